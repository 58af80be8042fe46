"""From an instance to the compact model's data: exact, or on a unit that is safe for a solver.

The model is written on the edges as they were given. The other methods share a view of the network in which every
candidate is a node, and this one is the check on that view.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from defloc.instance import Instance, network_of
from defloc.kernels.arrays import Array
from defloc.model.network import Network
from defloc.model.timed import TimedNetwork, WorthNetwork
from defloc_exact.compact.binary_rows import LARGEST_ROW_SUM
from defloc_exact.compact.model import Arc, Compact, Row, Timing, build_name

_Places = dict[int, list[int]]  # the sites on each node, or on each edge, by its index


class Ranks(NamedTuple):
    """Under `standoff`, z is the rank of the value among the distances to a core."""

    levels: Array

    def of(self, value: int) -> int:
        return int(np.searchsorted(self.levels, value))

    def bound(self, height: int, _best: int) -> int:
        return int(self.levels[height])


class Steps(NamedTuple):
    """Under `delay` and `saved`, z counts steps. Lengths, or worth, are rounded up, so z overstates the value."""

    step: int

    def of(self, value: int) -> int:
        """Rounded down, so that a z of no more than this proves the value."""
        return value // self.step

    def bound(self, height: int, best: int) -> int:
        """A repair may cap z below a placement's value, but only where that is no better than `best`."""
        return max(height * self.step, best) if height >= self.of(best) else height * self.step


