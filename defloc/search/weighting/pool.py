"""A placement and a pool of weighted rows, with each row's violation kept up to date as sites change.

The penalty of a row is its weight times its violation. Sites are the network's node indices.
"""

from typing import Annotated, NamedTuple

import numpy as np

from defloc.kernels.arrays import Array, Bools, Floats, Indices, Int32s2D, Ints, record
from defloc.kernels.compiling import helper, inlined, kernel
from defloc.search.rows.route_rows import RowBatch

ROW = np.dtype(
    (
        np.record,
        [
            ("violation", np.int64),  # the right-hand side less what is built, which may be negative
            ("largest", np.int64),  # the largest coefficient
            ("weight", np.float64),  # per unit of violation
            ("first", np.uint32),  # of its entries
            ("entries", np.uint32),
            ("built", np.uint32),  # how many of its entries are listed in `built`
            ("slot", np.uint32),  # its place in `violated`
            ("level", np.int64),  # the lowest level at which it holds
            ("violated_at", np.int64),  # the last step at which it was violated
        ],
    ),
    align=True,
)
_TERM = record(coefficient=np.int64, index=np.uint64)  # of a site in a row, with the index of one of them
_TALLY = record(**dict.fromkeys(["rows", "entries", "cells", "violated", "step", "work"], np.int64))


class RowPool(NamedTuple):
    rows: Annotated[Array, ROW]
    site: Indices  # by entry
    coefficient: Ints  # by entry
    built: Annotated[Array, _TERM]  # from each row's `first`: its sites that are built
    column: Int32s2D  # by site: where its list starts in `cell`, its size, and its capacity
    cell: Annotated[Array, _TERM]  # the rows of each site
    violated: Indices
    solution: Floats  # by site: 1 if built
    loss: Floats  # by built site: the penalty that dropping it would add
    tally: Annotated[Array, _TALLY]

    @classmethod
    def empty(cls, nodes: int, rows: int, entries: int) -> "RowPool":
        return cls(
            rows=np.empty(rows, ROW),
            site=np.empty(entries, np.uint32),
            coefficient=np.empty(entries, np.int64),
            built=np.empty(entries, _TERM),
            column=np.zeros((nodes, 3), np.int32),
            cell=np.empty(4 * entries, _TERM),  # A list that doubles leaves less than this behind.
            violated=np.empty(rows, np.uint32),
            solution=np.zeros(nodes),
            loss=np.zeros(nodes),
            tally=np.zeros(1, _TALLY),
        )


@inlined
def _lost(violation: int, coefficient: int) -> int:
    """What dropping a site would add to a row's violation, counting only that above 0."""
    return max(violation + coefficient, 0) - max(violation, 0)


@inlined
def _charge(pool: RowPool, index: int, weight: float) -> None:
    """Add a row's part, at this weight, to the loss of each of its built sites."""
    row = pool.rows[index]
    for term in pool.built[row.first : row.first + row.built]:
        pool.loss[term.index] += weight * _lost(row.violation, term.coefficient)


@inlined
def _list_built(pool: RowPool, index: int, site: int, coefficient: int) -> None:
    row = pool.rows[index]
    term = pool.built[row.first + row.built]
    term.index, term.coefficient = site, coefficient
    row.built, row.violation = row.built + np.uint32(1), row.violation - coefficient


@inlined
def _list_violated(pool: RowPool, index: int) -> None:
    count = pool.tally[0]
    pool.violated[count.violated], pool.rows[index].slot = index, count.violated
    count.violated += 1


@helper
def flip(pool: RowPool, site: int) -> None:
    """Build a site that is empty, or drop one that is built."""
    first, size = pool.column[site, 0], pool.column[site, 1]
    pool.tally[0].work += size
    if pool.solution[site] == 0:
        _build(pool, site, pool.cell[first : first + size])
    else:
        _drop(pool, site, pool.cell[first : first + size])
    pool.solution[site] = 1 - pool.solution[site]


@inlined
def _build(pool: RowPool, site: int, cells: Array) -> None:
    count, loss = pool.tally[0], 0.0
    for cell in cells:
        row = pool.rows[cell.index]
        before, after, weight = row.violation, row.violation - cell.coefficient, row.weight
        if (after < 0) & (before + row.largest > 0):
            for slot in range(np.uint64(row.first), np.uint64(row.first + row.built)):
                other = pool.built[slot]
                pool.loss[other.index] += weight * (_lost(after, other.coefficient) - _lost(before, other.coefficient))
        _list_built(pool, cell.index, site, cell.coefficient)
        if before > 0:
            loss += weight * (before - max(after, 0))
            if after <= 0:
                count.violated -= 1
                last = pool.violated[count.violated]
                pool.violated[row.slot], pool.rows[last].slot = last, row.slot
    pool.loss[site] = loss


