"""The problem's data: validated once, immutable afterwards."""

import hashlib
import json
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from defloc.errors import InputError, check_fields, shown
from defloc.kernels.compiling import Array
from defloc.kernels.dijkstra import FAR
from defloc.model import fields
from defloc.model.labels import Label, Labels
from defloc.model.network import Network, simple_arcs
from defloc.model.quantities import LARGEST, RESOLUTION, Number, checked, number, numbers, scaled
from defloc.support.arguments import switch
from defloc.support.documents import check_header, header, write_json

if TYPE_CHECKING:
    import networkx as nx

FORMAT, VERSION = "defloc-instance", 1
_REQUIRED = ("nodes", "edges", "sources", "cores", "alpha", "beta", "budgets")
_OPTIONAL = ("name", "directed", "forbidden", "existing", "positions")

PerNode = Number | Sequence[Number] | Mapping[Label, Number]


@dataclass(frozen=True)
class Budget:
    """The costs of the facilities built may add up to `limit`. With the default cost it limits their count."""

    name: str
    limit: Number
    cost: PerNode = 1


class Instance:
    """A defensive location problem.

    `edges` holds `(from, to, length)`. `beta` and each budget's cost are one number, a list in the order of
    `nodes`, or a mapping from node to number. Every argument reads back as an attribute of the same name.
    """

    name: str
    directed: bool
    resolution: float | None
    """What numbers with more than six decimal places were rounded to, or None if there were none."""
    _network: Network

    def __init__(
        self,
        *,
        nodes: Iterable[Label],
        edges: Iterable[Sequence[Any]],
        sources: Iterable[Label],
        cores: Iterable[Label],
        alpha: Number,
        beta: PerNode,
        budgets: Iterable[Budget | Mapping[str, Any]],
        directed: bool = False,
        forbidden: Iterable[Label] = (),
        existing: Iterable[Label] = (),
        positions: Iterable[Sequence[float]] | None = None,
        name: str = "",
    ) -> None:
        if not isinstance(name, str):
            raise InputError(f"name must be text, not {shown(name)}")
        labels = Labels(nodes)
        size = len(labels.names)
        tail, head, length = fields.edges(edges, labels)
        roles = fields.roles(labels, sources, cores, forbidden, existing)
        lengths = scaled(
            [length, checked([alpha], lambda _: "alpha"), fields.per_node(beta, labels, "beta")],
            "the lengths, alpha and beta",
        )
        length, (reach,), toll = lengths.groups
        money = fields.budgets(budgets, labels)
        arcs, reverse = simple_arcs(size, tail, head, 2 * length, switch("directed", directed))
        network = Network(
            arcs=arcs,
            reverse=reverse,
            sources=roles.sources,
            cores=roles.cores,
            sites=roles.sites,
            existing=roles.existing,
            alpha=2 * int(reach),
            toll=toll,
            cost=money.cost,
            limit=money.limit,
            ticks=2 * lengths.scale,
            cost_scale=money.scale,
            budget_names=money.names,
            labels=labels,
            edges=(tail, head, 2 * length),
            forbidden=roles.forbidden,
            positions=fields.positions(positions, size),
        )
        _check_paths(network, directed)
        vars(self).update(
            name=name,
            directed=directed,
            resolution=RESOLUTION if lengths.rounded or money.rounded else None,
            _network=network,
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

    @property
    def nodes(self) -> tuple[Label, ...]:
        return self._network.labels.names

    @cached_property
    def edges(self) -> tuple[tuple[Label, Label, Number], ...]:
        tail, head, length = self._network.edges
        lengths = numbers(length, self._network.ticks)
        return tuple(zip(self._network.labels.of(tail), self._network.labels.of(head), lengths, strict=True))

    @property
    def sources(self) -> tuple[Label, ...]:
        return tuple(self._network.labels.of(self._network.sources))

    @property
    def cores(self) -> tuple[Label, ...]:
        return tuple(self._network.labels.of(self._network.cores))

    @property
    def forbidden(self) -> tuple[Label, ...]:
        return tuple(self._network.labels.of(self._network.forbidden))

    @property
    def existing(self) -> tuple[Label, ...]:
        return tuple(self._network.labels.of(self._network.existing))

    @cached_property
    def sites(self) -> tuple[Label, ...]:
        """The nodes where a facility may be built: neither sources, nor forbidden, nor already fortified."""
        return tuple(self._network.labels.of(self._network.sites))

    @property
    def alpha(self) -> Number:
        return self._network.distance(self._network.alpha)

    @cached_property
    def beta(self) -> Number | tuple[Number, ...]:
        """One number if it is the same everywhere, else one for each node."""
        return _one_or_each(2 * self._network.toll, self._network.ticks)

    @cached_property
    def budgets(self) -> tuple[Budget, ...]:
        """Each cost is one number if it is the same everywhere, else one for each node."""
        network = self._network
        columns = zip(self._network.budget_names, network.limit, network.cost.T, network.cost_scale, strict=True)
        return tuple(
            Budget(name, number(limit, scale), _one_or_each(cost, scale)) for name, limit, cost, scale in columns
        )

    @cached_property
    def positions(self) -> tuple[tuple[float, float], ...] | None:
        return None if self._network.positions is None else tuple(map(tuple, self._network.positions.tolist()))

    @cached_property
    def fingerprint(self) -> str:
        """A SHA-256 of the problem. The name, the positions and the budgets' names play no part."""
        network = self._network
        scalars = [self.nodes, self.directed, network.alpha, network.ticks, network.cost_scale]
        digest = hashlib.sha256(json.dumps(scalars).encode())
        sets = (network.sources, network.cores, network.sites, network.existing)
        for array in (*self._network.edges, *map(np.sort, sets), network.toll, network.cost, network.limit):
            digest.update(f"{array.shape}".encode() + array.astype("<i8").tobytes())
        return digest.hexdigest()

    def replace(self, **changes: Any) -> "Instance":
        """A copy with some of the constructor's arguments changed."""
        check_fields(changes, (), _REQUIRED + _OPTIONAL)
        kept = {name: getattr(self, name) for name in _REQUIRED + _OPTIONAL if name not in changes}
        copy = Instance(**kept, **changes)
        vars(copy)["resolution"] = copy.resolution or self.resolution
        return copy

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> "Instance":
        """An instance from the contents of an instance file."""
        body = check_header(document, FORMAT, VERSION)
        check_fields(body, _REQUIRED, _OPTIONAL)
        return cls(**body)

    def to_dict(self) -> dict[str, Any]:
        """The contents of an instance file."""
        optional = {
            "forbidden": list(self.forbidden),
            "existing": list(self.existing),
            "positions": self._network.positions is not None and self._network.positions.tolist(),
        }
        return {
            **header(FORMAT, VERSION),
            "name": self.name,
            "directed": self.directed,
            "nodes": list(self.nodes),
            "edges": [list(edge) for edge in self.edges],
            "sources": list(self.sources),
            "cores": list(self.cores),
            "alpha": self.alpha,
            "beta": _listed(self.beta),
            "budgets": [{"name": b.name, "limit": b.limit, "cost": _listed(b.cost)} for b in self.budgets],
            **{name: value for name, value in optional.items() if value},
        }

    def write(self, path: str | os.PathLike[str]) -> None:
        """Save as an instance file."""
        write_json(path, self.to_dict())

    @classmethod
    def from_networkx(
        cls,
        graph: "nx.Graph",
        *,
        sources: Iterable[Label],
        cores: Iterable[Label],
        alpha: Number,
        beta: PerNode | str,
        budgets: Iterable[Budget | Mapping[str, Any]] | None = None,
        facilities: int | None = None,
        weight: str | None = None,
        forbidden: Iterable[Label] = (),
        existing: Iterable[Label] = (),
        name: str | None = None,
    ) -> "Instance":
        """An instance on a networkx graph of any kind.

        `weight` names the edge attribute that holds lengths; by default it is whichever of "length" and
        "weight" the edges have. `beta`, or a budget's cost, may name a node attribute. `facilities` adds a
        budget on the number built. Positions come from the node attributes "x" and "y", or "pos".
        """
        from defloc.model.graphs import graph_fields

        return cls(
            **graph_fields(graph, weight, beta, budgets, facilities),
            sources=sources,
            cores=cores,
            alpha=alpha,
            forbidden=forbidden,
            existing=existing,
            name=str(graph.name) if name is None else name,
        )


def network_of(given: Instance) -> Network:
    """The solvers' view of an instance. This is the one way in to it."""
    if not isinstance(given, Instance):
        raise InputError(f"expected an Instance, such as defloc.read() returns, not {shown(given)}")
    return given._network


def _check_paths(network: Network, directed: bool) -> None:
    nearest = network.to_core[network.sources].min()
    if nearest == FAR:
        raise InputError(f"no source has a path to a core{' along the one-way edges' if directed else ''}")
    if nearest >= 2 * LARGEST:
        raise InputError("the distance from the sources to a core needs over 15 digits; use a larger unit")


def _one_or_each(units: Array, scale: int) -> Number | tuple[Number, ...]:
    return number(units[0], scale) if np.all(units == units[0]) else numbers(units, scale)


def _listed(value: Any) -> Any:
    return list(value) if isinstance(value, tuple) else value