def exact_model(instance: Instance) -> tuple[Compact, int]:
    """The model itself, with lengths in halves of the instance's scaled unit; and the ticks in one unit of z."""
    network = network_of(instance)
    if isinstance(network, WorthNetwork):
        return _saving_model(network, instance.directed, 1, 1, late_allowed=True), 1
    half = 2 if len(network.gates) else 1
    unit = half if network.by_cost else 2 * half
    height = None if network.by_cost else network.height[: network.nodes] // unit
    return _model(network, instance.directed, half, network.fortified_value // unit, height, True), unit


def safe_model(
    network: Network, directed: bool, largest: int, late_allowed: bool = False
) -> tuple[Compact, Ranks | Steps]:
    """The model with no length much above `largest`, and the meaning of its z.

    Larger numbers are put on a coarser unit, always rounding in the defender's favour. The model is then a
    relaxation: its bounds hold, and its placements need the exact check that they get anyway.
    """
    top = network.fortified_value
    # An arc's row has two arrivals, and the sites of three places.
    kinds = int(np.bincount(network.place[network.sites].ravel() + 1)[1:].max(initial=1))
    largest = min(largest, LARGEST_ROW_SUM // (2 + 3 * kinds))
    if isinstance(network, WorthNetwork):
        step = network.grain * (top // network.grain // largest + 1)
        return _saving_model(network, directed, network.alpha // largest + 1, step, late_allowed), Steps(step)
    if network.by_cost:
        unit = _common_unit(network)
        step = unit * (top // unit // largest + 1)
        return _model(network, directed, step, -(-top // step), None, late_allowed), Steps(step)
    heights = network.height[: network.nodes]
    ranks = Ranks(np.unique(heights))
    step = network.alpha // largest + 1
    return _model(network, directed, step, ranks.of(top), np.searchsorted(ranks.levels, heights), late_allowed), ranks


def _common_unit(network: Network) -> int:
    """What divides the cost of every arc, whatever is built."""
    parts = network.edges[2], _tolls(network), network.toll[network.existing]
    return int(np.gcd.reduce(np.concatenate(parts))) or 1


def _tolls(network: Network) -> Array:
    """What each site adds to an arc that it touches: half of beta on a node, and all of it on an edge."""
    return np.asarray(network.toll[network.sites] * np.where(network.place[network.sites, 0] < network.nodes, 1, 2))


def _saving_model(network: WorthNetwork, directed: bool, step: int, worth_step: int, late_allowed: bool) -> Compact:
    nodes = np.flatnonzero(network.savable)
    worth = dict(zip(nodes.tolist(), (-(-network.worth[nodes] // worth_step)).tolist(), strict=True))
    top = max(sum(worth.values()), -(-network.fortified_value // worth_step))
    return _model(network, directed, step, top, nodes[:0], late_allowed, worth)


def _model(
    network: Network,
    directed: bool,
    step: int,
    top: int,
    height: Array | None,
    late_allowed: bool,
    worth: dict[int, int] | None = None,
) -> Compact:
    alpha = None if height is None else network.alpha // step

    def stretched(ticks: Array) -> list[int]:
        return list(np.minimum(-(-ticks // step), top if alpha is None else alpha + 1).tolist())

    on_node, on_edge = _places(network)
    tail, head, length, edge = _arcs(network, directed, list(on_edge))
    standing, tolls, timing = network.tolls(()), _tolls(network), None

    def by_site(amounts: list[int]) -> dict[int, int]:
        return dict(zip(network.sites.tolist(), amounts, strict=True))

    if isinstance(network, TimedNetwork):
        table, fixed = network.table, network.toll[network.existing]
        ready = stretched(table.ready[network.sites] // step * step)
        existing = zip(network.existing.tolist(), zip(stretched(fixed), stretched(2 * fixed), strict=True), strict=True)
        timing = Timing(
            by_site(stretched(table.shield[network.sites])), by_site(ready), dict(existing), worth, late_allowed
        )
        standing, tolls = np.zeros_like(standing), 2 * network.toll[network.sites]
    lengths = stretched(length + standing[tail] + standing[head])
    sites = (tuple(on_edge.get(index, ())) for index in edge.tolist())
    return Compact(
        nodes=network.nodes,
        arcs=list(map(Arc, tail.tolist(), head.tolist(), lengths, sites)),
        sources=network.sources.tolist(),
        cores=network.cores.tolist(),
        on_node=on_node,
        toll=by_site(stretched(tolls)),
        top=top,
        alpha=alpha,
        height={} if height is None else {node: level for node, level in enumerate(height.tolist()) if level < top},
        rows=_budgets(network) + _one_in_each([*on_node.values(), *on_edge.values()]),
        timing=timing,
    )


def _places(network: Network) -> tuple[_Places, _Places]:
    on_node, on_edge = defaultdict(list), defaultdict(list)
    for site, places in zip(network.sites.tolist(), network.place[network.sites].tolist(), strict=True):
        for place in places:
            if place >= network.nodes:
                on_edge[place - network.nodes].append(site)
            elif place >= 0:
                on_node[place].append(site)
    return dict(on_node), dict(on_edge)


def _arcs(network: Network, directed: bool, with_sites: list[int]) -> tuple[Array, Array, Array, Array]:
    """Tails, heads, lengths, and edges (-1 if it has no site). Of parallel arcs without sites, the shortest stays."""
    tail, head, length = network.edges
    edge = np.full(len(tail), -1)
    edge[with_sites] = with_sites
    if not directed:
        tail, head, length, edge = np.append(tail, head), np.append(head, tail), np.tile(length, 2), np.tile(edge, 2)
    order = np.lexsort((length, edge, head, tail))
    new = np.diff(np.stack([tail, head, edge])[:, order], prepend=-2).any(axis=0)
    keep = order[new & (tail != head)[order]]
    return tail[keep], head[keep], length[keep], edge[keep]


def _budgets(network: Network) -> list[Row]:
    names = list(map(build_name, network.sites.tolist()))
    costs = np.minimum(network.cost[network.sites], network.limit + 1).T.tolist()
    terms = ({name: price for name, price in zip(names, cost, strict=True) if price} for cost in costs)
    return [row for row in map(Row, terms, network.limit.tolist()) if row.terms]


def _one_in_each(places: list[list[int]]) -> list[Row]:
    crowded = dict.fromkeys(tuple(sites) for sites in places if len(sites) > 1)
    return [Row(dict.fromkeys(map(build_name, sites), 1), 1) for sites in crowded]
