"""Opening GIS layers: GeoPackage, shapefile and FlatGeobuf, through pyogrio."""

import io
import re
import sqlite3
import zipfile
from collections.abc import Mapping, Sequence
from contextlib import closing
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from defloc.errors import InputError, note, read_as, shown, unknown
from defloc.files.common.columns import ByColumn, StoredColumn
from defloc.files.common.input_file import InputFile
from defloc.files.common.table import Table, as_cell, as_cells
from defloc.files.gis import systems
from defloc.files.gis.features import Layer, check_features, credit_in, fine_arcs
from defloc.files.gis.layer_scan import check_nodes
from defloc.files.gis.sidecars import Parts, beside, copied
from defloc.support import limits

GEOPACKAGE, SHAPEFILE = rb"(?s)SQLite format 3\0.{52}GP(KG|1[01])", rb"\0\0\x27\x0a"  # how such files begin
_SUFFIXES = {
    "geopackage": (".gpkg", ".gpkg-wal"),
    "shapefile": (".shp", ".shx", ".dbf", ".prj", ".cpg"),
    "flatgeobuf": (".fgb",),
}
_PURPOSE = "reading a GIS layer"
_OWN_INDEX = re.compile(
    r'(?is)create virtual table ("[^"]*"|\w+) using (rtree|fts\d|virtual(spatialindex|elementary|knn2?))\s*\([^()]*\)'
)
_NUMPY = np.ndarray, np.generic
_BYTES = "ISO-8859-1"  # an encoding that loses no byte
_NO_CODE_PAGE = b"\0\x57"  # in a dBase header: none, or whatever the writer's system used


def gdal_layer(file: InputFile) -> Layer:
    """Of several layers, the one that the options name, or else the only one that could serve."""
    pyogrio, shapely = systems.geo("pyogrio", _PURPOSE), systems.geo("shapely", _PURPOSE)
    kind, name, of_lines = file.format, file.options.layer, file.as_network
    if kind == "zipped layer":
        kind, parts = _unzipped(file.content, name, of_lines)
    else:
        main, *others = _SUFFIXES[kind]
        parts = {main: file.content, **beside(file.path, {suffix: (suffix,) for suffix in others})}
    if kind == "shapefile" and (missing := [suffix for suffix in (".shx", ".dbf") if suffix not in parts]):
        raise InputError(f"a shapefile is several files, and its {' and '.join(missing)} must lie beside it")
    with read_as(f"a {kind}"), copied(parts) as copy, fine_arcs(pyogrio):
        if kind == "geopackage":
            _check_package(copy)
        layer = _chosen(dict(pyogrio.list_layers(copy).tolist()), name, of_lines) if kind == "geopackage" else None
        about = pyogrio.read_info(copy, layer, _BYTES if kind == "shapefile" else None, force_feature_count=True)
        place = f"the layer {shown(layer)}" if layer else "its header"
        check_features(about["features"], file.as_nodes, place)
        limits.within(len(about["fields"]), limits.MOST_COLUMNS, "attributes", place)
        if of_lines:
            check_nodes(parts, copy, about, file.options)
        own = _encoding(parts, file.options.encoding) if kind == "shapefile" else None
        source = {"layer": layer, "encoding": own and _BYTES}
        meta, ids, shapes, fields = pyogrio.raw.read(copy, **source, datetime_as_string=True, return_fids=True)
        if shapes is None or len(shapes) != about["features"]:
            raise InputError("the layer has no geometry, or some of its features cannot be read")
        names, columns = list(meta["fields"]), [*map(_texts, fields, meta["dtypes"])]
        if own:
            names = [_recoded(name, own) for name in names]
            columns = [c if isinstance(c, StoredColumn) else [_recoded(text, own) for text in c] for c in columns]
        if kind == "geopackage" and about["fid_column"] and about["fid_column"] not in names:
            names, columns = [*names, about["fid_column"]], [*columns, _texts(ids, "int64")]
        rows = ByColumn(range(1, len(shapes) + 1), columns)
        credit = credit_in(about.get("layer_metadata") or {}) or credit_in(about.get("dataset_metadata") or {})
        return Layer(Table(names, rows, None, "feature"), shapely.from_wkb(shapes), meta["crs"], credit)


def _texts(values: Any, declared: str) -> Sequence[str]:
    """Whole numbers and truth values come as floats where some are missing."""
    if values.dtype.kind == "f" and str(declared).startswith(("int", "bool")):
        own = bool if declared == "bool" else int
        return [as_cell(own(value)) if value == value else "" for value in values.tolist()]
    if values.dtype.kind in "iuf":
        return StoredColumn(values)
    cells = values.tolist()
    if any(issubclass(kind, _NUMPY) for kind in set(map(type, cells))):
        cells = [value.tolist() if isinstance(value, _NUMPY) else value for value in cells]
    return as_cells(cells)


