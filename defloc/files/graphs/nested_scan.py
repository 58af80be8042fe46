"""The scans of GraphML, GEXF and GML: their nodes, edges, attributes and nesting."""

from typing import NamedTuple

from defloc.files.common.counting import (
    CLOSE_LIST,
    NEWLINE,
    OPEN_LIST,
    QUOTE,
    RETURN,
    SPACE,
    Columns,
    Nodes,
    Unread,
    add_column,
    add_node,
    key_of,
    next_mark,
    slot_of,
    text_key,
)
from defloc.files.common.xml_scan import closes_itself, next_attribute, next_tag
from defloc.kernels.arrays import Array, Bytes
from defloc.kernels.compiling import inlined, kernel
from defloc.support import limits

_NODE, _EDGE, _KEY, _DATA, _ATTVALUE = map(key_of, (b"node", b"edge", b"key", b"data", b"attvalue"))
_ID, _SOURCE, _TARGET, _FOR, _NAME, _ALL = map(key_of, (b"id", b"source", b"target", b"for", b"attr.name", b"all"))
_NONE, _COMMENT = key_of(b""), ord("#")


class _Found(NamedTuple):
    nodes: Nodes
    of_nodes: Columns
    of_edges: Columns
    declared: Columns  # the ids of GraphML's keys
    most: tuple[int, int, int]  # nodes, edges and levels


def check_xml_graph(file: Unread) -> None:
    found = _room()
    _check(file, found, *_scan_xml(file.array, found))
    found.nodes.check("the nodes' ids and the edges' ends")


def check_gml(file: Unread) -> None:
    found = _room()
    _check(file, found, *_scan_gml(file.array, found))


def _room() -> _Found:
    most = limits.MOST_NODES, limits.MOST_ROWS, limits.MOST_DEPTH
    return _Found(Nodes.room(), Columns.room(), Columns.room(), Columns.room(), most)


def _check(file: Unread, found: _Found, offset: int, *counts: int) -> None:
    for count, limit, what in zip(counts, found.most, ("nodes", "edges", "levels of nesting"), strict=True):
        file.within(count, limit, what, offset)
    found.of_nodes.check(file, "node")
    found.of_edges.check(file, "edge")


@kernel
def _scan_xml(data: Bytes, found: _Found) -> tuple[int, int, int, int]:
    """Where a limit is first passed, or the end; and the nodes, the edges and the depth there."""
    at = nodes = edges = depth = holder_depth = 0
    holder = _NONE  # the node or the edge that the tag is in
    while nodes <= found.most[0] and edges <= found.most[1]:
        at, tag, closed = next_tag(data, at)
        if at >= len(data):
            break
        depth += 1 - closed
        if depth > found.most[2]:
            break
        if tag in (_NODE, _EDGE) or depth <= holder_depth:
            holder, holder_depth = tag, depth
        nodes, edges = nodes + (tag == _NODE), edges + (tag == _EDGE)
        if tag == _KEY:
            at = _declaration(data, at, found)
        name, start, at = next_attribute(data, at)
        while start:
            if (tag == _NODE and name == _ID) or (tag == _EDGE and name in (_SOURCE, _TARGET)):
                add_node(found.nodes, text_key(data, start, at))
            elif (tag == _DATA and name == _KEY) or (tag == _ATTVALUE and name == _FOR):
                key = text_key(data, start, at)
                if holder in (_NODE, _EDGE) and found.declared.slots[slot_of(found.declared, key)] == 0:
                    add_column(found.of_nodes if holder == _NODE else found.of_edges, key, start, at)
            name, start, at = next_attribute(data, at + 1)
        depth -= closes_itself(data, at)
    return at, nodes, edges, depth


@inlined
def _declaration(data: Array, at: int, found: _Found) -> int:
    """Takes the attributes of GraphML's <key>, and returns the tag's end."""
    own, title, holder = _NONE, _NONE, _ALL
    name, start, at = next_attribute(data, at)
    while start:
        key = text_key(data, start, at)
        own = key if name == _ID else own
        title = key if name == _NAME else title
        holder = key if name == _FOR else holder
        name, start, at = next_attribute(data, at + 1)
    add_column(found.declared, own, at, at)
    if holder in (_NODE, _ALL):
        add_column(found.of_nodes, own if title == _NONE else title, at, at)
    if holder in (_EDGE, _ALL):
        add_column(found.of_edges, own if title == _NONE else title, at, at)
    return at


@kernel
def _scan_gml(data: Bytes, found: _Found) -> tuple[int, int, int, int]:
    """As `_scan_xml`. GML is names and values by turns, and a value in brackets is more of the same."""
    at = nodes = edges = depth = 0
    name, holder, is_value = _NONE, _NONE, False
    while at < len(data) and nodes <= found.most[0] and edges <= found.most[1] and depth <= found.most[2]:
        byte, start, at = data[at], at, _word_end(data, at)
        if byte == OPEN_LIST:
            depth, is_value = depth + 1, False
            if depth == 2:
                holder, nodes, edges = name, nodes + (name == _NODE), edges + (name == _EDGE)
        elif byte == CLOSE_LIST:
            depth, is_value = depth - 1, False
        elif byte > SPACE and byte != _COMMENT:
            if not is_value:
                name = text_key(data, start, at)
            if depth == 2 and not is_value:
                if holder == _NODE and name != _ID and next_mark(data, at) != OPEN_LIST:
                    add_column(found.of_nodes, name, start, at)
                elif holder == _EDGE and name not in (_SOURCE, _TARGET, _KEY):
                    add_column(found.of_edges, name, start, at)
            is_value = not is_value
    return at - 1, nodes, edges, depth


@inlined
def _word_end(data: Array, at: int) -> int:
    """A string and a comment are words too, and so is a bracket or a space alone."""
    first, at, size = data[at], at + 1, len(data)
    if first == QUOTE:
        while at < size and data[at] != QUOTE:
            at += 1
        return min(at + 1, size)
    if first == _COMMENT:
        while at < size and data[at] not in (NEWLINE, RETURN):
            at += 1
    elif first > SPACE and first not in (OPEN_LIST, CLOSE_LIST):
        while at < size and data[at] > SPACE and data[at] not in (OPEN_LIST, CLOSE_LIST, QUOTE, _COMMENT):
            at += 1
    return at
