"""Running a solver in a process of its own.

Solvers overrun their limits, swallow Ctrl-C and take seconds to load a large model. A process can be ended
on time whatever it is doing. One that finishes its job is kept for the next, to save the imports.
"""

import atexit
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from defloc.errors import SolverError
from defloc.support.processes import Child, Ended
from defloc_exact.compact.model import Compact, Report, Settings

_POLL = 0.02
_LAST_POLLS = 5  # A solver that ends by itself this soon after the run does saves starting a new process.


class SolverProcess(Child):
    def __init__(self, backend: str) -> None:
        super().__init__("defloc_exact.compact.worker", backend)
        self._started = self._busy = False

    @property
    def reusable(self) -> bool:
        return self.alive and not self._busy

    def ready(self, over: Callable[[], bool]) -> bool:
        """Wait until it has imported its solver, or until `over()`."""
        while not self._started and not over():
            self._started = self._next() is not None
        return not over()

    def solve(
        self, data: Compact, settings: Settings, receive: Callable[[Report], None], over: Callable[[], bool]
    ) -> bool:
        """Pass the solver's reports to `receive` until it ends or `over()`. True if it finished a proof."""
        self._busy = True
        self.send((data, settings))
        polls = _LAST_POLLS
        while polls > 0:
            polls -= over()
            message = self._next()
            if isinstance(message, bool):
                self._busy = False
                return message
            if message is not None:
                receive(message)
        return False

    def _next(self) -> Any:
        message = self.receive(_POLL)
        if isinstance(message, Ended):
            raise SolverError(f"the solver's process ended with code {message.code}")
        if isinstance(message, Exception):
            raise message
        return message


# By process id as well as back end: a forked child must not share its parent's solvers.
_idle: dict[tuple[int, str], SolverProcess] = {}


@contextmanager
def solver_process(backend: str) -> Iterator[SolverProcess]:
    """A process for the module "cpsat" or "milp". It is killed on leaving the block if it is still at work."""
    key = (os.getpid(), backend)
    process = _idle.pop(key, None)
    if process is None or not process.reusable:
        process = SolverProcess(backend)
    try:
        yield process
    finally:
        if not process.reusable or _idle.setdefault(key, process) is not process:
            process.kill()


@atexit.register
def _dismiss() -> None:
    for (owner, _), process in _idle.items():
        if owner == os.getpid():
            process.kill()
