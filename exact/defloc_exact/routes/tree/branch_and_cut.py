"""Branch and cut: one tree, which any number of threads work on, and whose every leaf carries the level it rules out.

The tree is taken down to a level in a pass. A pass keeps the leaves that already rule that level out, and follows
the old branchings to the others. Its level may be raised at any time, and nothing that it has closed is lost.

A branch is closed by safe multipliers or by exact arithmetic, never by the LP's own verdict. Where the LP
is too blurred to help, branching goes on regardless, so the method is exact for any numbers.
"""

import threading
from dataclasses import dataclass, field

import numpy as np

from defloc.engine.run import Run
from defloc.kernels.compiling import Array
from defloc.search.rows.reduction import Arena, arena_at
from defloc_exact.routes.certificates.proof import Branching, Choice, Proof, route_leaf
from defloc_exact.routes.lp.master import CUTOFF
from defloc_exact.routes.lp.relaxation import Relaxation, State
from defloc_exact.routes.tree.branching_rule import History, Splitter, choose, learn
from defloc_exact.routes.tuning import TREE

_ROUNDS_WHEN_WHOLE = 50


@dataclass(eq=False)
class _Split:
    """A branching whose sides are not both closed yet."""

    branch: "_Branch"
    choice: Choice
    load: float
    lesson: tuple[float, ...] | None
    sides: list[Proof | None] = field(default_factory=lambda: [None, None])


@dataclass(eq=False)
class _Branch:
    split: _Split | None
    side: int
    state: State | None  # of the LP above it, until it is solved
    built: tuple[int, ...] = ()
    banned: Array = field(default_factory=lambda: np.zeros(0, np.uint32))
    old: Proof | None = None  # what an earlier pass proved here
    weight: float = 1.0  # its share of the tree, if the tree were even


