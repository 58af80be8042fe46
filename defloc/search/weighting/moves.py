"""The moves of row weighting, at one level.

Each step builds the best site of a random violated row, drops facilities until the budgets hold, and raises
the weights of the rows that are still violated. Dijkstra is asked for new rows only when all hold.
"""

from typing import NamedTuple

import numpy as np

from defloc.kernels.arrays import Array, Floats, Ints, UInt8s, Words
from defloc.kernels.budgets import BudgetUsage, broken, pay, rival
from defloc.kernels.compiling import helper, kernel
from defloc.kernels.rng import below, uniform
from defloc.search.rows.separation import INTEGRAL, RouteSeparator, separate
from defloc.search.weighting.pool import RowPool, add_rows, flip, raise_weights

BEATEN, PAUSED, FULL = range(3)
_TENURE, _TENURE_SPREAD = 2, 3  # A dropped site stays empty for the first, plus up to the second, in steps.
_NOISE = 0.2  # the most by which a site's score is raised at random, as a share of it
_WORK_A_MOVE, _WORK_A_NODE = 150, 12  # Work is counted in units of about 10 ns; the second is for separation.


class SearchState(NamedTuple):
    """Arrays are by the network's nodes."""

    pool: RowPool
    usage: BudgetUsage
    price: Floats  # one positive number that stands for a site's costs
    gain: Floats  # working space
    moved: Ints  # the step of a site's last change
    built: Ints  # how many are built, then which
    random: Words
    halt: UInt8s

    @classmethod
    def empty(cls, pool: RowPool, usage: BudgetUsage, price: Array, random: Array, halt: Array) -> "SearchState":
        nodes = len(price)
        moved, built = np.full(nodes, -100), np.zeros(nodes + 1, np.int64)
        return cls(pool, usage, price, np.zeros(nodes), moved, built, random, halt)


@kernel
def repair(state: SearchState, separator: RouteSeparator, until: int) -> int:
    """Move until the placement beats the separator's level, step `until` is reached, or the pool is full."""
    pool = state.pool
    count = pool.tally[0]
    while count.step < until and not state.halt[0]:
        count.step, count.work = count.step + 1, count.work + _WORK_A_MOVE
        if count.violated == 0:
            count.work += _WORK_A_NODE * len(separator.reduced.node)
            if separate(separator, pool.solution, INTEGRAL) == 0:
                return BEATEN
            if not add_rows(pool, separator.batch, separator.reduced.level):
                return FULL
        added = _best_addition(state, pool.violated[below(state.random, count.violated)])
        if added >= 0:
            while rival(state.usage, added) >= 0:
                toggle(state, rival(state.usage, added))
            toggle(state, added)
        drop_until_affordable(state, added)
        raise_weights(pool)
    return PAUSED


@helper
def drop_until_affordable(state: SearchState, spared: int) -> None:
    """Drop facilities until the budgets hold, or none is left; `spared` goes last."""
    while broken(state.usage) > 0 and state.built[0] > 0:
        toggle(state, _best_drop(state, spared))


@kernel
def toggle(state: SearchState, site: int) -> None:
    built = state.built
    flip(state.pool, site)
    state.moved[site] = state.pool.tally[0].step
    if state.pool.solution[site] > 0:
        pay(state.usage, site, 1)
        built[0] += 1
        built[built[0]] = site
    else:
        pay(state.usage, site, -1)
        slot = 1
        while built[slot] != site:
            slot += 1
        built[slot] = built[built[0]]
        built[0] -= 1


@helper
def _best_addition(state: SearchState, index: int) -> int:
    """The site of a row that removes the most penalty for its price, and was not just dropped."""
    pool, gain = state.pool, state.gain
    count, chosen_row = pool.tally[0], pool.rows[index]
    for entry in range(chosen_row.first, chosen_row.first + chosen_row.entries):
        gain[pool.site[entry]] = 0
    for slot in range(count.violated):
        row = pool.rows[pool.violated[slot]]
        weight, violation = row.weight, row.violation  # read once, since the compiler cannot tell that they stay
        for entry in range(np.uint64(row.first), np.uint64(row.first + row.entries)):
            gain[pool.site[entry]] += weight * min(pool.coefficient[entry], violation)
    free_before = count.step - _TENURE - below(state.random, _TENURE_SPREAD)
    chosen, best = -1, (-1.0, 0)
    for entry in range(chosen_row.first, chosen_row.first + chosen_row.entries):
        site = pool.site[entry]
        if pool.solution[site] == 0:
            score = gain[site] / state.price[site] if state.moved[site] < free_before else 0.0
            if rival(state.usage, site) >= 0:  # It would take that one's place.
                score *= _share_gained(pool, index, entry, rival(state.usage, site))
            score *= 1 + _NOISE * uniform(state.random)
            if (score, -state.moved[site]) > best:
                chosen, best = site, (score, -state.moved[site])
    return chosen


@helper
def _share_gained(pool: RowPool, index: int, entry: int, other: int) -> float:
    """The share of an entry's coefficient that is left if it replaces the site `other` in its row."""
    row = pool.rows[index]
    for slot in range(row.first, row.first + row.built):
        if pool.built[slot].index == other:
            return float(max(1 - pool.built[slot].coefficient / pool.coefficient[entry], 0.0))
    return 1.0


@helper
def _best_drop(state: SearchState, spared: int) -> int:
    """The facility that adds the least penalty for what it gives back to the broken budgets."""
    usage = state.usage
    chosen, best = spared, (np.inf, 0)
    for slot in range(1, state.built[0] + 1):
        site = state.built[slot]
        if site == spared:
            continue
        relief = 1.0
        for budget in range(len(usage.left)):
            if usage.left[budget] < 0:
                relief = min(relief, usage.cost[site, budget] / -usage.left[budget])
        worth = state.price[site] * (0.5 + relief)
        harm = (state.pool.loss[site] + 1e-3) / worth
        if (harm, state.moved[site]) < best:
            chosen, best = site, (harm, state.moved[site])
    return chosen
