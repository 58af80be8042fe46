"""Fitting a table to a page or a terminal. Text is wrapped; a number is never broken or cut."""

from collections.abc import Callable
from typing import NamedTuple

from defloc_validation.study.comparison import Table

Measure = Callable[[str], float]
_EASY_TEXT = 18  # The width, in digits, that a column of text is not squeezed below if that can be helped.


class Panel(NamedTuple):
    """A table's columns of text, with as many of its columns of numbers as fit beside them."""

    headings: list[str]
    widths: list[float]
    span: float
    """Its whole width, with the gaps."""
    text_columns: int
    rows: list[list[str] | str]
    """A string stands across the whole panel, and heads the rows below it."""


def panels(table: Table, room: float, gap: float, measure: Measure) -> list[Panel]:
    """If it is too wide, a grouped table's first column becomes headings; failing that, its numbers are split up."""
    cells = [[one_line(cell) for cell in row] for row in table.rows]
    widths = [
        max(map(measure, [*heading.split(), *(row[column] for row in cells)]))
        for column, heading in enumerate(table.headings)
    ]
    texts, numbers = [*range(table.text_columns)], range(table.text_columns, len(widths))

    def fits(columns: list[int]) -> bool:
        least = [min(widths[column], _EASY_TEXT) for column in texts] + [widths[column] for column in columns]
        return sum(least) + gap * (len(least) - 1) <= room

    if table.grouped and not fits([*numbers]):
        del texts[0]
    parts: list[list[int]] = [[]]
    for column in numbers:
        if parts[-1] and not fits([*parts[-1], column]):
            parts.append([])
        parts[-1].append(column)

    def panel(part: list[int]) -> Panel:
        columns, fixed = texts + part, [widths[column] for column in part]
        rows: list[list[str] | str] = []
        for index, row in enumerate(cells):
            if texts[0] and (index == 0 or row[0] != cells[index - 1][0]):
                rows.append(row[0])
            rows.append([row[column] for column in columns])
        gaps = gap * (len(columns) - 1)
        given = _shared([widths[column] for column in texts], room - sum(fixed) - gaps) + fixed
        return Panel([table.headings[column] for column in columns], given, sum(given) + gaps, len(texts), rows)

    return [panel(part) for part in parts]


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
