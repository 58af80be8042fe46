"""Where on the Earth a network's coordinates are."""

import math

import numpy as np

from defloc.errors import InputError
from defloc.files.exports.scene import Scene
from defloc.files.gis import systems
from defloc.kernels.arrays import Array

_METRES_PER_DEGREE = 111_195  # of latitude, on the mean sphere


def look_like_degrees(positions: Array) -> bool:
    """Made-up coordinates tend to fall on a lattice, or to start from the point (0, 0). Real places do not."""
    from_origin = np.all(positions.min(axis=0) < 0.1 * np.ptp(positions, axis=0)) and np.all(positions >= 0)
    return systems.could_be_degrees(positions) and not from_origin and bool(np.mean(positions % 0.5 == 0) < 0.5)


def coordinates(scene: Scene, needed_by: str) -> Array:
    if scene.positions is None:
        raise InputError(f"{needed_by}, but there are no coordinates; --nodes takes a table with x and y")
    return scene.positions


def check_lon_lat(scene: Scene) -> None:
    """Coordinates of no known system are taken to be WGS 84, if they can be."""
    needs = "GeoJSON needs longitude as x and latitude as y"
    positions = coordinates(scene, needs)
    if scene.crs is None and np.any(np.abs(positions) > (180, 90)):
        raise InputError(f"{needs}, but these coordinates are out of their range; name their system with --crs")
    lon_lat(positions, scene.crs)


def lon_lat(points: Array, crs: str | None) -> Array:
    points = points if crs is None else _in_degrees(points, crs)
    return np.asarray(points - (360, 0) * (points > 180))  # Some maps count longitude from 0 to 360.


def _in_degrees(points: Array, crs: str) -> Array:
    points = systems.converted(points, crs, systems.DEGREES)
    if not systems.could_be_degrees(points):
        raise InputError(f"some coordinates lie outside their system, {systems.in_brief(crs)}")
    return points


def metres_per_unit(positions: Array, crs: str | None) -> Array | None:
    """The ground that one unit of x and one of y cover in the middle of a map, if that can be known.

    It is measured rather than read from the system's unit: a "metre" of Web Mercator is half a metre in Oslo.
    """
    if crs is None:
        return None
    step = 1e-3 * float(np.ptp(positions, axis=0).max()) or 1e-6
    try:
        middle, *moved = _in_degrees(np.median(positions, axis=0) + step * np.array([(0, 0), (1, 0), (0, 1)]), crs)
    except InputError:
        return None
    east, north = (np.array(moved) - middle).T
    return np.asarray(np.hypot(east * math.cos(math.radians(middle[1])), north) * _METRES_PER_DEGREE / step)
