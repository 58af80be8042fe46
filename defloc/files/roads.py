"""What every network reader returns, and the choices that a user can make about reading."""

from dataclasses import dataclass, field

from defloc.errors import InputError, shown
from defloc.files.sheets import Columns
from defloc.model.labels import Label

LENGTH_NAMES = frozenset(
    ["length", "weight", "distance", "time", "dist", "len", "w", "traveltime", "duration", "minutes", "km", "miles"]
)


@dataclass(frozen=True)
class Dialect:
    """Each is None unless the user has settled it."""

    weight: str | None = None
    from_column: str | None = None
    to_column: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    ids: str | None = None
    sheet: str | None = None
    nodes_sheet: str | None = None

    def __post_init__(self) -> None:
        for name, given in vars(self).items():
            if not isinstance(given, str | None):
                raise InputError(f"{name} must be text, not {shown(given)}")
        for name, choices in (("decimal", (".", ",")), ("ids", ("text", "number"))):
            if getattr(self, name) not in (None, *choices):
                raise InputError(f"{name} must be {choices[0]!r} or {choices[1]!r}, not {shown(getattr(self, name))}")


@dataclass(frozen=True)
class Roads:
    """A network without a problem on it."""

    edges: list[tuple[Label, Label, float]]
    directed: bool | None
    """None if the format does not say."""
    lone_nodes: list[Label] = field(default_factory=list)
    """Nodes that the file lists, whether or not an edge touches them."""
    node_table: Columns | None = None
    first_through_node: int = 0
    """Nodes numbered below this are zones: a route may start or end at one, but not pass it."""
