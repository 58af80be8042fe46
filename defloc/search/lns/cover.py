"""A placement that beats one level whatever it costs, with the invader's costs from and to each node."""

from typing import Annotated, NamedTuple

import numpy as np

from defloc.kernels.arrays import Array, Floats, Int32s2D, Ints, Ints2D, UInt8s, Words, record
from defloc.kernels.budgets import BudgetUsage, pay, rival
from defloc.kernels.compiling import helper, inlined, kernel
from defloc.kernels.dijkstra import FAR
from defloc.kernels.dynamic_paths import DynamicPaths, add_starts, update
from defloc.kernels.rng import uniform
from defloc.model.network import Network
from defloc.search.rows.reduction import usable_sites

_LOOKED_AT = 12  # nodes beside a route for each node on it, to see what detour each site would force
_NOISE = 0.3  # the most by which a site's score is raised at random, as a share of it
_TURN = 20  # sites built between looks at the run
_LARGE = 200_000  # nodes, from which greedy building keeps only some costs up to date
_ACTIVE = 0.12  # the share of the nodes whose costs those are
_TALLY = record(built=np.int64, stamp=np.int64, stuck=np.bool_)


class Cover(NamedTuple):
    """Arrays are by the network's nodes."""

    alpha: int
    sources: Ints
    site_toll: Ints  # what building would add: 0 where no useful facility can be built
    full_toll: Ints  # half of beta, whatever the level
    from_source: DynamicPaths  # the cost from a source
    to_target: DynamicPaths  # the cost on to a target
    bare_from_source: Ints  # the same two with nothing built
    bare_to_target: DynamicPaths
    usage: BudgetUsage
    budget_price: Floats  # by budget: the price of one unit of it
    built: Ints  # the first `tally.built` are the placement
    slot: Ints  # a built site's index in that list, else -1
    route: Ints  # working space, as are the rest
    joins: Int32s2D
    stamp: Ints2D
    detour: Ints
    tally: Annotated[Array, _TALLY]

    @classmethod
    def of(cls, network: Network, level: int, placement: Array) -> "Cover":
        """`placement`, of usable sites that share no place, need not beat the level yet."""
        nodes, sites = network.size, usable_sites(network)
        alpha, is_target, tolls, _ = network.goal(level)
        site_toll = np.zeros_like(tolls)
        site_toll[sites] = tolls[sites]
        bare, toll, targets = network.tolls(()), network.tolls(placement, tolls), np.flatnonzero(is_target)
        forwards, backwards = (network.arcs, network.reverse), (network.reverse, network.arcs)
        active = np.ones(nodes, bool)
        built, slot = np.zeros(nodes, np.int64), np.full(nodes, -1)
        built[: len(placement)], slot[placement] = placement, np.arange(len(placement))
        tally = np.zeros(1, _TALLY)
        tally["built"] = len(placement)
        return cls(
            alpha=alpha,
            sources=network.sources.astype(np.int64),
            site_toll=site_toll,
            full_toll=network.toll,
            from_source=DynamicPaths.over(*forwards, toll, active, network.sources, alpha),
            to_target=DynamicPaths.over(*backwards, toll, active, targets, alpha),
            bare_from_source=network.arrivals,
            bare_to_target=DynamicPaths.over(*backwards, bare, active, targets, alpha),
            usage=network.usage(built=placement),
            budget_price=1 / network.limit.clip(1) / max(len(network.limit), 1),
            built=built,
            slot=slot,
            route=np.zeros(nodes, np.int64),
            joins=np.zeros((nodes, 2), np.int32),
            stamp=np.zeros((nodes, 2), np.int64),
            detour=np.zeros(2 * nodes, np.int64),
            tally=tally,
        )

    def raised(self, network: Network, before: int, level: int) -> "Cover":
        """The same placement, for a higher level. It is this cover itself, unless the range or the tolls change."""
        if network.by_cost or len(network.gates):
            return Cover.of(network, level, self.placement)._replace(budget_price=self.budget_price)
        targets = np.flatnonzero((before < network.height) & (network.height <= level))
        add_starts(self.to_target, targets)
        add_starts(self.bare_to_target, targets)
        return self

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
    for budget in range(len(cover.budget_price)):
        total += cover.budget_price[budget] * cover.usage.cost[site, budget]
    return total


@helper
def _toggle(cover: Cover, site: int) -> None:
    count = cover.tally[0]
    if cover.slot[site] < 0:
        cover.built[count.built], cover.slot[site], cover.from_source.toll[site] = (
            site,
            count.built,
            cover.site_toll[site],
        )
        count.built += 1
        pay(cover.usage, site, 1)
    else:
        count.built -= 1
        last = cover.built[count.built]
        cover.built[cover.slot[site]], cover.slot[last] = last, cover.slot[site]
        cover.slot[site], cover.from_source.toll[site] = -1, 0
        pay(cover.usage, site, -1)


@helper
def _open_source(cover: Cover) -> int:
    """The source with the cheapest route to a target, or -1 if the level is beaten."""
    best = cover.sources[0]
    for source in cover.sources:
        best = source if cover.to_target.cost[source] < cover.to_target.cost[best] else best
    return best if cover.to_target.cost[best] < FAR else -1


