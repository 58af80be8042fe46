"""Coordinate systems, and the libraries of the extra `geo` that know them."""

import re
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from defloc.errors import InputError, note, shown
from defloc.kernels.arrays import Array

DEGREES = "EPSG:4326"
_EARTH = 6_371_008.8  # its mean radius in metres
_EQUATOR, _ECCENTRICITY_SQUARED = 6_378_137, 0.00669438  # of WGS 84
_MANY_STEPS = 10_000  # are worth a second thread
_MOST_STRETCH = 0.01  # A projection that is further out than this, such as Web Mercator, is no ruler.
# PROJ opens a file that a definition names. One of its own data files has a bare name.
_NAMES_A_FILE = re.compile(
    r"""(?ix) (?:init|file|grids|model) \s* = \s* (?: "[^"]* | [^\s"]* ) [/\\]
    | (?:parameterfile|proj4_grids|geoidmodel) \W+ (?:[^"]*"\s*,\s*")? [^"]* [/\\]
    | "value" \s* : \s* "[^"]* [/\\]"""
)


def geo(module: str, purpose: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise InputError(
            f'{purpose} needs {module}, of the extra "geo": pip install ".[geo]" in defloc\'s folder'
        ) from None


def check_self_contained(definition: str) -> None:
    if _NAMES_A_FILE.search(definition):
        raise InputError(
            "its coordinate system refers to another file, which is never opened; save it with a plain one"
        )


def system(crs: str) -> Any:
    """The horizontal part of a system, as pyproj's."""
    check_self_contained(crs)
    return _parsed(geo("pyproj", "a coordinate system"), crs)


@lru_cache(maxsize=16)
def _parsed(pyproj: Any, crs: str) -> Any:
    try:
        return pyproj.CRS.from_user_input(crs).to_2d()
    except (pyproj.exceptions.CRSError, ValueError):
        raise InputError(f"unknown coordinate system {shown(crs)}; --crs takes one such as EPSG:32610") from None


def system_name(crs: str | None) -> str | None:
    """Its code if it has one, else its definition. None for a system that is not tied to the Earth."""
    if crs is None or crs.upper() == DEGREES:
        return crs and DEGREES
    found = system(crs)
    if not (found.is_geographic or found.is_projected) or found.name.lower().startswith("undefined"):
        return None
    code = found.to_authority(min_confidence=90)
    return str(found.to_wkt()) if code is None else DEGREES if code == ("OGC", "CRS84") else ":".join(code)


def of_layer(own: str | None, given: str | None, points: Array) -> str | None:
    """The system that the user gave, or else a layer's own if its coordinates can be in that."""
    crs = system_name(given or own)
    if is_geographic(crs) and not could_be_degrees(points):
        if given or could_be_degrees(points[:, ::-1]):
            raise InputError("the coordinates are not longitude and then latitude; --crs names another system")
        note("the coordinates cannot be the degrees that the file implies, so their system is unknown; --crs names it")
        return None
    return crs


def in_brief(crs: str) -> str:
    return crs if len(crs) < 30 else shown(system(crs).name)


def is_geographic(crs: str | None) -> bool:
    return crs is not None and (crs.upper() == DEGREES or bool(system(crs).is_geographic))


def could_be_degrees(points: Array) -> bool:
    return bool(np.all(np.abs(points) <= (360, 90)))


def unit(crs: str | None) -> tuple[str, float]:
    """The unit of distances in this system, and the metres in one. Among degrees, distances are in metres."""
    if crs is None:
        return "units", 1.0
    if is_geographic(crs):
        return "m", 1.0
    axis = system(crs).axis_info[0]
    metres = float(axis.unit_conversion_factor)
    return "m" if metres == 1 else "ft" if abs(metres - 0.3048) < 1e-6 else axis.unit_name, metres


def converted(points: Array, source: str, target: str) -> Array:
    if source.upper() == target.upper():
        return points
    pyproj = geo("pyproj", "a coordinate system")
    try:
        transformer = pyproj.Transformer.from_crs(system(source), system(target), always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(f"cannot convert coordinates from {in_brief(source)} to {in_brief(target)}") from None
    return np.column_stack(transformer.transform(*points.T.tolist())).reshape(-1, 2)


def on_the_ground(starts: Array, ends: Array, crs: str) -> Array:
    """The metres between pairs of points, along the ellipsoid."""
    if not is_geographic(crs) or system(crs).axis_info[0].unit_name.lower() != "degree":
        starts, ends = converted(starts, crs, DEGREES), converted(ends, crs, DEGREES)
    ellipsoid = geo("pyproj", "a coordinate system").Geod(ellps="WGS84")
    columns = np.array([*starts.T, *ends.T])  # pyproj takes an array of one number for a scalar, and warns.
    if len(starts) < _MANY_STEPS:
        return np.asarray(ellipsoid.inv(*(columns if len(starts) > 1 else columns.tolist()))[2])
    with ThreadPoolExecutor(2) as threads:
        return np.concatenate([*threads.map(lambda half: ellipsoid.inv(*half)[2], np.array_split(columns, 2, axis=1))])


def distances(starts: Array, ends: Array, crs: str | None) -> tuple[Array, bool]:
    """Between pairs of points, in the system's `unit`; and whether they had to be measured on the ellipsoid."""
    drawn = np.hypot(*(ends - starts).T)
    if crs is None:
        return drawn, False
    ground = on_the_ground(starts, ends, crs) / unit(crs)[1]
    if not np.isfinite(ground).all():
        raise InputError(f"the coordinates lie outside the system {in_brief(crs)}; --crs names another")
    stretched = is_geographic(crs) or bool(np.abs(ground - drawn).sum() > _MOST_STRETCH * ground.sum())
    return ground if stretched else drawn, stretched


class Plane(NamedTuple):
    """For finding what is near. Degrees are scaled to about metres, which keeps a straight line straight."""

    scale: Array  # of x and of y
    slack: float  # the most by which that makes a distance too long
    geographic: bool

    @classmethod
    def around(cls, points: Array, crs: str | None) -> "Plane":
        if not is_geographic(crs):
            return cls(np.ones(2), 1.0, False)
        narrowing = np.cos(np.radians(points[np.isfinite(points[:, 1]), 1])).clip(0.01)
        usual = float(np.median(narrowing))
        flattened = 1 - _ECCENTRICITY_SQUARED * (1 - usual**2)
        radii = _EQUATOR / flattened**0.5 * np.array([usual, (1 - _ECCENTRICITY_SQUARED) / flattened])
        return cls(np.radians(radii), 1.01 * usual / float(narrowing.min()), True)

    def in_space(self, points: Array) -> Array:
        return in_space(points, self.geographic)

    def apart(self, these: Array, those: Array) -> Array:
        return np.asarray(np.linalg.norm(self.in_space(these) - self.in_space(those), axis=1))


def in_space(points: Array, geographic: bool) -> Array:
    """Points between which a straight line is a fair distance: degrees become metres on a globe."""
    if not geographic:
        return points
    east, north = np.radians(points.T)
    axes = [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    return np.column_stack([_EARTH * axis for axis in axes])
