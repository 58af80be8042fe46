"""A minimum cut, by Goldberg and Tarjan's push and relabel method.

It is written here because a search must be able to stop it, and to give it only so much work.
"""

from typing import NamedTuple

import numpy as np

from defloc.kernels.arrays import Array, Indices, Ints, UInt8s
from defloc.kernels.compiling import helper, kernel


class ResidualGraph(NamedTuple):
    """Node 0 is the source and node 1 the sink. The arcs out of v fill slots `first[v]` to `first[v + 1]`."""

    first: Ints
    head: Indices
    residual: Ints
    twin: Ints  # the slot of the opposite arc
    excess: Ints
    height: Ints  # after `push_relabel`: the number of nodes, for those on the source's side of the cut
    queue: Ints

    @classmethod
    def between(cls, nodes: int, tail: Array, head: Array, capacity: Array) -> "ResidualGraph":
        tails = np.append(tail, head)
        order = np.argsort(tails, kind="stable")
        slot = np.empty_like(order)
        slot[order] = np.arange(len(order))
        first = np.append(0, np.cumsum(np.bincount(tails, minlength=nodes)))
        residual, twin = np.append(capacity, np.zeros_like(capacity))[order], np.roll(slot, len(tail))[order]
        excess, height, queue = np.zeros((3, nodes), np.int64)
        return cls(first, np.append(head, tail)[order].astype(np.uint32), residual, twin, excess, height, queue)


@kernel
def push_relabel(graph: ResidualGraph, most_work: int, halt: UInt8s) -> int:
    """Push as much as can reach the sink. Returns the arcs looked at: above `most_work` if it did not finish."""
    first, head, residual, twin, excess, height, queue = graph
    nodes, work = len(height), 0
    for arc in range(first[0], first[1]):
        excess[head[arc]], residual[twin[arc]], residual[arc] = excess[head[arc]] + residual[arc], residual[arc], 0
    while work <= most_work and not halt[0]:
        _measure_heights(graph)
        work, size = work + len(head), 0
        for node in range(2, nodes):
            queue[size], size = node, size + (excess[node] > 0 and height[node] < nodes)
        if size == 0:
            return work
        start, until = 0, work + len(head)
        while size > 0 and work < until:
            node, start, size = queue[start], (start + 1) % nodes, size - 1
            while excess[node] > 0 and height[node] < nodes:
                lowest = nodes
                for arc in range(first[node], first[node + 1]):
                    other = head[arc]
                    if residual[arc] > 0 and height[other] < height[node] and excess[node] > 0:
                        amount = min(residual[arc], excess[node])
                        if excess[other] == 0 and other > 1:
                            queue[(start + size) % nodes], size = other, size + 1
                        residual[arc], residual[twin[arc]] = residual[arc] - amount, residual[twin[arc]] + amount
                        excess[node], excess[other] = excess[node] - amount, excess[other] + amount
                    if residual[arc] > 0:
                        lowest = min(lowest, height[other] + 1)
                work += first[node + 1] - first[node]
                height[node] = lowest if excess[node] > 0 else height[node]
    return most_work + 1


@helper
def _measure_heights(graph: ResidualGraph) -> None:
    """Each node's height becomes the number of unsaturated arcs between it and the sink."""
    first, head, residual, twin, _, height, queue = graph
    for node in range(len(height)):
        height[node] = len(height)
    height[1], queue[0], size, done = 0, 1, 1, 0
    while done < size:
        node, done = queue[done], done + 1
        for arc in range(first[node], first[node + 1]):
            other = head[arc]
            if height[other] == len(height) and residual[twin[arc]] > 0 and other != 0:
                height[other], queue[size], size = height[node] + 1, other, size + 1
