"""The problem's data: validated once, immutable afterwards."""

import hashlib
import json
import os
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from defloc.errors import InputError, check_fields, shown, unknown
from defloc.kernels.arrays import Array
from defloc.model.assembly import Assembly, assemble
from defloc.model.candidates import CHARGES
from defloc.model.closures import marked, with_closures
from defloc.model.fields import ROLES, named_budgets
from defloc.model.geography import Geography, checked_geography
from defloc.model.labels import Label
from defloc.model.network import Network
from defloc.model.quantities import RESOLUTION, Number, number, numbers
from defloc.model.terms import Budget as Budget
from defloc.model.terms import Candidate as Candidate
from defloc.model.terms import Kind as Kind
from defloc.model.terms import PerNode, counting, repriced
from defloc.model.timed import TimedNetwork, WorthNetwork
from defloc.support.arguments import switch, whole
from defloc.support.documents import check_header, header, write_json
from defloc.support.writing import JSON, chosen_format

if TYPE_CHECKING:
    import networkx as nx

FORMAT, VERSION = "defloc-instance", 3
_REQUIRED = ("nodes", "edges", "sources", "beta", "budgets")
_OPTIONAL: tuple[str, ...]
_OPTIONAL = ("alpha", "name", "directed", "forbidden", "existing", "positions", "objective", "candidates", "crs")
_OPTIONAL += ("cores", "worth", "kinds", "geography")
OBJECTIVES = ("standoff", "delay", "saved")


