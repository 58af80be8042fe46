"""The header among a table's rows: under a title, behind a comment mark, or with spaces in its headings."""

import re
from collections.abc import Callable, Iterator

from defloc.errors import InputError, note, shown
from defloc.files.common.columns import Row
from defloc.files.common.table import Table
from defloc.files.tables.sheets import MARKS, SAMPLE, Sheet, is_data, split

IsHeader = Callable[[list[str]], bool]

_MARK = re.compile(r"^\s*(?:[#%]+|//)\s*(?:(?:columns?|fields|format)\s*:\s*)?", re.IGNORECASE)
_ONE_HEADING = re.compile(
    r"(?:free flow(?: time| speed)?|travel time|speed limit|link type|(?:one|two) way|reverse cost|[^\s(\[]+)"
    r"(?: node\b(?! [12ab]\b))?(?: id\b)?(?:(?<=node) [12ab]\b)?(?: ?[(\[][^)\]]*[)\]])?|\S+",
    re.IGNORECASE,
)


def headings(line: str, width: int) -> list[str] | None:
    """The `width` headings in a line where spaces may part the words of a heading too, if that can be told."""
    readings = [
        line.split(),
        re.split(r"\s*\t\s*", line.strip()),
        re.split(r"\s*\t\s*|\s{2,}", line.strip()),
        _ONE_HEADING.findall(" ".join(line.split())),
    ]
    return next((names for names in readings if len(names) == width), None)


def under_header(sheet: Sheet, is_header: IsHeader, least: int) -> tuple[Table, bool]:
    """The table, and whether `is_header` found its header. Otherwise it starts at the first row of `least` cells.

    Whatever stands above is a title. A row longer than the header is refused: some cell of it has been split.
    """
    place = "line" if sheet.delimiter else "row"
    top = sheet.rows[:SAMPLE]
    header, names = next(headers(sheet, is_header), (None, []))
    start = next((index for index, (_, cells) in enumerate(top) if is_data(cells, least)), None)
    if header is None and start is None:
        hint = "; if they are there, name what separates them with --delimiter" if sheet.delimiter else ""
        raise InputError(f"found no row with {least} cells or more{hint}" if top else "the file is empty")
    for number, cells in top[:start] if header is None else ():
        if len(cells) > 1 and not cells[0].startswith(MARKS):  # With no header below it, it may be a damaged row.
            raise InputError(
                f"{place} {number} has {len(cells)} cells, where a row needs {least}: fill it in, or remove it"
            )
    rows = _without_comments(sheet.rows[start:] if header is None else sheet.rows[header + 1 :], place)
    if header is None:
        names = [""] * len(rows[0][1])
    elif sheet.delimiter == " " and rows:
        names = _fitted(sheet, top[header][0], names, max(len(cells) for _, cells in rows), is_header)
    for number, cells in rows:
        if len(cells) > len(names):
            hint = " (an unquoted comma in a number or a name?)" if sheet.delimiter == "," else ""
            raise InputError(f"{place} {number} has {len(cells)} cells, but the table has {len(names)} columns{hint}")
    return Table(names, rows, sheet.delimiter, place), header is not None


def headers(sheet: Sheet, is_header: IsHeader) -> Iterator[tuple[int, list[str]]]:
    """Plain rows first. A comment is a header only if it stands above the rows and has a heading for each column."""
    top = sheet.rows[:SAMPLE]
    plain = [index for index, (_, cells) in enumerate(top) if not cells[0].startswith(MARKS)]
    yield from ((index, top[index][1]) for index in plain if is_header(top[index][1]))
    width = max((_width(sheet, top[index]) for index in plain), default=0)
    first = next((index for index in plain if len(top[index][1]) > 1), len(top))
    for index in reversed(range(first)):
        if index not in plain and (names := _unmarked(sheet, top[index], width)) and is_header(names):
            yield index, names


def _width(sheet: Sheet, row: Row) -> int:
    """The number of cells, with the empty ones at the end."""
    if sheet.delimiter == "\t" and row[0] <= len(sheet.lines):
        return len(split(sheet.lines[row[0] - 1], "\t"))
    return len(row[1])


def _unmarked(sheet: Sheet, row: Row, width: int) -> list[str] | None:
    number, cells = row
    if sheet.delimiter != " " and len(cells) >= max(width, 2):
        first = _MARK.sub("", cells[0])
        # Alone in its cell, "#" heads a column of row numbers, unless there is no column for it.
        only_a_mark = not first and sheet.delimiter == "\t" and len(cells) == width + 1
        return cells[1:] if only_a_mark else [first or cells[0], *cells[1:]]
    if number > len(sheet.lines):
        return None
    line = _MARK.sub("", sheet.lines[number - 1])
    if re.match(r"\S+ (in|is|of|are) ", line):
        return None
    listed = [name.strip() for name in re.split("[,;|]", line)]
    return listed if len(listed) == width else headings(line, width)


def _fitted(sheet: Sheet, number: int, names: list[str], width: int, is_header: IsHeader) -> list[str]:
    """Between spaces no cell is empty, so more headings than cells would put names over the wrong columns."""
    if len(names) <= width:
        return names
    if number <= len(sheet.lines) and (found := headings(sheet.lines[number - 1], width)):
        return found
    if width <= 3 and is_header(names[:width]):
        return names[:width]
    raise InputError(
        f"line {number} has {len(names)} words for {width} columns; put quotation marks round a heading with spaces"
    )


def _without_comments(rows: list[Row], place: str) -> list[Row]:
    marked = [row for row in rows if row[1][0].startswith("#")]
    comments = {number for number, cells in marked if len(cells) == 1 or cells[0].startswith("# ") or cells[0] == "#"}
    if comments:
        note(f"passed over {len(comments):,} comments among the rows, such as {place} {min(comments)}")
    for number, cells in [row for row in marked if row[0] not in comments][:1]:
        note(f"{place} {number}: {shown(cells[0])} is read as data; a comment needs a space after its #")
    return [row for row in rows if row[0] not in comments] if comments else rows
