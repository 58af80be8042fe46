"""The LP where the value is the worth saved, by the dual ascent of `dual_ascent.py`.

    minimise the worth lost  subject to  the budgets,  the rows,  lower <= q <= upper

The losses have fixed prices, and the budgets are rows like the others. Any multipliers give a bound, and after a
branching a dozen rounds bring them near the best again. The simplex method takes hundreds of pivots to do that.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from defloc.engine.run import Run
from defloc.kernels.arrays import Array, Bools, Floats, Ints, Words
from defloc.kernels.compiling import helper, kernel
from defloc.kernels.heap import pop, push
from defloc.kernels.rng import below, generator
from defloc.model.timed import WorthNetwork
from defloc_exact.routes.certificates.proof import Choice, Leaf
from defloc_exact.routes.lp.dual_ascent import add_up, sweep
from defloc_exact.routes.lp.farkas import FULL_LOAD, Budgets, Sites, farkas_value, list_sites
from defloc_exact.routes.lp.worth_proof import worth_proof
from defloc_exact.routes.parts import Parts
from defloc_exact.routes.rows.matrix import CHOICE, LOOSE, TIMED, RowMatrix
from defloc_exact.routes.rows.row_set import RowSet
from defloc_exact.routes.separators.rounds import Separators, reduced_at

FRACTIONAL = 0.01  # how far from whole a value must be
_ROWS, _ENTRIES, _ENTRIES_A_SITE = 20_000, 2**24, 2000  # Memory that is never used still takes time to get.
_SITE_STEP, _LOSS_STEP = 1.0, 1.5  # how far a value moves in a round, for a credit that is off by its whole price
_FIRST_PRICE = 0.3  # of all the budgets together, against that of losing everything
_LEAST_PRICE = 0.05  # A cheaper site than this share of the mean moves no faster for it.
_SWEEPS = 3
_MOST_IDLE = 3  # rounds with no multiplier
_ROUNDS_A_LOOK = 3  # at the bound
_ALIKE = (0.2, 0.015, 0.003)  # the share of a row by which labels must differ: at first, in a branch, and at least
_ALIKE_ROUNDS = 20  # after which it has halved


class WarmStart(NamedTuple):
    matrix: RowMatrix
    origin: Array
    solution: Array
    prices: Array

    @property
    def bytes(self) -> int:
        return int(sum(each.nbytes for each in (*self.matrix, self.solution)))


class _State(NamedTuple):
    """Arrays are by column, unless they say."""

    matrix: RowMatrix
    limits: RowMatrix  # the budgets as rows
    budgets: Ints  # their indices
    sites: Sites
    worth: Floats
    solution: Floats
    credit: Floats
    slope: Floats
    unclipped: Floats
    order: Ints  # by row
    kept: Bools  # by row
    seen: Words  # a hash table of the rows
    heap_key: Ints
    heap_item: Ints
    random: Words


class WorthAscent:
    def __init__(self, network: WorthNetwork, budgets: Budgets, parts: Parts, stream: int = 0) -> None:
        self._network, self.budgets, self.sites, columns = network, budgets, Sites.free(budgets), len(budgets.usable)
        self.rows = RowSet(budgets.matrix(_ROWS, min(_ENTRIES, _ENTRIES_A_SITE * columns) + 2 * columns), columns)
        self._separators = Separators(network, self.rows, parts, stream, cluster=budgets.cluster)
        self._separators.set_level(reduced_at(network, 0))
        self.solution, self.credit, slope, unclipped = np.zeros((4, columns))
        rows, (keys, items) = len(self.rows.matrix.row), np.zeros((2, columns + 1), np.int64)
        self._state = _State(
            matrix=self.rows.matrix,
            limits=_negated(budgets.scaled[:, 1:]),
            budgets=np.arange(len(budgets.limit) - 1),
            sites=self.sites,
            worth=budgets.scaled[:, 0].copy(),
            solution=self.solution,
            credit=self.credit,
            slope=slope,
            unclipped=unclipped,
            order=np.zeros(rows, np.int64),
            kept=np.zeros(rows, bool),
            seen=np.zeros(4 * rows, np.uint64),
            heap_key=keys,
            heap_item=items,
            random=generator(0, stream),
        )
        self._alike = _ALIKE[0]
        self.bound = np.inf
        """That of the latest multipliers, before rounding down to a level."""
        self.leaf: Leaf | None = None
        """The best proof since the last start."""

    @property
    def free_sites(self) -> Array:
        return np.flatnonzero((self.sites.upper & ~self.sites.lower)[: self._network.size])

    def saved(self) -> WarmStart:
        """Only the rows with multipliers are kept."""
        self.rows.keep((self.rows.records["dual"] > 0) | (self.rows.records["kind"] > CHOICE))
        return WarmStart(*self.rows.saved(), self.solution.copy(), self._state.limits.row["dual"].copy())

    def restore(self, start: WarmStart, choices: tuple[Choice, ...]) -> None:
        """Within the bounds that `sites` has now."""
        self.rows.restore(start.matrix, start.origin)
        for choice in choices:
            if choice not in start.origin[start.matrix.row["kind"] == CHOICE]:
                self.rows.add_group(choice)
        self.solution[:] = start.solution.clip(self.sites.lower, self.sites.upper)
        self._state.limits.row["dual"], self._alike, self.bound, self.leaf = start.prices, _ALIKE[1], np.inf, None
        add_up(self.rows.matrix, self.credit)

    def solve(self, run: Run) -> Iterator[tuple[int, float]]:
        """Until the run's value is proved the best within the bounds. Yields the rounds made, and the last gain."""
        rounds, size = 0, self._network.size
        while not (run.over or (self.leaf and self.leaf.level <= run.value)):
            self._separators.cliques(self.solution, np.flatnonzero(self.solution[:size] > FRACTIONAL))
            for _ in range(_ROUNDS_A_LOOK):
                if not run.over:
                    alike = max(self._alike / (1 + rounds / _ALIKE_ROUNDS), _ALIKE[2])
                    self._separators.timed_rows(self.solution, self.solution, alike)
                    _ascend(self._state, len(self.budgets.limit), size)
                    self.rows.keep(self._state.kept[: len(self.rows)])
                    rounds += 1
            before = self.bound
            _set_prices(self._state)
            list_sites(self.rows.matrix, self.sites)
            self.budgets.aim(self.rows.matrix, 0)
            self.bound = -farkas_value(self.rows.matrix, self.budgets, self.sites) / FULL_LOAD * self.budgets.limit[0]
            if self.bound < run.value + self._network.grain:
                self.prove(run.value)
            yield rounds, before - self.bound

    def prove(self, lowest: int) -> None:
        """Renew `leaf` if the bound allows a lower one. No level below `lowest` is of interest."""
        network, budgets = self._network, self.budgets
        for margin in (1e-6, 1e-4):  # Whole multipliers lose a little.
            level = max(network.floor(min(self.bound + margin * budgets.limit[0], budgets.limit[0])), lowest)
            if level < (self.leaf.level if self.leaf else np.inf):
                budgets.aim(self.rows.matrix, level + network.grain)
                self.leaf = worth_proof(self.rows, budgets, self.sites, level) or self.leaf


