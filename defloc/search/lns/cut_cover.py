"""Covers from minimum cuts: build the cheapest set of sites that meets every open route, until none is open.

Where one facility is easily stepped around, as on a raster, a good placement is an unbroken line, which no small
change can move. A minimum cut finds the best place for it at once.
"""

from typing import NamedTuple

import numpy as np

from defloc.kernels.arrays import Array
from defloc.kernels.dijkstra import FAR, PathTree, shortest_paths
from defloc.kernels.min_cut import ResidualGraph, push_relabel
from defloc.model.network import Network
from defloc.search.rows.reduction import reduce_network

DEAREST = 1.3  # in budgets
BAND = 65_000  # nodes. A larger network is cut within a band of so many, since a flow takes far more than linear time.
_MEAN_CAPACITY, _UNCUTTABLE = 200, 2**36
_LEAST_UPGRADE = 0.1  # of its own price: what a facility is taken to cost where it replaces a weaker one
_WORK_A_SEARCH, _WORK_A_CUT = 3_000, 40_000
_WORK_A_NODE, _WORK_AN_ARC = 8, 15  # that a search reaches, and that a flow is set up on


class CutRule(NamedTuple):
    """How cuts are chosen."""

    bias: Array  # by the network's nodes: what a cut multiplies the price by
    power: float = 0
    """A site that cannot block its routes alone leaves them to later cuts. So its price is raised by this power of the
    number of such sites that it would take."""
    narrowing: float = 0
    """The first cut leaves out the dearest routes: those within this share of the way from alpha to the cheapest."""


class _Part(NamedTuple):
    """Of a reduced network, numbered afresh: every route leads through it, from a source to a target of its own."""

    node: Array
    tail: Array
    head: Array
    sources: Array
    targets: Array


class CutCover:
    """Makes placements that beat one level. Placements and prices are by the network's nodes."""

    def __init__(self, network: Network, level: int, halt: Array) -> None:
        self._network, self._halt = network, halt
        self.work = _WORK_AN_ARC * len(network.arcs.head)
        self._reduced = reduced = reduce_network(network, level)
        self._index = np.full(network.size, -1)
        self._index[reduced.node] = np.arange(len(reduced.node))
        self._tail, self._bare = reduced.forward.tails(), reduced.from_source + reduced.to_target
        self._charges = np.full(len(reduced.node), 2)  # how often a route pays a node's toll
        self._charges[reduced.targets.node] = 1
        self._forward, self._backward = PathTree.over(reduced.forward), PathTree.over(reduced.backward)

    def completed(self, built: Array, price: Array, rule: CutRule, dearest: float, most_work: float) -> Array | None:
        """`built` and more, which beat the level. None if the price or the work passes its limit first."""
        reduced, narrowing = self._reduced, rule.narrowing
        built = built[self._index[built] >= 0]
        while price[built].sum() < dearest:
            toll = self._tolls(built)
            if (cheapest := self._cheapest_route(toll)) > reduced.alpha:
                return built
            top, narrowing = reduced.alpha - int(narrowing * (reduced.alpha - cheapest)), 0
            onward = self._onward(toll, top)
            part, arrival = self._open_part(toll, onward, top), self._forward.cost
            gain, cost = self._upgrades(built, toll, part.node, price)
            needed = (top - arrival[part.node] - onward[part.node]) // gain.clip(1) + 1
            weight = np.zeros(len(toll))
            weight[part.node] = np.where(
                gain > 0, cost * rule.bias[reduced.node[part.node]] * needed**rule.power, np.inf
            )
            if len(part.node) > BAND:
                part = _band(part, (arrival - reduced.to_target)[part.node], weight[part.node])
            cut = self._cut(part, weight[part.node], most_work)
            if self.work > most_work or not len(cut) or np.isinf(weight[cut]).any():
                break
            built = self._network.uncrowded(np.append(reduced.node[cut], built))
        return None

    def trimmed(self, built: Array, price: Array) -> Array:
        """A placement that beats the level, less each facility that it can do without. The dearest go first."""
        toll, alpha, sites = self._tolls(built), self._reduced.alpha, self._index[built]
        saved = self._charges[sites] * toll[sites]
        self._cheapest_route(toll, cutoff := alpha + int(saved.max(initial=0)))
        is_spare = self._forward.cost[sites] - saved > alpha - self._onward(toll, cutoff)[sites]
        for site in sites[is_spare][np.argsort(-price[built[is_spare]])]:
            toll[site] = 0
            if self._halt[0] or self._cheapest_route(toll) <= alpha:
                toll[site] = self._reduced.toll[site]
        return np.asarray(built[toll[sites] > 0])

    def _tolls(self, built: Array) -> Array:
        toll, sites = np.zeros_like(self._reduced.toll), self._index[built]
        toll[sites] = self._reduced.toll[sites]
        return toll

    def _cheapest_route(self, toll: Array, cutoff: int | None = None) -> int:
        """Its cost, or FAR beyond the cutoff. The forward tree then has the costs up to each node."""
        reduced, tree = self._reduced, self._forward
        shortest_paths(reduced.forward, toll, reduced.sources, reduced.alpha if cutoff is None else cutoff, tree)
        self.work += _WORK_A_SEARCH + _WORK_A_NODE * int(tree.size[0])
        return int(tree.cost[reduced.targets.node].min(initial=FAR))

    def _onward(self, toll: Array, cutoff: int) -> Array:
        """What the facilities add to the cheapest way on from each node. Beyond the cutoff it is just too much."""
        reduced, tree = self._reduced, self._backward
        shortest_paths(reduced.backward, toll, reduced.targets, cutoff, tree)
        self.work += _WORK_A_SEARCH + _WORK_A_NODE * int(tree.size[0])
        return np.asarray(tree.cost.clip(max=cutoff + 1) - self._bare)

    def _open_part(self, toll: Array, onward: Array, top: int) -> _Part:
        """The nodes and arcs on some route that costs at most `top`."""
        reduced, arrival = self._reduced, self._forward.cost
        inside = arrival <= top - onward
        arcs = np.flatnonzero(inside[self._tail] & inside[reduced.forward.head])
        tail, head = self._tail[arcs], reduced.forward.head[arcs]
        kept = arrival[tail] + toll[tail] + reduced.forward.length[arcs] + toll[head] + onward[head] <= top
        index, ends = np.cumsum(inside) - 1, (reduced.sources.node, reduced.targets.node)
        sources, targets = (index[nodes[inside[nodes]]] for nodes in ends)
        return _Part(np.flatnonzero(inside), index[tail[kept]], index[head[kept]], sources, targets)

    def _upgrades(self, built: Array, toll: Array, nodes: Array, price: Array) -> tuple[Array, Array]:
        """What building on each node would add to a route, and to the price, given the facility that it replaces."""
        sites, shared = self._reduced.node[nodes], self._network.shared
        gain, cost = self._reduced.toll[nodes] - toll[nodes], price[sites]
        if shared.size:
            holder = self._network.usage(built=built).holder
            holder[-1] = -1
            rival = holder[shared[sites]].max(axis=1)
            taken = np.flatnonzero(rival >= 0)
            gain[taken] = self._reduced.toll[nodes[taken]] - toll[self._index[rival[taken]]]
            cost[taken] = np.maximum(cost[taken] - price[rival[taken]], _LEAST_UPGRADE * cost[taken])
        return gain * self._charges[nodes], cost

    def _cut(self, part: _Part, weight: Array, most_work: float) -> Array:
        graph = _split(part, weight)
        self.work += _WORK_A_CUT + _WORK_AN_ARC * len(part.tail)
        self.work += push_relabel(graph, int(min(most_work - self.work, FAR)), self._halt)
        beyond = graph.height[2:].reshape(2, -1) < len(graph.height)
        return np.asarray(part.node[beyond[1] & ~beyond[0]])


