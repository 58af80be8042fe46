"""Opening a raster: a GeoTIFF or an ASCII grid with its sidecars, through rasterio, or a numpy array."""

import io
import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from defloc.errors import InputError, located, note, read_as, shown
from defloc.files.common.input_file import InputFile, ReadOptions
from defloc.files.gis import systems
from defloc.files.gis.features import credit_in
from defloc.files.gis.sidecars import Parts, beside, copied
from defloc.files.graphs.graphml import elements
from defloc.kernels.arrays import Array
from defloc.model.grid import Grid
from defloc.model.labels import whole_number
from defloc.support import limits

TIFF = rb"II[*+]\0|MM\0[*+]"  # how one begins
_GRID_HEADER = ("ncols", "nrows", "xll", "yll", "cellsize", "dx", "dy", "nodata")
UNPLACED = (1.0, 0.0, -0.5, 0.0, -1.0, 0.5)  # x is the column and y minus the row, so a map is the right way up.
_SIDECARS = {
    ".aux.xml": ("{}.aux.xml",),
    ".msk": ("{}.msk",),
    ".wld": (".tfw", "{}w", ".wld"),
    ".prj": (".prj",),
}
_HARMLESS = ("", "IMAGE_STRUCTURE", "xml:ESRI", "ESRI", "Esri")  # domains of metadata that name no file


class Raster(NamedTuple):
    values: Array  # floats, with NaN where there is no data
    grid: Grid
    placed: bool = False  # whether the grid has coordinates of its own
    crs: str | None = None
    title: str = ""  # its name and its band's
    has_palette: bool = False
    credit: str = ""


def check_size(rows: int, columns: int) -> None:
    limits.within(rows * columns, limits.MOST_NODES, "cells", f"{rows:,} rows of {columns:,}")


def npy_raster(file: InputFile) -> Raster:
    with read_as("a numpy array"):
        stream = io.BytesIO(file.content)
        first = np.lib.format.read_magic(stream) == (1, 0)
        shape = (np.lib.format.read_array_header_1_0 if first else np.lib.format.read_array_header_2_0)(stream)[0]
        limits.within(int(np.prod(shape, dtype=object)), limits.MOST_NODES, "cells", f"the shape {shape}")
        array = np.load(io.BytesIO(file.content), allow_pickle=False)
    return array_raster(array, file.options)._replace(title=file.path.name)


def array_raster(array: Any, options: ReadOptions) -> Raster:
    if array.ndim == 3 and len(array) == 1:  # as rasterio reads a band
        array = array[0]
    if array.ndim != 2 or array.dtype.kind not in "iufb" or not array.size:
        raise InputError(f"a raster is a two-dimensional array of numbers, not {array.dtype} of shape {array.shape}")
    check_size(*array.shape)
    if options.crs:
        raise InputError("an array has no coordinates for --crs to describe; save it as a GeoTIFF")
    return Raster(_floats(array), Grid(array.shape[0], array.shape[1], UNPLACED))


def geotiff(file: InputFile) -> Raster:
    return _opened(file, file.content, "GTiff", ".tif")


def ascii_grid(file: InputFile) -> Raster:
    """GDAL reads a word that is no number as 0, and 1,5 in either way; so it is given only plain numbers."""
    lines = [line for line in file.content.splitlines() if line.strip()]
    header = [line for line in lines[:10] if line.lower().lstrip().startswith(_GRID_HEADER)]
    size = [whole_number(line.split()[-1]) or 0 for line in header[:2]]
    check_size(size[1], size[0])
    words = " ".join(lines[len(header) :]).split()
    if len(words) != size[0] * size[1]:
        raise InputError(f"its header announces {size[0] * size[1]:,} cells, but it has {len(words):,}")
    if not (values := numbers(words, size[0])).size or not np.isfinite(values).all():
        words = [word if np.isfinite(value) else "nan" for word, value in zip(words, values.flat, strict=True)]
    return _opened(file, "\n".join([*header, " " + " ".join(words), ""]).encode(), "AAIGrid", ".asc")


def numbers(words: list[str], columns: int) -> Array:
    """The cells of a grid in text, row by row."""
    try:
        return np.array(words, float).reshape(-1, columns or 1)
    except ValueError:
        for index, word in enumerate(words):
            with located("row {}, column {}".format(*divmod(index, columns))):
                try:
                    float(word)
                except ValueError:
                    raise InputError(f"{shown(word)} is not a number") from None
        raise


def with_sidecars(file: InputFile, values: Array, grid: Grid) -> Raster:
    """For a raster that was parsed here. GDAL is left to apply what lies beside it."""
    rasterio = systems.geo("rasterio", "reading a raster")
    profile = {"height": grid.rows, "width": grid.columns, "count": 1, "transform": rasterio.Affine(*grid.transform)}
    with read_as("a raster"), rasterio.MemoryFile() as memory:
        with memory.open(driver="GTiff", dtype="float64", **profile) as copy:
            copy.write(values, 1)
        data = memory.read()
    return _opened(file, data, "GTiff", ".tif")._replace(grid=grid, placed=True)


