"""Fitting a table to a page or a terminal. Text is wrapped; a number is never broken or cut."""

from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from defloc_validation.study.report.table import Table

Measure = Callable[[str], float]
_EASY_TEXT = 18  # The width, in digits, that a column of text is not squeezed below if that can be helped.


class Panel(NamedTuple):
    """A table's columns of text, with as many of its columns of numbers as fit beside them."""

    headings: list[str]
    spanners: list[str]
    widths: list[float]
    gap: float
    text_columns: int
    rows: list[list[str] | str]
    """A string stands across the whole panel, and heads the rows below it."""

    @property
    def span(self) -> float:
        """Its whole width, with the gaps."""
        return self._width(range(len(self.widths)))

    def spanned(self) -> list[tuple[str, int, float]]:
        """Each spanner, with the number of its columns and their width."""
        return [(text, len(columns), self._width(columns)) for text, columns in spans(self.spanners)]

    def _width(self, columns: range) -> float:
        return sum(self.widths[column] for column in columns) + self.gap * (len(columns) - 1)


def spans(spanners: Sequence[str]) -> Iterator[tuple[str, range]]:
    """Each spanner, with its columns."""
    for text, group in groupby(range(len(spanners)), spanners.__getitem__):
        columns = list(group)
        yield text, range(columns[0], columns[-1] + 1)


def panels(table: Table, room: float, gap: float, measure: Measure) -> list[Panel]:
    """If it is too wide, a grouped table's first column becomes headings; failing that, its numbers are split up."""
    cells = [[type(cell)(one_line(cell)) for cell in row] for row in table.rows]
    widths = [
        max(map(measure, [*heading.split(), *(row[column] for row in cells)]))
        for column, heading in enumerate(table.headings)
    ]
    texts = [*range(table.text_columns)]

    def fits(columns: list[int]) -> bool:
        least = [min(widths[column], _EASY_TEXT) for column in texts] + [widths[column] for column in columns]
        return sum(least) + gap * (len(least) - 1) <= room

    if table.grouped and not fits([*range(table.text_columns, len(widths))]):
        del texts[0]

    def panel(part: list[int]) -> Panel:
        columns, fixed = texts + part, [widths[column] for column in part]
        rows: list[list[str] | str] = []
        for index, row in enumerate(cells):
            if texts[0] and (index == 0 or row[0] != cells[index - 1][0]):
                rows.append(row[0])
            rows.append([row[column] for column in columns])
        given = _shared([widths[column] for column in texts], room - sum(fixed) - gap * (len(columns) - 1)) + fixed
        spanners = [one_line(table.spanners[column]) for column in columns] if table.spanners else []
        return Panel([table.headings[column] for column in columns], spanners, given, gap, len(texts), rows)

    return [panel(part) for part in _parts(table, fits)]


def _parts(table: Table, fits: Callable[[list[int]], bool]) -> list[list[int]]:
    """The columns of numbers of each panel. If there is room, a spanner's stay together and the others repeat."""
    numbers = range(table.text_columns, len(table.headings))
    blocks = [[*columns] for text, columns in spans(table.spanners) if text]
    repeated = [column for column in numbers if blocks and column < blocks[0][0]]
    if not all(fits(repeated + block) for block in blocks):
        blocks, repeated = [repeated, *blocks], []
    if not blocks or not all(map(fits, blocks)):
        blocks = [[column] for column in numbers]
    parts: list[list[int]] = [[]]
    for block in blocks:
        if parts[-1] and not fits(repeated + parts[-1] + block):
            parts.append([])
        parts[-1] += block
    return [repeated + part for part in parts]


def _shared(wanted: list[float], room: float) -> list[float]:
    """Narrow columns get what they want, and the others share the rest equally."""
    given = list(wanted)
    for served, column in enumerate(sorted(range(len(wanted)), key=wanted.__getitem__)):
        given[column] = min(wanted[column], max(room // (len(wanted) - served), 4))
        room -= given[column]
    return given


def wrapped(text: str, width: float, measure: Measure) -> list[str]:
    """Its lines, broken at spaces, and within a word only if that is wider than a line."""
    lines = [""]
    for word in text.split():
        if lines[-1] and measure(f"{lines[-1]} {word}") <= width:
            lines[-1] += f" {word}"
            continue
        for index, character in enumerate(word):
            if lines[-1] and (index == 0 or measure(lines[-1] + character) > width):
                lines.append("")
            lines[-1] += character
    return lines


def one_line(cell: str) -> str:
    return " ".join("".join(each if each.isprintable() else " " for each in cell).split())
