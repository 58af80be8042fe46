"""JSON documents that state their format and its version."""

import json
from collections import Counter
from collections.abc import Mapping
from typing import Any

from defloc.errors import InputError, shown
from defloc.support import limits
from defloc.support.text import decoded, read_bytes, scannable
from defloc.support.writing import PathLike, write_text

_NOT_STRUCTURE = bytes(byte for byte in range(256) if byte not in b'[]{}:"\n')
_CHUNK = 2**22


def header(kind: str, version: int) -> dict[str, Any]:
    return {"format": kind, "version": version}


def check_header(document: Any, kind: str, newest: int) -> dict[str, Any]:
    """The document's other fields, if it is of this kind and of a version that this release knows."""
    if not isinstance(document, Mapping) or "format" not in document:
        raise InputError(f'not a {kind} file: expected a JSON object with "format": "{kind}"')
    if document["format"] != kind:
        raise InputError(f"format is {shown(document['format'])}, but {kind!r} is needed here")
    if "version" not in document:
        raise InputError("the field 'version' is missing")
    version = document["version"]
    if type(version) is not int or version < 1:
        raise InputError(f"version must be a whole number of at least 1, not {shown(version)}")
    if version > newest:
        raise InputError(f"format version {version} is newer than this defloc reads ({newest}); upgrade defloc")
    return {name: value for name, value in document.items() if name not in ("format", "version")}


def read_json(path: PathLike) -> Any:
    data = read_bytes(path)
    members = _count_members(scannable(data, None))
    text = decoded(data, None, path)
    del data  # Its memory is needed.
    return _parsed(text, members)


def parsed_json(text: str) -> Any:
    return _parsed(text, _count_members(text.encode(errors="replace")))


def _parsed(text: str, members: int) -> Any:
    """A name is repeated if the objects have fewer `members` than the text. Finding which takes twice as long."""

    def counted(fields: dict[str, Any]) -> dict[str, Any]:
        nonlocal members
        members -= len(fields)
        return fields

    try:
        document = json.loads(text, object_hook=counted)
        if members:
            del document  # Its memory is needed.
            return json.loads(text, object_pairs_hook=_without_repeats)
        return document
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("not readable: a number has thousands of digits") from None


def _count_members(data: bytes) -> int:
    """Those of all objects, unless they nest too deep. It takes a piece at a time, and so little memory."""
    import numpy as np

    members, depth, line, quoted, escape = 0, 0, 1, False, b""
    for start in range(0, len(data), _CHUNK):
        piece = escape + data[start : start + _CHUNK]
        if b"\\" in piece:
            piece = piece.replace(b"\\\\", b"").replace(b'\\"', b"")
        escape = b"\\" * piece.endswith(b"\\")
        marks = np.frombuffer(b" " + piece.translate(None, _NOT_STRUCTURE), np.uint8)
        in_string = np.logical_xor.accumulate(marks == ord('"')) ^ quoted
        opens, closes = (((marks == pair[0]) | (marks == pair[1])) & ~in_string for pair in (b"[{", b"]}"))
        depths = depth + (opens.view(np.int8) - closes.view(np.int8)).cumsum(dtype=np.int32)
        over = np.flatnonzero(depths > limits.MOST_DEPTH)
        line += int(np.count_nonzero(marks[: over[0] if len(over) else None] == ord("\n")))
        limits.within(int(depths.max()), limits.MOST_DEPTH, "levels of nesting", f"line {line}")
        depth, quoted = int(depths[-1]), bool(in_string[-1])
        members += int(np.count_nonzero((marks == ord(":")) & ~in_string))
    return members


def json_text(document: Mapping[str, Any]) -> str:
    """One field a line: easy to read and to compare, without a line for every number."""
    lines = (
        f" {json.dumps(name)}: {json.dumps(value, ensure_ascii=False, allow_nan=False)}"
        for name, value in document.items()
    )
    return "{\n" + ",\n".join(lines) + "\n}\n"


def write_json(path: PathLike, document: Mapping[str, Any]) -> None:
    write_text(path, json_text(document))


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        repeated = Counter(name for name, _ in pairs).most_common(1)[0][0]
        raise InputError(f"the field {shown(repeated)} is given more than once")
    return fields
