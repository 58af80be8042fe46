"""From a path to what the file holds, by the reader for its kind."""

import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

from defloc.errors import InputError, note
from defloc.files.formats import binary_kind, is_geojson, text_kind, unpacked_name
from defloc.files.gis import layers, rasters
from defloc.files.gis.lines import line_network
from defloc.files.graphs import other_graphs
from defloc.files.graphs.dimacs import dimacs_network, dimacs_nodes
from defloc.files.graphs.graph_files import graph_network
from defloc.files.graphs.graphml import graphml_graph
from defloc.files.graphs.tntp import tntp_network, tntp_nodes
from defloc.files.roads import Dialect, Roads
from defloc.files.tables import sheets
from defloc.files.tables.edge_list import edge_list, networkx_list
from defloc.files.tables.node_table import node_columns
from defloc.instance import Instance
from defloc.model.labels import Label
from defloc.support.text import decoded, read_bytes

_GRAPHS = {
    "graphml": graphml_graph,
    "gml": other_graphs.gml_graph,
    "gexf": other_graphs.gexf_graph,
    "pajek": other_graphs.pajek_graph,
}
_TEXTS = {"tntp": tntp_network, "networkx": networkx_list, "matrix market": other_graphs.matrix_market_network}
_LAYERS = ("geopackage", "shapefile", "flatgeobuf", "zipped layer", "geojson")
_RASTERS = ("geotiff", "ascii grid")
_OPTIONS = {  # the kinds that heed each
    "weight": ("table", "tntp", "networkx", *_GRAPHS, *_LAYERS),
    **dict.fromkeys(["direction_column", "direction_values"], ("table", "networkx", *_LAYERS)),
    **dict.fromkeys(["from_column", "to_column", "snap", "split_lines"], ("table", *_LAYERS)),
    "names": tuple(_GRAPHS),
    "layer": ("geopackage", "zipped layer", *_RASTERS),
}


def _opened(file: Path, dialect: Dialect, least: int, sheet: str | None, other: str | None) -> tuple[str, Any]:
    """The file's kind, and its rows if it is a table, else its text or its bytes."""
    if file.is_dir():
        raise InputError("this is a folder; give a file in it, or save a geodatabase's lines as a GeoPackage")
    data = read_bytes(file)
    if (kind := binary_kind(data)) == "workbook":
        return "table", sheets.workbook(data, sheet, least, other)
    if kind:
        return kind, data
    text = decoded(data, dialect.encoding, file)
    if not text.strip():
        raise InputError("the file is empty")
    kind = text_kind(text, file)
    return kind, sheets.delimited(text, dialect.delimiter, least) if kind == "table" else text


def network(file: Path, dialect: Dialect, typed: Collection[Label]) -> Instance | Roads:
    kind, content = _opened(file, dialect, 3, dialect.sheet, dialect.nodes_sheet)
    if kind == "json":
        content = layers.json_document(content)
        kind = "geojson" if is_geojson(content) else kind
    for option, kinds in _OPTIONS.items():
        if getattr(dialect, option) is not None and kind not in kinds:
            note(f"--{option.replace('_', '-')} is not used: it means nothing for this kind of file")
    if kind == "json":
        return Instance.from_dict(content)
    if kind == "geojson":
        content = layers.geojson_layer(content)  # The document's memory is needed.
        return line_network(content, dialect)
    if kind in _LAYERS:
        return line_network(layers.file_layer(kind, file, content, dialect), dialect)
    if kind in _RASTERS:
        return rasters.raster_network(kind, file, content.encode() if kind == "ascii grid" else content, dialect)
    if kind == "array":
        return rasters.array_network(rasters.saved_array(content), dialect)
    if kind in _GRAPHS:
        return graph_network(_GRAPHS[kind](content), dialect, typed)
    if kind == "dimacs":
        return dimacs_network(content)
    return edge_list(content, dialect) if kind == "table" else _TEXTS[kind](content, dialect)


def companion(file: Path) -> Path | None:
    """NAME_node.tntp beside NAME_net.tntp, or NAME.co beside NAME.gr."""
    plain = unpacked_name(file).name
    name = re.sub(r"(?i)\.gr$", ".co", re.sub(r"(?i)_net\.tntp$", "_node.tntp", plain))
    candidates = (file.with_name(each) for each in (name, f"{name}.gz") if name != plain)
    return next(filter(Path.is_file, candidates), None)


def nodes(file: Path, dialect: Dialect, wanted: Collection[str]) -> sheets.Columns:
    kind, content = _opened(file, dialect, 2, dialect.nodes_sheet, dialect.sheet)
    if kind == "table":
        return node_columns(content, [*wanted, *filter(None, [dialect.node_column])])
    if kind not in ("tntp", "dimacs"):
        raise InputError("a node table must be CSV, TSV, xlsx, a TNTP node file or DIMACS .co")
    return tntp_nodes(content) if kind == "tntp" else dimacs_nodes(content)


def kinds(file: Path, dialect: Dialect) -> sheets.Sheet:
    _, content = _opened(file, dialect, 2, None, None)
    if not isinstance(content, sheets.Sheet):
        raise InputError("a table of kinds must be CSV, TSV or xlsx")
    return content
