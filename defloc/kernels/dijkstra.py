"""Dijkstra's algorithm with node tolls and a cutoff, on preallocated arrays.

The queue has two levels. Costs fall into buckets of equal width, and only the bucket in hand is kept as a
heap. Buckets mostly hold a node or two, so a step takes constant time; at worst one heap does all the work.
"""

from typing import NamedTuple

import numpy as np

from defloc.kernels.arrays import Array, Indices, Int32s, Ints, integers
from defloc.kernels.compiling import kernel
from defloc.kernels.heap import pop, push
from defloc.kernels.timing import Standing, delays

FAR = 2**62  # The cost of a node that is not reached. Real costs stay below half of it.
_MOST_BUCKETS = 2**16
_CROWDED = 100  # arcs beside each at its tail, on average, above which sorting by insertion is too slow


class Arcs(NamedTuple):
    """The arcs out of node v fill slots `first[v]` to `first[v + 1]`, shortest first."""

    first: Indices
    head: Indices
    length: Ints

    @classmethod
    def between(cls, nodes: int, tail: Array, head: Array, length: Array) -> "Arcs":
        first, degree = np.zeros(nodes + 1, np.uint32), np.bincount(tail, minlength=nodes)
        np.cumsum(degree, out=first[1:])
        if np.square(degree, dtype=float).sum() > _CROWDED * len(tail):
            order = np.lexsort((length, tail))
            return cls(first, head[order].astype(np.uint32), length[order].astype(np.int64))
        arcs = cls(first, np.empty(len(tail), np.uint32), np.empty(len(tail), np.int64))
        _insert(arcs, first.astype(np.int64), False, *map(integers, (tail, head, length)))
        return arcs

    @classmethod
    def simple(cls, nodes: int, ends: list[tuple[Array, Array]], length: Array) -> "Arcs":
        """For each pair of tails and heads in `ends`, arcs of these lengths; but no loop, and of parallel arcs only
        the shortest. Arcs of one length are in the order of their heads.
        """
        first, degree = np.zeros(nodes + 1, np.uint32), sum(np.bincount(tail, minlength=nodes) for tail, _ in ends)
        np.cumsum(degree, out=first[1:])
        arcs, free = cls(first, np.empty(first[-1], np.uint32), np.empty(first[-1], np.int64)), first.astype(np.int64)
        if np.square(degree, dtype=float).sum() > _CROWDED * int(first[-1]):
            (tail, head), length = np.hstack(ends), np.tile(length, len(ends))
            order = np.lexsort((head, length, tail))
            ends, length = [(tail[order], head[order])], length[order]
        for tail, head in ends:
            _insert(arcs, free, True, *map(integers, (tail, head, length)))
        kept = _drop_parallels(arcs, np.full(nodes, -1))
        return cls(first, arcs.head[:kept], arcs.length[:kept])

    def tails(self) -> Array:
        return np.repeat(np.arange(len(self.first) - 1, dtype=np.uint32), np.diff(self.first))


@kernel
def _insert(arcs: Arcs, free: Ints, by_head: bool, tail: Ints, head: Ints, length: Ints) -> None:
    for arc in range(len(tail)):
        slot = free[tail[arc]]
        free[tail[arc]] += 1
        while slot > arcs.first[tail[arc]] and (
            arcs.length[slot - 1] > length[arc]
            or (by_head and arcs.length[slot - 1] == length[arc] and arcs.head[slot - 1] > head[arc])
        ):
            arcs.head[slot], arcs.length[slot], slot = arcs.head[slot - 1], arcs.length[slot - 1], slot - 1
        arcs.head[slot], arcs.length[slot] = head[arc], length[arc]


@kernel
def _drop_parallels(arcs: Arcs, last_tail: Ints) -> int:
    kept, start = 0, 0
    for tail in range(len(last_tail)):
        last_tail[tail] = tail
        for slot in range(start, arcs.first[tail + 1]):
            if last_tail[arcs.head[slot]] != tail:
                last_tail[arcs.head[slot]] = tail
                arcs.head[kept], arcs.length[kept], kept = arcs.head[slot], arcs.length[slot], kept + 1
        start, arcs.first[tail + 1] = np.int64(arcs.first[tail + 1]), kept  # type: ignore[assignment]
    return kept


