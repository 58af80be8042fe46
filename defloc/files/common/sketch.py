"""A network to look at, before there is a whole problem on it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from defloc.model.edge_arrays import Edge
from defloc.model.geography import Geography
from defloc.model.labels import Label


@dataclass(frozen=True, eq=False, repr=False)
class Sketch:
    """Its attributes mean what those of an `Instance` do, but `sources` and `cores` may be empty."""

    fields: Mapping[str, Any]
    """As many of the arguments of an `Instance` as are known, with the edges as `EdgeArrays`."""
    missing: tuple[str, ...]
    """The options that would make it a problem."""
    name: str
    nodes: tuple[Label, ...]
    directed: bool
    crs: str | None = None
    geography: Geography | None = None
    sources: tuple[Label, ...] = ()
    cores: tuple[Label, ...] = ()
    forbidden: tuple[Label, ...] = ()
    existing: tuple[Label, ...] = ()

    @cached_property
    def edges(self) -> tuple[Edge, ...]:
        return tuple(self.fields["edges"])

    @cached_property
    def positions(self) -> tuple[tuple[float, float], ...] | None:
        return tuple(map(tuple, self.fields["positions"].tolist())) if "positions" in self.fields else None

    def _identity(self) -> tuple[Any, ...]:
        network = self.name, self.nodes, self.edges, self.directed, self.positions, self.crs
        return *network, self.sources, self.cores, self.missing

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sketch) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __repr__(self) -> str:
        return f"<Sketch {self.name!r}: {len(self.nodes):,} nodes, {len(self.fields['edges']):,} edges>"
