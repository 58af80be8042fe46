"""Lowering the bound until it meets the value: by the LP, and then by passes of the tree or by dual ascent.

The plan is a generator that yields after each short step, so that any thread can carry it on between its turns
at other work. While a tree is open, every thread that asks gets a branch of it.
"""

import math
import threading
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from defloc.engine.run import Run
from defloc_exact.routes.certificates.writing import MOST_MULTIPLIERS, report_proof
from defloc_exact.routes.lp.farkas import FULL_LOAD
from defloc_exact.routes.lp.relaxation import Relaxation
from defloc_exact.routes.parts import Parts
from defloc_exact.routes.plunging import Plunging
from defloc_exact.routes.root import TOLERANCE, Root
from defloc_exact.routes.tree.branch_and_cut import BranchAndCut
from defloc_exact.routes.tree.group_branching import GroupBranching

Steps = Iterator[bool | None]  # True while it only waits for the tree

_FIRST_HEADROOM, _LEAST_HEADROOM = 2.0, 0.1  # The first makes about a dozen branches.
_FIRST_SECONDS = 0.05
_GROWTH = 5  # how many times as long each pass should be as the last: their roots and repeats then cost little
_RATES = (0.35, 2.5)  # the least and the most that a unit of headroom is believed to add to the log of a tree's size
_OVERRUN = 3  # A pass that seems to need this many times as long as planned goes on at a higher level.
_SAMPLE = 50  # branches. From then on, the share of a tree that is closed gives its size to within a few times,
_MISJUDGED = 30  # and another root for that level seldom makes it smaller by this factor.
_BOLDNESS = 40  # A last pass may take this many times the time so far, in which the bound stands still.
_WORTH_KEEPING = 0.4  # the share of a tree that is closed


