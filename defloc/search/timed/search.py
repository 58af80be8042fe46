"""The course of annealing on a timed network: cycles of cooling, ever longer, each from a start of its own.

Which side of the fire to defend is settled early in a cycle, so many short ones find more than one long one does.
Others reheat the best placement. Turns go by counted work, so that a run on one thread can be repeated.
"""

from dataclasses import dataclass

import numpy as np

from defloc.engine.run import Run
from defloc.kernels.arrays import Array, scalars
from defloc.kernels.dijkstra import FAR
from defloc.kernels.rng import generator
from defloc.model.timed import TimedNetwork, WorthNetwork
from defloc.search.timed.annealing import Annealer, anneal
from defloc.search.timed.arrivals import Facilities, restart
from defloc.search.timed.goal import timed_goal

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


class AnnealingSearch:
    """One thread's."""

    _annealer: Annealer  # from the first turn on

    def __init__(self, run: Run, network: TimedNetwork, stream: int) -> None:
        self._run, self._network, self._saves = run, network, isinstance(network, WorthNetwork)
        self._random, self._noise = np.random.default_rng([run.seed, stream]), generator(run.seed, stream)
        self._name = f"moves_{stream}" if stream else "moves"
        self._level, self._cycles, self._cycle = -1, 0, _Cycle()
        self._best_value, self._best_since = -1, 0
        self.moves = 0

    def advance(self, moves: int = FAR) -> None:
        run = self._run
        if run.over:
            return
        if self._level < 0 or (self._level != run.value and not self._saves):
            self._aim()
        if self._cycle.done >= 1:
            self._next_cycle()
        annealer, cycle = self._annealer, self._cycle
        count, spent = scalars(annealer.tally), scalars(annealer.arrivals.tally)
        count["temperature"] = self._unit * cycle.hottest * (_COLDEST / cycle.hottest) ** cycle.done
        # Where every target must be kept, the slack is all that guides the search.
        slack_price = cycle.slack_price * max(1 - cycle.done / cycle.slack_until, 0) if self._saves else 1
        count["slack_price"], count["rate"] = self._slack_unit * slack_price, cycle.rate
        scalars(annealer.move.tally)["far"] = cycle.far
        made, work, lost = count["moves"], spent["work"], count["best_lost"]
        anneal(annealer, min(moves, _TURN), int(min(cycle.work / _STAGES, _TURN)) + 1)
        cycle.done += (spent["work"] - work + 1) / cycle.work
        self.moves = run.statistics[self._name] = self.moves + max(int(count["moves"] - made), 1)
        if count["best_lost"] < lost and count["best_lost"] < (self._stake - run.value if self._saves else 1):
            run.offer(annealer.best[: count["best_size"]])

    def _aim(self) -> None:
        """At the best value's level, going on from the best placement."""
        network, first, self._level = self._network, self._level < 0, self._run.value
        goal = timed_goal(network, self._level)
        facilities = Facilities.of(goal) if first else self._annealer.arrivals.facilities
        self._annealer = annealer = Annealer.over(network, goal, facilities, self._noise, self._run.halt)
        self._start(annealer.built[:0])
        self._stake, slack = (annealer.arrivals.tally[name].item() for name in ("lost", "slack"))
        self._crews = _usual_count(network, facilities.site)
        self._unit, self._slack_unit = self._stake / self._crews, self._stake / (slack + 1)
        self._begin(self._run.placement)

    def _next_cycle(self) -> None:
        annealer, random = self._annealer, self._random
        self._cycles += 1
        start = self._next_start()
        self._cycle = _Cycle(0, *np.exp(random.uniform(*np.log(_REHEATED if len(start) else _FRESH).T)).tolist())
        self._cycle.work *= _FIRST_WORK * self._crews * len(annealer.arrivals.vertex) * self._cycles**_GROWTH
        within_reach = min(_ROOM * (self._run.value + 1) / self._stake, 1) if self._saves else 1
        self._unit = self._stake / self._crews * within_reach ** random.random()
        self._begin(start)

    def _next_start(self) -> Array:
        """The longer the best placement has stood, the less often it is reheated."""
        if self._run.value > self._best_value * (1 + _GAIN):
            self._best_value, self._best_since = self._run.value, self._cycles
        at_first, at_last = _REHEATING
        reheating = at_last + (at_first - at_last) / 2 ** ((self._cycles - self._best_since) / _HALF_LIFE)
        best = self._run.placement
        return best if self._random.random() < reheating else best[:0]

    def _begin(self, placement: Array) -> None:
        annealer = self._annealer
        annealer.tally["best_lost"], annealer.tally["best_size"] = FAR, 0
        per_tick = self._unit / (annealer.arrivals.goal.alpha + 1)
        annealer.penalty[:], annealer.tally["least_penalty"] = self._cycle.penalty * per_tick, _LEAST_PENALTY * per_tick
        self._start(placement)

    def _start(self, placement: Array) -> None:
        annealer, facilities = self._annealer, self._annealer.arrivals.facilities
        slots = np.flatnonzero(np.isin(facilities.site, placement))
        built = np.searchsorted(facilities.first, slots, "right") - 1
        annealer.built[: len(built)], annealer.tally["size"] = built, len(built)
        restart(annealer.arrivals, built)


def _usual_count(network: TimedNetwork, sites: Array) -> float:
    """About how many facilities the budgets pay for."""
    cost = network.cost[sites]
    payers = np.count_nonzero(cost, axis=0)
    each_pays_for = network.limit * payers / cost.sum(axis=0).clip(1)
    count = each_pays_for.sum() * len(sites) / payers.sum() if payers.any() else len(sites)
    return float(np.clip(count, 1, max(network.vertices / 4, 1)))
