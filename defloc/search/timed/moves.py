"""The moves of annealing. Each builds some facilities and drops others.

Good placements are mostly lines across the invader's way, and one hole ruins a line. So most moves shift a facility
one step towards the invader or away from it, and build whatever keeps the line closed.
"""

from typing import Annotated, NamedTuple

import numpy as np

from defloc.kernels.arrays import Array, Ints, Words, record
from defloc.kernels.compiling import helper, inlined
from defloc.kernels.dijkstra import FAR
from defloc.kernels.rng import below, uniform
from defloc.search.timed.arrivals import Arrivals, leaves

MOST_CHANGES = 24  # facilities that one move builds, or drops
_TRIES = 8  # at drawing a free site
_MIX = (0.1, 0.16, 0.42, 0.7)  # where the draws for each kind of local move end
_TALLY = record(number=np.int64, adding=np.int64, dropping=np.int64, far=np.float64)


class Move(NamedTuple):
    adding: Ints
    dropping: Ints
    comes: Ints  # by slot of `adding`: when the invader is expected there
    mark: Ints  # by vertex: the number of the last move that built there, or minus that of one that dropped
    targets: Ints
    random: Words
    tally: Annotated[Array, _TALLY]  # `far` is the share of moves that are not local

    @classmethod
    def over(cls, weight: Array, random: Array) -> "Move":
        adding, dropping, comes = np.zeros((3, MOST_CHANGES), np.int64)
        tally = np.zeros(1, _TALLY)
        return cls(adding, dropping, comes, np.zeros(len(weight), np.int64), np.flatnonzero(weight), random, tally)


@helper
def draw_move(move: Move, arrivals: Arrivals, built: Array) -> None:
    count, random = move.tally[0], move.random
    count.number, count.adding, count.dropping = count.number + 1, 0, 0
    if len(built) == 0:
        _add_on_route(move, arrivals)
        return
    facility, draw = built[below(random, len(built))], uniform(random)
    if uniform(random) < count.far:
        if draw < 0.5:
            _add_on_route(move, arrivals)
        else:
            _add_near(move, arrivals, built[below(random, len(built))])
        if count.adding and draw > 0.25:
            _drop(move, arrivals, facility)
    elif draw < _MIX[0]:
        _add_near(move, arrivals, facility)
    elif draw < _MIX[1]:
        _drop(move, arrivals, facility)
    elif draw < _MIX[2]:
        _add_near(move, arrivals, facility)
        if count.adding:
            _drop(move, arrivals, facility)
    else:
        _drop(move, arrivals, facility)
        if draw < _MIX[3]:
            _push(move, arrivals, facility)
        else:
            _pull(move, arrivals, facility)


@helper
def _drop(move: Move, arrivals: Arrivals, facility: int) -> None:
    count = move.tally[0]
    if count.dropping < MOST_CHANGES:
        move.dropping[count.dropping], count.dropping = facility, count.dropping + 1
        for vertex in arrivals.facilities.vertex[facility]:
            if vertex >= 0:
                move.mark[vertex] = -count.number


@inlined
def _kept_at(move: Move, arrivals: Arrivals, index: int) -> bool:
    """Whether a facility stands on a vertex, which the move does not drop."""
    return bool(arrivals.vertex[index].facility >= 0 and move.mark[index] != -move.tally[0].number)


@helper
def _add_at(move: Move, arrivals: Arrivals, index: int) -> bool:
    """Add one of a vertex's facilities to the move, unless it would share a place. Returns whether it did."""
    count, facilities = move.tally[0], arrivals.facilities
    first, choices = facilities.first_at[index], facilities.first_at[index + 1] - facilities.first_at[index]
    if choices == 0 or count.adding == MOST_CHANGES:
        return False
    facility = facilities.at[first + (below(move.random, choices) if choices > 1 else 0)]
    for vertex in facilities.vertex[facility]:
        if vertex >= 0 and (arrivals.vertex[vertex].facility >= 0 or move.mark[vertex] == count.number):
            return False
    for vertex in facilities.vertex[facility]:
        if vertex >= 0:
            move.mark[vertex] = count.number
    move.adding[count.adding], count.adding = facility, count.adding + 1
    return True


