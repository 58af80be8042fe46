"""OpenStreetMap's habits, in whatever table its ways end up: packed tags, implied one-ways, and its credit."""

import json
import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from defloc.errors import note
from defloc.files.common.columns import ByColumn
from defloc.files.common.input_file import ReadOptions
from defloc.files.common.table import Table, as_cell, squeezed
from defloc.files.tables.selection import conditions

CREDIT = "© OpenStreetMap contributors"
_PACKED = ("othertags", "alltags", "tags", "hstore")
_KEYS = ("oneway", "junction", "highway", "name", "bridge", "tunnel", "layer")
_TAG = re.compile(r'"((?:[^"\\]|\\.)*)"\s*=>\s*"((?:[^"\\]|\\.)*)"')
_PRINTED_TAG = re.compile(r"""['"]([^'"]+)['"]\s*[:,]\s*['"]([^'"]*)['"]|([\w:]+)=>?"?([^,"}]*)""")
_IDS = ("osmid", "osmwayid", "othertags", "osmtype")
_HIGHWAYS = {"motorway", "trunk", "primary", "secondary", "tertiary", "residential", "unclassified", "service"}
_HIGHWAYS |= {"living_street", "footway", "cycleway", "track", "path"}
_ONE_WAY = {"junction": {"roundabout", "circular"}, "highway": {"motorway"}}


def is_osm(table: Table) -> bool:
    kinds = (table.cells(column) for column in table.matching(["highway"]))
    return bool(table.matching(_IDS)) or any(not _HIGHWAYS.isdisjoint(each) for each in kinds)


def with_tags(table: Table, options: ReadOptions, wanted: Iterable[str] = ()) -> Table:
    """With a column for each packed tag that reading heeds, or that the user names. A column's own cells come first."""
    if not (packed := [table.cells(column) for column in table.matching(_PACKED)]):
        return table
    named = [options.weight, options.speed, options.direction_column, *(options.levels or "").split(",")]
    keys = dict.fromkeys(filter(None, [*_KEYS, *named, *wanted, *(each.column for each in conditions(options.where))]))
    optional = {options.speed, *(each.column for each in conditions(options.where) if each.negated)}
    tags = {text: _tags(text) for cells in packed for text in dict.fromkeys(cells)}
    if cut := [row for cells in packed for row, text in enumerate(cells) if "=>" in text and not _is_whole(text)]:
        note(
            f"tags that are cut short, as in a shapefile, and may have lost a 'oneway': {len(cut):,}, such as in "
            f"{table.row_name(cut[0])}; save the extract as a GeoPackage"
        )
    names, columns = list(table.names), [table.cells(column) for column in range(len(table.names))]
    for key, cells in ((key, cells) for key in keys for cells in packed):
        values = [tags[text].get(key.casefold(), "") for text in cells]
        column = next((at for at, name in enumerate(names) if squeezed(name) == squeezed(key)), None)
        if column is not None:
            columns[column] = [own or value for own, value in zip(columns[column], values, strict=True)]
        # A small extract may have no way with a tag that a command is written for.
        elif any(values) or (key in optional and not key.isdecimal() and not table.has(key)):
            names.append(key)
            columns.append(values)
    return replace(table, names=names, rows=ByColumn([number for number, _ in table.rows], columns))


def _tags(text: str) -> dict[str, str]:
    """From PostgreSQL's hstore, which GDAL writes, from JSON, or from a mapping as some other tool prints one."""
    pairs: Iterable[tuple[str, Any]]
    if text.startswith('"'):
        pairs = [(key, re.sub(r"\\(.)", r"\1", value)) for key, value in _TAG.findall(text)]
    else:
        try:
            pairs = dict(json.loads(text)).items()
        except (ValueError, TypeError, RecursionError):
            pairs = [match[:2] if match[0] else match[2:] for match in _PRINTED_TAG.findall(text)]
    return {str(key).casefold(): as_cell(value) for key, value in pairs}


def _is_whole(text: str) -> bool:
    return not text.startswith('"') or not _TAG.sub("", text).strip(", ") or text.endswith("NULL")


def implied_one_way(table: Table) -> list[int]:
    """The rows that are one-way unless they say otherwise: roundabouts and motorways."""
    columns = [(table.cells(column), kinds) for key, kinds in _ONE_WAY.items() for column in table.matching([key])]
    return sorted({row for cells, kinds in columns for row, text in enumerate(cells) if text in kinds})
