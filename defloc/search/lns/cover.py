"""A placement that beats one level whatever it costs, with the invader's costs from and to each node."""

from typing import NamedTuple

import numpy as np

from defloc.kernels.budgets import BudgetUsage, pay, rival
from defloc.kernels.compiling import Array, helper, inlined, kernel, record
from defloc.kernels.dijkstra import FAR
from defloc.kernels.dynamic_paths import DynamicPaths, update
from defloc.kernels.rng import uniform
from defloc.model.network import Network
from defloc.search.rows.reduction import usable_sites

_LOOKED_AT = 12  # nodes beside a route for each node on it, to see how each site could be dodged
_NOISE = 0.3  # the most by which a site's merit is raised at random, as a share of it
_PLUGS = 20  # between looks at the run
_LARGE, _AWAKE = 200_000, 0.12  # nodes, and the share of them


class Cover(NamedTuple):
    """Arrays are by the network's nodes."""

    alpha: int
    sources: Array
    site_toll: Array  # what building would add: 0 where no useful facility can be built
    full_toll: Array  # half of beta, whatever the level
    since: DynamicPaths  # the cost from a source
    until: DynamicPaths  # the cost on to a target
    bare_since: Array  # the same two with nothing built
    bare_until: DynamicPaths
    usage: BudgetUsage
    weight: Array  # by budget: the price of one unit of it
    built: Array  # the first `tally.built` are the placement
    place: Array  # a built site's place in that list, else -1
    route: Array  # working space, as are the rest
    joins: Array
    stamp: Array
    dodge: Array
    tally: Array

    @classmethod
    def of(cls, network: Network, level: int, placement: Array) -> "Cover":
        """`placement`, of usable sites that share no place, need not beat the level yet."""
        nodes, sites = network.size, usable_sites(network)
        alpha, is_target, tolls, _ = network.goal(level)
        site_toll = np.zeros_like(tolls)
        site_toll[sites] = tolls[sites]
        bare, toll, targets = network.tolls(()), network.tolls(placement, tolls), np.flatnonzero(is_target)
        forwards, backwards = (network.arcs, network.reverse), (network.reverse, network.arcs)
        awake = np.ones(nodes, bool)
        built, place = np.zeros(nodes, np.int64), np.full(nodes, -1)
        built[: len(placement)], place[placement] = placement, np.arange(len(placement))
        tally = record(built=np.int64, stamp=np.int64, stuck=np.bool_)
        tally["built"] = len(placement)
        return cls(
            alpha=alpha,
            sources=network.sources.astype(np.int64),
            site_toll=site_toll,
            full_toll=network.toll,
            since=DynamicPaths.over(*forwards, toll, awake, network.sources, alpha),
            until=DynamicPaths.over(*backwards, toll, awake, targets, alpha),
            bare_since=network.arrivals,
            bare_until=DynamicPaths.over(*backwards, bare, awake, targets, alpha),
            usage=network.usage(built=placement),
            weight=1 / network.limit.clip(1) / max(len(network.limit), 1),
            built=built,
            place=place,
            route=np.zeros(nodes, np.int64),
            joins=np.zeros((nodes, 2), np.int32),
            stamp=np.zeros((nodes, 2), np.int64),
            dodge=np.zeros(2 * nodes, np.int64),
            tally=tally,
        )

    @property
    def size(self) -> int:
        return int(self.tally["built"][0])

    @property
    def placement(self) -> Array:
        return self.built[: self.size].copy()


@helper
def price(cover: Cover, site: int) -> float:
    """One positive number for a site's costs: about the share of the budgets that it takes."""
    total = 1e-6
    for budget in range(len(cover.weight)):
        total += cover.weight[budget] * cover.usage.cost[site, budget]
    return total


@helper
def _toggle(cover: Cover, site: int) -> None:
    count = cover.tally[0]
    if cover.place[site] < 0:
        cover.built[count.built], cover.place[site], cover.since.toll[site] = site, count.built, cover.site_toll[site]
        count.built += 1
        pay(cover.usage, site, 1)
    else:
        count.built -= 1
        last = cover.built[count.built]
        cover.built[cover.place[site]], cover.place[last] = last, cover.place[site]
        cover.place[site], cover.since.toll[site] = -1, 0
        pay(cover.usage, site, -1)


@helper
def _open_source(cover: Cover) -> int:
    """The source with the cheapest route to a target, or -1 if the level is beaten."""
    best = cover.sources[0]
    for source in cover.sources:
        best = source if cover.until.cost[source] < cover.until.cost[best] else best
    return best if cover.until.cost[best] < FAR else -1


@kernel
def change(cover: Cover, sites: Array) -> bool:
    """Build those of `sites` that are empty and drop the others, unless that would let the invader through."""
    for site in sites:
        cover.joins[site, 0] = cover.place[site] < 0
    for attempt in range(2):
        crowded = False
        for building in (False, True):
            for site in sites:
                if building == (cover.joins[site, 0] != attempt) and building != (cover.place[site] >= 0):
                    if building and rival(cover.usage, site) >= 0:  # Another thread has built there meanwhile.
                        crowded = True
                    else:
                        _toggle(cover, site)
        update(cover.until, sites)
        if attempt == 0 and not crowded and _open_source(cover) < 0:
            update(cover.since, sites)
            return True
    return False


