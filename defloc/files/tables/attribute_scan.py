"""The scan of an edge list as networkx writes it, such as: a b {'weight': 4}"""

import numpy as np

from defloc.files.common.counting import (
    APOSTROPHE,
    CLOSE_OBJECT,
    COLON,
    COMMA,
    NEWLINE,
    OPEN_OBJECT,
    QUOTE,
    RETURN,
    SPACE,
    Columns,
    Nodes,
    Unread,
    add_column,
    add_name,
    closing_quote,
    next_mark,
    text_key,
)
from defloc.kernels.arrays import Array, Bytes, Ints2D
from defloc.kernels.compiling import inlined, kernel

_TAB, _SEMICOLON, _COMMENT = b"\t;#"


def check_attribute_list(file: Unread) -> None:
    nodes, columns = Nodes.room(), Columns.room()
    _scan(file.array, nodes, columns, np.zeros((3, 2), np.int64))
    columns.check(file, "line")
    nodes.check("fields 1 and 2")


@kernel
def _scan(data: Bytes, nodes: Nodes, columns: Columns, words: Ints2D) -> None:
    at, size = 0, len(data)
    while at < size:
        start, is_comment = at, data[at] == _COMMENT
        while at < size and data[at] not in (NEWLINE, RETURN) and (is_comment or data[at] != OPEN_OBJECT):
            at += 1
        if at < size and data[at] == OPEN_OBJECT:
            # Spaces part the two names, unless the names have spaces.
            if _split(data, start, at, SPACE, words) == 2 or _split(data, start, at, _TAB, words) == 2:
                for end in range(2):
                    add_name(nodes, data, words[end, 0], words[end, 1])
            at = _attributes(data, at, columns)
        at += 1


@inlined
def _split(data: Array, at: int, stop: int, space: int, words: Array) -> int:
    count = 0
    while at < stop and count < len(words):
        start = at
        while at < stop and data[at] != space and data[at] not in (_TAB, COMMA, _SEMICOLON):
            at += 1
        if start < at:
            words[count, 0], words[count, 1] = start, at
            count += 1
        at += 1
    return count


@inlined
def _attributes(data: Array, at: int, columns: Columns) -> int:
    """Returns the end of the line."""
    depth = 0
    while at < len(data) and data[at] not in (NEWLINE, RETURN):
        if data[at] in (QUOTE, APOSTROPHE):
            start, at = at + 1, closing_quote(data, at)
            if depth == 1 and next_mark(data, at + 1) == COLON:
                add_column(columns, text_key(data, start, at), start, at)
        else:
            depth += (data[at] == OPEN_OBJECT) - (data[at] == CLOSE_OBJECT)
        at += 1
    return at
