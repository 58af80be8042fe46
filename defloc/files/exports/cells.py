"""An answer on a raster: as a GeoTIFF, and its ground as polygons."""

from typing import Any

import numpy as np

from defloc.errors import InputError
from defloc.files.exports.scene import Scene
from defloc.files.gis import systems
from defloc.kernels.arrays import Array
from defloc.support.writing import PathLike, replacing


def check_geotiff(scene: Scene) -> None:
    if scene.grid is None:
        raise InputError("a GeoTIFF holds a raster, and this network is none; a GeoPackage holds any map")
    systems.geo("rasterio", "a GeoTIFF")
    if scene.crs is not None:
        systems.system(scene.crs)


def write_geotiff(scene: Scene, path: PathLike) -> None:
    """On the grid that the network was read from. A cell that cannot be crossed has no data in any band."""
    import rasterio

    if (outcome := scene.outcome) is None or scene.grid is None:
        raise InputError(f"{path}: a GeoTIFF shows what the invader reaches, and so needs the whole problem")
    bands = {
        "arrival": scene.in_floats(outcome.arrival),
        "lost": outcome.reached,
        "saved": outcome.saved,
        "arrival_undefended": scene.in_floats(outcome.unopposed),
        "facility": scene.mask(each.node for each in outcome.facilities if each.node is not None),
    }
    grid, crs = scene.grid, scene.crs and systems.system(scene.crs).to_wkt()
    profile = {"height": grid.rows, "width": grid.columns, "count": len(bands), "dtype": "float64", "nodata": np.nan}
    profile |= {"crs": crs, "transform": rasterio.Affine(*grid.transform), "compress": "deflate", "interleave": "band"}
    # GDAL gives a meaning to some characters of a path, so it never sees the user's.
    with replacing(path) as scratch, rasterio.MemoryFile() as memory:
        with memory.open(driver="GTiff", **profile) as file:
            for band, (name, values) in enumerate(bands.items(), 1):
                file.write(scene.on_grid(values, np.nan), band)
                file.set_band_description(band, name)
                file.set_band_unit(band, scene.unit if name.startswith("arrival") else "")
            claims = {"objective": outcome.objective, "value": outcome.value, "bound": outcome.bound}
            claims |= {"alpha": outcome.alpha, "TIFFTAG_COPYRIGHT": scene.geography.credit or None}
            file.update_tags(**{name: claim for name, claim in claims.items() if claim is not None})
        scratch.write_bytes(memory.read())


def polygons(scene: Scene, nodes: Array) -> Any:
    """The cells of the masked `nodes`, as one of shapely's multipolygons."""
    import rasterio.features
    import shapely

    assert scene.grid
    inside, place = scene.on_grid(nodes, False), rasterio.Affine(*scene.grid.transform)
    found = rasterio.features.shapes(inside.astype(np.uint8), inside, transform=place)
    return shapely.MultiPolygon([shapely.geometry.polygon.orient(shapely.geometry.shape(each)) for each, _ in found])
