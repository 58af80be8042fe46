"""Extracting a subproblem: a small reduced network whose routes enter and leave at the invader's present costs."""

from typing import Annotated, NamedTuple

import numpy as np

from defloc.kernels.arrays import Array, Bools, Floats, Int32s, Ints, Ints2D, record
from defloc.kernels.compiling import helper, inlined, kernel
from defloc.kernels.dijkstra import FAR, Arcs, PathTree, Starts, shortest_paths
from defloc.kernels.dynamic_paths import START, DynamicPaths
from defloc.kernels.heap import pop, push
from defloc.model.network import Network
from defloc.search.lns.cover import Cover, price
from defloc.search.rows.reduction import ReducedNetwork

_ARCS_A_NODE = 12  # on average; a subproblem in a denser network has fewer nodes
_TALLY = record(nodes=np.int64, sources=np.int64, targets=np.int64, alpha=np.int64)


class Subproblem(NamedTuple):
    """Arrays for one subproblem after another, filled as far as the tally says. They are by its nodes."""

    reduced: ReducedNetwork  # whose `node` counts from 0
    site: Ints  # the network's index
    inside: Int32s  # by the network's nodes instead: the subproblem's index, or -1
    was_built: Bools
    price: Floats
    cost: Ints2D  # then by budget, after a first column that is kept for the price
    place: Ints2D  # as in a BudgetUsage
    left: Ints  # of each budget, when the subproblem was extracted
    enter: Ints  # the cheapest arrival from outside, before any new toll
    leave: Ints  # the cheapest way on from it outside the subproblem, or to stop there
    tree: PathTree
    tally: Annotated[Array, _TALLY]

    @classmethod
    def empty(cls, network: Network, most: int) -> "Subproblem":
        def zeros(kind: type = np.int64, size: int = most) -> Array:
            return np.zeros(size, kind)

        slots = _ARCS_A_NODE * most
        forward, backward = (Arcs(zeros(np.uint32, most + 1), zeros(np.uint32, slots), zeros(size=slots)) for _ in "fb")
        sources, targets = Starts(zeros(np.uint32), zeros()), Starts(zeros(np.uint32), zeros())
        reduced = ReducedNetwork(
            0, 1, np.arange(most), zeros(), forward, sources, backward, targets, zeros(bool), zeros(), zeros(), zeros()
        )
        budgets, place = len(network.limit), np.full((most, network.shared.shape[1]), -1)
        tally = np.zeros(1, _TALLY)
        inside, tree = np.full(network.size, -1, np.int32), PathTree.over(reduced.forward)
        cost, left = np.zeros((most, 1 + budgets), np.int64), zeros(size=1 + budgets)
        return cls(
            reduced, zeros(), inside, zeros(bool), zeros(float), cost, place, left, zeros(), zeros(), tree, tally
        )

    def matches(self, cover: Cover) -> bool:
        """Whether the cover still builds here what it did at the extraction."""
        nodes = self.tally["nodes"][0]
        return np.array_equal(cover.slot[self.site[:nodes]] >= 0, self.was_built[:nodes])


@kernel
def extract(cover: Cover, sub: Subproblem, centre: int, size: int) -> None:
    """Take up to `size` nodes nearest `centre`, and keep those on a route that only their own facilities block."""
    count, reduced = sub.tally[0], sub.reduced
    count.alpha = cover.alpha
    _grow(cover, sub, centre, size)
    _find_costs(cover, sub)
    _keep_useful(cover, sub)
    _write_sites(cover, sub)
    _write_arcs(cover, sub, reduced.forward, True, reduced.to_target)
    _write_arcs(cover, sub, reduced.backward, False, reduced.from_source)
    count.sources = _write_starts(sub, reduced.sources, True, reduced.to_target)
    count.targets = _write_starts(sub, reduced.targets, False, reduced.from_source)
    for index in range(count.nodes):
        sub.inside[sub.site[index]] = -1


@helper
def _grow(cover: Cover, sub: Subproblem, centre: int, size: int) -> None:
    """List the nodes. It passes over sources, and what no route could use even with nothing built."""
    keys, nodes, paths = sub.tree.heap_cost, sub.tree.heap_node, cover.from_source
    from_source, to_target, out, into = cover.bare_from_source, cover.bare_to_target.cost, paths.arcs, paths.reverse
    heaped, count, room = push(keys, nodes, 0, 0, centre), 0, len(sub.reduced.forward.head)
    while heaped > 0 and count < size:
        far, node = keys[0], nodes[0]
        heaped = pop(keys, nodes, heaped)
        degree = np.int32(max(out.first[node + 1] - out.first[node], into.first[node + 1] - into.first[node]))
        if sub.inside[node] >= 0 or degree > room:
            continue
        sub.site[count], sub.inside[node], count, room = node, count, count + 1, room - int(degree)
        for arcs in (out, into):
            for arc in range(arcs.first[node], arcs.first[node + 1]):
                other = arcs.head[arc]
                useful = from_source[other] <= cover.alpha - to_target[other] and paths.parent[other] != START
                useful &= to_target[other] + to_target[node] > 0
                if useful and sub.inside[other] < 0 and heaped + 1 < len(keys):
                    heaped = push(keys, nodes, heaped, far + arcs.length[arc], other)
    sub.tally[0].nodes = count


