"""Bounds from the LP alone: which level to try next, by the simplex method or by dual ascent.

Each search is a generator that yields after every round of the LP, so that it can be paused and carried on by any
thread. A load is in hundredths of the budgets, and an LP's headroom is what its load leaves below 100.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from functools import cached_property, lru_cache, partial

import numpy as np

from defloc.engine.run import Run
from defloc.search.rows.reduction import ReducedNetwork
from defloc.search.rows.route_cache import cache_routes
from defloc_exact.routes.certificates.writing import report_proof
from defloc_exact.routes.lp.dual_ascent import SURE_LOAD, DualAscent
from defloc_exact.routes.lp.farkas import FULL_LOAD, Budgets
from defloc_exact.routes.lp.relaxation import Relaxation
from defloc_exact.routes.parts import Parts
from defloc_exact.routes.separators.rounds import reduced_at

TOLERANCE = 1.35  # The value's own level is taken if it leaves up to this many times the headroom wanted.
_PRECISION = 0.015  # of the invader's slack: bisection stops there, since cuts will soon go further
_PATIENCE, _ENDLESS = 10, 1e9  # An LP is given up when this many times its recent progress would not be enough.
_WIDE_NETWORK = 25_000  # A reduced network of more nodes than this goes straight to dual ascent.
_WIDE_BASIS, _WIDE_GAIN = 300, 3  # So does an LP of more tight rows that bundles lift by this much load.
# A level that is barely ruled out takes many rounds. Where rounds are slow, a first bound comes from a higher one.
_SLOW_NETWORK, _EASY_LOAD = 5000, 1.5 * FULL_LOAD
_EASY_SECONDS = 0.1  # Until there is one, an LP gets these, or half as many as the run has had.
_BUNDLE_SECONDS, _BUNDLE_HEADROOM = 0.15, 4  # A root gets bundles for a pass beyond either.
_MOST_ROUNDS = 250  # with cuts
_MARGINS = (0.25, 0.01)  # Dual ascent first aims this share above the full load, and has about stalled at the second.
_LAST_MARGIN = 0.001  # By then it only tries the same level over and over.
_LEVEL_SHARE = 0.25  # of the time left, after which it moves up a level: its rows hold there, so little is lost


class Root:
    """If it is `paced`, a level that proves slow gives way to a higher one, so that a bound comes in time."""

    def __init__(self, run: Run, parts: Parts, paced: bool = True) -> None:
        self._run, self._parts, self._paced = run, parts, paced
        self.reduced = lru_cache(3)(partial(reduced_at, run.network))
        self.wide = False
        """Whether dual ascent should take over from the simplex method and the tree."""
        self._wide_gain: float = _WIDE_GAIN if parts.dual_ascent else math.inf

    @cached_property
    def budgets(self) -> Budgets:
        return Budgets.of(self._run.network)

    @cached_property
    def lp(self) -> Relaxation:
        return self.relaxation(0)

    def relaxation(self, stream: int) -> Relaxation:
        return Relaxation(self._run.network, self.budgets, self._parts, lambda: self._run.over, stream)

    @property
    def is_open(self) -> bool:
        """Whether its LP is solved, at a level that is still in question."""
        return not (self.lp.leaf or self.wide) and self._run.value <= self.lp.level < self._run.bound

    def tighten(self, bundles: bool) -> Iterator[None]:
        """As far as the LP alone goes."""
        yield from self.bisect(_MARGINS[1] / 4, _PATIENCE, True) if bundles else self.bisect(0, _ENDLESS)
        yield from self.ascend(bundles, lambda margin: margin < _MARGINS[1])

    def bisect(
        self, precision: float = _PRECISION, patience: float = _PATIENCE, bundles: bool = False
    ) -> Iterator[None]:
        """Find the lowest level that the LP rules out, to within the share `precision` of the invader's slack."""
        run, lp = self._run, self.lp
        lowest, guess = 0, 0.0  # The LP failed to rule out the level below the first.
        easy, wants_easy = 0.0, self._parts.early_bound and run.network.size > _SLOW_NETWORK
        while (left := self._left_end(lowest, precision)) is not None:
            level = self.open_at(left, min(max(guess, easy), (left + run.bound) / 2))
            seconds = max(run.seconds / 2, _EASY_SECONDS) if wants_easy and self._paced else math.inf
            yield from self._relax(level, patience, bundles=bundles, seconds=seconds)
            if not lp.leaf:
                lowest, guess = level + 1, self._level_for(FULL_LOAD * (1 + 2 * precision) + 1, level, lp.load)
                easy = self._level_for(_EASY_LOAD, level, lp.load) * wants_easy
            if wants_easy and (lp.leaf or self._left_end(lowest, precision) is None):
                # The levels so far may have been cut short, so they are in question again.
                lowest, easy, wants_easy = 0, 0.0, False

    def _left_end(self, lowest: int, precision: float) -> int | None:
        """The first level that bisection has still to decide, or None if it is done."""
        run, left = self._run, self.lowest_open(lowest)
        is_near = left > run.value and run.bound - left < precision * self._slack(run.bound)
        return None if self.wide or left >= run.bound or is_near else left

    def prepare_pass(self, headroom: float, seconds: float, effort: float) -> Iterator[None]:
        """Solve and tighten the LP at a level that should leave this headroom, for a pass of about `seconds`."""
        lp, left = self.lp, self.lowest_open()
        load = FULL_LOAD + headroom / 2 if lp.leaf else lp.load
        last = self._level_for(FULL_LOAD - TOLERANCE * headroom, lp.level, load) <= left
        level = left if last else self.open_at(left, self._level_for(FULL_LOAD - headroom, lp.level, load))
        if level >= self._run.bound:
            return
        yield from self._relax(level, _PATIENCE, cuts=True)
        if not lp.leaf and (seconds > _BUNDLE_SECONDS or FULL_LOAD - lp.load > _BUNDLE_HEADROOM):
            yield from self.add_bundles(effort)

    def solve_at_value(self) -> Iterator[None]:
        if (level := self.lowest_open()) < self._run.bound:
            yield from self._relax(level, _PATIENCE, cuts=True)

    def add_bundles(self, seconds: float) -> Iterator[None]:
        lp, load = self.lp, self.lp.load
        yield from self._relax(lp.level, _ENDLESS, cuts=True, bundles=self._parts.bundles, seconds=seconds)
        self.wide |= lp.width > _WIDE_BASIS and lp.load - load > self._wide_gain

    def _relax(
        self, level: int, patience: float, cuts: bool = False, bundles: bool = False, seconds: float = math.inf
    ) -> Iterator[None]:
        """Try the simplex method on a level, and report what comes of it."""
        run, lp, reduced, until = self._run, self.lp, self.reduced(level), self._run.seconds + seconds
        size = len(reduced.node) if isinstance(reduced, ReducedNetwork) else np.count_nonzero(reduced.latest >= 0)
        if size > _WIDE_NETWORK and self._parts.dual_ascent:
            self.wide, lp.leaf = True, None
            return
        lp.set_level(level, reduced)
        if not lp.width:
            lp.add_cached_routes(run.settings.routes)
        for _ in itertools.islice(lp.solve_root(patience, cuts, bundles), _MOST_ROUNDS if cuts else None):
            run.statistics["lp_rounds"] = lp.rounds
            yield
            if run.seconds > until:
                break
        if not lp.leaf:
            lp.solve()
        self.wide = lp.too_wide
        cache_routes(run.settings.routes, lp.rows.routes_in_use())
        if lp.leaf:
            report_proof(self._run, lp.leaf)
        yield

    def ascend(self, bundles: bool, enough: Callable[[float], bool] = lambda _: False) -> Iterator[None]:
        """Dual ascent, if the LP is wide. `enough` says whether to end, given the margin that it has come down to.

        It begins where the simplex method left off. Each load says where to aim next, and the steps down shrink as
        they get harder.
        """
        if not self.wide:
            return
        run, ascent, margin, patience = self._run, None, _MARGINS[0], 1.0
        guess = min(self.lp.level, self._level_for(FULL_LOAD * (1 - margin / 2), run.bound, FULL_LOAD))
        while not enough(margin) and (left := self.lowest_open()) < run.bound:
            ascent = ascent or DualAscent(run.network, self.budgets, self._parts)
            level, started = self.open_at(left, guess), run.seconds
            until = started + _LEVEL_SHARE * run.remaining if self._paced else math.inf
            for _ in ascent.solve(level, patience, bundles, partial(self._is_past, until)):
                run.statistics["lp_rounds"] = self.lp.rounds + ascent.rounds
                yield
            if ascent.leaf:
                report_proof(self._run, ascent.leaf)
                quick = run.seconds - started <= 0.4 * min(run.seconds, run.remaining)
                margin = min(margin * (1.3 if quick else 0.6), _MARGINS[0])
                guess = self._level_for(FULL_LOAD * (1 - margin / 2), run.bound, max(ascent.load, FULL_LOAD))
                patience = max(patience, min(1.5 * patience, 6))
            else:
                guess = self._level_for(SURE_LOAD + FULL_LOAD * margin / 4, level, ascent.load)
                guess = max(guess, min(self.lowest_open(level + 1), run.bound))
                if guess > (level + run.bound) / 2:
                    guess, margin, patience = (level + run.bound) / 2, margin / 2, min(1.5 * patience, _ENDLESS)

    def _is_past(self, seconds: float) -> bool:
        return self._run.seconds > seconds

    def simplex_should_resume(self, margin: float) -> bool:
        """It can go on with a tree, once dual ascent stalls. It does so sooner if that has got hardly further."""
        lp, bound = self.lp, self._run.bound
        gained_little = lp.level - bound < _PRECISION * self._slack(bound)
        return lp.width > 0 and not lp.too_wide and margin < (_MARGINS[1] if gained_little else _LAST_MARGIN)

    def prefer_simplex(self) -> None:
        self.wide, self._wide_gain = False, math.inf

    def lowest_open(self, lowest: int = 0) -> int:
        """The first level from `lowest` up that is not beaten. It may be ruled out already."""
        return self._run.network.ceiling(max(lowest, self._run.value))

    def open_at(self, lowest: int, distance: float) -> int:
        """The level nearest below `distance`, among those from `lowest` up that are not ruled out."""
        return max(self._run.network.floor(min(distance, self._run.bound - 1)), lowest)

    def _slack(self, level: float) -> float:
        """About what the invader has to spare on its way to a level, and no less than a facility takes from it.

        No facility can take more than there is to spare at the bound.
        """
        network = self._run.network
        return network.slack(level) + min(float(network.toll.max()), max(network.slack(self._run.bound), 1))

    def _level_for(self, wanted: float, level: int, load: float) -> float:
        """Where the load should be `wanted`, given its size at one level. It grows about as the slack squared."""
        return level + self._slack(level) * (math.sqrt(max(wanted, 1) / max(load, 10)) - 1)
