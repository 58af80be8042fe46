"""Choosing what to branch on: whether any site of a group is built.

Forbidding one site gains little when its neighbour can stand in for it. So a group is a site together with
those that draw most of their worth from the same rows. Groups of several widths compete: past gains say which
are worth a trial, and a few pivots on each side say which is best.
"""

from typing import NamedTuple

import numpy as np

from defloc.kernels.compiling import Array, helper, inlined, kernel
from defloc.kernels.heap import pop, push
from defloc_exact.routes.lp.master import CUTOFF, Master
from defloc_exact.routes.lp.simplex import Program, iterate, row_norm, scatter
from defloc_exact.routes.rows.matrix import LOOSE

_LIKENESS = (2.0, 0.85, 0.65, 0.45)  # The share of worth in common that admits a site to a group, by width.
WIDTHS = len(_LIKENESS)
_FRACTIONAL, _UNEVEN = 1e-4, 0.05  # how far from whole a site's share must be, and a group's
_MEMORY = 0.8  # the weight of a group's earlier gains against its newest
_LEAST_GAIN = 0.01  # in load: so that a side which gains nothing does not hide the other


class History(NamedTuple):
    """Gains in load, by side, width and the site that the group formed around. The last site stands for all.

    Side 0 builds none of the group. Threads share this without a lock: a lost update costs nothing but time.
    """

    gain: Array
    expected: Array  # the sum of what the gains were in proportion to

    @classmethod
    def empty(cls, nodes: int) -> "History":
        gain, expected = np.zeros((2, 2, WIDTHS, nodes + 1), np.float32)
        return cls(gain, expected)


class Splitter(NamedTuple):
    """One thread's working space. Arrays are by the program's columns."""

    history: History
    worth: Array
    common: Array
    members: Array
    heap_key: Array
    heap_item: Array
    before: Program  # its state before a trial
    chosen: Array  # the best split's width, site, and what each side's gain is expected in proportion to

    @classmethod
    def over(cls, history: History, program: Program) -> "Splitter":
        columns, widest = len(program.columns.value), len(program.basis.tight) - 1
        worth, common = np.zeros((2, columns))
        keys, items = np.zeros((2, WIDTHS * (widest + 2)), np.int64)
        before = Program.over(np.zeros_like(program.row), columns, 0, widest)
        return cls(history, worth, common, np.zeros(columns, np.uint32), keys, items, before, np.zeros(4))


