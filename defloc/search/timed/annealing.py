"""Simulated annealing on a set of facilities. Its energy is the loss, and a penalty on lateness.

Any number of facilities may stand, so a barrier can thicken in one place before it thins in another.
"""

from typing import NamedTuple

import numpy as np

from defloc.kernels.compiling import Array, helper, inlined, kernel, record
from defloc.kernels.dijkstra import FAR
from defloc.kernels.rng import below, uniform
from defloc.model.network import Network
from defloc.search.timed.arrivals import Arrivals, Facilities, begin, build, leaves, loss, remove, spread, undo
from defloc.search.timed.crews import Crews, lateness, put_in_order
from defloc.search.timed.goal import TimedGoal

_MOST_CHANGES = 24  # facilities that one move builds, or drops
_TRIES = 8  # at drawing a free site
_WORK_A_MOVE = 4
_MIX = (0.1, 0.2, 0.3, 0.5, 0.7, 0.85)  # where the draws for each kind of move end


class Annealer(NamedTuple):
    arrivals: Arrivals
    crews: Crews
    targets: Array
    built: Array  # the first `tally.size`, in the order that the invader comes to them
    trial: Array
    adding: Array
    dropping: Array
    best: Array  # the sites of the best placement, and its facilities
    best_built: Array
    tally: Array
    random: Array
    halt: Array

    @classmethod
    def over(cls, network: Network, goal: TimedGoal, facilities: Facilities, random: Array, halt: Array) -> "Annealer":
        most = len(goal.deadline) + _MOST_CHANGES
        built, trial, best, best_built = np.zeros((4, most), np.int64)
        adding, dropping = np.zeros((2, _MOST_CHANGES), np.int64)
        counts = ["size", "adding", "dropping", "best_size", "best_lost", "moves", "accepted", "in_time"]
        amounts = ["temperature", "penalty", "slack_price", "lateness"]
        tally = record(**dict.fromkeys(counts, np.int64), **dict.fromkeys(amounts, np.float64))
        crews, targets = Crews.of(network, facilities, goal.table.ready, most), np.flatnonzero(goal.weight)
        lists = built, trial, adding, dropping, best, best_built
        return cls(Arrivals.over(goal, facilities), crews, targets, *lists, tally, random, halt)


@kernel
def anneal(annealer: Annealer, moves: int, work: int) -> None:
    """Make up to so many moves, with about so much work."""
    count, arrivals = annealer.tally[0], annealer.arrivals
    moves, work = count.moves + moves, arrivals.tally[0].work + work
    count.adding = count.dropping = 0
    _try(annealer, np.inf)
    while count.moves < moves and arrivals.tally[0].work < work and count.best_lost > 0 and not annealer.halt[0]:
        count.adding = count.dropping = 0
        _draw_move(annealer)
        if count.adding + count.dropping:
            energy = loss(arrivals, count.slack_price) + count.penalty * count.lateness
            _try(annealer, energy - count.temperature * np.log(1 - uniform(annealer.random)))
        count.moves, count.in_time = count.moves + 1, count.in_time + (count.lateness == 0)
        arrivals.tally[0].work += _WORK_A_MOVE


@helper
def _try(annealer: Annealer, most_energy: float) -> None:
    """Keep the move in hand unless it takes the energy past `most_energy`. Building comes first: it lowers the loss."""
    count, arrivals, trial = annealer.tally[0], annealer.arrivals, annealer.trial
    begin(arrivals)
    build(arrivals, annealer.adding[: count.adding])
    for facility in annealer.dropping[: count.dropping]:
        remove(arrivals, facility)
    if not spread(arrivals, count.slack_price, most_energy):
        undo(arrivals)
        return
    size = 0
    for facility in annealer.built[: count.size]:
        trial[size], size = facility, size + _stands(arrivals, facility)
    for facility in annealer.adding[: count.adding]:
        trial[size], size = facility, size + 1
    acting = put_in_order(annealer.crews, arrivals, trial[:size])
    late = lateness(annealer.crews, arrivals, trial[:acting])
    arrivals.tally[0].work += size // 4
    if loss(arrivals, count.slack_price) + count.penalty * late > most_energy:
        undo(arrivals)
        return
    for facility in trial[acting:size]:
        remove(arrivals, facility)
    for index in range(acting):
        annealer.built[index] = trial[index]
    count.size, count.lateness, count.accepted = acting, late, count.accepted + 1
    if late == 0 and arrivals.tally[0].lost < count.best_lost:
        count.best_lost, count.best_size = arrivals.tally[0].lost, acting
        for index in range(acting):
            annealer.best[index], annealer.best_built[index] = annealer.crews.site[index], trial[index]


@inlined
def _stands(arrivals: Arrivals, facility: int) -> bool:
    return bool(arrivals.vertex[arrivals.facilities.vertex[facility, 0]].facility == facility)


@helper
def _draw_move(annealer: Annealer) -> None:
    count, random = annealer.tally[0], annealer.random
    draw = uniform(random)
    if count.size == 0 or draw < _MIX[0]:
        _add_on_route(annealer)
        if count.size and count.adding and uniform(random) < 0.5:
            _drop(annealer, _any_built(annealer))
        return
    facility = _any_built(annealer)
    if draw < _MIX[1]:
        _add_near(annealer, facility)
    elif draw < _MIX[2]:
        _drop(annealer, facility)
    elif draw < _MIX[3]:
        if _add_near(annealer, facility):
            _drop(annealer, facility)
    elif draw < _MIX[4]:
        if _add_near(annealer, _any_built(annealer)):
            _drop(annealer, facility)
    elif draw < _MIX[5]:
        _push(annealer, facility)
    else:
        _pull(annealer, facility)


