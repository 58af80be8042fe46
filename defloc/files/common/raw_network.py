"""What every reader returns: a network as its file gives it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from defloc.errors import note
from defloc.files.common.input_file import ReadOptions
from defloc.files.common.table import Table
from defloc.kernels.compiling import Array
from defloc.model.labels import Label
from defloc.support import limits

Edge = tuple[Label, Label, float]
Point = tuple[float, float]


@dataclass(frozen=True)
class RawNetwork:
    """A network with no problem on it yet: no sources, cores or budgets."""

    edges: list[Edge]
    directed: bool | None
    """None if the file does not say."""
    taken: str
    """Where the ends and the lengths came from, in words."""
    direction: str = "as the file says"
    """Where the direction came from, if the file says."""
    edge_table: Table | None = None
    edge_rows: Sequence[int] | None = None
    """The row of `edge_table` that each edge came from, unless they are in step."""
    lone_nodes: list[Label] = field(default_factory=list)
    """Nodes that the file lists, whether or not an edge touches them."""
    node_table: Table | None = None
    positions: Mapping[Label, Point] = field(default_factory=dict)
    crs: str | None = None
    first_through_node: int = 0
    """Nodes numbered below this are zones: a route may start or end at one, but not pass it."""
    by_index: bool = False
    """Whether this is a plain array, where a pair of numbers means a row and a column."""
    if_in_pieces: str | None = None
    """What to advise if the network falls into pieces, where that may come of how it was read."""

    def nodes(self) -> dict[Label, None]:
        """Sorted, so that the order of a file's rows changes nothing."""
        nodes = {end for tail, head, _ in self.edges for end in (tail, head)}.union(self.lone_nodes)
        limits.within(len(nodes), limits.MOST_NODES, "nodes")
        return dict.fromkeys(sorted(nodes, key=lambda node: (isinstance(node, str), node)))

    def is_directed(self, options: ReadOptions) -> bool:
        return bool(self.directed if options.directed is None else options.directed)

    def without_zones(
        self, nodes: Collection[Label], sources: Collection[Label], cores: Collection[Label]
    ) -> tuple["RawNetwork", list[Label]]:
        """The network and nodes, less the zones that are neither source nor core. All stay until those are set."""
        first = self.first_through_node
        if first <= 1 or not (sources and cores):
            return self, list(nodes)
        zones = {node for node in nodes if int(node) < first}
        no_exit, no_entry = zones.difference(sources), zones.difference(cores)
        kept = [row for row, (tail, head, _) in enumerate(self.edges) if tail not in no_exit and head not in no_entry]
        if dropped := no_exit & no_entry:
            note(f"dropped {len(dropped):,} zones (nodes below {first}), which no route may pass through")
        rest = replace(self, edges=[self.edges[row] for row in kept], edge_rows=kept)
        return rest, [node for node in nodes if node not in dropped]


def components(size: int, tails: Array, heads: Array) -> Array:
    """By node: the number of its connected component, whichever way the edges point."""
    from scipy.sparse import coo_array, csgraph

    links = coo_array((np.ones(len(tails), bool), (tails, heads)), (size, size))
    return np.asarray(csgraph.connected_components(links, directed=False)[1], np.int64)
