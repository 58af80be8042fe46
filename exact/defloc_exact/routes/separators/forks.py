"""Finding forks: places where the invader has a choice of nearby paths between the same two nodes.

A fork's inequality credits a facility that can be avoided only with the detour that it forces, where a route's row
would credit it with all of its beta. docs/proofs.md states and proves it, under "Bundles", with the names used here:
the paths' lengths L_1 <= L_2 <= ..., the largest beta B inside them, and each path's weight L_(j+1) - L_j.
"""

from typing import Annotated, NamedTuple

import numpy as np

from defloc.kernels.arrays import Array, Bools, Floats, Indices, Int32s, Ints, record
from defloc.kernels.compiling import helper, inlined, kernel
from defloc.kernels.heap import pop, push
from defloc.search.rows.reduction import ReducedNetwork

_LEAST_GAIN = 0.005  # of beta, over the cheapest single path
_PULL = 0.4  # How much a step towards the targets counts in the order of a search, next to a detour.
_FEWER = 0.9  # A longer path to a node is of interest if it has less than this share of the last one's tolls.
_FORKS_A_START = 4

_LABEL = np.dtype(
    (
        np.record,
        [("node", np.int32), ("before", np.int32), ("next", np.int32), ("paid", np.float32), ("length", np.int64)],
    )
)
_TALLY = record(forks=np.int64, paths=np.int64)


