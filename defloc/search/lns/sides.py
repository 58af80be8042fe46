"""Side searches look for a better kind of placement than the main searches have. Their record sets their share."""

import threading
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

from defloc.search.lns.reoptimisation import Workspace

NEAR = 0.03  # A cover that ends this much dearer in load than the main one counts as a further failure,
_HALVING = 6  # and so many failures halve the work that its search gets.


class SideSearch(Protocol):
    """All threads share it."""

    @property
    def weight(self) -> float:
        """The work that it should get, against that of the main searches together."""

    def take_turn(self, workspace: Workspace, moves: int) -> int:
        """Returns the work done, which is 0 if there is nothing to do."""


@dataclass
class Failures:
    """Since the last success."""

    count: float = 0

    @property
    def weight(self) -> float:
        return 1 / (1 + self.count / _HALVING)


class SerialSearch:
    """A side search that one thread at a time carries on. Its `steps` yield the work that each took."""

    def __init__(self, steps: Iterator[int]) -> None:
        self._steps, self._lock, self._failures = steps, threading.Lock(), Failures()

    @property
    def weight(self) -> float:
        return self._failures.weight

    def take_turn(self, workspace: Workspace, moves: int) -> int:
        if not self._lock.acquire(blocking=False):
            return 0
        try:
            return next(self._steps, 0)
        finally:
            self._lock.release()
