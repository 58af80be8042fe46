"""Which kind of file this is, and the name of any kind that is known but not read."""

import io
import re
import zipfile
from collections.abc import Mapping
from pathlib import Path, PurePosixPath
from typing import Any

from defloc.errors import InputError
from defloc.files.tables.edge_list import has_attributes

_AS_LAYER = "save its lines as a GeoPackage, with QGIS or ogr2ogr"
_AS_RASTER = "save it as a GeoTIFF, with QGIS or gdal_translate"
_AS_TABLE = "save its edges as CSV"
_AS_GRAPH = "save it as GraphML, or its edges as CSV"
_FROM_OSM = "make a network of it with OSMnx, and save that as GraphML or a GeoPackage"
_UNPACK = "unpack it first"

_BINARY = {
    "geopackage": rb"SQLite format 3\0.{52}GP(KG|1[01])",
    "shapefile": rb"\0\0\x27\x0a",
    "flatgeobuf": rb"fgb.fgb[\0\x01]",
    "geotiff": rb"II[*+]\0|MM\0[*+]",
    "array": rb"\x93NUMPY",
}
_FOREIGN_BINARY = {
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
_FOREIGN_MEMBERS = {
    r"content\.xml": ("an OpenDocument file", "save it as xlsx or as CSV"),
    r"word/.*": ("a Word document", _AS_TABLE),
    r".*\.kml": ("a KMZ file", _AS_LAYER),
    r".*\.gdbtable": ("an Esri file geodatabase", _AS_LAYER),
    r".*\.npy": ("a numpy .npz archive", "save one array with numpy.save"),
}
_OPENINGS = {  # These say what a file is, whatever its suffix.
    "gexf": r"(?s)\s*(<[?!].*?>\s*)?<gexf",
    "gml": r"\s*(#.*\n\s*|(Creator|Version)\s.*\n\s*)*graph\s*\[",
    "pajek": r"(?i)\s*(%.*\n\s*)*\*(network|vertices)\b",
    "matrix market": r"(?i)\s*%%MatrixMarket",
    "ascii grid": r"(?i)\s*ncols\s+[0-9]+\s+nrows\s",
}
_SUFFIXES = {
    **dict.fromkeys([".json", ".geojson", ".geojsonl", ".geojsons"], "json"),
    **dict.fromkeys([".graphml", ".xml"], "graphml"),
    **dict.fromkeys([".gr", ".co"], "dimacs"),
    ".tntp": "tntp",
    ".gexf": "gexf",
    ".gml": "gml",
}
_LESSER_OPENINGS = {
    "json": r'[\s\x1e]*\{\s*"',
    "graphml": r"\s*<(\?xml|graphml)",
    "tntp": r"\s*(<NUMBER OF|NODES:\s*[0-9]+\s+ZONES:)",
    "dimacs": r"(c.*\n)*p (sp|aux) ",
}
_FOREIGN_ROOTS = {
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
_FOREIGN_TEXT = {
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
_FOREIGN_FIELDS = {
    ("arcs", "objects"): ("TopoJSON", _AS_LAYER),
    ("geometryType", "features"): ("Esri JSON", _AS_LAYER),
    ("elements", "osm3s"): ("OpenStreetMap data from Overpass", _FROM_OSM),
    ("elements",): ("Cytoscape JSON", _AS_GRAPH),
    ("nodes", "links"): ("node-link JSON, as from networkx or D3", _AS_GRAPH),
    ("nodes", "multigraph"): ("node-link JSON, as from networkx or D3", _AS_GRAPH),
}
_OPENING = 4000  # characters


def _refusal(name: str, advice: str) -> InputError:
    return InputError(f"this is {name}, which is not read; {advice}")


def unpacked_name(file: Path) -> Path:
    return Path(re.sub(r"(?i)\.gz$", "", file.name))


def binary_kind(data: bytes) -> str | None:
    """None if it may be text."""
    if data.startswith(b"PK\x03\x04"):
        return _zip_kind(data)
    for kind, opening in _BINARY.items():
        if re.match(opening, data, re.DOTALL):
            return kind
    for opening, refusal in _FOREIGN_BINARY.items():
        if re.match(opening, data, re.DOTALL):
            raise _refusal(*refusal)
    return None


def _zip_kind(data: bytes) -> str:
    try:
        names = zipfile.ZipFile(io.BytesIO(data)).namelist()
    except Exception:  # The reader of workbooks says what is wrong.
        return "workbook"
    if any(name.lower().endswith((".shp", ".gpkg")) for name in names):
        return "zipped layer"
    for pattern, refusal in _FOREIGN_MEMBERS.items():
        if any(re.fullmatch(pattern, name) for name in names):
            raise _refusal(*refusal)
    if names and not any(name.startswith(("xl/", "[Content")) for name in names):
        raise _refusal(f"a zip archive with {PurePosixPath(names[-1]).name!r} in it", _UNPACK)
    return "workbook"


def text_kind(text: str, file: Path) -> str:
    top = text[:_OPENING]
    if kind := next((kind for kind, opening in _OPENINGS.items() if re.match(opening, top)), None):
        return kind
    root = (
        re.search(r"<(?:\w+:)?(\w+)[\s>]", re.sub(r"(?s)<!--.*?(-->|$)", "", top)) if top.lstrip()[:1] == "<" else None
    )
    if root and root[1].lower() in _FOREIGN_ROOTS and "graphml" not in top:
        raise _refusal(*_FOREIGN_ROOTS[root[1].lower()])
    for opening, refusal in _FOREIGN_TEXT.items():
        if re.match(opening, top):
            raise _refusal(*refusal)
    by_opening = (kind for kind, opening in _LESSER_OPENINGS.items() if re.match(opening, text[:10_000]))
    kind = _SUFFIXES.get(unpacked_name(file).suffix.lower()) or next(by_opening, None)
    return kind or ("networkx" if has_attributes(text) else "table")


def is_geojson(document: Any) -> bool:
    """False if it may be an instance file."""
    if not isinstance(document, Mapping) or "format" in document:
        return False
    if document.get("type") in ("FeatureCollection", "Feature", "LineString", "MultiLineString"):
        return True
    for fields, refusal in _FOREIGN_FIELDS.items():
        if document.keys() >= set(fields):
            raise _refusal(*refusal)
    return False
