"""The scans of rasters in text: the size that a header states, or that the lines of an XYZ grid span."""

import re
from contextlib import suppress

import numpy as np

from defloc.errors import InputError, quietly
from defloc.files.common.counting import Unread, read_numbers
from defloc.files.gis.table_scan import Scanned, scanned
from defloc.files.rasters import text_grids
from defloc.files.rasters.opening import check_size


def check_header(file: Unread) -> None:
    """Of Esri's ASCII grid, or of GRASS's."""
    sides = [re.search(rf"(?i)\bn?{name}[\s:]+([0-9]{{1,18}})", file.top[:4000]) for name in ("rows", "cols")]
    if sides[0] and sides[1]:
        check_size(int(sides[0][1]), int(sides[1][1]))


def check_xyz(file: Unread) -> None:
    if found := scanned(file, 3):
        check_cells(found)


def check_cells(found: Scanned) -> None:
    """A cell with no line counts too."""
    try:
        with quietly():
            table, pair = text_grids.xyz_table(found.top)
    except InputError:
        return
    if not table.rows:
        return
    rows, count = found.from_row(table)
    rows.check_listed(count, "cells")
    options, top = rows.file.options, "".join(found.top.lines[:-1])
    if not (options.decimal or options.delimiter) and text_grids.plain_columns(top):
        return  # The reader is as quick.
    values, start = np.empty(2 * count), 0
    for spans in rows.cells(pair):
        read_numbers(rows.file.array, spans, values[start : (start := start + len(spans))])
    size = [0, 0]
    with suppress(InputError):
        if start and np.isfinite(values[:start]).all():
            size = [int(text_grids.steps(values[axis:start:2], "")[0].max()) + 1 for axis in (1, 0)]
    check_size(*size)
