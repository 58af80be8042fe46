"""What the scans of XML share: going from tag to tag, and from attribute to attribute."""

from typing import Any

from defloc.files.common.counting import APOSTROPHE, COLON, OPEN_LIST, QUOTE, SPACE, text_key
from defloc.kernels.arrays import Array
from defloc.kernels.compiling import inlined

_LESS, _GREATER, _SLASH, _EQUALS, _BANG, _QUESTION, _HYPHEN, _BRACKET = b"<>/=!?-]"


@inlined
def next_tag(data: Array, at: int) -> tuple[int, Any, int]:
    """Where the name of the next opening tag ends; that name's key, without its prefix; and how many elements closed
    on the way. With no tag left, the first is the size of the data.
    """
    size, closed = len(data), 0
    while at + 3 < size:
        if data[at] != _LESS:
            at += 1
        elif data[at + 1] == _SLASH:
            closed, at = closed + 1, at + 2
        elif data[at + 1] in (_BANG, _QUESTION):
            at = _past_aside(data, at)
        else:
            start = at = at + 1
            while at < size and data[at] > SPACE and data[at] not in (_SLASH, _GREATER):
                start, at = at + 1 if data[at] == COLON else start, at + 1
            return at, text_key(data, start, at), closed
    return size, text_key(data, 0, 0), closed


@inlined
def _past_aside(data: Array, at: int) -> int:
    """Past a comment, a CDATA section or a processing instruction; or into a declaration."""
    if data[at + 1] == _QUESTION:
        last, twice = _QUESTION, False
    elif data[at + 2] in (_HYPHEN, OPEN_LIST):
        last, twice = _HYPHEN if data[at + 2] == _HYPHEN else _BRACKET, True
    else:
        return at + 2
    at += 5 if twice else 3
    while at < len(data) and not (
        data[at] == _GREATER and data[at - 1] == last and (data[at - 2] == last or not twice)
    ):
        at += 1
    return at


@inlined
def next_attribute(data: Array, at: int) -> tuple[Any, int, int]:
    """Its name's key, and the start and the stop of its value. With none left, those are 0 and the tag's end."""
    size = len(data)
    while at < size and data[at] <= SPACE:
        at += 1
    start = at
    while at < size and data[at] > SPACE and data[at] not in (_EQUALS, _GREATER):
        at += 1
    name = text_key(data, start, at)
    while at < size and data[at] not in (QUOTE, APOSTROPHE, _GREATER):
        at += 1
    if at >= size or data[at] == _GREATER:
        return name, 0, min(at, size)
    start = at = at + 1
    while at < size and data[at] != data[start - 1]:
        at += 1
    return name, start, at


@inlined
def closes_itself(data: Array, end: int) -> bool:
    return data[end - 1] == _SLASH  # type: ignore[no-any-return]
