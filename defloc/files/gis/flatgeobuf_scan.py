"""The nodes of a FlatGeobuf file. Its header and each feature are FlatBuffers tables, whose fields go by number."""

from collections.abc import Sequence

import numpy as np

from defloc.files.common.counting import Nodes, add_name, add_node
from defloc.files.gis.line_ends import add_ends, binary_point, unsigned
from defloc.kernels.arrays import Array, Bytes, Ints
from defloc.kernels.compiling import helper, inlined, kernel

_MAGIC = 8  # bytes
_SIGN = 2**31  # the bit, in four bytes
_COLUMNS, _FEATURES, _NODE_SIZE = 7, 8, 9  # fields of the header
_TYPE = 1  # of a column
_GEOMETRY, _PROPERTIES = 0, 1  # of a feature
_ENDS, _XY = 0, 1  # of a geometry
_USUAL_NODE_SIZE, _INDEX_ENTRY = 16, 40  # of the spatial index; and the bytes of one of its entries
_WIDTHS = (1, 1, 1, 2, 2, 4, 4, 8, 8, 4, 8)  # of the types of column that are numbers; the others state a length


def add_flatgeobuf(nodes: Nodes, data: bytes, ids: Sequence[int]) -> None:
    """The values of the columns `ids`, or with none the ends of the lines."""
    _scan(nodes, np.frombuffer(data, np.uint8), np.array(ids, np.int64))


@kernel
def _scan(nodes: Nodes, data: Bytes, ids: Ints) -> None:
    header = _target(data, _MAGIC + 4)
    columns = _target(data, _field(data, header, _COLUMNS))
    at = _MAGIC + 4 + _number(data, _MAGIC, 4) + _index_size(data, header)
    while at + 8 < len(data):
        feature = _target(data, at + 4)
        if len(ids):
            _add_ids(nodes, data, _target(data, _field(data, feature, _PROPERTIES)), columns, ids)
        else:
            _add_lines(nodes, data, _target(data, _field(data, feature, _GEOMETRY)))
        at += 4 + _number(data, at, 4)


@inlined
def _index_size(data: Array, header: int) -> int:
    stated, level = _field(data, header, _NODE_SIZE), _number(data, _field(data, header, _FEATURES), 4)
    node_size, entries = _number(data, stated, 2) if stated else _USUAL_NODE_SIZE, level
    if node_size < 2 or not level:
        return 0
    while level > 1 or entries == 1:
        level = (level + node_size - 1) // node_size
        entries += level
    return _INDEX_ENTRY * entries


@inlined
def _add_lines(nodes: Nodes, data: Array, geometry: int) -> None:
    ends, xy = _target(data, _field(data, geometry, _ENDS)), _target(data, _field(data, geometry, _XY))
    start, count = 0, _number(data, xy, 4) // 2
    for part in range(max(_number(data, ends, 4), 1) if xy + 4 + 16 * count <= len(data) else 0):
        stop = _number(data, ends + 4 + 4 * part, 4) if _number(data, ends, 4) else count
        if not start < stop <= count:
            return
        add_ends(nodes, binary_point(data, xy + 4 + 16 * start, True), binary_point(data, xy + 16 * stop - 12, True))
        start = stop


@inlined
def _add_ids(nodes: Nodes, data: Array, properties: int, columns: int, ids: Array) -> None:
    """Each value follows the number of its column."""
    at, stop = properties + 4, min(properties + 4 + _number(data, properties, 4), len(data))
    while at + 2 < stop:
        column = _number(data, at, 2)
        kind = _number(data, _field(data, _target(data, columns + 4 + 4 * column), _TYPE), 1)
        start = at + (2 if kind < len(_WIDTHS) else 6)
        at = start + (_WIDTHS[kind] if kind < len(_WIDTHS) else _number(data, at + 2, 4))
        if at <= stop and column in (ids[0], ids[1]):
            if kind < len(_WIDTHS):
                add_node(nodes, unsigned(data, start, at - start, True))
            else:
                add_name(nodes, data, start, at)


@helper
def _number(data: Array, at: int, size: int) -> int:
    """0 for a field that is absent, which has the place 0, or that lies outside the file."""
    return np.int64(unsigned(data, at, size, True)) if 0 < at <= len(data) - size else 0  # type: ignore[return-value]


@inlined
def _target(data: Array, at: int) -> int:
    """The table or the list that this field refers to."""
    return at + _number(data, at, 4)


@helper
def _field(data: Array, table: int, number: int) -> int:
    """Its place. A table begins with the signed distance back to the list of its fields' places."""
    places = table - (_number(data, table, 4) ^ _SIGN) + _SIGN
    offset = _number(data, places + 4 + 2 * number, 2) if 4 + 2 * number < _number(data, places, 2) else 0
    return table + offset if offset else 0
