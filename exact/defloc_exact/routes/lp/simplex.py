"""A dual simplex method for programs with few tight rows, each with many entries.

    minimise cost x  subject to  A x >= rhs,  lower <= x <= upper

A basis is k tight rows and k basic columns, and the inverse of that k by k block is kept as a dense matrix.
For k up to several hundred, that is many times quicker than a sparse factorisation, and a basis is saved or
restored by one copy. Nothing here is trusted: it only suggests multipliers.
"""

from typing import Annotated, NamedTuple

import numpy as np

from defloc.kernels.arrays import Array, Floats, Floats2D, Indices, Ints, record
from defloc.kernels.compiling import helper, inlined, vectorised
from defloc_exact.routes.rows.matrix import LOOSE, ROW

OPTIMAL, CUT_OFF, PAUSED, UNSTABLE, TOO_WIDE = range(5)
_FEASIBLE, _DUAL_SLACK, _LEAST_PIVOT, _ZERO = 1e-6, 1e-8, 1e-6, 1e-11
_MOST_DRIFT = 1e-6  # between a pivot worked out by row and by column
_TALLY = record(objective=np.float64, **dict.fromkeys(["rows", "columns", "size", "age", "pivots"], np.int64))


class Sparse(NamedTuple):
    """Line i has the entries `first[i]` to `first[i + 1]`."""

    first: Indices
    position: Indices
    value: Floats

    @classmethod
    def empty(cls, lines: int, entries: int) -> "Sparse":
        return cls(np.zeros(lines + 2, np.uint32), np.empty(entries, np.uint32), np.empty(entries))


class Columns(NamedTuple):
    value: Floats
    lower: Floats
    upper: Floats
    reduced_cost: Floats
    slot: Ints  # its slot in the basis, or -1
    direction: Floats  # 1 if it can rise from its lower bound, -1 if it can fall from its upper, else 0
    rate: Floats  # working space: how the leaving variable changes with each column
    near: Ints  # and the columns that may enter


class Basis(NamedTuple):
    inverse: Floats2D  # how each basic column changes with the surplus of each tight row
    tight: Ints  # rows, by slot
    basic: Ints  # columns, by slot
    dual: Floats  # by tight slot
    norm: Floats  # by basic slot: the steepest-edge weight
    # Working space: the leaving variable's row of the inverse; how basic columns change with the entering
    # variable, and their rows' products with the leaving one; and the same two for loose rows.
    leaving: Floats
    change: Floats
    overlap: Floats
    loose: Floats
    loose_overlap: Floats
    positions: Indices  # and the entering column in the tight rows
    values: Floats


class Program(NamedTuple):
    row: Annotated[Array, ROW]  # as in a RowMatrix
    by_row: Sparse
    by_column: Sparse
    columns: Columns
    basis: Basis
    tally: Annotated[Array, _TALLY]

    @classmethod
    def over(cls, row: Array, columns: int, entries: int, widest: int) -> "Program":
        value, lower, upper, reduced_cost, direction, rate = np.zeros((6, columns))
        slot, near = np.zeros((2, columns), np.int64)
        tight, basic = np.zeros((2, widest + 1), np.int64)
        dual, norm, leaving, change, overlap, values = np.zeros((6, widest + 2))
        inverse, positions = np.zeros((widest + 1, widest + 1)), np.zeros(widest + 2, np.uint32)
        loose, loose_overlap = np.zeros((2, len(row)))
        return cls(
            row,
            Sparse.empty(len(row), entries),
            Sparse.empty(columns, entries),
            Columns(value, lower, upper, reduced_cost, slot, direction, rate, near),
            Basis(inverse, tight, basic, dual, norm, leaving, change, overlap, loose, loose_overlap, positions, values),
            np.zeros(1, _TALLY),
        )


