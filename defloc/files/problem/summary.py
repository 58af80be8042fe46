"""The notes that say what was read, and what may be amiss in it."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from defloc.errors import note
from defloc.files.common.input_file import ReadOptions
from defloc.files.common.raw_network import Edge, RawNetwork, components
from defloc.files.gis import systems
from defloc.model.labels import Label


def report(title: str, raw: RawNetwork, nodes: Sequence[Label], options: ReadOptions, merges: bool) -> None:
    """Say what was taken, and what may be amiss. `merges` is whether only the shortest of parallel edges matters."""
    edges, directed = raw.edges, raw.is_directed(options)
    system = f"; in {systems.in_brief(raw.crs)}" if raw.crs and raw.if_in_pieces else ""
    note(f"{title}: {raw.taken}; {_direction(raw, options)}; {len(nodes):,} nodes, {len(edges):,} edges{system}")
    pairs = Counter(edge[:2] if directed else frozenset(edge[:2]) for edge in edges if edge[0] != edge[1])
    if loops := len(edges) - pairs.total():
        note(f"ignored loops, from a node to itself: {loops:,}")
    if merged := pairs.total() - len(pairs):
        hint = "" if directed or raw.directed is not None else "; if the rows are one-way, give --directed"
        done = "merged parallel edges, keeping the shortest" if merges else "parallel edges are separate streets"
        note(f"{done}: {merged:,}{hint}")
    if raw.if_in_pieces and len(sizes := pieces(nodes, edges)) > 1:
        note(f"the network falls into {len(sizes):,} pieces, the largest of {sizes[0]:,} nodes; {raw.if_in_pieces}")


def _direction(raw: RawNetwork, options: ReadOptions) -> str:
    if options.directed is not None:
        return "one-way by --directed" if options.directed else "two-way by --undirected"
    if raw.directed is None:
        return "two-way (no column gives a direction)"
    rows = Counter(raw.edge_rows or ())
    both = sum(count > 1 for count in rows.values()) if raw.directed and not options.split_lines else 0
    if both and both == len(rows):
        return f"two-way with a length each way {raw.direction}"
    if both and len(rows) + both == len(raw.edges):
        return f"{len(rows) - both:,} one-way and {both:,} two-way {raw.direction}"
    return f"{'one-way' if raw.directed else 'two-way'} {raw.direction}"


def pieces(nodes: Sequence[Label], edges: Sequence[Edge]) -> list[int]:
    """The sizes of the connected components, the largest first."""
    index = {node: at for at, node in enumerate(nodes)}
    ends = np.array([(index[tail], index[head]) for tail, head, _ in edges], np.int64).reshape(-1, 2).T
    return sorted(np.bincount(components(len(nodes), *ends)).tolist(), reverse=True)