@kernel
def choose(master: Master, splitter: Splitter, trials: int, pivots: int, hope: float) -> int:
    """Find the best group for a solved LP. Returns how many sites `members` lists: 0 if the solution is whole.

    Up to `trials` groups are tried, with `pivots` a side.
    """
    program, history, keys, items = master.program, splitter.history, splitter.heap_key, splitter.heap_item
    count, heaped = program.tally[0], 0
    _add_rows(program, splitter.worth, -1)
    for column in program.basis.basic[1 : count.size]:
        if _FRACTIONAL < program.columns.value[column] < 1 - _FRACTIONAL and _is_free(program, column):
            _add_rows(program, splitter.common, column)
            size = 0
            for width in range(WIDTHS):
                before = size
                size, fraction = _group(program, splitter, column, width)
                if width == 0 or (size > before and _UNEVEN < fraction < 1 - _UNEVEN):
                    site, worth = master.site[column], splitter.worth[column]
                    score = _score(
                        program,
                        _guess(history, 0, width, site, hope) * worth * fraction,
                        _guess(history, 1, width, site, hope) * worth * (1 - fraction),
                    )
                    heaped = push(keys, items, heaped, -int(1e9 * score), column * WIDTHS + width)
    best, chosen = 0.0, -1
    _copy(program, splitter.before)
    for _ in range(min(heaped, trials)):
        item = items[0]
        heaped = pop(keys, items, heaped)
        score = _try(master, splitter, item // WIDTHS, item % WIDTHS, pivots)
        if score > best or chosen < 0:
            best, chosen = score, item
        if best >= 0.999 * _score(program, np.inf, np.inf):  # Both sides close.
            break
    if chosen < 0:
        return 0
    column, width = divmod(chosen, WIDTHS)
    _add_rows(program, splitter.common, column)
    size, fraction = _group(program, splitter, column, width)
    for index in range(size):
        splitter.members[index] = master.site[splitter.members[index]]
    splitter.chosen[0], splitter.chosen[1] = width, master.site[column]
    splitter.chosen[2], splitter.chosen[3] = splitter.worth[column] * fraction, splitter.worth[column] * (1 - fraction)
    return size


@inlined
def _is_free(program: Program, column: int) -> bool:
    return bool(program.columns.lower[column] < program.columns.upper[column])


@inlined
def _score(program: Program, without: float, with_one: float) -> float:
    room = CUTOFF - program.tally[0].objective
    return float((min(without, room) + _LEAST_GAIN) * (min(with_one, room) + _LEAST_GAIN))


@inlined
def _guess(history: History, side: int, width: int, site: int, hope: float) -> float:
    """The gain for each unit expected. What has not been seen is taken to be better than most, so that it is tried."""
    if history.expected[side, width, site] > 0:
        return float(history.gain[side, width, site] / (history.expected[side, width, site] + 1e-9))
    return float(hope * (history.gain[side, width, -1] + 1e-3) / (history.expected[side, width, -1] + 1e-3))


@kernel
def learn(history: History, side: int, width: int, site: int, expected: float, gain: float) -> None:
    for each in (np.int64(site), -1):
        kept = _MEMORY if each >= 0 else 1.0
        history.gain[side, width, each] = kept * history.gain[side, width, each] + max(gain, 0.0)
        history.expected[side, width, each] = kept * history.expected[side, width, each] + expected


@helper
def _add_rows(program: Program, total: Array, column: int) -> None:
    """What each column is worth to the rows with multipliers that hold this column, or to all of them for -1."""
    count, by_column = program.tally[0], program.by_column
    for each in range(count.columns):
        total[each] = 0
    if column < 0:
        for index in program.basis.tight[: count.size]:
            if program.row[index].need > 0:
                scatter(program.by_row, index, program.row[index].dual, total)
        return
    for entry in range(by_column.first[column], by_column.first[column + 1]):
        index = by_column.place[entry]
        if by_column.value[entry] > 0 and program.row[index].slot >= 0:
            scatter(program.by_row, index, program.row[index].dual * by_column.value[entry], total)


@helper
def _group(program: Program, splitter: Splitter, column: int, width: int) -> tuple[int, float]:
    """List the group's columns, and return their number and the sum of their shares."""
    worth, common = splitter.worth, splitter.common
    splitter.members[0], size, fraction = column, 1, program.columns.value[column]
    scale = worth[column] / (common[column] + 1e-12)
    for other in range(1, program.tally[0].columns if width else 0):
        alike = common[other] * scale > _LIKENESS[width] * max(worth[other], worth[column])
        if alike and other != column and _is_free(program, other):
            splitter.members[size], size, fraction = other, size + 1, fraction + program.columns.value[other]
    return size, fraction


@helper
def _try(master: Master, splitter: Splitter, column: int, width: int, pivots: int) -> float:
    program = master.program
    count, columns, load = program.tally[0], program.columns, program.tally[0].objective
    _add_rows(program, splitter.common, column)
    size, fraction = _group(program, splitter, column, width)
    members, worth = splitter.members[:size], splitter.worth[column]
    for member in members:
        columns.upper[member] = columns.side[member] = 0
    iterate(program, CUTOFF, pivots)
    without = count.objective - load
    _copy(splitter.before, program)

    _mark(program, members, 1.0)
    row = program.row[count.rows]
    row.spare, row.slot, row.norm = fraction - 1, LOOSE, row_norm(program, count.rows)
    count.rows += 1
    iterate(program, CUTOFF, pivots)
    with_one = count.objective - load
    _copy(splitter.before, program)
    _mark(program, members, 0.0)
    row.slot = LOOSE
    for side, gain, expected in ((0, without, worth * fraction), (1, with_one, worth * (1 - fraction))):
        known = _guess(splitter.history, side, width, master.site[column], 1.0) * expected
        learn(
            splitter.history,
            side,
            width,
            master.site[column],
            expected,
            gain if load + gain < CUTOFF - 1e-6 else max(gain, known),
        )
    return _score(program, without, with_one)


@inlined
def _mark(program: Program, members: Array, value: float) -> None:
    """Write into the row of zeros that follows the last."""
    for member in members:
        program.by_row.value[program.by_row.first[program.tally[0].rows] + member] = value
        program.by_column.value[program.by_column.first[member + 1] - 1] = value


@helper
def _copy(source: Program, target: Program) -> None:
    """All that pivots change."""
    count, old, new = target.tally[0], source.basis, target.basis
    count.rows, count.columns, count.size = source.tally[0].rows, source.tally[0].columns, source.tally[0].size
    count.objective, count.age = source.tally[0].objective, source.tally[0].age
    for slot in range(count.size):
        new.tight[slot], new.basic[slot], new.dual[slot], new.norm[slot] = (
            old.tight[slot],
            old.basic[slot],
            old.dual[slot],
            old.norm[slot],
        )
        _copy_line(old.inverse[slot, : count.size], new.inverse[slot])
    for index in range(count.rows):
        was, row = source.row[index], target.row[index]
        row.spare, row.norm, row.slot, row.dual = was.spare, was.norm, was.slot, was.dual
    _copy_line(source.columns.value[: count.columns], target.columns.value)
    _copy_line(source.columns.upper[: count.columns], target.columns.upper)
    _copy_line(source.columns.reduced[: count.columns], target.columns.reduced)
    _copy_line(source.columns.side[: count.columns], target.columns.side)
    _copy_line(source.columns.slot[: count.columns], target.columns.slot)


@inlined
def _copy_line(source: Array, target: Array) -> None:
    for index in range(len(source)):
        target[index] = source[index]
