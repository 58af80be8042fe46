"""Lowering the bound until it meets the value: by the LP, and then by passes of the tree or by dual ascent.

The plan is a generator that yields after each short step, so that any thread can carry it on between its turns
at other work. While a tree is open, every thread that asks gets a branch of it.
"""

import math
import threading
from collections.abc import Iterator

import numpy as np

from defloc.engine.run import Run
from defloc.kernels.arrays import Array
from defloc_exact.routes.certificates.writing import MOST_MULTIPLIERS, report_proof
from defloc_exact.routes.lp.farkas import FULL_LOAD
from defloc_exact.routes.lp.relaxation import Relaxation
from defloc_exact.routes.parts import Parts
from defloc_exact.routes.root import TOLERANCE, Root
from defloc_exact.routes.tree.branch_and_cut import BranchAndCut

Steps = Iterator[bool | None]  # True while it only waits for the tree

_FIRST_HEADROOM, _LEAST_HEADROOM = 2.0, 0.1  # The first makes about a dozen branches.
_FIRST_SECONDS = 0.05
_GROWTH = 5  # how many times as long each pass should be as the last: their roots and repeats then cost little
_RATES = (0.35, 2.5)  # the least and the most that a unit of headroom is believed to add to the log of a tree's size
_OVERRUN = 3  # A pass that takes this many times as long as planned goes on at a higher level,
_NEARLY = 0.8  # as does one that has used this share of the time left, unless this share of it is closed.


class Prover:
    def __init__(self, run: Run, parts: Parts, certify: bool = True) -> None:
        self._run, self._parts, self.root = run, parts, Root(run, parts)
        self._tree = BranchAndCut(run, parts, MOST_MULTIPLIERS if certify else 0)
        self._lock, self._steps = threading.Lock(), self._plan()
        self._lps: dict[int, Relaxation] = {}

    @property
    def solution(self) -> Array | None:
        return self.root.solution

    def advance(self, worker: int = 0) -> bool:
        """Take one step towards the value. Returns False if there is none for this worker just now."""
        if self._lock.acquire(blocking=False):
            try:
                if not next(self._steps, True):
                    return True
            finally:
                self._lock.release()
        if not self._tree.at_work:
            return False
        if worker not in self._lps:
            self._lps[worker] = self.root.relaxation(1 + worker)
        worked = self._tree.advance(self._lps[worker])
        self._run.statistics["branches"] = self._tree.branches
        return worked

    def _plan(self) -> Steps:
        root, parts = self.root, self._parts
        yield from root.bisect()
        yield from self._make_passes()
        if parts.dual_ascent:
            yield from root.ascend(parts.bundles, enough=root.ascent_gained_little)
            root.prefer_simplex()
            yield from self._make_passes()
            yield from root.ascend(parts.bundles)

    def _make_passes(self) -> Steps:
        """Take the tree down to ever lower levels, for as long as the LP is narrow enough."""
        run, root, lp, tree = self._run, self.root, self.root.lp, self._tree
        headroom, seconds = _FIRST_HEADROOM, _FIRST_SECONDS
        while not root.wide and run.value < run.bound:
            began = run.seconds
            yield from root.prepare_pass(headroom, seconds, max(seconds, run.seconds) / _GROWTH)
            if lp.leaf or root.wide or not run.value <= lp.level < run.bound:
                continue
            branches, started = tree.branches, run.seconds
            tree.begin(lp.saved(), root.reduced(lp.level), root.largest_cut)
            yield from self._wait(seconds)
            assert tree.proof is not None
            report_proof(run, tree.proof)
            headroom, seconds = self._next_pass(tree.branches - branches, started - began, run.seconds - started)

    def _next_pass(self, branches: int, root_seconds: float, tree_seconds: float) -> tuple[float, float]:
        """The headroom and the seconds for the pass after one of this size.

        A tree grows exponentially with the headroom. So a pass is given the headroom that should make it a few times
        as long as the last, or fill the time left.
        """
        remaining, lp, spent = self._run.remaining, self.root.lp, max(tree_seconds, _FIRST_SECONDS / _GROWTH)
        had, seconds = max(FULL_LOAD - lp.load, _LEAST_HEADROOM), _GROWTH * max(spent, root_seconds)
        if remaining < _GROWTH * seconds / 2:  # There is time for only one more pass that is worth making.
            seconds = max(remaining / 2, _FIRST_SECONDS)
        if self._tree.level != lp.level:  # The last had to go on at a higher level.
            return had / TOLERANCE, seconds
        rate = np.clip(math.log((branches + 1) / 3) / had, *_RATES)  # With no headroom a tree has about 3 branches.
        headroom = np.clip(had + math.log(seconds / spent) / rate, _LEAST_HEADROOM, 2 * (had + _FIRST_HEADROOM))
        return float(headroom), seconds

    def _wait(self, seconds: float) -> Steps:
        """Until the pass ends. One that takes far too long, or would not end in time, goes on at a higher level."""
        run, root, tree = self._run, self.root, self._tree
        allowed = _OVERRUN * seconds * (1 + (tree.level == run.value))  # The last pass is worth the most.
        grace = min(run.seconds / 3, 1)
        look = run.seconds + min(allowed + grace, _NEARLY * run.remaining)
        while tree.at_work:
            if run.seconds > look:
                if tree.done < _NEARLY and (left := root.lowest_open(tree.level + 1)) < run.bound:
                    tree.raise_level(root.open_at(left, (tree.level + run.bound) / 2))
                look = run.seconds + min(seconds + grace, run.remaining / 2)
            yield True