class Instance:
    """A defensive location problem, validated and immutable. Every argument reads back as an attribute.

    `nodes` are labels, strings or integers, and `edges` holds `(from, to, length)`, two-way unless `directed`.
    The invader starts at one of the `sources` with the range `alpha`, and makes for one of the `cores`.
    `beta` is a facility's delay: one number, a list in the order of `nodes`, or a mapping from node to number.
    `budgets` lists each `Budget`, `candidates` each `Candidate`, and `kinds` each `Kind`. Nodes that are `forbidden`
    have no site of their own, and those with an `existing` facility delay the invader at no cost.
    Any beta may be infinite, for a closure. It reads back as a number that is beyond the invader.

    The `objective` "standoff" makes the value the distance from a core at which the invader is stopped. With
    "delay" it is the invader's least cost of reaching a core, and `alpha` may be left out. With "saved" it is the
    `worth` that the placement keeps out of the invader's range, and `cores` may be left out. `worth` is given as
    `beta` is.

    `positions` holds `(x, y)` for each node, `crs` names their coordinate system (such as "EPSG:4326"), and
    `name` names the instance. `geography` is what maps and exports keep of a GIS file, such as the streets' shapes:
    another instance's attribute, or that field of an instance file. None of the four bears on any answer.
    """

    name: str
    directed: bool
    objective: str
    alpha: Number | None
    crs: str | None
    geography: Geography | None
    sources: tuple[Label, ...]
    cores: tuple[Label, ...]
    forbidden: tuple[Label, ...]
    existing: tuple[Label, ...]
    resolution: float | None
    """What numbers with more than six decimal places were rounded to, or None if there were none."""
    _network: Network
    _assembly: Assembly

    def __init__(
        self,
        *,
        nodes: Iterable[Label],
        edges: Iterable[Sequence[Any]],
        sources: Iterable[Label],
        cores: Iterable[Label] | None = None,
        alpha: Number | None = None,
        beta: PerNode,
        budgets: Iterable[Budget | Mapping[str, Any]],
        directed: bool = False,
        forbidden: Iterable[Label] = (),
        existing: Iterable[Label] = (),
        positions: Iterable[Sequence[float]] | None = None,
        name: str = "",
        candidates: Iterable[Candidate | Mapping[str, Any]] = (),
        objective: str = "standoff",
        crs: str | None = None,
        kinds: Iterable[Kind | Mapping[str, Any]] = (),
        worth: PerNode = 1,
        geography: Geography | Mapping[str, Any] | None = None,
    ) -> None:
        for what, text in (("name", name), ("objective", objective), ("crs", "" if crs is None else crs)):
            if not isinstance(text, str):
                raise InputError(f"{what} must be text, not {shown(text)}")
        if objective not in OBJECTIVES:
            raise unknown("objective", objective, OBJECTIVES)
        if alpha is None and objective != "delay":
            raise InputError("the field 'alpha' is missing; only the objective 'delay' does without it")
        if cores is None and objective != "saved":
            raise InputError("the field 'cores' is missing; only the objective 'saved' does without it")
        switch("directed", directed)
        cores = () if cores is None else cores
        assembly = assemble(SimpleNamespace(**locals()))
        network = assembly.network
        vars(self).update(
            name=name,
            directed=directed,
            objective=objective,
            alpha=None if alpha is None else network.distance(assembly.alpha),
            crs=crs,
            geography=checked_geography(geography, len(network.edges[0]), network.positions),
            resolution=RESOLUTION if assembly.rounded else None,
            _network=network,
            _assembly=assembly,
            **{role: tuple(network.labels.of(getattr(network, role))) for role in ROLES},
        )

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("an Instance is immutable; replace() makes a changed copy")

    def __delattr__(self, name: str) -> NoReturn:
        self.__setattr__(name, None)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance) and self.to_dict() == other.to_dict()

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def __repr__(self) -> str:
        return f"<Instance {self.name!r}: {len(self.nodes):,} nodes, {len(self._network.edges[0]):,} edges>"

    @cached_property
    def nodes(self) -> tuple[Label, ...]:
        return self._network.labels.names[: self._network.nodes]

    @cached_property
    def edges(self) -> tuple[tuple[Label, Label, Number], ...]:
        tail, head, length = self._network.edges
        lengths = numbers(length, self._network.ticks)
        return tuple(zip(self._network.labels.of(tail), self._network.labels.of(head), lengths, strict=True))

    @cached_property
    def sites(self) -> tuple[Label, ...]:
        """What a placement may list: the nodes that are not sources, forbidden or fortified, and the candidates.

        Those of the kinds come last.
        """
        return tuple(self._network.labels.of(self._network.sites))

    @cached_property
    def beta(self) -> Number | tuple[Number, ...]:
        """One number if it is the same everywhere, else one for each node."""
        beta = _one_or_each(2 * self._network.toll[: len(self.nodes)], self._network.ticks)
        return marked(beta, self._assembly.closure)  # type: ignore[no-any-return]

    @cached_property
    def budgets(self) -> tuple[Budget, ...]:
        """Each cost is one number if it is the same everywhere, else one for each node."""
        network = self._network
        costs = map(_one_or_each, network.cost[: network.nodes].T, network.cost_scale)
        return tuple(map(Budget, network.budget_names, map(number, network.limit, network.cost_scale), costs))

    @cached_property
    def worth(self) -> Number | tuple[Number, ...]:
        """One number if it is the same everywhere, else one for each node."""
        return _one_or_each(self._assembly.worth.groups[0], self._assembly.worth.scale)

    @cached_property
    def candidates(self) -> tuple[Candidate, ...]:
        """Without those of the kinds."""
        network, nodes, kinds = self._network, len(self.nodes), self._assembly.kinds
        indices = np.arange(kinds[0].start if kinds else len(network.candidates))
        found = []
        for index, place, terms in zip(indices, network.candidates.tolist(), self._terms(indices), strict=False):
            node = self.nodes[place[0]] if place[0] < nodes else None
            edges = tuple(each - nodes for each in place if each >= nodes)
            found.append(Candidate(network.labels.names[nodes + index], *terms[:2], node, edges, *terms[2:]))
        return tuple(found)

    @cached_property
    def kinds(self) -> tuple[Kind, ...]:
        """Those that are offered somewhere. If a budget prices some of their sites apart, all count as candidates."""
        spans = self._assembly.kinds
        terms = self._terms(np.array([span.start for span in spans], np.int64))
        return tuple(Kind(span.name, *each[:2], span.nodes, *each[2:]) for span, each in zip(spans, terms, strict=True))

    def _terms(self, candidates: Array) -> list[tuple[Number, tuple[Number, ...], Number, str]]:
        """The beta, the costs, ready and charged of each."""
        network, sites = self._network, self._network.nodes + candidates
        betas = marked(numbers(2 * network.toll[sites], network.ticks), self._assembly.closure)
        costs = [numbers(cost, scale) for cost, scale in zip(network.cost[sites].T, network.cost_scale, strict=True)]
        ready = numbers(self._assembly.ready[candidates], network.ticks)
        charged = [CHARGES[each] for each in self._assembly.leaving[candidates].tolist()]
        return [(betas[at], tuple(each[at] for each in costs), ready[at], charged[at]) for at in range(len(sites))]

    @cached_property
    def positions(self) -> tuple[tuple[float, float], ...] | None:
        return None if self._network.positions is None else tuple(map(tuple, self._network.positions.tolist()))

    @cached_property
    def fingerprint(self) -> str:
        """A SHA-256 of the problem. The name, the positions and the budgets' names play no part."""
        network = self._network
        scalars = [self.nodes, self.directed, network.alpha, network.ticks, network.cost_scale]
        timing: list[Array] = []
        if isinstance(network, TimedNetwork):
            scalars += [self.objective, self.alpha, network.labels.names[network.nodes :], network.value_scale]
            timing = [network.candidates, network.table.ready, network.table.shield]
            timing += [network.worth] if isinstance(network, WorthNetwork) else []
        elif network.by_cost or len(network.candidates):
            scalars += [self.objective, self.alpha, network.labels.names[network.nodes :], network.candidates.tolist()]
        digest = hashlib.sha256(json.dumps(scalars).encode())
        sets = (network.sources, network.cores, network.sites, network.existing)
        for array in (*self._network.edges, *map(np.sort, sets), network.toll, network.cost, network.limit, *timing):
            digest.update(f"{array.shape}".encode())
            digest.update(np.ascontiguousarray(array, "<i8").ravel().data)
        return digest.hexdigest()

    def replace(self, **changes: Any) -> "Instance":
        """A copy in which `changes` replace some of the constructor's arguments.

        `facilities` sets the limit of the budget that counts facilities, or adds one. When the budgets change and
        the candidates or kinds do not, each keeps its cost in every budget that keeps its name. In a new budget it
        costs what every node does, if that is one number, and otherwise nothing.
        """
        check_fields(changes, (), (*_REQUIRED, *_OPTIONAL, "facilities"))
        if "budgets" in changes:
            changes["budgets"] = named_budgets(changes["budgets"])
            for name in {"candidates", "kinds"} - changes.keys():
                changes[name] = repriced(getattr(self, name), self._network.budget_names, changes["budgets"])
        if "facilities" in changes:
            count = whole("facilities", changes.pop("facilities"))
            other = self.replace(**changes) if changes else self
            return other.replace(**counting(other._network, other.budgets, other.candidates, other.kinds, count))
        kept = {name: getattr(self, name) for name in _REQUIRED + _OPTIONAL if name not in changes}
        geography = kept.pop("geography", None)
        copy = Instance(**kept, **changes)
        vars(copy)["resolution"] = copy.resolution or self.resolution
        if geography:
            vars(copy)["geography"] = geography.kept(*_alike(self._network, copy._network))
        return copy

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> "Instance":
        """An instance from `document`, the contents of an instance file."""
        body = check_header(document, FORMAT, VERSION)
        check_fields(body, _REQUIRED, (*_OPTIONAL, "closure"))
        closure = body.pop("closure", None)
        return cls(**body if closure is None else with_closures(body, whole("closure", closure, 1)))

    def to_dict(self) -> dict[str, Any]:
        """The contents of an instance file."""
        newer = {
            "objective": self.objective != OBJECTIVES[0] and self.objective,
            "candidates": [_spelt(each) for each in self.candidates],
            "crs": self.crs,
        }
        newest = {"worth": _listed(self.worth)} if self.worth != 1 else {}
        newest |= {"kinds": [_spelt(each) for each in self.kinds]} if self.kinds else {}
        newest |= {"closure": int(self._assembly.closure)} if self._assembly.closure else {}
        if geography := self.geography and self.geography.to_dict(self.nodes, self._network.positions):
            newest["geography"] = geography
        version = 3 if newest or isinstance(self._network, TimedNetwork) else 2 if any(newer.values()) else 1
        optional = {
            "forbidden": list(self.forbidden),
            "existing": list(self.existing),
            "positions": self._network.positions is not None and self._network.positions.tolist(),
        }
        return {
            **header(FORMAT, version),
            "name": self.name,
            "directed": self.directed,
            "nodes": list(self.nodes),
            "edges": [list(edge) for edge in self.edges],
            "sources": list(self.sources),
            **({"cores": list(self.cores)} if self.cores else {}),
            **({} if self.alpha is None else {"alpha": self.alpha}),
            "beta": _listed(self.beta),
            "budgets": [{"name": b.name, "limit": b.limit, "cost": _listed(b.cost)} for b in self.budgets],
            **{name: value for name, value in (optional | newer).items() if value},
            **newest,
        }

    def write(self, path: str | os.PathLike[str]) -> None:
        """Save as an instance file at `path`, gzipped if its name ends in .gz."""
        chosen_format(path, JSON, "an instance")
        write_json(path, self.to_dict())

    @classmethod
    def from_networkx(
        cls,
        graph: "nx.Graph",
        *,
        sources: Iterable[Label],
        cores: Iterable[Label] | None = None,
        alpha: Number | None = None,
        beta: PerNode | str | None = None,
        budgets: Iterable[Budget | Mapping[str, Any]] | None = None,
        facilities: int | None = None,
        weight: str | None = None,
        forbidden: Iterable[Label] = (),
        existing: Iterable[Label] = (),
        name: str | None = None,
        street_beta: Number | str | None = None,
        kinds: Iterable[Mapping[str, Any]] | None = None,
        candidates: Iterable[Candidate | Mapping[str, Any]] = (),
        objective: str = "standoff",
        crs: str | None = None,
        worth: PerNode | str = 1,
    ) -> "Instance":
        """An instance on a networkx `graph` of any kind.

        `weight` names the edge attribute that holds lengths; by default it is whichever of "length" and "weight"
        the edges have. `beta` and `worth` may name a node attribute, and the cost of one of the `budgets` an attribute
        of nodes or edges. `facilities` adds a budget on the number built.

        `street_beta`, a number or an edge attribute, makes every street a site. `kinds` lists kinds of facility, as
        mappings or a data frame: a "name", a "beta", a cost under each budget's name, and perhaps the "node" or the
        "edge" (two nodes) that it is for. A kind may also have "ready" and "charged", and a "count", which is a
        budget of its own. `candidates` count edges in the order of `graph.edges`. With no `beta`, the nodes are not
        sites themselves.

        Positions come from the node attributes "x" and "y", or "pos", and by default `crs` and `name` are the
        graph's. `sources`, `cores`, `alpha`, `forbidden`, `existing` and `objective` are as for an `Instance`.
        """
        from defloc.model.from_networkx import graph_fields

        given: dict[str, Any] = {"sources": sources, "cores": cores, "alpha": alpha, "beta": beta, "budgets": budgets}
        given |= {"forbidden": forbidden, "existing": existing, "candidates": candidates, "objective": objective}
        found = graph_fields(graph, given | {"crs": crs, "worth": worth}, weight, facilities, street_beta, kinds)
        return cls(**found, name=str(graph.name) if name is None else name)


