"""Each file that a case is read from, in its role: the network, its tables, and the layers and rasters beside it."""

import os
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from defloc.errors import InputError, located, note, shown
from defloc.files.common.columns import Stored
from defloc.files.common.input_file import InputFile, ReadOptions
from defloc.files.common.raw_network import RawNetwork
from defloc.files.common.table import Table, usual_name
from defloc.files.formats import CELLS, FORMATS, NOT_FOR_ALL, opened
from defloc.files.gis import systems
from defloc.files.gis.features import Layer, wkt_layer
from defloc.files.gis.lines import line_network, with_shapes
from defloc.files.rasters import classes
from defloc.files.rasters.network import raster_network
from defloc.files.rasters.opening import Raster, array_raster
from defloc.files.rasters.resampling import resampled
from defloc.files.tables import cells, node_table, osm, speeds
from defloc.files.tables.edge_list import GEOMETRY
from defloc.files.tables.headers import under_header
from defloc.files.tables.sheets import Sheet
from defloc.instance import Instance
from defloc.kernels.arrays import Array
from defloc.model.labels import Label

_FILE_SUFFIXES = (
    ".gpkg",
    ".shp",
    ".zip",
    ".fgb",
    ".geojson",
    ".json",
    ".csv",
    ".xlsx",
    ".tif",
    ".tiff",
    ".asc",
    ".xyz",
)
_NETWORKS_ONLY = ("graphml", "gexf", "gml", "pajek", "matrix market", "tntp", "dimacs", "json", "wildfire", "networkx")


class Source(NamedTuple):
    """A file as an option names it: FILE, and after colons perhaps its layer or band, and a column."""

    path: Path
    parts: tuple[str, ...] = ()


def source_of(given: Any) -> Source | None:
    """None if it is not meant as a file."""
    if isinstance(given, os.PathLike):
        return Source(Path(given))
    splits = [given.rsplit(":", count) for count in range(3)] if isinstance(given, str) and "\0" not in given else []
    for path, *parts in splits:
        with suppress(OSError):  # A name may be too long for a file.
            if Path(path).is_file():
                return Source(Path(path), tuple(parts))
    return next(
        (Source(Path(path), tuple(parts)) for path, *parts in splits if path.lower().endswith(_FILE_SUFFIXES)), None
    )


def network(
    given: Path | Array, options: ReadOptions, typed: Collection[Label], wanted: Collection[str]
) -> Instance | RawNetwork:
    """The user has `typed` some of its nodes' names, and named the `wanted` columns."""
    if isinstance(given, np.ndarray):
        _note_unheeded(options, CELLS)
        return _of_raster(array_raster(given, options), options)
    file = opened(given, options, True, options.nodes_sheet)
    file.typed, file.wanted = typed, wanted
    _note_unheeded(options, FORMATS[file.format].heeds)
    content = FORMATS[file.format].read(file)
    if isinstance(content, Raster):
        return _of_raster(content, options)
    if isinstance(content, Instance):
        return content
    raw = line_network(content, file) if isinstance(content, Layer) else with_shapes(content)
    if raw.edge_table is None:
        return raw
    raw = replace(raw, credit=raw.credit or osm.CREDIT * osm.is_osm(raw.edge_table))
    if options.in_minutes and "speed" in FORMATS[file.format].heeds:
        return speeds.in_minutes(raw, options, systems.unit(raw.crs if isinstance(content, Layer) else None))
    return raw


def _note_unheeded(options: ReadOptions, heeded: Collection[str]) -> None:
    for option in NOT_FOR_ALL:
        if getattr(options, option) is not None and option not in heeded:
            note(f"--{option.replace('_', '-')} is not used: it means nothing for this kind of file")


def _of_raster(raster: Raster, options: ReadOptions) -> RawNetwork:
    meaning, unit = options.cells or "time", ""
    if options.classes is not None:
        with located(options.classes):
            table, meaning, unit = classes.class_table(
                sheet(Path(options.classes), options, "a table of classes"), options
            )
            raster = raster._replace(values=classes.decoded(raster.values, table))
    wind = None
    if options.heading is not None:
        wind = _by_cell("heading", raster, options), _by_cell("elongation", raster, options)
    return replace(raster_network(raster, meaning, wind, options), unit=unit)


def _by_cell(option: str, raster: Raster, options: ReadOptions) -> Array:
    """An option that is a number or a raster."""
    given = getattr(options, option)
    if not isinstance(given, str | os.PathLike | np.ndarray):
        return np.full(raster.grid.shape, float(given))
    with located(f"--{option}"):
        if not isinstance(given, np.ndarray) and source_of(given) is None:
            raise InputError(f"{shown(given)} is neither a number nor a file")
        with located("the array" if isinstance(given, np.ndarray) else given):
            found, _ = overlay(given, options)
            if not isinstance(found, Raster):
                raise InputError("this is not a raster")
            return resampled(found, raster.grid, raster.crs)


