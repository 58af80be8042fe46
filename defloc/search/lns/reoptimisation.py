"""Solving a subproblem: the moves of row weighting, under one priced budget that shrinks with each success."""

from typing import NamedTuple

import numpy as np

from defloc.kernels.arrays import Array, Bools, Ints
from defloc.kernels.budgets import BudgetUsage, broken
from defloc.kernels.compiling import helper, kernel
from defloc.kernels.dijkstra import PathTree, Starts
from defloc.model.network import Network
from defloc.search.lns.subproblem import Subproblem
from defloc.search.rows.reduction import ReducedNetwork
from defloc.search.rows.separation import RouteSeparator
from defloc.search.weighting.moves import BEATEN, SearchState, drop_until_affordable, repair, toggle
from defloc.search.weighting.pool import RowPool, keep_rows

_POOL_ROWS, _POOL_ENTRIES = 20_000, 1_000_000
_PATIENCE = 1.2  # fruitless moves for each node of the subproblem
_PRICE_UNIT, _PLENTY = 1e-9, 2**60
_WORK_A_NODE = 100  # for extracting the subproblem and checking the outcome


class Workspace(NamedTuple):
    """One thread's working space."""

    subproblem: Subproblem
    state: SearchState
    separator: RouteSeparator
    best: Bools  # by the subproblem's nodes: whether the best placement so far builds it
    changed: Ints  # the network's sites in which that differs from the first

    @classmethod
    def empty(cls, network: Network, most: int, random: Array, halt: Array) -> "Workspace":
        subproblem, pool = Subproblem.empty(network, most), RowPool.empty(most, _POOL_ROWS, _POOL_ENTRIES)
        usage = BudgetUsage(subproblem.cost, subproblem.left.copy(), subproblem.place, network.usage().holder)
        state = SearchState.empty(pool, usage, subproblem.price, random, halt)
        separator = RouteSeparator.over(subproblem.reduced, routes=24)
        return cls(subproblem, state, separator, np.zeros(most, bool), np.zeros(most, np.int64))

    @property
    def work(self) -> int:
        return int(self.state.pool.tally["work"][0])


@kernel
def reoptimise(workspace: Workspace, allowance: float, fit: bool, until: int) -> int:
    """Seek a cheaper placement for the subproblem, until many moves in a row have found none, or step `until`.

    If there is none, a quarter as many moves seek another that costs up to `allowance` more. With `fit` it seeks
    instead one that meets the budgets themselves. Returns how many sites are listed in `changed`.
    """
    subproblem, state, best = workspace.subproblem, workspace.state, workspace.best
    nodes, count, left = subproblem.tally[0].nodes, state.pool.tally[0], state.usage.left
    separator = _fitted(workspace)
    _reset(workspace)
    count.step, count.work = count.step + 1, count.work + _WORK_A_NODE * nodes
    for budget in range(len(left)):
        left[budget] = subproblem.left[budget] if fit else _PLENTY
    left[0] = _PLENTY if fit else -1
    patience, improved, last = int(_PATIENCE * nodes) + 20, False, False
    while True:
        drop_until_affordable(state, -1)
        moves = patience // 4 if last else patience
        if broken(state.usage) == 0 and repair(state, separator, min(count.step + moves, until)) == BEATEN:
            for index in range(nodes):
                best[index] = state.pool.solution[index] > 0
            left[0], improved = -1, True
            if not (fit or last):
                continue
        if improved or fit or last:
            break
        left[0], last = left[0] + 1 + int(allowance / _PRICE_UNIT), True
    size = 0
    for index in range(nodes):
        workspace.changed[size] = subproblem.site[index]
        size += best[index] != subproblem.was_built[index]
    return size


@helper
def _reset(workspace: Workspace) -> None:
    subproblem, state = workspace.subproblem, workspace.state
    nodes, pool = subproblem.tally[0].nodes, state.pool
    keep_rows(pool, workspace.best[:0])
    for slot in range(1, state.built[0] + 1):
        pool.solution[state.built[slot]] = 0
    state.built[0] = 0
    for index in range(nodes):
        for place in subproblem.place[index]:
            state.usage.holder[place] = -1
    for index in range(nodes):
        state.usage.cost[index, 0], state.moved[index] = int(subproblem.price[index] / _PRICE_UNIT), -100
        workspace.best[index] = subproblem.was_built[index]
        if subproblem.was_built[index]:
            toggle(state, index)


@helper
def _fitted(workspace: Workspace) -> RouteSeparator:
    """The separator over the part of its arrays that the subproblem fills."""
    count, full, separator = workspace.subproblem.tally[0], workspace.subproblem.reduced, workspace.separator
    sources = Starts(full.sources.node[: count.sources], full.sources.cost)
    targets = Starts(full.targets.node[: count.targets], full.targets.cost)
    reduced = ReducedNetwork(
        count.alpha,
        full.factor,
        full.node[: count.nodes],
        full.toll,
        full.forward,
        sources,
        full.backward,
        targets,
        full.continues,
        full.to_target,
        full.from_source,
        full.level,
    )
    total = sites = 0
    for index in range(count.nodes):
        total, sites = total + full.toll[index], sites + (full.toll[index] > 0)
    usual = max(total // max(sites, 1), 1)
    forward, backward = _narrowed(separator.forward, count.nodes), _narrowed(separator.backward, count.nodes)
    return RouteSeparator(reduced, usual, forward, backward, *separator[4:])


@helper
def _narrowed(tree: PathTree, nodes: int) -> PathTree:
    return PathTree(tree.cost, tree.parent, tree.reached, tree.size, tree.bucket[: 2 * nodes + 2], *tree[5:])
