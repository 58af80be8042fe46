"""Cheapest costs from a set of starts, kept up to date as tolls change and starts are added.

The work of an update depends on how many costs it changes, not on the size of the network.
"""

from typing import NamedTuple

import numpy as np

from defloc.kernels.compiling import Array, helper, inlined, kernel
from defloc.kernels.dijkstra import FAR, Arcs, PathTree, Starts, shortest_paths
from defloc.kernels.heap import pop, push

START, NONE = -1, -2  # the parent of a start, and of a node that is not reached


class DynamicPaths(NamedTuple):
    arcs: Arcs
    reverse: Arcs
    toll: Array  # paid on arriving at a node and again on leaving it; fields may share it
    awake: Array  # Updates pass over the other nodes. While tolls only rise, those keep a lower bound.
    cutoff: int
    cost: Array  # FAR beyond the cutoff
    parent: Array
    stale: Array  # working space, as is the heap
    heap_cost: Array
    heap_node: Array

    @classmethod
    def over(cls, arcs: Arcs, reverse: Arcs, toll: Array, awake: Array, starts: Array, cutoff: int) -> "DynamicPaths":
        nodes, room = len(toll), len(arcs.head) + 2 * len(toll)
        cost, parent, stale = np.zeros(nodes, np.int64), np.zeros(nodes, np.int32), np.zeros(nodes, np.uint32)
        parent[starts] = START
        field = cls(
            arcs, reverse, toll, awake, cutoff, cost, parent, stale, np.empty(room, np.int64), np.empty(room, np.uint32)
        )
        field.refresh()
        return field

    def refresh(self) -> None:
        """Work out every cost afresh."""
        tree = PathTree.over(self.arcs)
        shortest_paths(self.arcs, self.toll, Starts.free(np.flatnonzero(self.parent == START)), self.cutoff, tree)
        self.cost[:], self.parent[:] = tree.cost, np.where(tree.cost < FAR, tree.parent, NONE)


@kernel
def add_starts(field: DynamicPaths, nodes: Array) -> None:
    heaped = 0
    for node in nodes:
        field.cost[node], field.parent[node] = 0, START
        heaped = push(field.heap_cost, field.heap_node, heaped, 0, node)
    _spread(field, heaped)


@helper
def update(field: DynamicPaths, changed: Array) -> None:
    """Mend the costs after the tolls of these distinct nodes have changed, each to or from 0."""
    cost, parent, stale, arcs = field.cost, field.parent, field.stale, field.arcs
    count = done = heaped = 0
    for node in changed:
        if field.toll[node] > 0 and parent[node] != NONE:
            stale[count], count = node, count + 1
            if parent[node] != START:
                cost[node], parent[node] = FAR, NONE
    # What lies behind a new facility is forgotten, and found again from the nodes around it.
    while done < count:
        node, done = stale[done], done + 1
        for arc in range(arcs.first[node], arcs.first[node + 1]):
            head = arcs.head[arc]
            if parent[head] == node and field.awake[head]:
                cost[head], parent[head] = FAR, NONE
                stale[count], count = head, count + 1
    for index in range(count):
        heaped = _look_back(field, stale[index], heaped)
    for node in changed:
        if field.toll[node] == 0:
            heaped = _look_back(field, node, heaped)
    _spread(field, heaped)


@inlined
def _look_back(field: DynamicPaths, node: int, heaped: int) -> int:
    reverse, cost = field.reverse, field.cost
    for arc in range(reverse.first[node], reverse.first[node + 1]):
        tail = reverse.head[arc]
        arrival = cost[tail] + field.toll[tail] + reverse.length[arc] + field.toll[node]
        if arrival < cost[node] and arrival <= field.cutoff:
            cost[node], field.parent[node] = arrival, tail
    return push(field.heap_cost, field.heap_node, heaped, cost[node], node) if cost[node] < FAR else heaped


@helper
def _spread(field: DynamicPaths, heaped: int) -> None:
    arcs, toll, cost, keys, nodes = field.arcs, field.toll, field.cost, field.heap_cost, field.heap_node
    while heaped > 0:
        spent, node = keys[0], nodes[0]
        heaped = pop(keys, nodes, heaped)
        if spent != cost[node]:
            continue
        spent += toll[node]
        for arc in range(arcs.first[node], arcs.first[node + 1]):
            head = arcs.head[arc]
            arrival = spent + arcs.length[arc] + toll[head]
            if arrival < cost[head] and arrival <= field.cutoff and field.awake[head]:
                cost[head], field.parent[head] = arrival, node
                heaped = push(keys, nodes, heaped, arrival, head)
