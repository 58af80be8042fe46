"""A network and what happens on it, by index. Every export and every map is made from this."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from defloc.errors import InputError
from defloc.files.common.sketch import Sketch
from defloc.instance import Instance, network_of
from defloc.kernels.compiling import Array
from defloc.kernels.dijkstra import FAR, PathTree, Starts, shortest_paths
from defloc.model.fields import ROLES, Fields
from defloc.model.labels import Label, Labels
from defloc.model.network import indices, simple_arcs
from defloc.model.quantities import Number, number
from defloc.response import Deployment, evaluate
from defloc.result import Result

Answer = Result | Iterable[Label]


class BuiltSite(NamedTuple):
    """A site that is built on: a `node`, or else some `edges`."""

    name: Label
    node: int | None
    edges: tuple[int, ...]
    ends: tuple[int, int]  # of its first edge, or else its node twice
    timing: Deployment | None = None  # where time matters


@dataclass(frozen=True, eq=False)
class Outcome:
    """The invader's best response to a placement."""

    objective: str
    value: Number
    bound: Number | None  # None for a placement that is not a solve's result
    has_candidates: bool
    facilities: list[BuiltSite]
    route: Array
    crossing: Array  # by edge: its length with the facility on it, in ticks
    arrival: Array  # by node: the invader's cost in ticks, within its range or not; FAR if there is no path
    reached: Array  # a mask of the nodes
    undefended: Array  # what the same range would reach with nothing built
    alpha: Number | None = None
    worth: list[Number] | None = None  # by node, under the objective "saved"
    lost: Number | None = None

    @property
    def saved(self) -> Array:
        return np.asarray(self.undefended & ~self.reached)