def _negated(costs: Array) -> RowMatrix:
    """The budgets as rows."""
    count, (budget, site) = costs.shape[1], np.nonzero(costs.T)
    matrix, ends = RowMatrix.empty(count, len(site)), np.searchsorted(budget, np.arange(count + 1))
    matrix.node[:], matrix.coefficient[:], matrix.tally["rows"] = site, -costs[site, budget], count
    matrix.row["first"], matrix.row["end"] = ends[:-1], ends[1:]
    matrix.row[["rhs", "unit", "dual"]] = -FULL_LOAD, 1, _FIRST_PRICE / max(count, 1)
    return matrix


@kernel
def _ascend(state: _State, first: int, sites: int) -> None:
    """One round, over the rows from `first` on. It marks those that are worth keeping."""
    matrix, slope, unclipped, count = state.matrix, state.slope, state.unclipped, 0
    add_up(state.limits, slope)
    total = _FIRST_PRICE
    for column in range(sites):
        total, count = total - slope[column], count + state.sites.upper[column]
    least = _LEAST_PRICE * total / (count + 1)
    for column in range(len(slope)):
        price = state.worth[column] - slope[column]
        slope[column] = _SITE_STEP / max(price, least) if column < sites else _LOSS_STEP / price
        slope[column] *= state.sites.upper[column] & ~state.sites.lower[column]
        unclipped[column] = state.solution[column] + slope[column] * (state.credit[column] - price)
    order = state.order[: _list_distinct(state, first)]
    for _ in range(_SWEEPS):
        for index in range(1, len(order)):
            other = below(state.random, index + 1)
            order[index], order[other] = order[other], order[index]
        sweep(matrix, order, slope, unclipped)
        sweep(state.limits, state.budgets, slope, unclipped)
    for column in range(len(slope)):
        state.solution[column] = min(max(unclipped[column], 0.0), 1.0)
    add_up(matrix, state.credit)
    for index in order:
        row = matrix.row[index]
        row.idle, row.slot = 0 if row.dual > 0 or row.kind == CHOICE else row.idle + 1, LOOSE
        state.kept[index] = row.idle < _MOST_IDLE


@helper
def _list_distinct(state: _State, first: int) -> int:
    """A row that is not quite met is often found again. Its copy would only split its multiplier."""
    rows, count = state.matrix.tally[0].rows, 0
    seen = state.seen[: 4 * rows]
    for slot in range(len(seen)):
        seen[slot] = 0
    for index in range(rows):
        row = state.matrix.row[index]
        slot = row.hash % np.uint64(len(seen))
        state.kept[index] = index < first
        if index >= first and (row.kind != TIMED or row.dual > 0 or seen[slot] != row.hash):
            state.order[count], seen[slot], count = index, row.hash, count + 1
    return count


@kernel
def _set_prices(state: _State) -> None:
    """Make each budget's multiplier in turn the best for the others: the credit of the last site that it buys."""
    limits, sites, surplus, keys, items = state.limits, state.sites, state.unclipped, state.heap_key, state.heap_item
    add_up(limits, surplus)
    for column in range(len(surplus)):
        surplus[column] += state.credit[column]
    state.matrix.row[0].dual = 1
    for budget in range(len(limits.row)):
        row, left, heaped, price = limits.row[budget], FULL_LOAD * (1 + 1e-9), 0, 0.0
        for entry in range(row.first, row.end):
            site, cost = limits.node[entry], -limits.coefficient[entry]
            surplus[site] += row.dual * cost
            left -= cost * sites.lower[site]
            if surplus[site] > 0 and sites.upper[site] and not sites.lower[site]:
                heaped = push(keys, items, heaped, -int(1e9 * np.log(surplus[site] / cost)), entry)
        while heaped > 0 and left > 0:
            site, cost = limits.node[items[0]], -limits.coefficient[items[0]]
            heaped, left = pop(keys, items, heaped), left - cost
            price = surplus[site] / cost if left <= 0 else 0.0
        for entry in range(row.first, row.end):
            surplus[limits.node[entry]] += price * limits.coefficient[entry]
        state.matrix.row[budget + 1].dual = price