def _encoding(parts: Parts, given: str | None) -> str | None:
    """That of a shapefile's text, or None where GDAL knows it. The bytes are a better witness of UTF-8 than a .cpg."""
    table = parts[".dbf"]
    start = int.from_bytes(table[8:10], "little")
    text = b" ".join([*(table[at : at + 11] for at in range(32, start - 1, 32)), table[start:]])
    if given:
        try:
            b"a".decode(given, "ignore")
        except LookupError:
            raise InputError(f"unknown encoding {shown(given)}") from None
        return given
    if text.isascii():
        return None
    read = text.decode(errors="replace")
    # A field's width may cut its last letter in two.
    if len(re.findall(r"[^\0-\x7f\ufffd]", read)) > 2 * read.count("\ufffd"):
        return "utf-8"
    stated = parts.get(".cpg", b"").strip().upper()
    if not re.fullmatch(rb"|UTF-?8|65001", stated) or (not stated and table[29:30] not in _NO_CODE_PAGE):
        return None
    note("the shapefile's text is not UTF-8, so it was read as Windows-1252; --encoding names another")
    return "cp1252"


def _recoded(text: str, encoding: str) -> str:
    return text if text.isascii() else text.encode(_BYTES).decode(encoding, "replace").rstrip("\ufffd")


def _check_package(path: Path) -> None:
    """A virtual table, or the definition of a coordinate system, can name another file."""
    with closing(sqlite3.connect(path)) as package:
        package.text_factory = lambda data: data.decode(errors="replace")
        for name, code in package.execute("select name, sql from sqlite_master where type = 'table' and rootpage = 0"):
            if not _OWN_INDEX.fullmatch(code or ""):
                raise InputError(f"its virtual table {shown(name)} may refer to another file, which is never opened")
        if package.execute(
            "select 1 from sqlite_master where name = 'gpkg_spatial_ref_sys' and type = 'table'"
        ).fetchall():
            for row in package.execute("select * from gpkg_spatial_ref_sys"):
                systems.check_self_contained(" ".join(map(str, row[4:])))


def _chosen(layers: Mapping[str, str | None], name: str | None, of_lines: bool) -> str:
    if name is not None and name not in layers:
        raise unknown("layer", name, layers)
    what, pattern = ("lines", "Line|Curve|Unknown|Geometry") if of_lines else ("shapes", ".")
    fitting = [each for each, shape in layers.items() if re.search(pattern, shape or "")]
    if is_osm := of_lines and {"lines", "multilinestrings"} <= {*fitting}:
        fitting = ["lines"]  # GDAL's conversion of OpenStreetMap, whose other layers hold relations
    if name is None and len(fitting) > 1:
        how = "with --layer" if of_lines else "as in FILE:LAYER"
        raise InputError(f"it has the layers {', '.join(map(shown, fitting))}; choose {how}")
    if name is None and not fitting:
        has = ", ".join(f"{shown(each)} ({shape or 'no geometry'})" for each, shape in layers.items())
        raise InputError(f"no layer has {what}: it has {has or 'none'}")
    if name is None and len(layers) > 1:
        note(f"read the layer {shown(fitting[0])}, the only one with {'ways' if is_osm else what}")
    return name or fitting[0]


def _unzipped(data: bytes, name: str | None, of_lines: bool) -> tuple[str, Parts]:
    with read_as("a zip archive"):
        archive = zipfile.ZipFile(io.BytesIO(data))
        limits.within(sum(each.file_size for each in archive.infolist()), limits.MOST_BYTES, "bytes, once unpacked")
        members = {each.lower(): each for each in archive.namelist() if not each.startswith("__MACOSX")}
        mains = [PurePosixPath(each) for key, each in members.items() if key.endswith((".shp", ".gpkg"))]
        if len(mains) > 1:
            stems = [each.stem for each in mains]
            named = {each.stem if stems.count(each.stem) == 1 else str(each): each for each in mains}
            # A shapefile's 33rd byte tells its kind of shape, and ends in 3 for lines.
            kinds = {key: archive.read(str(each))[32:33] for key, each in named.items()}
            shapes = {key: "Line" if kind in b"\0\x03\x0d\x17" else "no lines" for key, kind in kinds.items()}
            mains = [named[_chosen(shapes, name, of_lines)]]
        main = archive.read(str(mains[0]))
        kind = "shapefile" if re.match(SHAPEFILE, main) else "geopackage" if re.match(GEOPACKAGE, main) else None
        if kind is None:
            raise InputError(f"{shown(str(mains[0]))} is not what its name says")
        keys = {suffix: str(mains[0].with_suffix(suffix)).lower() for suffix in _SUFFIXES[kind][1:]}
        others = {suffix: archive.read(members[key]) for suffix, key in keys.items() if key in members}
        return kind, {_SUFFIXES[kind][0]: main, **others}
