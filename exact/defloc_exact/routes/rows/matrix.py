"""Rows of whole numbers over the network's nodes, as the LPs hold them: a sparse matrix, by rows."""

from typing import Annotated, NamedTuple

import numpy as np

from defloc.kernels.arrays import Array, Bools, Floats, Indices, Ints, record
from defloc.kernels.compiling import helper, inlined, kernel, vectorised

# The kinds of row after COUNT and DELAY. Those before CHOICE hold in every branch, and can be pooled and added up.
BUNDLE, ZERO_HALF, ROUNDED, TIMED, CHOICE, BUDGET, CLIQUE = range(2, 9)
LEAST_VIOLATION = 0.01  # in units, for a row to be worth adding
LEAST_CLUSTER_VIOLATION = 1e-5
MOST_IDLE = 7  # rounds with no multiplier: every row slows every round, but makes strong branching truer
LOOSE, NEW = -1, -2  # The slot of a row that is not tight, and of one that no LP has seen yet.

ROW = np.dtype(
    (
        np.record,
        [
            ("first", np.int64),  # of its entries
            ("end", np.int64),
            ("rhs", np.float64),
            ("unit", np.float64),  # what an LP divides it by, so that coefficients are near 1
            ("kind", np.int64),
            ("level", np.int64),  # the lowest level at which it holds
            ("pooled", np.int64),  # whether a pool has a copy
            ("hash", np.uint64),
            ("dual", np.float64),  # its multiplier, once divided by its unit
            ("kept_dual", np.float64),  # working space
            ("surplus", np.float64),  # by how many units the LP's solution exceeds the right-hand side
            ("norm", np.float64),  # the simplex method's steepest-edge weight
            ("slot", np.int64),  # its place among the basis's tight rows
            ("idle", np.int64),  # rounds since it last had a multiplier
        ],
    ),
    align=True,
)
_TALLY = record(rows=np.int64, entries=np.int64)


class RowMatrix(NamedTuple):
    """Each row says that the coefficients of the sites built add up to its right-hand side or more.

    Both are whole numbers below 2^53, and so exact as floats. Only in a row of the kind CLIQUE are they negative.
    """

    row: Annotated[Array, ROW]
    node: Indices  # by entry
    coefficient: Floats  # by entry
    tally: Annotated[Array, _TALLY]

    @classmethod
    def empty(cls, rows: int, entries: int) -> "RowMatrix":
        tally = np.zeros(1, _TALLY)
        return cls(np.zeros(rows, ROW), np.empty(entries, np.uint32), np.empty(entries), tally)

    @property
    def rows(self) -> Array:
        return self.row[: self.tally["rows"][0]]

    def copy(self) -> "RowMatrix":
        """What is in use, with no room to spare."""
        rows, entries = self.tally.item(0)
        return RowMatrix(
            self.row[:rows].copy(), self.node[:entries].copy(), self.coefficient[:entries].copy(), self.tally.copy()
        )


@kernel
def overwrite(matrix: RowMatrix, other: RowMatrix) -> None:
    count = matrix.tally[0]
    count.rows, count.entries = other.tally[0].rows, other.tally[0].entries
    for index in range(count.rows):
        matrix.row[index] = other.row[index]
    _move(other, 0, count.entries, matrix, 0)


@inlined
def has_room(matrix: RowMatrix, entries: int) -> bool:
    count = matrix.tally[0]
    return bool(count.rows + 1 < len(matrix.row) and count.entries + entries <= len(matrix.node))


@helper
def admit(
    matrix: RowMatrix, entries: int, rhs: float, kind: int, level: int, solution: Array, cluster: bool = False
) -> bool:
    """Make a row of the `entries` written after the last one, if it is new and `solution` violates it.

    It drops coefficients that are not positive, and lowers the others to `rhs` at most. The row of a `cluster` is
    spared that, and is wanted for a far smaller violation, since one light target may decide.
    """
    count = matrix.tally[0]
    unit, met, digest, end = 1.0, 0.0, np.uint64(rhs), count.entries
    for entry in range(count.entries, count.entries + entries):
        node, coefficient = matrix.node[entry], min(matrix.coefficient[entry], np.inf if cluster else rhs)
        matrix.node[end], matrix.coefficient[end], end = node, coefficient, end + (coefficient > 0)
        unit, met = max(unit, coefficient), met + coefficient * solution[node]
        mixed = (np.uint64(node) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
        digest += (mixed ^ (mixed >> np.uint64(29))) * np.uint64(coefficient)
    if rhs - met <= (LEAST_CLUSTER_VIOLATION if cluster else LEAST_VIOLATION) * unit:
        return False
    for index in range(count.rows - 1, -1, -1):
        if matrix.row[index].slot != NEW:
            break
        if matrix.row[index].hash == digest:
            return False
    row = matrix.row[count.rows]
    row.first, row.end, row.rhs, row.unit = count.entries, end, rhs, unit
    row.kind, row.level, row.hash, row.slot = kind, level, digest, NEW
    row.dual, row.surplus, row.norm, row.idle, row.pooled = 0.0, (met - rhs) / unit, 0.0, 0, 0
    count.rows, count.entries = count.rows + 1, row.end
    return True


@kernel
def transfer(source: RowMatrix, chosen: Ints, target: RowMatrix) -> int:
    """Append copies of the rows listed, as far as there is room, and return how many."""
    count = target.tally[0]
    for done in range(len(chosen)):
        old = source.row[chosen[done]]
        if not has_room(target, old.end - old.first):
            return done
        old.pooled, old.idle = 1, 0
        target.row[count.rows] = old
        row = target.row[count.rows]
        row.first, row.end, row.slot, row.dual = count.entries, count.entries + old.end - old.first, NEW, 0.0
        _move(source, old.first, old.end, target, row.first)
        count.rows, count.entries = count.rows + 1, row.end
    return len(chosen)


@inlined
def _move(source: RowMatrix, first: int, end: int, target: RowMatrix, position: int) -> None:
    nodes, coefficients = source.node[first:end], source.coefficient[first:end]
    to_nodes, to_values = target.node[position:], target.coefficient[position:]
    for offset in range(len(nodes)):
        to_nodes[offset], to_values[offset] = nodes[offset], coefficients[offset]


@kernel
def most_violated(matrix: RowMatrix, solution: Floats, level: int, found: Ints, violation: Floats) -> int:
    """List the rows that hold at a level and that `solution` violates, and by how many units. Returns how many."""
    count = 0
    for index in range(matrix.tally[0].rows):
        row = matrix.row[index]
        if row.level <= level:
            row.surplus = (
                _met(matrix.node[row.first : row.end], matrix.coefficient[row.first :], solution) - row.rhs
            ) / row.unit
            found[count], violation[count], row.idle = index, -row.surplus, row.idle + 1
            count += row.surplus < -LEAST_VIOLATION
    return count


@vectorised
def _met(nodes: Array, coefficients: Array, solution: Array) -> float:
    total = 0.0
    for offset in range(len(nodes)):
        total += coefficients[offset] * solution[nodes[offset]]
    return total


@kernel
def keep(matrix: RowMatrix, kept: Bools) -> None:
    """Drop the rows that are not marked."""
    count = matrix.tally[0]
    count.rows = count.entries = 0
    for index in range(len(kept)):
        if kept[index]:
            matrix.row[count.rows] = matrix.row[index]
            row = matrix.row[count.rows]
            first, size = row.first, row.end - row.first
            if first != count.entries:
                _move(matrix, first, row.end, matrix, count.entries)
            row.first, row.end = count.entries, count.entries + size
            count.rows, count.entries = count.rows + 1, row.end
