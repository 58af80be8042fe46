"""Multilevel annealing under "saved": a cycle may start from what a search on a coarser network found.

On a large map a long barrier moves slowly, and there is time for few starts. With a quarter of the vertices and half
the facilities, a cycle takes an eighth of the work. That search may in turn start from a coarser one.
"""

from dataclasses import replace
from enum import Enum
from functools import cached_property

import numpy as np

from defloc.kernels.dijkstra import FAR
from defloc.search.timed.annealing import Annealer
from defloc.search.timed.coarsening import Coarsening
from defloc.search.timed.cycles import Cycles

# The ranges of a cycle's settings. It is cool and has few far moves, so that the barrier is mended and not dissolved.
_REFINING = ((0.01, 0.07), (0.003, 0.5), (0.2, 1.0), (5e-4, 5e-3), (0.005, 0.06), (0.3, 1), (2, 30))
_LEAST_VERTICES, _LEAST_CREWS = 2000, 16  # for a network to be coarsened
_COARSE_WORK = 0.5  # of a coarser search, as a share of a usual cycle's
_SHORT_WORK = 10**7  # A vast map needs a placement soon, so its first cycle and first coarser searches are short.
_BUDGETS = (0.83, 1.0)  # A coarser search gets a share in this range. A barrier that only just fits may not refine.
_FAVOURED = 0.85  # the share of new starts that are of the kind which has done better
_LESS_REHEATING = 0.4  # where coarse starts do better


class _Start(Enum):
    FRESH, COARSE, REHEATED = range(3)


class Multilevel(Cycles):
    def __init__(self, random: np.random.Generator, level: Coarsening | None = None) -> None:
        """`level` is the network to search, unless that is the instance's own."""
        super().__init__(random)
        self._level, self._kind, self._most = level, _Start.FRESH, dict.fromkeys(_Start, 0)
        self._below: Multilevel | None = None

    @property
    def between_cycles(self) -> bool:
        return super().between_cycles and not self._below

    @cached_property
    def _coarser(self) -> Coarsening | None:
        return self._level.coarser if self._level else Coarsening.of(self.annealer.arrivals.goal)

    def _next_cycle(self) -> None:
        if self._vertices < _LEAST_VERTICES or self._crews < _LEAST_CREWS:
            super()._next_cycle()
            return
        self._kind = self._next_kind()
        if self._kind is _Start.COARSE and self._coarser:
            below = self._search_on(self._coarser)
            self._below = below if below.stake else None
        if not self._below:
            self._kind = _Start.FRESH if self._kind is _Start.COARSE else self._kind
            self._restart(reheat=self._kind is _Start.REHEATED)
            if self._cycles == 1:
                self._cycle.work = min(self._cycle.work, _SHORT_WORK)

    def _next_kind(self) -> _Start:
        """Coarsening suits a raster. It can mislead on roads, whose narrow places it loses, so both kinds are tried."""
        if self._cycles == 1:
            return _Start.COARSE if self._level else _Start.FRESH
        if self._cycles == 2 and not self._level:
            return _Start.COARSE
        suits = bool(self._level) or self._most[_Start.COARSE] >= self._most[_Start.FRESH]
        if self._random.random() < self._reheating() * (_LESS_REHEATING if suits else 1):
            return _Start.REHEATED
        return _Start.COARSE if suits == (self._random.random() < _FAVOURED) else _Start.FRESH

    def _search_on(self, coarser: Coarsening) -> "Multilevel":
        """The limits are rounded in their running sum, so that many small waves of crews do not all round down."""
        random, annealer, below = self._random, self.annealer, Multilevel(self._random, coarser)
        running = np.cumsum(self._network.limit * random.uniform(*_BUDGETS) / coarser.width) + random.random()
        network = replace(self._network, limit=np.diff(np.floor(running), prepend=0).astype(np.int64))
        noise, halt = annealer.move.random, annealer.halt
        below.aim(network, Annealer.over(network, coarser.goal, coarser.facilities, noise, halt))
        return below

    def _turn(self, moves: int) -> int:
        """Moves on a coarser network are far cheaper, and do not count."""
        if not (self._below and self._coarser):
            made = super()._turn(moves)
            self._most[self._kind] = max(self._most[self._kind], self.found)
            return made
        below, before = self._below, self._below.work
        below.advance(FAR)
        self.work += below.work - before
        enough = min(_COARSE_WORK * self._usual_work(self._cycles), _SHORT_WORK * self._cycles)
        if below.between_cycles and below.work > enough:
            self._below = None
            self._draw(_REFINING, self._usual_work(1))
            self._begin(self._coarser.refined(below.against_best(), self.annealer.arrivals))
        return 0
