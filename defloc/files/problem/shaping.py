"""A network's nodes and edges in their final form, and the line that says what was taken."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from defloc.errors import note
from defloc.files.gis import systems
from defloc.files.roads import Dialect, Edge, Roads
from defloc.model.labels import Label
from defloc.support import limits


def all_nodes(roads: Roads) -> dict[Label, None]:
    """Sorted, so that the order of a file's rows changes nothing."""
    nodes = {end for tail, head, _ in roads.edges for end in (tail, head)}.union(roads.lone_nodes)
    limits.within(len(nodes), limits.MOST_NODES, "nodes")
    return dict.fromkeys(sorted(nodes, key=lambda node: (isinstance(node, str), node)))


def without_zones(
    roads: Roads, nodes: Collection[Label], sources: Collection[Label], cores: Collection[Label]
) -> tuple[Roads, list[Label]]:
    """The network less the zones that are neither source nor core. Until those are chosen, all stay."""
    first = roads.first_through_node
    if first <= 1 or not (sources and cores):
        return roads, list(nodes)
    zones = {node for node in nodes if int(node) < first}
    no_exit, no_entry = zones.difference(sources), zones.difference(cores)
    kept = [index for index, (tail, head, _) in enumerate(roads.edges) if tail not in no_exit and head not in no_entry]
    if dropped := no_exit & no_entry:
        note(f"dropped {len(dropped):,} zones (nodes below {first}), which no route may pass through")
    roads = replace(roads, edges=[roads.edges[index] for index in kept], edge_rows=kept)
    return roads, [node for node in nodes if node not in dropped]


def is_directed(roads: Roads, dialect: Dialect) -> bool:
    return bool(roads.directed if dialect.directed is None else dialect.directed)


def report(title: str, roads: Roads, nodes: Sequence[Label], dialect: Dialect, merges: bool) -> None:
    """Say what was taken, and what may be amiss. `merges` is whether only the shortest of parallel edges matters."""
    edges, directed = roads.edges, is_directed(roads, dialect)
    way = "one-way" if directed else "two-way"
    if dialect.directed is not None:
        way += f" by --{'' if directed else 'un'}directed"
    elif roads.directed is None:
        way += " (no column gives a direction)"
    else:
        rows = Counter(roads.edge_rows or ())
        both = sum(count > 1 for count in rows.values()) if directed and not dialect.split_lines else 0
        way = f"{len(rows) - both:,} one-way and {both:,} two-way" if both and len(rows) + both == len(edges) else way
        way = f"{'two-way with a length each way' if both and both == len(rows) else way} {roads.direction}"
    system = f"; in {systems.in_brief(roads.crs)}" if roads.crs and roads.if_in_pieces else ""
    note(f"{title}: {roads.taken}; {way}; {len(nodes):,} nodes, {len(edges):,} edges{system}")
    pairs = Counter(edge[:2] if directed else frozenset(edge[:2]) for edge in edges if edge[0] != edge[1])
    if loops := len(edges) - pairs.total():
        note(f"ignored loops, from a node to itself: {loops:,}")
    if merged := pairs.total() - len(pairs):
        hint = "" if directed or roads.directed is not None else "; if the rows are one-way, give --directed"
        done = "merged parallel edges, keeping the shortest" if merges else "parallel edges are separate streets"
        note(f"{done}: {merged:,}{hint}")
    if roads.if_in_pieces and len(sizes := pieces(nodes, edges)) > 1:
        note(f"the network falls into {len(sizes):,} pieces, the largest of {sizes[0]:,} nodes; {roads.if_in_pieces}")


def pieces(nodes: Sequence[Label], edges: Sequence[Edge]) -> list[int]:
    """The sizes of the parts that no edge joins in either direction, the largest first."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    index = {node: at for at, node in enumerate(nodes)}
    ends = np.array([(index[tail], index[head]) for tail, head, _ in edges], np.int64).reshape(-1, 2).T
    _, piece = connected_components(coo_array((np.ones(len(edges), bool), ends), shape=(len(nodes),) * 2), False)
    return sorted(np.bincount(piece).tolist(), reverse=True)
