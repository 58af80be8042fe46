"""Recombination: row weighting on only the sites in which some good covers differ.

Covers are each better in different places, and the cheapest often fail only since they spend the budgets unevenly.
The sites that all of them build are fixed, as in the crossover heuristic of MIP solvers. The others are few, so rows
are short, and the search soon finds a mixture that keeps the budgets, if there is one.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from defloc.engine.run import Run
from defloc.kernels.arrays import Array
from defloc.search.lns.search import NeighbourhoodSearch
from defloc.search.lns.sides import SerialSearch
from defloc.search.weighting.search import TURN, RowWeightingSearch

_SITES = (1.2, 2.0)  # for each facility of the first cover
_NOISE = 0.02  # on the loads by which covers are ranked
_ALIKE = 0.8  # the share of the attempts that add the covers most like the first, and not the next cheapest
_PATIENCE = 25  # fruitless moves for each site
_FAILURE = 0.25  # what a fruitless attempt counts as
_WORK_AN_ARC = 20  # for setting an attempt up
_STREAM = 2**19  # of random numbers: clear of those of the threads


class Recombination(SerialSearch):
    def __init__(self, run: Run, main: NeighbourhoodSearch) -> None:
        super().__init__(self._search())
        self._run, self._main, self._random = run, main, np.random.default_rng([run.seed, 3])

    @cached_property
    def _weighting(self) -> RowWeightingSearch:
        return RowWeightingSearch(self._run, _STREAM)

    def _search(self) -> Iterator[int]:
        """A new attempt needs a new cover."""
        pool, seen = self._main.pool, 0
        while not self._run.over:
            if pool.added > seen:
                seen = pool.added
                yield from self._attempt(self._ranked())
            else:
                yield 0

    def _ranked(self) -> list[Array]:
        """A cheap cover, and then the others in the order in which to add them."""
        (covers, loads), random = self._main.pool.covers(self._main.prices), self._random
        rank = loads + _NOISE * random.exponential(size=len(covers))
        if random.random() < _ALIKE:
            first, owner = rank.argmin(), np.repeat(np.arange(len(covers)), list(map(len, covers)))
            unlike = np.bincount(owner[np.isin(np.concatenate(covers), covers[first], invert=True)], None, len(covers))
            rank = unlike * random.uniform(1, 1.5, len(covers))
            rank[first] = -1
        return [covers[index] for index in np.argsort(rank)]

    def _attempt(self, covers: list[Array]) -> Iterator[int]:
        network, search = self._run.network, self._weighting
        fixed = sites = set(covers[0].tolist())
        wanted = len(sites) * self._random.uniform(*_SITES)
        for cover in map(np.ndarray.tolist, covers):
            fixed, sites = fixed.intersection(cover), sites.union(cover)
            if len(sites) >= wanted:
                break
        self._failures.count += _FAILURE
        yield _WORK_AN_ARC * len(network.arcs.head)
        if not network.affordable(sorted(fixed)):
            return
        search.restrict(covers[0], sorted(fixed), sorted(sites))
        patience = _PATIENCE * len(sites)
        until = search.step + patience
        while search.step < until and search.has_hope:
            before = search.work
            if search.advance(TURN):
                until, self._failures.count = search.step + patience, 0
                self._main.follow()
            yield search.work - before + 1