def _for_text(options: ReadOptions, **more: str | None) -> ReadOptions:
    """Those that describe any text file, and not the network's alone."""
    return ReadOptions(encoding=options.encoding, delimiter=options.delimiter, decimal=options.decimal, **more)  # type: ignore[arg-type]


def sheet(path: Path, options: ReadOptions, what: str) -> Sheet:
    if not isinstance(content := opened(path, _for_text(options)).content, Sheet):
        raise InputError(f"{what} must be CSV, TSV or xlsx")
    return content


def nodes(path: Path, options: ReadOptions, wanted: Collection[str]) -> tuple[Table, str | None]:
    """A table of nodes, which may be a layer of points; and the coordinate system that the file names, if it does."""
    source = source_of(str(path)) or Source(path)
    own = _for_text(options, sheet=options.nodes_sheet, layer=next(iter(source.parts), None))
    file = opened(source.path, own, other_sheet=options.sheet, as_nodes=True)
    if file.format == "table":
        table = node_table.node_columns(file.content, [*wanted, *filter(None, [options.node_column])])
        with suppress(InputError):  # A column of geometry that is not points is one more column that is not used.
            for column in () if node_table.coordinate_columns(table) else table.matching(GEOMETRY)[:1]:
                return _with_coordinates(wkt_layer(table, column))
        return table, None
    if read_nodes := FORMATS[file.format].read_nodes:
        return read_nodes(file.content), None
    if file.format in _NETWORKS_ONLY or not isinstance(layer := FORMATS[file.format].read(file), Layer):
        raise InputError("a node table must be CSV, TSV, xlsx, a GIS layer of points, a TNTP node file or DIMACS .co")
    return _with_coordinates(layer)


def _with_coordinates(layer: Layer) -> tuple[Table, str | None]:
    shapely = systems.geo("shapely", "reading a GIS layer")
    points, row = shapely.get_coordinates(layer.shapes, return_index=True)
    if not np.array_equal(row, np.arange(len(layer.shapes))):
        raise InputError("a layer of nodes must have one point for each feature")
    replaced = {column for pair in node_table.coordinate_columns(layer.table) for column in pair}
    names = ["" if column in replaced else name for column, name in enumerate(layer.table.names)]
    rows = [
        (number, [*map(Stored, point), *rest])
        for point, (number, rest) in zip(points.tolist(), layer.table.rows, strict=True)
    ]
    return replace(layer.table, names=["x", "y", *names], rows=rows), systems.of_layer(layer.crs, None, points)


def overlay(given: Any, options: ReadOptions) -> tuple[Layer | Raster, tuple[str, ...]]:
    """A layer, a table of places or a raster; and the parts of its name that chose no layer or band."""
    if isinstance(given, np.ndarray):
        return array_raster(given, ReadOptions()), ()
    path, parts = source_of(given) or Source(Path(given))
    file = opened(path, _for_text(options))
    if file.format in _NETWORKS_ONLY:
        raise InputError("this is neither a GIS layer, a table of places nor a raster")
    if parts and "layer" in FORMATS[file.format].heeds:
        try:
            return _overlay(replace(file, options=_for_text(options, layer=parts[0]))), parts[1:]
        except InputError as error:
            if len(parts) > 1 or not str(error).startswith("unknown layer"):
                raise
    return _overlay(file), parts


def _overlay(file: InputFile) -> Layer | Raster:
    found = _places(file.content, file.options) if file.format == "table" else FORMATS[file.format].read(file)
    assert isinstance(found, Layer | Raster)
    return found


def _places(rows: Sheet, options: ReadOptions) -> Layer:
    """A table with a column of geometry, or two of coordinates."""

    def is_header(row: list[str]) -> bool:
        return bool(GEOMETRY & {*map(usual_name, row)} or node_table.coordinate_columns(Table(row, [], None)))

    table, has_header = under_header(rows, is_header, 1)
    if not has_header:
        raise InputError("a table of places needs a header with x and y, lon and lat, or WKT")
    if not (pairs := node_table.coordinate_columns(table)) or table.matching(GEOMETRY):
        return wkt_layer(table, table.matching(GEOMETRY)[0])
    axes = [
        cells.numbers(cells.filled(table, at), table.at(at), options.decimal, table.delimiter, True) for at in pairs[0]
    ]
    points = systems.geo("shapely", "reading a table of places").points(np.array(axes, float).T.reshape(-1, 2))
    return Layer(table, points, systems.DEGREES if node_table.are_degrees(table, pairs[0]) else None)
