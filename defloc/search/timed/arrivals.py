"""The invader's costs against a set of facilities, repaired locally after each change, which can be undone.

A *facility* here is a group of sites that differ only in when they are ready and what they cost, such as the waves of
crews on one node. It acts from the earliest of those times. `crews.py` finds out which of its sites it can have.
"""

from typing import Annotated, NamedTuple

import numpy as np

from defloc.kernels.arrays import Array, Ints, Ints2D, record
from defloc.kernels.compiling import helper, inlined, kernel
from defloc.kernels.dijkstra import FAR
from defloc.kernels.heap import pop, push
from defloc.search.timed.goal import TimedGoal

NONE = -1
_COUNTS = ("change", "logged", "heaped", "work", "lost", "lost_before")
_TALLY = record(**dict.fromkeys(_COUNTS, np.int64), slack=np.float64, slack_before=np.float64)


class Facilities(NamedTuple):
    """Facility f has the sites in the slots `first[f]` to `first[f + 1]`, the earliest first."""

    first: Ints
    site: Ints
    vertex: Ints2D  # two for each, as for a site
    beta: Ints
    shield: Ints
    ready: Ints
    first_at: Ints  # by vertex: its slots in `at`
    at: Ints

    @classmethod
    def of(cls, goal: TimedGoal) -> "Facilities":
        table, sites = goal.table, goal.table.listed()
        keys = np.column_stack([table.vertex[sites], goal.beta[sites], table.shield[sites]])
        order = np.lexsort((table.ready[sites], *keys.T[::-1]))
        sites, starts = sites[order], np.flatnonzero(np.diff(keys[order], axis=0, prepend=-2).any(axis=1))
        earliest = sites[starts]
        vertex = table.vertex[earliest]
        facility, column = np.nonzero(vertex >= 0)
        first_at = np.append(0, np.cumsum(np.bincount(vertex[facility, column], minlength=len(goal.deadline))))
        at = facility[np.argsort(vertex[facility, column], kind="stable")]
        terms = goal.beta[earliest], table.shield[earliest], table.ready[earliest]
        return cls(np.append(starts, len(sites)), sites, vertex, *terms, first_at, at)


_VERTEX = np.dtype(
    (
        np.record,
        [
            ("comes", np.int64),  # FAR if no target can be reached from here any more
            ("slack", np.int64),  # how much more its cost could be and it would still be lost; negative if it is not
            ("parent", np.int32),
            ("facility", np.int32),
            ("change", np.int64),  # the last that logged it
        ],
    ),
    align=True,
)


class Arrivals(NamedTuple):
    goal: TimedGoal
    facilities: Facilities
    vertex: Annotated[Array, _VERTEX]
    logged: Ints  # the vertices that the change in hand has touched,
    log: Annotated[Array, _VERTEX]  # and how they were
    stale: Ints
    heap_key: Ints
    heap_item: Ints
    tally: Annotated[Array, _TALLY]

    @classmethod
    def over(cls, goal: TimedGoal, facilities: Facilities) -> "Arrivals":
        vertices = len(goal.deadline)
        vertex, log = np.zeros((2, vertices), _VERTEX)
        logged, stale = np.zeros((2, vertices), np.int64)
        keys, items = np.empty((2, 2 * (len(goal.arcs.head) + vertices)), np.int64)
        tally = np.zeros(1, _TALLY)
        return cls(goal, facilities, vertex, logged, log, stale, keys, items, tally)


@kernel
def restart(arrivals: Arrivals, built: Ints) -> None:
    """Work out every cost afresh, with these facilities."""
    count = arrivals.tally[0]
    count.lost, count.slack = 0, 0.0
    for vertex in arrivals.vertex:
        vertex.comes, vertex.slack, vertex.parent, vertex.facility = FAR, -1, NONE, NONE
    for facility in built:
        for index in arrivals.facilities.vertex[facility]:
            if index >= 0:
                arrivals.vertex[index].facility = facility
    begin(arrivals)
    for source in arrivals.goal.sources:
        _offer(arrivals, source, 0, NONE)
    spread(arrivals, 0.0, np.inf)


@inlined
def begin(arrivals: Arrivals) -> None:
    """Start a change."""
    count = arrivals.tally[0]
    count.change, count.logged, count.heaped = count.change + 1, 0, 0
    count.lost_before, count.slack_before = count.lost, count.slack


@inlined
def undo(arrivals: Arrivals) -> None:
    count = arrivals.tally[0]
    for slot in range(count.logged):
        arrivals.vertex[arrivals.logged[slot]] = arrivals.log[slot]
    count.lost, count.slack = count.lost_before, count.slack_before


