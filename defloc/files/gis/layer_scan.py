"""The scan of a GeoPackage, a shapefile or a FlatGeobuf file, for its nodes. GDAL would take several times as long."""

import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from defloc.files.common.counting import Nodes, add_names
from defloc.files.common.input_file import ReadOptions
from defloc.files.gis.flatgeobuf_scan import add_flatgeobuf
from defloc.files.gis.line_ends import AT_ENDS, add_binary_lines, add_shapefile_lines, id_columns, named_columns
from defloc.files.gis.sidecars import Parts
from defloc.kernels.arrays import Array
from defloc.support import limits

_POINT = 16  # bytes
_BATCH, _BYTES = 2**16, 2**20  # at a time: features, and bytes of names
_APART = 0x1F  # ASCII's separator of units
_FIELD, _FIELD_WIDTH = 32, 16  # in dBase's header: the bytes of a field's description, and which of them is its width


def check_nodes(parts: Parts, copy: Path, about: Mapping[str, Any], options: ReadOptions) -> None:
    """Of the layer that pyogrio has told `about`."""
    names, main = list(about["fields"]), parts[copy.suffix]
    ids = id_columns(names, options)
    if (2 * about["features"] if ids else sum(map(len, parts.values())) // _POINT) <= limits.MOST_NODES:
        return
    nodes = Nodes.room()
    if copy.suffix == ".gpkg":
        _add_package(nodes, copy, about["layer_name"], [names[each] for each in ids], about["geometry_name"])
    elif copy.suffix == ".fgb":
        add_flatgeobuf(nodes, main, ids)
    elif ids:
        for spans in _dbase_cells(parts[".dbf"], ids):
            add_names(nodes, _array(parts[".dbf"]), spans)
    else:
        add_shapefile_lines(nodes, _array(main), _array(parts[".shx"]))
    nodes.check(named_columns(names, ids) if ids else AT_ENDS)


def _array(data: bytes) -> Array:
    return np.frombuffer(data, np.uint8)


def _add_package(nodes: Nodes, path: Path, layer: str, ids: Sequence[str], geometry: str) -> None:
    def quoted(name: str) -> str:
        return '"{}"'.format(name.replace('"', '""'))

    with closing(sqlite3.connect(path)) as package:
        for column in map(quoted, ids):  # Fetching a cell at a time would take ten times as long.
            query = f"select cast(group_concat({column}, char({_APART})) as blob) from {quoted(layer)}"
            data = _array(package.execute(query).fetchone()[0] or b"")
            for spans in _between_marks(data):
                add_names(nodes, data, spans)
        if geometry and not ids:
            found = package.execute(f"select cast({quoted(geometry)} as blob) from {quoted(layer)}")
            while rows := found.fetchmany(_BATCH):
                cells = [cell or b"" for (cell,) in rows]
                add_binary_lines(nodes, _array(b"".join(cells)), np.fromiter(map(len, cells), np.int64, len(cells)))


def _between_marks(data: Array) -> Iterator[Array]:
    """The starts and stops of the pieces, in batches."""
    bounds = np.array([-1])
    for start in range(0, len(data), _BYTES):
        bounds = np.append(bounds[-1], start + np.flatnonzero(data[start : start + _BYTES] == _APART))
        yield np.column_stack([bounds[:-1] + 1, bounds[1:]])
    yield np.array([[bounds[-1] + 1, len(data)]])


def _dbase_cells(table: bytes, columns: Sequence[int]) -> Iterator[Array]:
    """Their starts and stops, in batches. A record is a mark of deletion and then fields of fixed widths."""
    first, size = (int.from_bytes(table[at : at + 2], "little") for at in (8, 10))
    bounds = np.cumsum([1, *table[_FIELD + _FIELD_WIDTH : first : _FIELD]])
    if max(columns) + 1 < len(bounds) and bounds[max(columns) + 1] <= size:
        spans = np.array([bounds[column : column + 2] for column in columns])
        for start in range(first, len(table) - size + 1, _BATCH * size):
            records = np.arange(start, min(start + _BATCH * size, len(table) - size + 1), size)
            yield (records[:, None, None] + spans).reshape(-1, 2)
