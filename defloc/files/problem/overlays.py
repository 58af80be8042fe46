"""Layers and rasters laid over a network: which of its nodes and edges each feature takes in."""

from typing import Any, NamedTuple

import numpy as np

from defloc.errors import InputError, note
from defloc.files.gis import systems
from defloc.files.gis.features import Layer, check_coordinates
from defloc.files.problem.placed import PlacedNetwork
from defloc.files.rasters.opening import Raster
from defloc.files.rasters.resampling import resampled
from defloc.kernels.arrays import Array

_PURPOSE = "a layer of places"
_TOUCHING = 0.02  # metres: what rounding and reprojecting may do to a node that lies on a line
_MARGIN = 0.002  # of a cell: a polygon that overlaps one by less only borders on it
_PIECES = 200  # into which a side as long as the layer is wide is cut
_POINT, _COLLECTIONS = 0, (4, 5, 6, 7)  # shapely's numbers for kinds of geometry


class Shapes(NamedTuple):
    """A layer's points, lines and polygons, each on its own, in the network's coordinates."""

    parts: Any
    feature: Array  # by part

    @classmethod
    def of(cls, layer: Layer, network: PlacedNetwork) -> "Shapes":
        shapely = systems.geo("shapely", _PURPOSE)
        check_coordinates(layer.table, layer.shapes, np.inf)
        if not len(points := shapely.get_coordinates(layer.shapes)):
            raise InputError("the layer has no shapes")
        parts, feature = shapely.force_2d(layer.shapes), np.arange(len(layer.shapes))
        crs = systems.of_layer(layer.crs, None, points)
        if (
            crs is None
            and network.crs
            and systems.could_be_degrees(points)
            and network.nearest(points[:1])[1][0] > network.width
        ):
            note("its coordinates are taken as longitude and latitude, since as x and y they lie far from the network")
            crs = systems.DEGREES
        if crs and network.crs and crs != network.crs:
            # A long side is not straight in another system.
            parts = shapely.segmentize(parts, float(np.ptp(points, axis=0).max()) / _PIECES or 1)
            moved = systems.converted(shapely.get_coordinates(parts), crs, network.crs)
            if not np.isfinite(moved).all():
                raise InputError(f"it lies outside the network's coordinate system, {systems.in_brief(network.crs)}")
            parts = shapely.set_coordinates(parts, moved)
        parts = shapely.make_valid(parts)
        while np.isin(shapely.get_type_id(parts), (-1, *_COLLECTIONS)).any():
            parts, index = shapely.get_parts(parts, return_index=True)
            feature = feature[index]
        return cls(parts, feature).chosen(~shapely.is_empty(parts))

    def chosen(self, which: Array) -> "Shapes":
        return Shapes(self.parts[which], self.feature[which])

    @property
    def is_point(self) -> Array:
        return np.asarray(systems.geo("shapely", _PURPOSE).get_type_id(self.parts) == _POINT)

    def spots(self) -> Array:
        """A point on each."""
        shapely = systems.geo("shapely", _PURPOSE)
        return np.asarray(shapely.get_coordinates(shapely.point_on_surface(self.parts)))


def shares_inside(shapes: Shapes, network: PlacedNetwork, features: int) -> Array:
    """By feature: how much of its area, or else of its length, lies on a raster. On other networks all of it does."""
    shapely, shares = systems.geo("shapely", _PURPOSE), np.ones(features)
    if grid := network.grid:
        parts = shapely.transform(shapes.parts, grid.to_cells)
        inside = shapely.intersection(parts, shapely.box(0, 0, grid.columns, grid.rows))
        for measure in (shapely.length, shapely.area):
            part, whole = (np.bincount(shapes.feature, measure(each), features) for each in (inside, parts))
            np.divide(part, whole, out=shares, where=whole > 0)
    return np.where(shares > 1 - _MARGIN, 1, shares.round(9))


def touched_nodes(shapes: Shapes, network: PlacedNetwork) -> tuple[Array, Array]:
    """Pairs of a feature and a node that it touches. On a raster, a node is its whole cell."""
    shapely = systems.geo("shapely", _PURPOSE)
    if not len(shapes.parts):
        return shapes.feature, shapes.feature
    if network.grid:
        part, nodes = _touched_cells(shapes, network)
    else:
        tree = shapely.STRtree(shapely.points(network.points * network.plane.scale))
        part, nodes = tree.query(_on_plane(shapes, network), "dwithin", _tolerance(network))
        nodes = network.placed[nodes]
    return shapes.feature[part], nodes


