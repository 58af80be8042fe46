"""The course of annealing on a timed network: cycles of cooling, ever longer, each from a start of its own.

Which side of the fire to defend is settled early in a cycle, so many short ones find more than one long one does.
Others reheat the best placement. Turns go by counted work, so that a run on one thread can be repeated.
"""

from dataclasses import dataclass

import numpy as np

from defloc.kernels.arrays import Array, scalars
from defloc.kernels.dijkstra import FAR
from defloc.model.timed import TimedNetwork
from defloc.search.timed.annealing import Annealer, anneal
from defloc.search.timed.arrivals import Arrivals, restart

# A cycle draws its own settings from these ranges, since none suits every map. They are a _Cycle's, from `hottest` on.
_FRESH = ((0.03, 0.5), (0.2, 8.0), (0.3, 1.0), (1e-3, 1e-2), (0.04, 0.4), (0.5, 2), (0.6, 30))
_REHEATED = ((0.05, 0.5), (0.003, 0.2), (0.2, 1.0), (1e-3, 1.5e-2), (0.01, 0.4), (0.3, 3), (0.6, 30))
_REHEATING, _HALF_LIFE = (0.7, 0.2), 4  # the share of cycles, at first and at last; and in cycles without a gain
_GAIN = 0.005  # A smaller share of the value is mere polish, and counts as none.
_COLDEST = 0.007
_LEAST_PENALTY = 0.6
_STAGES = 40  # of a cycle
_FIRST_WORK = 5  # of the first cycle, for each facility and vertex
_GROWTH = 0.4  # The nth cycle is longer by this power of n.
_TURN = 100_000  # work
_ROOM = 2  # The most that can be saved is taken to lie between this many times the best value, and everything.


@dataclass
class _Cycle:
    """The unit of energy is about what one facility is worth."""

    done: float = 1  # its share of the work
    hottest: float = 0
    slack_price: float = 0  # at first, for the mean slack with nothing built, against the target's weight
    slack_until: float = 0  # the share of the cycle by which that has fallen to 0
    rate: float = 0  # of the penalties' change, per move
    far: float = 0  # the share of moves that are not local
    work: float = 0
    penalty: float = 0  # at first, for being late by the whole range


class Cycles:
    """On one network. `value` and `placement` are the best that it has been told of or, under "saved", has found."""

    def __init__(self, random: np.random.Generator) -> None:
        self._random, self._cycles, self._cycle = random, 0, _Cycle()
        self._best_value, self._best_since = -1, 0
        self.value, self.placement, self.work = 0, np.zeros(0, np.int64), 0

    def aim(self, network: TimedNetwork, annealer: Annealer) -> None:
        """Go on from `placement`, towards this annealer's goal. Of the network, only the costs and limits count."""
        self._network, self.annealer, self._saves = network, annealer, annealer.arrivals.goal.may_lose
        self._start(annealer.built[:0])
        self.stake, slack = (annealer.arrivals.tally[name].item() for name in ("lost", "slack"))
        self._vertices = len(annealer.arrivals.vertex)
        self._crews = _usual_count(network, annealer.arrivals.facilities.site, self._vertices)
        self._unit, self._slack_unit = self.stake / self._crews, self.stake / (slack + 1)
        self._begin(self.placement)

    @property
    def between_cycles(self) -> bool:
        return self._cycle.done >= 1

    @property
    def found(self) -> int:
        """The most of the stake that the cycle in hand has kept. It is negative until the cycle has a placement."""
        return int(self.stake - self.annealer.tally["best_lost"].item())

    def advance(self, moves: int) -> int:
        """Take one turn, and return how many moves it made."""
        if self.between_cycles:
            self._cycles += 1
            self._next_cycle()
        return self._turn(moves)

    def against_best(self) -> Arrivals:
        """The invader's costs against `placement`. Ask only between cycles, since it moves the annealer there."""
        self._start(self.placement)
        return self.annealer.arrivals

    def _turn(self, moves: int) -> int:
        annealer, cycle = self.annealer, self._cycle
        count, spent = scalars(annealer.tally), scalars(annealer.arrivals.tally)
        count["temperature"] = self._unit * cycle.hottest * (_COLDEST / cycle.hottest) ** cycle.done
        # Where every target must be kept, the slack is all that guides the search.
        slack_price = cycle.slack_price * max(1 - cycle.done / cycle.slack_until, 0) if self._saves else 1
        count["slack_price"], count["rate"] = self._slack_unit * slack_price, cycle.rate
        scalars(annealer.move.tally)["far"] = cycle.far
        made, before = count["moves"], spent["work"]
        anneal(annealer, min(moves, _TURN), int(min(cycle.work / _STAGES, _TURN)) + 1)
        work = int(spent["work"] - before) + 1
        cycle.done, self.work = cycle.done + work / cycle.work, self.work + work
        if self._saves and self.found > self.value:
            self.value, self.placement = self.found, annealer.best[: count["best_size"]].copy()
        return max(int(count["moves"] - made), 1)

    def _next_cycle(self) -> None:
        self._restart(reheat=self._random.random() < self._reheating())

    def _reheating(self) -> float:
        """The share of cycles that reheat the best placement. The longer it has stood, the less that is."""
        if self.value > self._best_value * (1 + _GAIN):
            self._best_value, self._best_since = self.value, self._cycles
        at_first, at_last = _REHEATING
        return float(at_last + (at_first - at_last) / 2 ** ((self._cycles - self._best_since) / _HALF_LIFE))

    def _restart(self, reheat: bool) -> None:
        start = self.placement if reheat else self.placement[:0]
        self._draw(_REHEATED if len(start) else _FRESH, self._usual_work(self._cycles))
        within_reach = min(_ROOM * (self.value + 1) / self.stake, 1) if self._saves else 1
        self._unit *= within_reach ** self._random.random()
        self._begin(start)

    def _usual_work(self, cycle: int) -> float:
        return float(_FIRST_WORK * self._crews * self._vertices * cycle**_GROWTH)

    def _draw(self, ranges: tuple[tuple[float, float], ...], work: float) -> None:
        self._cycle = _Cycle(0, *np.exp(self._random.uniform(*np.log(ranges).T)).tolist())
        self._cycle.work, self._unit = self._cycle.work * work, self.stake / self._crews

    def _begin(self, placement: Array) -> None:
        annealer = self.annealer
        annealer.tally["best_lost"], annealer.tally["best_size"] = FAR, 0
        per_tick = self._unit / (annealer.arrivals.goal.alpha + 1)
        annealer.penalty[:], annealer.tally["least_penalty"] = self._cycle.penalty * per_tick, _LEAST_PENALTY * per_tick
        self._start(placement)

    def _start(self, placement: Array) -> None:
        annealer, facilities = self.annealer, self.annealer.arrivals.facilities
        slots = np.flatnonzero(np.isin(facilities.site, placement))
        built = np.searchsorted(facilities.first, slots, "right") - 1
        annealer.built[: len(built)], annealer.tally["size"] = built, len(built)
        restart(annealer.arrivals, built)


def _usual_count(network: TimedNetwork, sites: Array, vertices: int) -> float:
    """About how many facilities the budgets pay for."""
    cost = network.cost[sites]
    payers = np.count_nonzero(cost, axis=0)
    each_pays_for = network.limit * payers / cost.sum(axis=0).clip(1)
    count = each_pays_for.sum() * len(sites) / payers.sum() if payers.any() else len(sites)
    return float(np.clip(count, 1, max(vertices / 4, 1)))
