"""An instance as the solvers see it: nodes are indices, and distances are whole ticks.

A tick is half the unit that the lengths were scaled to, so that half of beta is whole too.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from defloc.kernels.compiling import Array
from defloc.kernels.dijkstra import FAR, Arcs, Starts, Tree, distances
from defloc.kernels.invader import Invader, respond
from defloc.kernels.spending import Purse
from defloc.model.labels import Labels
from defloc.model.quantities import Number, number

_MOST_ARCS_TO_TRIM = 10**7  # over all the evaluations: about a tenth of a second


@dataclass(frozen=True, eq=False)
class Network:
    """Shared between threads, so nothing may write to these arrays."""

    arcs: Arcs
    reverse: Arcs
    sources: Array
    cores: Array
    sites: Array  # nodes where the defender may build
    existing: Array
    alpha: int
    toll: Array  # by node: half of beta, paid on arriving at a facility and again on leaving it
    cost: Array  # by node, then by budget
    limit: Array
    ticks: int  # in one of the user's units of length
    cost_scale: tuple[int, ...]  # by budget: what its costs and limit were multiplied by
    budget_names: tuple[str, ...]
    labels: Labels
    edges: tuple[Array, Array, Array]  # tails, heads and lengths, as they were given
    forbidden: Array
    positions: Array | None

    @property
    def size(self) -> int:
        return len(self.toll)

    @cached_property
    def to_core(self) -> Array:
        """d_v: the distance to the nearest core with no facilities, or FAR."""
        return distances(self.reverse, self.cores)

    @cached_property
    def arrivals(self) -> Array:
        """The invader's cost to each node with nothing built, or FAR beyond alpha."""
        return distances(self.arcs, self.sources, self.tolls(()), self.alpha)

    @cached_property
    def levels(self) -> Array:
        """Every distance that a value could be, ascending."""
        return np.unique(self.to_core[self.to_core <= min(self.to_core[self.sources].min(), FAR - 1)])

    @cached_property
    def fortified_value(self) -> int:
        """The value with every site built. No placement beats it, by Theorem 1."""
        return self.value(self.sites)

    @cached_property
    def affordable_sites(self) -> Array:
        """The sites that every budget can pay for on their own."""
        return np.asarray(self.sites[np.all(self.cost[self.sites] <= self.limit, axis=1)])

    def tolls(self, placement: Iterable[int] | Array) -> Array:
        """The toll at each node, with the existing facilities and `placement` standing."""
        standing = np.concatenate([self.existing, indices(placement)])
        toll = np.zeros_like(self.toll)
        toll[standing] = self.toll[standing]
        return toll

    def invader(self, placement: Iterable[int] | Array = ()) -> Invader:
        starts = Starts.free(self.sources)
        return Invader(self.arcs, starts, self.to_core, self.alpha, self.tolls(placement), Tree.over(self.arcs))

    def value(self, placement: Iterable[int] | Array) -> int:
        return int(self.to_core[respond(self.invader(placement))])

    def route(self, placement: Iterable[int] | Array) -> list[int]:
        """The invader's route, from a source to where it stops."""
        invader = self.invader(placement)
        return invader.tree.route_to(int(respond(invader)))

    def trimmed(self, placement: Array) -> Array:
        """The placement without the facilities that its value does not need, if that is quick to find out."""
        if len(placement) * len(self.arcs.head) > _MOST_ARCS_TO_TRIM:
            return placement
        invader = self.invader(placement)
        value = self.to_core[respond(invader)]
        for site in placement[np.argsort(-self.cost[placement].sum(axis=1), kind="stable")]:
            invader.toll[site] = 0
            if self.to_core[respond(invader)] < value:
                invader.toll[site] = self.toll[site]
        return np.asarray(placement[invader.toll[placement] > 0])

    def purse(self, sites: Array) -> Purse:
        """Full budgets, with costs in the order of `sites`."""
        return Purse(self.cost[sites], self.limit.copy())

    def spent(self, placement: Iterable[int] | Array) -> Array:
        return np.asarray(self.cost[indices(placement)].sum(axis=0))

    def affordable(self, placement: Iterable[int] | Array) -> bool:
        return bool(np.all(self.spent(placement) <= self.limit))

    def distance(self, ticks: int) -> Number:
        """Ticks in the user's unit."""
        return number(ticks, self.ticks)


def at_or_below(levels: Array, distance: float) -> int:
    """The highest of some levels that is not above `distance`, or else the lowest."""
    return int(levels[max(int(np.searchsorted(levels, int(distance), "right")) - 1, 0)])


def indices(nodes: Iterable[int] | Array) -> Array:
    return nodes.astype(np.int64) if isinstance(nodes, np.ndarray) else np.fromiter(nodes, np.int64)


def simple_arcs(nodes: int, tail: Array, head: Array, length: Array, directed: bool) -> tuple[Arcs, Arcs]:
    """The arcs and their reverses, without loops, keeping the shortest of parallel ones."""
    if not directed:
        tail, head, length = np.append(tail, head), np.append(head, tail), np.append(length, length)
    pair = tail.astype(np.int64) * nodes + head
    order = np.lexsort((length, pair))
    keep = order[(np.diff(pair[order], prepend=-1) != 0) & (tail != head)[order]]
    tail, head, length = tail[keep], head[keep], length[keep]
    arcs = Arcs.between(nodes, tail, head, length)
    return arcs, Arcs.between(nodes, head, tail, length) if directed else arcs
