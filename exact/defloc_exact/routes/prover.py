"""Lowering the bound: which level to try next, by what means, and with how much effort.

The plan is a generator that yields after each short step, so that any thread can carry it on between its turns
at other work. While a tree is open, every thread that asks gets a branch of it.
"""

import itertools
import math
import threading
from collections.abc import Callable, Iterator
from functools import cached_property, lru_cache, partial

import numpy as np

from defloc.engine.run import Run
from defloc.search.rows.reduction import arena_at
from defloc.search.rows.route_cache import recalled, remember
from defloc.search.weighting.search import Advice
from defloc_exact.routes.certificates.proof import Proof
from defloc_exact.routes.certificates.writing import MOST_MULTIPLIERS, evidence
from defloc_exact.routes.lp.dual_ascent import Packing
from defloc_exact.routes.lp.farkas import FULL_LOAD, Budgets
from defloc_exact.routes.lp.relaxation import Relaxation
from defloc_exact.routes.tree.branch_and_cut import Tree
from defloc_exact.routes.tuning import PACKING, PLAN

Steps = Iterator[bool | None]  # True while it only waits for the tree
_ENDLESS = 1e9  # hope
_INSTANT = 0.05  # seconds
_LEAST_ROOM = 0.1
_ATTEMPTS_AT_ROOM = 3
_FINEST_MARGIN = 0.01  # at which packing has about stalled


