"""Ctrl-C that cannot lose an answer.

Python raises `KeyboardInterrupt` wherever the main thread happens to be, which may be in the middle of building or
writing the answer that an earlier Ctrl-C asked for. So once there is work to lose, Ctrl-C only sets a flag, which
whoever keeps the time polls.
"""

import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_PATIENCE = 5  # seconds after the second Ctrl-C, from when another is raised after all
_NOTE = f"\nnote: finishing the answer; another Ctrl-C, {_PATIENCE} s from now or later, gives it up\n"


class _Handler:
    def __init__(self) -> None:
        self.deferring = False
        self.presses: list[float] = []

    def __call__(self, *_: object) -> None:
        self.presses.append(time.monotonic())
        if not self.deferring or (len(self.presses) > 2 and self.presses[-1] - self.presses[1] >= _PATIENCE):
            raise KeyboardInterrupt
        if len(self.presses) == 2:
            with suppress(OSError):  # A buffered stream may be in the middle of a write.
                os.write(2, _NOTE.encode())


def _handler() -> _Handler | None:
    """Only the main thread hears signals, so a solve on any other is left alone."""
    current = signal.getsignal(signal.SIGINT) if threading.current_thread() is threading.main_thread() else None
    return current if isinstance(current, _Handler) else None


@contextmanager
def guarded() -> Iterator[None]:
    """A block in which `defer` has effect, until the outermost such block ends. A program's own handler stays."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    try:
        signal.signal(signal.SIGINT, _Handler())
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def defer(deferring: bool = True) -> None:
    if handler := _handler():
        handler.deferring = deferring


def pressed() -> bool:
    return bool((handler := _handler()) and handler.presses)
