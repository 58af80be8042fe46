"""What every network reader returns, and the choices that a user can make about reading."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from defloc.errors import InputError, shown
from defloc.files.tables.sheets import Columns
from defloc.model.labels import Label
from defloc.support.arguments import real, switch

Edge = tuple[Label, Label, float]
Point = tuple[float, float]
_SWITCHES = ("directed", "unit_lengths", "count_line", "split_lines")


@dataclass(frozen=True)
class Dialect:
    """Each is None unless the user has settled it."""

    weight: str | None = None
    unit_lengths: bool | None = None
    from_column: str | None = None
    to_column: str | None = None
    directed: bool | None = None
    direction_column: str | None = None
    direction_values: str | Mapping[str, str] | None = None
    count_line: bool | None = None
    node_column: str | None = None
    names: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    ids: str | None = None
    sheet: str | None = None
    nodes_sheet: str | None = None
    layer: str | None = None
    crs: str | None = None
    snap: float | None = None
    split_lines: bool | None = None

    def __post_init__(self) -> None:
        for name, given in vars(self).items():
            if given is None or (name == "direction_values" and isinstance(given, Mapping)):
                continue
            if name in _SWITCHES:
                switch(name, given)
            elif name == "snap":
                real(name, given, 0, 10**9)
            elif not isinstance(given, str):
                raise InputError(f"{name} must be text, not {shown(given)}")
        for name, choices in (("decimal", (".", ",")), ("ids", ("text", "number"))):
            if getattr(self, name) not in (None, *choices):
                raise InputError(f"{name} must be {choices[0]!r} or {choices[1]!r}, not {shown(getattr(self, name))}")
        if self.weight and self.unit_lengths:
            raise InputError("give --weight or --unit-lengths, not both")


@dataclass(frozen=True)
class Roads:
    """A network without a problem on it."""

    edges: list[Edge]
    directed: bool | None
    """None if the file does not say."""
    taken: str
    """Where the ends and the lengths came from, in words."""
    direction: str = "as the file says"
    """Where the direction came from, if the file says."""
    edge_table: Columns | None = None
    edge_rows: Sequence[int] | None = None
    """The row of `edge_table` that each edge came from, unless they are in step."""
    lone_nodes: list[Label] = field(default_factory=list)
    """Nodes that the file lists, whether or not an edge touches them."""
    node_table: Columns | None = None
    positions: Mapping[Label, Point] = field(default_factory=dict)
    crs: str | None = None
    first_through_node: int = 0
    """Nodes numbered below this are zones: a route may start or end at one, but not pass it."""
    by_index: bool = False
    """Whether this is a plain array, where a pair of numbers means a row and a column."""
    if_in_pieces: str | None = None
    """What to advise if the network falls into pieces, where that may come of how it was read."""
