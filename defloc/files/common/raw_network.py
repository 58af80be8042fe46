"""What every reader returns: a network as its file gives it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from defloc.files.common.input_file import ReadOptions
from defloc.files.common.table import Table
from defloc.kernels.arrays import Array
from defloc.model.edge_arrays import Edge, EdgeArrays
from defloc.model.geography import Defect
from defloc.model.grid import Grid
from defloc.model.labels import Label, Labels
from defloc.model.polylines import Polylines
from defloc.support import limits

Point = tuple[float, float]


@dataclass(frozen=True)
class RawNetwork:
    """A network with no problem on it yet: no sources, cores or budgets."""

    edges: list[Edge] | EdgeArrays
    directed: bool | None
    """None if the file does not say."""
    taken: str
    """Where the ends and the lengths came from, in words."""
    direction: str = "as the file says"
    """Where the direction came from, if the file says."""
    edge_table: Table | None = None
    edge_rows: Sequence[int] | Array | None = None
    """The row of `edge_table` that each edge came from, unless they are in step."""
    lone_nodes: list[Label] = field(default_factory=list)
    """Nodes that the file lists, whether or not an edge touches them."""
    node_table: Table | None = None
    positions: Mapping[Label, Point] | Array = field(default_factory=dict)
    """An array goes with `EdgeArrays`."""
    crs: str | None = None
    first_through_node: int = 0
    """Nodes numbered below this are zones: a route may start or end at one, but not pass it."""
    by_index: bool = False
    """Whether this is a plain array, where a pair of numbers means a row and a column."""
    numbered: bool = False
    """Whether the reader made up the nodes' numbers."""
    if_in_pieces: str | None = None
    """What to advise if the network falls into pieces, where that may come of how it was read."""
    length_column: int | None = None
    unit: str = ""
    """Of the lengths, if it is known."""
    grid: Grid | None = None
    shapes: Polylines | None = None
    """By edge, drawn either way."""
    credit: str = ""
    defects: tuple[Defect, ...] = ()

    def arrays(self) -> EdgeArrays:
        if isinstance(self.edges, EdgeArrays):
            return self.edges
        nodes = {end for tail, head, _ in self.edges for end in (tail, head)}.union(self.lone_nodes)
        limits.within(len(nodes), limits.MOST_NODES, "nodes")
        return EdgeArrays.of(Labels.in_order(nodes), self.edges)

    def rows(self) -> Array:
        """By edge, its row of `edge_table`."""
        return np.arange(len(self.edges)) if self.edge_rows is None else np.asarray(self.edge_rows, np.int64)

    def is_directed(self, options: ReadOptions) -> bool:
        return bool(self.directed if options.directed is None else options.directed)


def as_typed(point: Array) -> str:
    """A place in a message, in the form that `--source` takes."""
    return "{:.10g},{:.10g}".format(*point)


def defects(name: str, what: str, points: Array, advice: str, count: int | None = None) -> tuple[Defect, ...]:
    """The defect at these `points`, if there are any. Its note has their count, a place, and what settles it."""
    if not len(points):
        return ()
    return (Defect(name, f"{what}: {count or len(points):,}, such as at {as_typed(points[0])}; {advice}", points),)
