"""What both trees are made of: branches, the proofs that pass up from them, and branching in exact arithmetic."""

from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from defloc.engine.run import Run
from defloc.kernels.arrays import Array
from defloc.model.network import Network
from defloc_exact.routes.certificates.proof import Branching, Choice, Leaf, Proof, exhausted_leaf
from defloc_exact.routes.lp.farkas import Budgets, Sites


class LP(Protocol):
    budgets: Budgets
    sites: Sites
    solution: Array


@dataclass(eq=False)
class Split:
    """A branching, with what is proved so far on each side."""

    branch: "Branch"
    choice: Choice
    forecast: Any  # for the branching rule to learn from
    sides: list[Proof | None] = field(default_factory=lambda: [None, None])


@dataclass(eq=False)
class Branch:
    """A node of the tree. ("Node" is kept for the network.)"""

    parent: Split | None
    side: int
    start: Any  # a warm start from the LP above it, until it is solved
    built: tuple[int, ...] = ()
    banned: Array = field(default_factory=lambda: np.zeros(0, np.uint32))
    choices: tuple[Choice, ...] = ()  # of several sites, one of which it builds
    weight: float = 1.0  # its share of the tree, if the tree were even

    def restrict(self, lp: LP, network: Network) -> None:
        """Set the bounds on the sites. The rows of its choices are the caller's to add."""
        lp.sites.lower[:], lp.sites.upper[:] = False, lp.budgets.usable
        built, lower, upper = list(self.built), lp.sites.lower[: network.size], lp.sites.upper[: network.size]
        upper[self.banned] = False
        left = network.limit - network.cost[built].sum(axis=0)
        if built and np.any(short := left < lp.budgets.dearest):
            upper &= np.all(network.cost[:, short] <= left[short], axis=1)
        if built and network.shared.size:
            upper &= ~(np.isin(network.shared, network.shared[built]) & (network.shared >= 0)).any(axis=1)
        lower[built] = upper[built] = True

    def split(self, choice: Choice, start: Any, forecast: Any = None) -> list["Branch"]:
        """The side that builds none of the choice's sites, and the side that builds one."""
        parent, weight, single = Split(self, choice, forecast), self.weight / 2, len(choice.sites) == 1
        built = (*self.built, int(choice.sites[0])) if single else self.built
        self.start = None
        return [
            Branch(parent, 0, start, self.built, np.append(self.banned, choice.sites), self.choices, weight),
            Branch(parent, 1, start, built, self.banned, self.choices + (choice,) * (not single), weight),
        ]

    def report(self, proof: Proof) -> Proof | None:
        """Pass a proof of this branch upwards. Returns the whole tree's, if every branching on the way has two."""
        branch = self
        while parent := branch.parent:
            parent.sides[branch.side] = proof
            without, with_one = parent.sides
            if without is None or with_one is None:
                return None
            branch, proof = parent.branch, Branching.of(parent.choice, without, with_one)
        return proof


def exact_step(run: Run, lp: LP, level: int) -> Choice | Leaf | None:
    """Where a rule has no choice, go by the rounded solution: a site to branch on, or else a proof.

    None means that the rounded solution beats the level, so that the branch should be solved again at a higher one.
    """
    network = run.network
    lower, upper, solution = (each[: network.size] for each in (lp.sites.lower, lp.sites.upper, lp.solution))
    built, free = ((solution > 0.5) | lower) & upper, upper & ~lower
    placement = np.flatnonzero(built)
    if not network.affordable(placement):
        crowded = network.crowded(placement)
        choice = crowded if len(crowded) else placement[free[placement]]
    elif run.offer(placement) > level:
        return None
    else:  # Theorem 2: only building more on the invader's route can do better.
        route = network.route_sites(placement)
        choice = route[free[route] & ~built[route]]
        if not len(choice):
            return exhausted_leaf(network, placement)
    return Choice(choice[:1].astype(np.uint32))