@helper
def iterate(program: Program, cutoff: float, pivots: int) -> int:
    """Pivot from a dual feasible basis, until the objective passes `cutoff` at the latest. Sets each row's dual."""
    count, basis = program.tally[0], program.basis
    outcome, extra_row, extra_dual = PAUSED, -1, 0.0
    for _ in range(pivots):
        slot, index, violation = _most_infeasible(program)
        if violation == 0:
            outcome = OPTIMAL
            break
        if count.size + 1 >= len(basis.tight):
            outcome = TOO_WIDE
            break
        _leaving_row(program, slot, index)
        _rates(program, index)
        sign = 1.0 if violation > 0 else -1.0
        column, tight_slot, step = _ratio_test(program, sign)
        if count.objective + step * abs(violation) > cutoff:
            # The multipliers part of the way are enough. The basis stays, and has its own worked out anew.
            step = max(cutoff - count.objective, 0.0) / abs(violation)
            _move_duals(program, step * sign)
            outcome, extra_row, extra_dual, count.objective = CUT_OFF, index, step, max(cutoff, count.objective)
            break
        _move_duals(program, step * sign)
        count.objective += step * abs(violation)
        if not _pivot(program, slot, index, column, tight_slot, violation, step * sign):
            outcome = UNSTABLE
            break
    for index in range(count.rows):
        row = program.row[index]
        row.dual = max(basis.dual[row.slot], 0.0) if row.slot >= 0 else extra_dual * (index == extra_row)
    return outcome


@helper
def _most_infeasible(program: Program) -> tuple[int, int, float]:
    """A basic column's slot or a loose row, the other being -1, and by how much it must rise."""
    columns, basis, count = program.columns, program.basis, program.tally[0]
    best, slot, index, violation = 0.0, -1, -1, 0.0
    for each in range(count.size):
        column = basis.basic[each]
        value = columns.value[column]
        off = min(max(value, columns.lower[column]), columns.upper[column]) - value
        if abs(off) > _FEASIBLE and off * off > best * basis.norm[each]:
            best, slot, violation = off * off / basis.norm[each], each, off
    for each in range(count.rows):
        row = program.row[each]
        if row.surplus < -_FEASIBLE and row.slot < 0 and row.surplus * row.surplus > best * row.norm:
            best, slot, index, violation = row.surplus * row.surplus / row.norm, -1, each, -row.surplus
    return slot, index, violation


@vectorised
def add_multiple(target: Array, source: Array, times: float) -> None:
    for index in range(len(target)):
        target[index] += times * source[index]


@vectorised
def dot(one: Array, other: Array) -> float:
    total = 0.0
    for index in range(len(one)):
        total += one[index] * other[index]
    return total


@vectorised
def _dot_and_add(target: Array, source: Array, times: float) -> float:
    """Their product, and then `add_multiple`, in one pass."""
    total = 0.0
    for index in range(len(target)):
        total += target[index] * source[index]
        target[index] += times * source[index]
    return total


@helper
def _leaving_row(program: Program, slot: int, index: int) -> None:
    basis, by_row = program.basis, program.by_row
    leaving = basis.leaving[: program.tally[0].size]
    for each in range(len(leaving)):
        leaving[each] = 0
    if slot >= 0:
        add_multiple(leaving, basis.inverse[slot], 1.0)
        return
    for entry in range(by_row.first[index], by_row.first[index + 1]):
        position = program.columns.slot[by_row.position[entry]]
        if position >= 0:
            add_multiple(leaving, basis.inverse[position], by_row.value[entry])


@helper
def row_norm(program: Program, index: int) -> float:
    """The steepest-edge weight of a loose row."""
    _leaving_row(program, -1, index)
    leaving = program.basis.leaving[: program.tally[0].size]
    return 1 + dot(leaving, leaving)


@inlined
def scatter(lines: Sparse, line: int, times: float, target: Array) -> None:
    positions, values = lines.position[lines.first[line] : lines.first[line + 1]], lines.value[lines.first[line] :]
    for offset in range(len(positions)):
        target[positions[offset]] += times * values[offset]


@helper
def _rates(program: Program, index: int) -> None:
    count, basis, rate = program.tally[0], program.basis, program.columns.rate
    for column in range(count.columns):
        rate[column] = 0
    if index >= 0:
        scatter(program.by_row, index, 1.0, rate)
    for slot in range(count.size):
        if abs(basis.leaving[slot]) > _ZERO:
            scatter(program.by_row, basis.tight[slot], -basis.leaving[slot], rate)


