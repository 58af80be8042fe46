"""A placement and a pool of weighted rows, with what each row lacks kept up to date as sites change.

The penalty of a row is its weight times its shortfall. Sites are the network's node indices.
"""

from typing import NamedTuple

import numpy as np

from defloc.kernels.compiling import Array, helper, inlined, kernel, record
from defloc.search.rows.route_rows import Batch

ROW = np.dtype(
    (
        np.record,
        [
            ("lack", np.int64),  # the need less what is built; negative if there is some to spare
            ("widest", np.int64),  # the largest coefficient
            ("weight", np.float64),  # per unit of shortfall
            ("first", np.int32),  # of its entries
            ("entries", np.int32),
            ("built", np.int32),  # how many of its entries are listed in `built_entry`
            ("slot", np.int32),  # its place in `violated`
            ("level", np.int64),  # the lowest level at which it holds
            ("needed", np.int64),  # the last step at which it was violated
        ],
    ),
    align=True,
)


class Ledger(NamedTuple):
    rows: Array
    site: Array  # by entry
    coefficient: Array  # by entry
    built_entry: Array  # from each row's `first`: its entries whose sites are built
    column: Array  # by site: where its list starts in `cell`, its size, and its room
    cell: Array  # (row, entry) pairs
    violated: Array
    share: Array  # by site: 1 if built
    loss: Array  # by built site: the penalty that dropping it would add
    tally: Array

    @classmethod
    def empty(cls, nodes: int, rows: int, entries: int) -> "Ledger":
        return cls(
            rows=np.empty(rows, ROW),
            site=np.empty(entries, np.uint32),
            coefficient=np.empty(entries, np.int64),
            built_entry=np.empty(entries, np.uint32),
            column=np.zeros((nodes, 3), np.int32),
            cell=np.empty((4 * entries, 2), np.uint32),  # A list that doubles leaves less than this behind.
            violated=np.empty(rows, np.uint32),
            share=np.zeros(nodes),
            loss=np.zeros(nodes),
            tally=record(**dict.fromkeys(["rows", "entries", "cells", "violated", "step", "work"], np.int64)),
        )


@inlined
def _charge(ledger: Ledger, index: int, weight: float) -> None:
    """Add a row's part, at this weight, to the loss of each of its built sites."""
    row = ledger.rows[index]
    if row.lack + row.widest > 0:
        for slot in range(row.first, row.first + row.built):
            entry = ledger.built_entry[slot]
            extra = max(row.lack + ledger.coefficient[entry], 0) - max(row.lack, 0)
            ledger.loss[ledger.site[entry]] += weight * extra


@inlined
def _list_violated(ledger: Ledger, index: int) -> None:
    count = ledger.tally[0]
    ledger.violated[count.violated], ledger.rows[index].slot = index, count.violated
    count.violated += 1


@kernel
def flip(ledger: Ledger, site: int) -> None:
    """Build a site that is empty, or drop one that is built."""
    count = ledger.tally[0]
    building = ledger.share[site] == 0
    ledger.share[site] = building
    for cell in range(ledger.column[site, 0], ledger.column[site, 0] + ledger.column[site, 1]):
        index, entry = ledger.cell[cell, 0], ledger.cell[cell, 1]
        row = ledger.rows[index]
        was_violated = row.lack > 0
        _charge(ledger, index, -row.weight)
        if building:
            ledger.built_entry[row.first + row.built] = entry
            row.built += 1
            row.lack -= ledger.coefficient[entry]
        else:
            slot = row.first
            while ledger.built_entry[slot] != entry:
                slot += 1
            row.built -= 1
            ledger.built_entry[slot] = ledger.built_entry[row.first + row.built]
            row.lack += ledger.coefficient[entry]
        _charge(ledger, index, row.weight)
        if row.lack > 0 and not was_violated:
            _list_violated(ledger, index)
        elif was_violated and row.lack <= 0:
            count.violated -= 1
            last = ledger.violated[count.violated]
            ledger.violated[row.slot], ledger.rows[last].slot = last, row.slot


@helper
def raise_weights(ledger: Ledger) -> None:
    """Make every violated row count for more."""
    for slot in range(ledger.tally[0].violated):
        index = ledger.violated[slot]
        row = ledger.rows[index]
        row.weight += 1 / row.widest
        row.needed = ledger.tally[0].step
        _charge(ledger, index, 1 / row.widest)


@helper
def _enter(ledger: Ledger, index: int) -> None:
    """Link a row to its sites' columns. Its `lack` must be its whole need."""
    count, row, column = ledger.tally[0], ledger.rows[index], ledger.column
    row.built = 0
    for entry in range(row.first, row.first + row.entries):
        site = ledger.site[entry]
        start, size = column[site, 0], column[site, 1]
        if size == column[site, 2]:
            for offset in range(size):
                ledger.cell[count.cells + offset, 0] = ledger.cell[start + offset, 0]
                ledger.cell[count.cells + offset, 1] = ledger.cell[start + offset, 1]
            start = count.cells
            column[site, 0], column[site, 2] = start, max(2, 2 * size)
            count.cells += column[site, 2]
        ledger.cell[start + size, 0], ledger.cell[start + size, 1] = index, entry
        column[site, 1] += 1
        if ledger.share[site] > 0:
            ledger.built_entry[row.first + row.built] = entry
            row.built += 1
            row.lack -= ledger.coefficient[entry]
    _charge(ledger, index, row.weight)
    if row.lack > 0:
        _list_violated(ledger, index)


@kernel
def add_rows(ledger: Ledger, batch: Batch, level: Array) -> bool:
    """Add a batch's rows. Returns False if the pool filled up first."""
    count = ledger.tally[0]
    for index in range(batch.size[0]):
        start, end = batch.first[index], batch.first[index + 1]
        if count.rows == len(ledger.rows) or count.entries + end - start > len(ledger.site):
            return False
        row = ledger.rows[count.rows]
        row.first, row.widest, row.lack = count.entries, 1, batch.need[index]
        for entry in range(start, end):
            site, coefficient = batch.node[entry], batch.weight[entry]
            if coefficient > 0:
                ledger.site[count.entries], ledger.coefficient[count.entries] = site, coefficient
                row.widest = max(row.widest, coefficient)
                count.entries += 1
        row.entries, row.weight = count.entries - row.first, 1 / row.widest
        row.level, row.needed = level[batch.node[end - 1]], count.step
        _enter(ledger, count.rows)
        count.rows += 1
    return True


@kernel
def keep_rows(ledger: Ledger, keep: Array, fade: float) -> None:
    """Forget the rows that are not marked in `keep`, and scale the others' gained weight by `fade`."""
    count = ledger.tally[0]
    for site in range(len(ledger.share)):
        ledger.column[site, 1] = ledger.column[site, 2] = 0
        ledger.loss[site] = 0
    count.rows = count.entries = count.cells = count.violated = 0
    for index in range(len(keep)):
        if keep[index]:
            ledger.rows[count.rows] = ledger.rows[index]
            row = ledger.rows[count.rows]
            for slot in range(row.first, row.first + row.built):
                row.lack += ledger.coefficient[ledger.built_entry[slot]]
            for offset in range(row.entries):
                ledger.site[count.entries + offset] = ledger.site[row.first + offset]
                ledger.coefficient[count.entries + offset] = ledger.coefficient[row.first + offset]
            row.first, row.weight = count.entries, fade * row.weight + (1 - fade) / row.widest
            count.entries += row.entries
            _enter(ledger, count.rows)
            count.rows += 1
