"""`cover-tabu`: row weighting, large-neighbourhood search and the side searches, taking turns."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any, Protocol

import numpy as np

from defloc.engine.run import Run
from defloc.engine.traits import declared
from defloc.kernels.arrays import scalars
from defloc.kernels.dijkstra import FAR
from defloc.model.timed import TimedNetwork
from defloc.search.lns.cut_cover import BAND
from defloc.search.lns.polishing import Polishing
from defloc.search.lns.reoptimisation import Workspace
from defloc.search.lns.ruin_and_recreate import RuinAndRecreate
from defloc.search.lns.search import NeighbourhoodSearch
from defloc.search.lns.sides import SideSearch
from defloc.search.parts import SearchParts
from defloc.search.recombination import Recombination
from defloc.search.rows.reduction import usable_sites
from defloc.search.timed.search import AnnealingSearch
from defloc.search.weighting.search import TURN, RowWeightingSearch
from defloc.support.arguments import whole

_EVEN_SIZE = 1000  # With this many nodes in the invader's range, both searches get the same work.
_LEAST_SHARE = 0.02  # With less of the work than this, row weighting is not worth its memory.
_HEAD_START = 2_000_000  # Work, about 20 ms, in which row weighting settles most small cases.
_BEFORE_SIDES = 10_000_000  # and that in which the LP settles most others, so that they need fewer kernels
_MANY = 120  # facilities halve the work of the side searches: a large cover is better mended than begun again
KERNELS = (
    ("defloc.search.lns", "defloc.search.weighting", "defloc.search.rows", "defloc.kernels"),
    ("defloc.search.timed", "defloc.kernels.invader", "defloc.kernels.dijkstra"),
)


@declared(trimmed=True, kernels=KERNELS)
def cover_tabu(run: Run, *, iterations: int | None = None, without: str | Sequence[str] = ()) -> None:
    """Tabu search on weighted routes, on the whole network and in neighbourhoods.

    It runs on one thread, for `iterations` moves or else until the time limit. Given the same seed and
    `iterations`, it repeats exactly. `without` names parts to switch off.
    """
    limit, parts = (
        FAR if iterations is None else min(whole("iterations", iterations), FAR),
        SearchParts.without(without),
    )
    bound_by_usable_sites(run)
    searcher = searches(run, parts)(0)
    while not run.over and searcher.moves < limit:
        searcher.advance(limit - searcher.moves)


def bound_by_usable_sites(run: Run) -> None:
    """Below this bound every route can be blocked, which the searches and the LP all rely on."""
    usable = usable_sites(run.network)
    if len(usable) < len(run.network.sites):
        run.prove(run.network.value(usable))


class Search(Protocol):
    """One thread's search."""

    @property
    def moves(self) -> int: ...

    def advance(self, moves: int = FAR) -> None:
        """Take one turn, of up to `moves` moves."""


def searches(run: Run, parts: SearchParts) -> Callable[[int], Search]:
    """What makes each thread's search, given its number."""
    if isinstance(run.network, TimedNetwork):
        return partial(AnnealingSearch, run, run.network, parts)
    lns = NeighbourhoodSearch(run, parts)
    if not parts.lns:
        return partial(Searcher, run, parts, lns, ())
    sides: list[SideSearch] = []
    if parts.min_cut and parts.ruin_and_recreate and run.network.size <= BAND:
        recreating = RuinAndRecreate(run, lns)
        sides += [recreating, Polishing(run, parts, lns, recreating.start)]
    if parts.recombination:
        sides.append(Recombination(run, lns))
    return partial(Searcher, run, parts, lns, sides)


class Searcher:
    """Turns go by counted work, not by the clock, so that a run can be repeated."""

    def __init__(
        self, run: Run, parts: SearchParts, lns: NeighbourhoodSearch, sides: Sequence[SideSearch], stream: int = 0
    ) -> None:
        """Each thread does its own row weighting, and all of them share the other searches."""
        self._sides, self._owed = sides, [-float(_BEFORE_SIDES)] * len(sides)
        self._polished = 0  # the work in the workspace's tally that was not the main search's
        self._run, self._lns, self._stream = run, lns, stream
        size = np.count_nonzero(run.network.arrivals <= run.network.alpha) * parts.lns
        self._weighting_share = parts.row_weighting / (1 + (size / _EVEN_SIZE) ** 2)
        self._tallies: list[Any] = [{"step": 0, "work": 0}] * 2  # of each search, once it has begun

    @property
    def moves(self) -> int:
        return sum(self._counts("step"))

    def _counts(self, name: str) -> list[int]:
        """One of the tallies of row weighting, and of large-neighbourhood search."""
        return [int(each[name]) for each in self._tallies]

    def advance(self, moves: int = FAR) -> None:
        """Take one turn, of up to `moves` moves."""
        if not self._take_side_turn(moves):
            before = sum(self._counts("work"))
            self._search(moves)
            earned = (sum(self._counts("work")) - before) / (1 + (len(self._run.placement) / _MANY) ** 4)
            for index, side in enumerate(self._sides):
                if self._owed[index] <= 0:
                    self._owed[index] += side.weight * earned
        self._run.statistics[f"moves_{self._stream}" if self._stream else "moves"] = self.moves

    def _take_side_turn(self, moves: int) -> bool:
        for index, side in enumerate(self._sides):
            if self._owed[index] > 0:
                before = self._workspace.work
                if work := side.take_turn(self._workspace, moves):
                    self._owed[index] -= work
                    self._polished += self._workspace.work - before
                    return True
        return False

    @cached_property
    def _workspace(self) -> Workspace:
        workspace = self._lns.workspace(self._stream)
        self._tallies[1] = scalars(workspace.state.pool.tally)
        return workspace

    @cached_property
    def _weighting(self) -> RowWeightingSearch:
        search = RowWeightingSearch(self._run, self._stream)
        self._tallies[0] = scalars(search.state.pool.tally)
        return search

    def _search(self, moves: int) -> None:
        (weighting, lns), share = self._counts("work"), self._weighting_share
        lns -= self._polished
        if share > _LEAST_SHARE and weighting * (1 - share) < (lns + _HEAD_START) * share:
            self._weighting.advance(min(moves, TURN))
        else:
            self._lns.advance(self._workspace, min(moves, FAR))
            self._run.statistics["windows"] = self._lns.subproblems  # The name is part of released results.