def plug(cover: Cover, random: Array, halt: Array) -> bool:
    """Build some sites, each on the invader's cheapest route. Returns whether the level is then beaten.

    The tally says if it is `stuck`, which only sites that share places can make it.

    On a large network each site would change
    costs far and wide, so many are built with only the nodes of the cheapest routes awake.
    """
    since, until = cover.since, cover.until
    if len(since.cost) < _LARGE:
        return _plug(cover, random, _PLUGS, cover.alpha, halt)
    through = since.cost.clip(max=cover.alpha + 1) + until.cost.clip(max=cover.alpha + 1)
    if np.count_nonzero(through <= cover.alpha) < _AWAKE * len(through):
        return _plug(cover, random, _PLUGS, cover.alpha, halt)
    awake = int(_AWAKE * len(through))
    dearest = min(int(np.partition(through, awake)[awake]), cover.alpha)
    since.awake[:] = through <= dearest
    _plug(cover, random, len(through), dearest, halt)
    since.awake[:] = True
    since.refresh()
    until.refresh()
    return bool(until.cost[cover.sources].min() > cover.alpha)


@kernel
def _plug(cover: Cover, random: Array, most: int, dearest: int, halt: Array) -> bool:
    for _ in range(most):
        source = _open_source(cover)
        if source < 0 or cover.until.cost[source] > dearest or halt[0]:
            break
        length, node = 0, source
        while node >= 0:
            cover.route[length], length, node = node, length + 1, cover.until.parent[node]
        _find_dodges(cover, length)
        cost, chosen, best = cover.until.cost[source], -1, -1.0
        for index in range(length):
            node = cover.route[index]
            added = _added_toll(cover, node)
            if cover.place[node] < 0 and added > 0:
                delayed = cost + added * (1 if index == length - 1 else 2)
                gain = min(delayed, cover.dodge[length + index]) - cost
                merit = (max(gain, 0) + 0.01) / price(cover, node) * (1 + _NOISE * uniform(random))
                if merit > best:
                    chosen, best = index, merit
        if chosen < 0:
            cover.tally[0].stuck = True
            break
        site, one = cover.route[chosen], cover.route[:1]
        while cover.place[site] < 0:
            one[0] = site if rival(cover.usage, site) < 0 else rival(cover.usage, site)
            _toggle(cover, one[0])
            update(cover.until, one)
            update(cover.since, one)
    return _open_source(cover) < 0


@inlined
def _added_toll(cover: Cover, site: int) -> int:
    """What building a site would add to the strongest facility that it would replace."""
    most, usage = 0, cover.usage
    for place in usage.place[site]:
        if place >= 0 and usage.holder[place] >= 0:
            most = max(most, cover.full_toll[usage.holder[place]])
    return int(min(cover.site_toll[site], cover.full_toll[site] - most))


@helper
def _find_dodges(cover: Cover, length: int) -> None:
    """For each node of the route, the cost of the cheapest route nearby that avoids it, up to alpha plus 1.

    Such a route follows the tree from the sources to some arc off the route, and the tree to the targets from it.
    """
    count, route, arcs, toll = cover.tally[0], cover.route, cover.since.arcs, cover.since.toll
    count.stamp += 1
    least = cover.dodge  # a segment tree over the route, whose leaves start at `length`
    for index in range(2 * length):
        least[index] = cover.alpha + 1
    for index in range(length):
        for way in range(2):
            cover.joins[route[index], way], cover.stamp[route[index], way] = index, count.stamp
    queue, size, done = cover.since.stale, length, 0
    for index in range(length):
        queue[index] = route[index]
    while done < size:
        tail, done = queue[done], done + 1
        leaves = _joins(cover, cover.since, tail, 0, -1)
        for arc in range(arcs.first[tail], arcs.first[tail + 1]):
            head = arcs.head[arc]
            cost = cover.since.cost[tail] + toll[tail] + arcs.length[arc] + toll[head]
            if cover.until.cost[head] > cover.alpha - cost:
                continue
            if cover.stamp[head, 0] != count.stamp and size < _LOOKED_AT * length:
                queue[size], size = head, size + 1
                _joins(cover, cover.since, head, 0, -1)
            low, high = length + leaves + 1, length + _joins(cover, cover.until, head, 1, length)
            cost += cover.until.cost[head]
            while low < high:
                if low & 1:
                    least[low] = min(least[low], cost)
                if high & 1:
                    least[high - 1] = min(least[high - 1], cost)
                low, high = (low + 1) >> 1, high >> 1
    for index in range(2, 2 * length):
        least[index] = min(least[index], least[index >> 1])


@inlined
def _joins(cover: Cover, field: DynamicPaths, node: int, way: int, never: int) -> int:
    """Where on the route the tree's path from a node first meets it. The nodes on the way remember."""
    stamp, step, steps = cover.tally[0].stamp, np.int64(node), 0
    while step >= 0 and cover.stamp[step, way] != stamp:  # Stamped at once, since a path through sleepers can loop.
        cover.joins[step, way], cover.stamp[step, way] = never, stamp
        step, steps = field.parent[step], steps + 1
    found, step = never if step < 0 else cover.joins[step, way], np.int64(node)
    for _ in range(steps):
        cover.joins[step, way], step = found, field.parent[step]
    return found
