"""The branching rule: branch on whether any site of a group is built.

Forbidding one site gains little when its neighbour can stand in for it. So a group is a site together with those
that draw most of their credit, y R, from the same rows. Groups of several tiers of likeness compete: pseudocosts
rank them, and strong branching, a few pivots on each side, picks among the first few.
"""

from typing import NamedTuple

import numpy as np

from defloc.kernels.arrays import Array, Floats, Indices, Ints
from defloc.kernels.compiling import helper, inlined, kernel
from defloc.kernels.heap import pop, push
from defloc_exact.routes.certificates.proof import Choice
from defloc_exact.routes.lp.farkas import FULL_LOAD
from defloc_exact.routes.lp.master import Master
from defloc_exact.routes.lp.relaxation import Relaxation
from defloc_exact.routes.lp.simplex import Program, scatter
from defloc_exact.routes.lp.tableau import Tableau, gain, write
from defloc_exact.routes.parts import Parts
from defloc_exact.routes.tree.branches import Branch
from defloc_exact.routes.tree.pseudocosts import Forecast, Pseudocosts, add_gain, pseudocost

_LIKENESS = (2.0, 0.85, 0.65, 0.45)  # The share of its credit in common that admits a site to a group, by tier.
_TIERS = len(_LIKENESS)
_FRACTIONAL, _UNEVEN = 1e-4, 0.05  # how far from whole a site's value must be, and a group's
_CANDIDATES, _PIVOTS = 8, 40  # of strong branching, and on each side: more of either leave the tree about as large
_OPTIMISM = 1.5  # how much better than the usual a group with no pseudocost is taken to be, so that it is tried
_LEAST_GAIN = 0.01  # in load: so that a side which gains nothing does not hide the other
_MARGIN = 0.02  # in load, beyond the full one, from which a side counts as closed
_DEAREST = 3  # times the headroom: strong branching leaves out the columns with a higher reduced cost


class GroupBranching:
    """Any thread may call it, each with its own LP."""

    def __init__(self, nodes: int, parts: Parts) -> None:
        self._pseudocosts = Pseudocosts.over(_TIERS, nodes)
        self._tiers, self._candidates = _TIERS if parts.group_branching else 1, _CANDIDATES * parts.strong_branching
        self._workspaces: dict[Relaxation, Workspace] = {}

    def choose(self, lp: Relaxation) -> tuple[Choice, Forecast] | None:
        """The best group for a solved LP, or None if its solution is integral."""
        if lp not in self._workspaces:
            self._workspaces[lp] = Workspace.over(self._pseudocosts, lp.master.program)
        work = self._workspaces[lp]
        size = _choose(lp.master, work, self._tiers, self._candidates)
        tier, site, *expected = work.chosen.tolist()
        return (Choice(work.members[:size].copy()), Forecast(lp.load, int(tier), int(site), expected)) if size else None

    def learn(self, forecast: Forecast, side: int, load: float) -> None:
        self._pseudocosts.learn(forecast, side, load)

    def expected_gain(self, branch: Branch) -> float:
        """In load, over the LP above it."""
        forecast = branch.parent and branch.parent.forecast
        return self._pseudocosts.gain_of(forecast, branch.side) if forecast else 0


class Workspace(NamedTuple):
    """One thread's. Arrays are by the program's columns."""

    pseudocosts: Pseudocosts
    credit: Floats
    common: Floats
    members: Indices
    heap_key: Ints
    heap_item: Ints
    tableau: Tableau
    chosen: Floats  # as in a Forecast, from the tier on

    @classmethod
    def over(cls, pseudocosts: Pseudocosts, program: Program) -> "Workspace":
        columns, widest = len(program.columns.value), len(program.basis.tight) - 1
        credit, common = np.zeros((2, columns))
        keys, items = np.zeros((2, _TIERS * (widest + 2)), np.int64)
        return cls(
            pseudocosts, credit, common, np.zeros(columns, np.uint32), keys, items, Tableau.over(program), np.zeros(4)
        )


