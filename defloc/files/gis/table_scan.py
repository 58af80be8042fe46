"""The scan of a delimited table. Its first rows are parsed as usual, to tell what the others hold."""

import codecs
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from defloc.errors import InputError, quietly
from defloc.files.common.counting import Nodes, Unread
from defloc.files.common.table import Table
from defloc.files.gis.line_ends import AT_ENDS, add_text_lines, named_columns
from defloc.files.tables import edge_list, node_table, sheets
from defloc.files.tables.row_scan import Dialect, Rows
from defloc.model.labels import whole_number
from defloc.support import limits
from defloc.support.text import top_of


class Scanned(NamedTuple):
    rows: Rows
    count: int  # type: ignore[assignment]
    top: sheets.Sheet

    def from_row(self, table: Table) -> tuple[Rows, int]:
        """The rows from the first of this table on, which was made of the `top`; and their number."""
        above = sum(number < table.rows[0][0] and cells[0][:1] != "#" for number, cells in self.top.rows)
        return self.rows.after(above), self.count - above


def scanned(file: Unread, least: int) -> Scanned | None:
    """A table of `least` columns or more. None if only its reader can make sense of it."""
    delimiter, start = sheets.delimiter_of(file.top, file.options.delimiter, least)
    if not delimiter.isascii():
        return None
    mark = len(codecs.BOM_UTF8) * file.data.startswith(codecs.BOM_UTF8)
    rows = Rows(file, Dialect.of(b" \t" if delimiter == " " else delimiter.encode(), b"#", quoted=True), start + mark)
    count = rows.counted()
    with suppress(InputError), quietly():
        top = top_of(file.data[: min(rows.after(2 * sheets.SAMPLE).start, limits.TOP_BYTES)])
        return Scanned(rows, count, sheets.delimited(top, delimiter, least))
    return None


def check_node_table(found: Scanned) -> None:
    if found.count > limits.MOST_NODES:
        table = Table([], found.top.rows[1:], None)  # Only its reader knows the headings that a user has named.
        with suppress(InputError), quietly():
            table = node_table.node_columns(found.top, ())
        if table.rows:
            rows, count = found.from_row(table)
            rows.check_listed(count, "nodes")


def check_edge_list(found: Scanned) -> None:
    file = found.rows.file
    try:
        with quietly():
            options = replace(file.options, count_line=_has_count_line(found))
            table = edge_list.edge_rows(found.top, options)
            drawn = edge_list.geometry_column(table, options)
            tail, head, _ = edge_list.edge_columns(table, options)
    except InputError:
        return
    rows, count = found.from_row(table)
    if drawn is not None:
        nodes, scratch = Nodes.room(), np.empty(len(file.data) // 2, np.uint8)
        for spans in rows.cells([drawn]):
            add_text_lines(nodes, file.array, spans, scratch)
        nodes.check(AT_ENDS)
    elif tail is not None and head is not None:
        rows.check_ends(count, (tail, head), named_columns(table.names, (tail, head)))


def _has_count_line(found: Scanned) -> bool:
    """Whether the first row may give the numbers of nodes and edges, which the first rows alone cannot show."""
    if (stated := found.rows.file.options.count_line) is not None:
        return stated
    rows = [cells for _, cells in found.top.rows if cells[0][:1] != "#"]
    for above, cells in enumerate(rows):
        if len(cells) > 1 and not cells[0].startswith(sheets.MARKS):
            counts, edges = [*map(whole_number, cells)], found.count - above - 1
            return None not in counts and any(edges in (each, 2 * (each or 0)) for each in counts[1:3])
    return False