@inlined
def _find_costs(cover: Cover, sub: Subproblem) -> None:
    """The costs from the sources and to the targets, with nothing built inside."""
    nodes, reduced = sub.tally[0].nodes, sub.reduced
    for index in range(nodes):
        reduced.to_target[index] = reduced.from_source[index] = reduced.toll[index] = 0
        sub.enter[index] = _boundary(cover, sub, cover.from_source, sub.site[index])
        sub.leave[index] = _boundary(cover, sub, cover.to_target, sub.site[index])
    for forwards in (True, False):
        arcs, starts = (reduced.forward, reduced.sources) if forwards else (reduced.backward, reduced.targets)
        _write_arcs(cover, sub, arcs, forwards, reduced.toll)
        used = _write_starts(sub, starts, forwards, reduced.toll)
        shortest_paths(arcs, reduced.toll, Starts(starts.node[:used], starts.cost), cover.alpha, sub.tree)
        for index in range(nodes):
            (reduced.from_source if forwards else reduced.to_target)[index] = sub.tree.cost[index]


@inlined
def _keep_useful(cover: Cover, sub: Subproblem) -> None:
    """Keep the facilities, and the nodes on a route within the range."""
    count, from_source, to_target = sub.tally[0], sub.reduced.from_source, sub.reduced.to_target
    kept, shortest = 0, cover.alpha
    for index in range(count.nodes):
        site = sub.site[index]
        useful = from_source[index] <= cover.alpha - to_target[index]
        sub.inside[site] = kept if useful or cover.slot[site] >= 0 else -1
        if sub.inside[site] >= 0:
            sub.site[kept], sub.enter[kept], sub.leave[kept] = site, sub.enter[index], sub.leave[index]
            to_target[kept] = min(to_target[index], cover.alpha + 1)
            from_source[kept] = min(from_source[index], cover.alpha + 1)
            shortest, kept = min(shortest, to_target[kept] + from_source[kept]), kept + 1
    # Costs are counted from the shortest route's, so that Dijkstra's buckets span only the slack.
    count.nodes, count.alpha = kept, cover.alpha - shortest
    for index in range(kept):
        from_source[index] -= shortest
        sub.enter[index] -= shortest


@inlined
def _write_sites(cover: Cover, sub: Subproblem) -> None:
    reduced, usage = sub.reduced, cover.usage
    for index in range(sub.tally[0].nodes):
        site = sub.site[index]
        reduced.toll[index], reduced.continues[index] = cover.site_toll[site], cover.to_target.parent[site] != START
        sub.was_built[index], sub.price[index] = cover.slot[site] >= 0, price(cover, site)
        for column in range(sub.place.shape[1]):
            place = sub.place[index, column] = usage.place[site, column]
            if place >= 0 and usage.holder[place] >= 0 and sub.inside[usage.holder[place]] < 0:
                reduced.toll[index] = 0  # A facility outside has its place.
        for budget in range(len(usage.left)):
            sub.cost[index, 1 + budget], sub.left[1 + budget] = usage.cost[site, budget], usage.left[budget]


@inlined
def _standing(cover: Cover, node: int) -> int:
    """The toll of an existing facility."""
    return int(cover.bare_to_target.toll[node])


@helper
def _boundary(cover: Cover, sub: Subproblem, paths: DynamicPaths, node: int) -> int:
    if paths.parent[node] == START:
        return 0
    best, reverse = FAR, paths.reverse
    for arc in range(reverse.first[node], reverse.first[node + 1]):
        other = reverse.head[arc]
        if sub.inside[other] < 0:
            best = min(best, paths.cost[other] + paths.toll[other] + reverse.length[arc] + _standing(cover, node))
    return best


@helper
def _write_starts(sub: Subproblem, starts: Starts, forwards: bool, potential: Array) -> int:
    used = 0
    for index in range(sub.tally[0].nodes):
        cost = sub.enter[index] if forwards else sub.leave[index]
        if cost < FAR // 2:
            starts.node[used], starts.cost[used], used = index, cost + potential[index], used + 1
    return used


@helper
def _write_arcs(cover: Cover, sub: Subproblem, arcs: Arcs, forwards: bool, potential: Array) -> None:
    """The arcs inside, with their lengths reduced by `potential`, shortest first. None leaves a target."""
    whole, reduced, used = cover.from_source.arcs if forwards else cover.from_source.reverse, sub.reduced, 0
    for index in range(sub.tally[0].nodes):
        node, first = sub.site[index], used
        for arc in range(whole.first[node], whole.first[node + 1]):
            other = sub.inside[whole.head[arc]]
            if other < 0 or cover.to_target.parent[node if forwards else whole.head[arc]] == START:
                continue
            length = whole.length[arc] + _standing(cover, node) + _standing(cover, whole.head[arc])
            tail, head = (index, other) if forwards else (other, index)
            if reduced.from_source[tail] + length > sub.tally[0].alpha - reduced.to_target[head]:
                continue
            length, place, used = length + potential[other] - potential[index], used, used + 1
            while place > first and arcs.length[place - 1] > length:
                arcs.head[place], arcs.length[place], place = arcs.head[place - 1], arcs.length[place - 1], place - 1
            arcs.head[place], arcs.length[place] = other, length
        arcs.first[index + 1] = used
