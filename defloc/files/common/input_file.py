"""What every reader takes: an opened file, and the choices that a user has made about reading it."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from defloc.errors import InputError, shown
from defloc.model.labels import Label
from defloc.support.arguments import real, switch

_SWITCHES = ("directed", "unit_lengths", "count_line", "split_lines")


@dataclass(frozen=True)
class ReadOptions:
    """Each is None unless the user has settled it."""

    weight: str | None = None
    unit_lengths: bool | None = None
    from_column: str | None = None
    to_column: str | None = None
    directed: bool | None = None
    direction_column: str | None = None
    direction_values: str | Mapping[str, str] | None = None
    count_line: bool | None = None
    node_column: str | None = None
    names: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    ids: str | None = None
    sheet: str | None = None
    nodes_sheet: str | None = None
    layer: str | None = None
    crs: str | None = None
    snap: float | None = None
    split_lines: bool | None = None

    def __post_init__(self) -> None:
        for name, given in vars(self).items():
            if given is None or (name == "direction_values" and isinstance(given, Mapping)):
                continue
            if name in _SWITCHES:
                switch(name, given)
            elif name == "snap":
                real(name, given, 0, 10**9)
            elif not isinstance(given, str):
                raise InputError(f"{name} must be text, not {shown(given)}")
        for name, choices in (("decimal", (".", ",")), ("ids", ("text", "number"))):
            if getattr(self, name) not in (None, *choices):
                raise InputError(f"{name} must be {choices[0]!r} or {choices[1]!r}, not {shown(getattr(self, name))}")
        if self.weight and self.unit_lengths:
            raise InputError("give --weight or --unit-lengths, not both")


@dataclass
class InputFile:
    path: Path
    format: str  # its key in `formats.FORMATS`
    content: Any  # the bytes of a binary format, the `Sheet` of a table, the document of JSON, or else the text
    options: ReadOptions
    typed: Collection[Label] = ()  # the sources and cores that the user gave by name


def unpacked_name(file: Path) -> Path:
    return Path(re.sub(r"(?i)\.gz$", "", file.name))
