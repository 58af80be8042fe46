"""Where on the Earth a network's coordinates are. Only systems other than WGS 84 need pyproj."""

import math
from typing import Any

import numpy as np

from defloc.errors import InputError, shown
from defloc.files.exports.scene import Scene
from defloc.kernels.compiling import Array

WGS84 = "EPSG:4326"
METRES_PER_DEGREE = 111_195  # of latitude, on the mean sphere
_NAMES_OF_WGS84 = (WGS84, "OGC:CRS84", "WGS84", "WGS 84")


def could_be_degrees(positions: Array) -> bool:
    return bool(np.all(np.abs(positions) <= (180, 90)))


def look_like_degrees(positions: Array) -> bool:
    """Made-up coordinates tend to fall on a lattice, or to start from the point (0, 0). Real places do not."""
    from_origin = np.all(positions.min(axis=0) < 0.1 * np.ptp(positions, axis=0)) and np.all(positions >= 0)
    return could_be_degrees(positions) and not from_origin and bool(np.mean(positions % 0.5 == 0) < 0.5)


def coordinates(scene: Scene, needed_by: str) -> Array:
    if scene.positions is None:
        raise InputError(f"{needed_by}, but there are no coordinates; --nodes takes a table with x and y")
    return scene.positions


def lon_lat(scene: Scene) -> Array:
    """The nodes in WGS 84. Coordinates of no known system are taken to be that, if they can be."""
    needs = "GeoJSON needs longitude as x and latitude as y"
    positions = coordinates(scene, needs)
    if scene.crs is None and not could_be_degrees(positions):
        raise InputError(f"{needs}, but these coordinates are out of their range; name their system with --crs")
    return positions if scene.crs is None else in_degrees(positions, scene.crs)


def in_degrees(points: Array, crs: str) -> Array:
    if crs.upper() not in _NAMES_OF_WGS84:
        given = system(crs)
        import pyproj

        try:
            points = np.column_stack(pyproj.Transformer.from_crs(given, WGS84, always_xy=True).transform(*points.T))
        except pyproj.exceptions.ProjError:
            raise InputError(f"the coordinate system {shown(crs)} is not tied to the Earth") from None
    if not could_be_degrees(points):
        raise InputError(f"some coordinates lie outside the coordinate system {shown(crs)}")
    return points


def system(crs: str) -> Any:
    """As a `pyproj.CRS`."""
    try:
        import pyproj
    except ImportError:
        raise InputError('coordinate systems need the extra "geo": pip install ".[geo]" in defloc\'s folder') from None
    try:
        return pyproj.CRS(crs)
    except pyproj.exceptions.CRSError:
        raise InputError(f"unknown coordinate system {shown(crs)}; expected a code such as EPSG:32610") from None


def metres_per_unit(positions: Array, crs: str | None) -> Array | None:
    """The ground that one unit of x and one of y cover in the middle of a map, if that can be known.

    It is measured rather than read from the system's unit: a "metre" of Web Mercator is half a metre in Oslo.
    """
    if crs is None:
        return None
    step = 1e-3 * float(np.ptp(positions, axis=0).max()) or 1e-6
    try:
        middle, *moved = in_degrees(np.median(positions, axis=0) + step * np.array([(0, 0), (1, 0), (0, 1)]), crs)
    except InputError:
        return None
    east, north = (np.array(moved) - middle).T
    return np.asarray(np.hypot(east * math.cos(math.radians(middle[1])), north) * METRES_PER_DEGREE / step)