class Prover:
    def __init__(self, run: Run, advise: Callable[[Advice], None] = lambda _: None, certify: bool = True) -> None:
        self._run, self._advise, self._certify = run, advise, certify
        self._lock = threading.Lock()
        self._plan = self._close()
        self._lps: dict[int, Relaxation] = {}
        self._arena = lru_cache(2)(partial(arena_at, run.network))
        self._tree = Tree(run, MOST_MULTIPLIERS if certify else 0)
        self._wide_gain = PLAN.wide_gain
        self._wide, self._cuts, self._large_tries = False, PLAN.small_cuts, PLAN.large_tries

    def advance(self, worker: int = 0) -> bool:
        """Take one step towards the value. Returns False if there is none for this worker just now."""
        if self._lock.acquire(blocking=False):
            try:
                if not next(self._plan, True):
                    return True
            finally:
                self._lock.release()
        if not self._tree.at_work:
            return False
        if worker not in self._lps:
            self._lps[worker] = self._relaxation(1 + worker)
        worked = self._tree.advance(self._lps[worker])
        self._run.statistics["branches"] = self._tree.branches
        return worked

    def _close(self) -> Steps:
        """Lower the bound until it meets the value: by the LP, and then by branching if the LP is narrow enough."""
        yield from self._bisect(PLAN.precision, PLAN.hope)
        yield from self._branch()
        yield from self._pack(enough=self._packing_disappoints)
        self._wide, self._wide_gain = False, math.inf
        yield from self._branch()
        yield from self._pack()

    def _packing_disappoints(self) -> bool:
        """Whether it has got hardly further than the simplex method, which could go on with a tree."""
        lp, bound = self._lp, self._run.bound
        return lp.width > 0 and not lp.too_wide and lp.level - bound < PLAN.precision * self._slack(bound)

    def _bisect(self, precision: float, hope: float, bundles: bool = False) -> Steps:
        """Find the lowest level that the LP rules out, to within the share `precision` of the invader's slack."""
        run, lp = self._run, self._lp
        lowest, guess = 0, 0.0  # The LP failed to rule out the level below the first.
        while not self._wide and (left := self._lowest_open(lowest)) < run.bound:
            if left > run.value and run.bound - left < precision * self._slack(run.bound):
                return
            level = self._open_at(left, min(guess, (left + run.bound) / 2))
            yield from self._relax(level, hope, bundles=bundles)
            if not lp.leaf:
                lowest, guess = level + 1, self._level_for(FULL_LOAD * (1 + 2 * precision) + 1, level, lp.load)

    def tighten(self, bundles: bool) -> Steps:
        """As far as the LP alone goes."""
        yield from self._bisect(_FINEST_MARGIN / 4, PLAN.hope, True) if bundles else self._bisect(0, _ENDLESS)
        yield from self._pack(bundles, lambda: True)

    def _branch(self) -> Steps:
        """A tree grows exponentially with the room that the LP leaves below the full load.

        So each pass is given the room that should make it a few times as long as the last, or fill the time left.
        """
        run, lp, tree = self._run, self._lp, self._tree
        room, seconds = PLAN.first_room, _INSTANT
        while not self._wide and run.value < run.bound:
            began = run.seconds
            moving = seconds == _INSTANT and run.seconds < PLAN.moving * run.last_gain
            yield from self._root(PLAN.moving_room if moving else room, seconds)
            if lp.leaf or self._wide or not run.value <= lp.level < run.bound:
                continue
            tree.begin(lp.saved(), self._arena(lp.level), self._cuts)
            branches, started, had = tree.branches, run.seconds, max(FULL_LOAD - lp.load, _LEAST_ROOM)
            yield from self._wait(seconds)
            assert tree.proof is not None
            self._prove(tree.proof)
            spent = max(run.seconds - started, _INSTANT / PLAN.growth)
            seconds = PLAN.growth * max(spent, started - began)
            if run.remaining < PLAN.growth * seconds / 2:  # There is time for only one more pass that is worth making.
                seconds = max(run.remaining / 2, _INSTANT)
            rate = np.clip(math.log((tree.branches - branches + 1) / PLAN.least_tree) / had, *PLAN.rates)
            room = (
                np.clip(had + math.log(seconds / spent) / rate, _LEAST_ROOM, PLAN.boldest * (had + PLAN.first_room))
                if tree.level == lp.level
                else had / PLAN.tolerance
            )

    def _root(self, room: float, seconds: float) -> Steps:
        """Solve and tighten the LP at a level that leaves about this much room, for a pass of about this long."""
        run, lp = self._run, self._lp
        for attempt in range(_ATTEMPTS_AT_ROOM):
            if (left := self._lowest_open()) >= run.bound:
                return
            load = FULL_LOAD + room / 2 if lp.leaf else lp.load
            guess = self._level_for(FULL_LOAD - room, lp.level, load)
            level = self._open_at(left, min(guess, (lp.level + run.bound) / 2) if attempt else guess)
            if attempt == 0 and self._level_for(FULL_LOAD - PLAN.tolerance * room, lp.level, load) <= left:
                level = left
            if attempt and level <= lp.level:
                return
            yield from self._relax(level, PLAN.hope, PLAN.small_cuts)
            if not lp.leaf and (seconds > PLAN.strong_after or FULL_LOAD - lp.load > PLAN.strong_room):
                yield from self._strengthen(max(seconds / PLAN.growth, run.seconds / PLAN.growth))
            if lp.leaf or self._wide or FULL_LOAD - lp.load <= PLAN.tolerance * room:
                return

    def _strengthen(self, seconds: float) -> Steps:
        """Add bundles, and then large cuts if they are worth their density, for up to `seconds` each."""
        run, lp = self._run, self._lp
        load = lp.load
        yield from self._relax(lp.level, _ENDLESS, PLAN.small_cuts, True, run.seconds + seconds)
        self._wide |= lp.width > PLAN.wide_basis and lp.load - load > self._wide_gain
        self._cuts = PLAN.small_cuts
        if not lp.leaf and not self._wide and (self._large_tries > 0 or lp.level == run.value):
            load, before = lp.load, lp.saved()
            yield from self._relax(lp.level, _ENDLESS, PLAN.large_cuts, False, run.seconds + seconds)
            self._cuts, self._wide = PLAN.large_cuts, False
            if not lp.leaf and (lp.too_wide or lp.load - load < PLAN.large_gain):
                self._cuts, self._large_tries = PLAN.small_cuts, self._large_tries - 1
                lp.restore(before)
                lp.solve()

    def _wait(self, seconds: float) -> Steps:
        """Until the pass ends. One that takes far too long, or would not end in time, goes on at a higher level."""
        run, tree = self._run, self._tree
        patience = PLAN.overrun * (1 + (tree.level == run.value))  # The last pass is worth the most.
        grace = min(run.seconds / 3, 1)
        look = run.seconds + min(patience * seconds + grace, PLAN.last_look * run.remaining)
        while tree.at_work:
            if run.seconds > look:
                if tree.done < PLAN.nearly_done and (left := self._lowest_open(tree.level + 1)) < run.bound:
                    tree.ease(self._open_at(left, (tree.level + run.bound) / 2))
                look = run.seconds + min(seconds + grace, run.remaining / 2)
            yield True

    def _pack(self, bundles: bool = True, enough: Callable[[], bool] = lambda: False) -> Steps:
        """On a wide front. A failure says how much higher to aim, and the steps down shrink as they get harder.

        Once it has about stalled, `enough` says whether to end.
        """
        run, packing = self._run, None
        margin, hope, guess = PLAN.first_margin, 1.0, 0.0
        while self._wide and (margin >= _FINEST_MARGIN or not enough()) and (left := self._lowest_open()) < run.bound:
            packing = packing or Packing(run.network, self._budgets)
            level, started = self._open_at(left, guess), run.seconds
            packing.aim(level)
            for _ in packing.converge(hope, bundles):
                run.statistics["lp_rounds"] = self._lp.rounds + packing.rounds
                yield None
            self._advise(Advice(packing.price / FULL_LOAD, packing.reduced / FULL_LOAD, packing.share))
            if packing.leaf:
                self._prove(packing.leaf)
                margin *= PLAN.margins[run.seconds - started > min(run.seconds, run.remaining) / PLAN.growth * 2]
                margin = min(margin, PLAN.first_margin)
                guess = self._level_for(FULL_LOAD * (1 - margin / 2), run.bound, FULL_LOAD)
                hope = max(hope, min(1.5 * hope, PLAN.most_hope))
            else:
                guess = self._level_for(FULL_LOAD * (1 + margin / 4) + PACKING.margin, level, packing.load)
                guess = max(guess, min(self._lowest_open(level + 1), run.bound))
                if guess > (level + run.bound) / 2:
                    guess, margin, hope = (level + run.bound) / 2, margin / 2, min(1.5 * hope, _ENDLESS)

    def _relax(self, level: int, hope: float, cuts: int = 0, bundles: bool = False, until: float = math.inf) -> Steps:
        """Try the LP alone on a level, and report what comes of it."""
        run, lp = self._run, self._lp
        if len(self._arena(level).node) > PLAN.wide_range:
            self._wide, lp.leaf = True, None
            return
        lp.aim(level, self._arena(level))
        if run.settings.routes and not lp.width:
            lp.rows.add_routes(
                recalled(run.settings.routes, self._arena(level)), self._arena(level), np.zeros_like(lp.share)
            )
        for _ in itertools.islice(lp.converge(hope, cuts, bundles), PLAN.root_rounds if cuts else None):
            run.statistics["lp_rounds"] = lp.rounds
            yield None
            if run.seconds > until:
                break
        if not lp.leaf:
            lp.solve()
        self._wide = lp.too_wide
        remember(run.settings.routes, lp.rows.routes_in_use())
        if lp.leaf:
            self._prove(lp.leaf)
        elif not lp.too_wide:
            price = np.einsum("ij,j", self._budgets.scaled, lp.rows.facts["dual"][: len(self._budgets.limit)])
            reduced = np.where(lp.sites.is_listed, lp.sites.reduced, price)
            self._advise(Advice(price / FULL_LOAD, reduced / FULL_LOAD, lp.share.copy()))
        yield None

    def _prove(self, proof: Proof) -> None:
        self._run.prove(proof.level, evidence(self._run.network, proof) if proof.complete else None)

    def _slack(self, level: float) -> float:
        """About what the invader has to spare on its way to a level, and no less than a facility takes from it."""
        network = self._run.network
        return network.slack(level) + float(network.toll.max())

    def _level_for(self, wanted: float, level: int, load: float) -> float:
        """Where the load should be `wanted`, given its size at one level. It grows about as the slack squared."""
        return level + self._slack(level) * (math.sqrt(max(wanted, 1) / max(load, 10)) - 1)

    def _lowest_open(self, lowest: int = 0) -> int:
        """The first level from `lowest` up that is not beaten. It may be ruled out already."""
        return self._run.network.ceiling(max(lowest, self._run.value))

    def _open_at(self, lowest: int, distance: float) -> int:
        """The level nearest below `distance`, among those from `lowest` up that are not ruled out."""
        return max(self._run.network.floor(min(distance, self._run.bound - 1)), lowest)

    @cached_property
    def _budgets(self) -> Budgets:
        return Budgets.of(self._run.network)

    @cached_property
    def _lp(self) -> Relaxation:
        return self._relaxation(0)

    def _relaxation(self, stream: int) -> Relaxation:
        return Relaxation(self._run.network, self._budgets, lambda: self._run.over, stream)
