"""The course of large-neighbourhood search: which level the cover beats, at what prices, and which part comes next.

The cover beats its level whatever that costs, and subproblems make it cheaper. Once the budgets hold, it is offered,
and the level rises until they are broken again by a small overshoot. A sweep is as many subproblems as facilities.

Any number of threads may call `advance`. They extract subproblems and report on them one at a time, and solve them
side by side.
"""

import math
import threading
from dataclasses import dataclass

import numpy as np

from defloc.engine.run import Run
from defloc.kernels.arrays import Array
from defloc.kernels.rng import generator
from defloc.search.lns.cover import Cover, change, cover_greedily
from defloc.search.lns.cut_cover import BAND
from defloc.search.lns.min_cut import MinCutHeuristic
from defloc.search.lns.reoptimisation import Workspace, reoptimise
from defloc.search.lns.subproblem import Subproblem, extract
from defloc.search.parts import SearchParts
from defloc.search.prices import BudgetPrices
from defloc.search.schedule import LevelSchedule
from defloc.search.solution_pool import SolutionPool

_SIZES = (300, 1600)  # nodes in a subproblem: small ones clear a greedy cover's waste, large ones find more
_SWEEPS_TO_GROW = 4  # over which the largest size in use goes from twice the smallest to the largest
_TEMPERATURE = 0.35  # the mean rise in price that is accepted, in facilities, when hottest
_COOLING = 1.6  # how many times as long each spell of cooling is as the last
_PRESSURE = 5  # the rate of a further step in the budgets' prices, which is not kept
_FITTING = 0.3  # the share of the subproblems that try to meet each budget, once the priced budget is about met
_OVERSHOOT = 0.05  # the load that a climb takes on beyond the budgets, until a level has been given up
_LONGEST_SWEEP = 200  # subproblems, in counting patience: a huge cover would wait for minutes
_PROGRESS = 0.1  # the share of the load beyond the budgets that must go, to make a new low
_HOPELESS = (3, 1.1)  # loads above which a cover that has fallen behind gives way: at once, and after some sweeps
_SLOW_GREEDY = 5  # turns at one level
_WORK_AN_ARC = 5  # of a step that may cross the whole network
_STREAMS = 2**20  # of random numbers that are left to row weighting


@dataclass
class Attempt:
    """The level that the cover is to beat, and how it has fared there."""

    level: int
    beaten: bool = False
    behind: bool = False  # whether it was raised only to catch up with a better placement
    climbed_from: float | None = None  # the load before, while it is still climbing
    greedy_turns: int = 0
    subproblems: int = 0
    low: float = np.inf  # the load beyond the budgets that would be a new low
    low_at: int = 0  # the subproblems done at the last
    least_load: float = np.inf
    cheapest: Array | None = None  # the placement that had it


