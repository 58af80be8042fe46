"""GraphML, as networkx, OSMnx and others write it, and the guarded parsing of any XML."""

import io
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from defloc.errors import InputError
from defloc.files.common.table import Table
from defloc.files.graphs.graph_files import Graph
from defloc.support import limits

_YED_LABELS = ("NodeLabel", "EdgeLabel", "Label.Text")  # yEd keeps names among its graphics.


class _Item(NamedTuple):
    attributes: dict[str, str]
    data: dict[str, str]  # by key


def graphml_graph(text: str) -> Graph:
    items: dict[str, list[_Item]] = {"key": [], "graph": [], "node": [], "edge": []}
    for tag, element in elements(text):
        if tag == "hyperedge" or (tag == "graph" and items["graph"]):
            raise InputError("only one graph is read, without hyperedges and with no graph inside a node")
        if tag in items:
            parts = (part for part in element if _local(part) in ("data", "default"))
            data = {part.get("key", "default"): (part.text or "").strip() for part in parts}
            labels = (part.text for part in element.iter() if tag != "graph" and _local(part) in _YED_LABELS)
            if label := next(filter(None, (" ".join((text or "").split()) for text in labels)), None):
                data.setdefault("label", label)
            items[tag].append(_Item(dict(element.attrib), data))
            element.clear()
    usual = any(graph.attributes.get("edgedefault") == "directed" for graph in items["graph"])
    about = _table(items, "graph")
    return Graph(
        "GraphML",
        [_required(node, "id", "node") for node in items["node"]],
        _table(items, "node"),
        [(_required(edge, "source", "edge"), _required(edge, "target", "edge")) for edge in items["edge"]],
        _table(items, "edge"),
        [edge.attributes.get("directed", str(usual)).lower() in ("true", "1") for edge in items["edge"]],
        next((crs for column in about.matching(["crs"]) for crs in about.cells(column) if crs), None),
    )


def _table(items: dict[str, list[_Item]], tag: str) -> Table:
    """The attributes of all nodes or edges.

    networkx declares one twice if its values differ in type, and Cytoscape may declare an edge's for nodes.
    """
    declared = [key for key in items["key"] if key.attributes.get("for", "all") in (tag, "all")]
    strays = {key for item in items[tag] for key in item.data} - {key.attributes.get("id") for key in declared}
    keys = declared + [key for key in items["key"] if key.attributes.get("id") in strays]
    name_of = {_required(key, "id", "key"): key.attributes.get("attr.name", key.attributes["id"]) for key in keys}
    name_of |= {key: key for key in sorted(strays) if key not in name_of}
    defaults = {name_of[key.attributes["id"]]: key.data["default"] for key in declared if "default" in key.data}
    names = list(dict.fromkeys(name_of.values()))
    limits.within(len(names), limits.MOST_COLUMNS, f"attributes of each {tag}")
    rows = []
    for number, item in enumerate(items[tag], 1):
        values = defaults | {name_of[key]: value for key, value in item.data.items()}
        rows.append((number, [values.get(name, "") for name in names]))
    return Table(names, rows, None, tag)


def _required(item: _Item, name: str, tag: str) -> str:
    if name not in item.attributes:
        raise InputError(f"a <{tag}> lacks its {name!r}")
    return item.attributes[name]


def _local(element: Any) -> str:
    return str(element.tag.rpartition("}")[2])


def undeclared(text: str) -> str:
    """XML without the declaration of its encoding, since it is decoded already."""
    return re.sub(r"\A(\s*)<\?xml[^>]*\?>", r"\1", text)


def elements(text: str) -> Iterator[tuple[str, Any]]:
    """Each element as it closes, with its name. Entities and deep nesting are refused."""
    from defusedxml import DefusedXmlException, ElementTree

    depth = 0
    try:
        for event, element in ElementTree.iterparse(io.StringIO(undeclared(text)), ("start", "end")):
            depth += 1 if event == "start" else -1
            limits.within(depth, limits.MOST_DEPTH, "levels of nesting")
            if event == "end":
                yield _local(element), element
    except DefusedXmlException:
        raise InputError("it declares XML entities, which are never expanded; remove its DOCTYPE") from None
    except ElementTree.ParseError as error:
        raise InputError(f"not valid XML: {error}") from None
