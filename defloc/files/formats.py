"""The formats that are read: how each is recognised, which reader takes it, and which options it heeds.

To add one, write a function from an `InputFile` to a `RawNetwork`, a `Layer` or a `Raster`, and give it an entry in
`FORMATS`. A text format also needs a scan, which holds a large file to the limits before it is parsed; see
`common/counting.py`. If `refusals.py` names the format, take it out there.
"""

import io
import re
import zipfile
from collections.abc import Callable, Collection, Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from defloc.errors import InputError
from defloc.files import refusals
from defloc.files.common.counting import Unread
from defloc.files.common.input_file import InputFile, ReadOptions, unpacked_name
from defloc.files.common.raw_network import RawNetwork
from defloc.files.common.table import Table
from defloc.files.gis import geojson, layers, table_scan
from defloc.files.gis.features import Layer, wkt_layer
from defloc.files.gis.json_scan import check_json
from defloc.files.graphs import listed_scan, nested_scan, wildfire
from defloc.files.graphs.dimacs import dimacs_network, dimacs_nodes
from defloc.files.graphs.graph_files import Graph, graph_network
from defloc.files.graphs.graphml import graphml_graph
from defloc.files.graphs.other_graphs import gexf_graph, gml_graph, matrix_market_network, pajek_graph
from defloc.files.graphs.tntp import tntp_network, tntp_nodes
from defloc.files.rasters import grid_scan, opening, text_grids
from defloc.files.rasters.opening import Raster
from defloc.files.tables import edge_list, osm, sheets
from defloc.files.tables.attribute_scan import check_attribute_list
from defloc.files.tables.selection import selected
from defloc.instance import Instance
from defloc.support import limits
from defloc.support.text import decoded, line_at, read_bytes, scannable, top_of

Content = Instance | RawNetwork | Layer | Raster


class Format(NamedTuple):
    """The ways to recognise a file are tried in the order of these fields. A pattern must match at its start."""

    read: Callable[[InputFile], Content]
    heeds: Collection[str] = ()  # those of `NOT_FOR_ALL` that apply to it
    magic: bytes | None = None  # a pattern for a binary format
    header: str | None = None  # a pattern that settles the format, whatever the suffix
    suffixes: tuple[str, ...] = ()
    hint: str | None = None  # a pattern that counts only if the suffix is no format's
    read_nodes: Callable[[str], Table] | None = None  # for a format that has files of nodes too
    scan: Callable[[Unread], None] | None = None  # for a text format


def _graph_format(parse: Callable[[str], Graph], **recognition: Any) -> Format:
    """For a format that lists nodes and edges with their attributes."""
    return Format(partial(graph_network, parse), (*_COLUMNS, "names"), **recognition)


def _table(file: InputFile) -> RawNetwork | Layer:
    table, options = edge_list.edge_rows(file.content, file.options), file.options
    if (column := edge_list.geometry_column(table, options)) is not None:
        return wkt_layer(table, column)
    table, _ = selected(osm.with_tags(table, options, file.wanted), options.where)
    return edge_list.edge_list_network(table, file.content, options)


def _scan_table(file: Unread) -> None:
    if not (found := table_scan.scanned(file, 3 if file.as_network else 2)):
        return
    if file.as_nodes:
        table_scan.check_node_table(found)
    elif file.as_network and not file.options.from_column and text_grids.is_xyz(found.top):
        grid_scan.check_cells(found)
    elif file.as_network:
        table_scan.check_edge_list(found)


_COLUMNS = ("weight", "where", "speed", "default_speed")
_ATTRIBUTES = (*_COLUMNS, "direction_column", "direction_values")
_LINES = (*_ATTRIBUTES, "from_column", "to_column", "snap", "split_lines", "split_crossings", "levels")
CELLS = ("cells", "classes", "heading", "elongation", "neighbours", "corners")
NOT_FOR_ALL = (
    *_LINES,
    *CELLS,
    "names",
    "layer",
)  # Giving one of these for a format that does not heed it earns a note.

FORMATS = {
    "json": Format(
        lambda file: Instance.from_dict(file.content),
        suffixes=(".json", ".geojson", ".geojsonl", ".geojsons"),
        hint=r'[\s\x1e]*\{\s*"',
        scan=check_json,
    ),
    "graphml": _graph_format(
        graphml_graph, suffixes=(".graphml", ".xml"), hint=r"\s*<(\?xml|graphml)", scan=nested_scan.check_xml_graph
    ),
    "gexf": _graph_format(
        gexf_graph, header=r"(?s)\s*(<[?!].*?>\s*)?<gexf", suffixes=(".gexf",), scan=nested_scan.check_xml_graph
    ),
    "gml": _graph_format(
        gml_graph,
        header=r"\s*(#.*\n\s*|(Creator|Version)\s.*\n\s*)*graph\s*\[",
        suffixes=(".gml",),
        scan=nested_scan.check_gml,
    ),
    "pajek": _graph_format(
        pajek_graph, header=r"(?i)\s*(%.*\n\s*)*\*(network|vertices)\b", scan=listed_scan.check_pajek
    ),
    "matrix market": Format(
        matrix_market_network, header=r"(?i)\s*%%MatrixMarket", scan=listed_scan.check_matrix_market
    ),
    "tntp": Format(
        tntp_network,
        _COLUMNS,
        suffixes=(".tntp",),
        hint=r"\s*(<NUMBER OF|NODES:\s*[0-9]+\s+ZONES:)",
        read_nodes=tntp_nodes,
        scan=listed_scan.check_tntp,
    ),
    "dimacs": Format(
        dimacs_network,
        suffixes=(".gr", ".co"),
        hint=r"(c.*\n)*p (sp|aux) ",
        read_nodes=dimacs_nodes,
        scan=listed_scan.check_dimacs,
    ),
    "geopackage": Format(layers.gdal_layer, (*_LINES, "layer"), magic=layers.GEOPACKAGE),
    "shapefile": Format(layers.gdal_layer, _LINES, magic=layers.SHAPEFILE),
    "flatgeobuf": Format(layers.gdal_layer, _LINES, magic=rb"(?s)fgb.fgb[\0\x01]"),
    "geotiff": Format(opening.geotiff, (*CELLS, "layer"), magic=opening.TIFF),
    "ascii grid": Format(
        opening.ascii_grid, (*CELLS, "layer"), header=r"(?i)\s*ncols\s+[0-9]+\s+nrows\s", scan=grid_scan.check_header
    ),
    "GRASS grid": Format(text_grids.grass_grid, CELLS, header=text_grids.GRASS, scan=grid_scan.check_header),
    "XYZ": Format(text_grids.xyz_grid, CELLS, suffixes=(".xyz",), scan=grid_scan.check_xyz),
    "array": Format(opening.npy_raster, CELLS, magic=rb"\x93NUMPY"),
    # No pattern tells these apart, so the functions below look inside the file.
    "zipped layer": Format(layers.gdal_layer, (*_LINES, "layer")),
    "geojson": Format(geojson.geojson_layer, _LINES),
    "wildfire": Format(wildfire.wildfire_instance),
    "networkx": Format(edge_list.networkx_list, _ATTRIBUTES, scan=check_attribute_list),
    "table": Format(_table, _LINES, scan=_scan_table),
}


