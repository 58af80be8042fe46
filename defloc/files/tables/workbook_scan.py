"""The scan of a workbook's sheets, for their rows, their columns and their nesting."""

import zipfile
from pathlib import PurePosixPath

import numpy as np

from defloc.errors import shown
from defloc.files.common.counting import key_of
from defloc.files.common.xml_scan import closes_itself, next_attribute, next_tag
from defloc.kernels.arrays import Array, Bytes
from defloc.kernels.compiling import inlined, kernel
from defloc.support import limits
from defloc.support.text import read_all

_ROW, _CELL, _VALUE, _TEXT, _REFERENCE = map(key_of, (b"row", b"c", b"v", b"t", b"r"))
_A, _Z, _ZERO, _NINE = b"AZ09"
_WORKBOOK, _RELATIONS = "xl/workbook.xml", "xl/_rels/workbook.xml.rels"


def check_workbook(archive: zipfile.ZipFile, name: str | None) -> None:
    """The sheet of this `name`, or else all."""
    unpacked = sum(member.file_size for member in archive.infolist())
    limits.within(unpacked, limits.MOST_BYTES, "bytes, once unpacked")
    for title, member in _sheets(archive).items() if unpacked > limits.MOST_UNSCANNED else ():
        if name in (None, title):
            with archive.open(member) as stream:
                data = np.frombuffer(read_all(stream, "bytes, once unpacked"), np.uint8)  # type: ignore[arg-type]
            row, column, depth = _scan(data, limits.MOST_SHEET_ROWS, limits.MOST_COLUMNS, limits.MOST_DEPTH)
            place = f"sheet {shown(title)}, row {row}"
            limits.within(row, limits.MOST_SHEET_ROWS, "rows in a sheet", place)
            limits.within(column, limits.MOST_COLUMNS, "columns", place)
            limits.within(depth, limits.MOST_DEPTH, "levels of nesting", place)


def _sheets(archive: zipfile.ZipFile) -> dict[str, str]:
    """The member that holds each sheet, by title. openpyxl would read every shared string before it told."""
    from defusedxml.ElementTree import fromstring

    members = set(archive.namelist())
    if not {_WORKBOOK, _RELATIONS} <= members:
        return {}
    targets = {each.get("Id"): each.get("Target", "") for each in fromstring(archive.read(_RELATIONS))}
    found = {}
    for sheet in fromstring(archive.read(_WORKBOOK)).iterfind(".//{*}sheet"):
        relation = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        found[sheet.get("name")] = str(PurePosixPath("xl", targets.get(relation, ""))).lstrip("/")
    return {title: member for title, member in found.items() if member in members}


@kernel
def _scan(data: Bytes, most_rows: int, most_columns: int, most_depth: int) -> tuple[int, int, int]:
    """The row, the column of a filled cell and the depth, where one first passes its limit or else at the end."""
    at = row = column = filled = depth = 0
    while row <= most_rows and filled <= most_columns:
        at, tag, closed = next_tag(data, at)
        depth += 1 - closed
        if at >= len(data) or depth > most_depth:
            break
        stated = 0
        name, start, at = next_attribute(data, at)
        while start:
            stated = _position(data, start, at) if name == _REFERENCE else stated
            name, start, at = next_attribute(data, at + 1)
        if tag == _ROW:
            row, column = stated if stated else row + 1, 0
        elif tag == _CELL:
            column = stated if stated else column + 1
        if closes_itself(data, at):
            depth -= 1
        elif tag in (_VALUE, _TEXT):
            filled = column
    return row, filled, depth if at < len(data) else 0


@inlined
def _position(data: Array, start: int, stop: int) -> int:
    """The number of a row such as 12, or that of the column of a cell such as AB12."""
    letters = digits = 0
    for at in range(start, min(stop, start + 12)):
        if _A <= data[at] <= _Z:
            letters = 26 * letters + data[at] - _A + 1
        elif _ZERO <= data[at] <= _NINE:
            digits = 10 * digits + data[at] - _ZERO
    return letters if letters else digits
