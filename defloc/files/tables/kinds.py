"""A table with a row for each kind of facility."""

from collections.abc import Collection
from typing import Any

from defloc.errors import InputError, note, some
from defloc.files.common.input_file import ReadOptions
from defloc.files.common.table import usual_name
from defloc.files.tables import cells
from defloc.files.tables.edge_list import TOTALS
from defloc.files.tables.edges import FROM, TO
from defloc.files.tables.headers import under_header
from defloc.files.tables.node_table import BETA
from defloc.files.tables.sheets import Sheet
from defloc.model.kinds import COUNT, KindRow
from defloc.model.labels import whole_number

_NAMES = ("name", "kind", "type", "facility")  # by preference
_PLACES = {
    "node": ("node", "nodeid", "osmid", "junction", "site"),
    "street": ("street", "edge"),
    "from": FROM,
    "to": TO,
}


def table_kinds(
    sheet: Sheet, path: object, budgets: Collection[str], options: ReadOptions, numbered: bool
) -> list[KindRow]:
    """`numbered` is whether the edges have numbers that the user can see, as in an instance file."""
    table, has_header = under_header(sheet, lambda row: len(row) > 1 and any(usual_name(c) in BETA for c in row), 2)
    named = [column for name in _NAMES for column in table.matching([name])]
    if not (has_header and named):
        raise InputError("a table of kinds needs a header with name and beta, such as: name, beta, cost")
    if not table.rows:
        raise InputError("the table has a header but no kinds")
    if len(table.rows) > 1 and TOTALS.fullmatch(str(table.cells(named[0])[-1])):
        raise InputError(f"{table.row_name(-1)} looks like a row of totals; remove it, or rename the kind")
    only = "a table that has only one of them"
    texts = {"name": named[0]} | {key: table.one_of(names, f"the {key}", only) for key, names in _PLACES.items()}
    optional: dict[str, int] = {}
    amounts = {name: table.named(name) for name in budgets if table.has(name)}
    amounts = {"beta": table.one_of(BETA, "beta", only) or 0} | amounts
    for key in {"ready", COUNT, "charged"}.difference(map(usual_name, budgets)):
        if (column := table.one_of((key,), key, only)) is not None:
            (texts if key == "charged" else optional)[key] = column
    values: dict[str, list[Any]] = {
        key: [str(text) or None for text in table.cells(column)] for key, column in texts.items() if column is not None
    }
    if numbered and "street" in values:
        values["street"] = [text if (index := whole_number(text or "")) is None else index for text in values["street"]]
    for key, column in amounts.items():
        cells.filled(table, column)
        values[key] = (cells.column_delays if key == "beta" else cells.column_numbers)(table, column, options.decimal)
    values |= {key: cells.column_numbers(table, column, options.decimal) for key, column in optional.items()}
    if "charged" in texts:
        values["charged"] = [text and text.lower() for text in values["charged"]]
    used = {*texts.values(), *amounts.values(), *optional.values()}
    if unused := [name for column, name in enumerate(table.names) if name and column not in used]:
        note(f"{path}: columns not used: {some(unused)}; --budget COLUMN=LIMIT makes one a budget")
    kinds = ({key: each[at] for key, each in values.items() if each[at] is not None} for at in range(len(table.rows)))
    return [(f"{path}: {table.place} {number}", kind) for (number, _), kind in zip(table.rows, kinds, strict=True)]
