"""The notes that say what was read, and what may be amiss in it."""

import numpy as np

from defloc.errors import note
from defloc.files.common.input_file import ReadOptions
from defloc.files.common.raw_network import RawNetwork
from defloc.files.gis import systems
from defloc.files.problem.placed import PlacedNetwork
from defloc.kernels.arrays import Array
from defloc.kernels.components import components


def report(title: str, raw: RawNetwork, network: PlacedNetwork, options: ReadOptions, merges: bool) -> None:
    """Say what was taken, and what may be amiss. `merges` is whether only the shortest of parallel edges matters."""
    edges, nodes, directed = network.edges, len(network.labels.names), raw.is_directed(options)
    system = f"; in {systems.in_brief(raw.crs)}" if raw.crs and raw.if_in_pieces else ""
    note(f"{title}: {raw.taken}; {_direction(raw, network, options)}; {nodes:,} nodes, {len(edges):,} edges{system}")
    if not network.grid:
        ends = np.array([edges.tail, edges.head])[:, edges.tail != edges.head]
        if loops := len(edges) - ends.shape[1]:
            note(f"ignored loops, from a node to itself: {loops:,}")
        tail, head = ends if directed else (ends.min(axis=0), ends.max(axis=0))
        if merged := np.count_nonzero(np.diff(np.sort(tail * nodes + head)) == 0):
            hint = "" if directed or raw.directed is not None else "; if the rows are one-way, give --directed"
            done = "merged parallel edges, keeping the shortest" if merges else "parallel edges are separate streets"
            note(f"{done}: {merged:,}{hint}")
    if raw.if_in_pieces and len(sizes := pieces(nodes, edges.tail, edges.head)) > 1:
        note(f"the network falls into {len(sizes):,} pieces, the largest of {sizes[0]:,} nodes; {raw.if_in_pieces}")
    for defect in raw.defects:
        note(defect.message)


def _direction(raw: RawNetwork, network: PlacedNetwork, options: ReadOptions) -> str:
    if options.directed is not None:
        return "one-way by --directed" if options.directed else "two-way by --undirected"
    if raw.directed is None:
        return "two-way (no column gives a direction)"
    if raw.directed and network.grid:
        return f"a time each way {raw.direction}"
    if raw.directed and network.rows is not None:
        rows, edges = network.rows, network.edges
        pair = np.minimum(edges.tail, edges.head) * len(network.labels.names) + np.maximum(edges.tail, edges.head)
        order = np.lexsort((pair, rows))
        is_first = np.append(True, (np.diff(rows[order]) != 0) | (np.diff(pair[order]) != 0))
        counts = np.diff(np.flatnonzero(is_first), append=len(rows))
        if (both := int(np.sum(counts > 1))) == len(counts):
            return f"two-way with a length each way {raw.direction}"
        if both:
            return f"{len(counts) - both:,} one-way and {both:,} two-way {raw.direction}"
    return f"{'one-way' if raw.directed else 'two-way'} {raw.direction}"


def pieces(nodes: int, tails: Array, heads: Array) -> list[int]:
    """The sizes of the connected components, the largest first."""
    return sorted(np.bincount(components(nodes, tails, heads)).tolist(), reverse=True)
