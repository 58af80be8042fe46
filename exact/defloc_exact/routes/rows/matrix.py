"""Rows of whole numbers over the network's nodes, as the linear programs hold them."""

from typing import NamedTuple

import numpy as np

from defloc.kernels.compiling import Array, helper, inlined, kernel, record, vectorised

# The kinds of row after COUNT and DELAY.
BUNDLE, PARITY, ROUNDED, CHOICE, BUDGET, ALONE = range(2, 8)
LEAST_VIOLATION = 0.01  # in units, for a row to be worth adding
LOOSE, NEW = -1, -2  # The slot of a row that is not tight, and of one that no LP has seen yet.

ROW = np.dtype(
    (
        np.record,
        [
            ("first", np.int64),  # of its entries
            ("end", np.int64),
            ("need", np.float64),
            ("unit", np.float64),  # what an LP divides it by, so that coefficients are near 1
            ("kind", np.int64),
            ("level", np.int64),  # the lowest level at which it holds
            ("pooled", np.int64),  # whether a pool has a copy
            ("hash", np.uint64),
            ("dual", np.float64),  # its multiplier, once divided by its unit
            ("kept_dual", np.float64),  # working space
            ("spare", np.float64),  # by how many units the LP's solution exceeds the need
            ("norm", np.float64),  # the simplex method's steepest-edge weight
            ("slot", np.int64),  # its place among the basis's tight rows
            ("idle", np.int64),  # rounds since it last had a multiplier
        ],
    ),
    align=True,
)


class Table(NamedTuple):
    """Each row says that the weights of the sites built add up to its need or more.

    Weights and needs are whole numbers below 2^53, and so exact as floats. Only in a row of the kind ALONE are
    they negative.
    """

    row: Array
    node: Array  # by entry
    weight: Array  # by entry
    tally: Array

    @classmethod
    def empty(cls, rows: int, entries: int) -> "Table":
        tally = record(rows=np.int64, entries=np.int64)
        return cls(np.zeros(rows, ROW), np.empty(entries, np.uint32), np.empty(entries), tally)

    @property
    def rows(self) -> Array:
        return self.row[: self.tally["rows"][0]]

    def copy(self) -> "Table":
        """What is in use, with no room to spare."""
        rows, entries = self.tally.item(0)
        return Table(
            self.row[:rows].copy(), self.node[:entries].copy(), self.weight[:entries].copy(), self.tally.copy()
        )


@kernel
def overwrite(table: Table, other: Table) -> None:
    count = table.tally[0]
    count.rows, count.entries = other.tally[0].rows, other.tally[0].entries
    for index in range(count.rows):
        table.row[index] = other.row[index]
    _move(other, 0, count.entries, table, 0)


@inlined
def has_room(table: Table, entries: int) -> bool:
    count = table.tally[0]
    return bool(count.rows + 1 < len(table.row) and count.entries + entries <= len(table.node))


@helper
def admit(table: Table, entries: int, need: float, kind: int, level: int, share: Array) -> bool:
    """Make a row of the `entries` written after the last one, if it is new and `share` violates it."""
    count = table.tally[0]
    unit, met, digest, end = 1.0, 0.0, np.uint64(need), count.entries
    for entry in range(count.entries, count.entries + entries):
        node, weight = table.node[entry], min(table.weight[entry], need)
        table.node[end], table.weight[end], end = node, weight, end + (weight > 0)
        unit, met = max(unit, weight), met + weight * share[node]
        mixed = (np.uint64(node) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
        digest += (mixed ^ (mixed >> np.uint64(29))) * np.uint64(weight)
    if need - met <= LEAST_VIOLATION * unit:
        return False
    for index in range(count.rows - 1, -1, -1):
        if table.row[index].slot != NEW:
            break
        if table.row[index].hash == digest:
            return False
    row = table.row[count.rows]
    row.first, row.end, row.need, row.unit = count.entries, end, need, unit
    row.kind, row.level, row.hash, row.slot = kind, level, digest, NEW
    row.dual, row.spare, row.norm, row.idle, row.pooled = 0.0, (met - need) / unit, 0.0, 0, 0
    count.rows, count.entries = count.rows + 1, row.end
    return True


@kernel
def transfer(source: Table, chosen: Array, target: Table) -> int:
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
def _move(source: Table, first: int, end: int, target: Table, place: int) -> None:
    nodes, weights, to_nodes, to_weights = (
        source.node[first:end],
        source.weight[first:end],
        target.node[place:],
        target.weight[place:],
    )
    for offset in range(len(nodes)):
        to_nodes[offset], to_weights[offset] = nodes[offset], weights[offset]


@kernel
def most_violated(table: Table, share: Array, level: int, found: Array, lack: Array) -> int:
    """List the rows that hold at a level and that `share` violates, with their lack in units. Returns how many."""
    count = 0
    for index in range(table.tally[0].rows):
        row = table.row[index]
        if row.level <= level:
            row.spare = (_met(table.node[row.first : row.end], table.weight[row.first :], share) - row.need) / row.unit
            found[count], lack[count], row.idle = index, -row.spare, row.idle + 1
            count += row.spare < -LEAST_VIOLATION
    return count


@vectorised
def _met(nodes: Array, weights: Array, share: Array) -> float:
    total = 0.0
    for offset in range(len(nodes)):
        total += weights[offset] * share[nodes[offset]]
    return total


@kernel
def keep(table: Table, kept: Array) -> None:
    """Drop the rows that are not marked."""
    count = table.tally[0]
    count.rows = count.entries = 0
    for index in range(len(kept)):
        if kept[index]:
            table.row[count.rows] = table.row[index]
            row = table.row[count.rows]
            first, size = row.first, row.end - row.first
            if first != count.entries:
                _move(table, first, row.end, table, count.entries)
            row.first, row.end = count.entries, count.entries + size
            count.rows, count.entries = count.rows + 1, row.end
