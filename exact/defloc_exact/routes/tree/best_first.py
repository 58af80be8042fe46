"""The tree where the value is the worth saved. Any number of threads work on it.

There a row holds at every level, so each branch has a bound of its own, and no passes are needed. The branch with the
highest bound is taken first. Every branch keeps a leaf until both its sides have theirs, so at any moment the tree is
a whole proof of its highest bound.
"""

import threading
from bisect import insort
from typing import NamedTuple

import numpy as np

from defloc.engine.run import Run
from defloc_exact.routes.certificates.proof import Choice, Leaf, Proof, exhausted_leaf
from defloc_exact.routes.certificates.writing import MOST_MULTIPLIERS, report_proof
from defloc_exact.routes.lp.worth_ascent import WorthAscent
from defloc_exact.routes.parts import Parts
from defloc_exact.routes.tree.branches import Branch, exact_step
from defloc_exact.routes.tree.credit_branching import CreditBranching

_ROUNDS = (6, 30, 90)  # in a branch: at least; at most, to get back to its parent's bound; and at most in any case
_ON_COURSE = 0.15  # A branch goes on while each look at its bound closes this share of its gap.
_NEARLY, _HALFWAY = 0.25, 0.5  # shares of the root's gap that are left
_MORE_ROOM = 3  # for the certificate of a tree that is nearly done. It grows to that from halfway on.
_LONGER = 4  # A tree with this many times its age to go may yet finish.
_WARM_BYTES = 2**29  # of warm starts. The branches with the lowest bounds give theirs up for the root's.


class _Open(NamedTuple):
    bound: float
    branch: Branch
    leaf: Leaf  # its parent's


class BestFirst:
    def __init__(self, run: Run, parts: Parts, certify: bool, root: WorthAscent) -> None:
        """`root` is solved."""
        leaf = root.leaf or exhausted_leaf(run.network, np.flatnonzero(root.sites.upper[: run.network.size]))
        self._run, self._certify, self._lock = run, certify, threading.Lock()
        self._root, self._rule = root.saved(), CreditBranching(run, parts, root.bound)
        self._proof: Proof = leaf
        self._first_bound = leaf.level
        self._open, self.branches = [_Open(root.bound, Branch(None, 0, self._root), leaf)], 0
        self._warm = max(_WARM_BYTES // self._root.bytes, 4)

    def advance(self, lp: WorthAscent) -> bool:
        """Work on one open branch, if there is one."""
        with self._lock:
            if self._proof.level <= self._run.value:  # The value may have risen to a bound that was held back.
                report_proof(self._run, self._proof)
            if not self._open or self._open[-1].leaf.level <= self._run.value or self._should_rest():
                return False
            opened, self.branches = self._open.pop(), self.branches + 1
            has_room = self._has_room()
        bound, leaf = self._solve(opened, lp)
        sides: list[Branch] = []
        if leaf.level > self._run.value and not self._run.over:
            leaf, sides = self._branch(opened.branch, leaf, lp)
        with self._lock:
            leaf = leaf if has_room else leaf.emptied()
            for side in sides:
                insort(self._open, _Open(bound, side, leaf), key=lambda each: (each.leaf.level, each.bound))
            for each in self._open[: -self._warm]:
                each.branch.start = self._root
            if proof := opened.branch.report(leaf):
                self._proof = proof
                if proof.complete or not self._certify or proof.level <= self._run.value:
                    report_proof(self._run, proof)
        return True

    def _gap_left(self) -> float:
        return (self._proof.level - self._run.value) / max(self._first_bound - self._run.value, 1)

    def _has_room(self) -> bool:
        most = MOST_MULTIPLIERS * float(np.interp(self._gap_left(), (_NEARLY, _HALFWAY), (_MORE_ROOM, 1)))
        return self._certify and self._proof.complete and self._proof.size <= most

    def _fills_early(self) -> bool:
        """Whether the certificate runs out of room before the run does of time. Strong branching trades the two."""
        run = self._run
        return self._proof.size / MOST_MULTIPLIERS > run.seconds / (run.seconds + run.remaining)

    def _should_rest(self) -> bool:
        """Once the certificate is full, only the optimum is reported without one. That needs to be within reach."""
        in_reach = self._gap_left() < _NEARLY or self._run.remaining > _LONGER * self._run.seconds
        return self._certify and not (in_reach or self._has_room())

    def _solve(self, opened: _Open, lp: WorthAscent) -> tuple[float, Leaf]:
        """The branch's bound and its proof, which are no worse than its parent's."""
        run, branch = self._run, opened.branch
        branch.restrict(lp, run.network)
        lp.restore(branch.start, branch.choices)
        for rounds, gain in lp.solve(run):
            behind = (lp.bound > opened.bound or gain < 0) and rounds < _ROUNDS[1]
            on_course = gain > _ON_COURSE * (lp.bound - run.value)
            if rounds >= _ROUNDS[0] and not (behind or (on_course and rounds < _ROUNDS[2])):
                break
        lp.prove(run.value)
        lp.bound = min(lp.bound, opened.bound)
        self._rule.learn(branch, lp.bound)
        return lp.bound, lp.leaf if lp.leaf and lp.leaf.level <= opened.leaf.level else opened.leaf

    def _branch(self, branch: Branch, leaf: Leaf, lp: WorthAscent) -> tuple[Leaf, list[Branch]]:
        """The branch's proof, and the branches to go on with."""
        if sides := self._rule.split(branch, lp, strong=self._fills_early()):
            return leaf, sides
        step = self._exact_step(lp)
        if isinstance(step, Choice):
            return leaf, branch.split(step, lp.saved())
        return (step, []) if step else (leaf, [branch])

    def _exact_step(self, lp: WorthAscent) -> Choice | Leaf | None:
        """Multipliers cannot tell a tie from a gain of a millionth. Fixing what is built soon leaves nothing to add."""
        run, free = self._run, lp.free_sites
        step = exact_step(run, lp, run.value)
        if not isinstance(step, Choice):
            return step
        leaf = exhausted_leaf(run.network, np.flatnonzero(lp.sites.upper[: run.network.size]))
        if leaf.level <= run.value:
            return leaf
        built = free[lp.solution[free] > 0.5]
        return Choice(built[[lp.credit[built].argmax()]].astype(np.uint32)) if len(built) else step
