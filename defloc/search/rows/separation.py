"""Finding routes that a placement, integral or fractional, fails to block. Search and proof both use this.

One Dijkstra from the sources and one back from the targets give the cheapest route through every node.
The most violated are taken first, passing over those that mostly repeat earlier ones.
"""

from typing import NamedTuple

import numpy as np

from defloc.kernels.arrays import Array, Bools, Floats, Int32s, Ints
from defloc.kernels.compiling import helper, inlined, kernel
from defloc.kernels.dijkstra import FAR, PathTree, Starts, shortest_paths
from defloc.kernels.heap import pop, push
from defloc.search.rows.reduction import ReducedNetwork
from defloc.search.rows.route_rows import RowBatch, append_rows

INTEGRAL, UNROUNDED = 0.0, -1.0
_LEAST_NEW = 0.15  # the share of a route's nodes that no route taken before it has


class RouteSeparator(NamedTuple):
    """One thread's working space at one level. Arrays are by the reduced network's nodes."""

    reduced: ReducedNetwork
    usual_toll: int
    forward: PathTree
    backward: PathTree
    toll: Ints  # as the searches see it
    start: Ints  # working space for the costs that a search starts with
    paid: Ints  # the tolls on the cheapest route up to the node
    paid_after: Ints  # and on the cheapest route on from it
    end: Ints  # where that route ends
    taken: Bools  # whether the node lies on a route already taken
    taken_before: Int32s  # if all of the cheapest route up to the node does: its number of nodes. Else 0.
    taken_after: Int32s  # and the same for the cheapest route on from it
    visited: Ints
    route: Ints
    batch: RowBatch

    @classmethod
    def over(cls, reduced: ReducedNetwork, routes: int) -> "RouteSeparator":
        nodes = len(reduced.node)
        tolls = reduced.toll[reduced.toll > 0]
        return cls(
            reduced=reduced,
            usual_toll=int(np.median(tolls)) if len(tolls) else 1,
            forward=PathTree.over(reduced.forward),
            backward=PathTree.over(reduced.backward),
            toll=np.zeros(nodes, np.int64),
            start=np.zeros(nodes, np.int64),
            paid=np.zeros(nodes, np.int64),
            paid_after=np.zeros(nodes, np.int64),
            end=np.zeros(nodes, np.int64),
            taken=np.zeros(nodes, bool),
            taken_before=np.zeros(nodes, np.int32),
            taken_after=np.zeros(nodes, np.int32),
            visited=np.zeros(nodes, np.int64),
            route=np.zeros(nodes, np.int64),
            batch=RowBatch.for_routes(routes, nodes),
        )


@kernel
def separate(separator: RouteSeparator, solution: Floats, toll_scale: float) -> int:
    """Fill the batch with rows that `solution`, how much of each site is built, may violate. Returns how many.

    With `toll_scale` INTEGRAL or UNROUNDED the answer is exact: every route costs at most alpha, and there is one
    unless none exists. A positive `toll_scale` multiplies the tolls in the search, trading a route's length
    against its facilities. Routes may then cost more than alpha, since their rounded rows can still be violated.
    """
    reduced, forward, backward = separator.reduced, separator.forward, separator.backward
    for node in range(len(reduced.node)):
        built = solution[reduced.node[node]]
        separator.toll[node] = int(reduced.toll[node] * built * (toll_scale if toll_scale > 0 else 1.0))
        separator.taken[node], separator.visited[node] = False, -1
        separator.taken_before[node] = separator.taken_after[node] = 0
    cutoff = reduced.alpha + (int(2 * separator.usual_toll * max(toll_scale, 0)) if toll_scale <= 1 else reduced.alpha)
    separator.batch.size[0] = 0
    _search(separator, True, cutoff, False)
    _search(separator, False, cutoff, toll_scale == INTEGRAL)

    keys, nodes, heaped = forward.heap_cost, forward.heap_node, 0
    for node in backward.reached[: backward.size[0]]:
        if forward.cost[node] < FAR and _begins_a_plateau(separator, node):
            priority = _priority(separator, node, toll_scale)
            if priority > 0:
                heaped = push(keys, nodes, heaped, -priority, node)

    batch = separator.batch
    while heaped > 0 and batch.size[0] + 2 <= len(batch.rhs):
        node = nodes[0]
        heaped = pop(keys, nodes, heaped)
        length = _trace(separator, node) if not _is_taken(separator, node) and _is_new(separator, node) else 0
        if batch.first[batch.size[0]] + 2 * length > len(batch.node):
            break
        if length > 0:
            route = separator.route[:length]
            append_rows(batch, reduced.node, reduced.toll, route, _slack(separator, node), reduced.continues[route[-1]])
    return int(batch.size[0])


@helper
def _search(separator: RouteSeparator, forwards: bool, cutoff: int, narrow: bool) -> None:
    """Grow one tree, and note the tolls along each of its routes and the node that the route grew from."""
    reduced, toll, root = separator.reduced, separator.toll, separator.end
    if forwards:
        arcs, starts, tree, paid = reduced.forward, reduced.sources, separator.forward, separator.paid
    else:
        arcs, starts, tree, paid = reduced.backward, reduced.targets, separator.backward, separator.paid_after
    for index in range(len(starts.node)):
        node = starts.node[index]
        paid[node] = toll[node] if forwards or reduced.continues[node] else 0
        separator.start[index] = starts.cost[index] + paid[node]
    if narrow:
        _backward_on_open_routes(separator)
    else:
        shortest_paths(arcs, toll, Starts(starts.node, separator.start), cutoff, tree)
    for index in range(tree.size[0]):
        node = tree.reached[index]
        parent = tree.parent[node]
        if parent >= 0:
            paid[node] = paid[parent] + toll[parent] + toll[node]
        root[node] = node if parent < 0 else root[parent]


