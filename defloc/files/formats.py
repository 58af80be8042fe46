"""The formats that are read: how each is recognised, which reader takes it, and which options it heeds.

To add one, write a function from an `InputFile` to a `RawNetwork` in tables/, graphs/ or gis/, and give it an entry in
`FORMATS`. If `refusals.py` names the format, take it out there.
"""

import io
import re
import zipfile
from collections.abc import Callable, Collection, Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from defloc.errors import InputError, note
from defloc.files import refusals
from defloc.files.common.input_file import InputFile, ReadOptions, unpacked_name
from defloc.files.common.raw_network import RawNetwork
from defloc.files.common.table import Table
from defloc.files.gis import layers, lines, rasters
from defloc.files.graphs import wildfire
from defloc.files.graphs.dimacs import dimacs_network, dimacs_nodes
from defloc.files.graphs.graph_files import Graph, graph_network
from defloc.files.graphs.graphml import graphml_graph
from defloc.files.graphs.other_graphs import gexf_graph, gml_graph, matrix_market_network, pajek_graph
from defloc.files.graphs.tntp import tntp_network, tntp_nodes
from defloc.files.tables import edge_list, sheets
from defloc.files.tables.node_table import node_columns
from defloc.instance import Instance
from defloc.model.labels import Label
from defloc.support import limits
from defloc.support.text import decoded, read_bytes


class Format(NamedTuple):
    """The ways to recognise a file are tried in the order of these fields. A pattern must match at its start."""

    read: Callable[[InputFile], Instance | RawNetwork]
    heeds: tuple[str, ...] = ()  # those of `_NOT_FOR_ALL` that the reader uses
    magic: bytes | None = None  # a pattern for a binary format
    header: str | None = None  # a pattern that settles the format, whatever the suffix
    suffixes: tuple[str, ...] = ()
    hint: str | None = None  # a pattern that counts only if the suffix is no format's
    read_nodes: Callable[[str], Table] | None = None  # for a format that has files of nodes too


def _graph_format(parse: Callable[[str], Graph], **recognition: Any) -> Format:
    """For a format that lists nodes and edges with their attributes."""
    return Format(partial(graph_network, parse), ("weight", "names"), **recognition)


def _table_network(file: InputFile) -> RawNetwork:
    table = edge_list.edge_rows(file.content, file.options)
    if (column := edge_list.geometry_column(table, file.options)) is not None:
        return lines.wkt_network(table, column, file.options)
    return edge_list.edge_list_network(table, file.content, file.options)


_ATTRIBUTES = ("weight", "direction_column", "direction_values")
_LINES = (*_ATTRIBUTES, "from_column", "to_column", "snap", "split_lines")
_NOT_FOR_ALL = (*_LINES, "names", "layer")  # Giving one of these for a format that does not heed it earns a note.

FORMATS = {
    "json": Format(
        lambda file: Instance.from_dict(file.content),
        suffixes=(".json", ".geojson", ".geojsonl", ".geojsons"),
        hint=r'[\s\x1e]*\{\s*"',
    ),
    "graphml": _graph_format(graphml_graph, suffixes=(".graphml", ".xml"), hint=r"\s*<(\?xml|graphml)"),
    "gexf": _graph_format(gexf_graph, header=r"(?s)\s*(<[?!].*?>\s*)?<gexf", suffixes=(".gexf",)),
    "gml": _graph_format(gml_graph, header=r"\s*(#.*\n\s*|(Creator|Version)\s.*\n\s*)*graph\s*\[", suffixes=(".gml",)),
    "pajek": _graph_format(pajek_graph, header=r"(?i)\s*(%.*\n\s*)*\*(network|vertices)\b"),
    "matrix market": Format(matrix_market_network, header=r"(?i)\s*%%MatrixMarket"),
    "tntp": Format(
        tntp_network,
        ("weight",),
        suffixes=(".tntp",),
        hint=r"\s*(<NUMBER OF|NODES:\s*[0-9]+\s+ZONES:)",
        read_nodes=tntp_nodes,
    ),
    "dimacs": Format(dimacs_network, suffixes=(".gr", ".co"), hint=r"(c.*\n)*p (sp|aux) ", read_nodes=dimacs_nodes),
    "geopackage": Format(layers.layer_network, (*_LINES, "layer"), magic=layers.GEOPACKAGE),
    "shapefile": Format(layers.layer_network, _LINES, magic=layers.SHAPEFILE),
    "flatgeobuf": Format(layers.layer_network, _LINES, magic=rb"(?s)fgb.fgb[\0\x01]"),
    "geotiff": Format(rasters.raster_network, ("layer",), magic=rb"II[*+]\0|MM\0[*+]"),
    "ascii grid": Format(rasters.raster_network, ("layer",), header=r"(?i)\s*ncols\s+[0-9]+\s+nrows\s"),
    "array": Format(rasters.npy_network, magic=rb"\x93NUMPY"),
    # No pattern tells these apart, so the functions below look inside the file.
    "zipped layer": Format(layers.layer_network, (*_LINES, "layer")),
    "geojson": Format(layers.geojson_network, _LINES),
    "wildfire": Format(wildfire.wildfire_instance),
    "networkx": Format(edge_list.networkx_list, _ATTRIBUTES),
    "table": Format(_table_network, _LINES),
}


