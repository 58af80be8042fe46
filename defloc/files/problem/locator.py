"""A source or a core as the user gives it: by name, or by coordinates."""

import re
from collections.abc import Mapping
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from defloc.errors import InputError, note, shown
from defloc.files.common.raw_network import Point
from defloc.files.gis import systems
from defloc.files.gis.rasters import cell_name
from defloc.kernels.compiling import Array
from defloc.model.labels import Label, LabelMatcher, typed

_NUMBER = r"\s*([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,2})?)\s*"
_PAIR = re.compile(rf"(?:(xy|lonlat|latlon)[:=])?\s*\(?{_NUMBER},{_NUMBER}\)?", re.IGNORECASE)


def as_pair(given: Any) -> tuple[str, str, str] | None:
    """The prefix, if any, and the two numbers, of what could be coordinates."""
    if isinstance(given, tuple | list | np.ndarray) and len(given) == 2 and all(isinstance(n, Real) for n in given):
        return "pair", str(given[0]), str(given[1])
    match = _PAIR.fullmatch(given) if isinstance(given, str) else None
    return ((match[1] or "").lower(), match[2], match[3]) if match else None


class NodeLocator:
    def __init__(
        self, known: Mapping[Label, Any], positions: Mapping[Label, Point], crs: str | None, by_index: bool = False
    ) -> None:
        self._known, self._positions, self._crs, self._by_index = known, positions, crs, by_index

    def find(self, given: Any, role: str) -> Label:
        pair = as_pair(given)
        if pair is None or (isinstance(given, str) and given in self._known):
            return typed(given, self._known)
        form, first, second = pair
        if self._by_index and form in ("", "pair"):
            return self._cell(first, second)
        matcher = LabelMatcher(self._known)
        if not form and None not in (matcher.find(first), matcher.find(second)):
            as_point = f", or write xy:{first},{second} for coordinates" if self._positions else ""
            raise InputError(f"unknown node {shown(given)}; for several nodes, repeat --{role}{as_point}")
        if not self._positions:
            if not form and (node := matcher.find(given)) is not None:
                return node
            raise InputError(f"{shown(given)} is no node, and the network has no coordinates; --nodes can give them")
        point = np.array([float(first), float(second)])
        if not np.isfinite(point).all():
            raise InputError(f"{shown(given)} is not a place")
        node, distance, reading = self._nearest(point[::-1] if form == "latlon" else point, form, shown(given))
        note(f"the {role} at {first},{second}{reading} is the node {shown(node)}, {distance} away")
        return node

    def _cell(self, row: str, column: str) -> Label:
        name = cell_name(int(float(row)), int(float(column))) if (row + column).isdecimal() else ""
        if name not in self._known:
            raise InputError(f"there is no cell that can be crossed at row {row}, column {column}, counting from 0")
        return name

    @cached_property
    def _points(self) -> Array:
        return np.array(list(self._positions.values()), float)

    def _nearest(self, point: Array, form: str, given: str) -> tuple[Label, str, str]:
        """The node, how far it is, and how the point was read. One further off than the network is wide is refused."""
        in_degrees, crs = form in ("lonlat", "latlon"), self._crs
        if in_degrees and crs is None:
            if not systems.could_be_degrees(self._points):
                raise InputError(f"{given}: the network's coordinate system is unknown; name it with --crs")
            crs = systems.DEGREES
        geographic = systems.is_geographic(crs)
        space = systems.in_space(self._points, geographic)
        width = float(np.linalg.norm(np.ptp(space, axis=0)))

        def distances(at: Array, degrees: bool) -> Array:
            if (degrees or geographic) and not systems.could_be_degrees(at):
                return np.full(len(space), np.inf)
            own = systems.converted(at[None], systems.DEGREES, crs) if degrees and crs else at[None]
            with np.errstate(invalid="ignore"):
                away = np.linalg.norm(space - systems.in_space(own, geographic), axis=1)
            return np.where(np.isnan(away), np.inf, away)

        readings = [in_degrees, True] if form in ("", "pair") and crs and not geographic else [in_degrees]
        fitting = {degrees: away for degrees in readings if (away := distances(point, degrees)).min() <= width}
        if len(fitting) > 1:
            raise InputError(f"{given} could be x and y, or longitude and latitude; write xy:X,Y or lonlat:X,Y")
        for degrees, away in fitting.items():
            distance = f"{away.min():,.{1 if crs else 6}f}".rstrip("0").rstrip(".")
            reading = ", as longitude and latitude," if degrees and not in_degrees else ""
            return list(self._positions)[int(away.argmin())], f"{distance} {systems.unit(crs)[0]}", reading
        if any(distances(point[::-1], degrees).min() <= width for degrees in readings):
            hint = "the two numbers seem to be the wrong way round; x or longitude comes first, or write latlon:LAT,LON"
        else:
            (west, south), (east, north) = self._points.min(axis=0), self._points.max(axis=0)
            hint = f"it lies from {west:.10g},{south:.10g} to {east:.10g},{north:.10g}"
            hint += (
                f" in {systems.in_brief(crs)}" if crs else "; for longitude and latitude, name its system with --crs"
            )
        raise InputError(f"{given} is far outside the network: {hint}")