def touched_edges(shapes: Shapes, network: PlacedNetwork) -> Array:
    """The edges that run through one of the `shapes`, or cross it or follow it; not those that only end on it."""
    shapely, tolerance = systems.geo("shapely", _PURPOSE), _tolerance(network)
    parts = _on_plane(shapes, network)
    part, edges = network.streets.query(parts, "dwithin", tolerance)
    lines = network.streets.geometries[edges]
    ends = shapely.buffer(shapely.boundary(lines), 100 * tolerance, quad_segs=2)
    inner = shapely.difference(lines, ends)
    return np.unique(edges[shapely.dwithin(np.where(shapely.is_empty(inner), lines, inner), parts[part], tolerance)])


def crossings(shapes: Shapes, network: PlacedNetwork) -> tuple[Array, Array]:
    """Where a line, or a polygon's border, meets a street; and that street's edge."""
    shapely, parts = systems.geo("shapely", _PURPOSE), _on_plane(shapes, network)
    borders = np.where(shapely.get_dimensions(parts) == 2, shapely.boundary(parts), parts)
    part, edges = network.streets.query(borders, "intersects")
    points, pair = shapely.get_coordinates(
        shapely.intersection(borders[part], network.streets.geometries[edges]), return_index=True
    )
    distinct = np.unique(np.rint(points / _tolerance(network)), axis=0, return_index=True)[1]
    return points[distinct] / network.plane.scale, edges[pair[distinct]]


def _on_plane(shapes: Shapes, network: PlacedNetwork) -> Any:
    return systems.geo("shapely", _PURPOSE).transform(shapes.parts, lambda points: points * network.plane.scale)


def _tolerance(network: PlacedNetwork) -> float:
    return _TOUCHING / systems.unit(network.crs)[1] if network.crs else 1e-7 * network.width


def _touched_cells(shapes: Shapes, network: PlacedNetwork) -> tuple[Array, Array]:
    """Each shape is burnt into a window of its own, so that shapes may overlap."""
    shapely, rasterio, features = (
        systems.geo(module, _PURPOSE) for module in ("shapely", "rasterio", "rasterio.features")
    )
    grid = network.grid
    assert grid
    parts = shapely.transform(shapes.parts, grid.to_cells)
    shrunk = shapely.buffer(parts, -_MARGIN, join_style="mitre")
    parts = np.where(shapely.is_empty(shrunk), parts, shrunk)
    bounds = np.floor(shapely.bounds(parts)) + np.array([0, 0, 1, 1])
    windows = bounds.clip(0, 2 * [grid.columns, grid.rows]).astype(int).tolist()
    found = []
    with rasterio.Env():
        for part, (west, north, east, south), whole in zip(parts, windows, bounds.tolist(), strict=True):
            burnt = np.ones((south - north, east - west))
            if burnt.size > 1 or (burnt.size and whole != [west, north, east, south]):
                place = rasterio.Affine(1, 0, west + 1, 0, 1, north + 1)  # rasterio takes no identity.
                burnt = features.rasterize(
                    [shapely.transform(part, lambda at: at + 1)],
                    burnt.shape,
                    transform=place,
                    all_touched=True,
                    dtype="uint8",
                )
            rows, columns = np.nonzero(burnt)
            found.append(network.cells[(north + rows) * grid.columns + west + columns])
    part, nodes = np.repeat(np.arange(len(found)), [*map(len, found)]), np.concatenate(found)
    return part[nodes >= 0], nodes[nodes >= 0]


def at_nodes(raster: Raster, network: PlacedNetwork, method: str) -> Array:
    """By node: the raster's value there, or NaN. `method` is how it is resampled to another raster."""
    assert network.positions is not None
    if network.grid:
        return np.asarray(
            resampled(raster, network.grid, network.crs, method).flat[network.grid.cell_at(network.positions)]
        )
    points = converted(network.positions, network.crs, raster.crs)
    return np.asarray(np.append(raster.values, np.nan)[raster.grid.cell_at(points)])


def converted(points: Array, source: str | None, target: str | None) -> Array:
    """Where either system is unknown, the two are taken to be one."""
    return systems.converted(points, source, target) if source and target else points
