"""`cover-tabu`: row weighting and large-neighbourhood search, taking turns."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Protocol

import numpy as np

from defloc.engine.run import Run
from defloc.engine.traits import declared
from defloc.kernels.arrays import Array
from defloc.kernels.dijkstra import FAR
from defloc.model.timed import TimedNetwork
from defloc.search.lns.reoptimisation import Workspace
from defloc.search.lns.search import NeighbourhoodSearch
from defloc.search.parts import SearchParts
from defloc.search.rows.reduction import usable_sites
from defloc.search.timed.search import AnnealingSearch
from defloc.search.weighting.search import RowWeightingSearch
from defloc.support.arguments import whole

_TURN = 500  # moves of row weighting between looks at the run
_EVEN_SIZE = 3000  # With this many nodes in the invader's range, both searches get the same work.
_LEAST_SHARE = 0.02  # With less of the work than this, row weighting is not worth its memory.
_HEAD_START = 2_000_000  # Work, about 20 ms, in which row weighting settles most small cases.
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

    def advance(self, moves: int = FAR, lp_solution: Array | None = None) -> None:
        """Take one turn, of up to `moves` moves."""


def searches(run: Run, parts: SearchParts) -> Callable[[int], Search]:
    """What makes each thread's search, given its number."""
    if isinstance(run.network, TimedNetwork):
        return partial(AnnealingSearch, run, run.network, parts)
    return partial(Searcher, run, parts, NeighbourhoodSearch(run, parts))


class Searcher:
    """Turns go by counted work, not by the clock, so that a run can be repeated."""

    def __init__(self, run: Run, parts: SearchParts, lns: NeighbourhoodSearch, stream: int = 0) -> None:
        """Each thread does its own row weighting, and all of them share `lns`."""
        self._run, self._lns, self._stream = run, lns, stream
        size = np.count_nonzero(run.network.arrivals <= run.network.alpha) * parts.lns
        self._weighting_share = parts.row_weighting / (1 + (size / _EVEN_SIZE) ** 2)
        self._weighting: RowWeightingSearch | None = None
        self._workspace: Workspace | None = None

    @property
    def moves(self) -> int:
        return sum(self._counts("step"))

    def _counts(self, name: str) -> list[int]:
        """One of the tallies of row weighting, and of large-neighbourhood search."""
        return [each.state.pool.tally[name].item() if each else 0 for each in (self._weighting, self._workspace)]

    def advance(self, moves: int = FAR, lp_solution: Array | None = None) -> None:
        """Take one turn, of up to `moves` moves."""
        (weighting, lns), share = self._counts("work"), self._weighting_share
        if share > _LEAST_SHARE and weighting * (1 - share) < (lns + _HEAD_START) * share:
            self._weighting = self._weighting or RowWeightingSearch(self._run, self._stream)
            self._weighting.advance(min(moves, _TURN))
        else:
            self._workspace = self._workspace or self._lns.workspace(self._stream)
            self._lns.advance(self._workspace, min(moves, FAR), lp_solution)
            self._run.statistics["windows"] = self._lns.subproblems  # The name is part of released results.
        self._run.statistics[f"moves_{self._stream}" if self._stream else "moves"] = self.moves