@helper
def _add_near(move: Move, arrivals: Arrivals, facility: int) -> None:
    """On the first free site of a random walk from a facility, of one step or two at least."""
    goal, random = arrivals.goal, move.random
    index, least = arrivals.facilities.vertex[facility, 0], below(random, 3) > 0
    for step in range(_TRIES):
        ahead = goal.arcs.first[index + 1] - goal.arcs.first[index]
        behind = goal.reverse.first[index + 1] - goal.reverse.first[index]
        if ahead + behind == 0:
            return
        way = below(random, ahead + behind)
        if way < ahead:
            index = goal.arcs.head[goal.arcs.first[index] + way]
        else:
            index = goal.reverse.head[goal.reverse.first[index] + way - ahead]
        if step >= least and _add_at(move, arrivals, index):
            return


@helper
def _add_on_route(move: Move, arrivals: Arrivals) -> None:
    """On the route to a target that is lost, at any vertex that has a facility which could be in time."""
    vertex, facilities = arrivals.vertex, arrivals.facilities
    for _ in range(_TRIES):
        index = move.targets[below(move.random, len(move.targets))]
        if vertex[index].slack >= 0:
            chosen, seen = index, 0
            while index >= 0:
                for facility in facilities.at[facilities.first_at[index] : facilities.first_at[index + 1]]:
                    if facilities.ready[facility] <= vertex[index].comes:
                        seen += 1
                        chosen = index if below(move.random, seen) == 0 else chosen
                index = vertex[index].parent
            _add_at(move, arrivals, chosen)
            return


@helper
def _push(move: Move, arrivals: Arrivals, dropped: int) -> None:
    """Build on the vertices that a facility was shielding. Then do without any that would shield nothing."""
    count, arcs, reverse, kept = move.tally[0], arrivals.goal.arcs, arrivals.goal.reverse, 0
    index = arrivals.facilities.vertex[dropped, 0]
    comes = arrivals.vertex[index].comes
    for arc in range(arcs.first[index], arcs.first[index + 1]):
        if _shields(arrivals, comes, arc) and _add_at(move, arrivals, arcs.head[arc]):
            move.comes[count.adding - 1] = comes + arcs.length[arc]
    for slot in range(count.adding):
        added = move.adding[slot]
        head = arrivals.facilities.vertex[added, 0]
        for other in reverse.head[reverse.first[head] : reverse.first[head + 1]]:
            if _kept_at(move, arrivals, other) and _is_covered(move, arrivals, other, arrivals.vertex[other].comes):
                _drop(move, arrivals, arrivals.vertex[other].facility)
        if arrivals.facilities.shield[added] or not _is_covered(move, arrivals, head, move.comes[slot]):
            move.adding[kept], kept = added, kept + 1
    count.adding = kept


@inlined
def _shields(arrivals: Arrivals, comes: int, arc: int) -> bool:
    """Whether an invader that came to an arc's tail at this cost, and went straight on, would gain by it."""
    head, through = arrivals.goal.arcs.head[arc], comes + arrivals.goal.arcs.length[arc]
    return bool(comes < FAR and through < arrivals.vertex[head].comes and through <= arrivals.goal.latest[head])


@helper
def _is_covered(move: Move, arrivals: Arrivals, index: int, comes: int) -> bool:
    """Whether every vertex that this one shields has a facility, or gets one in this move."""
    arcs, covered = arrivals.goal.arcs, True
    for arc in range(arcs.first[index], arcs.first[index + 1]):
        if _shields(arrivals, comes, arc) and arrivals.vertex[arcs.head[arc]].facility < 0:
            covered &= move.mark[arcs.head[arc]] == move.tally[0].number
    return covered


@helper
def _pull(move: Move, arrivals: Arrivals, dropped: int) -> None:
    """Build on the vertices from which the invader would come to a facility before it now leaves it."""
    reverse, index = arrivals.goal.reverse, arrivals.facilities.vertex[dropped, 0]
    until = min(leaves(arrivals, index) - 1, arrivals.goal.latest[index])
    for arc in range(reverse.first[index], reverse.first[index + 1]):
        if arrivals.vertex[reverse.head[arc]].comes + reverse.length[arc] <= until:
            _add_at(move, arrivals, reverse.head[arc])
