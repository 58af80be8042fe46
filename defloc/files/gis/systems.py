"""Coordinate systems, and the libraries of the extra `geo` that know them."""

from importlib import import_module
from typing import Any

import numpy as np

from defloc.errors import InputError, shown
from defloc.kernels.compiling import Array

DEGREES = "EPSG:4326"
_EARTH = 6_371_008.8  # its mean radius in metres


def geo(module: str, purpose: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise InputError(
            f'{purpose} needs {module}, of the extra "geo": pip install ".[geo]" in defloc\'s folder'
        ) from None


def system(crs: str) -> Any:
    """The horizontal part of a system, as pyproj's."""
    pyproj = geo("pyproj", "a coordinate system")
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
    return "m" if axis.unit_conversion_factor == 1 else axis.unit_name, float(axis.unit_conversion_factor)


def converted(points: Array, source: str, target: str) -> Array:
    if source.upper() == target.upper():
        return points
    pyproj = geo("pyproj", "a coordinate system")
    try:
        transformer = pyproj.Transformer.from_crs(system(source), system(target), always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(f"cannot convert coordinates from {in_brief(source)} to {in_brief(target)}") from None
    return np.column_stack(transformer.transform(*points.T.tolist()))


def on_the_ground(starts: Array, ends: Array, crs: str) -> Array:
    """The metres between pairs of points, along the ellipsoid."""
    if not is_geographic(crs) or system(crs).axis_info[0].unit_name.lower() != "degree":
        starts, ends = converted(starts, crs, DEGREES), converted(ends, crs, DEGREES)
    ellipsoid = geo("pyproj", "a coordinate system").Geod(ellps="WGS84")
    return np.asarray(ellipsoid.inv(*starts.T.tolist(), *ends.T.tolist())[2])


def in_space(points: Array, geographic: bool) -> Array:
    """Points between which a straight line is a fair distance: degrees become metres on a globe."""
    if not geographic:
        return points
    east, north = np.radians(points.T)
    axes = [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    return np.column_stack([_EARTH * axis for axis in axes])
