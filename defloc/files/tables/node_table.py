"""A table with a row for each node: costs, beta, coordinates, and forbidden or existing sites."""

from collections.abc import Collection, Mapping
from typing import Any

from defloc.errors import InputError, note, shown, some
from defloc.files.common.input_file import ReadOptions
from defloc.files.common.raw_network import Point
from defloc.files.common.table import Table, usual_name
from defloc.files.tables import cells
from defloc.files.tables.headers import under_header
from defloc.files.tables.sheets import Sheet
from defloc.model.labels import Label, LabelMatcher
from defloc.model.quantities import Number

_NODES = ("node", "nodeid", "osmid", "vertex", "nodeno", "nodenumber")
_IDS = (*_NODES, "id", "label", "name", "junction", "site")  # by preference
_DEGREES = ("lon", "long", "lng", "longitude"), ("lat", "latitude")
_AXES = [
    (("x",), ("y",)),
    (("xcoord",), ("ycoord",)),
    (("easting",), ("northing",)),
    (("pointx",), ("pointy",)),
    _DEGREES,
]  # by preference
_X, _Y = ([name for pair in _AXES for name in pair[side]] for side in (0, 1))
BETA, _FORBIDDEN, _EXISTING = ("beta", "delay"), ("forbidden",), ("existing",)


def node_columns(sheet: Sheet, wanted: Collection[str]) -> Table:
    known = {*_IDS, *_X, *_Y, *BETA, *_FORBIDDEN, *_EXISTING, *map(usual_name, wanted)}
    table, has_header = under_header(sheet, lambda row: len(row) > 1 and any(usual_name(c) in known for c in row), 2)
    if not has_header:
        raise InputError("a node table needs a header, such as: node, cost, x, y")
    return table


def id_columns(table: Table) -> list[int]:
    return [column for name in _IDS for column in table.matching([name])]


def coordinate_columns(table: Table) -> list[tuple[int, int]]:
    """The pairs that belong together, the fullest first."""
    pairs = [(x[0], y[0]) for xs, ys in _AXES if (x := table.matching(xs)) and (y := table.matching(ys))]
    return sorted(pairs, key=lambda pair: -sum(map(all, zip(*map(table.cells, pair), strict=True))))


def are_degrees(table: Table, pair: tuple[int, int]) -> bool:
    return usual_name(table.names[pair[0]]) in _DEGREES[0]


def _id_column(table: Table, matcher: LabelMatcher) -> int:
    """The column whose values are nodes. A row number called id gives way to a column that says it holds nodes."""
    columns = id_columns(table)
    if not table.names[0]:  # pandas writes its index, which may well hold the nodes, under an empty heading.
        columns.append(0)
    if not columns:
        raise InputError("no column names the nodes; call it 'node' or 'id', or give --node-column")
    if len(columns) == 1:
        return columns[0]
    found = {column: [matcher.find(str(text)) for text in table.cells(column)] for column in columns}
    counts = {column: len(set(nodes) - {None}) for column, nodes in found.items()}
    fitting = [column for column in columns if counts[column] and usual_name(table.names[column]) in _NODES]
    fitting = fitting or [column for column in columns if 2 * counts[column] > max(counts.values())] or columns[:1]
    first, *others = [column for column in fitting if table.names[column]] or fitting
    if rivals := [table.heading(column) for column in others if found[column] != found[first]]:
        raise InputError(
            f"the nodes could be the column {table.heading(first)} or {rivals[0]}; choose with --node-column"
        )
    if any(counts[column] and found[column] != found[first] for column in columns):
        note(f"the node table's nodes are in {table.heading(first)}; --node-column names another column")
    return first


class NodeTable:
    def __init__(
        self, table: Table, nodes: Mapping[Label, Any], options: ReadOptions, column: int | None = None
    ) -> None:
        self._table, self._decimal = table, options.decimal
        matcher = LabelMatcher(nodes, exact=options.ids == "text")
        if column is None:
            column = table.named(options.node_column) if options.node_column else _id_column(table, matcher)
        self._used = {column}
        self._row: dict[Label, int] = {}
        place, strangers = table.at(column), []
        for index, text in enumerate(cells.filled(table, column)):
            node = matcher.find(str(text))
            if node is None:
                strangers.append(text)
            elif self._row.setdefault(node, index) != index:
                raise InputError(f"{place(index)}: the node {shown(text)} has a row already")
        if strangers and not self._row:
            raise InputError(f"{place(0)}: none of the table's nodes, such as {shown(strangers[0])}, is in the network")
        if strangers:
            note(f"ignored rows of the node table whose nodes are not in the network: {some(strangers)}")

    def has(self, name: str) -> bool:
        return self._table.has(name)

    def costs(self, name: str) -> dict[Label, Number]:
        return self._numbers(self._table.named(name))

    def beta(self) -> dict[Label, Number]:
        return self._numbers(self._only(BETA), closures=True)

    def positions(self) -> tuple[dict[Label, Point], bool]:
        """From the fullest pair of columns that belong together, and whether those are longitude and latitude."""
        table = self._table
        if not (pairs := coordinate_columns(table)):
            if table.matching(_X) and table.matching(_Y):
                names = " and ".join(table.heading(table.matching(axis)[0]) for axis in (_X, _Y))
                note(f"the coordinates are not used, since {names} are not a pair")
            return {}, False
        pair = pairs[0]
        if len(pairs) > 1:
            note(f"coordinates are from {table.heading(pair[0])} and {table.heading(pair[1])}")
        east, north = (self._numbers(column, signed=True) for column in pair)
        places = {node: (float(east[node]), float(north[node])) for node in east if node in north}
        return places, are_degrees(table, pair)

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

    def _numbers(self, column: int | None, signed: bool = False, closures: bool = False) -> dict[Label, Number]:
        if column is None:
            return {}
        self._used.add(column)
        table, mark = self._table, self._decimal
        values = (
            cells.column_delays(table, column, mark) if closures else cells.column_numbers(table, column, mark, signed)
        )
        return {node: value for node, index in self._row.items() if (value := values[index]) is not None}
