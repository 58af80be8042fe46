"""Cutting a window out of the network: a small arena whose routes enter and leave at the invader's present costs."""

from typing import NamedTuple

import numpy as np

from defloc.kernels.compiling import Array, helper, inlined, kernel, record
from defloc.kernels.dijkstra import FAR, Arcs, PathTree, Starts, shortest_paths
from defloc.kernels.dynamic_paths import START, DynamicPaths
from defloc.kernels.heap import pop, push
from defloc.model.network import Network
from defloc.search.lns.cover import Cover, price
from defloc.search.rows.reduction import Arena

ARCS_A_NODE = 12  # on average; a window in a denser network has fewer nodes


class Window(NamedTuple):
    """Room for a window, which fills the first `tally.nodes` places. Arrays are by its nodes, unless they say."""

    arena: Arena  # Its `node` counts from 0, and its sources and targets are filled in as far as the tally says.
    site: Array  # the network's index
    inside: Array  # by the network's nodes: the window's index, or -1
    was_built: Array
    price: Array
    cost: Array  # then by budget, after a first column that is kept for the price
    place: Array  # as in a purse
    left: Array  # of each of those, when the window was carved
    enter: Array  # the cheapest arrival from outside, before any new toll
    leave: Array  # the cheapest way on from it outside the window, or to stop there
    tree: PathTree
    tally: Array

    @classmethod
    def room(cls, network: Network, most: int) -> "Window":
        def zeros(kind: type = np.int64, size: int = most) -> Array:
            return np.zeros(size, kind)

        def arcs() -> Arcs:
            return Arcs(
                zeros(np.uint32, most + 1), zeros(np.uint32, ARCS_A_NODE * most), zeros(size=ARCS_A_NODE * most)
            )

        sources, targets = Starts(zeros(np.uint32), zeros()), Starts(zeros(np.uint32), zeros())
        arena = Arena(
            0, 1, np.arange(most), zeros(), arcs(), sources, arcs(), targets, zeros(bool), zeros(), zeros(), zeros()
        )
        budgets, place = len(network.limit), np.full((most, network.shared.shape[1]), -1)
        tally = record(**dict.fromkeys(["nodes", "sources", "targets", "alpha"], np.int64))
        inside, tree = np.full(network.size, -1, np.int32), PathTree.over(arena.forward)
        cost, left = np.zeros((most, 1 + budgets), np.int64), zeros(size=1 + budgets)
        return cls(arena, zeros(), inside, zeros(bool), zeros(float), cost, place, left, zeros(), zeros(), tree, tally)


@kernel
def carve(cover: Cover, window: Window, centre: int, size: int, roundness: float) -> None:
    """Take up to `size` nodes around `centre`, and keep those on a route that only the window's facilities block.

    With a `roundness` of 1 they are the nearest; towards 0 the window stretches along the invader's way.
    """
    count, arena = window.tally[0], window.arena
    count.alpha = cover.alpha
    _grow(cover, window, centre, size, roundness)
    for index in range(count.nodes):
        arena.ahead[index] = arena.behind[index] = arena.toll[index] = 0
        window.enter[index] = _boundary(cover, window, cover.since, window.site[index])
        window.leave[index] = _boundary(cover, window, cover.until, window.site[index])
    for forwards in (True, False):
        arcs, starts = (arena.forward, arena.sources) if forwards else (arena.backward, arena.targets)
        _write_arcs(cover, window, arcs, forwards, arena.toll)
        used = _write_starts(window, starts, forwards, arena.toll)
        shortest_paths(arcs, arena.toll, Starts(starts.node[:used], starts.cost), cover.alpha, window.tree)
        for index in range(count.nodes):
            (arena.behind if forwards else arena.ahead)[index] = window.tree.cost[index]

    kept, shortest = 0, cover.alpha
    for index in range(count.nodes):
        site = window.site[index]
        useful = arena.behind[index] <= cover.alpha - arena.ahead[index]
        window.inside[site] = kept if useful or cover.place[site] >= 0 else -1
        if window.inside[site] >= 0:
            window.site[kept], window.enter[kept], window.leave[kept] = site, window.enter[index], window.leave[index]
            arena.ahead[kept] = min(arena.ahead[index], cover.alpha + 1)
            arena.behind[kept] = min(arena.behind[index], cover.alpha + 1)
            shortest = min(shortest, arena.ahead[kept] + arena.behind[kept])
            kept += 1
    # Costs are counted from the shortest route's, so that Dijkstra's buckets span only the slack.
    count.nodes, count.alpha = kept, cover.alpha - shortest
    for index in range(kept):
        site = window.site[index]
        arena.behind[index] -= shortest
        window.enter[index] -= shortest
        arena.toll[index], arena.passed[index] = cover.site_toll[site], cover.until.parent[site] != START
        window.was_built[index], window.price[index] = cover.place[site] >= 0, price(cover, site)
        for column in range(window.place.shape[1]):
            place = window.place[index, column] = cover.usage.place[site, column]
            if place >= 0 and cover.usage.holder[place] >= 0 and window.inside[cover.usage.holder[place]] < 0:
                arena.toll[index] = 0  # A facility outside the window has its place.
        for budget in range(len(cover.weight)):
            window.cost[index, 1 + budget], window.left[1 + budget] = (
                cover.usage.cost[site, budget],
                cover.usage.left[budget],
            )
    _write_arcs(cover, window, arena.forward, True, arena.ahead)
    _write_arcs(cover, window, arena.backward, False, arena.behind)
    count.sources = _write_starts(window, arena.sources, True, arena.ahead)
    count.targets = _write_starts(window, arena.targets, False, arena.behind)
    for index in range(kept):
        window.inside[window.site[index]] = -1


