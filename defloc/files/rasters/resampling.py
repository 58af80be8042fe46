"""Putting one raster on the grid of another."""

import numpy as np

from defloc.errors import InputError, note, read_as
from defloc.files.gis import systems
from defloc.files.rasters.opening import UNPLACED, Raster
from defloc.kernels.arrays import Array
from defloc.model.grid import Grid

_METHODS = {
    "nearest": "each cell takes the value at its middle",
    "sum": "each cell's amount is shared by area",
    "max": "a cell is marked if any part of it is",
}
_ANY_PLANE = "EPSG:3857"  # for two grids in one system, which GDAL still wants named


def resampled(raster: Raster, grid: Grid, crs: str | None, method: str = "nearest") -> Array:
    """By one of the `_METHODS`. If either has no coordinates, the two must be of one shape."""
    same_system = None in (raster.crs, crs) or raster.crs == crs
    placed = raster.placed and grid.transform != UNPLACED
    if (same_system and grid.matches(raster.grid)) or (not placed and raster.grid.shape == grid.shape):
        return raster.values
    if not placed:
        sizes = (f"{rows:,} by {columns:,}" for rows, columns in (raster.grid.shape, grid.shape))
        raise InputError(
            "it or the network has no coordinates, and its {} cells are not the network's {}".format(*sizes)
        )
    rasterio, warp = (systems.geo(module, "resampling a raster") for module in ("rasterio", "rasterio.warp"))
    # GDAL's sums go wrong at the edges of either raster, so both get a margin.
    source, target = _padded(raster.grid), _padded(grid)
    values = np.full(target.shape, np.nan)
    with read_as("a raster on the network's grid"):
        warp.reproject(
            np.pad(raster.values, 2, constant_values=np.nan),
            values,
            src_transform=rasterio.Affine(*source.transform),
            dst_transform=rasterio.Affine(*target.transform),
            src_crs=_ANY_PLANE if same_system else raster.crs,
            dst_crs=_ANY_PLANE if same_system else crs,
            src_nodata=np.nan,
            dst_nodata=np.nan,
            resampling=warp.Resampling[method],
        )
    values = values[2:-2, 2:-2]
    if np.isnan(values).all():
        raise InputError(
            "it covers no cell of the network"
            + "; its system, or the network's, is unknown" * (None in (raster.crs, crs))
        )
    origin = "another grid" if same_system else systems.in_brief(raster.crs or "")
    note(f"{raster.title.strip()}: resampled from {origin} to the network's cells; {_METHODS[method]}")
    return values


def _padded(grid: Grid) -> Grid:
    (west, north), (a, b, _, d, e, _) = grid.to_map(np.array([-2.0, -2.0])).tolist(), grid.transform
    return Grid(grid.rows + 4, grid.columns + 4, (a, b, west, d, e, north))
