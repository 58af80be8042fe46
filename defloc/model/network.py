"""An instance as the solvers see it: nodes are indices, each candidate is one more node, and distances are whole ticks.

A tick is half the unit that the lengths were scaled to, so that half of beta is whole too. Where there are
candidates on nodes it is a quarter. `timed.py` has the networks whose candidates are no nodes.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from defloc.kernels.arrays import Array
from defloc.kernels.budgets import BudgetUsage
from defloc.kernels.dijkstra import FAR, Arcs, PathTree, Starts, distances
from defloc.kernels.invader import Invader, list_route_sites, respond
from defloc.model.labels import Labels
from defloc.model.quantities import Number, number

Sites = Iterable[int] | Array


class Goal(NamedTuple):
    """To beat a level is to keep the invader from these targets within this range. Arrays are by node."""

    alpha: int
    is_target: Array
    toll: Array  # Routes end at a target, so the candidates in front of one charge half as much.
    level: Array  # the lowest level at which a route to this target must be blocked within this range


@dataclass(frozen=True, eq=False)
class Network:
    """Shared between threads, so nothing may write to these arrays."""

    arcs: Arcs
    reverse: Arcs
    sources: Array
    cores: Array
    sites: Array  # nodes where the defender may build
    existing: Array
    alpha: int  # If the value is `by_cost`: no less than it can be.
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
    candidates: Array  # the rows of `place` that follow the nodes'
    gates: Array
    by_cost: bool = False  # the objective "delay"
    heights: Array | None = None  # what the value measures instead of the distance to a core

    most_arcs_to_trim: ClassVar[int] = 10**7  # over all the evaluations: about a tenth of a second

    @property
    def size(self) -> int:
        """How many nodes and candidates there are."""
        return len(self.toll)

    @property
    def vertices(self) -> int:
        """How many ends the arcs are numbered for."""
        return len(self.arcs.first) - 1

    @property
    def nodes(self) -> int:
        """How many are the instance's own nodes."""
        return self.size - len(self.candidates)

    @cached_property
    def tails(self) -> Array:
        """By arc."""
        return self.arcs.tails()

    @cached_property
    def is_source(self) -> Array:
        return np.bincount(self.sources, minlength=self.vertices) > 0

    @cached_property
    def is_site(self) -> Array:
        return np.bincount(self.sites, minlength=self.size) > 0

    @cached_property
    def place(self) -> Array:
        """By site, two places that it stands on: a node, `nodes` plus the index of an edge, or -1."""
        return np.concatenate([np.column_stack([np.arange(self.nodes), np.full(self.nodes, -1)]), self.candidates])

    @cached_property
    def shared(self) -> Array:
        """By site, the places that it has in common with others, numbered afresh. No columns if there are none."""
        if len(self.candidates):
            places, takers = np.unique(self.place[self.sites], return_counts=True)
            if len(places := places[(takers > 1) & (places >= 0)]):
                return np.where(np.isin(self.place, places), np.searchsorted(places, self.place), -1)
        return np.zeros((self.size, 0), np.int64)

    @cached_property
    def to_core(self) -> Array:
        """d_v: the distance to the nearest core with no facilities, or FAR."""
        return self.distances_to(self.cores)

    def distances_to(self, cores: Array) -> Array:
        found = distances(self.reverse, cores)
        found[self.nodes :] = FAR
        return found

    @cached_property
    def height(self) -> Array:
        """The invader stops at the lowest node that it reaches."""
        if self.by_cost:
            return np.where(np.isin(np.arange(self.vertices), self.cores), 0, FAR)
        return self.to_core if self.heights is None else self.heights

    @cached_property
    def arrivals(self) -> Array:
        """The invader's cost to each node with nothing built, or FAR beyond alpha."""
        return distances(self.arcs, self.sources, self.tolls(()), self.alpha)

    @cached_property
    def levels(self) -> Array:
        """Every height that a value could be, ascending. Costs are too many to list: see `floor`."""
        return np.unique(self.height[self.height <= min(self.height[self.sources].min(), FAR - 1)])

    @property
    def on_grain(self) -> bool:
        """Whether the levels are the multiples of `grain`, and not `levels`."""
        return self.by_cost

    @cached_property
    def grain(self) -> int:
        """Every cost of reaching a core is a multiple of this."""
        halved = np.isin(self.place[:, 0], self.cores)
        return int(np.gcd.reduce(np.append(self.arcs.length, np.where(halved, 1, 2) * self.tolls(self.sites)))) or 1

    def floor(self, distance: float) -> int:
        """The highest level that is not above `distance`, or else the lowest."""
        if self.on_grain:
            return max(int(distance), 0) // self.grain * self.grain
        return int(self.levels[max(int(np.searchsorted(self.levels, int(distance), "right")) - 1, 0)])

    def ceiling(self, distance: int) -> int:
        """The lowest level that is not below `distance`, or else FAR."""
        if self.on_grain:
            return -(-distance // self.grain) * self.grain
        return int(self.levels[np.searchsorted(self.levels, distance) :][:1].min(initial=FAR))

    def slack(self, level: float) -> float:
        """About what the invader has to spare on its way to a level."""
        if self.by_cost:
            return float(max(level - self.to_core[self.sources].min(), 0))
        return float(max(level + self.alpha - self.height[self.sources].min(), 0))

    def goal(self, level: int) -> Goal:
        is_target, toll = self.height <= (0 if self.by_cost else level), self.toll
        if len(self.gates):
            host = self.candidates[:, 0]
            halved = np.append(np.zeros(self.nodes, bool), (host < self.nodes) & is_target[host.clip(max=self.nodes)])
            toll = toll >> halved
        if self.by_cost:
            return Goal(level, is_target, toll, np.full(self.size, level))
        return Goal(self.alpha, is_target, toll, self.height)

    @cached_property
    def fortified_value(self) -> int:
        """The value with every site built, even those that share a place. No placement beats it, by Theorem 1."""
        return self.value(self.sites)

    @cached_property
    def affordable_sites(self) -> Array:
        """The sites that every budget can pay for on their own."""
        return np.asarray(self.sites[np.all(self.cost[self.sites] <= self.limit, axis=1)])

    def tolls(self, placement: Sites, toll: Array | None = None) -> Array:
        """The toll at each node, with the existing facilities and `placement` standing. `toll` is a goal's."""
        standing, found = np.concatenate([self.existing, indices(placement)]), np.zeros_like(self.toll)
        found[standing] = (self.toll if toll is None else toll)[standing]
        return found

    def invader(self, placement: Sites = ()) -> Invader:
        ground = self.arcs, Starts.free(self.sources), self.height, self.alpha, self.tolls(placement)
        return Invader(*ground, PathTree.over(self.arcs), self.nodes, self.gates, self.by_cost, np.zeros(1, np.int64))

    def value(self, placement: Sites) -> int:
        return _value(self.invader(placement))

    def route(self, placement: Sites) -> list[int]:
        """The invader's route, from a source to where it stops, with the candidates that it passes."""
        invader = self.invader(placement)
        return invader.tree.route_to(int(respond(invader)))

    def route_sites(self, placement: Sites) -> Array:
        """Theorem 2: a placement that builds no more of these has no higher value."""
        invader, found = self.invader(placement), np.zeros(self.size, np.int64)
        return found[: list_route_sites(invader, invader.standing, respond(invader), found)][::-1]

    def stopping_costs(self, invader: Invader) -> Array:
        """What it costs an invader that has responded to stop at each of the instance's own nodes, or FAR."""
        cost = invader.tree.cost[: self.nodes]
        if len(self.gates):
            cost, host, hosts = cost.copy(), self.place[:, 0], self.place[self.gates, 0]
            halves = np.zeros(self.nodes, np.int64)
            np.add.at(halves, host[host < self.nodes], invader.toll[host < self.nodes])
            cost[hosts] = invader.tree.cost[self.gates] - invader.toll[self.gates] + halves[hosts]
            cost[cost > invader.alpha] = FAR
        return cost

    def unlimited_costs(self, placement: Sites) -> Array:
        """What each of the instance's own nodes would cost an invader whose range had no end."""
        invader = self.invader(placement)._replace(alpha=FAR // 2)
        respond(invader)
        return self.stopping_costs(invader)

    def trimmed(self, placement: Array, enough: int | None = None) -> Array:
        """The placement without the facilities that it does not need for the value `enough`.

        By default that is its own value, and a placement for which this would take long stays as it is.
        """
        if enough is None and len(placement) * len(self.arcs.head) > self.most_arcs_to_trim:
            return placement
        invader = self.invader(placement)
        enough = _value(invader) if enough is None else enough
        for site in placement[np.argsort(-self.cost[placement].sum(axis=1), kind="stable")]:
            invader.toll[site] = 0
            if _value(invader) < enough:
                invader.toll[site] = self.toll[site]
        return np.asarray(placement[invader.toll[placement] > 0])

    def usage(self, sites: Array | None = None, built: Sites = ()) -> BudgetUsage:
        """The budgets, over `sites` or else over every node. `built` counts in the same way."""
        cost, place = (self.cost, self.shared) if sites is None else (self.cost[sites], self.shared[sites])
        built, holder = indices(built), np.full(self.shared.max(initial=-1) + 2, -1)
        holder[place[built]] = built[:, None]
        return BudgetUsage(cost, self.limit - cost[built].sum(axis=0), place, holder)

    def spent(self, placement: Sites) -> Array:
        return np.asarray(self.cost[indices(placement)].sum(axis=0))

    def crowded(self, placement: Sites) -> Array:
        """The sites of a placement that share a place with another of them."""
        placement = indices(placement)
        if not self.shared.size:
            return placement[:0]
        places = self.shared[placement] + 1
        return np.asarray(placement[((np.bincount(places.ravel())[places] > 1) & (places > 0)).any(axis=1)])

    def uncrowded(self, placement: Array) -> Array:
        """The placement less each site that would share a place with an earlier one."""
        taken: set[int] = set()
        dropped = []
        for site in self.crowded(placement).tolist():
            if taken.isdisjoint(places := set(self.shared[site].tolist()) - {-1}):
                taken |= places
            else:
                dropped.append(site)
        return np.asarray(placement[~np.isin(placement, dropped)]) if dropped else placement

    def affordable(self, placement: Sites) -> bool:
        """Whether it keeps the budgets, with one facility at most in a place."""
        placement = indices(placement)
        return bool(np.all(self.spent(placement) <= self.limit)) and not len(self.crowded(placement))

    @property
    def value_scale(self) -> int:
        """What the user's values are multiplied by, to give levels."""
        return self.ticks

    def level_from(self, value: Number) -> int:
        """The least whole level that is this value or more."""
        return min(math.ceil(Fraction(str(value)) * self.value_scale), FAR // 2)

    def amount(self, level: int) -> Number:
        """A level in the user's unit."""
        return number(level, self.value_scale)

    def distance(self, ticks: int) -> Number:
        """Ticks in the user's unit."""
        return number(ticks, self.ticks)


def _value(invader: Invader) -> int:
    respond(invader)
    return int(invader.value[0])


def indices(nodes: Sites) -> Array:
    return nodes.astype(np.int64) if isinstance(nodes, np.ndarray) else np.fromiter(nodes, np.int64)


def simple_arcs(nodes: int, tail: Array, head: Array, length: Array, directed: bool) -> tuple[Arcs, Arcs]:
    """The arcs and their reverses, without loops, keeping the shortest of parallel ones."""
    arcs = Arcs.simple(nodes, [(tail, head)] if directed else [(tail, head), (head, tail)], length)
    return arcs, Arcs.simple(nodes, [(head, tail)], length) if directed else arcs
