"""The course of annealing on a timed network: cycles of cooling, ever longer, each from a start of its own.

Which side of the fire to defend is settled early in a cycle, so many short ones find more than one long one does.
Others reheat the best placement, to refine it. Turns go by counted work, so that a run on one thread can be repeated.
"""

from dataclasses import dataclass

import numpy as np

from defloc.engine.run import Run
from defloc.kernels.compiling import Array, scalars
from defloc.kernels.dijkstra import FAR
from defloc.kernels.rng import generator
from defloc.model.timed import TimedNetwork, WorthNetwork
from defloc.search.timed.annealing import Annealer, anneal
from defloc.search.timed.arrivals import Facilities, restart
from defloc.search.timed.goal import timed_goal

# A cycle draws its own settings, since none suits every map. The unit is the loss with nothing built, per facility.
_HOTTEST, _COLDEST = (0.05, 0.6), 0.01
_FIRST_PENALTY = (2.0, 40.0)  # for being late by the whole range
_SLACK_PRICE = (0.02, 0.4)  # at first, for the mean slack with nothing built, against the target's weight
_IN_TIME = 0.7  # The penalty adapts, so that by the end this share of the states is in time.
_ADAPTING = 1.15  # in each stage
_STAGES = 60  # of a cycle
_FIRST_WORK = 30  # of the first cycle, for each facility and vertex
_GROWTH = 0.5  # The nth cycle is longer by this power of n.
_TURN = 100_000  # work
_REHEATED = (0.1, 0.7)  # how far through a cycle one from the best placement begins


@dataclass
class _Cycle:
    work: float = 0
    done: float = 1  # its share
    hottest: float = 0
    penalty: float = 0
    slack_price: float = 0


class AnnealingSearch:
    """One thread's."""

    _annealer: Annealer  # from the first turn on

    def __init__(self, run: Run, network: TimedNetwork, stream: int) -> None:
        self._run, self._network, self._saves = run, network, isinstance(network, WorthNetwork)
        self._random, self._noise = np.random.default_rng([run.seed, stream]), generator(run.seed, stream)
        self._name = f"moves_{stream}" if stream else "moves"
        self._level, self._cycles, self._cycle = -1, 0, _Cycle()
        self.moves = 0

    def advance(self, moves: int = FAR, lp_solution: Array | None = None) -> None:
        run = self._run
        if run.over:
            return
        if self._level < 0 or (self._level != run.value and not self._saves):
            self._aim()
        if self._cycle.done >= 1:
            self._restart()
        annealer, cycle = self._annealer, self._cycle
        count, spent = scalars(annealer.tally), scalars(annealer.arrivals.tally)
        count["temperature"] = self._unit * cycle.hottest * (_COLDEST / cycle.hottest) ** cycle.done
        count["penalty"] = self._unit * cycle.penalty / (annealer.arrivals.goal.alpha + 1)
        # Where every target must be kept, the slack is all that guides the search.
        count["slack_price"] = self._slack_unit * (cycle.slack_price * (1 - cycle.done) if self._saves else 1)
        made, in_time, work, lost = count["moves"], count["in_time"], spent["work"], count["best_lost"]
        anneal(annealer, min(moves, _TURN), int(min(cycle.work / _STAGES, _TURN)) + 1)
        share, too_late = (
            (spent["work"] - work + 1) / cycle.work,
            count["in_time"] - in_time <= _IN_TIME * cycle.done * (count["moves"] - made),
        )
        cycle.penalty *= _ADAPTING ** (min(share * _STAGES, 1) * (1 if too_late else -1))
        cycle.done += share
        self.moves = run.statistics[self._name] = self.moves + max(int(count["moves"] - made), 1)
        if count["best_lost"] < lost and count["best_lost"] < self._to_beat:
            run.offer(annealer.best[: count["best_size"]])

    @property
    def _to_beat(self) -> int:
        return self._stake - self._run.value if self._saves else 1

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
        annealer.tally["best_lost"] = FAR
        self._start(self._run.placement)

    def _restart(self) -> None:
        self._cycles += 1
        work = _FIRST_WORK * self._crews * len(self._annealer.arrivals.vertex) * self._cycles**_GROWTH
        settings = np.exp(self._random.uniform(*np.log([_HOTTEST, _FIRST_PENALTY, _SLACK_PRICE]).T)).tolist()
        self._cycle = _Cycle(work, 0.0, *settings)
        if self._cycles % 3 == 0:
            self._cycle.done = self._random.uniform(*_REHEATED)
            self._start(self._run.placement)
        elif self._cycles > 1:
            self._start(self._run.placement[:0])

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
