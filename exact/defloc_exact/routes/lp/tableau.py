"""The dual simplex method on a dense tableau in single precision: a quick estimate of what changed bounds would cost.

Strong branching makes hundreds of pivots from one basis. So that basis's whole tableau is written out once, and is
never changed: each pivot is kept as a row and a column whose product is to be taken off it (the product form). A pivot
then reads a few dozen lines, and going back to the basis costs nothing.

The basic variables are numbered by *position*: the program's basic columns, the surpluses of its loose rows, and one
spare. The others are numbered by *slot*: the surpluses of its tight rows, and then columns.
"""

from typing import Annotated, Any, NamedTuple

import numpy as np

from defloc.kernels.arrays import Array, Float32s, Float32s2D, Indices, Ints, aligned, record
from defloc.kernels.compiling import helper, inlined, vectorised
from defloc_exact.routes.lp.simplex import Program, add_multiple

MOST_PIVOTS = 64
_MOST_SLOTS, _ENTRIES = 4096, 2**22
_LANES = 32  # Lines are padded to a multiple of this, which spares each vectorised loop its remainder.
_FEASIBLE, _DUAL_SLACK, _LEAST_PIVOT = map(np.float32, (1e-4, 1e-6, 1e-4))
_NO_LIMIT, _ONE, _LEAST_NORM = map(np.float32, (1e9, 1, 1e-4))
# The lines of `basic`. NORM starts as the steepest-edge weight, and goes on as in Devex.
VALUE, LOWER, UPPER, NORM = range(4)
REDUCED_COST, DIRECTION = range(2)  # and of `nonbasic`, which has UPPER too
_TALLY = record(**dict.fromkeys(["slots", "positions", "spare", "terms"], np.int64))


