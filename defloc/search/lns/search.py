"""The course of window descent: which level the cover beats, at what prices, and when it starts afresh.

Any number of threads may call `advance`. They carve windows and report on them one at a time, and search them
side by side.
"""

import math
import threading
from dataclasses import dataclass

import numpy as np

from defloc.engine.run import Run
from defloc.kernels.compiling import Array
from defloc.kernels.dynamic_paths import add_starts
from defloc.kernels.rng import generator
from defloc.search.lns.cover import Cover, change, plug
from defloc.search.lns.min_cut import Mason
from defloc.search.lns.reoptimisation import Workshop, cheapen
from defloc.search.lns.subproblem import Window, carve
from defloc.search.lns.tuning import TUNING
from defloc.search.weighting.search import Advice

_FASTER, _SLOWER = 1.5, 0.5  # how strides and the overshoot adapt
_LEAST_PATIENCE = 20  # moves
_LEAST_SCARCITY = 1e-3  # the share of the prices that is spread evenly over the budgets
_WORK_AN_ARC = 5  # of a step that may cross the whole network
_STREAMS = 2**20  # of random numbers that are left to the search on the whole arena


@dataclass
class _Aim:
    """The level that the cover is to beat, and how it has fared there."""

    level: int
    beaten: bool = False
    behind: bool = False  # whether it was raised only to catch up with a better placement
    climbed_from: float | None = None  # the load before, while it is still climbing
    windows: int = 0
    low: float = np.inf  # the load beyond the budgets that would be a new low
    idle: int = 0  # windows since the last


