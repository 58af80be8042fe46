"""The scan of a text file with a row on each line: how many rows and columns it has, and where its cells lie."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from defloc.files.common.counting import NEWLINE, QUOTE, RETURN, SPACE, Nodes, Unread, add_names
from defloc.kernels.arrays import Array, Bools, Bytes, Ints, Ints3D, UInt8s
from defloc.kernels.compiling import inlined, kernel
from defloc.support import limits

_TEXT, _DELIMITER, _LINE_END = range(3)
_BATCH = 2**16  # rows


class Dialect(NamedTuple):
    kind: UInt8s  # by byte
    skipped: Bools  # by byte: whether it is passed over before a cell
    comment: Bools  # by byte: whether a line that begins with it is no row
    quoted: bool

    @classmethod
    def of(cls, delimiters: bytes, comments: bytes, quoted: bool = False) -> "Dialect":
        """If a space is among the delimiters, a run of them counts as one."""
        kind, skipped, comment = np.full(256, _TEXT, np.uint8), np.zeros(256, bool), np.zeros(256, bool)
        kind[list(delimiters)], kind[[NEWLINE, RETURN]] = _DELIMITER, _LINE_END
        skipped[list(delimiters) if SPACE in delimiters else SPACE] = comment[list(comments)] = True
        return cls(kind, skipped, comment, quoted)


class Rows(NamedTuple):
    """Those from the byte at `start` on."""

    file: Unread
    dialect: Dialect
    start: int = 0

    def after(self, count: int) -> "Rows":
        """Without the first `count` of them."""
        return self._replace(start=self._skip(count, len(self.file.data))[0])

    def counted(self) -> int:
        """Their number. A row with more cells than a table may have columns is refused."""
        size, limit = len(self.file.data), limits.MOST_COLUMNS
        stop, count, cells = self._skip(size, limit)
        self.file.within(cells, limit, "columns", stop)
        return count

    def check_listed(self, count: int, what: str) -> None:
        """There are `count` of them, and each is a node."""
        if count > limits.MOST_NODES:
            self.file.within(count, limits.MOST_NODES, what, self.after(limits.MOST_NODES).start)

    def cells(self, columns: Sequence[int]) -> Iterator[Array]:
        """The start and the stop of their cells in these columns, row by row. A thread works a batch ahead."""
        size, wanted = len(self.file.data), np.array(columns, np.int64)

        def batch(start: int) -> tuple[int, Array]:
            spans = np.zeros((_BATCH, len(columns), 2), np.int64)
            stop, count, _ = _walk(self.file.array, self.dialect, start, _BATCH, size, wanted, spans)
            return stop, spans[:count].reshape(-1, 2)

        with ThreadPoolExecutor(1) as thread:
            stop, spans = batch(self.start)
            while stop < size:
                coming = thread.submit(batch, stop)
                yield spans
                stop, spans = coming.result()
        yield spans

    def check_ends(self, count: int, columns: Sequence[int], place: str) -> None:
        """There are `count` of them, and these columns name nodes."""
        if len(columns) * count > limits.MOST_NODES:
            nodes = Nodes.room()
            for spans in self.cells(columns):
                add_names(nodes, self.file.array, spans)
            nodes.check(place)

    def _skip(self, most_rows: int, most_cells: int) -> tuple[int, int, int]:
        none, spans = np.empty(0, np.int64), np.empty((0, 0, 2), np.int64)
        return _walk(self.file.array, self.dialect, self.start, most_rows, most_cells, none, spans)


@kernel
def _walk(
    data: Bytes, dialect: Dialect, at: int, most_rows: int, most_cells: int, columns: Ints, spans: Ints3D
) -> tuple[int, int, int]:
    """Where it stopped, which is at the start of a row; the rows before that; and that row's cells, if too many."""
    rows, size = 0, len(data)
    while at < size:
        begin, column, cells, is_row, more = at, 0, 0, True, True
        while more:
            start, stop, at = _cell(data, dialect, at)
            if start < stop:
                cells = column + 1
                is_row = is_row and not (column == 0 and dialect.comment[data[start]])
            for index in range(len(columns) if rows < most_rows else 0):
                if columns[index] == column:
                    spans[rows, index, 0], spans[rows, index, 1] = start, stop
            more = at < size and dialect.kind[data[at]] == _DELIMITER
            column, at = column + 1, at + 1
        if cells and is_row:
            if cells > most_cells or rows == most_rows:
                return begin, rows, cells if cells > most_cells else 0
            rows += 1
    return size, rows, 0


@inlined
def _cell(data: Array, dialect: Dialect, at: int) -> tuple[int, int, int]:
    """The start and the stop of its text, and where the delimiter or the line's end is. Quotes work as in `csv`."""
    size = len(data)
    while at < size and dialect.skipped[data[at]]:
        at += 1
    start, stop = at, -1
    if dialect.quoted and at < size and data[at] == QUOTE:
        start = at = at + 1
        while at < size and (data[at] != QUOTE or (at + 1 < size and data[at + 1] == QUOTE)):
            at += 2 if data[at] == QUOTE else 1
        stop = at
    while at < size and dialect.kind[data[at]] == _TEXT:
        at += 1
    stop = at if stop < 0 or at > stop + 1 else stop
    while start < stop and data[stop - 1] <= SPACE:
        stop -= 1
    return start, stop, at
