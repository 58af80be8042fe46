"""A network to look at, before there is a whole problem on it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from defloc.model.labels import Label


@dataclass(frozen=True)
class Sketch:
    """Its attributes mean what those of an `Instance` do, but `sources` and `cores` may be empty."""

    name: str
    nodes: tuple[Label, ...]
    edges: tuple[tuple[Label, Label, float], ...]
    directed: bool
    positions: tuple[tuple[float, float], ...] | None = None
    crs: str | None = None
    sources: tuple[Label, ...] = ()
    cores: tuple[Label, ...] = ()
    missing: tuple[str, ...] = ()
    """The options that would make it a problem."""
    fields: Mapping[str, Any] = field(default_factory=dict, compare=False, repr=False)
    """As many of the arguments of an `Instance` as are known."""
