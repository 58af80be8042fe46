"""Dynamic shortest paths: costs from a set of starts, kept up to date as tolls change and starts are added.

The work of an update depends on how many costs it changes, not on the size of the network.
"""

from typing import NamedTuple

import numpy as np

from defloc.kernels.arrays import Array, Bools, Indices, Int32s, Ints
from defloc.kernels.compiling import helper, inlined, kernel
from defloc.kernels.dijkstra import FAR, Arcs, PathTree, Starts, shortest_paths
from defloc.kernels.heap import pop, push

START, NONE = -1, -2  # the parent of a start, and of a node that is not reached


class DynamicPaths(NamedTuple):
    arcs: Arcs
    reverse: Arcs
    toll: Ints  # paid on arriving at a node and again on leaving it; several may share it
    active: Bools  # Updates pass over the other nodes. While tolls only rise, those keep a lower bound.
    cutoff: int
    cost: Ints  # FAR beyond the cutoff
    parent: Int32s
    stale: Indices  # working space, as is the heap
    heap_cost: Ints
    heap_node: Indices

    @classmethod
    def over(cls, arcs: Arcs, reverse: Arcs, toll: Array, active: Array, starts: Array, cutoff: int) -> "DynamicPaths":
        nodes, room = len(toll), len(arcs.head) + 2 * len(toll)
        cost, parent, stale = np.zeros(nodes, np.int64), np.zeros(nodes, np.int32), np.zeros(nodes, np.uint32)
        parent[starts] = START
        paths = cls(
            arcs,
            reverse,
            toll,
            active,
            cutoff,
            cost,
            parent,
            stale,
            np.empty(room, np.int64),
            np.empty(room, np.uint32),
        )
        paths.refresh()
        return paths

    def refresh(self) -> None:
        """Work out every cost afresh."""
        tree = PathTree.over(self.arcs)
        shortest_paths(self.arcs, self.toll, Starts.free(np.flatnonzero(self.parent == START)), self.cutoff, tree)
        self.cost[:], self.parent[:] = tree.cost, np.where(tree.cost < FAR, tree.parent, NONE)


@kernel
def add_starts(paths: DynamicPaths, nodes: Ints) -> None:
    heaped = 0
    for node in nodes:
        paths.cost[node], paths.parent[node] = 0, START
        heaped = push(paths.heap_cost, paths.heap_node, heaped, 0, node)
    _spread(paths, heaped)


@helper
def update(paths: DynamicPaths, changed: Array) -> None:
    """Mend the costs after the tolls of these distinct nodes have changed, each to or from 0."""
    cost, parent, stale, arcs = paths.cost, paths.parent, paths.stale, paths.arcs
    count = done = heaped = 0
    for node in changed:
        if paths.toll[node] > 0 and parent[node] != NONE:
            stale[count], count = node, count + 1
            if parent[node] != START:
                cost[node], parent[node] = FAR, NONE
    # What lies behind a new facility is forgotten, and found again from the nodes around it.
    while done < count:
        node, done = stale[done], done + 1
        for arc in range(arcs.first[node], arcs.first[node + 1]):
            head = arcs.head[arc]
            if parent[head] == node and paths.active[head]:
                cost[head], parent[head] = FAR, NONE
                stale[count], count = head, count + 1
    for index in range(count):
        heaped = _look_back(paths, stale[index], heaped)
    for node in changed:
        if paths.toll[node] == 0:
            heaped = _look_back(paths, node, heaped)
    _spread(paths, heaped)


@inlined
def _look_back(paths: DynamicPaths, node: int, heaped: int) -> int:
    reverse, cost = paths.reverse, paths.cost
    for arc in range(reverse.first[node], reverse.first[node + 1]):
        tail = reverse.head[arc]
        arrival = cost[tail] + paths.toll[tail] + reverse.length[arc] + paths.toll[node]
        if arrival < cost[node] and arrival <= paths.cutoff:
            cost[node], paths.parent[node] = arrival, tail
    return push(paths.heap_cost, paths.heap_node, heaped, cost[node], node) if cost[node] < FAR else heaped


@helper
def _spread(paths: DynamicPaths, heaped: int) -> None:
    arcs, toll, cost, keys, nodes = paths.arcs, paths.toll, paths.cost, paths.heap_cost, paths.heap_node
    while heaped > 0:
        spent, node = keys[0], nodes[0]
        heaped = pop(keys, nodes, heaped)
        if spent != cost[node]:
            continue
        spent += toll[node]
        for arc in range(arcs.first[node], arcs.first[node + 1]):
            head = arcs.head[arc]
            arrival = spent + arcs.length[arc] + toll[head]
            if arrival < cost[head] and arrival <= paths.cutoff and paths.active[head]:
                cost[head], paths.parent[head] = arrival, node
                heaped = push(keys, nodes, heaped, arrival, head)