def _band(whole: _Part, arrival: Array, price: Array) -> _Part:
    """The nodes that the invader comes to at about the time when its whole front is cheapest to build on."""
    nodes, tail, head = len(whole.node), whole.tail, whole.head
    rank = np.empty(nodes, np.int64)
    rank[np.argsort(arrival)] = np.arange(nodes)
    is_source, is_target = (np.bincount(each, minlength=nodes) > 0 for each in (whole.sources, whole.targets))
    joins = np.where(is_source, -1, rank)  # A node is on the front from when a neighbour is reached until it is.
    np.minimum.at(joins, head, rank[tail])
    leaves, weight = np.where(is_target, nodes - 1, rank), price.clip(max=DEAREST)
    front = np.cumsum(np.bincount(joins + 1, weight, nodes + 1) - np.bincount(leaves + 1, weight, nodes + 1))
    start = np.clip(front[:nodes].argmin() - BAND // 2, 0, nodes - BAND)
    before = (rank < start) & ~is_target
    entered = ~before & is_source
    entered[head[before[tail] & ~before[head]]] = True
    inside = entered | (~before & (rank < start + BAND))
    left = inside & is_target
    left[tail[inside[tail] & ~inside[head] & ~before[head]]] = True
    index, kept = np.cumsum(inside) - 1, inside[tail] & inside[head]
    return _Part(whole.node[inside], index[tail[kept]], index[head[kept]], index[entered], index[left])


def _split(part: _Part, price: Array) -> ResidualGraph:
    """Each node becomes an arc from its entrance to its exit, whose capacity is its price."""
    nodes = len(part.node)
    entrance, exit_ = 2 + np.arange(2 * nodes).reshape(2, nodes)
    tail = [entrance, exit_[part.tail], np.zeros_like(part.sources), exit_[part.targets]]
    head = [exit_, entrance[part.head], entrance[part.sources], np.ones_like(part.targets)]
    capacity = np.full(sum(map(len, tail)), _UNCUTTABLE)
    sites = np.flatnonzero(price < np.inf)
    capacity[sites] = 1 + _MEAN_CAPACITY * len(sites) * price[sites] / price[sites].sum()
    return ResidualGraph.between(2 * nodes + 2, np.concatenate(tail), np.concatenate(head), capacity)