class Starts(NamedTuple):
    """Distinct nodes to start from, and the cost already spent at each."""

    node: Indices
    cost: Ints

    @classmethod
    def free(cls, nodes: Array) -> "Starts":
        return cls(nodes.astype(np.uint32), np.zeros(len(nodes), np.int64))


class PathTree(NamedTuple):
    """The cheapest routes found by `shortest_paths`, and its working space."""

    cost: Ints  # FAR where not reached
    parent: Int32s  # -1 at a start
    reached: Indices  # the first `size[0]` entries, cheapest first
    size: Ints
    bucket: Indices  # each bucket's newest entry, or 0
    entry_node: Indices
    entry_next: Indices
    heap_cost: Ints
    heap_node: Indices

    @classmethod
    def over(cls, arcs: Arcs) -> "PathTree":
        nodes = len(arcs.first) - 1
        entries = nodes + len(arcs.head) + 1
        return cls(
            cost=np.full(nodes, FAR, np.int64),
            parent=np.full(nodes, -1, np.int32),
            reached=np.empty(nodes, np.uint32),
            size=np.zeros(1, np.int64),
            bucket=np.zeros(min(2 * nodes + 2, _MOST_BUCKETS), np.uint32),
            entry_node=np.empty(entries, np.uint32),
            entry_next=np.empty(entries, np.uint32),
            heap_cost=np.empty(entries, np.int64),
            heap_node=np.empty(entries, np.uint32),
        )

    def route_to(self, node: int) -> list[int]:
        route = [node]
        while self.parent[route[-1]] >= 0:
            route.append(int(self.parent[route[-1]]))
        return route[::-1]


@kernel
def shortest_paths(
    arcs: Arcs, toll: Ints, starts: Starts, cutoff: int, tree: PathTree, standing: Standing | None = None
) -> None:
    """Find every node that costs at most `cutoff`. An arc costs its length and the toll at both ends.

    The facilities that are `standing` add their delays on leaving. Coming later never means leaving earlier.
    """
    cost, parent, reached, size, bucket, entry_node, entry_next, heap_cost, heap_node = tree
    for index in range(size[0]):
        cost[reached[index]] = FAR
    shift = 0
    while cutoff >> shift >= len(bucket):
        shift += 1

    heaped = entries = opened = count = 0
    for index in range(len(starts.node)):
        node = starts.node[index]
        if starts.cost[index] <= cutoff:
            cost[node], parent[node] = starts.cost[index], -1
            entries += 1
            entry_node[entries], entry_next[entries] = node, bucket[cost[node] >> shift]
            bucket[cost[node] >> shift] = entries

    current = -1
    while heaped > 0 or opened < entries:
        if heaped == 0:
            current += 1
            while bucket[current] == 0:
                current += 1
            entry, bucket[current] = bucket[current], 0
            while entry != 0:
                node, entry = entry_node[entry], entry_next[entry]
                opened += 1
                if cost[node] >> shift == current:
                    heaped = push(heap_cost, heap_node, heaped, cost[node], node)
            continue
        spent, node = heap_cost[0], heap_node[0]
        heaped = pop(heap_cost, heap_node, heaped)
        if spent != cost[node]:
            continue
        reached[count] = node
        count += 1
        if standing is not None:
            spent += delays(standing, node, spent)[1]
        spent += toll[node]
        for arc in range(arcs.first[node], arcs.first[node + 1]):
            arrival = spent + arcs.length[arc]
            if arrival > cutoff:
                break
            head = arcs.head[arc]
            arrival += toll[head]
            before = cost[head]
            if arrival < before and arrival <= cutoff:
                cost[head], parent[head] = arrival, node
                slot = arrival >> shift
                if slot == current:
                    heaped = push(heap_cost, heap_node, heaped, arrival, head)
                elif slot != before >> shift:  # Else the node already waits in that bucket.
                    entries += 1
                    entry_node[entries], entry_next[entries] = head, bucket[slot]
                    bucket[slot] = entries
    size[0] = count


def distances(arcs: Arcs, starts: Array, toll: Array | None = None, cutoff: int = FAR // 2) -> Array:
    """The cost of each node from the nearest of `starts`, for one-off use."""
    tree = PathTree.over(arcs)
    shortest_paths(arcs, np.zeros_like(tree.cost) if toll is None else toll, Starts.free(starts), cutoff, tree)
    return tree.cost
