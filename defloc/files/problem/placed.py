"""A network by index, with its coordinates, while a problem is being put on it."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from defloc.errors import note
from defloc.files.common.raw_network import Point, RawNetwork
from defloc.files.gis import systems
from defloc.kernels.arrays import Array
from defloc.model.edge_arrays import EdgeArrays
from defloc.model.grid import Grid
from defloc.model.labels import Label, Labels
from defloc.model.polylines import Polylines


@dataclass(frozen=True, eq=False)
class PlacedNetwork:
    edges: EdgeArrays
    rows: Array | None  # by edge: its row in the table of edges, if there is one
    positions: Array | None = None  # NaN for a node that has none
    crs: str | None = None
    shapes: Polylines | None = None  # by edge, drawn either way
    grid: Grid | None = None

    @classmethod
    def of(cls, raw: RawNetwork) -> "PlacedNetwork":
        edges = raw.arrays()
        rows = None if raw.edge_table is None else raw.rows()
        network = cls(edges, rows, None, raw.crs, raw.shapes, raw.grid)
        return replace(
            network, positions=network.array(raw.positions) if isinstance(raw.positions, Mapping) else raw.positions
        )

    @property
    def labels(self) -> Labels:
        return self.edges.labels

    def array(self, positions: Mapping[Label, Point]) -> Array | None:
        nowhere = np.nan, np.nan
        return np.array([positions.get(node, nowhere) for node in self.labels.names], float) if positions else None

    @cached_property
    def placed(self) -> Array:
        """The nodes that have coordinates."""
        return np.zeros(0, np.int64) if self.positions is None else np.flatnonzero(~np.isnan(self.positions[:, 0]))

    @cached_property
    def points(self) -> Array:
        """Theirs."""
        return np.zeros((0, 2)) if self.positions is None else self.positions[self.placed]

    @cached_property
    def plane(self) -> systems.Plane:
        return systems.Plane.around(self.points, self.crs)

    @cached_property
    def width(self) -> float:
        corners = self.points if self.shapes is None else np.vstack([self.points, self.shapes.points])
        return float(np.linalg.norm(np.ptp(self.plane.in_space(corners), axis=0)))

    @cached_property
    def cells(self) -> Array:
        """On a raster, by cell and with one more for the outside: its node, or -1."""
        assert self.grid and self.positions is not None
        return np.append(self.grid.nodes(self.positions), -1)

    def nearest(self, points: Array) -> tuple[Array, Array]:
        """The node nearest each point, and how far off it is."""
        from scipy.spatial import KDTree

        assert self.positions is not None
        nodes = self.cells[self.grid.cell_at(points)] if self.grid else np.full(len(points), -1)
        left = np.flatnonzero((nodes < 0) & np.isfinite(points).all(axis=1))
        space, wanted = self.plane.in_space(self.points), self.plane.in_space(points[left])
        if len(left) == 1:
            nodes[left] = self.placed[np.square(space - wanted).sum(axis=1).argmin()]
        elif len(left):
            nodes[left] = self.placed[KDTree(space, balanced_tree=False).query(wanted)[1]]
        with np.errstate(invalid="ignore"):
            return nodes, np.where(nodes < 0, np.inf, self.plane.apart(points, self.positions[nodes]))

    @cached_property
    def lines(self) -> Polylines:
        """By edge, from its tail to its head: its shape, or else a straight line."""
        assert self.positions is not None
        tails, heads = self.positions.take([self.edges.tail, self.edges.head], axis=0)
        if self.shapes is None:
            return Polylines.straight(tails, heads)
        start, end = self.shapes.ends()
        forward = np.hypot(*(start - tails).T) + np.hypot(*(end - heads).T)
        turned = np.hypot(*(start - heads).T) + np.hypot(*(end - tails).T) < forward
        return self.shapes.take(np.arange(len(tails)), turned).or_else(Polylines.straight(tails, heads))

    @cached_property
    def streets(self) -> Any:
        """A shapely tree of the `lines`, on the `plane`."""
        shapely, drawn = systems.geo("shapely", "finding streets"), np.isfinite(self.lines.points).all(axis=1)
        shapes = shapely.linestrings(np.nan_to_num(self.lines.points) * self.plane.scale, indices=self.lines.line)
        shapes[self.lines.line[~drawn]] = None
        return shapely.STRtree(shapes)

    def in_system(self, crs: str | None) -> "PlacedNetwork":
        return self if crs == self.crs else replace(self, crs=crs)

    def renamed(self, names: list[Label]) -> "PlacedNetwork":
        return replace(self, edges=replace(self.edges, labels=Labels(names)))

    def without_zones(self, first: int, sources: Collection[Label], cores: Collection[Label]) -> "PlacedNetwork":
        """Less the nodes below `first` that are neither source nor core. All stay until those are set."""
        if first <= 1 or not (sources and cores):
            return self
        names, edges = self.labels.names, self.edges
        zone = np.array([int(node) < first for node in names])
        no_exit, no_entry = (zone & ~np.isin(names, list(each)) for each in (sources, cores))
        kept, stays = np.flatnonzero(~no_exit[edges.tail] & ~no_entry[edges.head]), ~(no_exit & no_entry)
        if dropped := np.count_nonzero(~stays):
            note(f"dropped {dropped:,} zones (nodes below {first}), which no route may pass through")
        index, labels = np.cumsum(stays) - 1, Labels(self.labels.of(np.flatnonzero(stays)))
        return PlacedNetwork(
            EdgeArrays(labels, index[edges.tail[kept]], index[edges.head[kept]], edges.length[kept]),
            None if self.rows is None else self.rows[kept],
            None if self.positions is None else self.positions[stays],
            self.crs,
            None if self.shapes is None else self.shapes.take(kept),
        )
