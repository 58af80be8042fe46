"""Row weighting on the whole reduced network: its levels and prices. `moves` has the search itself."""

import numpy as np

from defloc.engine.run import Run
from defloc.kernels.arrays import Array, scalars
from defloc.kernels.rng import generator
from defloc.model.network import Sites, indices
from defloc.search.prices import BudgetPrices
from defloc.search.rows.reduction import reduce_network, usable_sites
from defloc.search.rows.route_cache import cached_rows
from defloc.search.rows.separation import RouteSeparator
from defloc.search.schedule import LevelSchedule
from defloc.search.weighting.moves import BEATEN, FULL, SearchState, repair, toggle
from defloc.search.weighting.pool import RowPool, add_rows, keep_rows

TURN = 500  # moves between looks at the run
_POOL_ROWS, _ENTRIES_A_ROW = 40_000, 150
_PATIENCE_A_NODE, _MOST_PATIENCE = 1.5, 3000  # moves, after which a level above the value is given up
_EASY = 0.1  # A level that falls within this share of the patience was easy.


class RowWeightingSearch:
    def __init__(self, run: Run, stream: int = 0) -> None:
        self._run, network = run, run.network
        self._schedule = LevelSchedule(run, first_stride=1 / 64)
        if run.settings.routes:  # With routes from an earlier run, the easy levels are not worth a visit.
            self._schedule.stride = (run.bound - run.value) / 4
        self._patience = int(np.clip(_PATIENCE_A_NODE * network.size, 25, _MOST_PATIENCE))
        self._level, self._since = -1, 0  # and the step at which it was set

        self._limit, self._budgets = network.limit.clip(1), BudgetPrices(len(network.limit), rate=1, floor=0.02)
        self._cost = network.cost / self._limit
        self._least_price = 1e-3 * (self._cost[usable_sites(network)] @ self._budgets.prices).sum() / network.size

        entries = max(_POOL_ROWS * min(network.size, _ENTRIES_A_ROW), 4 * network.size)
        pool, random = RowPool.empty(network.size, _POOL_ROWS, entries), generator(run.seed, stream)
        self.state = SearchState.empty(pool, network.usage(), np.zeros(network.size), random, run.halt)
        self._count = scalars(pool.tally)
        self._allowed, self._ceiling = np.ones(network.size, bool), run.bound  # and the value with all of those built
        self._fixed = run.placement[:0]
        self._build(run.placement[network.toll[run.placement] > 0])

    def restrict(self, start: Array, fixed: Sites, sites: Sites) -> None:
        """Begin again from `start`, keep the `fixed` sites, and build only on `sites`, which include both.

        The fixed ones must be affordable, and share their places with no other of these.
        """
        network, usage, fixed = self._run.network, self.state.usage, indices(fixed)
        keep_rows(self.state.pool, np.zeros(0, bool))
        for site in self._built:
            toggle(self.state, site)
        self._fixed, usage.left[:] = fixed, network.limit - network.spent(fixed)
        self._build(np.setdiff1d(start, fixed))
        self._allowed[:] = False
        self._allowed[indices(sites)] = True
        self._ceiling = network.value(sites)
        self._level, self._schedule.stride = -1, 0

    @property
    def has_hope(self) -> bool:
        return self._run.value < min(self._ceiling, self._run.bound)

    def advance(self, moves: int) -> bool:
        """Make up to `moves` moves. Returns whether they raised the value."""
        if not self.has_hope:
            return False
        self._choose_level()
        self._reprice()
        outcome = repair(self.state, self._separator, self.step + min(moves, self._patience + 1))
        if outcome == BEATEN:
            self._schedule.adapt(easy=self.step - self._since < self._patience * _EASY)
            return self._run.value < self._run.offer(np.append(self._built, self._fixed))
        if outcome == FULL:
            keep_rows(self.state.pool, self._rows["violated_at"] > np.median(self._rows["violated_at"]))
        return False

    @property
    def step(self) -> int:
        return int(self._count["step"])

    @property
    def work(self) -> int:
        return int(self._count["work"])

    @property
    def _built(self) -> Array:
        return self.state.built[1 : self.state.built[0] + 1].copy()

    def _build(self, sites: Array) -> None:
        """As many of them as the budgets allow."""
        for site in sites:
            if (self._run.network.cost[site] <= self.state.usage.left).all():
                toggle(self.state, site)

    @property
    def _rows(self) -> Array:
        return self.state.pool.rows[: self._count["rows"]]

    def _choose_level(self) -> None:
        value, schedule = self._run.value, self._schedule
        if not value <= self._level < self._run.bound:
            self._set_level(schedule.level_at(min(value + schedule.stride, self._ceiling - 1)))
        elif self._level > value and self.step - self._since > self._patience:
            self._set_level(schedule.retreat(self._level))

    def _set_level(self, level: int) -> None:
        pool, routes = self.state.pool, self._run.settings.routes
        if level < self._level:
            keep_rows(pool, self._rows["level"] <= level)
        if level != self._level:
            reduced = reduce_network(self._run.network, level, self._fixed)
            reduced.toll[~self._allowed[reduced.node]] = 0
            self._separator = RouteSeparator.over(reduced, routes=20 + len(reduced.node) // 1000)
            if self._level < 0 and routes:
                add_rows(pool, cached_rows(routes, reduced), reduced.level)
        self._level, self._since = level, self.step

    def _reprice(self) -> None:
        self._budgets.update(1 - self.state.usage.left / self._limit)
        self.state.price[:] = self._cost @ self._budgets.prices + (self._least_price + 1e-12)
