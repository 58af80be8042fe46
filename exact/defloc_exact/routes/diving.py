"""Diving: build the sites that the LP wants most, solve it again, and so on until its solution is whole.

The budgets may be exceeded. The outcome is seldom affordable as it is, but it has the shape that the LP favours, which
local search may never come to. So it serves as a start.
"""

import math
from functools import cached_property

import numpy as np

from defloc.engine.run import Run
from defloc.kernels.arrays import Array
from defloc.search.lns.starts import WORK_A_SECOND, Start
from defloc_exact.routes.lp.farkas import FULL_LOAD
from defloc_exact.routes.lp.relaxation import Relaxation, WarmStart
from defloc_exact.routes.root import SMALL_CUTS, Root

_STREAM = 2**20
_DEAREST = 2 * FULL_LOAD  # where a dive ends
_AIM = 1.05 * FULL_LOAD  # the load that a dive should end at, since local search then takes off about the excess
_HOPEFUL, _RETREAT = 0.95 * FULL_LOAD, 0.9 * FULL_LOAD  # An LP above the first load gives way to one near the second.
_TOO_DEAR = 1.2 * FULL_LOAD  # to be worth handing on, unless the level is the value's own
_LEAP, _BACKTRACKS = 0.05 * FULL_LOAD, 5
_PATIENCE = 0.5  # seconds for the LP of a dive, or as long as the run has lasted
_STALLED = (4, 1.0)  # The LP is solved well enough when so many rounds have added less than this to its load.
_ROUNDS, _ROUNDS_WHEN_WHOLE = 2, 10  # of new rows: after each step, and before a solution is believed
_A_STEP = 60  # One more site is built in a step for so many that are fractional.
_NOISE = 0.2  # the most by which a site's value is raised at random, as a share of it
_WHOLE = 1e-3


class Diver:
    def __init__(self, run: Run, root: Root) -> None:
        self._run, self._root, self._random = run, root, np.random.default_rng([run.seed, _STREAM])
        self._level, self._too_wide = 0.0, False
        self._warm_start: WarmStart | None = None

    @cached_property
    def _lp(self) -> Relaxation:
        return self._root.relaxation(_STREAM + self._run.seed, _DEAREST)

    def dive(self) -> Start | None:
        """There is none before the root has a solution, nor if the LP is wide."""
        run, root = self._run, self._root
        if root.solution is None or root.wide or self._too_wide or run.over:
            return None
        lp, lowest, started = self._lp, root.lowest_open(), run.seconds
        level = root.open_at(lowest, min(self._level, (run.value + 3 * run.bound) / 4))
        until = started + max(started, _PATIENCE)
        while level < run.bound and self._solve_root(level, until) and level > lowest and lp.load > _HOPEFUL:
            level = root.open_at(lowest, min(root.level_for(_RETREAT, level, lp.load), level - 1))
        if level >= run.bound or self._too_wide:
            return None
        if run.seconds > until:  # The next dive goes on from here.
            self._level = level
            return Start(level, None, int((run.seconds - started) * WORK_A_SECOND))
        self._descend()
        self._level = root.level_for(_AIM, level, lp.load)
        placement = None if level > lowest and lp.load > _TOO_DEAR else np.flatnonzero(lp.solution > 0.5)
        return Start(level, placement, int((run.seconds - started) * WORK_A_SECOND))

    def _solve_root(self, level: int, until: float) -> bool:
        """Returns whether it was solved in time."""
        lp, loads, (rounds, little) = self._lp, [], _STALLED
        lp.sites.lower[:], lp.sites.upper[:] = False, lp.budgets.usable
        if self._warm_start:
            lp.restore(self._warm_start)
        lp.set_level(level, self._root.reduced(level))
        if not self._warm_start:
            lp.add_cached_routes(self._run.settings.routes)
        for _ in lp.solve_root(math.inf, SMALL_CUTS):
            loads.append(lp.load)
            has_stalled = len(loads) > rounds and loads[-1] - loads[-1 - rounds] < little
            if has_stalled or self._run.over or self._run.seconds > until:
                break
        lp.solve()
        self._warm_start, self._too_wide = lp.saved(), lp.too_wide
        return not lp.too_wide and self._run.seconds <= until

    def _descend(self) -> None:
        """A step that makes the load leap is taken back, and its first site is banned instead."""
        lp, backtracks = self._lp, _BACKTRACKS
        while not (self._run.over or lp.too_wide) and lp.load < _DEAREST:
            if not len(sites := self._next_sites()):
                lp.solve_branch(_ROUNDS_WHEN_WHOLE, 0)
                if not len(sites := self._next_sites()):
                    return
            load, before = lp.load, lp.saved()
            lp.sites.lower[sites] = True
            lp.solve_branch(_ROUNDS, SMALL_CUTS)
            if lp.load > load + _LEAP and backtracks:
                leapt, after, backtracks = lp.load, lp.saved(), backtracks - 1
                lp.restore(before)
                lp.sites.lower[sites], lp.sites.upper[sites[0]] = False, False
                lp.solve_branch(_ROUNDS, SMALL_CUTS)
                if lp.load > leapt:
                    lp.restore(after)
                    lp.sites.lower[sites] = lp.sites.upper[sites] = True
                    lp.solve()

    def _next_sites(self) -> Array:
        """Those to build next, if the solution is not whole. Sites that it builds already are fixed."""
        solution, lower = self._lp.solution, self._lp.sites.lower
        used = np.flatnonzero(solution > _WHOLE)
        lower[used[solution[used] > 1 - _WHOLE]] = True
        free = used[~lower[used]]
        order = np.argsort(-solution[free] * self._random.uniform(1, 1 + _NOISE, len(free)))
        return self._run.network.uncrowded(free[order[: 1 + len(free) // _A_STEP]])