@dataclass(frozen=True, eq=False)
class Scene:
    """Without an `outcome` it is a bare network, which need have no sources or cores."""

    name: str
    nodes: tuple[Label, ...]
    tail: Array
    head: Array
    length: Array
    ticks: int  # in one of the user's units of length
    directed: bool
    positions: Array | None
    crs: str | None
    sources: Array
    cores: Array
    existing: Array
    forbidden: Array
    outcome: Outcome | None = None

    @property
    def size(self) -> int:
        return len(self.nodes)

    @cached_property
    def from_cores(self) -> PathTree:
        """The shortest ways to a core with no facilities: a node's `cost` is its distance, and its parent is next."""
        _, reverse = simple_arcs(self.size, self.tail, self.head, self.length, self.directed)
        tree = PathTree.over(reverse)
        shortest_paths(reverse, np.zeros_like(tree.cost), Starts.free(self.cores), FAR // 2, tree)
        return tree

    @cached_property
    def one_way(self) -> Array:
        """A mask of the edges that have none coming back."""
        if not self.directed:
            return np.zeros(len(self.tail), bool)
        return np.isin(self.head * self.size + self.tail, self.tail * self.size + self.head, invert=True)

    @cached_property
    def on_route(self) -> Array:
        """A mask of the edges that the invader takes: of parallel ones, the cheapest."""
        taken = np.zeros(len(self.tail), bool)
        if self.outcome is not None:
            route, crossing = self.outcome.route, self.outcome.crossing
            parallels: dict[tuple[int, int], list[int]] = {}
            for edge in np.flatnonzero(self.mask(route)[self.tail] & self.mask(route)[self.head]).tolist():
                parallels.setdefault(self.pair(self.tail[edge], self.head[edge]), []).append(edge)
            for step in pairwise(route):
                taken[min(parallels[self.pair(*step)], key=crossing.__getitem__)] = True
        return taken

    def pair(self, tail: int, head: int) -> tuple[int, int]:
        """The same for all parallel edges."""
        return (tail, head) if self.directed or tail < head else (head, tail)

    def mask(self, nodes: Iterable[int] | Array) -> Array:
        mask = np.zeros(self.size, bool)
        mask[indices(nodes)] = True
        return mask

    def in_units(self, ticks: Array) -> list[Number | None]:
        return [None if each == FAR else number(each, self.ticks) for each in ticks.tolist()]

    def spots(self, places: Array) -> Array:
        """Where each facility is, among nodes at `places`: one on an edge is at its middle."""
        ends = [each.ends for each in (self.outcome.facilities if self.outcome else ())]
        return np.asarray(places[np.array(ends, np.int64).reshape(-1, 2)].mean(axis=1))

    def segments(self, places: Array, nodes: Array) -> Array:
        """The two ends of each edge between the masked `nodes`, and of the near half of each edge that leaves them."""
        low, high = np.minimum(self.tail, self.head), np.maximum(self.tail, self.head)
        low, high = np.divmod(np.unique((low * self.size + high)[low < high]), self.size)
        ends = np.column_stack([low, high])[nodes[low] | nodes[high]]
        middles = places[ends].mean(axis=1, keepdims=True)
        return np.asarray(np.where(nodes[ends][:, :, None], places[ends], middles))


def placement_of(instance: Instance, answer: Answer) -> Iterable[Label]:
    network_of(instance)  # refuses anything else
    if not isinstance(answer, Result):
        return answer
    if answer.fingerprint not in ("", instance.fingerprint):
        raise InputError("the result is for another instance; give the same network and options as when solving")
    return answer.placement


def scene_of(case: Instance | Sketch, answer: Answer = ()) -> Scene:
    if not isinstance(case, Sketch):
        return replace(bare_scene(case), outcome=_outcome(case, answer))
    if isinstance(answer, Result) or list(answer):
        raise InputError(f"a placement needs the whole problem; give {', '.join(case.missing) or 'an Instance'}")
    return bare_scene(case)


def bare_scene(case: Instance | Sketch) -> Scene:
    if isinstance(case, Sketch):
        labels = Labels(case.nodes)
        tail, head = (labels.find([edge[end] for edge in case.edges], "edges") for end in (0, 1))
        length = np.array([edge[2] for edge in case.edges], float)
        # Six decimal places, or as many as leave the sum of all lengths countable.
        ticks = next((10**places for places in range(6, 0, -1) if length.sum() * 10**places < FAR // 4), 1)
        length = np.rint(np.minimum(length * ticks, FAR // 4)).astype(np.int64)
        positions = np.array(case.positions, float) if case.positions else None
    else:
        network = network_of(case)
        labels, (tail, head, length), ticks, positions = network.labels, network.edges, network.ticks, network.positions
    tail, head = indices(tail), indices(head)
    roles: Fields = {role: labels.find(getattr(case, role, ()), role) for role in ROLES}  # A sketch lacks two.
    return Scene(case.name, case.nodes, tail, head, length, ticks, case.directed, positions, case.crs, **roles)


def _outcome(instance: Instance, answer: Answer) -> Outcome:
    network, response = network_of(instance), evaluate(instance, placement_of(instance, answer))
    sites, route = network.labels.find(response.placement, "placement"), network.labels.find(response.route, "route")
    tail, head, length = network.edges
    facilities, crossing, plan = [], length.copy(), {each.site: each for each in response.plan or ()}
    for name, site in zip(response.placement, sites.tolist(), strict=True):
        places = network.place[site].tolist()
        edges = [place - network.nodes for place in places if place >= network.nodes]
        ends = (tail[edges[0]], head[edges[0]]) if edges else (places[0], places[0])
        facilities.append(BuiltSite(name, None if edges else places[0], tuple(edges), ends, timing := plan.get(name)))
        if not timing or timing.comes is None or timing.ready <= timing.comes:
            crossing[edges] += 2 * network.toll[site]
    arrival, worth = network.unlimited_costs(sites), instance.worth
    full_range = arrival[route[-1]] if network.by_cost else network.alpha
    return Outcome(
        objective=instance.objective,
        value=response.value,
        bound=answer.bound if isinstance(answer, Result) else None,
        has_candidates=network.nodes < network.size,
        facilities=facilities,
        route=route,
        crossing=crossing,
        arrival=arrival,
        reached=arrival <= full_range,
        undefended=network.unlimited_costs(()) <= full_range,
        alpha=instance.alpha,
        worth=None if response.lost is None else [*worth] if isinstance(worth, tuple) else [worth] * network.nodes,
        lost=response.lost,
    )