@inlined
def _drop(pool: RowPool, site: int, cells: Array) -> None:
    for cell in cells:
        row = pool.rows[cell.index]
        before, after, weight = row.violation, row.violation + cell.coefficient, row.weight
        row.built, row.violation = row.built - np.uint32(1), after
        own = last = np.uint64(row.first + row.built)
        for slot in range(np.uint64(row.first), last):
            own = np.uint64(slot) if pool.built[slot].index == np.uint64(site) else own
        pool.built[own] = pool.built[last]
        if (before < 0) & (after + row.largest > 0):
            for slot in range(np.uint64(row.first), last):
                other = pool.built[slot]
                pool.loss[other.index] += weight * (_lost(after, other.coefficient) - _lost(before, other.coefficient))
        if (before <= 0) & (after > 0):
            _list_violated(pool, cell.index)
    pool.loss[site] = 0


@helper
def raise_weights(pool: RowPool) -> None:
    """Make every violated row count for more."""
    for slot in range(pool.tally[0].violated):
        index = pool.violated[slot]
        row = pool.rows[index]
        row.weight += 1 / row.largest
        row.violated_at = pool.tally[0].step
        _charge(pool, index, 1 / row.largest)


@helper
def _enter(pool: RowPool, index: int) -> None:
    """Link a row to its sites' columns. Its `violation` must be its whole right-hand side."""
    count, row, column = pool.tally[0], pool.rows[index], pool.column
    row.built = 0
    for entry in range(row.first, row.first + row.entries):
        site = pool.site[entry]
        start, size = column[site, 0], column[site, 1]
        if size == column[site, 2]:
            for offset in range(size):
                pool.cell[count.cells + offset] = pool.cell[start + offset]
            start = count.cells
            column[site, 0], column[site, 2] = start, max(2, 2 * size)
            count.cells += column[site, 2]
        pool.cell[start + size].index, pool.cell[start + size].coefficient = index, pool.coefficient[entry]
        column[site, 1] += 1
        if pool.solution[site] > 0:
            _list_built(pool, index, site, pool.coefficient[entry])
    _charge(pool, index, row.weight)
    if row.violation > 0:
        _list_violated(pool, index)


@kernel
def add_rows(pool: RowPool, batch: RowBatch, level: Ints) -> bool:
    """Add a batch's rows. Returns False if the pool filled up first."""
    count = pool.tally[0]
    for index in range(batch.size[0]):
        start, end = batch.first[index], batch.first[index + 1]
        if count.rows == len(pool.rows) or count.entries + end - start > len(pool.site):
            return False
        row = pool.rows[count.rows]
        row.first, row.largest, row.violation = count.entries, 1, batch.rhs[index]
        for entry in range(start, end):
            site, coefficient = batch.node[entry], batch.coefficient[entry]
            if coefficient > 0:
                pool.site[count.entries], pool.coefficient[count.entries] = site, coefficient
                row.largest = max(row.largest, coefficient)
                count.entries += 1
        row.entries, row.weight = count.entries - row.first, 1 / row.largest
        row.level, row.violated_at = level[batch.node[end - 1]], count.step
        _enter(pool, count.rows)
        count.rows += 1
    return True


@kernel
def keep_rows(pool: RowPool, keep: Bools) -> None:
    """Forget the rows that are not marked in `keep`."""
    count = pool.tally[0]
    for site in range(len(pool.solution)):
        pool.column[site, 1] = pool.column[site, 2] = 0
        pool.loss[site] = 0
    count.rows = count.entries = count.cells = count.violated = 0
    for index in range(len(keep)):
        if keep[index]:
            pool.rows[count.rows] = pool.rows[index]
            row = pool.rows[count.rows]
            for slot in range(row.first, row.first + row.built):
                row.violation += pool.built[slot].coefficient
            for offset in range(row.entries):
                pool.site[count.entries + offset] = pool.site[row.first + offset]
                pool.coefficient[count.entries + offset] = pool.coefficient[row.first + offset]
            row.first = count.entries
            count.entries += row.entries
            _enter(pool, count.rows)
            count.rows += 1