class Tree:
    def __init__(self, run: Run, most_size: float) -> None:
        """Once a pass's leaves have `most_size` multipliers, the rest keep only their levels."""
        self._run, self._most_size, self._size = run, most_size, 0
        self._lock = threading.Lock()
        self._history = History.empty(run.network.size)
        self._splitters: dict[Relaxation, Splitter] = {}
        self._open: list[_Branch] = []
        self.proof: Proof | None = None
        """The outcome of the last pass that ended."""
        self._target: tuple[int, Arena]
        self.at_work, self._cuts = False, 0
        self.branches, self.done = 0, 0.0

    def begin(self, root: State, arena: Arena, cuts: int) -> None:
        """Start a pass from a solved LP. Branches add zero-half cuts with needs up to `cuts`."""
        self._target, self.at_work, self.done = (root.level, arena), True, 0.0
        self._size, self._cuts = 0, cuts
        self._open.append(_Branch(None, 0, root, old=self.proof))

    @property
    def level(self) -> int:
        return self._target[0]

    def ease(self, level: int) -> None:
        """Raise the level of the pass in hand."""
        with self._lock:
            if self.level < level < self._run.bound:
                self._target = level, arena_at(self._run.network, level)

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
        while split := branch.split:
            split.sides[branch.side] = proof
            without, with_one = split.sides
            if without is None or with_one is None:
                return
            branch, proof = split.branch, Branching.of(split.choice, without, with_one)
        self.proof, self.at_work = proof, False

    def _solve(self, branch: _Branch, lp: Relaxation) -> Proof | list[_Branch]:
        """A proof for the branch, or the branches to go on with."""
        self.ease(self._run.value)
        if self._run.proved:
            return []
        level, arena = self._target
        if branch.old and branch.old.level <= level:
            self._size += branch.old.size
            return branch.old
        assert branch.state is not None
        lp.aim(level, arena)
        lp.restore(branch.state)
        self._restrict(branch, lp)
        closed = lp.settle(TREE.rounds, self._cuts)
        if not closed and branch.split and (lesson := branch.split.lesson):
            learn(
                self._history,
                branch.side,
                int(lesson[0]),
                int(lesson[1]),
                lesson[2 + branch.side],
                lp.load - branch.split.load,
            )
        if not closed and (sides := self._follow(branch, lp) or self._choose(branch, lp)):
            return sides
        if not closed and not lp.settle(_ROUNDS_WHEN_WHOLE, 0):
            return self._choose(branch, lp) or self._decide(branch, lp)
        assert lp.leaf is not None
        self._size += lp.leaf.size
        return lp.leaf if self._size <= self._most_size else lp.leaf.emptied()

    def _restrict(self, branch: _Branch, lp: Relaxation) -> None:
        network, lower, upper = self._run.network, lp.sites.lower, lp.sites.upper
        built = list(branch.built)
        lower[:], upper[:] = False, lp.budgets.usable
        upper[branch.banned] = False
        left = network.limit - network.cost[built].sum(axis=0)
        if built and np.any(left < lp.budgets.dearest):
            upper &= np.all(network.cost <= left, axis=1)
        if built and network.shared.size:
            upper &= ~(np.isin(network.shared, network.shared[built]) & (network.shared >= 0)).any(axis=1)
        lower[built] = upper[built] = True
        if branch.split and branch.side and len(branch.split.choice.sites) > 1:
            lp.rows.add_group(branch.split.choice)

    def _follow(self, branch: _Branch, lp: Relaxation) -> list[_Branch] | None:
        """Branch as the last pass did, if that still cuts the solution off."""
        old = branch.old
        if isinstance(old, Branching):
            sites = old.choice.sites
            if TREE.even < lp.share[sites].sum() < 1 - TREE.even and np.all(lp.sites.upper[sites]):
                return self._sides(branch, lp, old.choice, None, old.sides)
        return None

    def _choose(self, branch: _Branch, lp: Relaxation) -> list[_Branch] | None:
        if lp.load >= CUTOFF or lp.too_wide:
            return None
        if lp not in self._splitters:
            self._splitters[lp] = Splitter.over(self._history, lp.master.program)
        splitter = self._splitters[lp]
        size = choose(lp.master, splitter, TREE.trials, TREE.pivots, TREE.hope)
        return self._sides(branch, lp, Choice(splitter.members[:size].copy()), tuple(splitter.chosen)) if size else None

    def _decide(self, branch: _Branch, lp: Relaxation) -> Proof | list[_Branch]:
        """Go by the rounded solution, in exact arithmetic."""
        network, lower, upper = self._run.network, lp.sites.lower, lp.sites.upper
        built, free = ((lp.share > 0.5) | lower) & upper, upper & ~lower
        placement = np.flatnonzero(built)
        if not network.affordable(placement):
            crowded = network.crowded(placement)
            choice = crowded if len(crowded) else placement[free[placement]]
        elif (value := self._run.offer(placement)) > lp.level:
            return [branch]  # It comes up again at a higher level.
        else:  # Theorem 2: only building more on the invader's route can do better.
            route = np.array(network.route(placement))
            choice = route[free[route] & ~built[route]]
            if not len(choice):
                return route_leaf(network, value, route.tolist())
        return self._sides(branch, lp, Choice(choice[:1].astype(np.uint32)), None)

    @staticmethod
    def _sides(
        branch: _Branch,
        lp: Relaxation,
        choice: Choice,
        lesson: tuple[float, ...] | None,
        old: tuple[Proof | None, Proof | None] = (None, None),
    ) -> list[_Branch]:
        split, state, weight = _Split(branch, choice, lp.load, lesson), lp.saved(), branch.weight / 2
        built = (*branch.built, int(choice.sites[0])) if len(choice.sites) == 1 else branch.built
        branch.state = branch.old = None
        return [
            _Branch(split, 0, state, branch.built, np.append(branch.banned, choice.sites), old[0], weight),
            _Branch(split, 1, state, built, branch.banned, old[1], weight),
        ]
