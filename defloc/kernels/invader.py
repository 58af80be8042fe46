"""The invader's best response to a placement."""

from typing import NamedTuple

from defloc.kernels.compiling import Array, inlined, kernel
from defloc.kernels.dijkstra import FAR, Arcs, PathTree, Starts, shortest_paths


class Invader(NamedTuple):
    """What one thread needs to evaluate placements. The placement in hand is written into `toll`."""

    arcs: Arcs
    sources: Starts
    height: Array  # It stops as low as it can. FAR where it cannot stop.
    alpha: int
    toll: Array  # half of beta where a facility stands, else 0
    tree: PathTree
    nodes: int  # Those from this one on are candidates.
    gates: Array  # the first of each row of candidates that stands in front of a node
    by_cost: bool  # whether the value is what the stop costs, instead of its height
    value: Array  # of the latest response


@kernel
def respond(invader: Invader) -> int:
    """The node where the invader stops: of the lowest, the cheapest to reach. The tree holds the route to it."""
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


@inlined
def worth(invader: Invader) -> int:
    """The value of the placement in hand."""
    respond(invader)
    return int(invader.value[0])