class Forks(NamedTuple):
    """Fork f is paths `first_path[f]` to `first_path[f + 1]`; path p is entries `first[p]` to `first[p + 1]`.

    Nodes and lengths are the network's, so a fork serves at every level.
    """

    tail: Ints
    head: Ints
    length: Ints  # L_1
    first_path: Ints
    first: Ints
    detour: Ints  # by path: L_j - L_1
    inner: Indices  # by entry: a path's inner nodes, last first
    weight: Ints  # by entry: what a facility there is credited with
    tally: Annotated[Array, _TALLY]

    @classmethod
    def empty(cls, entries: int) -> "Forks":
        tail, head, length, first_path, first, detour = np.zeros((6, entries // 4), np.int64)
        inner, weight = np.empty(entries, np.uint32), np.empty(entries, np.int64)
        return cls(tail, head, length, first_path, first, detour, inner, weight, np.zeros(1, _TALLY))


class Labels(NamedTuple):
    """The paths from one node that no other beats in both length and tolls. Each extends `before`."""

    label: Annotated[Array, _LABEL]
    heap_key: Ints
    heap_label: Ints
    search: Int32s  # by node: the search that last reached it; the last element counts the searches
    shortest: Int32s  # by node: its first label; `next` leads to longer ones that have paid less
    longest: Int32s
    reached: Ints

    @classmethod
    def over(cls, reduced: ReducedNetwork, most_paths: int) -> "Labels":
        room, nodes = 8 * most_paths, len(reduced.node)
        heap = np.zeros(room, np.int64), np.zeros(room, np.int64)
        search, shortest, longest = np.zeros((3, nodes + 1), np.int32)
        return cls(np.zeros(room, _LABEL), *heap, search, shortest, longest, np.zeros(most_paths, np.int64))


@kernel
def find_forks(
    reduced: ReducedNetwork, solution: Floats, cap: int, onward: Ints, starts: Ints, labels: Labels, forks: Forks
) -> None:
    """Add each start's best forks that would charge `solution` less than any one path.

    The best are those that are cheapest together with `onward`, the detours and tolls from their heads on.
    A beta counts as `cap` at most, and `solution` has been scaled down to match.
    Arrays are by the reduced network's nodes.
    """
    for start in starts:
        heaped = 0
        for slot in range(_spread(reduced, solution, start, labels)):
            head = labels.reached[slot]
            if labels.label[labels.shortest[head]].next >= 0:
                first, cost = _cheapest_fork(reduced, labels.label, labels.shortest[head], cap)
                if first >= 0 and _parts_at_both_ends(labels.label, first):
                    heaped = push(labels.heap_key, labels.heap_label, heaped, int(cost) + onward[head], first)
        for _ in range(min(heaped, _FORKS_A_START)):
            _append(forks, reduced, labels.label, labels.heap_label[0])
            heaped = pop(labels.heap_key, labels.heap_label, heaped)


@helper
def _spread(reduced: ReducedNetwork, solution: Array, start: int, labels: Labels) -> int:
    """Settle as many labels as `reached` has room for, and return the number of nodes that they end at."""
    label, keys, waiting, search, shortest, longest, reached = labels
    arcs, to_target = reduced.forward, reduced.to_target
    search[-1] += 1
    label[0].node, label[0].before, label[0].length, label[0].paid = start, -1, 0, 0.0
    made, settled, nodes, this = 1, 0, 0, search[-1]
    heaped = push(keys, waiting, 0, 0, 0)
    while heaped > 0 and settled < len(reached):
        index = waiting[0]
        heaped = pop(keys, waiting, heaped)
        node, paid = label[index].node, label[index].paid
        if search[node] != this:
            search[node], shortest[node], reached[nodes] = this, index, node
            nodes += 1
        elif paid < _FEWER * label[longest[node]].paid:
            label[longest[node]].next = index
        else:
            continue
        longest[node], label[index].next = index, -1
        settled += 1
        if to_target[node] == 0:  # It may stand in front of a target, where its toll depends on the level.
            continue
        paid += 2 * reduced.toll[node] * solution[node] * (index > 0)
        for arc in range(arcs.first[node], arcs.first[node + 1]):
            head = np.int64(arcs.head[arc])
            if made < len(label) and (search[head] != this or paid < _FEWER * label[longest[head]].paid):
                new = label[made]
                new.node, new.before, new.length, new.paid = head, index, label[index].length + arcs.length[arc], paid
                heaped = push(
                    keys, waiting, heaped, new.length + int(_PULL * (to_target[start] - to_target[head])), made
                )
                made += 1
    return nodes


@inlined
def _weight(label: Array, first: int, index: int, beta: int) -> int:
    """The weight of a path in the fork that starts with `first`: not positive for a path beyond it."""
    end = label[first].length + beta
    following = label[index].next
    return int((end if following < 0 else min(end, label[following].length)) - label[index].length)


@inlined
def _largest_beta(reduced: ReducedNetwork, label: Array, first: int) -> int:
    """B, for the fork of the paths from `first` on that are within it."""
    beta, index = 0, first
    while index >= 0 and (index == first or label[index].length < label[first].length + beta):
        step = label[index].before
        while step > 0:
            beta, step = max(beta, 2 * reduced.toll[label[step].node]), label[step].before
        index = label[index].next
    return beta


@helper
def _cheapest_fork(reduced: ReducedNetwork, label: Array, first: int, cap: int) -> tuple[int, float]:
    """The label that a node's cheapest fork starts with, or -1 if a single path is about as cheap; and its cost.

    The cost is estimated as if every beta were that of the head.
    """
    beta = min(2 * max(reduced.toll[label[first].node], reduced.toll[label[0].node], 1), cap)
    single, cheapest, chosen = np.inf, np.inf, -1
    while first >= 0:
        single = min(single, label[first].length + label[first].paid)
        cost, index = float(label[first].length), first
        while index >= 0:
            cost += max(_weight(label, first, index, beta), 0) / beta * label[index].paid
            index = label[index].next
        if cost < cheapest:
            cheapest, chosen = cost, first
        first = label[first].next
    return (chosen if cheapest < single - _LEAST_GAIN * beta else -1), cheapest


@helper
def _parts_at_both_ends(label: Array, first: int) -> bool:
    """Whether the paths differ in their first step and in their last. Otherwise a shorter fork does as well."""
    at_end, index = False, first
    while index >= 0:
        at_end |= label[label[index].before].node != label[label[first].before].node
        index = label[index].next
    opening, index = -1, first
    while at_end and index >= 0:
        step = index
        while label[step].before > 0:
            step = label[step].before
        if opening >= 0 and step != opening:
            return True
        opening, index = step, label[index].next
    return False


@helper
def _append(forks: Forks, reduced: ReducedNetwork, label: Array, first: int) -> None:
    """Store a fork, if there is room for it."""
    count, beta = forks.tally[0], _largest_beta(reduced, label, first)
    paths, index = count.paths, first
    while index >= 0 and label[index].length < label[first].length + beta:
        entry, step, weight = forks.first[paths], label[index].before, _weight(label, first, index, beta)
        if paths + 2 >= len(forks.first) or entry + len(label) > len(forks.inner):
            return
        while step > 0:
            node = label[step].node
            forks.inner[entry], forks.weight[entry] = (
                reduced.node[node],
                min(weight, 2 * reduced.toll[node]) // reduced.factor,
            )
            entry, step = entry + 1, label[step].before
        forks.first[paths + 1] = entry
        forks.detour[paths] = (label[index].length - label[first].length) // reduced.factor
        paths, index = paths + 1, label[index].next
    if paths > count.paths + 1:
        fork, tail, head = count.forks, label[0].node, label[first].node
        forks.tail[fork], forks.head[fork] = reduced.node[tail], reduced.node[head]
        forks.length[fork] = (label[first].length + reduced.to_target[tail] - reduced.to_target[head]) // reduced.factor
        forks.first_path[fork + 1] = paths
        count.forks, count.paths = fork + 1, paths


@kernel
def keep_forks(forks: Forks, kept: Bools) -> None:
    """Drop the forks that are not marked."""
    count = forks.tally[0]
    count.forks = count.paths = entries = path = start = 0
    for fork in range(len(kept)):
        for _ in range(forks.first_path[fork + 1] - path):
            end = forks.first[path + 1]
            if kept[fork]:
                for entry in range(start, end):
                    forks.inner[entries], forks.weight[entries] = forks.inner[entry], forks.weight[entry]
                    entries += 1
                forks.detour[count.paths] = forks.detour[path]
                count.paths += 1
                forks.first[count.paths] = entries
            path, start = path + 1, end
        if kept[fork]:
            new = count.forks
            forks.tail[new], forks.head[new], forks.length[new] = forks.tail[fork], forks.head[fork], forks.length[fork]
            forks.first_path[new + 1], count.forks = count.paths, new + 1
