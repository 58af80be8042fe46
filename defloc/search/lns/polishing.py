"""A second cover, which takes up placements from elsewhere and gives each a short spell of subproblems.

Subproblems cannot move a cover to another region, or from many small facilities to a few large ones. A start that
differs in such ways shows within a few sweeps whether it is the better. If so, the main search goes on from it.
"""

from collections.abc import Callable
from dataclasses import replace

from defloc.engine.run import Run
from defloc.kernels.arrays import Array
from defloc.search.lns.reoptimisation import Workspace
from defloc.search.lns.search import NeighbourhoodSearch
from defloc.search.lns.sides import NEAR, Failures
from defloc.search.parts import SearchParts

_FAR = 0.12  # A start that is still this much dearer after a sweep is given up.


class Polishing(NeighbourhoodSearch):
    _patience = (1, 2)

    def __init__(
        self, run: Run, parts: SearchParts, main: NeighbourhoodSearch, next_start: Callable[[], Array | None]
    ) -> None:
        """A start about beats the value, whatever that costs. `next_start` gives None while there is none."""
        super().__init__(run, replace(parts, min_cut=False), stream=1)
        self._main, self._next_start, self._failures, self._has_start = main, next_start, Failures(), False
        self.pool = main.pool

    @property
    def weight(self) -> float:
        return self._failures.weight

    def take_turn(self, workspace: Workspace, moves: int) -> int:
        with self._lock:
            if not self._has_start:
                if (start := self._next_start()) is None:
                    return 0
                self._start(min(self._run.value, self._run.bound - 1), start)
                self._has_start = True
        before = workspace.work
        self.advance(workspace, moves)
        return workspace.work - before

    def _end(self, failures: float) -> None:
        if self._has_start:
            self._failures.count, self._has_start = self._failures.count + failures if failures else 0, False

    def _fall_back(self) -> None:
        self._end(1)

    def _climb(self) -> bool:
        """It is left to the main search to climb."""
        if not self._affordable:
            return super()._climb()
        gained = self._run.value < self._run.offer(self._cover.placement)
        if gained:
            self._main.follow()
        self._end(not gained)
        return True

    def _is_stalled(self) -> bool:
        return super()._is_stalled() or (self._attempt.subproblems > self._cover.size and self._lag > _FAR)

    def _stall_at_value(self) -> None:
        """A start counts as more failures the dearer it ends."""
        lag = self._lag
        if self._has_start and lag < 0:
            self._main.adopt(self._attempt)
        self._end(1 + min(max(lag, 0), _FAR) / NEAR)

    @property
    def _lag(self) -> float:
        return self._main.lag(self._attempt.level, self._attempt.least_load)
