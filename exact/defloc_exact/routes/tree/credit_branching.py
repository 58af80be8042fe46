"""The branching rule for dual ascent: on whether any site of a group is built.

As in `group_branching.py`, a group is a site and those that draw their credit, y R, from the same rows. Building none
of a group loses the credit that its value earned, and building one costs in proportion to what its value lacks of 1.
Pseudocosts correct those estimates. Near the root, strong branching gives each side of the best few a few rounds.
"""

from typing import NamedTuple

import numpy as np

from defloc.engine.run import Run
from defloc.kernels.arrays import Array, Float32s2D, Ints
from defloc.kernels.compiling import kernel
from defloc_exact.routes.certificates.proof import Choice
from defloc_exact.routes.lp.farkas import FULL_LOAD
from defloc_exact.routes.lp.worth_ascent import FRACTIONAL, WorthAscent
from defloc_exact.routes.parts import Parts
from defloc_exact.routes.rows.matrix import TIMED, RowMatrix
from defloc_exact.routes.tree.branches import Branch
from defloc_exact.routes.tree.pseudocosts import Forecast, Pseudocosts

_CENTRES = 16
_LEAST_LIKENESS = 0.2
_WIDENING = (0.8, 0.03)  # Sites with this share of the likeness of a group's last join it, up to this much value.
_PRIOR = 0.25  # the weight of all groups' pseudocost in a group's own
_BANNING = 1.5  # the power of the gain from building none in a score, since that side is nearly always the harder
_CANDIDATES, _ROUNDS = 4, 6  # of strong branching, and on each side: with fewer rounds, gains are mostly noise
_NEAR_ROOT = 0.3  # Strong branching is for branches with at least this share of the root's gap.
_LEAST_GAIN = 0.01  # of the gap: so that a side which gains nothing does not hide the other


class _Group(NamedTuple):
    score: float
    choice: Choice
    forecast: Forecast


class CreditBranching:
    """Any thread may call it, each with its own LP."""

    def __init__(self, run: Run, parts: Parts, root_bound: float) -> None:
        self._run, self._parts, self._root_bound = run, parts, root_bound
        self._pseudocosts = Pseudocosts.over(1, run.network.size)

    def split(self, branch: Branch, lp: WorthAscent, strong: bool) -> list[Branch]:
        """The sides of a solved branch, or none if its solution is integral. Otherwise the LP is left at any state."""
        gap = lp.bound - self._run.value
        if not (groups := self._ranked(lp, gap)):
            return []
        start = lp.saved()
        strong &= self._parts.strong_branching and gap > _NEAR_ROOT * (self._root_bound - self._run.value)
        splits = [branch.split(group.choice, start, group.forecast) for group in groups[: _CANDIDATES if strong else 1]]
        return max(splits, key=lambda sides: self._strong_branch(sides, lp, gap)) if splits[1:] else splits[0]

    def learn(self, branch: Branch, bound: float) -> float:
        """Returns what the branch has gained on its parent."""
        if not (branch.parent and (forecast := branch.parent.forecast)):
            return 0.0
        objective = -max(bound, self._run.value)
        self._pseudocosts.learn(forecast, branch.side, objective)
        return float(max(objective - forecast.objective, 0))

    def _strong_branch(self, sides: list[Branch], lp: WorthAscent, gap: float) -> float:
        """Score a branching. Its sides keep their rounds as warm starts."""
        score = 1.0
        for side in sides:
            side.restrict(lp, self._run.network)
            lp.restore(side.start, side.choices)
            for rounds, _ in lp.solve(self._run):
                if rounds >= _ROUNDS:
                    break
            score, side.start = score * (self.learn(side, lp.bound) + _LEAST_GAIN * gap), lp.saved()
        return score

    def _ranked(self, lp: WorthAscent, gap: float) -> list[_Group]:
        """Distinct groups, the best first."""
        free, value = lp.free_sites, lp.solution[lp.free_sites]
        credit = lp.credit[free].clip(1e-12) / FULL_LOAD * lp.budgets.limit[0]
        centres = np.flatnonzero(np.abs(value - 0.5) < 0.5 - FRACTIONAL)
        rates = self._rates(free[centres])
        best = np.argsort(-credit[centres] * np.sqrt(value[centres] * rates.prod(axis=1)))[:_CENTRES]
        centres, rates, groups = centres[best], rates[best], []
        for centre, rate, shared in zip(centres, rates, _common_credit(lp, free[centres])[:, free], strict=True):
            likeness = shared * credit[centre] / (shared[centre] + 1e-30) / np.maximum(credit, credit[centre])
            likeness = likeness.clip(0, self._parts.group_branching)
            likeness[centre] = 1 + 1e-9
            sides, members = _best_group(likeness, value)
            without, with_one = np.minimum(rate * (expected := sides * credit[centre]), max(gap, 0))
            forecast = Forecast(-lp.bound, 0, free[centre], expected.tolist())
            groups.append(_Group(without**_BANNING * with_one, Choice(free[members].astype(np.uint32)), forecast))
        groups.sort(key=lambda group: group.score)
        distinct = {frozenset(group.choice.sites.tolist()): group for group in groups}
        return sorted(distinct.values(), key=lambda group: -group.score)

    def _rates(self, sites: Array) -> Array:
        """By site and side: the gain for each unit expected."""
        gain, expected = (each[:, 0, np.append(sites, -1)].T for each in self._pseudocosts)
        usual = (gain[-1] + 1e-3) / (expected[-1] + 1e-3)
        own = gain[:-1] / (expected[:-1] + 1e-9)
        rates: Array = np.where(expected[:-1] > 0, (1 - _PRIOR) * own + _PRIOR * usual, usual)
        return rates


def _best_group(likeness: Array, value: Array) -> tuple[Array, Array]:
    """What each side should gain for each unit of credit, and the sites that are most alike."""
    alike = np.flatnonzero(likeness > _LEAST_LIKENESS)
    alike = alike[np.argsort(-likeness[alike])]
    likeness, total = likeness[alike], np.cumsum(value[alike])
    sides = np.array([np.cumsum(value[alike] * likeness), (1 - FRACTIONAL - total) * likeness])
    last = (sides[0] * sides[1]).argmax()
    most = min(total[last] + _WIDENING[1], 1 - FRACTIONAL)
    return sides[:, last], alike[(likeness >= _WIDENING[0] * likeness[last]) & (total < most)]


def _common_credit(lp: WorthAscent, centres: Array) -> Array:
    slot, common = np.full(len(lp.solution), -1), np.zeros((len(centres), len(lp.solution)), np.float32)
    slot[centres] = np.arange(len(centres))
    _add_common_credit(lp.rows.matrix, slot, common)
    return common


@kernel
def _add_common_credit(matrix: RowMatrix, slot: Ints, common: Float32s2D) -> None:
    """For each site that has a `slot`: every site's credit from the rows that hold it, by its coefficient there."""
    for row in matrix.row[: matrix.tally[0].rows]:
        if row.dual > 0 and row.kind == TIMED:
            nodes, coefficients = matrix.node[row.first : row.end], matrix.coefficient[row.first :]
            for own in range(len(nodes)):
                if slot[nodes[own]] >= 0:
                    line, times = common[slot[nodes[own]]], row.dual * coefficients[own] / row.unit**2
                    for offset in range(len(nodes)):
                        line[nodes[offset]] += times * coefficients[offset]