@kernel
def _choose(master: Master, work: Workspace, tiers: int, candidates: int) -> int:
    """Returns how many sites `members` lists."""
    program, keys, items = master.program, work.heap_key, work.heap_item
    heaped = _rank(master, work, tiers)
    if heaped == 0:
        return 0
    best, chosen = 0.0, items[0]
    if candidates:
        write(work.tableau, program, _DEAREST * _headroom(program))
    for _ in range(min(heaped, candidates)):
        item = items[0]
        heaped = pop(keys, items, heaped)
        score = _strong_branch(master, work, item // _TIERS, item % _TIERS)
        if score > best:
            best, chosen = score, item
        if best >= 0.999 * _score(program, np.inf, np.inf):  # Both sides close.
            break
    column, tier = divmod(chosen, _TIERS)
    _add_rows(program, work.common, column)
    size, fraction = _group(program, work, column, tier)
    for index in range(size):
        work.members[index] = master.site[work.members[index]]
    work.chosen[0], work.chosen[1] = tier, master.site[column]
    work.chosen[2], work.chosen[3] = work.credit[column] * fraction, work.credit[column] * (1 - fraction)
    return size


@inlined
def _rank(master: Master, work: Workspace, tiers: int) -> int:
    """Heap the groups by their pseudocosts, and return how many they are."""
    program, heaped = master.program, 0
    _add_rows(program, work.credit, -1)
    for column in program.basis.basic[1 : program.tally[0].size]:
        if _FRACTIONAL < program.columns.value[column] < 1 - _FRACTIONAL and _is_free(program, column):
            _add_rows(program, work.common, column)
            size, site, credit = 0, master.site[column], work.credit[column]
            for tier in range(tiers):
                before = size
                size, fraction = _group(program, work, column, tier)
                if tier == 0 or (size > before and _UNEVEN < fraction < 1 - _UNEVEN):
                    without = pseudocost(work.pseudocosts, 0, tier, site, _OPTIMISM) * credit * fraction
                    with_one = pseudocost(work.pseudocosts, 1, tier, site, _OPTIMISM) * credit * (1 - fraction)
                    key = -int(1e9 * _score(program, without, with_one))
                    heaped = push(work.heap_key, work.heap_item, heaped, key, column * _TIERS + tier)
    return heaped


@inlined
def _is_free(program: Program, column: int) -> bool:
    return bool(program.columns.lower[column] < program.columns.upper[column])


@inlined
def _headroom(program: Program) -> float:
    return float(max(FULL_LOAD - program.tally[0].objective, 0.0) + _MARGIN)


@inlined
def _score(program: Program, without: float, with_one: float) -> float:
    headroom = _headroom(program)
    return float((min(without, headroom) + _LEAST_GAIN) * (min(with_one, headroom) + _LEAST_GAIN))


@helper
def _add_rows(program: Program, total: Array, column: int) -> None:
    """Each column's credit from the rows that hold this column, or from all rows for -1."""
    count, by_column = program.tally[0], program.by_column
    for each in range(count.columns):
        total[each] = 0
    if column < 0:
        for index in program.basis.tight[: count.size]:
            if program.row[index].rhs > 0:
                scatter(program.by_row, index, program.row[index].dual, total)
        return
    for entry in range(by_column.first[column], by_column.first[column + 1]):
        index = by_column.position[entry]
        if by_column.value[entry] > 0 and program.row[index].slot >= 0:
            scatter(program.by_row, index, program.row[index].dual * by_column.value[entry], total)


@helper
def _group(program: Program, work: Workspace, column: int, tier: int) -> tuple[int, float]:
    """List the group's columns, and return their number and the sum of their values."""
    credit, common = work.credit, work.common
    work.members[0], size, fraction = column, 1, program.columns.value[column]
    scale = credit[column] / (common[column] + 1e-12)
    for other in range(1, program.tally[0].columns if tier else 0):
        alike = common[other] * scale > _LIKENESS[tier] * max(credit[other], credit[column])
        if alike and other != column and _is_free(program, other):
            work.members[size], size, fraction = other, size + 1, fraction + program.columns.value[other]
    return size, fraction


@helper
def _strong_branch(master: Master, work: Workspace, column: int, tier: int) -> float:
    """Score a group by a few pivots on each side, which also update its pseudocosts."""
    program, site, headroom = master.program, int(np.int64(master.site[column])), _headroom(master.program)
    _add_rows(program, work.common, column)
    size, fraction = _group(program, work, column, tier)
    without = gained = 0.0
    for side in range(2):
        expected = work.credit[column] * (1 - fraction if side else fraction)
        without, gained = gained, gain(work.tableau, program, work.members[:size], side == 1, headroom, _PIVOTS)
        # A side that was cut off could have gained more.
        usual = pseudocost(work.pseudocosts, side, tier, site, 1.0) * expected * (gained >= headroom)
        add_gain(work.pseudocosts, side, tier, site, expected, max(gained, usual))
    return _score(program, without, gained)
