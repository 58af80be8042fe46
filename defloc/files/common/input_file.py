"""What every reader takes: an opened file, and the choices that a user has made about reading it."""

import os
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from defloc.errors import InputError, shown
from defloc.model.labels import Label
from defloc.support.arguments import real, switch

_SWITCHES = ("directed", "unit_lengths", "count_line", "split_lines", "split_crossings")
_CHOICES = {
    "decimal": (".", ","),
    "ids": ("text", "number"),
    "attach": ("node", "street"),
    "cells": ("time", "speed"),
    "neighbours": (4, 8),
    "corners": ("open", "closed"),
}
_RANGES = {"snap": (0, 10**9), "default_speed": (10**-6, 10**6), "heading": (-360, 360), "elongation": (1, 1000)}
_NOT_ONLY_TEXT: dict[str, Any] = {
    "direction_values": Mapping,
    "where": Mapping | list | tuple,
    "classes": os.PathLike,
    "heading": os.PathLike | np.ndarray,
    "elongation": os.PathLike | np.ndarray,
}


@dataclass(frozen=True)
class ReadOptions:
    """Each is None unless the user has settled it."""

    weight: str | None = None
    unit_lengths: bool | None = None
    speed: str | None = None
    default_speed: float | None = None
    from_column: str | None = None
    to_column: str | None = None
    directed: bool | None = None
    direction_column: str | None = None
    direction_values: str | Mapping[str, str] | None = None
    where: Any = None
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
    split_crossings: bool | None = None
    levels: str | None = None
    attach: str | None = None
    cells: str | None = None
    classes: Any = None
    heading: Any = None
    elongation: Any = None
    neighbours: int | None = None
    corners: str | None = None
    unit: str | None = None
    credit: str | None = None

    def __post_init__(self) -> None:
        for name, given in vars(self).items():
            if given is None or isinstance(given, _NOT_ONLY_TEXT.get(name, ())):
                continue
            if name in _SWITCHES:
                switch(name, given)
            elif name in _CHOICES:
                if not np.isscalar(given) or given not in _CHOICES[name]:
                    raise InputError(f"{name} must be {' or '.join(map(repr, _CHOICES[name]))}, not {shown(given)}")
            elif name in _RANGES and not (name in _NOT_ONLY_TEXT and isinstance(given, str)):
                real(name, given, *_RANGES[name])
            elif not isinstance(given, str):
                raise InputError(f"{name} must be text, not {shown(given)}")
        if self.unit_lengths and (self.weight or self.in_minutes):
            raise InputError(f"give {'--weight' if self.weight else 'speeds'} or --unit-lengths, not both")
        if (self.heading is None) != (self.elongation is None):
            raise InputError("a wind needs both --heading, where the fire runs to, and --elongation")

    @property
    def in_minutes(self) -> bool:
        return self.speed is not None or self.default_speed is not None

    @property
    def splits(self) -> bool:
        return bool(self.split_lines or self.split_crossings)

    @property
    def by_place(self) -> bool:
        """Whether lines are to be joined by where they lie, even if they have ids."""
        return self.snap is not None or self.splits


@dataclass
class InputFile:
    path: Path
    format: str  # its key in `formats.FORMATS`
    content: Any  # the bytes of a binary format, the `Sheet` of a table, the document of JSON, or else the text
    options: ReadOptions
    as_network: bool = False  # or else as something that goes with one
    as_nodes: bool = False  # which may be a table of its nodes
    typed: Collection[Label] = ()  # the sources and cores that the user gave by name
    wanted: Collection[str] = ()  # the columns that the problem names


def unpacked_name(file: Path) -> Path:
    return Path(re.sub(r"(?i)\.gz$", "", file.name))
