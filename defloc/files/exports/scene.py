"""A network and what happens on it, by index. Every export and every map is made from this."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from defloc.errors import InputError
from defloc.files.common.sketch import Sketch
from defloc.instance import Instance, closure_of, is_cut_off, network_of
from defloc.kernels.arrays import Array
from defloc.kernels.dijkstra import FAR, PathTree, Starts, shortest_paths
from defloc.model.closures import open_costs
from defloc.model.edge_arrays import EdgeArrays
from defloc.model.fields import ROLES, Fields
from defloc.model.geography import Geography, grid_of_cells
from defloc.model.grid import Grid, lattice
from defloc.model.labels import Label
from defloc.model.network import indices, simple_arcs
from defloc.model.quantities import Number, number
from defloc.response import Answer, Deployment, SavedPlan, check_fingerprint, evaluate
from defloc.result import Result

_LEAST_CELLS = 36


class Terms(NamedTuple):
    """As much of the problem as is known, for a map's caption."""

    objective: str
    alpha: Number | None
    betas: tuple[Number, ...]  # the least and the greatest two, with infinity for a closure
    on_edges: bool  # whether any site is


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
    unopposed: Array  # the same with nothing built
    reached: Array  # a mask of the nodes
    undefended: Array  # what the same range would reach with nothing built
    alpha: Number | None = None
    worth: list[Number] | None = None  # by node, under the objective "saved"
    lost: Number | None = None
    cut_off: bool = False  # under "delay": whether closures leave no route to a core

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
    geography: Geography
    terms: Terms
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
        if not self.directed or self.grid:
            return np.zeros(len(self.tail), bool)
        return np.isin(self.head * self.size + self.tail, self.tail * self.size + self.head, invert=True)

    @cached_property
    def on_route(self) -> Array:
        """A mask of the edges that the invader takes."""
        taken = np.zeros(len(self.tail), bool)
        if self.outcome is not None:
            taken[self.edges_along(self.outcome.route, self.outcome.crossing)] = True
        return taken

    def edges_along(self, nodes: Array, lengths: Array) -> Array:
        """From each node to the next: of parallel edges, that with the least of `lengths`."""
        parallels: dict[tuple[int, int], list[int]] = {}
        for edge in np.flatnonzero(self.mask(nodes)[self.tail] & self.mask(nodes)[self.head]).tolist():
            parallels.setdefault(self.pair(self.tail[edge], self.head[edge]), []).append(edge)
        return indices(min(parallels[self.pair(*step)], key=lengths.__getitem__) for step in pairwise(nodes))

    @property
    def unit(self) -> str:
        return self.geography.unit or self.geography.implied_unit

    @cached_property
    def grid(self) -> Grid | None:
        """That of a raster, or of a fire's lattice that came as a list of edges. Streets on a lattice are no raster."""
        if self.geography.grid or self.positions is None:
            return self.geography.grid
        if grid := grid_of_cells(self.nodes, self.positions):
            return grid
        if self.size < _LEAST_CELLS or self.terms.on_edges or self.geography.rows is not None:
            return None
        if (grid := lattice(self.positions)) is None or 2 * self.size < grid.rows * grid.columns:
            return None
        row, column = np.divmod(grid.cell_at(self.positions), grid.columns)
        down, across = np.abs(row[self.tail] - row[self.head]), np.abs(column[self.tail] - column[self.head])
        is_fire = self.terms.objective == "saved" or np.count_nonzero(down * across) > self.size
        return grid if is_fire and np.maximum(down, across).max(initial=0) == 1 else None

    @cached_property
    def cells(self) -> Array:
        """On the `grid`, by row and column: the node, or -1."""
        assert self.grid and self.positions is not None
        return self.grid.nodes(self.positions)

    def on_grid(self, values: Array, elsewhere: float) -> Array:
        """From values by node to values by row and column."""
        return np.asarray(np.append(values, elsewhere)[self.cells])

    def pair(self, tail: int, head: int) -> tuple[int, int]:
        """The same for all parallel edges."""
        return (tail, head) if self.directed or tail < head else (head, tail)

    def mask(self, nodes: Iterable[int] | Array) -> Array:
        mask = np.zeros(self.size, bool)
        mask[indices(nodes)] = True
        return mask

    def in_floats(self, ticks: Array) -> Array:
        """As `in_units`, with NaN for no path."""
        return np.where(ticks == FAR, np.nan, ticks / self.ticks)

    def in_units(self, ticks: Array) -> list[Number | None]:
        return [None if each == FAR else number(each, self.ticks) for each in ticks.tolist()]


