"""The reduced network: the part of a network that matters at one level."""

from typing import NamedTuple

import numpy as np

from defloc.kernels.arrays import Array, Bools, Ints
from defloc.kernels.dijkstra import Arcs, Starts, distances
from defloc.model.network import Network, Sites, indices

_FINEST = 2**40


class ReducedNetwork(NamedTuple):
    """The nodes and arcs on some route of at most alpha from a source to a target, numbered afresh.

    The level's goal says which nodes are targets. Routes end at the first one that they meet.
    In a subproblem, a route that ends at some of them `continues` outside, and so pays the whole of their beta.
    Lengths include the existing facilities' tolls, and are reduced by potentials, as in A*: each is what taking
    the arc adds to the shortest way on. A route's cost is unchanged, but Dijkstra's algorithm is cut off early.
    """

    alpha: int
    factor: int  # what ticks are multiplied by, so that a fraction of a toll can be a whole number too
    node: Ints  # the network's index
    toll: Ints  # 0 where no useful facility can be built
    forward: Arcs
    sources: Starts
    backward: Arcs
    targets: Starts
    continues: Bools
    to_target: Ints  # the cost from a node to the nearest target, with nothing built
    from_source: Ints  # the cost to a node from the nearest source
    level: Ints  # by the network's nodes, as in the goal

    @property
    def sure_delay(self) -> int:
        """The least that blocks every route. A larger beta is worth no more at this level."""
        return self.alpha - int(self.sources.cost.min(initial=self.alpha)) + self.factor


def usable_sites(network: Network) -> Array:
    """The sites that delay the invader and are affordable on their own."""
    sites = network.affordable_sites
    return np.asarray(sites[network.toll[sites] > 0])


def reduce_network(network: Network, level: int, fixed: Sites = ()) -> ReducedNetwork:
    """The reduced network for beating `level`, at which no source may be a target.

    The `fixed` sites count as existing facilities.
    """
    alpha, is_target, tolls, levels = network.goal(level)
    standing = network.tolls(fixed := indices(fixed), tolls)
    from_source = distances(network.arcs, network.sources, standing, alpha) if len(fixed) else network.arrivals
    to_target = distances(network.reverse, np.flatnonzero(is_target), standing, alpha)
    tail, head = network.tails, network.arcs.head
    length = network.arcs.length + standing[tail] + standing[head]
    useful = (length + to_target[head] <= alpha - from_source[tail]) & ~is_target[tail] & ~network.is_source[head]
    tail, head, length = tail[useful], head[useful], length[useful]

    inside = np.zeros(network.size, bool)
    inside[tail] = inside[head] = True
    node, renamed = np.flatnonzero(inside), np.cumsum(inside) - 1
    tail, head = renamed[tail], renamed[head]
    toll = np.zeros_like(network.toll)
    sites = usable_sites(network)
    toll[sites], toll[fixed] = tolls[sites], 0
    factor = max(1, _FINEST // (max(alpha, int(toll.max())) + 1))
    length, to_target, from_source = length * factor, to_target[node] * factor, from_source[node] * factor
    sources = renamed[network.sources[inside[network.sources]]].astype(np.uint32)
    targets = np.flatnonzero(is_target[node]).astype(np.uint32)
    return ReducedNetwork(
        alpha=alpha * factor,
        factor=factor,
        node=node,
        toll=toll[node] * factor,
        forward=Arcs.between(len(node), tail, head, length + to_target[head] - to_target[tail]),
        sources=Starts(sources, to_target[sources]),
        backward=Arcs.between(len(node), head, tail, length + from_source[tail] - from_source[head]),
        targets=Starts(targets, from_source[targets]),
        continues=np.zeros(len(node), bool),
        to_target=to_target,
        from_source=from_source,
        level=levels,
    )
