"""A second cover, which takes up placements from elsewhere and gives each a short spell of subproblems.

Subproblems cannot move a cover to another region, or from many small facilities to a few large ones. A start that
differs in such ways shows within a few sweeps whether it is the better. If so, the main search goes on from it.
"""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from defloc.engine.run import Run
from defloc.kernels.arrays import Array
from defloc.search.lns.reoptimisation import Workspace
from defloc.search.lns.search import NeighbourhoodSearch
from defloc.search.lns.sides import NEAR, Failures
from defloc.search.lns.starts import Start
from defloc.search.parts import SearchParts

_FAR = 0.12  # A start that is still this much dearer after a sweep is given up.


@dataclass
class _Heuristic:
    """One that makes starts."""

    start: Callable[[], Start | None]  # None if it has none just now
    failures: Failures = field(default_factory=Failures)
    due: float = 0  # the work that it has had, each part over its weight at the time


def _failures(lag: float) -> float:
    """What a start counts as that ends this much dearer than the main cover."""
    return 1 + min(max(lag, 0), _FAR) / NEAR


class Polishing(NeighbourhoodSearch):
    _patience = (1, 2)

    def __init__(
        self, run: Run, parts: SearchParts, main: NeighbourhoodSearch, heuristics: Sequence[Callable[[], Start | None]]
    ) -> None:
        super().__init__(run, replace(parts, min_cut=False), stream=1)
        self._main, self._heuristics, self._fetching = main, [*map(_Heuristic, heuristics)], threading.Lock()
        self._in_hand: _Heuristic | None = None
        self.elite = main.elite

    @property
    def weight(self) -> float:
        return max(each.failures.weight for each in self._heuristics)

    def take_turn(self, workspace: Workspace, moves: int) -> int:
        if heuristic := self._in_hand:
            before = workspace.work
            self.advance(workspace, moves)
            heuristic.due += (workspace.work - before) / heuristic.failures.weight
            return workspace.work - before
        if not self._fetching.acquire(blocking=False):
            return 0
        try:
            return self._fetch()
        finally:
            self._fetching.release()

    def _fetch(self) -> int:
        for heuristic in sorted(self._heuristics, key=lambda each: each.due):
            if start := heuristic.start():
                heuristic.due += start.work / heuristic.failures.weight
                if start.placement is None:
                    heuristic.failures.count += _failures(_FAR)
                else:
                    with self._lock:
                        self._start(min(start.level, self._run.bound - 1), start.placement)
                        self._in_hand = heuristic
                return start.work + 1
        return 0

    def _end(self, failures: float) -> None:
        if heuristic := self._in_hand:
            heuristic.failures.count = heuristic.failures.count + failures if failures else 0
            self._in_hand = None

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

    def _retreat_level(self) -> int:
        return self._run.value

    def _restart(self, lp_solution: Array | None) -> None:
        lag = self._lag
        if self._in_hand and lag < 0:
            self._main.adopt(self._attempt)
        self._end(_failures(lag))

    @property
    def _lag(self) -> float:
        return self._main.lag(self._attempt.level, self._attempt.least_load)
