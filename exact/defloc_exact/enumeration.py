"""The bilevel enumerator: the invader's best response to every affordable placement.

It assumes neither theorem. It skips no placement for being contained in another or for being off the
invader's route, and does not stop on reaching the value with every site fortified.
"""

from typing import Annotated, NamedTuple

import numpy as np

from defloc.engine.run import Run
from defloc.engine.traits import declared
from defloc.errors import InputError
from defloc.kernels.arrays import Array, Ints, Ints2D, UInt8s, record
from defloc.kernels.budgets import BudgetUsage, affords, pay, within
from defloc.kernels.compiling import helper, kernel
from defloc.kernels.invader import Invader, value_of
from defloc.model.network import Network
from defloc.support.arguments import whole

_MOST_PLACEMENTS = 10**7
_MOST_ARC_VISITS = 4 * 10**9  # About a minute.
_STATE = record(depth=np.int64, count=np.int64, finished=np.bool_)


class Subsets(NamedTuple):
    """A cursor over the affordable subsets of the sites, in lexicographic order, from the empty one."""

    usage: BudgetUsage
    cheapest: Ints2D  # by site, then by budget: the least cost of this or any later site
    chosen: Ints  # the first `depth` entries, ascending
    state: Annotated[Array, _STATE]
    halt: UInt8s


@declared(early_stop=False)
def enumerate_placements(run: Run, *, max_placements: int | None = None) -> None:
    """Try every affordable placement; assumes neither theorem.

    It refuses if there are more than `max_placements`: by default, about a minute's worth.
    """
    network = run.network
    if max_placements is None:
        max_placements = min(_MOST_PLACEMENTS, _MOST_ARC_VISITS // (network.size + len(network.arcs.head)))
    sites = network.affordable_sites
    if _exceeds(_subsets(network, sites, run.halt), whole("max_placements", max_placements, 1)):
        raise InputError(
            f"enumerate would have to try more than {max_placements:,} affordable placements; "
            "the methods auto and cpsat are exact too, and need not try them all"
        )
    subsets, invader = _subsets(network, sites, run.halt), network.invader()
    state = subsets.state[0]
    best = network.value(())
    while not state.finished and not run.over:
        value = _next_better(subsets, invader, sites, network.toll, best)
        run.statistics["evaluations"] = int(state.count)
        if value > best:
            best = run.offer(sites[subsets.chosen[: state.depth]])
    if state.finished:
        run.prove(best)


def _subsets(network: Network, sites: Array, halt: Array) -> Subsets:
    usage = network.usage(sites)
    cheapest = np.minimum.accumulate(usage.cost[::-1])[::-1].copy()
    state = np.zeros(1, _STATE)
    state["count"] = 1
    return Subsets(usage, cheapest, np.zeros(len(sites), np.int64), state, halt)


@helper
def _advance(subsets: Subsets) -> bool:
    """Step to the next affordable subset. Returns False after the last."""
    state, usage = subsets.state[0], subsets.usage
    site = subsets.chosen[state.depth - 1] + 1 if state.depth > 0 else 0
    while True:
        while site < len(subsets.chosen) and within(subsets.cheapest, usage.left, site):
            if affords(usage, site):
                pay(usage, site, 1)
                subsets.chosen[state.depth] = site
                state.depth += 1
                state.count += 1
                return True
            site += 1
        if state.depth == 0:
            state.finished = True
            return False
        state.depth -= 1
        pay(usage, subsets.chosen[state.depth], -1)
        site = subsets.chosen[state.depth] + 1


@kernel
def _exceeds(subsets: Subsets, most: int) -> bool:
    """Whether there are more than `most` affordable subsets. One of size k has 2^k of them inside it."""
    state = subsets.state[0]
    while not subsets.halt[0] and _advance(subsets):
        if state.count > most or 2.0**state.depth > most:
            return True
    return False


@kernel
def _next_better(subsets: Subsets, invader: Invader, sites: Ints, toll: Ints, to_beat: int) -> int:
    """Advance to the next subset with a value above `to_beat`, and return that value; -1 if there is none."""
    state = subsets.state[0]
    while not subsets.halt[0] and _advance(subsets):
        for index in range(state.depth):
            node = sites[subsets.chosen[index]]
            invader.toll[node] = toll[node]
        value = value_of(invader)
        for index in range(state.depth):
            invader.toll[sites[subsets.chosen[index]]] = 0
        if value > to_beat:
            return value
    return -1
