"""The search inside a window: the moves of `repair`, under one priced budget that shrinks with each success."""

from typing import NamedTuple

import numpy as np

from defloc.kernels.budgets import BudgetUsage, broken
from defloc.kernels.compiling import Array, helper, kernel
from defloc.kernels.dijkstra import PathTree, Starts
from defloc.model.network import Network
from defloc.search.lns.subproblem import Window
from defloc.search.rows.reduction import Arena
from defloc.search.rows.separation import Separator
from defloc.search.weighting.moves import BEATEN, Repairer, repair, shed, toggle
from defloc.search.weighting.pool import Ledger, keep_rows

_POOL_ROWS, _POOL_ENTRIES = 20_000, 1_000_000
_ROUTES_A_CALL = 24
_PRICE_UNIT, _PLENTY = 1e-9, 2**60
_WORK_A_NODE = 100  # for carving the window and checking the outcome


class Workshop(NamedTuple):
    """One thread's working space."""

    window: Window
    repairer: Repairer
    separator: Separator
    best: Array  # by the window's nodes: whether the best placement so far builds it
    changed: Array  # the network's sites in which that differs from the first

    @classmethod
    def room(cls, network: Network, most: int, random: Array, halt: Array) -> "Workshop":
        window = Window.room(network, most)
        repairer = Repairer(
            ledger=Ledger.empty(most, _POOL_ROWS, _POOL_ENTRIES),
            usage=BudgetUsage(window.cost, window.left.copy(), window.place, network.usage().holder),
            price=window.price,
            gain=np.zeros(most),
            moved=np.zeros(most, np.int64),
            built=np.zeros(most + 1, np.int64),
            random=random,
            halt=halt,
        )
        separator = Separator.over(window.arena, _ROUTES_A_CALL)
        return cls(window, repairer, separator, np.zeros(most, bool), np.zeros(most, np.int64))


@kernel
def cheapen(workshop: Workshop, patience: int, allowance: float, fit: bool, until: int) -> int:
    """Seek a cheaper placement for the window, until `patience` moves in a row have found none, or step `until`.

    If there is none, a quarter as many moves seek another that costs up to `allowance` more. With `fit` it seeks
    instead one that meets the budgets themselves. Returns how many sites are listed in `changed`.
    """
    window, repairer, best = workshop.window, workshop.repairer, workshop.best
    nodes, count, left = window.tally[0].nodes, repairer.ledger.tally[0], repairer.usage.left
    separator = _fitted(workshop)
    _reset(workshop)
    count.step, count.work = count.step + 1, count.work + _WORK_A_NODE * nodes
    for budget in range(len(left)):
        left[budget] = window.left[budget] if fit else _PLENTY
    left[0] = _PLENTY if fit else -1
    improved = last = False
    while True:
        shed(repairer, -1)
        moves = patience // 4 if last else patience
        if broken(repairer.usage) == 0 and repair(repairer, separator, min(count.step + moves, until)) == BEATEN:
            for index in range(nodes):
                best[index] = repairer.ledger.share[index] > 0
            left[0], improved = -1, True
            if not (fit or last):
                continue
        if improved or fit or last:
            break
        left[0], last = left[0] + 1 + int(allowance / _PRICE_UNIT), True
    size = 0
    for index in range(nodes):
        workshop.changed[size] = window.site[index]
        size += best[index] != window.was_built[index]
    return size


@helper
def _reset(workshop: Workshop) -> None:
    window, repairer = workshop.window, workshop.repairer
    nodes, ledger = window.tally[0].nodes, repairer.ledger
    keep_rows(ledger, workshop.best[:0], 1.0)
    for slot in range(1, repairer.built[0] + 1):
        ledger.share[repairer.built[slot]] = 0
    repairer.built[0] = 0
    for index in range(nodes):
        for place in window.place[index]:
            repairer.usage.holder[place] = -1
    for index in range(nodes):
        repairer.usage.cost[index, 0], repairer.moved[index] = int(window.price[index] / _PRICE_UNIT), -100
        workshop.best[index] = window.was_built[index]
        if window.was_built[index]:
            toggle(repairer, index)


@helper
def _fitted(workshop: Workshop) -> Separator:
    """The separator over the part of the room that the window fills."""
    count, room, whole = workshop.window.tally[0], workshop.window.arena, workshop.separator
    sources = Starts(room.sources.node[: count.sources], room.sources.cost)
    targets = Starts(room.targets.node[: count.targets], room.targets.cost)
    arena = Arena(
        count.alpha,
        room.factor,
        room.node[: count.nodes],
        room.toll,
        room.forward,
        sources,
        room.backward,
        targets,
        room.passed,
        room.ahead,
        room.behind,
        room.level,
    )
    total = sites = 0
    for index in range(count.nodes):
        total, sites = total + room.toll[index], sites + (room.toll[index] > 0)
    usual = max(total // max(sites, 1), 1)
    return Separator(
        arena, usual, _narrowed(whole.forward, count.nodes), _narrowed(whole.backward, count.nodes), *whole[4:]
    )


@helper
def _narrowed(tree: PathTree, nodes: int) -> PathTree:
    return PathTree(tree.cost, tree.parent, tree.reached, tree.size, tree.bucket[: 2 * nodes + 2], *tree[5:])
