"""GeoJSON. It is parsed here and not by GDAL, since its coordinate system may be a link."""

import re
from collections.abc import Mapping
from contextlib import suppress
from itertools import chain
from typing import Any

import numpy as np

from defloc.errors import InputError, note
from defloc.files.common.input_file import InputFile
from defloc.files.common.table import of_records
from defloc.files.gis import systems
from defloc.files.gis.features import Layer, credit_in
from defloc.support.documents import parsed_json

_SHAPES = ("Point", "LineString", "Polygon")
TYPES = ("FeatureCollection", "Feature", "GeometryCollection", *_SHAPES, *(f"Multi{each}" for each in _SHAPES))


def json_document(text: str) -> Any:
    """JSON, where a feature on each line is made one collection."""
    first, _, rest = text.lstrip("\x1e \n").partition("\n")
    if re.search(r'"type"\s*:\s*"Feature"', first) and first.rstrip().endswith("}") and re.match(r"[\s\x1e]*\{", rest):
        lines = (line for line in text.replace("\x1e", "").split("\n") if line.strip())
        text = '{"type": "FeatureCollection", "features": [' + ",\n".join(lines) + "]}"
    return parsed_json(text)


def geojson_layer(file: InputFile) -> Layer:
    shapely = systems.geo("shapely", "reading a GIS layer")
    document, file.content = file.content, None  # The document's memory is needed.
    forms = {"FeatureCollection": document.get("features"), "Feature": [document]}
    features = forms.get(document["type"], [{"geometry": document}])
    if not isinstance(features, list):
        raise InputError("not readable as GeoJSON: it has no list of features")
    shapes, records = np.full(len(features), None, object), []
    number, plain = 0, _plain_lines(shapely, features, shapes)
    try:
        for number, feature in enumerate(features, 1):
            records.append(dict(feature.get("properties") or {}))
            if "id" in feature:
                records[-1].setdefault("id", feature["id"])
            if not plain:
                shapes[number - 1] = _shape(shapely, feature.get("geometry"))
    except (AttributeError, LookupError, TypeError, ValueError, OverflowError, shapely.errors.ShapelyError) as error:
        cause = "a coordinate is not a number" if "ufunc" in str(error) else str(error).strip()
        raise InputError(f"feature {number}: not valid GeoJSON: {cause}") from None
    stated = document.get("crs")
    name = stated.get("properties") if isinstance(stated, Mapping) else None
    name = name.get("name") if isinstance(name, Mapping) else None
    if not isinstance(name, str):
        name = None if stated else systems.DEGREES
        if stated:
            note("its coordinate system is not given by name, and a link is not followed; --crs names it")
    return Layer(of_records(records, "feature"), shapes, name, credit_in(document))


@np.errstate(invalid="ignore")
def _plain_lines(shapely: Any, features: list[Any], shapes: Any) -> bool:
    """Make all the `shapes` at once, if each is a line whose points have as many coordinates as the others'."""
    with suppress(LookupError, TypeError, ValueError, OverflowError, shapely.errors.ShapelyError):
        lines = [each["geometry"]["coordinates"] for each in features if each["geometry"]["type"] == "LineString"]
        counts, points = [*map(len, lines)], np.array([*chain.from_iterable(lines)])
        if len(lines) == len(features) and min(counts) > 1 and points.ndim == 2 and points.dtype.kind in "if":
            shapely.linestrings(points[:, :3], indices=np.repeat(np.arange(len(lines)), counts), out=shapes)
            return True
    return False


@np.errstate(invalid="ignore")  # A coordinate that is not finite is refused later.
def _shape(shapely: Any, geometry: Any) -> Any:
    if geometry and geometry["type"] == "LineString" and geometry["coordinates"]:
        return shapely.linestrings([point[:3] for point in geometry["coordinates"]])
    return shapely.geometry.shape(geometry) if geometry else None