@helper
def _ratio_test(program: Program, sign: float) -> tuple[int, int, float]:
    """The entering column or tight slot, and the step. Of those that nearly tie, the largest pivot wins (Harris)."""
    count, basis, columns = program.tally[0], program.basis, program.columns
    limit, near, directions, rates, reduced_cost = (
        1e30,
        0,
        columns.direction[: count.columns],
        columns.rate,
        columns.reduced_cost,
    )
    for each in range(len(directions)):
        rate, room = sign * directions[each] * rates[each], directions[each] * reduced_cost[each]
        if (room <= limit * rate) & (rate > _LEAST_PIVOT):
            limit = min(limit, (max(room, 0.0) + _DUAL_SLACK) / rate)
            columns.near[near], near = each, near + 1
    for each in range(count.size):
        rate, room = sign * basis.leaving[each], max(basis.dual[each], 0.0) + _DUAL_SLACK
        if (room < limit * rate) & (rate > _LEAST_PIVOT):
            limit = room / rate
    column, slot, step, largest = -1, -1, np.inf, _LEAST_PIVOT
    for each in columns.near[:near]:
        rate, room = sign * directions[each] * rates[each], directions[each] * reduced_cost[each]
        if room <= limit * rate and rate > largest:
            column, step, largest = each, max(room, 0.0) / rate, rate
    for each in range(count.size):
        rate = sign * basis.leaving[each]
        if basis.dual[each] <= limit * rate and rate > largest:
            column, slot, step, largest = -1, each, max(basis.dual[each], 0.0) / rate, rate
    return column, slot, step


@helper
def _move_duals(program: Program, step: float) -> None:
    count = program.tally[0]
    add_multiple(program.columns.reduced_cost[: count.columns], program.columns.rate, -step)
    add_multiple(program.basis.dual[: count.size], program.basis.leaving, -step)


@helper
def _entering_column(program: Program, column: int, tight_slot: int, pivot: float) -> None:
    """Work out `change`, `overlap` and `loose`, and update the inverse in the same pass over it."""
    count, basis, by_column = program.tally[0], program.basis, program.by_column
    size, loose, overlaps = count.size, basis.loose, basis.loose_overlap
    for index in range(count.rows):
        loose[index] = overlaps[index] = 0
    positions, values, touched = basis.positions, basis.values, 0
    if column < 0:
        positions[0], values[0], touched = tight_slot, -1.0, 1
    else:
        for entry in range(by_column.first[column], by_column.first[column + 1]):
            index = by_column.position[entry]
            loose[index] = values[touched] = by_column.value[entry]
            positions[touched] = program.row[index].slot
            touched += program.row[index].slot >= 0
    for slot in range(size):
        line, change = basis.inverse[slot, :size], 0.0
        for each in range(touched):
            change -= values[each] * line[positions[each]]
        basis.change[slot] = change
        overlap = basis.overlap[slot] = _dot_and_add(line, basis.leaving, -change / pivot)
        if abs(change) + abs(overlap) > _ZERO:
            first, end = by_column.first[basis.basic[slot]], by_column.first[basis.basic[slot] + 1]
            rows, coefficients = by_column.position[first:end], by_column.value[first:]
            for offset in range(len(rows)):
                index, coefficient = rows[offset], coefficients[offset]
                loose[index] += coefficient * change
                overlaps[index] += coefficient * overlap