@inlined
def _backward_on_open_routes(separator: RouteSeparator) -> None:
    """The backward tree, over only the nodes on a route of at most alpha. Against a good placement they are few."""
    reduced, tree, toll, since = separator.reduced, separator.backward, separator.toll, separator.forward.cost
    arcs, cost, keys, nodes, to_target, from_source = (
        reduced.backward,
        tree.cost,
        tree.heap_cost,
        tree.heap_node,
        reduced.to_target,
        reduced.from_source,
    )
    for node in tree.reached[: tree.size[0]]:
        cost[node] = FAR
    heaped = count = 0
    for index in range(len(reduced.targets.node)):
        node, spent = reduced.targets.node[index], separator.start[index]
        if spent - from_source[node] - to_target[node] <= reduced.alpha - since[node]:
            cost[node], tree.parent[node] = spent, -1
            heaped = push(keys, nodes, heaped, spent, node)
    while heaped > 0:
        spent, node = keys[0], nodes[0]
        heaped = pop(keys, nodes, heaped)
        if spent == cost[node]:
            tree.reached[count], count = node, count + 1
            for arc in range(arcs.first[node], arcs.first[node + 1]):
                head = arcs.head[arc]
                arrival = spent + toll[node] + arcs.length[arc] + toll[head]
                if (
                    arrival < cost[head]
                    and arrival - from_source[head] - to_target[head] <= reduced.alpha - since[head]
                ):
                    cost[head], tree.parent[head] = arrival, node
                    heaped = push(keys, nodes, heaped, arrival, head)
    tree.size[0] = count


@inlined
def _begins_a_plateau(separator: RouteSeparator, node: int) -> bool:
    """A plateau is a stretch that both trees share, so all its nodes have one route. A dead end has none."""
    before, after = separator.forward.parent[node], separator.backward.parent[node]
    if before < 0 or separator.backward.cost[before] == FAR:
        return True
    return bool(separator.backward.parent[before] != node and before != after)


@inlined
def _is_taken(separator: RouteSeparator, first: int) -> bool:
    """Whether the whole of a plateau is."""
    node = np.int64(first)
    while separator.taken[node]:
        after = separator.backward.parent[node]
        if after < 0 or separator.forward.parent[after] != node:
            return True
        node = np.int64(after)
    return False


@inlined
def _is_new(separator: RouteSeparator, node: int) -> bool:
    """Whether enough of the route through a node is on none that has been taken."""
    new, length = _count_new(separator, separator.forward.parent, separator.taken_before, node)
    more, longer = _count_new(
        separator, separator.backward.parent, separator.taken_after, separator.backward.parent[node]
    )
    return new + more >= _LEAST_NEW * (length + longer)


@inlined
def _count_new(separator: RouteSeparator, parent: Array, taken_beyond: Array, start: int) -> tuple[int, int]:
    """The nodes not taken, and all the nodes, from `start` to the root of a tree."""
    node, new, length = np.int64(start), 0, 0
    while node >= 0 and taken_beyond[node] == 0:
        node, new, length = np.int64(parent[node]), new + (not separator.taken[node]), length + 1
    return new, length + (taken_beyond[node] if node >= 0 else 0)


@inlined
def _slack(separator: RouteSeparator, node: int) -> int:
    """Alpha less the cost, with nothing built, of the cheapest route through a node."""
    reduced = separator.reduced
    before = separator.forward.cost[node] - reduced.to_target[node] - separator.paid[node]
    after = separator.backward.cost[node] - reduced.from_source[node] - separator.paid_after[node]
    return int(reduced.alpha - before - after)


@inlined
def _priority(separator: RouteSeparator, node: int, toll_scale: float) -> int:
    """How much the cheapest route through a node is wanted: positive if its row looks violated."""
    slack, paid = _slack(separator, node), separator.paid[node] + separator.paid_after[node]
    if slack < 0:
        return 0
    halves = slack // separator.usual_toll + 1
    rhs = (halves + halves % 2) * separator.usual_toll
    if toll_scale == UNROUNDED:
        return int(slack + 1 - paid)
    if toll_scale == INTEGRAL:
        # The largest right-hand side first, and then the longest route: those span the whole width of a gap.
        return int(2 * rhs + paid - slack) if paid <= slack else 0
    end = separator.end[node]
    counted = paid if separator.reduced.continues[end] else paid + separator.toll[end] * (1 if halves % 2 else -1)
    return int(rhs - counted / toll_scale)


@helper
def _trace(separator: RouteSeparator, through: int) -> int:
    """Write out the route through a node and return its length; 0 if it crosses itself."""
    route = separator.route
    length, node = 0, np.int64(through)
    while node >= 0:
        route[length], separator.visited[node] = node, through
        length, node = length + 1, separator.forward.parent[node]
    for index in range(length // 2):
        route[index], route[length - 1 - index] = route[length - 1 - index], route[index]
    node = separator.backward.parent[through]
    while node >= 0:
        if separator.visited[node] == through:
            return 0
        route[length] = node
        length, node = length + 1, separator.backward.parent[node]
    before = after = -1
    for index in range(length):
        node, mirror = route[index], route[length - 1 - index]
        separator.taken[node] = True
        if separator.forward.parent[node] == before:
            separator.taken_before[node], before = index + 1, node
        if separator.backward.parent[mirror] == after:
            separator.taken_after[mirror], after = index + 1, mirror
    return length
