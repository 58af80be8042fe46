"""A table with a row for each node: costs, beta, coordinates, and forbidden or existing sites."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from defloc.errors import InputError, note, shown
from defloc.files import cells
from defloc.files.roads import Dialect
from defloc.files.sheets import Columns, Sheet, under_header, usual_name
from defloc.model.labels import Label, Speller
from defloc.model.quantities import Number

_IDS = ("node", "id", "nodeid", "osmid", "label", "name", "junction", "site", "vertex")  # by preference
_X, _Y = ("x", "lon", "long", "lng", "longitude", "easting", "xcoord"), ("y", "lat", "latitude", "northing", "ycoord")
_BETA, _FORBIDDEN, _EXISTING = ("beta", "delay"), ("forbidden",), ("existing",)
_MOST_NAMED = 5


def node_columns(sheet: Sheet, wanted: Collection[str]) -> Columns:
    known = {*_IDS, *_X, *_Y, *_BETA, *_FORBIDDEN, *_EXISTING, *map(usual_name, wanted)}
    table, has_header = under_header(sheet, lambda row: len(row) > 1 and any(usual_name(c) in known for c in row), 2)
    if not has_header:
        raise InputError("a node table needs a header, such as: node, cost, x, y")
    # pandas writes its index, which may well hold the nodes, under an empty heading.
    return table if table.names[0] or table.matching(_IDS) else replace(table, names=["node", *table.names[1:]])


class NodeTable:
    def __init__(self, table: Columns, nodes: Mapping[Label, Any], dialect: Dialect) -> None:
        self._table, self._decimal = table, dialect.decimal
        column = next((found[0] for name in _IDS if (found := table.matching([name]))), None)
        if column is None:
            raise InputError("no column names the nodes; call it 'node' or 'id'")
        self._used = {column}
        self._row: dict[Label, int] = {}
        place, speller, strangers = table.at(column), Speller(nodes, exact=dialect.ids == "text"), []
        for index, text in enumerate(cells.filled(table, column)):
            node = speller.find(str(text))
            if node is None:
                strangers.append(text)
            elif self._row.setdefault(node, index) != index:
                raise InputError(f"{place(index)}: the node {shown(text)} has a row already")
        if strangers and not self._row:
            raise InputError(f"{place(0)}: none of the table's nodes, such as {shown(strangers[0])}, is in the network")
        if strangers:
            note(f"ignored rows of the node table whose nodes are not in the network: {some(strangers)}")

    def has(self, name: str) -> bool:
        return usual_name(name) in map(usual_name, self._table.names)

    def costs(self, name: str) -> dict[Label, Number]:
        return self._numbers(self._table.named(name))

    def beta(self) -> dict[Label, Number]:
        return self._numbers(self._only(_BETA))

    def positions(self) -> dict[Label, tuple[Number, Number]]:
        x, y = (self._numbers(next(iter(self._table.matching(names)), None), signed=True) for names in (_X, _Y))
        return {node: (x[node], y[node]) for node in x if node in y}

    def marked(self) -> dict[str, set[Label]]:
        """The nodes that are forbidden, and those with a facility, for whichever has a column."""
        marked = {}
        for names in (_FORBIDDEN, _EXISTING):
            if (column := self._only(names)) is not None:
                self._used.add(column)
                flags = cells.flags(self._table.cells(column), self._table.at(column))
                marked[names[0]] = {node for node, index in self._row.items() if flags[index]}
        return marked

    def unused(self) -> list[str]:
        return [name for column, name in enumerate(self._table.names) if name and column not in self._used]

    def _only(self, names: tuple[str, ...]) -> int | None:
        return self._table.one_of(names, names[0], "a table that has only one of them")

    def _numbers(self, column: int | None, signed: bool = False) -> dict[Label, Number]:
        if column is None:
            return {}
        self._used.add(column)
        table = self._table
        values = cells.numbers(table.cells(column), table.at(column), self._decimal, table.delimiter, signed)
        return {node: value for node, index in self._row.items() if (value := values[index]) is not None}


def some(names: Collection[object]) -> str:
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(map(shown, list(names)[:_MOST_NAMED])) + more
