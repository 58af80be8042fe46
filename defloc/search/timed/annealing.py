"""Simulated annealing on a set of facilities. Its energy is the loss, and penalties on lateness.

Any number of facilities may stand, so a barrier can thicken in one place before it thins in another. Each budget has
a penalty of its own, which rises quickly while its facilities are late and falls while they are not. That keeps the
search oscillating about the edge of what is feasible, and shakes it out of shapes that can never be in time.
"""

from typing import Annotated, NamedTuple

import numpy as np

from defloc.kernels.arrays import Array, Floats, Ints, UInt8s, record
from defloc.kernels.compiling import helper, inlined, kernel
from defloc.kernels.rng import uniform
from defloc.model.network import Network
from defloc.search.timed.arrivals import Arrivals, Facilities, begin, build, loss, remove, spread, undo
from defloc.search.timed.crews import Crews, assign, put_in_order
from defloc.search.timed.goal import TimedGoal
from defloc.search.timed.moves import MOST_CHANGES, Move, draw_move

_WORK_A_MOVE = 4
_MOVES_AN_UPDATE = 32  # of the penalties
_LATE, _UNPAID = 0.08, 0.55  # The penalties settle where these shares of the states are late, or over the budgets.
_COUNTS = dict.fromkeys(["size", "best_size", "best_lost", "moves"], np.int64)
_AMOUNTS = dict.fromkeys(["temperature", "slack_price", "rate", "least_penalty", "penalties"], np.float64)
_TALLY = record(**_COUNTS, **_AMOUNTS)


class Annealer(NamedTuple):
    arrivals: Arrivals
    crews: Crews
    move: Move
    built: Ints  # the first `tally.size`, in the order that the invader comes to them
    trial: Ints
    lateness: Floats  # of those built, as in `Crews`
    penalty: Floats  # for each tick of that
    best: Ints  # the sites of the best placement
    tally: Annotated[Array, _TALLY]
    halt: UInt8s

    @classmethod
    def over(cls, network: Network, goal: TimedGoal, facilities: Facilities, random: Array, halt: Array) -> "Annealer":
        most = len(goal.deadline) + MOST_CHANGES
        built, trial, best = np.zeros((3, most), np.int64)
        crews = Crews.of(network, facilities, goal.table.ready, most)
        lateness, penalty = np.zeros((2, len(crews.lateness)))
        arrivals, move = Arrivals.over(goal, facilities), Move.over(goal.weight, random)
        return cls(arrivals, crews, move, built, trial, lateness, penalty, best, np.zeros(1, _TALLY), halt)


@kernel
def anneal(annealer: Annealer, moves: int, work: int) -> None:
    """Make up to so many moves, with about so much work."""
    count, arrivals, move = annealer.tally[0], annealer.arrivals, annealer.move
    moves, work = count.moves + moves, arrivals.tally[0].work + work
    move.tally[0].adding = move.tally[0].dropping = 0
    _try(annealer, np.inf)
    while count.moves < moves and arrivals.tally[0].work < work and count.best_lost > 0 and not annealer.halt[0]:
        draw_move(move, arrivals, annealer.built[: count.size])
        if move.tally[0].adding + move.tally[0].dropping:
            energy = loss(arrivals, count.slack_price) + count.penalties
            _try(annealer, energy - count.temperature * np.log(1 - uniform(move.random)))
        count.moves += 1
        arrivals.tally[0].work += _WORK_A_MOVE
        if count.moves % _MOVES_AN_UPDATE == 0:
            _update_penalties(annealer)


@inlined
def _update_penalties(annealer: Annealer) -> None:
    count, penalty = annealer.tally[0], annealer.penalty
    for index in range(len(penalty)):
        off = (annealer.lateness[index] > 0) - (_LATE if index + 1 < len(penalty) else _UNPAID)
        penalty[index] = max(penalty[index] * np.exp(count.rate * _MOVES_AN_UPDATE * off), count.least_penalty)
    count.penalties = _priced(annealer, annealer.lateness)


@inlined
def _priced(annealer: Annealer, lateness: Array) -> float:
    total = 0.0
    for index in range(len(lateness)):
        total += annealer.penalty[index] * lateness[index]
    return total


@helper
def _try(annealer: Annealer, most_energy: float) -> None:
    """Keep the move in hand unless it takes the energy past `most_energy`. Building comes first: it lowers the loss."""
    count, arrivals, move, size = annealer.tally[0], annealer.arrivals, annealer.move, 0
    adding, dropping = move.adding[: move.tally[0].adding], move.dropping[: move.tally[0].dropping]
    begin(arrivals)
    build(arrivals, adding)
    for facility in dropping:
        remove(arrivals, facility)
    for facility in annealer.built[: count.size]:
        stands = arrivals.vertex[arrivals.facilities.vertex[facility, 0]].facility == facility
        annealer.trial[size], size = facility, size + stands
    for facility in adding:
        annealer.trial[size], size = facility, size + 1
    # From here on the invader only gets quicker, so high penalties that remain leave less room for the loss.
    trial, penalties = annealer.trial[:size], 0.0
    if len(dropping) and count.penalties > 3 * count.temperature:
        _, penalties = _assess(annealer, trial)
    if spread(arrivals, count.slack_price, most_energy - penalties):
        acting, penalties = _assess(annealer, trial)
        if loss(arrivals, count.slack_price) + penalties <= most_energy:
            _accept(annealer, trial, acting, penalties)
            return
    undo(arrivals)


@helper
def _assess(annealer: Annealer, trial: Array) -> tuple[int, float]:
    """How many of the facilities act, and their penalties."""
    acting = put_in_order(annealer.crews, annealer.arrivals, trial)
    assign(annealer.crews, annealer.arrivals, trial[:acting])
    annealer.arrivals.tally[0].work += len(trial) // 4
    return acting, _priced(annealer, annealer.crews.lateness)


@inlined
def _accept(annealer: Annealer, trial: Array, acting: int, penalties: float) -> None:
    count, arrivals, late = annealer.tally[0], annealer.arrivals, False
    for facility in trial[acting:]:
        remove(arrivals, facility)
    for index in range(acting):
        annealer.built[index] = trial[index]
    for index in range(len(annealer.lateness)):
        annealer.lateness[index] = annealer.crews.lateness[index]
        late |= annealer.lateness[index] > 0
    count.size, count.penalties = acting, penalties
    if not late and arrivals.tally[0].lost < count.best_lost:
        count.best_lost, count.best_size = arrivals.tally[0].lost, acting
        for index in range(acting):
            annealer.best[index] = annealer.crews.site[index]
