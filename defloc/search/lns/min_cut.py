"""The minimum-cut heuristic: a climb with covers from minimum cuts alone, which gives a good placement early."""

import numpy as np
from numpy.random import Generator

from defloc.engine.run import Run
from defloc.kernels.arrays import Array
from defloc.model.network import Network
from defloc.search.lns.cut_cover import BAND, DEAREST, CutCover, CutRule
from defloc.search.rows.reduction import usable_sites
from defloc.search.schedule import LevelSchedule

_SHARE = 0.1  # of the work of the subproblems
_FIRST_WORK = (120, 3 * 10**8, 1500)  # in all, between two amounts for each arc: enough for a few levels of a raster
_FEW_ARCS = 100  # Fewer make a cut no quicker.
_PRECISION = 0.02  # of the value, at which the climb ends
_NOISE = 0.02  # Prices vary by this much at random, so that equal cuts are all found in time.


class MinCutHeuristic:
    """Climbs with cuts alone, as far as its allowance of work goes.

    A level that fails would fail again, so it bisects below that level where the other searches retreat.
    """

    def __init__(self, run: Run, random: Generator) -> None:
        self._run, self._random, self._schedule = run, random, LevelSchedule(run, first_stride=0.1)
        arcs, (few, usual, most) = max(len(run.network.arcs.head), _FEW_ARCS), _FIRST_WORK
        self._work_left = float(np.clip(usual, few * arcs, most * arcs))
        self._wait, self._too_high = 0, run.bound
        self._aims_high = run.network.size > BAND  # If that fails the easiest level is next, since it may fail too.

    def earn(self, work: int) -> None:
        self._work_left += _SHARE * work

    @property
    def ready(self) -> bool:
        return self._work_left > self._wait and self._run.value * (1 + _PRECISION) < self._too_high

    def climb(self, budget_price: Array) -> int:
        """Try one level, with the budgets at these prices. Returns the work done."""
        run = self._run
        stride = self._schedule.stride or (_free_stride(run.network, run.value) if self._aims_high else 0)
        level = self._schedule.level_at(min(run.value + stride, (run.value + self._too_high) / 2))
        price, cuts = run.network.cost @ budget_price + 1e-9, CutCover(run.network, level, run.halt)
        rule = CutRule(self._random.uniform(1, 1 + _NOISE, len(price)))
        built = cuts.completed(run.placement[:0], price, rule, DEAREST, self._work_left)
        if built is not None and run.network.size <= BAND:
            built = cuts.trimmed(built, price)
        work = cuts.work
        if built is not None and run.network.affordable(built):
            run.offer(built)
            self._schedule.adapt(easy=True)
        elif work <= self._work_left:
            self._too_high, self._aims_high = level, False
        self._work_left, self._wait = self._work_left - work, work * (1 + (work > self._work_left))
        return work + 1


def _free_stride(network: Network, level: int) -> float:
    """How far a level can rise before routes need one more facility of the usual beta.

    A huge network may get only one cut. At the lowest level that could lie right beside a core, and gain nothing.
    """
    beta = 2 * float(np.median(network.toll[usable_sites(network)]))
    return beta - network.slack(level) % beta - 1
