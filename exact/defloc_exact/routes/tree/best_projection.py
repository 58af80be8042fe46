"""The tree as a primal heuristic: best-projection search with plunging. It forgets branches, so it proves nothing.

A pass goes depth first, and may spend all its time below one early mistake. This takes the more promising side until
the branch closes, and then goes on from whichever open branch looks best. It finds placements that use nearly all of
every budget, which local search seldom does.
"""

from bisect import insort
from typing import NamedTuple

import numpy as np

from defloc.engine.run import Run
from defloc_exact.routes.lp.farkas import FULL_LOAD
from defloc_exact.routes.lp.relaxation import Relaxation
from defloc_exact.routes.parts import Parts
from defloc_exact.routes.tree.branch_and_cut import BranchAndCut
from defloc_exact.routes.tree.branches import Branch
from defloc_exact.routes.tree.group_branching import GroupBranching

_PROJECTED = 2 / 3  # of the root's headroom: what making all of its solution integral is taken to cost
_MOST_OPEN = 200  # Each holds a warm start.


class _Open(NamedTuple):
    projection: float  # the load that its best integral solution may have
    branch: Branch


class BestProjection(BranchAndCut):
    """For one thread at a time."""

    def __init__(self, run: Run, parts: Parts, rule: GroupBranching, root: Relaxation) -> None:
        """`root` is solved."""
        super().__init__(run, parts, 0, rule)
        self._rounding_cost = _PROJECTED * (FULL_LOAD - root.load) / (1 + _fractionality(root))
        self._waiting: list[_Open] = []  # the best last

    def advance(self, lp: Relaxation) -> bool:
        self.branches += 1
        outcome = self._solve(self._open.pop(), lp)
        if isinstance(outcome, list) and outcome:
            projection = lp.load + self._rounding_cost * _fractionality(lp)
            best, *others = sorted(outcome, key=self._rule.expected_gain)
            self._open.append(best)
            for other in others:
                waiting = _Open(projection + self._rule.expected_gain(other), other)
                insort(self._waiting, waiting, key=lambda each: -each.projection)
            del self._waiting[:-_MOST_OPEN]
        elif self._waiting:
            self._open.append(self._waiting.pop().branch)
        self.at_work = bool(self._open)
        return True


def _fractionality(lp: Relaxation) -> float:
    return float(np.minimum(lp.solution, 1 - lp.solution).sum())
