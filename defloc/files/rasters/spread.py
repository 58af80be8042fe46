"""How long each step from a cell takes: by the cell's time or speed, the step's length, and the wind."""

from typing import NamedTuple

import numpy as np

from defloc.errors import InputError, note
from defloc.files.gis import systems
from defloc.files.rasters.opening import Raster
from defloc.kernels.arrays import Array
from defloc.model.quantities import LARGEST

STEPS = ((0, 1), (1, -1), (1, 0), (1, 1))  # down and across; the other four are these backwards
_MOST_STRETCH = 0.02  # The equal-area systems of national fuel maps stay within this, and their cells count as square.
_MOST_SKEW = 3  # degrees between the map's north and true north that pass without a note


class Steps(NamedTuple):
    """Each is by row, and the last two first by step."""

    width: Array  # of a cell, in metres, or in the map's unit if its system is unknown
    span: Array  # a step's length, where one along the row is 1
    bearing: Array  # in radians, clockwise from north
    on_the_ground: bool = False  # whether the map is too distorted to take shapes and north from

    @classmethod
    def on(cls, raster: Raster) -> "Steps":
        starts, crs = _middle_column(raster), raster.crs
        moves = np.array([raster.grid.matrix[:, :2] @ (across, down) for down, across in STEPS])
        drawn, bearings = (np.tile(each(*moves.T)[:, None], len(starts)) for each in (np.hypot, np.arctan2))
        as_drawn = cls(drawn[0] * systems.unit(crs)[1], drawn / drawn[0], bearings)
        if crs is None:
            return as_drawn
        ends, geographic = [starts + move for move in moves], systems.is_geographic(crs)
        if geographic and not systems.could_be_degrees(starts):
            raise InputError("the coordinates are not degrees, as their system says; --crs names another")
        if geographic:  # No step leaves the last row, which may touch a pole.
            ends = [np.clip(each, (-720, -90), (720, 90)) for each in ends]
        ground = np.array([systems.on_the_ground(starts, each, crs) for each in ends])
        if not np.all(ground[0] > 0):
            if geographic:
                raise InputError("its cells have no width")
            note(f"it lies outside its coordinate system, {systems.in_brief(crs)}; --crs names another")
            return as_drawn
        if geographic or np.abs(ground / ground[0] / as_drawn.span - 1).max() > 2 * _MOST_STRETCH:
            return cls(ground[0], ground / ground[0], np.array([_bearings(starts, each, crs) for each in ends]), True)
        is_stretched = np.abs(ground[0] / as_drawn.width - 1).max() > _MOST_STRETCH
        return as_drawn._replace(width=ground[0]) if is_stretched else as_drawn


def _bearings(starts: Array, ends: Array, crs: str) -> Array:
    """From true north."""
    here, there = (systems.converted(each, crs, systems.DEGREES) for each in (starts, ends))
    with np.errstate(invalid="ignore"):
        east, north = ((there - here + 180) % 360 - 180).T
        return np.asarray(np.arctan2(east * np.cos(np.radians(here[:, 1])), north))


def _middle_column(raster: Raster) -> Array:
    return raster.grid.middles(np.arange(raster.grid.rows), np.full(raster.grid.rows, raster.grid.columns // 2))


def crossing_times(raster: Raster, meaning: str, steps: Steps) -> Array:
    """By cell: the time to cross its width, or NaN. `meaning` is what its value is, a "time" or a "speed"."""
    values = raster.values
    for row, column in np.argwhere((values < 0) | (values >= LARGEST))[:1]:
        raise InputError(
            f"row {row}, column {column}: {values[row, column]:g} is not a {meaning}; "
            "mark a cell that cannot be crossed as nodata, NaN or infinite"
        )
    if meaning == "time":
        return values
    with np.errstate(over="ignore"):
        return np.asarray(steps.width[:, None] / np.where(values > 0, values, np.nan))


class Wind(NamedTuple):
    """The fire's ellipse in each cell, with its origin at the rear focus."""

    east: Array  # the eccentricity, as a vector along the heading
    north: Array

    @classmethod
    def of(cls, heading: Array, elongation: Array, passable: Array) -> "Wind":
        """Each is an array by cell. Where either has no data, there is no wind."""
        for name, values, wrong in (
            ("heading", heading, abs(heading) > 720),
            ("elongation", elongation, elongation < 1),
        ):
            for row, column in np.argwhere(wrong & passable)[:1]:
                meant = "in degrees" if name == "heading" else "a length over a breadth, so 1 or more"
                raise InputError(f"--{name}: row {row}, column {column}: {values[row, column]:g} is not {meant}")
        calm = np.isnan(heading) | np.isnan(elongation) | ~passable
        if count := np.count_nonzero(calm & passable):
            note(f"cells with no heading or no elongation have no wind: {count:,}")
        eccentricity = np.sqrt(1 - np.where(calm, 1, elongation).clip(max=1000) ** -2.0)
        angle = np.radians(np.where(calm, 0, heading))
        return cls(eccentricity * np.sin(angle), eccentricity * np.cos(angle))

    def slowing(self, bearing: Array) -> Array:
        """By cell: how many times as long a step on this bearing, by row, takes as one along the heading."""
        along = self.east * np.sin(bearing)[:, None] + self.north * np.cos(bearing)[:, None]
        return np.asarray((1 - along) / (1 - np.hypot(self.east, self.north)))


def note_skew(raster: Raster, steps: Steps) -> None:
    if raster.crs and not steps.on_the_ground:
        middle = _middle_column(raster)[[raster.grid.rows // 2]]
        if abs(skew := np.degrees(_bearings(middle, middle + np.array([0, 100]), raster.crs)[0])) > _MOST_SKEW:
            note(f"the heading is from the map's north; for one from true north, add {-skew:.0f} degrees to it")