def network_of(given: Instance) -> Network:
    """The solvers' view of an instance. This is the one way in to it."""
    if not isinstance(given, Instance):
        raise InputError(f"expected an Instance, such as defloc.read() returns, not {shown(given)}")
    return given._network


def closure_of(instance: Instance) -> int | None:
    """The beta that stands for an infinite one, if any does."""
    return instance._assembly.closure


def is_cut_off(instance: Instance, value: Number) -> bool:
    """Whether this value, under "delay", means that closures leave no route to a core."""
    return instance.objective == "delay" and 2 * value >= (closure_of(instance) or np.inf)


def _alike(one: Network, other: Network) -> tuple[bool, bool, bool]:
    """Whether their edges join the same nodes, the nodes lie in the same places, and the lengths are the same."""
    ends = all(map(np.array_equal, one.edges[:2], other.edges[:2]))
    places = (
        one.positions is not None and other.positions is not None and np.array_equal(one.positions, other.positions)
    )
    return ends, places, np.array_equal(one.edges[2] / one.ticks, other.edges[2] / other.ticks)


def _spelt(each: Candidate | Kind) -> dict[str, Any]:
    place: dict[str, Any]
    if isinstance(each, Kind):
        place = {} if each.nodes is None else {"nodes": list(each.nodes)}
    else:
        place = {"edges": list(each.edges)} if each.edges else {"node": each.node}
    timing: dict[str, Any] = {"ready": each.ready} if each.ready else {}
    timing |= {"charged": each.charged} if each.charged != CHARGES[0] else {}
    return {"name": each.name, **place, "beta": each.beta, "cost": list(each.cost), **timing}


def _one_or_each(units: Array, scale: int) -> Number | tuple[Number, ...]:
    return number(units[0], scale) if np.all(units == units[0]) else numbers(units, scale)


def _listed(value: Any) -> Any:
    return list(value) if isinstance(value, tuple) else value
