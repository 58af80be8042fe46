"""Branch and cut: one tree, which any number of threads work on, and whose every leaf carries the level it rules out.

A pass grows the tree until it rules out a level. That level may be raised at any time, and nothing that the pass
has closed is lost.

A branch is closed by safe multipliers or by exact arithmetic, never by the LP's own verdict. Where the LP
is too blurred to help, branching goes on regardless, so the method is exact for any numbers.
"""

import threading

from defloc.engine.run import Run
from defloc_exact.routes.certificates.proof import Choice, Proof
from defloc_exact.routes.lp.master import CUTOFF
from defloc_exact.routes.lp.relaxation import Relaxation, WarmStart
from defloc_exact.routes.parts import Parts
from defloc_exact.routes.separators.rounds import Reduced, reduced_at
from defloc_exact.routes.tree.branches import Branch, exact_step
from defloc_exact.routes.tree.group_branching import GroupBranching

_ROUNDS = 3  # of new rows in a branch: after that, branching lifts the load sooner
_ROUNDS_WHEN_INTEGRAL = 50


class BranchAndCut:
    def __init__(self, run: Run, parts: Parts, most_size: float, rule: GroupBranching | None = None) -> None:
        """Once a pass's leaves have `most_size` multipliers, the rest keep only their levels."""
        self._run, self._most_size, self._size = run, most_size, 0
        self._lock, self._rule = threading.Lock(), rule or GroupBranching(run.network.size, parts)
        self._open: list[Branch] = []
        self.proof: Proof | None = None
        """The outcome of the last pass that ended."""
        self._goal: tuple[int, Reduced]
        self.at_work, self._cuts = False, True
        self.branches, self.done = 0, 0.0

    def begin(self, root: WarmStart, reduced: Reduced, cuts: bool = True) -> None:
        """Start a pass from a solved LP. `cuts` says whether branches add zero-half cuts."""
        self._goal, self.at_work, self.done = (root.level, reduced), True, 0.0
        self._size, self._cuts = 0, cuts
        self._open.append(Branch(None, 0, root))

    @property
    def level(self) -> int:
        return self._goal[0]

    def raise_level(self, level: int) -> None:
        """Raise the level of the pass in hand."""
        with self._lock:
            if self.level < level < self._run.bound:
                self._goal = level, reduced_at(self._run.network, level)

    def advance(self, lp: Relaxation) -> bool:
        """Work on one open branch, if there is one."""
        with self._lock:
            if not self._open:
                return False
            branch = self._open.pop()
            self.branches += 1
        outcome = self._solve(branch, lp)
        with self._lock:
            if isinstance(outcome, list):
                self._open += outcome
            else:
                self.done += branch.weight
                if proof := branch.report(outcome):
                    self.proof, self.at_work = proof, False
        return True

    def _solve(self, branch: Branch, lp: Relaxation) -> Proof | list[Branch]:
        """A proof for the branch, or the branches to go on with."""
        self.raise_level(self._run.value)
        if self._run.proved:
            return []
        level, reduced = self._goal
        lp.set_level(level, reduced)
        lp.restore(branch.start)
        branch.restrict(lp, self._run.network)
        if branch.parent and branch.parent.choice in branch.choices:
            lp.rows.add_group(branch.parent.choice)
        if not lp.solve_branch(_ROUNDS, self._cuts):
            if branch.parent and branch.parent.forecast is not None:
                self._rule.learn(branch.parent.forecast, branch.side, lp.load)
            if sides := self._branch_by_rule(branch, lp):
                return sides
            if not lp.solve_branch(_ROUNDS_WHEN_INTEGRAL, cuts=False):
                return self._branch_by_rule(branch, lp) or self._branch_exactly(branch, lp)
        assert lp.leaf is not None
        self._size += lp.leaf.size
        return lp.leaf if self._size <= self._most_size else lp.leaf.emptied()

    def _branch_by_rule(self, branch: Branch, lp: Relaxation) -> list[Branch] | None:
        """Only an LP that was solved to the end can guide the rule."""
        chosen = None if lp.load >= CUTOFF or lp.too_wide else self._rule.choose(lp)
        return chosen and branch.split(chosen[0], lp.saved(), chosen[1])

    def _branch_exactly(self, branch: Branch, lp: Relaxation) -> Proof | list[Branch]:
        step = exact_step(self._run, lp, lp.level)
        return branch.split(step, lp.saved()) if isinstance(step, Choice) else step or [branch]
