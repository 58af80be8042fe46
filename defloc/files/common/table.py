"""Cells of text under named columns: a table of edges or nodes, or the attributes in a graph file or a GIS layer."""

import json
import math
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from operator import itemgetter
from typing import Any

from defloc.errors import InputError, shown, unknown
from defloc.files.common.columns import ByColumn, Row, Stored
from defloc.model.streets import Names
from defloc.support import limits

_UNIT = re.compile(r"\s*[(\[].*$|[\s_](m|km|mi|ft|s|sec|min|h|meters|metres|miles|minutes|seconds)$")


class Truth(str):
    """True or False, from a file that holds it as such."""


@dataclass(frozen=True)
class Table:
    names: list[str]
    rows: Sequence[Row]
    delimiter: str | None
    place: str = "line"  # what a message calls a row

    def matching(self, names: Collection[str]) -> list[int]:
        """The columns with one of these usual names, whatever the letter case, the spacing or the unit."""
        return [index for index, name in enumerate(self.names) if usual_name(name) in names]

    def named(self, name: str) -> int:
        """The column that a user means: by its name, else by its position from 1."""
        spellings: list[Callable[[str], str]] = [str.strip, squeezed, usual_name]
        for spelt in spellings:
            found = [index for index, each in enumerate(self.names) if each and spelt(each) == spelt(name)]
            if len(found) > 1:
                raise InputError(f"more than one column is named {shown(name)}; give its position, from 1, instead")
            if found:
                return found[0]
        if name.isdecimal() and len(name) < 9 and 1 <= int(name) <= len(self.names):
            return int(name) - 1
        raise unknown("column", name, [each for each in self.names if each])

    def one_of(self, names: Collection[str], what: str, flag: str) -> int | None:
        found = self.matching(names)
        if len(found) > 1:
            choices = " or ".join(shown(self.names[index]) for index in found)
            raise InputError(f"{what} could be the column {choices}; choose with {flag}")
        return found[0] if found else None

    def has(self, name: str) -> bool:
        return usual_name(name) in map(usual_name, self.names)

    def heading(self, column: int) -> str:
        return shown(self.names[column]) if self.names[column] else f"column {column + 1}"

    def cells(self, column: int) -> Sequence[str]:
        if column not in self._columns:
            try:
                self._columns[column] = [*map(itemgetter(column), map(itemgetter(1), self.rows))]
            except IndexError:
                self._columns[column] = [cells[column] if column < len(cells) else "" for _, cells in self.rows]
        return self._columns[column]

    @cached_property
    def _columns(self) -> dict[int, Sequence[str]]:
        return dict(enumerate(self.rows.columns)) if isinstance(self.rows, ByColumn) else {}

    def only(self, rows: Sequence[int]) -> "Table":
        """With these of its rows, which are distinct and in order."""
        if len(rows) == len(self.rows):
            return self
        kept = self.rows.taken(rows) if isinstance(self.rows, ByColumn) else [self.rows[row] for row in rows]
        return replace(self, rows=kept)

    def row_name(self, index: int) -> str:
        """Such as "line 3" or "feature 1"."""
        return f"{self.place} {self.rows[index][0]}"

    def at(self, column: int) -> Callable[[int], str]:
        """Names the place of a column's cell, by the index of its row."""
        name = shown(self.names[column]) if self.names[column] else column + 1
        return lambda index: f"{self.row_name(index)}, column {name}"


class TypedColumns(Mapping[str, list[Any]]):
    """A table's columns by name, with numbers and truth values as its file held them. Each is made when it is used."""

    def __init__(self, table: Table, left_out: Collection[int] = ()) -> None:
        self._table, names = table, Names(())
        self._columns = {names.fresh(name): at for at, name in enumerate(table.names) if name and at not in left_out}

    def __getitem__(self, name: str) -> list[Any]:
        return [*map(_typed, self._table.cells(self._columns[name]))]

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)


def _typed(cell: str) -> Any:
    if isinstance(cell, Stored):
        return int(cell) if cell.lstrip("-").isdecimal() else float(cell) if math.isfinite(float(cell)) else str(cell)
    return cell == "True" if isinstance(cell, Truth) else cell or None


def of_records(records: Sequence[Mapping[str, Any]], place: str, numbers: Sequence[int] | None = None) -> Table:
    """A table with a row for each mapping of attributes."""
    names = list(dict.fromkeys(chain.from_iterable(records)))
    limits.within(len(names), limits.MOST_COLUMNS, f"attributes of each {place}")
    columns = [as_cells([record.get(name) for record in records]) for name in names]
    return Table(list(map(str, names)), ByColumn(numbers or range(1, len(records) + 1), columns), None, place)


def as_cells(values: list[Any]) -> list[str]:
    return [*map(str.strip if {*map(type, values)} == {str} else as_cell, values)]


def as_cell(value: Any) -> str:
    """The text of a value from a format that has types."""
    if type(value) is str:
        return value.strip()
    if value is None or value != value:
        return ""
    if isinstance(value, dict):
        return json.dumps({str(key): each for key, each in value.items()}, ensure_ascii=False, default=str)
    if isinstance(value, bool):
        return Truth(value)
    return Stored(value) if type(value) in (int, float) else str(value).strip()


def usual_name(name: str) -> str:
    return squeezed(_UNIT.sub("", name.strip().casefold()))


def squeezed(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.casefold())