class Descent:
    def __init__(self, run: Run) -> None:
        self._run, self._network = run, run.network
        self._lock = threading.Lock()
        self._random, self._noise = np.random.default_rng([run.seed, 0, 1]), generator(run.seed, _STREAMS)
        self._limit = run.network.limit.clip(1)
        self._scarcity = np.ones(len(self._limit))
        self._stride, self._overshoot = (run.bound - run.value) * TUNING.first_stride, TUNING.overshoot[1] / 2
        self._cover: Cover | None = None
        self._aim, self._age = _Aim(-1), 0  # and the windows since it started afresh
        self._fresh: list[int] = []  # sites built greedily, which a window will probably improve on
        self._mason = Mason(run, self._random)
        self.advice: Advice | None = None
        """Any thread may set this."""
        self.windows = 0

    def workshop(self, stream: int) -> Workshop:
        most, random = min(TUNING.largest, self._network.size), generator(self._run.seed, _STREAMS + 1 + stream)
        return Workshop.room(self._network, most, random, self._run.halt)

    def advance(self, workshop: Workshop, moves: int) -> None:
        """Take one step, of up to `moves` moves. The workshop's tally counts them, and the work."""
        count, window = workshop.repairer.ledger.tally[0], workshop.window
        with self._lock:
            if self._run.over:
                return
            if work := self._prepare():
                count.step, count.work = count.step + 1, count.work + work
                return
            cover = self._cover
            assert cover is not None
            self._reprice(cover)
            self._carve(cover, window)
            heat = self._heat(cover) * self._random.exponential() / cover.size
            near = cover.weight @ cover.usage.left > -0.5 / cover.size  # within half a facility of the budgets
            fit = bool(len(self._limit) > 1 and near and self._random.random() < TUNING.fitting)
        nodes, work = window.tally["nodes"][0], count.work
        changed = cheapen(workshop, int(TUNING.patience * nodes) + _LEAST_PATIENCE, heat, fit, count.step + moves)
        with self._lock:
            aim = self._aim
            self.windows, self._age, aim.windows, aim.idle = (
                self.windows + 1,
                self._age + 1,
                aim.windows + 1,
                aim.idle + 1,
            )
            self._mason.earn(count.work - work)
            # Another thread may have changed the cover meanwhile.
            as_carved = np.array_equal(cover.place[window.site[:nodes]] >= 0, window.was_built[:nodes])
            if changed and cover is self._cover and aim.beaten and as_carved:
                change(cover, workshop.changed[:changed])

    def _heat(self, cover: Cover) -> float:
        """It falls to nothing again and again, ever more slowly, since the time that there will be is not known."""
        return TUNING.heat * math.pow(1 - math.log(1 + self._age / cover.size, TUNING.cooling) % 1, 1.5)

    def _carve(self, cover: Cover, window: Window) -> None:
        random = self._random
        fresh = self._fresh and random.random() < TUNING.fresh
        centre = self._fresh.pop() if fresh else cover.built[random.integers(cover.size)]
        grown = min(self._age / cover.size / TUNING.passes_to_grow, 1)
        largest = 2 * TUNING.smallest + grown * (TUNING.largest - 2 * TUNING.smallest)
        size = min(int(TUNING.smallest * (largest / TUNING.smallest) ** random.random()), len(window.site))
        carve(cover, window, centre, size, TUNING.least_roundness ** random.random())

    def _loads(self, cover: Cover) -> Array:
        return np.asarray((self._network.limit - cover.usage.left) / self._limit)

    def _prepare(self) -> int:
        """Do the next thing, if any, that must come before a window. Returns about how much work it was."""
        run, cover, aim = self._run, self._cover, self._aim
        value, bound, work = run.value, run.bound, _WORK_AN_ARC * len(self._network.arcs.head)
        if value == bound:
            return work
        if cover is None:
            self._start(value, self._best())
            return work
        affordable, load = bool(np.all(cover.usage.left >= 0)), float(self._loads(cover).max(initial=0))
        passes = aim.windows / max(cover.size, 1)
        if aim.level >= bound:
            self._start((value + bound - 1) // 2, cover.placement)
        elif not affordable and self._mason.ready:
            return self._mason.climb(cover.weight)
        elif aim.behind and load > TUNING.hopeless[passes > TUNING.passes_above]:
            self._start(value, self._best())
        elif cover.tally["stuck"][0]:
            self._start((value + aim.level) // 2, self._best() if aim.level > value else cover.placement[:0])
            self._stride *= _SLOWER
        elif not aim.beaten:
            self._plug(cover)
        elif affordable:
            run.offer(cover.placement)
            if aim.windows:
                self._overshoot *= _FASTER if passes < TUNING.soon else _SLOWER
                self._overshoot = float(np.clip(self._overshoot, *TUNING.overshoot))
            self._climb(cover, run.value, load)
        elif aim.climbed_from is not None and load < 1 + self._overshoot / 2:
            self._climb(cover, aim.level, load)
        elif aim.level < value:
            self._raise(cover, value).behind = True
        elif self._stalled(cover, load, value):
            self._give_up(cover, value, bound)
        else:
            aim.climbed_from = None
            return 0
        return work

    def _best(self) -> Array:
        return np.asarray(self._run.placement[self._network.toll[self._run.placement] > 0])

    def _start(self, distance: float, placement: Array) -> None:
        self._aim, self._age, self._fresh = _Aim(self._network.floor(distance)), 0, []
        self._cover = Cover.of(self._network, self._aim.level, self._network.uncrowded(placement))

    def _plug(self, cover: Cover) -> None:
        aim, before = self._aim, cover.size
        aim.beaten = plug(cover, self._noise, self._run.halt)
        self._fresh += cover.placement[before:].tolist()
        if aim.beaten and aim.climbed_from is not None:
            added, room = self._loads(cover).max(initial=0) - aim.climbed_from, 1 + self._overshoot - aim.climbed_from
            self._stride *= _FASTER if added < room * TUNING.step else _SLOWER

    def _climb(self, cover: Cover, level: int, load: float) -> None:
        before, bound = self._aim.level, self._run.bound
        self._stride = min(max(self._stride, 1), bound)
        aim = self._raise(cover, level + self._stride)
        if aim.level > before or aim.level + self._stride < bound:  # Else there is no higher level left.
            aim.climbed_from = load

    def _raise(self, cover: Cover, distance: float) -> _Aim:
        network, before = self._network, self._aim.level
        self._aim = _Aim(max(network.floor(min(distance, self._run.bound - 1)), before))
        if network.by_cost or len(network.gates):  # The range or the tolls change with the level.
            self._cover = Cover.of(network, self._aim.level, cover.placement)
            self._cover.weight[:] = cover.weight
            return self._aim
        targets = np.flatnonzero((before < network.height) & (network.height <= self._aim.level))
        for field in (cover.until, cover.bare_until):
            add_starts(field, targets)
        return self._aim

    def _stalled(self, cover: Cover, load: float, value: int) -> bool:
        aim = self._aim
        if load - 1 < aim.low:
            aim.low, aim.idle = (load - 1) * (1 - TUNING.progress), 0
        if aim.level > value:
            return aim.idle > TUNING.passes_above * cover.size
        return aim.idle > max(TUNING.passes_at_value * cover.size, self._age / 2)

    def _give_up(self, cover: Cover, value: int, bound: int) -> None:
        """Lower the aim or, if it is as low as is of use, start afresh: mostly just above the value."""
        random, advice = self._random, self.advice
        if self._aim.level > value:
            self._overshoot, age = TUNING.overshoot[0], self._age
            self._start(value + (self._aim.level - value) * TUNING.retreat, cover.placement)
            self._age = age
            return
        level = self._network.floor(value + (bound - 1 - value) * random.random() ** TUNING.caution)
        way = random.choice(["best", "lp", "walls"], p=TUNING.starts)
        if way == "best":
            self._start(level, self._best())
        elif way == "lp" and advice:
            self._start(level, np.flatnonzero(advice.share > random.uniform(0.1, 0.9, len(advice.share))))
        else:
            self._start(level, self._mason.start(level, cover.weight))

    def _reprice(self, cover: Cover) -> None:
        if len(loads := self._loads(cover)) > 1:
            below = (loads - loads.max()).clip(-1 / TUNING.pressure)
            self._scarcity *= np.exp(TUNING.drift * below)
            self._scarcity = self._scarcity / self._scarcity.sum() + _LEAST_SCARCITY / len(loads)
            weight = self._scarcity * np.exp(TUNING.pressure * below)
            cover.weight[:] = weight / weight.sum() / self._limit
