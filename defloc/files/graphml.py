"""GraphML, as networkx, OSMnx and others write it. Only the attributes that are needed are converted."""

import io
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from defloc.errors import InputError, shown
from defloc.files import cells
from defloc.files.roads import LENGTH_NAMES, Dialect, Roads
from defloc.files.sheets import Columns
from defloc.model.labels import whole_number
from defloc.support import limits


class _Item(NamedTuple):
    attributes: dict[str, str]
    data: dict[str, str]  # by key


def graphml_network(text: str, dialect: Dialect) -> Roads:
    items: dict[str, list[_Item]] = {"key": [], "graph": [], "node": [], "edge": []}
    for tag, item in _items(text):
        if tag == "hyperedge" or (tag == "graph" and items["graph"]):
            raise InputError("only one graph is read, without hyperedges and with no graph inside a node")
        items[tag].append(item)
    if not items["edge"]:
        raise InputError("no edges: expected GraphML, with <edge> elements")
    ids = [_required(node, "id", "node") for node in items["node"]]
    ends = [(_required(edge, "source", "edge"), _required(edge, "target", "edge")) for edge in items["edge"]]
    label = cells.labels([*ids, *(end for pair in ends for end in pair)], dialect.ids or _kind_of_ids(ids))

    edges = _table(items, "edge")
    column = edges.named(dialect.weight) if dialect.weight else edges.one_of(LENGTH_NAMES, "the length", "--weight")
    if column is None:
        raise InputError(f"the edges have no length; choose with --weight among: {', '.join(edges.names) or 'nothing'}")

    def place(index: int) -> str:
        return (
            f"the edge from {shown(ends[index][0])} to {shown(ends[index][1])}, attribute {shown(edges.names[column])}"
        )

    texts = edges.cells(column)
    if "" in texts:
        present = [name for name, value in zip(edges.names, edges.rows[texts.index("")][1], strict=True) if value]
        raise InputError(f"{place(texts.index(''))}: missing; this edge has: {', '.join(present) or 'nothing'}")
    lengths = cells.numbers(texts, place, dialect.decimal, None)
    links = [(label[tail], label[head], length or 0.0) for (tail, head), length in zip(ends, lengths, strict=True)]
    usual = any(graph.attributes.get("edgedefault") == "directed" for graph in items["graph"])
    one_way = [edge.attributes.get("directed", str(usual)).lower() in ("true", "1") for edge in items["edge"]]
    if any(one_way):
        links += [(head, tail, length) for (tail, head, length), one in zip(links, one_way, strict=True) if not one]

    nodes = _table(items, "node")
    rows = [(number, [name, *values]) for name, (number, values) in zip(ids, nodes.rows, strict=True)]
    return Roads(
        links, any(one_way), [label[name] for name in ids], Columns(["node", *nodes.names], rows, None, "node")
    )


def _kind_of_ids(ids: list[str]) -> str | None:
    """GraphML declares its nodes, so two ids that differ are two nodes."""
    return None if all(str(whole_number(name)) == name for name in ids) else "text"


def _table(items: dict[str, list[_Item]], tag: str) -> Columns:
    """The attributes of all nodes or edges. networkx declares one twice if its values differ in type."""
    keys = [key for key in items["key"] if key.attributes.get("for", "all") in (tag, "all")]
    name_of = {_required(key, "id", "key"): key.attributes.get("attr.name", key.attributes["id"]) for key in keys}
    defaults = {name_of[key.attributes["id"]]: key.data["default"] for key in keys if "default" in key.data}
    names = list(dict.fromkeys(name_of.values()))
    limits.within(len(names), limits.MOST_COLUMNS, f"attributes of each {tag}")
    rows = []
    for number, item in enumerate(items[tag], 1):
        values = defaults | {name_of[key]: value for key, value in item.data.items() if key in name_of}
        rows.append((number, [values.get(name, "") for name in names]))
    return Columns(names, rows, None, tag)


def _required(item: _Item, name: str, tag: str) -> str:
    if name not in item.attributes:
        raise InputError(f"a <{tag}> lacks its {name!r}")
    return item.attributes[name]


def _items(text: str) -> Iterator[tuple[str, _Item]]:
    from defusedxml import DefusedXmlException, ElementTree

    def local(element: Any) -> str:
        return str(element.tag.rpartition("}")[2])

    depth = 0
    try:
        undeclared = re.sub(r"\A(\s*)<\?xml[^>]*\?>", r"\1", text)  # It is decoded already.
        for event, element in ElementTree.iterparse(io.StringIO(undeclared), ("start", "end")):
            depth += 1 if event == "start" else -1
            limits.within(depth, limits.MOST_DEPTH, "levels of nesting")
            if event == "end" and local(element) in ("key", "graph", "node", "edge", "hyperedge"):
                parts = (part for part in element if local(part) in ("data", "default"))
                data = {part.get("key", "default"): (part.text or "").strip() for part in parts}
                yield local(element), _Item(dict(element.attrib), data)
                element.clear()
    except DefusedXmlException:
        raise InputError("it declares XML entities, which are never expanded; remove its DOCTYPE") from None
    except ElementTree.ParseError as error:
        raise InputError(f"not valid XML: {error}") from None
