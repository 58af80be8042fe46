"""Ruin and recreate: remove a part of a cover, block the routes that this opens by minimum cuts, and trim the result.

A step can move a whole line of facilities to another place, which no subproblem can. Steps are accepted as in
simulated annealing, at the value's own level. A descent ends with the first spell of steps that makes no new low in
load. Its cheapest cover is then a start for polishing, and the next begins from nothing or from the best placement.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from defloc.engine.run import Run
from defloc.kernels.arrays import Array
from defloc.kernels.dijkstra import distances
from defloc.search.lns.cut_cover import DEAREST, CutCover, CutRule
from defloc.search.lns.search import NeighbourhoodSearch
from defloc.search.lns.sides import NEAR, SerialSearch
from defloc.search.prices import BudgetPrices

_SPELL = 25  # steps
_TEMPERATURE = 0.25  # the mean rise in price that is accepted, in facilities
_LEAST_RUINED = 0.05  # The share of the facilities that a step removes is drawn evenly in its logarithm, from here up.
_TRIMMED = 0.25  # of the budgets: a cover that is dearer by more is not finished, since trimming would not save it
_NOISE, _WAVE = 0.4, 0.4  # the most by which a step varies the prices: from site to site, and along the invader's way
_WAVES = (0.5, 3)  # over the invader's range
_MOST_POWER = 2.5
_FAILURES = (0.25, 50)  # the least and the most that a spell without a gain counts as
_MOST_WORK = 10**8  # of a step
_WEIGHT = 2  # before any failure


@dataclass
class _Descent:
    current: Array
    level: int = -1
    cheapest: Array | None = None  # of its covers of that level
    least_load: float = np.inf
    spell_load: float = np.inf  # what that was when the spell began, or else at its first cover


class RuinAndRecreate(SerialSearch):
    def __init__(self, run: Run, main: NeighbourhoodSearch) -> None:
        super().__init__(self._search())
        self._run, self._network, self._main = run, run.network, main
        self._random = np.random.default_rng([run.seed, 2])
        self._limit, self._budgets = run.network.limit.clip(1), BudgetPrices(len(run.network.limit), 0.1, 1e-3)
        self._cuts = lru_cache(1)(lambda level: CutCover(run.network, level, run.halt))
        self._distances = lru_cache(64)(lambda site: distances(run.network.arcs, np.array([site])))
        self._ended: list[_Descent] = []

    @property
    def weight(self) -> float:
        return _WEIGHT * super().weight

    def start(self) -> Array | None:
        """The cheapest cover of the descents that have ended since the last call."""
        ended, self._ended = self._ended, []
        best = min(ended, key=lambda each: (-each.level, each.least_load), default=None)
        return best.cheapest if best else None

    def _search(self) -> Iterator[int]:
        run = self._run
        for is_fresh in itertools.cycle((True, False)):
            descent, is_falling = _Descent(run.placement[: 0 if is_fresh else None]), True
            while is_falling:
                for _ in range(_SPELL):
                    if run.over or (level := run.value) >= run.bound:
                        return
                    yield self._step(descent, level)
                is_falling = self._end_spell(descent)
            self._ended.append(descent)

    def _step(self, descent: _Descent, level: int) -> int:
        """Returns the work done."""
        if descent.level != level:
            descent.level, descent.cheapest, descent.least_load, descent.spell_load = level, None, np.inf, np.inf
        cuts, price = self._cuts(level), self._network.cost @ (self._budgets.prices / self._limit) + 1e-9
        is_first = descent.cheapest is None
        before = DEAREST if is_first else price[descent.current].sum()
        if (built := self._recreated(cuts, self._ruined(descent.current), price, before + _TRIMMED)) is not None:
            rise, load = (price[built].sum() - before) * len(built), self._loads(built).max(initial=0)
            if self._offer(built) or is_first or rise <= _TEMPERATURE * self._random.exponential():
                descent.current = built
            if load <= descent.least_load:
                descent.least_load, descent.cheapest = load, built
            if is_first:
                descent.spell_load = load
        self._budgets.update(self._loads(descent.current))
        work, cuts.work = cuts.work, 0
        return work

    def _end_spell(self, descent: _Descent) -> bool:
        """Judge the descent by where another such spell would take it. Returns whether this one made a new low."""
        if descent.cheapest is None:
            self._failures.count += _FAILURES[1]
            return False
        fall, descent.spell_load = descent.spell_load - descent.least_load, descent.least_load
        lag = max(self._main.lag(descent.level, descent.least_load - fall), 0)
        self._failures.count += np.clip((lag / NEAR) ** 2, *_FAILURES)
        self._main.pool.add(descent.level, descent.cheapest)
        return fall > 0

    def _offer(self, cover: Array) -> bool:
        """Returns whether it keeps the budgets."""
        if not self._network.affordable(cover):
            return False
        if self._run.value < self._run.offer(cover):
            self._failures.count = 0
            self._main.follow()
        return True

    def _loads(self, placement: Array) -> Array:
        return np.asarray(self._network.spent(placement) / self._limit)

    def _ruined(self, built: Array) -> Array:
        """Without the facilities nearest to a random one: in distance, or in when the invader comes to them."""
        random, arrivals = self._random, self._network.arrivals
        if not len(built):
            return built
        centre = int(random.choice(built))
        apart = abs(arrivals[built] - arrivals[centre]) if random.random() < 0.5 else self._distances(centre)[built]
        return built[np.argsort(apart, kind="stable")[int(len(built) * _LEAST_RUINED ** random.random()) + 1 :]]

    def _recreated(self, cuts: CutCover, kept: Array, price: Array, dearest: float) -> Array | None:
        """Noise from site to site evens out along a line, so a wave of prices is what sends a cut elsewhere."""
        random, network = self._random, self._network
        way = network.arrivals.clip(max=network.alpha).astype(np.float32) / (network.alpha + 1)
        wave = np.sin(2 * np.pi * (way * random.uniform(*_WAVES) + random.random()))
        bias = np.exp(_WAVE * random.random() * wave) * random.uniform(1, 1 + _NOISE * random.random(), len(price))
        rule = CutRule(bias, _MOST_POWER * random.random(), max(random.uniform(-1, 1), 0))
        built = cuts.completed(kept, price, rule, dearest, _MOST_WORK)
        return None if built is None else cuts.trimmed(built, price * bias)