@helper
def _pivot(
    program: Program, slot: int, index: int, column: int, tight_slot: int, violation: float, dual: float
) -> bool:
    """Exchange the leaving and the entering variable. Returns False if rounding errors have grown too large."""
    count, basis, columns = program.tally[0], program.basis, program.columns
    pivot = columns.rate[column] if column >= 0 else basis.leaving[tight_slot]
    _entering_column(program, column, tight_slot, pivot)
    again = basis.change[slot] if slot >= 0 else basis.loose[index]
    step = violation / pivot
    norm = dot(basis.leaving[: count.size], basis.leaving) + (index >= 0)
    for each in range(count.size):
        columns.value[basis.basic[each]] += step * basis.change[each]
        ratio = basis.change[each] / pivot
        basis.norm[each] = max(basis.norm[each] + ratio * (ratio * norm - 2 * basis.overlap[each]), 1e-4)
    for each in range(count.rows):
        row = program.row[each]
        ratio = basis.loose[each] / pivot
        row.surplus += violation * ratio
        row.norm = max(row.norm + ratio * (ratio * norm - 2 * basis.loose_overlap[each]), 1.0)
    if slot >= 0:
        leaves = basis.basic[slot]
        columns.value[leaves] = columns.lower[leaves] if violation > 0 else columns.upper[leaves]
        columns.slot[leaves], columns.reduced_cost[leaves] = -1, dual
        columns.direction[leaves] = np.sign(violation) if columns.lower[leaves] < columns.upper[leaves] else 0.0
    if column >= 0:
        columns.value[column] += step
        columns.direction[column] = columns.reduced_cost[column] = 0
    else:
        freed = program.row[basis.tight[tight_slot]]
        freed.slot, freed.surplus, freed.norm = LOOSE, step, max(norm / pivot**2, 1.0)
    _reshape(program, slot, index, column, tight_slot, pivot, dual, norm / pivot**2)
    count.age, count.pivots = count.age + 1, count.pivots + 1
    return bool(abs(again - pivot) <= _MOST_DRIFT * (1 + abs(pivot)))


@helper
def _reshape(
    program: Program, slot: int, index: int, column: int, tight_slot: int, pivot: float, dual: float, norm: float
) -> None:
    """Give the basis its new row and column, each in the place of the one that left, if one did."""
    count, basis, inverse = program.tally[0], program.basis, program.basis.inverse
    size = count.size
    if column >= 0:
        position = slot if slot >= 0 else size
        for each in range(size):
            inverse[position, each] = -basis.leaving[each] / pivot
        basis.basic[position], basis.norm[position], basis.change[position] = column, norm, 1.0
        program.columns.slot[column] = position
        count.size = max(size, position + 1)
    if index >= 0:
        position = tight_slot if column < 0 else size
        for each in range(count.size):
            inverse[each, position] = basis.change[each] / pivot
        basis.tight[position], basis.dual[position] = index, dual
        program.row[index].slot, program.row[index].surplus = position, 0.0
    elif column < 0:
        last = count.size = size - 1
        for each in range(size):
            inverse[slot, each] = inverse[last, each]
        for each in range(last):
            inverse[each, tight_slot] = inverse[each, last]
        if slot != last:
            basis.basic[slot], basis.norm[slot] = basis.basic[last], basis.norm[last]
            program.columns.slot[basis.basic[slot]] = slot
        if tight_slot != last:
            basis.tight[tight_slot], basis.dual[tight_slot] = basis.tight[last], basis.dual[last]
            program.row[basis.tight[tight_slot]].slot = tight_slot


@helper
def invert(program: Program) -> bool:
    """Work out the inverse afresh, by Gauss-Jordan elimination in place. Returns False if there is none."""
    count, basis, by_row, inverse = program.tally[0], program.basis, program.by_row, program.basis.inverse
    size = count.size
    for slot in range(size):
        for each in range(size):
            inverse[slot, each] = 0
        for entry in range(by_row.first[basis.tight[slot]], by_row.first[basis.tight[slot] + 1]):
            position = program.columns.slot[by_row.position[entry]]
            if position >= 0:
                inverse[slot, position] += by_row.value[entry]
    for slot in range(size):
        best = slot
        for each in range(slot, size):
            best = each if abs(inverse[each, slot]) > abs(inverse[best, slot]) else best
        if not abs(inverse[best, slot]) > _LEAST_PIVOT**1.5:
            return False
        # Swapping two rows of the block only renumbers the tight slots.
        basis.tight[slot], basis.tight[best] = basis.tight[best], basis.tight[slot]
        for each in range(size):
            inverse[slot, each], inverse[best, each] = inverse[best, each], inverse[slot, each]
        pivot, inverse[slot, slot] = inverse[slot, slot], 1.0
        for each in range(size):
            inverse[slot, each] /= pivot
        for each in range(size):
            if each != slot and abs(inverse[each, slot]) > _ZERO:
                times, inverse[each, slot] = inverse[each, slot], 0.0
                add_multiple(inverse[each, :size], inverse[slot], -times)
    for slot in range(size):
        program.row[basis.tight[slot]].slot = slot
        basis.norm[slot] = dot(inverse[slot, :size], inverse[slot])
    count.age = 0
    return True