class NeighbourhoodSearch:
    _cover: Cover  # from the first step on
    _patience = (3, 12)  # sweeps without a new low in load: at a level above the value, and at the value's own

    def __init__(self, run: Run, parts: SearchParts, stream: int = 0) -> None:
        self._run, self._network, self._parts = run, run.network, parts
        self._lock = threading.Lock()
        self._random, self._noise = np.random.default_rng([run.seed, stream, 1]), generator(run.seed, _STREAMS - stream)
        self._limit, self._budgets = run.network.limit.clip(1), BudgetPrices(len(run.network.limit), 0.04, 1e-3)
        self._schedule, self._overshoot = LevelSchedule(run, first_stride=0.001), _OVERSHOOT
        self._attempt, self._age = Attempt(-1), 0  # and the subproblems since the cover was begun
        self._min_cut = MinCutHeuristic(run, self._random)
        self.pool = SolutionPool(run)
        """The side searches add their covers too."""
        self.subproblems, self._has_stalled = 0, False

    @property
    def attempt(self) -> Attempt:
        return self._attempt

    @property
    def prices(self) -> Array:
        return self._budgets.prices

    def lag(self, level: int, load: float) -> float:
        """How much dearer a cover is than this search's cheapest, or than the budgets if that is at another level."""
        own = self._attempt
        return load - (own.least_load if own.level == level and own.least_load < np.inf else 1)

    def workspace(self, stream: int) -> Workspace:
        most, random = min(_SIZES[1], self._network.size), generator(self._run.seed, _STREAMS + 1 + stream)
        return Workspace.empty(self._network, most, random, self._run.halt)

    def advance(self, workspace: Workspace, moves: int) -> None:
        """Take one step, of up to `moves` moves. The workspace's tally counts them, and the work."""
        count, subproblem = workspace.state.pool.tally[0], workspace.subproblem
        with self._lock:
            if self._run.over:
                return
            if work := self._try_min_cut() or self._tend_cover():
                count.step, count.work = count.step + 1, count.work + work
                return
            cover = self._cover
            self._reprice()
            self._extract(subproblem)
            allowance, fit, work = self._allowance(), self._wants_fit(), count.work
        changed = workspace.changed[: reoptimise(workspace, allowance, fit, count.step + moves)]
        with self._lock:
            self.subproblems, self._age = self.subproblems + 1, self._age + 1
            self._attempt.subproblems += 1
            self._min_cut.earn(count.work - work)
            # Another thread may have changed the cover meanwhile.
            applies = len(changed) and cover is self._cover and self._attempt.beaten and subproblem.matches(cover)
            if applies and change(cover, changed):
                self.pool.add(self._attempt.level, cover.placement)

    def adopt(self, other: Attempt) -> None:
        """Go on from the best placement of another search's attempt."""
        with self._lock:
            if other.level < self._run.bound and other.cheapest is not None:
                self._start(other.level, other.cheapest)

    def follow(self) -> None:
        """Go on from the run's best placement, unless the first climb may yet pass it.

        At easy levels any shape gains. A line from a cut that is taken up then may be a poor one, and never go.
        """
        with self._lock:
            attempt = self._attempt
            is_outdone = attempt.beaten and attempt.level <= self._run.value and attempt.subproblems >= self._cover.size
            if self._has_stalled or is_outdone:
                self._attempt = Attempt(-1)

    # One subproblem.

    def _reprice(self) -> None:
        if len(self._limit) > 1:
            self._budgets.update(loads := self._loads)
            self._cover.budget_price[:] = self._budgets.moved(loads, _PRESSURE) / self._limit

    def _extract(self, subproblem: Subproblem) -> None:
        cover, random, (least, most) = self._cover, self._random, _SIZES
        largest = 2 * least + (most - 2 * least) * min(self._age / cover.size / _SWEEPS_TO_GROW, 1)
        size = min(int(least * (largest / least) ** random.random()), len(subproblem.site))
        extract(cover, subproblem, cover.built[random.integers(cover.size)], size)

    def _allowance(self) -> float:
        """How much dearer a subproblem may come out, as in simulated annealing.

        The temperature falls to nothing again and again, ever more slowly, since the time to come is not known.
        """
        size = self._cover.size
        temperature = _TEMPERATURE * (1 - math.log(1 + self._age / size, _COOLING) % 1) ** 1.5
        return float(self._parts.annealing * temperature * self._random.exponential() / size)

    def _wants_fit(self) -> bool:
        cover = self._cover
        near = cover.budget_price @ cover.usage.left > -0.5 / cover.size  # within half a facility of the budgets
        return bool(len(self._limit) > 1 and near and self._random.random() < _FITTING)

    # The steps between subproblems. Each returns the work that it took, or whether it was taken.

    def _try_min_cut(self) -> int:
        """While the budgets are broken. On a huge network, also where greedy building drags on."""
        attempt, run = self._attempt, self._run
        if not (self._parts.min_cut and 0 <= attempt.level < run.bound and self._min_cut.ready):
            return 0
        is_unfinished = not attempt.beaten and attempt.greedy_turns >= _SLOW_GREEDY and self._network.size > BAND
        work = self._min_cut.climb(self._cover.budget_price) if is_unfinished or not self._affordable else 0
        if is_unfinished and attempt.level < run.value < run.bound:
            self._start(run.value, self._best())
        return work

    def _tend_cover(self) -> int:
        taken = self._replace() or self._complete() or self._climb() or self._give_up()
        return taken * _WORK_AN_ARC * len(self._network.arcs.head)

    def _replace(self) -> bool:
        """Start a cover if there is none, or none that could beat its level."""
        attempt, value, bound = self._attempt, self._run.value, self._run.bound
        if value == bound:  # Another thread has just ended the run.
            return True
        if attempt.level < 0 or self._hopeless():
            self._fall_back()
            return True
        if attempt.level >= bound:
            self._start((value + bound - 1) // 2, self._cover.placement)
        elif self._cover.tally["stuck"][0]:
            self._start((value + attempt.level) // 2, self._best() if attempt.level > value else self._best()[:0])
            self._schedule.adapt(easy=False)
        return self._attempt is not attempt

    def _fall_back(self) -> None:
        self._start(self._run.value, self._best())

    def _hopeless(self) -> bool:
        attempt = self._attempt
        return attempt.behind and self._load > _HOPELESS[attempt.subproblems > self._patience[0] * self._cover.size]

    def _complete(self) -> bool:
        """Build greedily until the level is beaten. A stride is easy if it adds a third of the load still wanted."""
        cover, attempt = self._cover, self._attempt
        if attempt.beaten:
            return False
        attempt.greedy_turns += 1
        attempt.beaten = cover_greedily(cover, self._noise, self._run.halt)
        if attempt.beaten and (start := attempt.climbed_from) is not None:
            self._schedule.adapt(easy=self._load - start < (1 + self._overshoot - start) / 3)
        return True

    def _climb(self) -> bool:
        """Raise the level while the budgets hold, on to the overshoot, and to keep up with the value."""
        run, attempt = self._run, self._attempt
        if self._affordable:
            run.offer(self._cover.placement)
            self._stride_from(run.value)
        elif attempt.climbed_from is not None and self._load < 1 + self._overshoot / 2:
            self._stride_from(attempt.level)
        elif attempt.level < run.value:
            self._raise(run.value).behind = True
        else:
            attempt.climbed_from = None
        return self._attempt is not attempt

    def _stride_from(self, level: int) -> None:
        before, load, stride = self._attempt.level, self._load, self._schedule.stride
        attempt = self._raise(level + stride)
        if attempt.level > before or attempt.level + stride < self._run.bound:  # Else there is no higher level left.
            attempt.climbed_from = load

    def _raise(self, distance: float) -> Attempt:
        before = self._attempt.level
        self._attempt = Attempt(max(self._schedule.level_at(distance), before))
        self._cover = self._cover.raised(self._network, before, self._attempt.level)
        return self._attempt

    def _give_up(self) -> bool:
        """Retreat, once the load has stopped falling."""
        attempt, above, load = self._attempt, self._attempt.level > self._run.value, self._load
        if load < attempt.least_load:
            attempt.least_load, attempt.cheapest = load, self._cover.placement
        if load - 1 < attempt.low:
            attempt.low, attempt.low_at = (load - 1) * (1 - _PROGRESS), attempt.subproblems
        if not self._is_stalled():
            return False
        self._has_stalled = True
        if above:
            self._overshoot, age = _OVERSHOOT / 50, self._age
            self._start(self._schedule.retreat(attempt.level), self._cover.placement)
            self._age = age
        else:
            self._stall_at_value()
        return self._attempt is not attempt

    def _is_stalled(self) -> bool:
        attempt, sweep = self._attempt, min(self._cover.size, _LONGEST_SWEEP)
        return attempt.subproblems - attempt.low_at > self._patience[attempt.level <= self._run.value] * sweep

    def _stall_at_value(self) -> None:
        """The annealing goes on. It is for the side searches to begin afresh."""

    def _start(self, distance: float, placement: Array) -> None:
        self._attempt, self._age = Attempt(self._network.floor(distance)), 0
        self._cover = Cover.of(self._network, self._attempt.level, self._network.uncrowded(placement))

    def _best(self) -> Array:
        return np.asarray(self._run.placement[self._network.toll[self._run.placement] > 0])

    @property
    def _loads(self) -> Array:
        return np.asarray((self._network.limit - self._cover.usage.left) / self._limit)

    @property
    def _load(self) -> float:
        return float(self._loads.max(initial=0))

    @property
    def _affordable(self) -> bool:
        return bool(self._cover.usage.left.min(initial=0) >= 0)
