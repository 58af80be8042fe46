"""Recombination: row weighting on only the sites of some good covers.

Covers that were found apart are each better in different places. Their sites together are few, so rows are short, and
the search soon finds a good mixture that keeps the budgets.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from defloc.engine.run import Run
from defloc.kernels.arrays import Array
from defloc.search.lns.search import NeighbourhoodSearch
from defloc.search.lns.sides import SerialSearch
from defloc.search.weighting.search import TURN, RowWeightingSearch

_SITES = (1.5, 2.8)  # for each facility of the best placement
_FROM_ELITE = 0.3  # the share of the attempts that mix the side searches' covers in
_NOISE = 0.003  # on the loads by which the other attempts rank covers
_PATIENCE = 100  # fruitless moves for each site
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
        elite, newest = self._main.elite, None
        while not self._run.over:
            if elite and elite[-1] is not newest:
                newest = elite[-1]
                yield from self._attempt(self._sites())
            else:
                yield 0

    def _attempt(self, sites: Array) -> Iterator[int]:
        search, patience = self._weighting, _PATIENCE * len(sites)
        search.restrict(sites)
        self._failures.count += 1
        until = search.step + patience
        while search.step < until and search.has_hope:
            before = search.work
            if search.advance(TURN):
                until, self._failures.count = search.step + patience, 0
                self._main.follow()
            yield search.work - before + 1

    def _sites(self) -> Array:
        """Those of the best placement, and of the main search's cheapest covers or else of the later elite ones.

        The cheapest are often within the priced budget, and fail only since they spend the budgets unevenly.
        """
        (covers, loads), random = self._main.visited(), self._random
        if covers and random.random() > _FROM_ELITE:
            rank = loads + _NOISE * random.exponential(size=len(covers))
        else:
            covers = list(self._main.elite)
            rank = np.arange(len(covers), 0, -1) * random.exponential(size=len(covers))
        sites = self._run.placement
        wanted = len(sites) * random.uniform(*_SITES)
        for index in np.argsort(rank):
            if len(sites := np.union1d(sites, covers[index])) >= wanted:
                break
        return sites
