"""A layer's lines as flat arrays, measured, and where on them things lie."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from defloc.errors import InputError
from defloc.files.gis import systems
from defloc.kernels.arrays import Array
from defloc.kernels.r_tree import RTree
from defloc.model.polylines import Polylines

_SAME_SHARE = 1e-6  # of the layer's width: what stands for a metre where the unit is unknown


@dataclass(frozen=True, eq=False)
class Linework:
    """Unbroken lines. A row of the layer has one, or several if it is in parts."""

    paths: Polylines
    row: Array  # by line
    level: Array  # by vertex: two are on one level if they differ by a half or less
    steps: Array  # by vertex: the length to the next of its line
    crs: str | None = None

    @classmethod
    def of(cls, shapes: Any) -> tuple["Linework", Array]:
        """Not yet measured, and all on one level. With it comes the height of each vertex, or NaN."""
        shapely = systems.geo("shapely", "reading a GIS layer")
        points, row = shapely.get_coordinates(shapes, include_z=True), np.arange(len(shapes))
        if (in_parts := shapely.get_num_geometries(shapes) > 1).any():
            shapes = shapes.copy()
            shapes[in_parts] = shapely.line_merge(shapes[in_parts], directed=True)
            shapes, row = shapely.get_parts(shapes, return_index=True)
            points = shapely.get_coordinates(shapes, include_z=True)
        if not len(points):
            raise InputError("the layer's lines are all empty")
        counts = shapely.get_num_coordinates(shapes)
        paths = Polylines.counted(counts[counts > 0], points[:, :2].copy())
        return cls(paths, row[counts > 0], np.zeros(len(points)), np.zeros(len(points))), points[:, 2]

    @property
    def points(self) -> Array:
        return self.paths.points

    @property
    def line(self) -> Array:
        """By vertex."""
        return self.paths.line

    @cached_property
    def is_end(self) -> Array:
        """By vertex."""
        mask = np.zeros(len(self.points), bool)
        mask[self.paths.first[:-1]] = mask[self.paths.first[1:] - 1] = True
        return mask

    @cached_property
    def metre(self) -> float:
        """In the unit of distances."""
        return 1 / systems.unit(self.crs)[1] if self.crs else _SAME_SHARE * float(np.ptp(self.points, axis=0).max())

    @cached_property
    def plane(self) -> systems.Plane:
        return systems.Plane.around(self.points, self.crs)

    def shapes(self, lines: Array) -> Any:
        """shapely's for these lines, on the `plane`."""
        distinct, index = np.unique(lines, return_inverse=True)
        paths, shapely = self.paths.take(distinct), systems.geo("shapely", "reading a GIS layer")
        return shapely.linestrings(paths.points * self.plane.scale, indices=paths.line)[index.reshape(lines.shape)]

    @cached_property
    def boxes(self) -> Array:
        """By line, on the `plane`."""
        corners = [each.reduceat(self.points, self.paths.first[:-1]) for each in (np.minimum, np.maximum)]
        return np.hstack([corner * self.plane.scale for corner in corners])

    @cached_property
    def tree(self) -> RTree:
        return RTree(self.boxes)

    def by_row(self, rows: int) -> Polylines:
        return Polylines.counted(np.bincount(self.row, self.paths.counts, rows).astype(np.int64), self.points)

    def locate(self, lines: Array, points: Array) -> Array:
        """The place on each of these lines that is nearest its point: a vertex, plus the share of the next step."""
        shapely = systems.geo("shapely", "reading a GIS layer")
        share = shapely.line_locate_point(
            self.shapes(lines), shapely.points(points * self.plane.scale), normalized=True
        )
        flat = self.paths.moved(self.points * self.plane.scale)
        return flat.index_at(np.nan_to_num(share), lines)

    def returns(self, reach: float) -> tuple[Array, Array]:
        """The ends that come within `reach` of their own line again, as a turning loop does; and the places there."""
        steps = np.flatnonzero((np.diff(self.line) == 0) & (self.paths.counts[self.line[1:]] > 3))
        flat, run = self.points * self.plane.scale, np.cumsum(self.steps) - self.steps
        move, ends, places = flat[steps + 1] - flat[steps], [], []
        for end in (self.paths.first[:-1][self.line[steps]], self.paths.first[1:][self.line[steps]] - 1):
            away, size = flat[end] - flat[steps], np.square(move).sum(axis=1)
            share = np.divide((away * move).sum(axis=1), size, out=np.zeros(len(size)), where=size > 0).clip(0, 1)
            near = np.hypot(*(away - share[:, None] * move).T) <= reach
            near &= np.abs(run[steps] + share * self.steps[steps] - run[end]) > 4 * reach
            ends.append(end[near])
            places.append((steps + share)[near])
        return np.concatenate(ends), np.concatenate(places)

    def at(self, places: Array, values: Array) -> Array:
        """`values` by vertex, at places between vertices."""
        vertex, share = places.astype(np.int64), (places % 1).reshape(-1, *[1] * (values.ndim - 1))
        return np.asarray(values[vertex] + share * (values[np.minimum(vertex + 1, len(values) - 1)] - values[vertex]))

    def with_vertices(self, places: Array, points: Array) -> tuple["Linework", Array]:
        """With these `points` as new vertices at these `places`; and the new index of each vertex, old and then new."""
        every = np.append(np.arange(len(self.points)), places)
        order = np.argsort(every, kind="stable")
        every, vertex = every[order], every[order].astype(np.int64)
        counts = np.bincount(self.line[vertex], minlength=len(self.row))
        changed = replace(
            self,
            paths=Polylines.counted(counts, np.vstack([self.points, points])[order]),
            level=np.append(self.level, self.at(places, self.level))[order],
            steps=self.steps[vertex] * np.diff(every, append=every[-1]),
        )
        return changed, np.argsort(order)
