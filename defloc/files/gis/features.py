"""A layer in memory, and the layer that a table with a column of geometry is."""

import csv
import io
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from defloc.errors import InputError, read_as
from defloc.files.common.table import Table
from defloc.files.gis import systems
from defloc.files.gis.sidecars import copied
from defloc.files.tables import osm
from defloc.model.quantities import LARGEST
from defloc.support import limits

_SRID = re.compile(r"(?i)\s*SRID=([0-9]{1,6});")
_CURVED = re.compile(r"(?i)\s*(CIRCULARSTRING|COMPOUNDCURVE|MULTICURVE|CURVEPOLYGON|MULTISURFACE|GEOMETRYCOLLECTION)")
_CURVED_BINARY = re.compile(r"(?i)01(0[7-9a-c]00|(e[f]|f[0-4])03)|00[0-9a-f]{4}000[7-9a-c]")
_BINARY = re.compile(r"0[01](?:[0-9a-fA-F]{2}){8,}")
_CREDITS = ("attribution", "copyright", "credit", "credits", "tifftag_copyright")
_LONGEST_CREDIT = 200


class Layer(NamedTuple):
    table: Table
    shapes: Any  # shapely's, one a row, or None
    crs: str | None
    credit: str = ""


def check_features(count: int, are_nodes: bool, place: str) -> None:
    limits.within(count, limits.MOST_ROWS, "features", place)
    if are_nodes:
        limits.within(count, limits.MOST_NODES, "nodes", place)


def check_coordinates(table: Table, shapes: Any, largest: float = LARGEST) -> None:
    """`shapes` are by the table's rows."""
    points, row = systems.geo("shapely", "reading a GIS layer").get_coordinates(shapes, return_index=True)
    if (is_faulty := ~(abs(points) < largest)).any():
        index, axis = np.argwhere(is_faulty)[0]
        fault = "is too large: numbers must be below 10^15" if np.isfinite(points[index, axis]) else "is not finite"
        raise InputError(f"{table.row_name(row[index])}: the coordinate {points[index, axis]:g} {fault}")


def credit_in(metadata: Mapping[str, Any]) -> str:
    texts = {str(key).casefold(): text for key, text in metadata.items() if isinstance(text, str)}
    if any("openstreetmap" in text.casefold() for text in texts.values()) and not texts.get("attribution"):
        return osm.CREDIT
    return next((" ".join(texts[key].split())[:_LONGEST_CREDIT] for key in _CREDITS if texts.get(key)), "")


@contextmanager
def fine_arcs(pyogrio: Any) -> Iterator[None]:
    """GDAL turns an arc into a line with a vertex every 4 degrees, which is shorter by one part in 5,000."""
    before = pyogrio.get_gdal_config_option("OGR_ARC_STEPSIZE")
    pyogrio.set_gdal_config_options({"OGR_ARC_STEPSIZE": "0.5"})
    try:
        yield
    finally:
        pyogrio.set_gdal_config_options({"OGR_ARC_STEPSIZE": before})


def wkt_layer(table: Table, column: int) -> Layer:
    """From well-known text, or the hexadecimal that PostGIS writes. Either may name its coordinate system."""
    shapely = systems.geo("shapely", "reading a column of geometry")
    cells = table.cells(column)
    codes = {int(match[1]) for match in map(_SRID.match, cells) if match}
    texts = np.array([_SRID.sub("", text) or None for text in cells], object)
    binary = np.array([bool(text and _BINARY.fullmatch(text)) for text in texts], bool)
    curved = np.array([bool(text and (_CURVED.match(text) or _CURVED_BINARY.match(text))) for text in texts], bool)
    shapes = np.full(len(texts), None, object)
    with np.errstate(all="ignore"), read_as("geometry"):
        shapes[~binary & ~curved] = shapely.from_wkt(texts[~binary & ~curved], on_invalid="ignore")
        shapes[binary & ~curved] = shapely.from_wkb(texts[binary & ~curved], on_invalid="ignore")
        shapes[curved] = shapely.from_wkb(_linearised(texts[curved]), on_invalid="ignore") if curved.any() else None
    for index in np.flatnonzero(shapely.is_missing(shapes)).tolist():
        if cells[index]:
            raise InputError(f"{table.at(column)(index)}: not a line in well-known text, such as LINESTRING (0 0, 1 2)")
    codes = (codes | set(shapely.get_srid(shapes[binary]).tolist())) - {0, -1}
    if len(codes) > 1:
        raise InputError(f"the column {table.heading(column)} mixes the coordinate systems {sorted(codes)}")
    return Layer(table, shapes, f"EPSG:{codes.pop()}" if codes else None)


def _linearised(texts: Any) -> Any:
    """shapely knows no arcs, and GDAL does."""
    pyogrio, table = systems.geo("pyogrio", "reading curves"), io.StringIO()
    csv.writer(table).writerows([("WKT", "row"), *((" ".join(text.split()), 0) for text in texts)])
    with copied({".csv": table.getvalue().encode()}) as copy, fine_arcs(pyogrio):
        return pyogrio.raw.read(f"CSV:{copy}")[2]
