"""Rows of text from a delimited file or a workbook."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from defloc.errors import InputError, note, shown, unknown
from defloc.files.common.columns import Row
from defloc.files.common.table import as_cell
from defloc.files.tables.workbook_scan import check_workbook
from defloc.support import limits

_DELIMITERS = ("\t", ";", "|", ",", " ")  # A comma can be a decimal mark, so the others go first.
SAMPLE = 200  # rows, by which a table is judged
MARKS = ("#", "%", "//")  # of a comment above the rows
_BLANKS = ' \t\v\f\x1c\x1d\x1e\x1f"'  # Within quotation marks, a cell may hold a line's end or the delimiter.
_STATED_DELIMITER = re.compile(r'"?sep=(.)"?\n', re.IGNORECASE)


@dataclass(frozen=True)
class Sheet:
    rows: list[Row]
    delimiter: str | None  # None for a workbook
    lines: Sequence[str] = ()  # the first ones, as they were written


def is_data(cells: list[str], least: int) -> bool:
    return sum(map(bool, cells)) >= least and not cells[0].startswith(MARKS)


def delimited(text: str, delimiter: str | None, least: int) -> Sheet:
    delimiter, start = delimiter_of(text, delimiter, least)
    text = text[start:]
    lines = first_lines(text, 5 * SAMPLE)
    text = text.replace("\t", " ") if delimiter == " " else text
    rows = _records(text, delimiter, strict=False)
    if '"' in text and (spread := [number for number, cells in rows if any("\n" in cell.rstrip() for cell in cells)]):
        _records(text, delimiter, strict=True)  # A stray quotation mark would swallow the rows below it.
        note(f"line {spread[0]}: a quoted cell runs over several lines, which are read as one row")
    is_bare = text.isascii() and not any(each in text for each in _BLANKS if each != delimiter)
    return Sheet(_tidied(rows, is_bare), delimiter, lines)


def delimiter_of(text: str, given: str | None, least: int) -> tuple[str, int]:
    """With the length of a first line that only states it, without that line's end.

    Unless it is given or stated, it is the one that splits most lines into `least` cells or more, or else into two.
    """
    start = 0
    if stated := _STATED_DELIMITER.match(text):
        given, start = given or stated[1], stated.end() - 1
    given = {"tab": "\t", "\\t": "\t", "space": " "}.get(given or "", given)
    if given is None:
        sample = [line for line in first_lines(text, 5 * SAMPLE) if line.strip()]
        given = _likeliest(([line for line in sample if not line.startswith(MARKS)] or sample)[:SAMPLE], least)
    elif len(given) != 1 or given in '"\n\r':
        raise InputError(f"the delimiter must be one character, 'tab' or 'space', not {shown(given)}")
    return given, start


def first_lines(text: str, count: int) -> list[str]:
    return [line[0] for line in islice(re.finditer(r".*\n|.+", text), count)]


def _likeliest(sample: list[str], least: int) -> str:
    def counts(cells: int) -> list[int]:
        return [sum(len(split(line, each)) >= cells for line in sample) for each in _DELIMITERS]

    *marked, spaced = counts(least)
    if 2 * max(marked) > spaced:  # Spaces split titles and names too, so they are the last resort.
        return _DELIMITERS[marked.index(max(marked))]
    *marked, _ = counts(2)
    in_two = spaced < max(marked) and max(marked) >= len(sample) - 1
    return _DELIMITERS[marked.index(max(marked))] if in_two else " "


def _records(text: str, delimiter: str, strict: bool) -> list[Row]:
    """Each row with the number of its first line."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict)
    rows, start = [], 1
    usual = csv.field_size_limit(limits.MOST_BYTES)  # A cell of geometry can be very long.
    try:
        for cells in reader:
            rows.append((start, cells))
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {start}: a quotation mark seems to be left open ({error})") from None
    finally:
        csv.field_size_limit(usual)
    return rows


def split(line: str, delimiter: str) -> list[str]:
    return next(csv.reader([line[:10_000].strip("\n")], delimiter=delimiter, skipinitialspace=True), [])


def _tidied(rows: Iterable[Row], is_bare: bool = False) -> list[Row]:
    """Cells that are known to be bare have no white space round them."""
    kept = []
    for number, raw in rows:
        cells = raw if is_bare else [cell.strip().strip("\u200b\ufeff") for cell in raw]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            if len(cells) > limits.MOST_COLUMNS:
                limits.within(len(cells), limits.MOST_COLUMNS, "columns", f"row {number}")
            kept.append((number, cells))
    return kept


def workbook(data: bytes, name: str | None, least: int, other: str | None = None) -> Sheet:
    """The named sheet of an xlsx file, or the only one but `other` that has rows of `least` cells.

    openpyxl parses it with defusedxml.
    """
    import openpyxl

    try:
        check_workbook(zipfile.ZipFile(io.BytesIO(data)), name)
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            pages = {page.title: page for page in book.worksheets}
            if name is not None and name not in pages:
                raise unknown("sheet", name, pages)
            filled = {title: rows for title in ([name] if name else pages) if (rows := _page(pages[title]))}
    except InputError:
        raise
    except Exception as error:  # A damaged workbook fails in as many ways as it has parts.
        cause = error.__cause__ or error
        raise InputError(f"not a readable xlsx workbook: {type(cause).__name__}: {cause}") from None
    tables = [title for title, rows in filled.items() if sum(is_data(cells, least) for _, cells in rows[:SAMPLE]) > 1]
    tables = [title for title in tables if title != other] or tables or list(filled)
    if len(tables) > 1:
        raise InputError(f"it has the sheets {', '.join(map(shown, tables))}; choose with --sheet or --nodes-sheet")
    if len(filled) > 1:
        note(f"read the sheet {shown(tables[0])}; --sheet or --nodes-sheet names another")
    return Sheet(filled[tables[0]] if tables else [], None)


def _page(page: Any) -> list[Row]:
    def cells(number: int, values: Sequence[Any]) -> tuple[int, list[str]]:
        limits.within(number, limits.MOST_SHEET_ROWS, "rows in a sheet", f"sheet {shown(page.title)}")
        return number, list(map(as_cell, values))

    page.reset_dimensions()  # Some programs state them wrongly, which would hide rows.
    return _tidied(cells(number, values) for number, values in enumerate(page.iter_rows(values_only=True), 1))
