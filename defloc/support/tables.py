"""Writing CSV that a spreadsheet shows as it is."""

import csv
import io
from collections.abc import Iterable, Sequence

from defloc.support.writing import PathLike, write_text


def write_csv(path: PathLike, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """In UTF-8. Excel needs a byte order mark to see that; plain ASCII is left without one, for simpler readers."""
    text = io.StringIO()
    csv.writer(text).writerows(map(_inert, row) for row in [headings, *rows])
    table = text.getvalue()
    write_text(path, table if table.isascii() else f"\ufeff{table}")


def _inert(value: object) -> object:
    """An apostrophe keeps text that starts like a formula from being run as one."""
    if isinstance(value, str) and (value.startswith(("\t", "\r")) or value.lstrip().startswith(("=", "+", "-", "@"))):
        return f"'{value}"
    return value