def scene_of(case: Instance | Sketch, answer: Answer = ()) -> Scene:
    if not isinstance(case, Sketch):
        return replace(bare_scene(case), outcome=_outcome(case, answer))
    if hasattr(answer, "placement") or list(answer):
        raise InputError(f"a placement needs the whole problem; give {', '.join(case.missing) or 'an Instance'}")
    return bare_scene(case)


def arrays_of(case: Instance | Sketch) -> tuple[EdgeArrays, Array | None]:
    """Its edges and its positions."""
    if isinstance(case, Sketch):
        return case.fields["edges"], case.fields.get("positions")
    network = network_of(case)
    tail, head, length = network.edges
    return EdgeArrays(network.labels, tail, head, length / network.ticks), network.positions


def bare_scene(case: Instance | Sketch) -> Scene:
    if isinstance(case, Sketch):
        edges, positions = arrays_of(case)
        labels, tail, head, length = edges.labels, edges.tail, edges.head, edges.length
        # Six decimal places, or as many as leave the sum of all lengths countable.
        ticks = next((10**places for places in range(6, 0, -1) if length.sum() * 10**places < FAR // 4), 1)
        length = np.rint(np.minimum(length * ticks, FAR // 4)).astype(np.int64)
    else:
        network = network_of(case)
        labels, (tail, head, length), ticks, positions = network.labels, network.edges, network.ticks, network.positions
    roles: Fields = {role: labels.find(getattr(case, role), role) for role in ROLES}
    if isinstance(case, Instance) and len(network.candidates):  # With kinds or streets, no node need be a site itself.
        hosts = network.place[network.sites, 0]
        offered = hosts[hosts < network.nodes]
        roles["forbidden"] = np.setdiff1d(roles["forbidden"], offered) if len(offered) else offered
    network_fields = case.name, case.nodes, tail, head, length, ticks, case.directed, positions, case.crs
    return Scene(*network_fields, case.geography or Geography(), _terms(case), **roles)


def _terms(case: Instance | Sketch) -> Terms:
    if isinstance(case, Sketch):
        given: list[Any] = [case.fields.get(name) for name in ("alpha", "beta")]
        alpha, beta = (each if isinstance(each, int | float) and each >= 0 else None for each in given)
        alpha = None if alpha == math.inf else alpha
        return Terms(case.fields.get("objective", ""), alpha, () if beta is None else (beta,), False)
    network = network_of(case)
    tolls = np.unique(network.toll[np.append(network.sites, network.existing)]).tolist()
    betas = [network.distance(2 * toll) for toll in tolls[:1] + tolls[1:][-2:]]
    betas = [math.inf if beta == closure_of(case) else beta for beta in betas]
    on_edges = bool(np.any(network.candidates[:, 0] >= network.nodes))
    return Terms(case.objective, None if network.by_cost else case.alpha, tuple(betas), on_edges)


def _outcome(instance: Instance, answer: Answer) -> Outcome:
    network = network_of(instance)
    check_fingerprint(instance, getattr(answer, "fingerprint", None))
    response = evaluate(instance, answer)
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
    arrival, unopposed = (open_costs(network, built, closure_of(instance)) for built in (sites, sites[:0]))
    cut_off, worth = is_cut_off(instance, response.value), instance.worth
    full_range = FAR - 1 if cut_off else arrival[route[-1]] if network.by_cost else network.alpha
    return Outcome(
        objective=instance.objective,
        value=response.value,
        bound=answer.bound if isinstance(answer, Result | SavedPlan) else None,
        has_candidates=network.nodes < network.size,
        facilities=facilities,
        route=route[:0] if cut_off else route,
        crossing=crossing,
        arrival=arrival,
        unopposed=unopposed,
        reached=arrival <= full_range,
        undefended=unopposed <= full_range,
        alpha=instance.alpha,
        worth=None if response.lost is None else [*worth] if isinstance(worth, tuple) else [worth] * network.nodes,
        lost=response.lost,
        cut_off=cut_off,
    )
