"""JSON documents that state their format and its version."""

import json
import re
from collections import Counter
from collections.abc import Mapping
from typing import Any

from defloc.errors import InputError, shown
from defloc.support import limits
from defloc.support.text import read_text
from defloc.support.writing import PathLike, write_text

_NOT_STRUCTURE = bytes(byte for byte in range(256) if byte not in b'[]{}"')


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
    return parsed_json(read_text(path))


def parsed_json(text: str) -> Any:
    _check_depth(text)
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("not readable: a number has thousands of digits") from None


def _check_depth(text: str) -> None:
    import numpy as np

    marks = re.sub(rb"\\.", b"", text.encode(errors="replace")).translate(None, _NOT_STRUCTURE)
    brackets = np.frombuffer(b"".join(marks.split(b'"')[::2]), np.uint8)
    steps = np.where((brackets == ord("[")) | (brackets == ord("{")), np.int8(1), np.int8(-1))
    limits.within(int(steps.cumsum(dtype=np.int32).max(initial=0)), limits.MOST_DEPTH, "levels of nesting")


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
