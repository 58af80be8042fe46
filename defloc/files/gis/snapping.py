"""Closing gaps between nodes, the narrowest first, without ever cutting a corner of the network itself."""

import heapq
from typing import NamedTuple

import numpy as np

from defloc.kernels.arrays import Array

# A gap stays open if the network already leads round it in this many times its width. So the pieces of a bend keep
# their ends. Between two nodes that are no dead ends, a gap is more likely a hairpin than a slip of the pen.
_DETOUR, _DETOUR_BETWEEN_JUNCTIONS = 3, 20


class Gaps(NamedTuple):
    one: Array  # a node
    other: Array  # a node, or a place on a line
    width: Array
    same_level: Array

    def chosen(self, which: Array) -> "Gaps":
        return Gaps(*(column[which] for column in self))


class Snapper:
    """A union-find over the nodes of a network whose edges are `tail`, `head` and `length`."""

    def __init__(self, nodes: int, tail: Array, head: Array, length: Array) -> None:
        ends, others = np.append(tail, head), np.append(head, tail)
        order = np.argsort(ends, kind="stable")
        self.degree = np.bincount(ends, minlength=nodes)
        self._first = np.append(0, np.cumsum(self.degree))
        self._next, self._length = others[order], np.append(length, length)[order]
        self._root: dict[int, int] = {}
        self._members: dict[int, list[int]] = {}
        self._widest: dict[int, float] = {}

    def roots(self) -> Array:
        """By node: the lowest that it has been merged with."""
        roots = np.arange(len(self.degree))
        roots[list(self._root)] = list(self._root.values())
        return roots

    def close(self, gaps: Gaps) -> Gaps:
        """Merge across these gaps, in their order, and return those that this closed."""
        closed = [self._close(*gap) for gap in zip(*(column.tolist() for column in gaps), strict=True)]
        return gaps.chosen(np.array(closed, bool))

    def _close(self, one: int, other: int, width: float, same_level: bool) -> bool:
        low, high = sorted(self._root.get(each, each) for each in (one, other))
        if low == high:
            return False
        groups = [self._members.get(each, [each]) for each in (low, high)]
        if not same_level and min(self.degree[group].sum() for group in groups) > 1:
            return False  # Both go on, one over the other.
        widest = max(width, self._widest.get(low, 0), self._widest.get(high, 0))
        detour = _DETOUR if min(self.degree[one], self.degree[other]) == 1 else _DETOUR_BETWEEN_JUNCTIONS
        if self._within(low, high, detour * widest):
            return False
        self._members[low], self._widest[low] = groups[0] + groups[1], widest
        self._root.update(dict.fromkeys(groups[1], low))
        return True

    def _within(self, start: int, goal: int, reach: float) -> bool:
        heap, settled = [(0.0, start)], set()
        while heap:
            cost, root = heapq.heappop(heap)
            if root == goal:
                return True
            if root not in settled:
                settled.add(root)
                for node in self._members.get(root, (root,)):
                    arcs = slice(self._first[node], self._first[node + 1])
                    for head, length in zip(self._next[arcs].tolist(), self._length[arcs].tolist(), strict=True):
                        if cost + length <= reach:
                            heapq.heappush(heap, (cost + length, self._root.get(head, head)))
        return False