@inlined
def loss(arrivals: Arrivals, slack_price: float) -> float:
    """The weight lost. A target counts for more the earlier it is lost, so that an unfinished barrier gains too."""
    return float(arrivals.tally[0].lost + slack_price * arrivals.tally[0].slack)


@inlined
def _write(arrivals: Arrivals, index: int, comes: int, parent: int, facility: int) -> None:
    count, vertex = arrivals.tally[0], arrivals.vertex[index]
    if vertex.change != count.change:
        arrivals.logged[count.logged], arrivals.log[count.logged] = index, vertex
        count.logged, vertex.change = count.logged + 1, count.change
    slack = arrivals.goal.deadline[index] - comes
    if facility >= 0 and arrivals.facilities.ready[facility] <= comes:
        slack -= arrivals.facilities.shield[facility]
    weight = arrivals.goal.weight[index]
    count.lost += weight * ((slack >= 0) - (vertex.slack >= 0))
    count.slack += float(weight) * (max(slack, 0) - max(vertex.slack, 0))
    vertex.comes, vertex.slack, vertex.parent, vertex.facility = comes, slack, parent, facility


@inlined
def leaves(arrivals: Arrivals, index: int) -> int:
    vertex = arrivals.vertex[index]
    acts = vertex.facility >= 0 and arrivals.facilities.ready[vertex.facility] <= vertex.comes
    return int(vertex.comes + arrivals.facilities.beta[vertex.facility] if acts else vertex.comes)


@inlined
def _offer(arrivals: Arrivals, index: int, comes: int, parent: int) -> None:
    if comes < arrivals.vertex[index].comes and comes <= arrivals.goal.latest[index]:
        count = arrivals.tally[0]
        _write(arrivals, index, comes, parent, arrivals.vertex[index].facility)
        count.heaped = push(arrivals.heap_key, arrivals.heap_item, count.heaped, comes, index)


@helper
def build(arrivals: Arrivals, built: Array) -> None:
    """Add facilities on free vertices. What lay behind them is forgotten, and found again from around it."""
    reverse, stale, count = arrivals.goal.reverse, arrivals.stale, 0
    for facility in built:
        for index in arrivals.facilities.vertex[facility]:
            if index >= 0:
                vertex = arrivals.vertex[index]
                _write(arrivals, index, vertex.comes, vertex.parent, facility)
                count = _forget_children(arrivals, index, count)
    done = 0
    while done < count:
        count, done = _forget_children(arrivals, stale[done], count), done + 1
    for index in stale[:count]:
        comes, parent = FAR, NONE
        for arc in range(reverse.first[index], reverse.first[index + 1]):
            through = leaves(arrivals, reverse.head[arc]) + reverse.length[arc]
            if through < comes:
                comes, parent = through, reverse.head[arc]
        _offer(arrivals, index, comes, parent)
    arrivals.tally[0].work += 2 * count
    spread(arrivals, 0.0, np.inf)


@inlined
def _forget_children(arrivals: Arrivals, index: int, count: int) -> int:
    arcs = arrivals.goal.arcs
    for arc in range(arcs.first[index], arcs.first[index + 1]):
        head = arcs.head[arc]
        if arrivals.vertex[head].parent == index:
            _write(arrivals, head, FAR, NONE, arrivals.vertex[head].facility)
            arrivals.stale[count], count = head, count + 1
    return count


@inlined
def remove(arrivals: Arrivals, facility: int) -> None:
    """Take a facility away. `spread` must follow."""
    count = arrivals.tally[0]
    for index in arrivals.facilities.vertex[facility]:
        if index >= 0:
            vertex = arrivals.vertex[index]
            _write(arrivals, index, vertex.comes, vertex.parent, NONE)
            if vertex.comes < FAR:
                count.heaped = push(arrivals.heap_key, arrivals.heap_item, count.heaped, vertex.comes, index)


@helper
def spread(arrivals: Arrivals, slack_price: float, most_loss: float) -> bool:
    """Carry on from the vertices whose costs have fallen. The loss only grows, so it gives up past `most_loss`."""
    arcs, count, keys, items = arrivals.goal.arcs, arrivals.tally[0], arrivals.heap_key, arrivals.heap_item
    while count.heaped > 0 and loss(arrivals, slack_price) <= most_loss:
        comes, index = keys[0], items[0]
        count.heaped = pop(keys, items, count.heaped)
        if comes == arrivals.vertex[index].comes:
            time, count.work = leaves(arrivals, index), count.work + 1
            for arc in range(arcs.first[index], arcs.first[index + 1]):
                _offer(arrivals, arcs.head[arc], time + arcs.length[arc], index)
    return loss(arrivals, slack_price) <= most_loss
