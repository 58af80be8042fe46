"""A point as the user types it: x and y, or degrees in either order."""

import re
from numbers import Real
from typing import Any

import numpy as np

from defloc.errors import InputError
from defloc.files.common.raw_network import as_typed
from defloc.files.gis import systems
from defloc.files.problem import overlays
from defloc.files.problem.placed import PlacedNetwork
from defloc.kernels.arrays import Array

IN_DEGREES = ("lonlat", "latlon")
_NUMBER = r"\s*([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,2})?)\s*"
_PAIR = re.compile(rf"(?:(xy|lonlat|latlon)[:=])?\s*\(?{_NUMBER},{_NUMBER}\)?", re.IGNORECASE)


def as_pair(given: Any) -> tuple[str, str, str] | None:
    """The prefix, if any, and the two numbers, of what could be coordinates."""
    if isinstance(given, tuple | list | np.ndarray) and len(given) == 2 and all(isinstance(n, Real) for n in given):
        return "pair", str(given[0]), str(given[1])
    match = _PAIR.fullmatch(given) if isinstance(given, str) else None
    return ((match[1] or "").lower(), match[2], match[3]) if match else None


def in_own_system(network: PlacedNetwork, point: Array, form: str, given: str) -> tuple[Array, str]:
    """The point, and how it was read. One further off than the network is wide is refused."""
    in_degrees = form in IN_DEGREES
    crs, geographic = network.crs, network.plane.geographic

    def read(at: Array, degrees: bool) -> Array | None:
        if (degrees or geographic) and not systems.could_be_degrees(at):
            return None
        own = overlays.converted(at[None], systems.DEGREES if degrees else None, crs)
        return own[0] if network.nearest(own)[1][0] <= network.width else None

    readings = [in_degrees, True] if form in ("", "pair") and crs and not geographic else [in_degrees]
    fitting = {degrees: own for degrees in readings if (own := read(point, degrees)) is not None}
    if len(fitting) > 1:
        raise InputError(f"{given} could be x and y, or longitude and latitude; write xy:X,Y or lonlat:X,Y")
    for degrees, own in fitting.items():
        return own, ", as longitude and latitude," if degrees and not in_degrees else ""
    hint = extent(network)
    if any(read(point[::-1], degrees) is not None for degrees in readings):
        hint = "the two numbers seem to be the wrong way round; x or longitude comes first, or write latlon:LAT,LON"
    raise InputError(f"{given} is far outside the network: {hint}")


def extent(network: PlacedNetwork) -> str:
    """For the error on a place that is outside it."""
    corners = f"{as_typed(network.points.min(axis=0))} to {as_typed(network.points.max(axis=0))}"
    if network.crs is None:
        return f"that lies from {corners}; for another system, such as degrees, name its own with --crs"
    return f"that lies from {corners} in {systems.in_brief(network.crs)}"
