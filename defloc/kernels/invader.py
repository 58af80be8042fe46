"""The invader's best response to a placement."""

from typing import NamedTuple

from defloc.kernels.arrays import Array, Ints
from defloc.kernels.compiling import helper, inlined, kernel
from defloc.kernels.dijkstra import FAR, Arcs, PathTree, Starts, shortest_paths
from defloc.kernels.timing import Standing, delays, occupy


class Invader(NamedTuple):
    """What one thread needs to evaluate placements. The placement in hand is written into `toll`."""

    arcs: Arcs
    sources: Starts
    height: Ints  # It stops as low as it can. FAR where it cannot stop.
    alpha: int
    toll: Ints  # half of beta where a facility stands, else 0
    tree: PathTree
    nodes: int  # Those from this one on are candidates.
    gates: Ints  # the first of each row of candidates that stands in front of a node
    by_cost: bool  # whether the value is what the stop costs, instead of its height
    value: Ints  # of the latest response
    standing: Standing | None = None  # on a timed network. Kernels are compiled apart for each case.


@kernel
def respond(invader: Invader) -> int:
    """The node where the invader stops: of the lowest, the cheapest to reach. The tree holds the route to it."""
    return _respond(invader, invader.standing)


@inlined
def _respond(invader: Invader, standing: Standing | None) -> int:
    if standing is not None:
        return _respond_in_time(invader, standing)
    tree = invader.tree
    shortest_paths(invader.arcs, invader.toll, invader.sources, invader.alpha, tree)
    stop: int = tree.reached[0]
    lowest = invader.height[stop]
    for index in range(1, tree.size[0]):
        node = tree.reached[index]
        if invader.height[node] < lowest:
            stop, lowest = node, invader.height[node]
    cost = tree.cost[stop]
    for gate in invader.gates:
        if tree.cost[gate] < FAR:
            node, spent = _stop_behind(invader, gate)
            if spent <= invader.alpha and (invader.height[node], spent) < (lowest, cost):
                stop, lowest, cost = node, invader.height[node], spent
    invader.value[0] = cost if invader.by_cost else lowest
    return stop


@inlined
def _stop_behind(invader: Invader, node: int) -> tuple[int, int]:
    """The node behind a gate, and the cost of stopping there, which has only half the beta of its candidates."""
    spent = invader.tree.cost[node]
    while node >= invader.nodes:
        following = invader.arcs.head[invader.arcs.first[node]]
        invader.tree.parent[following] = node
        node, spent = following, spent + invader.toll[following]
    return node, spent


@helper
def _respond_in_time(invader: Invader, standing: Standing) -> int:
    tree = invader.tree
    occupy(standing)
    shortest_paths(invader.arcs, standing.no_toll, invader.sources, invader.alpha, tree, standing)
    stop, lowest, cost, lost = int(tree.reached[0]), FAR, 0, 0
    for node in tree.reached[: tree.size[0]]:
        spent = tree.cost[node] + delays(standing, node, tree.cost[node])[0]
        if spent <= invader.alpha and len(standing.worth):
            lost += standing.worth[node]
        elif spent <= invader.alpha and (invader.height[node], spent) < (lowest, cost):
            stop, lowest, cost = node, invader.height[node], spent
    invader.value[0] = standing.at_risk - lost if len(standing.worth) else cost if invader.by_cost else lowest
    return stop


@kernel
def list_route_sites(invader: Invader, standing: Standing | None, stop: int, found: Ints) -> int:
    """List the sites that could raise the value of the latest response, from its `stop` back, and return how many.

    By Theorem 2 they are those on its route that would be in time. Where the value is the worth saved, the route to
    every node counts. The list may hold nodes that are no sites, and sites that are built.
    """
    tree, count, node = invader.tree, 0, stop
    if standing is not None:  # noqa: SIM102 (numba drops the branch only if its test stands alone.)
        if len(standing.worth):
            for index in range(tree.size[0] - 1, -1, -1):
                count = _list_in_time(standing, tree.cost, tree.reached[index], found, count)
            return count
    while node >= 0:
        if standing is not None:
            count = _list_in_time(standing, tree.cost, node, found, count)
        else:
            found[count], count = node, count + 1
        node = tree.parent[node]
    return count


@inlined
def _list_in_time(standing: Standing, cost: Array, vertex: int, found: Array, count: int) -> int:
    table = standing.table
    for site in table.site[table.first[vertex] : table.first[vertex + 1]]:
        other = table.vertex[site, 0]
        listed_there = other != vertex and len(standing.worth) > 0 and table.ready[site] <= cost[other] < FAR
        if table.ready[site] <= cost[vertex] and not listed_there:
            found[count], count = site, count + 1
    return count


@inlined
def value_of(invader: Invader) -> int:
    """The value of the placement in hand."""
    respond(invader)
    return int(invader.value[0])
