"""Waiting for the compiler: a clock that does not count it, and notes on how far it has got."""

import threading
import time
from collections.abc import Callable
from typing import Any

from numba.core import event

from defloc.errors import note

_NOTE_EVERY = 5  # seconds


class _Announcer(event.Listener):  # type: ignore[misc]
    """Hears of each compilation, under numba's lock. `ahead.py` sets its three callbacks."""

    def __init__(self) -> None:
        self.spoke_at: float | None = None
        self.at_next_compilation: Callable[[], object] | None = None
        self.meanwhile: Callable[[], object] = lambda: None
        self.progress: Callable[[], str] = str
        self._depth = 0

    def on_start(self, started: Any) -> None:
        self._depth += 1
        if str(started.data["dispatcher"].py_func.__module__).startswith("defloc"):
            begin, self.at_next_compilation = self.at_next_compilation, None
            if begin:
                begin()
            self._speak()

    def on_end(self, _: Any) -> None:
        self._depth = max(self._depth - 1, 0)

    def wait(self) -> None:
        """Another process has the kernel that is wanted. Work on some other, unless this holds a claim of its own."""
        self._speak()
        if not self._depth:
            self.meanwhile()

    def _speak(self) -> None:
        """At our first compilation, and then after every few seconds of compiling."""
        waited = time.perf_counter() - clock()
        if self.spoke_at is None:
            self.spoke_at = waited
            note("compiling what this needs; each part is compiled once and kept, and `defloc compile` does them all")
        elif waited - self.spoke_at > _NOTE_EVERY:
            self.spoke_at = waited
            note(f"compiling for {waited:.0f} s{self.progress()}")


class _Timer(event.Listener):  # type: ignore[misc]
    """Times the spells in which any thread holds or awaits numba's lock: to compile, or to load compiled code."""

    def __init__(self) -> None:
        self.depth, self.lock, self.idle = 0, threading.Lock(), threading.Event()
        # The seconds spent so far, and the start of a spell under way: one value, so read as one.
        self.state: tuple[float, float | None] = (0.0, None)
        self.idle.set()

    def on_start(self, _: Any) -> None:
        with self.lock:
            self.depth += 1
            if self.depth == 1:
                self.state = (self.state[0], time.perf_counter())
                self.idle.clear()

    def on_end(self, _: Any) -> None:
        with self.lock:
            if self.depth == 1:
                self.state = (time.perf_counter() - clock(), None)
                self.idle.set()
            self.depth = max(self.depth - 1, 0)  # A spell may have begun before this module was imported.


announcer, _timer = _Announcer(), _Timer()
event.register("numba:compile", announcer)
event.register("numba:compiler_lock", _timer)


def clock() -> float:
    """Seconds on a clock that stands still while code is compiled or loaded."""
    spent, since = _timer.state
    return (time.perf_counter() if since is None else since) - spent


def wait_for_compiler() -> None:
    """Until the clock runs. A thread that went on meanwhile would take a core from the compiler."""
    _timer.idle.wait()