def network(path: Path, options: ReadOptions, typed: Collection[Label]) -> Instance | RawNetwork:
    file = InputFile(path, *_opened(path, options, 3, options.sheet, options.nodes_sheet), options, typed)
    if file.format == "json":
        file.content = layers.json_document(file.content)
        file.format = _json_format(file.content)
    for option in _NOT_FOR_ALL:
        if getattr(options, option) is not None and option not in FORMATS[file.format].heeds:
            note(f"--{option.replace('_', '-')} is not used: it means nothing for this kind of file")
    return FORMATS[file.format].read(file)


def nodes(path: Path, options: ReadOptions, wanted: Collection[str]) -> Table:
    name, content = _opened(path, options, 2, options.nodes_sheet, options.sheet)
    if name == "table":
        return node_columns(content, [*wanted, *filter(None, [options.node_column])])
    if (read_nodes := FORMATS[name].read_nodes) is None:
        raise InputError("a node table must be CSV, TSV, xlsx, a TNTP node file or DIMACS .co")
    return read_nodes(content)


def kinds(path: Path, options: ReadOptions) -> sheets.Sheet:
    _, content = _opened(path, options, 2, None, None)
    if not isinstance(content, sheets.Sheet):
        raise InputError("a table of kinds must be CSV, TSV or xlsx")
    return content


def companion(file: Path) -> Path | None:
    """NAME_node.tntp beside NAME_net.tntp, or NAME.co beside NAME.gr."""
    plain = unpacked_name(file).name
    name = re.sub(r"(?i)\.gr$", ".co", re.sub(r"(?i)_net\.tntp$", "_node.tntp", plain))
    candidates = (file.with_name(each) for each in (name, f"{name}.gz") if name != plain)
    return next(filter(Path.is_file, candidates), None)


def _opened(path: Path, options: ReadOptions, least: int, sheet: str | None, other: str | None) -> tuple[str, Any]:
    """The file's format and content. A table has `least` columns or more, and is not on a workbook's `other` sheet."""
    if path.is_dir():
        raise InputError("this is a folder; give a file in it, or save a geodatabase's lines as a GeoPackage")
    data = read_bytes(path)
    if name := _binary_format(data):
        return name, sheets.workbook(data, sheet, least, other) if name == "table" else data
    text = decoded(data, options.encoding, path)
    if not text.strip():
        raise InputError("the file is empty")
    name = _text_format(text, unpacked_name(path).suffix.lower())
    if name != "json":  # An indented document has a line for each number.
        limits.within(text.count("\n"), limits.MOST_ROWS, "lines")
    return name, sheets.delimited(text, options.delimiter, least) if name == "table" else text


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
        if document.get("type") in ("FeatureCollection", "Feature", "LineString", "MultiLineString"):
            return "geojson"
        if any(document.keys() >= marks for marks in wildfire.MARKS):
            return "wildfire"
        refusals.check_json(document)
    return "json"