class Tableau(NamedTuple):
    entry: Float32s  # by slot, then by position: how the basic variable changes with the other
    first_basic: Float32s2D  # as the program has them
    first_nonbasic: Float32s2D
    basic: Float32s2D  # as a trial has them
    nonbasic: Float32s2D
    pivot_row: Float32s  # by pivot, then by slot
    pivot_column: Float32s  # by pivot, then by position
    slot: Ints  # by the program's columns; -1 for one that is basic or left out
    position: Ints  # by the program's rows, if they are loose
    term: Indices  # working space: where the lines of a sum start, and their weights
    weight: Float32s
    tally: Annotated[Array, _TALLY]

    @classmethod
    def over(cls, program: Program) -> "Tableau":
        rows, columns, tight = len(program.row), len(program.columns.value), len(program.basis.tight)
        longest = (max(rows, _MOST_SLOTS) // _LANES + 1) * _LANES + _LANES // 2
        entry = aligned((_ENTRIES + 2 * longest * (tight + _LANES),), np.float32)
        first_basic, first_nonbasic, basic, nonbasic = aligned((4, 4, longest), np.float32)
        pivot_row, pivot_column = aligned((2, MOST_PIVOTS * longest), np.float32)
        return cls(
            entry,
            first_basic,
            first_nonbasic,
            basic,
            nonbasic,
            pivot_row,
            pivot_column,
            slot=np.zeros(columns, np.int64),
            position=np.zeros(rows, np.int64),
            term=np.zeros(longest, np.uint32),
            weight=np.zeros(longest, np.float32),
            tally=np.zeros(1, _TALLY),
        )


@helper
def write(tableau: Tableau, program: Program, dearest: float) -> None:
    """The tableau of a solved program, without the columns whose reduced cost is above `dearest`."""
    count, size, by_row, by_column = tableau.tally[0], program.tally[0].size, program.by_row, program.by_column
    _number_basic(tableau, program)
    while not _number_nonbasic(tableau, program, dearest):
        dearest = dearest / 2 - 1e-6
    entry, height, width = tableau.entry, count.positions, _padded(size)
    lines = entry[size * height :]  # the part for the tight rows, by position
    for position in range(size):
        for slot in range(width):
            lines[position * width + slot] = program.basis.inverse[position, slot] if slot < size else 0.0
    for index in range(program.tally[0].rows):
        if program.row[index].slot < 0:
            for at in range(by_row.first[index], by_row.first[index + 1]):
                position = program.columns.slot[by_row.position[at]]
                _note(tableau, position * width, by_row.value[at], position >= 0)
            _add_up(tableau, lines, lines[tableau.position[index] * width :][:width], True)
    for slot in range(size):
        for position in range(height):
            entry[slot * height + position] = lines[position * width + slot] if position < count.spare else 0.0
    for column in range(program.tally[0].columns):
        if tableau.slot[column] >= 0:
            line = entry[tableau.slot[column] * height :][:height]
            first, end = by_column.first[column], by_column.first[column + 1]
            for at in range(first, end):
                slot = program.row[by_column.position[at]].slot
                _note(tableau, slot * height, -by_column.value[at], slot >= 0)
            _add_up(tableau, entry, line, True)
            for at in range(first, end):
                line[tableau.position[by_column.position[at]]] += by_column.value[at]


@inlined
def _padded(size: int) -> int:
    return (size + _LANES - 1) // _LANES * _LANES


@inlined
def _number_basic(tableau: Tableau, program: Program) -> None:
    count, basic, columns, size = tableau.tally[0], tableau.first_basic, program.columns, program.tally[0].size
    count.spare = program.tally[0].rows
    count.positions = _padded(count.spare + 1)
    for position in range(count.positions):
        basic[VALUE, position], basic[LOWER, position], basic[UPPER, position] = 0, -_NO_LIMIT, _NO_LIMIT
        basic[NORM, position] = 1
    for position in range(size):
        column, basic[NORM, position] = program.basis.basic[position], program.basis.norm[position]
        basic[VALUE, position] = columns.value[column]
        basic[LOWER, position], basic[UPPER, position] = columns.lower[column], columns.upper[column]
    for index in range(count.spare):
        row = program.row[index]
        tableau.position[index] = size if row.slot < 0 else count.spare  # which is written before it is read
        if row.slot < 0:
            basic[VALUE, size], basic[LOWER, size], basic[NORM, size] = row.surplus, 0, row.norm
            size += 1


@inlined
def _number_nonbasic(tableau: Tableau, program: Program, dearest: float) -> bool:
    """Returns whether there is room for them."""
    count, nonbasic, columns, slots = tableau.tally[0], tableau.first_nonbasic, program.columns, program.tally[0].size
    most = min(_MOST_SLOTS, slots + _ENTRIES // count.positions)
    for slot in range(slots):
        nonbasic[REDUCED_COST, slot], nonbasic[DIRECTION, slot] = program.basis.dual[slot], 1
        nonbasic[UPPER, slot] = _NO_LIMIT
    for column in range(program.tally[0].columns):
        tableau.slot[column] = -1
        if columns.direction[column] != 0 and abs(columns.reduced_cost[column]) <= dearest:
            if slots == most:
                return False
            nonbasic[REDUCED_COST, slots] = columns.reduced_cost[column]
            nonbasic[DIRECTION, slots] = columns.direction[column]
            nonbasic[UPPER, slots], tableau.slot[column] = 1, slots
            slots += 1
    count.slots = slots
    return True


@inlined
def _note(tableau: Tableau, start: int, weight: float, wanted: bool) -> None:
    """Add a line to the sum in hand."""
    count = tableau.tally[0]
    tableau.term[count.terms], tableau.weight[count.terms] = start, weight
    count.terms += wanted


@vectorised
def _add_up(tableau: Tableau, lines: Array, total: Array, afresh: bool) -> None:
    """Add the sum in hand to `total`, four lines at a time, and begin another."""
    count, term, weight = tableau.tally[0], tableau.term, tableau.weight
    for at in range(len(total) * afresh):
        total[at] = 0
    while count.terms % 4:
        _note(tableau, term[0], 0.0, True)
    for at in range(0, count.terms, 4):
        first, second = lines[term[at] :], lines[term[at + 1] :]
        third, fourth = lines[term[at + 2] :], lines[term[at + 3] :]
        w1, w2, w3, w4 = weight[at], weight[at + 1], weight[at + 2], weight[at + 3]
        for each in range(len(total)):
            total[each] += w1 * first[each] + w2 * second[each] + w3 * third[each] + w4 * fourth[each]
    count.terms = 0


@helper
def gain(tableau: Tableau, program: Program, group: Array, built: bool, enough: float, pivots: int) -> float:
    """How far the objective rises, up to `enough`, if one of a group of columns is `built`, or if none is."""
    count, basic, nonbasic = tableau.tally[0], tableau.basic, tableau.nonbasic
    for line in range(4):
        for position in range(count.positions):
            basic[line, position] = tableau.first_basic[line, position]
        for slot in range(count.slots):
            nonbasic[line, slot] = tableau.first_nonbasic[line, slot]
    if built:
        _demand(tableau, program, group)
    else:
        for column in group:
            if program.columns.slot[column] >= 0:
                basic[UPPER, program.columns.slot[column]] = 0
            elif tableau.slot[column] >= 0:
                nonbasic[DIRECTION, tableau.slot[column]] = 0
    total = 0.0
    for done in range(pivots):
        position, violation = _most_infeasible(tableau)
        if position < 0:
            break
        row = tableau.pivot_row[done * _padded(count.slots) :][: _padded(count.slots)]
        _read_row(tableau, position, done, row)
        slot, step = _ratio_test(tableau, row, np.sign(violation))
        total += step * abs(violation)
        if total >= enough:
            return enough
        _pivot(tableau, position, slot, done, row, violation, step)
    return total


@inlined
def _demand(tableau: Tableau, program: Program, group: Array) -> None:
    """The spare position becomes the group's sum, which must reach 1."""
    count, basic, entry = tableau.tally[0], tableau.basic, tableau.entry
    spare, height = count.spare, count.positions
    for slot in range(count.slots):
        entry[slot * height + spare] = 0
    basic[VALUE, spare], basic[LOWER, spare] = -1, 0
    for column in group:
        position = program.columns.slot[column]
        basic[VALUE, spare] += program.columns.value[column]
        for slot in range(count.slots * (position >= 0)):
            entry[slot * height + spare] += entry[slot * height + position]
        if tableau.slot[column] >= 0:
            entry[tableau.slot[column] * height + spare] += 1
    for slot in range(program.tally[0].size):
        basic[NORM, spare] += entry[slot * height + spare] ** 2


@helper
def _most_infeasible(tableau: Tableau) -> tuple[int, Any]:
    """A position or -1, and by how much it must rise."""
    basic, chosen, best, violation = tableau.basic, -1, np.float32(0), np.float32(0)
    for position in range(tableau.tally[0].spare + 1):
        value = basic[VALUE, position]
        off = min(max(value, basic[LOWER, position]), basic[UPPER, position]) - value
        if off * off > best * basic[NORM, position] and abs(off) > _FEASIBLE:
            chosen, best, violation = position, off * off / basic[NORM, position], off
    return chosen, violation


@helper
def _read_row(tableau: Tableau, position: int, pivots: int, row: Array) -> None:
    count = tableau.tally[0]
    for slot in range(len(row)):
        row[slot] = tableau.entry[np.uint64(slot * count.positions + position)] if slot < count.slots else 0.0
    for done in range(pivots):
        _note(tableau, done * len(row), -tableau.pivot_column[done * count.positions + position], True)
    _add_up(tableau, tableau.pivot_row, row, False)


@helper
def _ratio_test(tableau: Tableau, row: Array, sign: float) -> tuple[int, Any]:
    """The entering slot and the step, which is infinite if there is none. A small pivot must win by a margin."""
    nonbasic, chosen, limit = tableau.nonbasic, -1, _NO_LIMIT
    for slot in range(tableau.tally[0].slots):
        direction = nonbasic[DIRECTION, slot]
        rate, room = sign * direction * row[slot], abs(nonbasic[REDUCED_COST, slot]) + _DUAL_SLACK
        if room < limit * rate and rate > _LEAST_PIVOT:
            chosen, limit = slot, room / rate
    return chosen, abs(nonbasic[REDUCED_COST, chosen] / row[chosen]) if chosen >= 0 else np.float32(np.inf)


@vectorised
def _pivot(tableau: Tableau, position: int, slot: int, done: int, row: Array, violation: float, step: float) -> None:
    """Exchange a basic variable and another, and store the pivot after those that are `done`."""
    count, basic, nonbasic, pivot = tableau.tally[0], tableau.basic, tableau.nonbasic, row[slot]
    height = count.positions
    column = tableau.pivot_column[done * height :][:height]
    _note(tableau, slot * height, 1.0, True)
    _add_up(tableau, tableau.entry, column, True)
    for earlier in range(done):
        _note(tableau, earlier * height, -tableau.pivot_row[earlier * len(row) + slot], True)
    _add_up(tableau, tableau.pivot_column, column, False)
    norm = basic[NORM, position]

    dual, scale = step * np.sign(violation), _ONE / pivot
    add_multiple(nonbasic[REDUCED_COST, : len(row)], row, -dual)
    add_multiple(basic[VALUE, :height], column, violation * scale)
    norms = basic[NORM]
    for each in range(height):
        ratio = column[each] = column[each] * scale
        norms[each] = max(norms[each], ratio * ratio * norm)
    row[slot], column[position] = pivot - _ONE, _ONE + scale

    # Each variable is measured from its lower bound, so that only a basic one can have another.
    upper, direction = nonbasic[UPPER, slot], nonbasic[DIRECTION, slot]
    nonbasic[UPPER, slot] = basic[UPPER, position] - basic[LOWER, position]
    nonbasic[DIRECTION, slot] = np.sign(violation) * (nonbasic[UPPER, slot] > 0)
    nonbasic[REDUCED_COST, slot] = dual
    basic[VALUE, position] = violation * scale + (upper if direction < 0 else 0)
    basic[LOWER, position], basic[UPPER, position] = 0, upper
    basic[NORM, position] = max(norm * scale * scale, _LEAST_NORM)
