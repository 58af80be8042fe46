"""The scans of the graph files that have a line for each edge: DIMACS, TNTP, Pajek and Matrix Market."""

import re

from defloc.files.common.counting import Unread
from defloc.files.tables.row_scan import Dialect, Rows
from defloc.support import limits

_LETTERS = bytes(byte for byte in range(128) if chr(byte).isalpha())
_COUNT = r"[ \t]+([0-9]{1,18})"


def check_dimacs(file: Unread) -> None:
    rows = Rows(file, Dialect.of(b" \t", b"cCpP"))
    if file.as_nodes:
        rows.check_listed(rows.counted(), "nodes")
    elif not _check_stated(file, rf"[pP][ \t]+\w+{_COUNT}{_COUNT}", "edges"):
        rows.check_ends(rows.counted(), (1, 2), "fields 2 and 3")


def check_tntp(file: Unread) -> None:
    """The counts that it states are not heeded by the reader, so the links themselves are counted."""
    rows = Rows(file, Dialect.of(b" \t;", b"~<" + _LETTERS))
    if file.as_nodes:
        rows.check_listed(rows.counted(), "nodes")
    else:
        rows.check_ends(rows.counted(), (0, 1), "fields 1 and 2")


def check_pajek(file: Unread) -> None:
    _check_stated(file, rf"(?i:\*vertices){_COUNT}")


def check_matrix_market(file: Unread) -> None:
    """A dense matrix states no number of entries, but has one for each row and column."""
    if (match := _check_stated(file, rf"([0-9]{{1,18}})[ \t]+[0-9]+(?:{_COUNT})?", "entries")) and not match[2]:
        limits.within(int(match[1]) ** 2, limits.MOST_ROWS, "entries", _line(match))


def _check_stated(file: Unread, pattern: str, rows: str = "") -> re.Match[str] | None:
    """The first line that begins with this pattern states the number of nodes, and perhaps that of `rows`."""
    if match := re.search(rf"(?m)^[ \t]*{pattern}", file.top):
        limits.within(int(match[1]), limits.MOST_NODES, "nodes", _line(match))
        limits.within(int(match[2] or 0) if rows else 0, limits.MOST_ROWS, rows, _line(match))
    return match


def _line(match: re.Match[str]) -> str:
    number = match.string.count("\n", 0, match.start()) + 1
    return f"line {number}"
