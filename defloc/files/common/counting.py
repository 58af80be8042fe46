"""What the scans share. A scan goes once through a file's bytes and counts, so that a file over a limit is refused
before any of it is parsed.

A scan makes no Python objects. It stands a key of 64 bits in for each name, and counts the distinct keys. It never
judges whether a file is valid, and passes over what it does not understand: the reader then says what is wrong.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from defloc.files.common.input_file import ReadOptions
from defloc.kernels.arrays import Array, Bytes, Floats, Ints, Ints2D, Words
from defloc.kernels.compiling import helper, inlined, kernel
from defloc.support import limits
from defloc.support.text import line_at

SPACE, QUOTE, APOSTROPHE, BACKSLASH, COMMA, COLON, NEWLINE, RETURN = b" \"'\\,:\n\r"
OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT = b"[]{}"
_MINUS, _PLUS, _POINT, _ZERO, _NINE, _SMALL_E, _CAPITAL_E = b"-+.09eE"
_BASIS, _PRIME = np.uint64(0xCBF29CE484222325), np.uint64(0x100000001B3)  # of the hash FNV-1a
_ODD, _TEN, _HALF = np.uint64(0x9E3779B97F4A7C15), np.uint64(10), np.uint64(32)
_SLOTS = 2**16  # of a set of columns, which is never filled beyond half
_SLOT_SHIFT = np.uint64(48)


@dataclass(frozen=True)
class Unread:
    """A text file that has not been decoded yet."""

    data: bytes  # in UTF-8, or another encoding that leaves ASCII as it is
    top: str  # its beginning, decoded
    options: ReadOptions
    as_network: bool = False
    as_nodes: bool = False

    @cached_property
    def array(self) -> Array:
        return np.frombuffer(self.data, np.uint8)

    def within(self, amount: int, limit: int, what: str, offset: int) -> None:
        """An error names the line that holds the byte at `offset`."""
        if amount > limit:
            limits.within(amount, limit, what, f"line {line_at(self.data, offset)}")


class Nodes(NamedTuple):
    """A key for each time that a node is named."""

    keys: Words
    used: Ints

    @classmethod
    def room(cls) -> "Nodes":
        """For both ends of the most edges. Only what is written takes memory."""
        return cls(np.empty(2 * max(limits.MOST_ROWS, limits.MOST_NODES) + 2, np.uint64), np.zeros(1, np.int64))

    def check(self, place: str) -> None:
        keys = self.keys[: self.used[0]]
        if len(keys) > limits.MOST_NODES:
            keys.sort()
            limits.within(1 + int(np.count_nonzero(keys[1:] != keys[:-1])), limits.MOST_NODES, "nodes", place)


class Columns(NamedTuple):
    """The distinct names of attributes, as a hash set; and where each was first met, in that order."""

    slots: Words
    spans: Ints2D
    used: Ints

    @classmethod
    def room(cls) -> "Columns":
        return cls(np.zeros(_SLOTS, np.uint64), np.zeros((_SLOTS // 2, 2), np.int64), np.zeros(1, np.int64))

    def check(self, file: Unread, holder: str) -> None:
        first_over = int(self.spans[min(limits.MOST_COLUMNS, len(self.spans) - 1), 0])
        file.within(int(self.used[0]), limits.MOST_COLUMNS, f"attributes of each {holder}", first_over)


@inlined
def add_node(nodes: Nodes, key: Any) -> None:
    if nodes.used[0] < len(nodes.keys):
        nodes.keys[nodes.used[0]] = key
        nodes.used[0] += 1


@inlined
def slot_of(columns: Columns, key: Any) -> int:
    """The slot that holds this key, or the empty one where it would go."""
    slot = np.int64((key * _ODD) >> _SLOT_SHIFT)
    while columns.slots[slot] != 0 and columns.slots[slot] != key:
        slot = (slot + 1) % _SLOTS
    return slot  # type: ignore[return-value]


@helper
def add_column(columns: Columns, key: Any, start: int, stop: int) -> None:
    slot, used = slot_of(columns, key), columns.used[0]
    if columns.slots[slot] == 0 and used < len(columns.spans):
        columns.slots[slot] = key
        columns.spans[used, 0], columns.spans[used, 1] = start, stop
        columns.used[0] += 1


def key_of(name: bytes) -> Any:
    """The `text_key` of a word that a scan looks for."""
    key = int(_BASIS)
    for byte in name:
        key = (key ^ byte) * int(_PRIME) % 2**64
    return np.uint64(key)


@inlined
def text_key(data: Array, start: int, stop: int) -> Any:
    key = _BASIS
    for at in range(start, stop):
        key = (key ^ np.uint64(data[at])) * _PRIME
    return key


@inlined
def joined_key(first: Any, second: Any) -> Any:
    mixed = (first ^ (first >> _HALF)) * _ODD
    return (mixed ^ (mixed >> _HALF)) * _ODD + second


@inlined
def closing_quote(data: Array, at: int) -> int:
    """Where the string ends that opens here, with escapes as in JSON."""
    quote, at = data[at], at + 1
    while at < len(data) and data[at] != quote:
        at += 2 if data[at] == BACKSLASH else 1
    return min(at, len(data))


@inlined
def next_mark(data: Array, at: int) -> int:
    """The first byte from here on that is not white space, or 0 at the end."""
    while at < len(data) and data[at] <= SPACE:
        at += 1
    return data[at] if at < len(data) else 0


@helper
def decimal(data: Array, at: int, stop: int, comma_is_mark: bool) -> tuple[int, Any, int]:
    """Where the number ends that starts here, its digits without the zeros around them, and its power of ten."""
    digits, zeros, places, marked = np.uint64(0), 0, 0, False
    at += at < stop and data[at] == _MINUS
    while at < stop:
        byte = data[at]
        if _ZERO < byte <= _NINE:
            for _ in range(zeros):
                digits *= _TEN
            digits, zeros, places = digits * _TEN + np.uint64(byte - _ZERO), 0, places + marked
        elif byte == _ZERO:
            zeros, places = zeros + 1, places + marked
        elif not marked and (byte == _POINT or (comma_is_mark and byte == COMMA)):
            marked = True
        else:
            break
        at += 1
    power = zeros - places
    if at + 2 < stop and data[at] in (_SMALL_E, _CAPITAL_E) and data[at + 1] in (_PLUS, _MINUS):
        sign, exponent, at = -1 if data[at + 1] == _MINUS else 1, 0, at + 2
        while at < stop and _ZERO <= data[at] <= _NINE and exponent < 1000:
            exponent, at = 10 * exponent + data[at] - _ZERO, at + 1
        power += sign * exponent
    return at, digits, power if digits else 0


@inlined
def _number_key(digits: Any, power: int, first_byte: int) -> Any:
    return joined_key(digits, np.uint64(2 * power + (first_byte == _MINUS and digits != 0)))


@helper
def name_key(data: Array, start: int, stop: int) -> Any:
    """Of a name that is not empty. A whole number has one key, whether it is spelt 12, 012, 12.0 or 1.2e+01."""
    end, digits, power = decimal(data, start, stop, True)
    return _number_key(digits, power, data[start]) if end == stop and power >= 0 else text_key(data, start, stop)


@helper
def point_key(data: Array, at: int, stop: int) -> Any:
    """Of the two numbers that come next, which white space or a comma parts."""
    key = _BASIS
    for _ in range(2):
        while at < stop and (data[at] <= SPACE or data[at] == COMMA):
            at += 1
        if at < stop:
            end, digits, power = decimal(data, at, stop, False)
            key, at = joined_key(key, _number_key(digits, power, data[at])), end
    return key


@inlined
def add_name(nodes: Nodes, data: Array, start: int, stop: int) -> None:
    while start < stop and data[start] <= SPACE:
        start += 1
    while start < stop and data[stop - 1] <= SPACE:
        stop -= 1
    if start < stop:
        add_node(nodes, name_key(data, start, stop))


@kernel
def add_names(nodes: Nodes, data: Bytes, spans: Ints2D) -> None:
    """Each span is the start and the stop of a name."""
    for index in range(len(spans)):
        add_name(nodes, data, spans[index, 0], spans[index, 1])


@kernel
def read_numbers(data: Bytes, spans: Ints2D, values: Floats) -> None:
    """To nearly the last digit, with NaN for what is not a number."""
    for index in range(len(spans)):
        start, stop = spans[index, 0], spans[index, 1]
        end, digits, power = decimal(data, start, stop, True)
        values[index] = np.nan
        if start < end == stop:
            values[index] = (-1.0 if data[start] == _MINUS else 1.0) * digits * 10.0**power