@helper
def _grow(cover: Cover, window: Window, centre: int, size: int, roundness: float) -> None:
    """List the window's nodes. It passes over sources, and what no route could use even with nothing built."""
    keys, nodes, since, until = window.tree.heap_cost, window.tree.heap_node, cover.bare_since, cover.bare_until.cost
    heaped, count, room = push(keys, nodes, 0, 0, centre), 0, len(window.arena.forward.head)
    while heaped > 0 and count < size:
        far, node = keys[0], nodes[0]
        heaped = pop(keys, nodes, heaped)
        out, into = cover.since.arcs, cover.since.reverse
        degree = np.int32(max(out.first[node + 1] - out.first[node], into.first[node + 1] - into.first[node]))
        if window.inside[node] >= 0 or degree > room:
            continue
        window.site[count], window.inside[node], count, room = node, count, count + 1, room - int(degree)
        for forwards in (True, False):
            arcs, guide = (out, until) if forwards else (into, since)
            for arc in range(arcs.first[node], arcs.first[node + 1]):
                other = arcs.head[arc]
                useful = since[other] <= cover.alpha - until[other] and cover.since.parent[other] != START
                if useful and window.inside[other] < 0 and until[other] + until[node] > 0 and heaped + 1 < len(keys):
                    progress = min(max(guide[node] - guide[other], 0), arcs.length[arc])
                    heaped = push(keys, nodes, heaped, far + arcs.length[arc] - int((1 - roundness) * progress), other)
    window.tally[0].nodes = count


@inlined
def _standing(cover: Cover, node: int) -> int:
    """The toll of an existing facility."""
    return int(cover.bare_until.toll[node])


@helper
def _boundary(cover: Cover, window: Window, field: DynamicPaths, node: int) -> int:
    if field.parent[node] == START:
        return 0
    best, reverse = FAR, field.reverse
    for arc in range(reverse.first[node], reverse.first[node + 1]):
        other = reverse.head[arc]
        if window.inside[other] < 0:
            best = min(best, field.cost[other] + field.toll[other] + reverse.length[arc] + _standing(cover, node))
    return best


@helper
def _write_starts(window: Window, starts: Starts, forwards: bool, guide: Array) -> int:
    used = 0
    for index in range(window.tally[0].nodes):
        cost = window.enter[index] if forwards else window.leave[index]
        if cost < FAR // 2:
            starts.node[used], starts.cost[used], used = index, cost + guide[index], used + 1
    return used


@helper
def _write_arcs(cover: Cover, window: Window, arcs: Arcs, forwards: bool, guide: Array) -> None:
    """The arcs inside the window, as detours from `guide`, shortest first. None leaves a target."""
    whole, arena, used = cover.since.arcs if forwards else cover.since.reverse, window.arena, 0
    for index in range(window.tally[0].nodes):
        node, first = window.site[index], used
        for arc in range(whole.first[node], whole.first[node + 1]):
            other = window.inside[whole.head[arc]]
            if other < 0 or cover.until.parent[node if forwards else whole.head[arc]] == START:
                continue
            length = whole.length[arc] + _standing(cover, node) + _standing(cover, whole.head[arc])
            tail, head = (index, other) if forwards else (other, index)
            if arena.behind[tail] + length > window.tally[0].alpha - arena.ahead[head]:
                continue
            length, place, used = length + guide[other] - guide[index], used, used + 1
            while place > first and arcs.length[place - 1] > length:
                arcs.head[place], arcs.length[place], place = arcs.head[place - 1], arcs.length[place - 1], place - 1
            arcs.head[place], arcs.length[place] = other, length
        arcs.first[index + 1] = used
