"""Branch and cut: one tree, which any number of threads work on, and whose every leaf carries the level it rules out.

A pass grows the tree until it rules out a level. That level may be raised at any time, and nothing that the pass
has closed is lost.

A branch is closed by safe multipliers or by exact arithmetic, never by the LP's own verdict. Where the LP
is too blurred to help, branching goes on regardless, so the method is exact for any numbers.
"""

import threading
from dataclasses import dataclass, field

import numpy as np

from defloc.engine.run import Run
from defloc.kernels.compiling import Array
from defloc_exact.routes.certificates.proof import Branching, Choice, Proof, exhausted_leaf
from defloc_exact.routes.lp.master import CUTOFF
from defloc_exact.routes.lp.relaxation import Relaxation, WarmStart
from defloc_exact.routes.parts import Parts
from defloc_exact.routes.separators.rounds import Reduced, reduced_at
from defloc_exact.routes.tree.group_branching import Forecast, GroupBranching

_ROUNDS = 3  # of new rows in a branch: after that, branching lifts the load sooner
_ROUNDS_WHEN_INTEGRAL = 50


@dataclass(eq=False)
class _OpenBranching:
    """A branching whose sides are not both closed yet."""

    branch: "_Branch"
    choice: Choice
    forecast: Forecast | None
    sides: list[Proof | None] = field(default_factory=lambda: [None, None])


@dataclass(eq=False)
class _Branch:
    """A node of the tree. ("Node" is kept for the network.)"""

    parent: _OpenBranching | None
    side: int
    start: WarmStart | None  # from the LP above it, until it is solved
    built: tuple[int, ...] = ()
    banned: Array = field(default_factory=lambda: np.zeros(0, np.uint32))
    weight: float = 1.0  # its share of the tree, if the tree were even


class BranchAndCut:
    def __init__(self, run: Run, parts: Parts, most_size: float) -> None:
        """Once a pass's leaves have `most_size` multipliers, the rest keep only their levels."""
        self._run, self._most_size, self._size = run, most_size, 0
        self._lock, self._rule = threading.Lock(), GroupBranching(run.network.size, parts)
        self._open: list[_Branch] = []
        self.proof: Proof | None = None
        """The outcome of the last pass that ended."""
        self._goal: tuple[int, Reduced]
        self.at_work, self._largest_cut = False, 0
        self.branches, self.done = 0, 0.0

    def begin(self, root: WarmStart, reduced: Reduced, largest_cut: int) -> None:
        """Start a pass from a solved LP. Branches add zero-half cuts with right-hand sides up to `largest_cut`."""
        self._goal, self.at_work, self.done = (root.level, reduced), True, 0.0
        self._size, self._largest_cut = 0, largest_cut
        self._open.append(_Branch(None, 0, root))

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
                self._close(branch, outcome)
        return True

    def _close(self, branch: _Branch, proof: Proof) -> None:
        self.done += branch.weight
        while parent := branch.parent:
            parent.sides[branch.side] = proof
            without, with_one = parent.sides
            if without is None or with_one is None:
                return
            branch, proof = parent.branch, Branching.of(parent.choice, without, with_one)
        self.proof, self.at_work = proof, False

    def _solve(self, branch: _Branch, lp: Relaxation) -> Proof | list[_Branch]:
        """A proof for the branch, or the branches to go on with."""
        self.raise_level(self._run.value)
        if self._run.proved:
            return []
        level, reduced = self._goal
        assert branch.start is not None
        lp.set_level(level, reduced)
        lp.restore(branch.start)
        self._restrict(branch, lp)
        if not lp.solve_branch(_ROUNDS, self._largest_cut):
            if branch.parent and branch.parent.forecast is not None:
                self._rule.learn(branch.parent.forecast, branch.side, lp.load)
            if sides := self._branch_by_rule(branch, lp):
                return sides
            if not lp.solve_branch(_ROUNDS_WHEN_INTEGRAL, 0):
                return self._branch_by_rule(branch, lp) or self._branch_exactly(branch, lp)
        assert lp.leaf is not None
        self._size += lp.leaf.size
        return lp.leaf if self._size <= self._most_size else lp.leaf.emptied()

    def _restrict(self, branch: _Branch, lp: Relaxation) -> None:
        lp.sites.lower[:], lp.sites.upper[:] = False, lp.budgets.usable
        network, built = self._run.network, list(branch.built)
        lower, upper = lp.sites.lower[: network.size], lp.sites.upper[: network.size]
        upper[branch.banned] = False
        left = network.limit - network.cost[built].sum(axis=0)
        if built and np.any(left < lp.budgets.dearest):
            upper &= np.all(network.cost <= left, axis=1)
        if built and network.shared.size:
            upper &= ~(np.isin(network.shared, network.shared[built]) & (network.shared >= 0)).any(axis=1)
        lower[built] = upper[built] = True
        if branch.parent and branch.side and len(branch.parent.choice.sites) > 1:
            lp.rows.add_group(branch.parent.choice)

    def _branch_by_rule(self, branch: _Branch, lp: Relaxation) -> list[_Branch] | None:
        """Only an LP that was solved to the end can guide the rule."""
        chosen = None if lp.load >= CUTOFF or lp.too_wide else self._rule.choose(lp)
        return chosen and self._sides(branch, lp, *chosen)

    def _branch_exactly(self, branch: _Branch, lp: Relaxation) -> Proof | list[_Branch]:
        """Where the rule has no choice, go by the rounded solution, in exact arithmetic."""
        network = self._run.network
        lower, upper, solution = (each[: network.size] for each in (lp.sites.lower, lp.sites.upper, lp.solution))
        built, free = ((solution > 0.5) | lower) & upper, upper & ~lower
        placement = np.flatnonzero(built)
        if not network.affordable(placement):
            crowded = network.crowded(placement)
            choice = crowded if len(crowded) else placement[free[placement]]
        elif self._run.offer(placement) > lp.level:
            return [branch]  # It comes up again at a higher level.
        else:  # Theorem 2: only building more on the invader's route can do better.
            route = network.route_sites(placement)
            choice = route[free[route] & ~built[route]]
            if not len(choice):
                return exhausted_leaf(network, placement)
        return self._sides(branch, lp, Choice(choice[:1].astype(np.uint32)))

    @staticmethod
    def _sides(branch: _Branch, lp: Relaxation, choice: Choice, forecast: Forecast | None = None) -> list[_Branch]:
        parent, start, weight = _OpenBranching(branch, choice, forecast), lp.saved(), branch.weight / 2
        built = (*branch.built, int(choice.sites[0])) if len(choice.sites) == 1 else branch.built
        branch.start = None
        return [
            _Branch(parent, 0, start, branch.built, np.append(branch.banned, choice.sites), weight),
            _Branch(parent, 1, start, built, branch.banned, weight),
        ]
