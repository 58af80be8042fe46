"""Opening GIS line layers: GeoPackage, shapefile and FlatGeobuf through pyogrio, and GeoJSON.

GDAL follows URLs and references to other files. So it sees only a copy, under a plain name, of a file whose opening
bytes have shown its format; and GeoJSON, whose coordinate system may be a link, is parsed here.
"""

import io
import re
import tempfile
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from defloc.errors import InputError, note, read_as, shown, unknown
from defloc.files.common.input_file import InputFile, ReadOptions, unpacked_name
from defloc.files.common.raw_network import RawNetwork
from defloc.files.common.table import Stored, Table, of_records
from defloc.files.gis import systems
from defloc.files.gis.lines import LineLayer, line_network
from defloc.support import limits
from defloc.support.documents import parsed_json
from defloc.support.text import read_bytes

Parts = dict[str, bytes]  # by suffix, the main one first

GEOPACKAGE, SHAPEFILE = rb"(?s)SQLite format 3\0.{52}GP(KG|1[01])", rb"\0\0\x27\x0a"  # how such files begin
_SUFFIXES = {
    "geopackage": (".gpkg", ".gpkg-wal"),
    "shapefile": (".shp", ".shx", ".dbf", ".prj", ".cpg"),
    "flatgeobuf": (".fgb",),
}
_PURPOSE = "reading a GIS layer"


def beside(file: Path, data: bytes, suffixes: tuple[str, ...]) -> Parts:
    """The file under the first of `suffixes`, and those of its companions that have the others."""
    stem = unpacked_name(file).stem
    names = ((suffix, stem + spelt) for suffix in suffixes[1:] for spelt in (suffix.upper(), suffix))
    found = {suffix: read_bytes(file.with_name(name)) for suffix, name in names if file.with_name(name).is_file()}
    return {suffixes[0]: data, **found}


@contextmanager
def copied(parts: Parts) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        for suffix, data in parts.items():
            Path(folder, f"layer{suffix}").write_bytes(data)
        yield Path(folder, f"layer{next(iter(parts))}")


def layer_network(file: InputFile) -> RawNetwork:
    return line_network(_layer(file.format, file.path, file.content, file.options), file.options)


def _layer(kind: str, file: Path, data: bytes, options: ReadOptions) -> LineLayer:
    pyogrio, shapely = systems.geo("pyogrio", _PURPOSE), systems.geo("shapely", _PURPOSE)
    if kind == "zipped layer":
        kind, parts = _unzipped(data, options.layer)
    else:
        parts = beside(file, data, _SUFFIXES[kind])
    if kind == "shapefile" and (missing := [suffix for suffix in (".shx", ".dbf") if suffix not in parts]):
        raise InputError(f"a shapefile is several files, and its {' and '.join(missing)} must lie beside it")
    with read_as(f"a {kind}"), copied(parts) as copy:
        layer = _chosen(dict(pyogrio.list_layers(copy).tolist()), options.layer) if kind == "geopackage" else None
        about = pyogrio.read_info(copy, layer=layer, force_feature_count=True)
        limits.within(about["features"], limits.MOST_ROWS, "features")
        limits.within(len(about["fields"]), limits.MOST_COLUMNS, "attributes")
        encoding = options.encoding if kind == "shapefile" else None
        meta, _, shapes, fields = pyogrio.raw.read(copy, layer=layer, encoding=encoding, datetime_as_string=True)
        if shapes is None or len(shapes) != about["features"]:
            raise InputError("the layer has no geometry, or some of its features cannot be read")
        columns = [_texts(values) for values in fields]
        rows = [(number + 1, [column[number] for column in columns]) for number in range(len(shapes))]
        return LineLayer(Table(list(meta["fields"]), rows, None, "feature"), shapely.from_wkb(shapes), meta["crs"])


def _texts(values: Any) -> list[str]:
    if values.dtype.kind in "iuf":
        return ["" if text == "nan" else Stored(text) for text in values.astype(str).tolist()]
    return ["" if value is None else str(value).strip() for value in values.tolist()]


def _chosen(layers: Mapping[str, str | None], name: str | None) -> str:
    """The named layer, or the only one that may hold lines."""
    if name is not None and name not in layers:
        raise unknown("layer", name, layers)
    lines = [each for each, shape in layers.items() if re.search("Line|Curve|Unknown|Geometry", shape or "")]
    if name is None and len(lines) > 1:
        raise InputError(f"it has the layers {', '.join(map(shown, lines))}; choose with --layer")
    if name is None and not lines:
        has = ", ".join(f"{shown(each)} ({shape or 'no geometry'})" for each, shape in layers.items())
        raise InputError(f"no layer has lines: it has {has or 'none'}")
    if name is None and len(layers) > 1:
        note(f"read the layer {shown(lines[0])}, the only one with lines")
    return name or lines[0]


def _unzipped(data: bytes, name: str | None) -> tuple[str, Parts]:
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
            mains = [named[_chosen(shapes, name)]]
        main = archive.read(str(mains[0]))
        kind = "shapefile" if re.match(SHAPEFILE, main) else "geopackage" if re.match(GEOPACKAGE, main) else None
        if kind is None:
            raise InputError(f"{shown(str(mains[0]))} is not what its name says")
        keys = {suffix: str(mains[0].with_suffix(suffix)).lower() for suffix in _SUFFIXES[kind][1:]}
        others = {suffix: archive.read(members[key]) for suffix, key in keys.items() if key in members}
        return kind, {_SUFFIXES[kind][0]: main, **others}


def json_document(text: str) -> Any:
    """JSON, where a feature on each line is made one collection."""
    first, _, rest = text.lstrip("\x1e \n").partition("\n")
    if re.search(r'"type"\s*:\s*"Feature"', first) and first.rstrip().endswith("}") and re.match(r"[\s\x1e]*\{", rest):
        lines = (line for line in text.replace("\x1e", "").split("\n") if line.strip())
        text = '{"type": "FeatureCollection", "features": [' + ",\n".join(lines) + "]}"
    return parsed_json(text)


def geojson_network(file: InputFile) -> RawNetwork:
    layer, file.content = _geojson_layer(file.content), None  # The document's memory is needed.
    return line_network(layer, file.options)


def _geojson_layer(document: Mapping[str, Any]) -> LineLayer:
    shapely = systems.geo("shapely", _PURPOSE)
    features = {"FeatureCollection": document.get("features"), "Feature": [document]}.get(document["type"])
    features = [{"geometry": document}] if "coordinates" in document else features
    if not isinstance(features, list):
        raise InputError("not readable as GeoJSON: it has no list of features")
    shapes, records = np.full(len(features), None, object), []
    number = 0
    try:
        for number, feature in enumerate(features, 1):
            records.append(dict(feature.get("properties") or {}))
            if (shape := feature.get("geometry")) and shape["type"] == "LineString" and shape["coordinates"]:
                shapes[number - 1] = shapely.linestrings([point[:3] for point in shape["coordinates"]])
            elif shape:
                shapes[number - 1] = shapely.geometry.shape(shape)
    except (AttributeError, LookupError, TypeError, ValueError, OverflowError, shapely.errors.ShapelyError) as error:
        raise InputError(f"feature {number}: not valid GeoJSON: {str(error).strip()}") from None
    stated = document.get("crs")
    name = stated.get("properties") if isinstance(stated, Mapping) else None
    name = name.get("name") if isinstance(name, Mapping) else None
    if not isinstance(name, str):
        name = None if stated else systems.DEGREES
        if stated:
            note("its coordinate system is not given by name, and a link is not followed; --crs names it")
    return LineLayer(of_records(records, "feature"), shapes, name)