@kernel
def change(cover: Cover, sites: Ints) -> bool:
    """Build those of `sites` that are empty and drop the others, unless that would let the invader through."""
    for site in sites:
        cover.joins[site, 0] = cover.slot[site] < 0  # as working space: whether it is to be built
    for attempt in range(2):
        crowded = False
        for building in (False, True):
            for site in sites:
                if building == (cover.joins[site, 0] != attempt) and building != (cover.slot[site] >= 0):
                    if building and rival(cover.usage, site) >= 0:  # Another thread has built there meanwhile.
                        crowded = True
                    else:
                        _toggle(cover, site)
        update(cover.to_target, sites)
        if attempt == 0 and not crowded and _open_source(cover) < 0:
            update(cover.from_source, sites)
            return True
    return False


def cover_greedily(cover: Cover, random: Array, halt: Array) -> bool:
    """Build some sites, each on the invader's cheapest route. Returns whether the level is then beaten.

    The tally says if it is `stuck`, which only sites that share places can make it.
    On a large network each site would change costs far and wide, so many are built at once, with costs kept up to
    date only on the cheapest routes.
    """
    from_source, to_target = cover.from_source, cover.to_target
    if len(from_source.cost) < _LARGE:
        return _add_greedily(cover, random, _TURN, cover.alpha, halt)
    through = from_source.cost.clip(max=cover.alpha + 1) + to_target.cost.clip(max=cover.alpha + 1)
    if np.count_nonzero(through <= cover.alpha) < _ACTIVE * len(through):
        return _add_greedily(cover, random, _TURN, cover.alpha, halt)
    active = int(_ACTIVE * len(through))
    dearest = min(int(np.partition(through, active)[active]), cover.alpha)
    from_source.active[:] = through <= dearest
    _add_greedily(cover, random, len(through), dearest, halt)
    from_source.active[:] = True
    from_source.refresh()
    to_target.refresh()
    return bool(to_target.cost[cover.sources].min() > cover.alpha)


@kernel
def _add_greedily(cover: Cover, random: Words, most: int, dearest: int, halt: UInt8s) -> bool:
    for _ in range(most):
        source = _open_source(cover)
        if source < 0 or cover.to_target.cost[source] > dearest or halt[0]:
            break
        length, node = 0, source
        while node >= 0:
            cover.route[length], length, node = node, length + 1, cover.to_target.parent[node]
        _find_detours(cover, length)
        cost, chosen, best = cover.to_target.cost[source], -1, -1.0
        for index in range(length):
            node = cover.route[index]
            added = _added_toll(cover, node)
            if cover.slot[node] < 0 and added > 0:
                delayed = cost + added * (1 if index == length - 1 else 2)
                gain = min(delayed, cover.detour[length + index]) - cost
                score = (max(gain, 0) + 0.01) / price(cover, node) * (1 + _NOISE * uniform(random))
                if score > best:
                    chosen, best = index, score
        if chosen < 0:
            cover.tally[0].stuck = True
            break
        site, one = cover.route[chosen], cover.route[:1]
        while cover.slot[site] < 0:
            one[0] = site if rival(cover.usage, site) < 0 else rival(cover.usage, site)
            _toggle(cover, one[0])
            update(cover.to_target, one)
            update(cover.from_source, one)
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
def _find_detours(cover: Cover, length: int) -> None:
    """For each node of the route, the cost of the cheapest route nearby that avoids it, up to alpha plus 1.

    Such a route follows the tree from the sources to some arc off the route, and the tree to the targets from it.
    """
    count, route, arcs, toll = cover.tally[0], cover.route, cover.from_source.arcs, cover.from_source.toll
    count.stamp += 1
    least = cover.detour  # a segment tree over the route, whose leaves start at `length`
    for index in range(2 * length):
        least[index] = cover.alpha + 1
    for index in range(length):
        for way in range(2):
            cover.joins[route[index], way], cover.stamp[route[index], way] = index, count.stamp
    queue, size, done = cover.from_source.stale, length, 0
    for index in range(length):
        queue[index] = route[index]
    while done < size:
        tail, done = queue[done], done + 1
        leaves = _joins(cover, cover.from_source, tail, 0, -1)
        for arc in range(arcs.first[tail], arcs.first[tail + 1]):
            head = arcs.head[arc]
            cost = cover.from_source.cost[tail] + toll[tail] + arcs.length[arc] + toll[head]
            if cover.to_target.cost[head] > cover.alpha - cost:
                continue
            if cover.stamp[head, 0] != count.stamp and size < _LOOKED_AT * length:
                queue[size], size = head, size + 1
                _joins(cover, cover.from_source, head, 0, -1)
            low, high = length + leaves + 1, length + _joins(cover, cover.to_target, head, 1, length)
            cost += cover.to_target.cost[head]
            while low < high:
                if low & 1:
                    least[low] = min(least[low], cost)
                if high & 1:
                    least[high - 1] = min(least[high - 1], cost)
                low, high = (low + 1) >> 1, high >> 1
    for index in range(2, 2 * length):
        least[index] = min(least[index], least[index >> 1])


@inlined
def _joins(cover: Cover, paths: DynamicPaths, node: int, way: int, never: int) -> int:
    """Where on the route the tree's path from a node first meets it. The nodes on the way remember."""
    stamp, step, steps = cover.tally[0].stamp, np.int64(node), 0
    while step >= 0 and cover.stamp[step, way] != stamp:  # Stamped at once, since inactive nodes can make a loop.
        cover.joins[step, way], cover.stamp[step, way] = never, stamp
        step, steps = paths.parent[step], steps + 1
    found, step = never if step < 0 else cover.joins[step, way], np.int64(node)
    for _ in range(steps):
        cover.joins[step, way], step = found, paths.parent[step]
    return found
