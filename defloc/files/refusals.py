"""Formats that are recognised but not read. Each is refused by name, with what to do instead."""

import re
from collections.abc import Callable, Mapping
from pathlib import PurePosixPath
from typing import Any

from defloc.errors import InputError

_AS_LAYER = "save its lines as a GeoPackage, with QGIS or ogr2ogr"
_AS_RASTER = "save it as a GeoTIFF, with QGIS or gdal_translate"
_AS_TABLE = "save its edges as CSV"
_AS_GRAPH = "save it as GraphML, or its edges as CSV"
_FROM_OSM = "make a network of it with OSMnx, and save that as GraphML or a GeoPackage"
_UNPACK = "unpack it first"

_BY_MAGIC = {
    rb"\xd0\xcf\x11\xe0": ("an old or password-protected Excel file", "save it as plain xlsx or as CSV"),
    rb"SQLite format 3\0": ("a plain SQLite database", f"{_AS_TABLE}, or {_AS_LAYER}"),
    rb"PAR1[\0-\x1f]": ("a Parquet file", f"{_AS_TABLE}, or {_AS_LAYER}"),
    rb"ARROW1\0": ("an Arrow or Feather file", _AS_TABLE),
    rb"\0\0\0.\n\x09OSMHeader": ("OpenStreetMap data in PBF", _FROM_OSM),
    rb"MATLAB [57]\.": ("a MATLAB file", _AS_TABLE),
    rb"\x89HDF|CDF[\x01\x02\x05]": ("an HDF5 or NetCDF file", _AS_RASTER),
    rb"EHFA_HEADER": ("an Erdas Imagine raster", _AS_RASTER),
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": ("a picture", "a raster of crossing times must be a GeoTIFF or a numpy array"),
    rb"%PDF-": ("a PDF document", "a network must be a table, a graph file or a GIS layer"),
    rb"\x80[\x02-\x05]": ("a Python pickle", _AS_GRAPH),
    rb"RD[AX][23]\n|X\n\0\0\0": ("an R data file", _AS_TABLE),
    rb"\x03[\x50-\xff][\x01-\x0c][\x01-\x1f].{4}": ("a dBase table", "for a shapefile, give its .shp"),
    rb"BZh[1-9]1AY|\xfd7zXZ|7z\xbc\xaf|\x28\xb5\x2f\xfd|Rar!\x1a|.{257}ustar[\0 ]": (
        "a bzip2, xz, 7z, zstd, rar or tar archive",
        _UNPACK,
    ),
}
_BY_ZIP_MEMBER = {
    r"content\.xml": ("an OpenDocument file", "save it as xlsx or as CSV"),
    r"word/.*": ("a Word document", _AS_TABLE),
    r".*\.kml": ("a KMZ file", _AS_LAYER),
    r".*\.gdbtable": ("an Esri file geodatabase", _AS_LAYER),
    r".*\.npy": ("a numpy .npz archive", "save one array with numpy.save"),
}
_BY_XML_ROOT = {
    "osm": ("OpenStreetMap XML", _FROM_OSM),
    "kml": ("KML", _AS_LAYER),
    "gpx": ("GPX", _AS_LAYER),
    "featurecollection": ("Geography Markup Language", _AS_LAYER),
    "ogrvrtdatasource": ("a GDAL virtual layer (VRT)", _AS_LAYER),
    "vrtdataset": ("a GDAL virtual raster (VRT)", _AS_RASTER),
    "net": ("a SUMO network", _AS_TABLE),
    "network": ("a MATSim network", _AS_TABLE),
    "opendrive": ("OpenDRIVE", _AS_TABLE),
    "graph": ("XGMML", _AS_GRAPH),
    "workbook": ("an Excel 2003 XML workbook", "save it as xlsx or as CSV"),
    "html": ("a web page", "if it was downloaded, fetch the file that it links to"),
    "svg": ("an SVG picture", _AS_LAYER),
}
_BY_HEADER = {
    r"\s*(strict\s+)?(di)?graph\b[^\n{,]*\s*\{": ("Graphviz DOT", _AS_GRAPH),
    r"(?i)\s*33D32945": ("a SteinLib STP file", _AS_TABLE),
    r"(?s)\s*NAME\s*:.*\nDIMENSION\s*:": ("a TSPLIB file", _AS_TABLE),
    r"(c.*\n)*p (edge|col|max|min|tw) [0-9]": ("a DIMACS file for another problem than shortest paths", _AS_TABLE),
    r"\s*(#.*\n)*LEDA\.GRAPH": ("a LEDA graph", _AS_GRAPH),
    r"(?i)\s*dl\s+n\s*=": ("UCINET DL", _AS_GRAPH),
    r"\s*\(tlp ": ("a Tulip graph", _AS_GRAPH),
    r"\s*nodedef>": ("a GDF graph", _AS_GRAPH),
    r"\s*\$VISION": ("a PTV Visum network", _AS_TABLE),
    r"\s*0\n\s*SECTION\n": ("a DXF drawing", _AS_LAYER),
    r"(?i)\s*(!table\n|version [0-9]+\ncharset)": ("a MapInfo file", _AS_LAYER),
    r"\s*(PROJC(R?S)|GEOGC(R?S))\[": ("a coordinate system", "for a shapefile, give its .shp"),
    r"version https://git-lfs": ("a Git LFS pointer", "fetch the file itself with git lfs pull"),
}
_BY_JSON_FIELDS = {
    ("arcs", "objects"): ("TopoJSON", _AS_LAYER),
    ("geometryType", "features"): ("Esri JSON", _AS_LAYER),
    ("elements", "osm3s"): ("OpenStreetMap data from Overpass", _FROM_OSM),
    ("elements",): ("Cytoscape JSON", _AS_GRAPH),
    ("nodes", "links"): ("node-link JSON, as from networkx or D3", _AS_GRAPH),
    ("nodes", "multigraph"): ("node-link JSON, as from networkx or D3", _AS_GRAPH),
}


def _refusal(name: str, advice: str) -> InputError:
    return InputError(f"this is {name}, which is not read; {advice}")


def _check(refusals: Mapping[Any, tuple[str, str]], fits: Callable[[Any], object]) -> None:
    for sign in filter(fits, refusals):
        raise _refusal(*refusals[sign])


def check_binary(data: bytes) -> None:
    _check(_BY_MAGIC, lambda magic: re.match(magic, data, re.DOTALL))


def check_zip(members: list[str]) -> None:
    """Of the archives that hold no GIS layer, only a workbook passes."""
    _check(_BY_ZIP_MEMBER, lambda pattern: any(re.fullmatch(pattern, name) for name in members))
    if members and not any(name.startswith(("xl/", "[Content")) for name in members):
        raise _refusal(f"a zip archive with {PurePosixPath(members[-1]).name!r} in it", _UNPACK)


def check_text(top: str) -> None:
    if top.lstrip().startswith("<") and "graphml" not in top:
        root = re.search(r"<(?:\w+:)?(\w+)[\s>]", re.sub(r"(?s)<!--.*?(-->|$)", "", top))
        _check(_BY_XML_ROOT, lambda name: root and root[1].lower() == name)
    _check(_BY_HEADER, lambda header: re.match(header, top))


def check_json(document: Mapping[str, Any]) -> None:
    _check(_BY_JSON_FIELDS, lambda fields: document.keys() >= set(fields))
