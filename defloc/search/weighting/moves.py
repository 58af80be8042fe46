"""The moves of the search on route covers, at one level.

Each step builds the best site of a random violated row, drops facilities until the budgets hold, and raises
the weights of the rows that are still violated. Dijkstra is asked for new rows only when all hold.
"""

from typing import NamedTuple

import numpy as np

from defloc.kernels.budgets import BudgetUsage, broken, pay, rival
from defloc.kernels.compiling import Array, helper, kernel
from defloc.kernels.rng import below, uniform
from defloc.search.rows.separation import WHOLE, Separator, separate
from defloc.search.weighting.pool import Ledger, add_rows, flip, raise_weights

BEATEN, PAUSED, FULL = range(3)
_TENURE, _TENURE_SPREAD = 2, 3  # A dropped site stays empty for the first, plus up to the second, in steps.
_NOISE = 0.2  # the most by which a site's merit is raised at random, as a share of it
_WORK_A_MOVE, _WORK_A_NODE = 400, 12  # Work is counted in units of about 10 ns; the second is for separation.


class Repairer(NamedTuple):
    """Arrays are by the network's nodes."""

    ledger: Ledger
    usage: BudgetUsage
    price: Array  # one positive number that stands for a site's costs
    gain: Array  # working space
    moved: Array  # the step of a site's last change
    built: Array  # how many are built, then which
    random: Array
    halt: Array


@kernel
def repair(repairer: Repairer, separator: Separator, until: int) -> int:
    """Move until the placement beats the separator's level, step `until` is reached, or the pool is full."""
    ledger = repairer.ledger
    count = ledger.tally[0]
    while count.step < until and not repairer.halt[0]:
        count.step, count.work = count.step + 1, count.work + _WORK_A_MOVE
        if count.violated == 0:
            count.work += _WORK_A_NODE * len(separator.arena.node)
            if separate(separator, ledger.share, WHOLE) == 0:
                return BEATEN
            if not add_rows(ledger, separator.batch, separator.arena.level):
                return FULL
        added = _best_addition(repairer, ledger.violated[below(repairer.random, count.violated)])
        if added >= 0:
            while rival(repairer.usage, added) >= 0:
                toggle(repairer, rival(repairer.usage, added))
            toggle(repairer, added)
        shed(repairer, added)
        raise_weights(ledger)
    return PAUSED


@helper
def shed(repairer: Repairer, spared: int) -> None:
    """Drop facilities until the budgets hold, or none is left; `spared` goes last."""
    while broken(repairer.usage) > 0 and repairer.built[0] > 0:
        toggle(repairer, _best_drop(repairer, spared))


@kernel
def toggle(repairer: Repairer, site: int) -> None:
    built = repairer.built
    flip(repairer.ledger, site)
    repairer.moved[site] = repairer.ledger.tally[0].step
    if repairer.ledger.share[site] > 0:
        pay(repairer.usage, site, 1)
        built[0] += 1
        built[built[0]] = site
    else:
        pay(repairer.usage, site, -1)
        slot = 1
        while built[slot] != site:
            slot += 1
        built[slot] = built[built[0]]
        built[0] -= 1


@helper
def _best_addition(repairer: Repairer, index: int) -> int:
    """The site of a row that removes the most penalty for its price, and was not just dropped."""
    ledger, gain = repairer.ledger, repairer.gain
    count, target = ledger.tally[0], ledger.rows[index]
    for entry in range(target.first, target.first + target.entries):
        gain[ledger.site[entry]] = 0
    for slot in range(count.violated):
        row = ledger.rows[ledger.violated[slot]]
        for entry in range(row.first, row.first + row.entries):
            gain[ledger.site[entry]] += row.weight * min(ledger.coefficient[entry], row.lack)
    free_before = count.step - _TENURE - below(repairer.random, _TENURE_SPREAD)
    chosen, best = -1, (-1.0, 0)
    for entry in range(target.first, target.first + target.entries):
        site = ledger.site[entry]
        if ledger.share[site] == 0:
            merit = gain[site] / repairer.price[site] if repairer.moved[site] < free_before else 0.0
            if rival(repairer.usage, site) >= 0:  # It would take that one's place.
                merit *= _share_gained(ledger, index, entry, rival(repairer.usage, site))
            merit *= 1 + _NOISE * uniform(repairer.random)
            if (merit, -repairer.moved[site]) > best:
                chosen, best = site, (merit, -repairer.moved[site])
    return chosen


@helper
def _share_gained(ledger: Ledger, index: int, entry: int, other: int) -> float:
    """The share of an entry's coefficient that is left if it replaces the site `other` in its row."""
    row = ledger.rows[index]
    for slot in range(row.first, row.first + row.built):
        if ledger.site[ledger.built_entry[slot]] == other:
            return float(max(1 - ledger.coefficient[ledger.built_entry[slot]] / ledger.coefficient[entry], 0.0))
    return 1.0


@helper
def _best_drop(repairer: Repairer, spared: int) -> int:
    """The facility that adds the least penalty for what it gives back to the broken budgets."""
    usage = repairer.usage
    chosen, best = spared, (np.inf, 0)
    for slot in range(1, repairer.built[0] + 1):
        site = repairer.built[slot]
        if site == spared:
            continue
        relief = 1.0
        for budget in range(len(usage.left)):
            if usage.left[budget] < 0:
                relief = min(relief, usage.cost[site, budget] / -usage.left[budget])
        worth = repairer.price[site] * (0.5 + relief)
        harm = (repairer.ledger.loss[site] + 1e-3) / worth
        if (harm, repairer.moved[site]) < best:
            chosen, best = site, (harm, repairer.moved[site])
    return chosen