@inlined
def _any_built(annealer: Annealer) -> int:
    return int(annealer.built[below(annealer.random, annealer.tally[0].size)])


@inlined
def _drop(annealer: Annealer, facility: int) -> None:
    count = annealer.tally[0]
    if count.dropping < _MOST_CHANGES:
        annealer.dropping[count.dropping], count.dropping = facility, count.dropping + 1


@helper
def _add_at(annealer: Annealer, index: int) -> bool:
    """Add one of a vertex's facilities to the move, unless it would share a place. Returns whether it did."""
    count, arrivals, facilities = annealer.tally[0], annealer.arrivals, annealer.arrivals.facilities
    first, choices = facilities.first_at[index], facilities.first_at[index + 1] - facilities.first_at[index]
    if choices == 0 or count.adding == _MOST_CHANGES:
        return False
    facility = facilities.at[first + (below(annealer.random, choices) if choices > 1 else 0)]
    for vertex in facilities.vertex[facility]:
        if vertex >= 0:
            if arrivals.vertex[vertex].facility >= 0:
                return False
            for other in annealer.adding[: count.adding]:
                if facilities.vertex[other, 0] == vertex or facilities.vertex[other, 1] == vertex:
                    return False
    annealer.adding[count.adding], count.adding = facility, count.adding + 1
    return True


@helper
def _add_near(annealer: Annealer, facility: int) -> bool:
    """On the first free site of a random walk from a facility, of one step or two at least."""
    goal, random = annealer.arrivals.goal, annealer.random
    index, least = annealer.arrivals.facilities.vertex[facility, 0], below(random, 3) > 0
    for step in range(_TRIES):
        ahead = goal.arcs.first[index + 1] - goal.arcs.first[index]
        behind = goal.reverse.first[index + 1] - goal.reverse.first[index]
        if ahead + behind == 0:
            break
        way = below(random, ahead + behind)
        if way < ahead:
            index = goal.arcs.head[goal.arcs.first[index] + way]
        else:
            index = goal.reverse.head[goal.reverse.first[index] + way - ahead]
        if step >= least and _add_at(annealer, index):
            return True
    return False


@helper
def _add_on_route(annealer: Annealer) -> None:
    """On the route to a target that is lost, at any vertex that has a facility which could be in time."""
    vertex, facilities, random = annealer.arrivals.vertex, annealer.arrivals.facilities, annealer.random
    for _ in range(_TRIES):
        index = annealer.targets[below(random, len(annealer.targets))]
        if vertex[index].slack >= 0:
            chosen, seen = index, 0
            while index >= 0:
                for facility in facilities.at[facilities.first_at[index] : facilities.first_at[index + 1]]:
                    if facilities.ready[facility] <= vertex[index].comes:
                        seen += 1
                        chosen = index if below(random, seen) == 0 else chosen
                index = vertex[index].parent
            _add_at(annealer, chosen)
            return


@helper
def _push(annealer: Annealer, facility: int) -> None:
    """Give up a facility for the vertices that it shields, and with it those that then shield nothing."""
    arrivals, arcs = annealer.arrivals, annealer.arrivals.goal.arcs
    index = arrivals.facilities.vertex[facility, 0]
    _drop(annealer, facility)
    for arc in range(arcs.first[index], arcs.first[index + 1]):
        if _shields(arrivals, index, arc):
            _add_at(annealer, arcs.head[arc])
    reverse = arrivals.goal.reverse
    for added in annealer.adding[: annealer.tally[0].adding]:
        head = arrivals.facilities.vertex[added, 0]
        for arc in range(reverse.first[head], reverse.first[head + 1]):
            other = reverse.head[arc]
            if other != index and arrivals.vertex[other].facility >= 0 and _is_covered(annealer, other):
                _drop(annealer, arrivals.vertex[other].facility)


@inlined
def _shields(arrivals: Arrivals, index: int, arc: int) -> bool:
    head, comes = arrivals.goal.arcs.head[arc], arrivals.vertex[index].comes
    through = comes + arrivals.goal.arcs.length[arc]
    return bool(comes < FAR and through < arrivals.vertex[head].comes and through <= arrivals.goal.latest[head])


@inlined
def _is_covered(annealer: Annealer, index: int) -> bool:
    """Whether every vertex that this one shields has a facility, or gets one in this move."""
    arrivals, arcs, covered = annealer.arrivals, annealer.arrivals.goal.arcs, True
    for arc in range(arcs.first[index], arcs.first[index + 1]):
        if _shields(arrivals, index, arc) and arrivals.vertex[arcs.head[arc]].facility < 0:
            added = False
            for other in annealer.adding[: annealer.tally[0].adding]:
                added |= arrivals.facilities.vertex[other, 0] == arcs.head[arc]
            covered &= added
    return covered


@helper
def _pull(annealer: Annealer, facility: int) -> None:
    """Give up a facility for the vertices from which the invader would come to it before it now leaves."""
    arrivals, reverse = annealer.arrivals, annealer.arrivals.goal.reverse
    index = arrivals.facilities.vertex[facility, 0]
    until = min(leaves(arrivals, index) - 1, arrivals.goal.latest[index])
    _drop(annealer, facility)
    for arc in range(reverse.first[index], reverse.first[index + 1]):
        if arrivals.vertex[reverse.head[arc]].comes + reverse.length[arc] <= until:
            _add_at(annealer, reverse.head[arc])
