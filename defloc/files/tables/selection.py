"""`--where`: which rows of a table are kept."""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from defloc.errors import InputError, located, note, shown, some
from defloc.files.common.table import Table

_ANY = "*"


class Condition(NamedTuple):
    column: str
    values: list[str]
    negated: bool = False

    def __str__(self) -> str:
        return f"{self.column}{'!' * self.negated}={','.join(self.values)}"


def conditions(where: Any) -> list[Condition]:
    """From "COLUMN=V,...", a list of those, or a mapping from columns to their values."""
    if isinstance(where, Mapping):
        lists = (each if isinstance(each, list | tuple | set) else [each] for each in where.values())
        return [Condition(str(column), [*map(str, values)]) for column, values in zip(where, lists, strict=True)]
    found = []
    for text in [where] if isinstance(where, str) else where or ():
        if not (match := re.fullmatch(r"(?s)(.+?)(!=|==?)(.*)", text) if isinstance(text, str) else None):
            raise InputError(f"--where: expected COLUMN=V,..., COLUMN=* or COLUMN!=V,..., not {shown(text)}")
        found.append(Condition(match[1].strip(), match[3].split(","), match[2] == "!="))
    return found


def selected(table: Table, where: Any) -> tuple[Table, list[int]]:
    """The table with the rows that meet every condition, and their indices."""
    kept = list(range(len(table.rows)))
    for condition in conditions(where):
        with located(f"--where {condition}"):
            fits = _fitting(table, condition)
            if not (kept := [row for row in kept if fits[row]]):
                held = dict.fromkeys(table.cells(table.named(condition.column)))
                raise InputError(f"no {table.place} is left; the column holds {some(held)}")
    if not where:
        return table, kept
    note(f"kept {len(kept):,} of {len(table.rows):,} {table.place}s, where {' and '.join(map(str, conditions(where)))}")
    return table.only(kept), kept


def _fitting(table: Table, condition: Condition) -> list[bool]:
    cells = table.cells(table.named(condition.column))
    plain = {text: {*map(_plain, _members(text))} for text in dict.fromkeys(cells)}
    held, whole = set().union(*plain.values()), ",".join(condition.values)
    values = (
        [whole] if _plain(whole) in held else [each.strip() for each in condition.values]
    )  # A name may have a comma.
    wanted = {*map(_plain, values)} | (held - {""} if _ANY in values else set())
    if (absent := [each for each in values if each != _ANY and _plain(each) not in held]) and (
        wanted & held or condition.negated
    ):
        note(f"--where {condition.column}: no {table.place} has {some(absent)}")
    return [plain[text].isdisjoint(wanted) == condition.negated for text in cells]


def _members(text: str) -> list[str]:
    """The cell, and each value that it lists as OSMnx or OpenStreetMap does."""
    listed = re.fullmatch(r"\[(.+)\]", text)
    return [text, *filter(None, (each.strip(" '\"") for each in (listed[1].split(",") if listed else text.split(";"))))]


def _plain(text: str) -> object:
    """Letter case plays no part, and 1 is 1.0."""
    with suppress(ValueError):
        return int(text)
    with suppress(ValueError):
        return float(text) if text.strip().casefold() != "nan" else ""
    return text.strip().casefold()
