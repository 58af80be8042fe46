"""Counting the nodes of a layer of lines before it is read: by its id columns, or else by where its lines end."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from defloc.errors import InputError
from defloc.files.common.counting import COMMA, Nodes, add_node, joined_key, point_key
from defloc.files.common.input_file import ReadOptions
from defloc.files.common.table import Table
from defloc.files.tables.edges import end_columns
from defloc.kernels.arrays import Array, Bytes, Ints, Ints2D, UInt8s
from defloc.kernels.compiling import helper, inlined, kernel

AT_ENDS = "the ends of its lines"
_OPEN, _CLOSE, _ZERO, _NINE = b"()09"
_LINE, _MULTILINE = 2, 5  # in well-known binary
_HAS_Z, _HAS_M, _HAS_SRID = 0x80000000, 0x40000000, 0x20000000  # PostGIS's flags on those
_PACKAGE_MARK = ord("G")  # A GeoPackage puts a header of its own before each geometry.
_ENVELOPE = (0, 32, 48, 48, 64, 0, 0, 0)  # its bytes, by the code in that header
_SHAPEFILE_HEADER, _SHAPEFILE_LINES = 100, (3, 13, 23)


def id_columns(names: Sequence[str], options: ReadOptions) -> tuple[int, ...]:
    """The two that name the lines' ends, or none if the lines are joined by where they lie."""
    with suppress(InputError):
        tail, head = end_columns(Table(list(names), [], None), options)
        if not (options.by_place or tail is None or head is None):
            return tail, head
    return ()


def named_columns(names: Sequence[str], columns: Iterable[int]) -> str:
    return " and ".join(map(Table(list(names), [], None).heading, columns))


@inlined
def add_ends(nodes: Nodes, first: Any, last: Any) -> None:
    """A ring is left out, since it may be a polygon's."""
    if first != last:
        add_node(nodes, first)
        add_node(nodes, last)


@kernel
def add_text_lines(nodes: Nodes, data: Bytes, spans: Ints2D, scratch: UInt8s) -> None:
    """Each span holds well-known text, or well-known binary in hexadecimal, for which `scratch` has room."""
    for index in range(len(spans)):
        start, stop = spans[index, 0], spans[index, 1]
        if start < stop and data[start] == _ZERO:
            for at in range((stop - start) // 2):
                scratch[at] = 16 * _digit(data[start + 2 * at]) + _digit(data[start + 2 * at + 1])
            _add_binary(nodes, scratch, 0, (stop - start) // 2)
            continue
        first = last = 0
        for at in range(start, stop):
            if data[at] == _OPEN:
                first = last = at + 1
            elif data[at] == COMMA:
                last = at + 1
            elif data[at] == _CLOSE and first:
                add_ends(nodes, point_key(data, first, at), point_key(data, last, at))
                first = 0


@inlined
def _digit(byte: int) -> int:
    return (byte & 15) + (9 if byte > _NINE else 0)


@kernel
def add_binary_lines(nodes: Nodes, data: Bytes, sizes: Ints) -> None:
    """Geometries in well-known binary, of these sizes, one after the other."""
    stop = 0
    for size in sizes:
        start, stop = stop, stop + size
        if size > 8 and data[start] == _PACKAGE_MARK:
            start += 8 + _ENVELOPE[(data[start + 3] >> 1) & 7]
        _add_binary(nodes, data, start, stop)


@helper
def _add_binary(nodes: Nodes, data: Array, at: int, stop: int) -> None:
    while at + 9 <= stop:
        little = data[at] == 1
        code = np.int64(unsigned(data, at + 1, 4, little))
        at += 9 if code & _HAS_SRID else 5
        extra, kind = (code & 0xFFFF) // 1000, (code & 0xFFFF) % 1000
        if at + 4 > stop or kind not in (_LINE, _MULTILINE):
            return
        count, at = np.int64(unsigned(data, at, 4, little)), at + 4
        if kind == _LINE:
            width = 8 * (2 + (extra + 1) // 2 + (code & _HAS_Z != 0) + (code & _HAS_M != 0))
            if count and at + count * width <= stop:
                add_ends(nodes, binary_point(data, at, little), binary_point(data, at + (count - 1) * width, little))
            at += count * width


@kernel
def add_shapefile_lines(nodes: Nodes, shapes: Bytes, index: Bytes) -> None:
    """From the .shp and the .shx, which gives each record's place in words of two bytes."""
    for entry in range(_SHAPEFILE_HEADER, len(index) - 7, 8):
        at = 2 * np.int64(unsigned(index, entry, 4, False)) + 8
        if at + 44 > len(shapes) or shapes[at] not in _SHAPEFILE_LINES:
            continue
        parts, count = np.int64(unsigned(shapes, at + 36, 4, True)), np.int64(unsigned(shapes, at + 40, 4, True))
        points, stop = at + 44 + 4 * parts, count
        for part in range(parts - 1 if points + 16 * count <= len(shapes) else -1, -1, -1):
            start = np.int64(unsigned(shapes, at + 44 + 4 * part, 4, True))
            if not start < stop:
                break
            add_ends(
                nodes,
                binary_point(shapes, points + 16 * start, True),
                binary_point(shapes, points + 16 * stop - 16, True),
            )
            stop = start


@inlined
def binary_point(data: Array, at: Any, little: bool) -> Any:
    return joined_key(unsigned(data, at, 8, little), unsigned(data, at + 8, 8, little))


@inlined
def unsigned(data: Array, at: Any, size: int, little: bool) -> Any:
    value = np.uint64(0)
    for place in range(size):
        value |= np.uint64(data[at + place]) << np.uint64(8 * (place if little else size - 1 - place))
    return value