class Prover:
    def __init__(self, run: Run, parts: Parts, certify: bool = True) -> None:
        self._run, self._parts, self._root = run, parts, Root(run, parts)
        rule = GroupBranching(run.network.size, parts)
        self._new_tree = partial(BranchAndCut, run, parts, MOST_MULTIPLIERS if certify else 0, rule)
        self._tree, self._branches = self._new_tree(), 0  # and those of the trees before it
        self._last_root = Root(run, parts)  # for the value's own level
        self._estimate = (-1, 0.0)  # a level, and the seconds that its pass would take
        self._lock, self._steps = threading.Lock(), self._plan()
        self._plunging = Plunging(run, parts)
        self._lps: dict[int, Relaxation] = {}

    @property
    def is_closing(self) -> bool:
        """Whether the pass in hand would end the proof."""
        return self._tree.at_work and self._tree.level <= self._run.value

    def advance(self, worker: int = 0) -> bool:
        """Take one step towards the value. Returns False if there is none for this worker just now."""
        if self._plunging.advance():
            return True
        if self._lock.acquire(blocking=False):
            try:
                if not next(self._steps, True):
                    return True
            finally:
                self._lock.release()
        if not (tree := self._tree).at_work:
            return False
        if worker not in self._lps:
            self._lps[worker] = self._root.relaxation(1 + worker)
        started = self._run.seconds
        worked = tree.advance(self._lps[worker])
        if self._parts.plunging and not self.is_closing:
            self._plunging.earn(self._run.seconds - started)
        self._run.statistics["branches"] = self._branches + self._tree.branches
        return worked

    def _plan(self) -> Steps:
        root, parts = self._root, self._parts
        yield from root.bisect()
        yield from self._make_passes()
        if parts.dual_ascent:
            yield from root.ascend(parts.bundles, enough=root.simplex_should_resume)
            root.prefer_simplex()
            yield from self._make_passes()
            yield from root.ascend(parts.bundles)

    def _make_passes(self) -> Steps:
        """Take the tree down to ever lower levels, for as long as the LP is narrow enough."""
        run, root = self._run, self._root
        headroom, seconds = _FIRST_HEADROOM, _FIRST_SECONDS
        while not root.wide and run.value < run.bound:
            began = run.seconds
            yield from root.prepare_pass(headroom, seconds, max(seconds, run.seconds) / _GROWTH)
            if not root.is_open:
                continue
            started, tree = run.seconds, self._begin(root)
            yield from self._wait(seconds)
            assert tree.proof is not None
            report_proof(run, tree.proof)
            ended = run.seconds
            if self._parts.probing and run.value < run.bound:
                yield from self._try_last_pass()
            headroom, seconds = self._next_pass(
                tree, started - began + (run.seconds - ended) / _GROWTH, ended - started
            )

    def _begin(self, root: Root) -> BranchAndCut:
        self._branches, tree = self._branches + self._tree.branches, self._new_tree()
        tree.begin(root.lp.saved(), root.reduced(root.lp.level))
        self._tree = tree
        return tree

    def _try_last_pass(self) -> Steps:
        """Begin the pass at the value's own level, and go on with it for as long as it looks like ending in time.

        The headroom says little of how large that tree is, and its first few dozen branches say much more. Its root
        gets bundles only if the tree would take longer than they do.
        """
        run, root = self._run, self._last_root
        if self._is_out_of_reach():
            return
        yield from root.solve_at_value()
        if self._estimate[0] < 0:
            yield from self._probe(lambda: min(run.seconds, run.remaining))
        if root.is_open and not self._is_out_of_reach():
            yield from root.add_bundles(min(run.seconds / _GROWTH, run.remaining / _GROWTH**2))
            yield from self._probe(self._horizon)

    def _horizon(self) -> float:
        return min(self._run.remaining, _BOLDNESS * self._run.seconds)

    def _is_out_of_reach(self) -> bool:
        level, seconds = self._estimate
        return level == self._run.value and seconds > _MISJUDGED * self._horizon()

    def _probe(self, horizon: Callable[[], float]) -> Steps:
        """A pass from the last root, which is dropped once it seems to need more seconds than `horizon` gives."""
        run, root = self._run, self._last_root
        if not root.is_open:
            return
        started, tree = run.seconds, self._begin(root)
        while tree.at_work:
            spent = run.seconds - started
            self._estimate = tree.level, spent / max(tree.done, 1e-12)
            needed = (self._estimate[1] - spent) * (2 - tree.done)  # Early estimates are mostly too low.
            if (tree.branches > _SAMPLE or spent > started) and needed > horizon():
                if tree.done < _WORTH_KEEPING:
                    tree.at_work = False
                    return
                yield from self._wait(horizon() / _GROWTH)
            else:
                yield True
        assert tree.proof is not None
        report_proof(run, tree.proof)

    def _next_pass(self, tree: BranchAndCut, other_seconds: float, tree_seconds: float) -> tuple[float, float]:
        """The headroom and the seconds for the pass after one of this size.

        A tree grows exponentially with the headroom. So a pass is given the headroom that should make it a few times
        as long as the last, or fill the time left.
        """
        remaining, lp, spent = self._run.remaining, self._root.lp, max(tree_seconds, _FIRST_SECONDS / _GROWTH)
        had, seconds = max(FULL_LOAD - lp.load, _LEAST_HEADROOM), _GROWTH * max(spent, other_seconds)
        if remaining < _GROWTH * seconds / 2:  # There is time for only one more pass that is worth making.
            seconds = max(remaining / 2, _FIRST_SECONDS)
        if tree.level != lp.level:  # The last had to go on at a higher level.
            return had / TOLERANCE, seconds
        rate = np.clip(math.log((tree.branches + 1) / 3) / had, *_RATES)  # With no headroom it has about 3 branches.
        headroom = np.clip(had + math.log(seconds / spent) / rate, _LEAST_HEADROOM, 2 * (had + _FIRST_HEADROOM))
        return float(headroom), seconds

    def _wait(self, seconds: float) -> Steps:
        """Until the pass ends. One that seems far too long, or unable to end in time, goes on at a higher level."""
        run, root, tree = self._run, self._root, self._tree
        allowed = _OVERRUN * seconds * (1 + (tree.level == run.value))  # The last pass is worth the most.
        grace = min(run.seconds / 3, 1)
        since, done, until = run.seconds, tree.done, run.seconds + allowed + grace
        look = since + min(seconds / 2 + grace, run.remaining / 4)
        while tree.at_work:
            if (now := run.seconds) > look:
                needed = (now - since) * (1 - tree.done) / max(tree.done - done, 1e-12)
                late = needed > min(max(until - now, seconds), run.remaining)
                if late and (left := root.lowest_open(tree.level + 1)) < run.bound:
                    tree.raise_level(root.open_at(left, (tree.level + run.bound) / 2))
                    since, done = now, tree.done
                look = now + min(seconds / 2 + grace, run.remaining / 4)
            yield True
