"""When the prover gives time to best-projection search, and at which level that runs."""

import threading
from collections.abc import Iterator

from defloc.engine.run import Run
from defloc_exact.routes.lp.farkas import FULL_LOAD
from defloc_exact.routes.lp.relaxation import Relaxation
from defloc_exact.routes.parts import Parts
from defloc_exact.routes.root import Root
from defloc_exact.routes.tree.best_projection import BestProjection
from defloc_exact.routes.tree.group_branching import GroupBranching

_FIRST_DEBT = 0.5  # seconds, so that a quick proof is left alone
_BRANCHES = 2000  # of one tree. So many fruitless ones halve its time,
_USUAL_HEADROOM = 8  # at this headroom. With more, the LP is a poorer guide.
_ROOT_EFFORT = 0.05  # of the time so far, for each kind of costly row


class Plunging:
    """Any thread may carry it on."""

    def __init__(self, run: Run, parts: Parts) -> None:
        self._run, self._parts, self._lock, self._steps = run, parts, threading.Lock(), self._search()
        self._owed, self._failures = -_FIRST_DEBT, 0.0

    def earn(self, seconds: float) -> None:
        """For time spent on a pass that would not end the proof."""
        self._owed += seconds / (1 + self._failures)

    def advance(self) -> bool:
        """Take one step, if one is owed."""
        if self._owed <= 0 or not self._lock.acquire(blocking=False):
            return False
        try:
            started, worked = self._run.seconds, next(self._steps, False) is None
            self._owed -= self._run.seconds - started
            return worked
        finally:
            self._lock.release()

    def _search(self) -> Iterator[None]:
        """One tree after another, each at the value's own level. They end when the LP is wide."""
        run, root = self._run, Root(self._run, self._parts)
        rule, lp = GroupBranching(run.network.size, self._parts), root.relaxation(1)
        while not (root.wide or run.over):
            yield from root.solve_at_value()
            if root.is_open:
                yield from root.add_bundles(_ROOT_EFFORT * run.seconds)
            if root.is_open:
                yield from self._grow(BestProjection(run, self._parts, rule, root.lp), root, lp)
            yield

    def _grow(self, tree: BestProjection, root: Root, lp: Relaxation) -> Iterator[None]:
        level, headroom = root.lp.level, FULL_LOAD - root.lp.load
        tree.begin(root.lp.saved(), root.reduced(level))
        while tree.at_work and tree.branches < _BRANCHES and self._run.value <= level:
            tree.advance(lp)
            self._failures += (headroom / _USUAL_HEADROOM) ** 2 / _BRANCHES
            yield
        self._failures *= self._run.value <= level