def opened(
    path: Path, options: ReadOptions, as_network: bool = False, other_sheet: str | None = None, as_nodes: bool = False
) -> InputFile:
    """A table is on the workbook's sheet that the options name, or else not on the `other_sheet`."""
    if path.is_dir():
        raise InputError("this is a folder; give a file in it, or save a geodatabase's lines as a GeoPackage")
    content: Any = read_bytes(path)
    least = 3 if as_network else 2  # columns of a table
    if name := _binary_format(content):
        content = sheets.workbook(content, options.sheet, least, other_sheet) if name == "table" else content
        return InputFile(path, name, content, options, as_network, as_nodes)
    _check_limits(content, path, options, as_network, as_nodes)
    content = decoded(content, options.encoding, path)
    if not content.strip():
        raise InputError("the file is empty")
    name = _text_format(content, unpacked_name(path).suffix.lower())
    if name == "json":
        content = geojson.json_document(content)
        return InputFile(path, _json_format(content), content, options, as_network, as_nodes)
    if name == "table" and as_network and not options.from_column and re.match(text_grids.XYZ, content):
        name = "XYZ"  # A large one is not worth parsing as a table first.
    content = sheets.delimited(content, options.delimiter, least) if name == "table" else content
    if name == "table" and as_network and not options.from_column and text_grids.is_xyz(content):
        name = "XYZ"
    return InputFile(path, name, content, options, as_network, as_nodes)


def _check_limits(data: bytes, path: Path, options: ReadOptions, as_network: bool, as_nodes: bool) -> None:
    """Of a text file, before it is decoded. The readers hold a small one to the limits themselves."""
    if len(data) <= min(limits.MOST_UNSCANNED, limits.MOST_ROWS):
        return
    data = scannable(data, options.encoding)
    if "\0" in (top := top_of(data)):  # It is no text, as decoding will say.
        return
    name = _text_format(top, unpacked_name(path).suffix.lower())
    if name != "json":  # Indented JSON has a line for each number.
        limits.within(line_at(data, len(data)) - 1, limits.MOST_ROWS, "lines", f"line {limits.MOST_ROWS + 1}")
    if scan := FORMATS[name].scan:
        scan(Unread(data, top, options, as_network, as_nodes))


def companion(file: Path) -> Path | None:
    """NAME_node.tntp beside NAME_net.tntp, or NAME.co beside NAME.gr."""
    plain = unpacked_name(file).name
    name = re.sub(r"(?i)\.gr$", ".co", re.sub(r"(?i)_net\.tntp$", "_node.tntp", plain))
    candidates = (file.with_name(each) for each in (name, f"{name}.gz") if name != plain)
    return next(filter(Path.is_file, candidates), None)


def _first(fits: Callable[[Format], object]) -> str | None:
    return next((name for name, each in FORMATS.items() if fits(each)), None)


def _binary_format(data: bytes) -> str | None:
    """None if it may be text."""
    if data.startswith(b"PK\x03\x04"):
        return _zip_format(data)
    if not (name := _first(lambda each: each.magic and re.match(each.magic, data))):
        refusals.check_binary(data)
    return name


def _zip_format(data: bytes) -> str:
    try:
        members = zipfile.ZipFile(io.BytesIO(data)).namelist()
    except Exception:  # The reader of workbooks says what is wrong.
        return "table"
    if any(name.lower().endswith((".shp", ".gpkg")) for name in members):
        return "zipped layer"
    refusals.check_zip(members)
    return "table"


def _text_format(text: str, suffix: str) -> str:
    top = text[:4000]
    if name := _first(lambda each: each.header and re.match(each.header, top)):
        return name
    refusals.check_text(top)
    return (
        _first(lambda each: suffix in each.suffixes)
        or _first(lambda each: each.hint and re.match(each.hint, text[:10_000]))
        or ("networkx" if edge_list.has_attributes(text) else "table")
    )


def _json_format(document: Any) -> str:
    if isinstance(document, Mapping) and "format" not in document:
        if document.get("type") in geojson.TYPES:
            return "geojson"
        if any(document.keys() >= marks for marks in wildfire.MARKS):
            return "wildfire"
        refusals.check_json(document)
    return "json"