def _opened(file: InputFile, data: bytes, driver: str, suffix: str) -> Raster:
    """Naming the driver keeps GDAL from taking the file for one that points elsewhere."""
    rasterio, others = systems.geo("rasterio", "reading a raster"), _sidecars(file.path)
    parts = {suffix: data} | {
        name if name in (".wld", ".prj") else suffix + name: each for name, each in others.items()
    }
    with read_as(f"a raster ({file.format})"), copied(parts) as copy, rasterio.Env(AAIGRID_DATATYPE="Float64"):
        if ".msk" in others:
            with rasterio.open(f"{copy}.msk", driver="GTiff") as mask:
                _check_references(mask)
                masked = mask.shape
        with rasterio.open(copy, driver=driver) as raster:
            _check_references(raster)
            check_size(raster.height, raster.width)
            band = _band(raster, file.options.layer)
            own = file.options.crs or (raster.crs.to_wkt() if raster.crs else _stated_system(others))
            if ".msk" in others and masked != raster.shape:
                raise InputError(f"its mask {file.path.name}.msk is of another size")
            if not (placed := not raster.transform.is_identity) and ".wld" in others:
                note("the world file beside it is not six numbers, and is not used")
            if placed and not abs(raster.transform.determinant) > 0:
                raise InputError("its cells have no width")
            return Raster(
                _cells(raster, band, others.get(".aux.xml", b"") if driver == "AAIGrid" else b""),
                Grid(raster.height, raster.width, tuple(raster.transform[:6]) if placed else UNPLACED),
                placed,
                systems.system_name(own) if placed else None,
                f"{file.path.name} {raster.descriptions[band - 1] or ''}",
                raster.colorinterp[band - 1].name == "palette",
                credit_in(raster.tags()),
            )


def _stated_system(sidecars: Parts) -> str | None:
    """GDAL looks for a .prj only beside an ASCII grid."""
    try:
        return systems.system_name(sidecars.get(".prj", b"").decode("latin-1").strip() or None)
    except InputError:
        note("the .prj beside it is not understood, so its coordinate system is unknown; --crs names it")
        return None


def _sidecars(path: Path) -> Parts:
    found = beside(path, _SIDECARS)
    if ".msk" in found and not re.match(TIFF, found[".msk"]):
        raise InputError(f"its mask {path.name}.msk is not a TIFF, as a mask must be")
    if ".aux.xml" in found:
        try:
            found[".aux.xml"] = _without_references(found.pop(".aux.xml").decode("utf-8-sig", "replace"))
        except InputError as error:
            note(f"{path.name}.aux.xml is not used, nor any nodata value in it: {error}")
    return found


def _without_references(text: str) -> bytes:
    """GDAL's file of further facts. It may give a coordinate system by a URL, or name a file of overviews."""
    from xml.etree.ElementTree import tostring

    root = None
    for name, root in elements(text) if text.strip() else ():
        name = name.casefold()
        if name == "metadata" and not ({*root.attrib.values()} <= {*_HARMLESS, "xml"}):
            root.clear()
        if name == "gcplist":
            root.clear()
        if name == "srs" and (system := (root.text or "").strip()):
            systems.check_self_contained(system)
            if not re.match(r"(?i)\w+\[|epsg:[0-9]+$|\+proj=", system):
                note("a coordinate system beside it is not written out, and a link is not followed; --crs names it")
                root.tag, root.text = "Unused", None
    return b"<PAMDataset/>" if root is None else bytes(tostring(root))


def _check_references(raster: Any) -> None:
    """GDAL would open this file while it looks for a mask."""
    if raster.tags(ns="OVERVIEWS"):
        raise InputError("it refers to another file for its overviews, which is never opened; save it again without")


def _band(raster: Any, layer: str | None) -> int:
    bands = [band for band, use in zip(raster.indexes, raster.colorinterp, strict=True) if use.name != "alpha"]
    if layer is None and len(bands) == 1:
        return int(bands[0])
    if layer is not None and layer in raster.descriptions:
        return int(raster.descriptions.index(layer)) + 1
    if (band := whole_number(layer or "")) is None or band not in bands:
        wrong = f"there is no band {shown(layer)}: " if layer else ""
        raise InputError(f"{wrong}it has {len(bands)} bands; choose with --layer, or as FILE:BAND, by a number from 1")
    return band


def _cells(raster: Any, band: int, unheeded: bytes) -> Array:
    """GDAL heeds only one of a mask, a nodata value and an alpha band, and for an ASCII grid no nodata beside it."""
    values = raster.read(band, masked=True)
    if values.dtype.kind not in "iuf":
        raise InputError(f"its cells hold {values.dtype}, not real numbers")
    for nodata in {raster.nodatavals[band - 1], *map(float, re.findall(rb"<NoDataValue[^>]*>([^<]+)", unheeded))} - {
        None
    }:
        values[values.data == nodata] = np.ma.masked
    for alpha in (each for each, use in zip(raster.indexes, raster.colorinterp, strict=True) if use.name == "alpha"):
        values[raster.read(alpha) == 0] = np.ma.masked
    return np.asarray(_floats(values) * raster.scales[band - 1] + raster.offsets[band - 1])


def _floats(values: Any) -> Array:
    """With NaN for what is masked or infinite. A narrow float stands for the shortest decimal that prints it."""
    given = np.asarray(np.ma.getdata(values))
    found = np.where(np.ma.getmaskarray(values) | np.isinf(given), np.nan, given.astype(float))
    if given.dtype.kind == "f" and given.itemsize < 8:
        left = np.flatnonzero(np.abs(found) > 0)
        for digits in range(np.finfo(given.dtype).precision, 10):
            exact = found.flat[left]
            places = digits - 1 - np.floor(np.log10(np.abs(exact)))
            up, down = 10 ** places.clip(min=0), 10 ** (-places).clip(min=0)
            short = np.rint(exact * up / down) * down / up
            with np.errstate(over="ignore"):
                fits = short.astype(given.dtype) == exact
            found.flat[left[fits]], left = short[fits], left[~fits]
    return found
