"""The scan of any JSON: its nesting and the lengths of its lists; and of GeoJSON, its attributes and its nodes."""

import json
import re
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from defloc.errors import shown
from defloc.files.common.counting import (
    CLOSE_LIST,
    CLOSE_OBJECT,
    COLON,
    COMMA,
    OPEN_LIST,
    OPEN_OBJECT,
    QUOTE,
    SPACE,
    Columns,
    Nodes,
    Unread,
    add_column,
    add_name,
    closing_quote,
    key_of,
    point_key,
    text_key,
)
from defloc.files.gis.features import check_features
from defloc.files.gis.line_ends import AT_ENDS, add_ends, id_columns, named_columns
from defloc.kernels.arrays import Array, Bytes, Ints2D, Words
from defloc.kernels.compiling import inlined, kernel
from defloc.support import limits

_FEATURES, _PROPERTIES, _COORDINATES, _ID, _NONE = map(key_of, (b"features", b"properties", b"coordinates", b"id", b""))
_NULL = ord("n")
_BY_NODE = ("nodes", "Nodes", "positions", "beta", "worth")  # of an instance file, or of a wildfire case
_BY_WAVE = ("t", "c", "delta", "ResAtTime")
_ROWS = {"edges": "edges", "arcs": "edges", "Arcs": "edges", "candidates": "candidates", "features": "features"}
_STATED_NODES = re.compile(rb'"\s*:\s*([0-9]{1,18})')
_MOST_FIELDS = 1000  # that are counted: no format has as many


class _Found(NamedTuple):
    fields: Ints2D  # of the document: the start and the stop of each one's name, and the commas between its entries
    columns: Columns
    nodes: Nodes
    ends: Words  # the keys of the two properties that name a line's ends, or else empty
    feature_depth: int
    most_depth: int


def check_json(file: Unread) -> None:
    """The features of a sequence are documents themselves, and those of a collection are in its list."""
    in_sequence = bool(re.match(r'[\s\x1e]*\{(?=.*"type"\s*:\s*"Feature").*\}[ \t]*\n[\s\x1e]*\{', file.top))
    fields, by_place = np.zeros((_MOST_FIELDS, 3), np.int64), np.zeros(0, np.uint64)
    found = _Found(fields, Columns.room(), Nodes.room(), by_place, 1 if in_sequence else 3, limits.MOST_DEPTH)
    offset, depth, features = _scan(file.array, found)
    file.within(depth, limits.MOST_DEPTH, "levels of nesting", offset)
    for start, stop, commas in [] if in_sequence else fields[fields[:, 1] > 0].tolist():
        _check_field(file, start, stop, commas + 1)
    check_features(features, file.as_nodes, "its features")
    found.columns.check(file, "feature")
    if file.as_network and features:
        _check_nodes(file, found, features)


def _check_field(file: Unread, start: int, stop: int, entries: int) -> None:
    name = _text(file, start, stop)
    place = f"the field {shown(name)}"
    if name in _BY_NODE:
        limits.within(entries, limits.MOST_NODES, "nodes", place)
    elif name in _BY_WAVE:
        limits.within(entries, limits.MOST_COLUMNS, "waves", place)
    elif name in _ROWS or name in ("links", "kinds"):
        limits.within(entries, limits.MOST_ROWS, _ROWS.get(name, name), place)
    elif name == "|V|" and (stated := _STATED_NODES.match(file.data, stop)):
        limits.within(int(stated[1]), limits.MOST_NODES, "nodes", place)


def _check_nodes(file: Unread, found: _Found, features: int) -> None:
    spans = found.columns.spans[: found.columns.used[0]].tolist()
    names = [_text(file, *span) for span in spans]
    if not (ids := id_columns(names, file.options)):
        found.nodes.check(AT_ENDS)
    elif 2 * features > limits.MOST_NODES:
        found.nodes.used[0] = 0
        _scan(file.array, found._replace(ends=np.array([key_of(file.data[slice(*spans[each])]) for each in ids])))
        found.nodes.check(named_columns(names, ids))


def _text(file: Unread, start: int, stop: int) -> str:
    text = file.data[start : min(stop, start + 1000)].decode(errors="replace")
    with suppress(ValueError):
        return str(json.loads(f'"{text}"'))
    return text


@kernel
def _scan(data: Bytes, found: _Found) -> tuple[int, int, int]:
    """Where the nesting first passes its limit, or the end; the depth there; and the features before it."""
    at = depth = features = start = stop = 0
    field, own = -1, found.feature_depth
    in_features, in_properties = own == 1, False
    while at < len(data):
        byte = data[at]
        if byte == QUOTE:
            start, stop = at + 1, closing_quote(data, at)
            at = stop
        elif byte == COMMA:
            if depth == 2 and 0 <= field < len(found.fields):
                found.fields[field, 2] += 1
        elif byte in (OPEN_LIST, OPEN_OBJECT):
            depth += 1
            features += in_features and depth == own
            if depth > found.most_depth:
                break
        elif byte in (CLOSE_LIST, CLOSE_OBJECT):
            depth -= 1
        elif byte == COLON and (depth == 1 or in_features):
            name = text_key(data, start, stop)
            if depth == 1 and own > 1:
                field, in_features = field + 1, name == _FEATURES
                if field < len(found.fields):
                    found.fields[field, 0], found.fields[field, 1] = start, stop
            elif depth == own:
                in_properties = name == _PROPERTIES
                if name == _ID:
                    add_column(found.columns, name, start, stop)
            elif in_properties and depth == own + 1:
                add_column(found.columns, name, start, stop)
                if len(found.ends) and name in (found.ends[0], found.ends[1]):
                    _add_value(found.nodes, data, at + 1)
            elif name == _COORDINATES and not in_properties and not len(found.ends):
                at = _add_lines(found.nodes, data, at + 1, found.most_depth - depth, at)
            stop = start  # A colon with no name before it must not cost the last name's length again.
        at += 1
    return at, depth, features


@inlined
def _add_value(nodes: Nodes, data: Array, at: int) -> None:
    while at < len(data) and data[at] <= SPACE:
        at += 1
    if at < len(data) and data[at] == QUOTE:
        add_name(nodes, data, at + 1, closing_quote(data, at))
    elif at < len(data) and data[at] != _NULL:
        start = at
        while at < len(data) and data[at] not in (COMMA, CLOSE_OBJECT, COLON):
            at += 1
        add_name(nodes, data, start, at)


@inlined
def _add_lines(nodes: Nodes, data: Array, at: int, room: int, failed: int) -> Any:
    """Takes the ends of each list of points. Returns where the coordinates end, or `failed` if they are not lists."""
    depth = first = last = previous = 0
    while at < len(data):
        byte = data[at]
        if byte == OPEN_LIST:
            depth, last = depth + 1, at + 1
            first = last if previous != CLOSE_LIST or first == 0 else first
            previous = OPEN_LIST
        elif byte == CLOSE_LIST:
            if previous == CLOSE_LIST and first:
                add_ends(nodes, point_key(data, first, at), point_key(data, last, at))
                first = 0
            depth, previous = depth - 1, CLOSE_LIST
            if depth <= 0:
                return at if depth == 0 else failed
        if depth > room or byte in (QUOTE, OPEN_OBJECT, CLOSE_OBJECT, COLON):
            return failed
        at += 1
    return at
