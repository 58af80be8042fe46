"""A child process that exchanges pickles with its parent, can be killed at any moment, and never outlives it."""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import IO, Any, NamedTuple, cast

import psutil


class Ended(NamedTuple):
    """The last message from every child."""

    code: int


class Child:
    """Runs `python -m module`, which must call `connect`. Ctrl-C at the terminal does not reach it."""

    def __init__(
        self, module: str, *arguments: str, environment: Mapping[str, str] = {}, log: IO[bytes] | None = None
    ) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", module, *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log or subprocess.DEVNULL,
            env={**os.environ, **environment},
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),  # The same, on Windows.
        )
        self.pid = self._process.pid
        self._root = psutil.Process(self.pid)
        self._input = cast(IO[bytes], self._process.stdin)
        self._messages: queue.SimpleQueue[Any] = queue.SimpleQueue()
        threading.Thread(target=self._read, daemon=True).start()

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def send(self, message: Any) -> None:
        with suppress(OSError):  # If the child has died, `receive` says so.
            pickle.dump(message, self._input)
            self._input.flush()

    def receive(self, seconds: float) -> Any:
        """The next message, or None if none comes in time."""
        try:
            return self._messages.get(timeout=seconds)
        except queue.Empty:
            return None

    def family(self) -> list[Any]:
        """The child and all that it has started, as psutil's processes. Empty once it has ended."""
        return [self._root, *_descendants(self._root)] if self.alive else []

    def kill(self) -> None:
        """End it, and whatever it started."""
        if self.alive:
            try:
                with suppress(psutil.Error):
                    self._root.suspend()  # It must start nothing more while its descendants are listed.
                _kill_descendants(self._root)
            finally:
                _kill_group(self.pid)
                self._process.kill()
        with suppress(OSError):
            self._input.close()

    def _read(self) -> None:
        with cast(IO[bytes], self._process.stdout) as output, suppress(EOFError, pickle.UnpicklingError):
            while True:
                self._messages.put(pickle.load(output))
        code = self._process.wait()
        _kill_descendants(self._root)  # A child that crashes leaves its solver running.
        _kill_group(self.pid)
        self._messages.put(Ended(code))


def _descendants(root: Any) -> list[Any]:
    try:
        return list(root.children(recursive=True))
    except psutil.Error:
        return []


def _kill_descendants(root: Any) -> None:
    for process in _descendants(root):
        with suppress(psutil.Error):
            process.kill()


def _kill_group(leader: int) -> None:
    """A process group holds even the orphans among the descendants. Windows has none."""
    if hasattr(os, "killpg"):
        with suppress(OSError):
            os.killpg(leader, signal.SIGKILL)


def connect(clean_up: Callable[[], None] = lambda: None) -> tuple[Callable[[], Any], Callable[[Any], None]]:
    """In the child: functions to receive and to send. When the parent goes, `clean_up` runs and the child ends."""
    # Other code may print or read when it likes, so the messages get descriptors of their own.
    source, sink = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    lock = threading.Lock()

    def listen() -> None:
        try:
            while True:
                inbox.put(pickle.load(source))
        finally:
            _kill_descendants(psutil.Process())  # First, since Windows cannot remove the files that they hold open.
            clean_up()
            _kill_group(os.getpid())
            os._exit(0)

    def send(message: Any) -> None:
        # If the parent has gone, `listen` ends this process. An exception in a solver's callback would abort it.
        with lock, suppress(OSError):
            sink.write(pickle.dumps(message))
            sink.flush()

    threading.Thread(target=listen, daemon=True).start()
    return inbox.get, send
