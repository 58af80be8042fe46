"""A raster of crossing times as a network in which each cell has eight neighbours."""

import io
from typing import Any

import numpy as np

from defloc.errors import InputError, note, read_as, shown
from defloc.files.common.input_file import InputFile, ReadOptions
from defloc.files.common.raw_network import Edge, RawNetwork
from defloc.files.gis import systems
from defloc.files.gis.layers import beside, copied
from defloc.kernels.compiling import Array
from defloc.model.labels import whole_number
from defloc.support import limits

_STEPS = ((0, 1), (1, -1), (1, 0), (1, 1))  # down and across; the other four are these backwards
_GRID_HEADER = ("ncols", "nrows", "xll", "yll", "cellsize", "dx", "dy", "nodata")
_UNPLACED = np.array([[1.0, 0, 0], [0, -1, 0]])  # x is the column and y minus the row, so a map is the right way up.
_DRIVERS = {  # Naming the driver keeps GDAL from taking the file for one that points elsewhere.
    "geotiff": ("GTiff", (".tif", ".tfw", ".tif.aux.xml")),
    "ascii grid": ("AAIGrid", (".asc", ".prj")),
}


def cell_name(row: int, column: int) -> str:
    return f"r{row}c{column}"


def npy_network(file: InputFile) -> RawNetwork:
    with read_as("a numpy array"):
        stream = io.BytesIO(file.content)
        first = np.lib.format.read_magic(stream) == (1, 0)
        shape = (np.lib.format.read_array_header_1_0 if first else np.lib.format.read_array_header_2_0)(stream)[0]
        limits.within(int(np.prod(shape, dtype=object)), limits.MOST_NODES, "cells")
        array = np.load(io.BytesIO(file.content), allow_pickle=False)
    return array_network(array, file.options)


def array_network(array: Any, options: ReadOptions) -> RawNetwork:
    if array.ndim == 3 and len(array) == 1:  # as rasterio reads a band
        array = array[0]
    if array.ndim != 2 or array.dtype.kind not in "iuf":
        raise InputError(f"a raster is a two-dimensional array of numbers, not {array.dtype} of shape {array.shape}")
    limits.within(array.size, limits.MOST_NODES, "cells")
    times = _times(array)
    if len(times) > 2 and np.array_equal(times, times.T) and times.any() and not times.diagonal().any():
        raise InputError("this is a matrix of distances, not a raster; list its edges, or use Instance.from_networkx")
    if options.crs:
        raise InputError("an array has no coordinates for --crs to describe; save it as a GeoTIFF")
    return _network(times, None, None, options)


def raster_network(file: InputFile) -> RawNetwork:
    kind, options = file.format, file.options
    data = file.content.encode() if kind == "ascii grid" else file.content
    rasterio = systems.geo("rasterio", "reading a raster")
    driver, suffixes = _DRIVERS[kind]
    with (
        read_as(f"a raster ({kind})"),
        copied(beside(file.path, data, suffixes)) as copy,
        rasterio.Env(AAIGRID_DATATYPE="Float64"),
        rasterio.open(copy, driver=driver) as raster,
    ):
        limits.within(raster.width * raster.height, limits.MOST_NODES, "cells")
        if kind == "ascii grid":
            _check_grid(data, raster.width * raster.height)
        band = _band(raster, options.layer)
        values = raster.read(band, masked=True)
        if values.dtype.kind not in "iuf":
            raise InputError(f"its cells hold {values.dtype}, not times")
        times = _times(values) * raster.scales[band - 1] + raster.offsets[band - 1]
        placed = not raster.transform.is_identity
        # The matrix takes a column, a row and 1 to the middle of that cell.
        matrix = np.reshape(raster.transform[:6], (2, 3)) @ np.array([[1, 0, 0.5], [0, 1, 0.5], [0, 0, 1]])
        crs = systems.system_name(options.crs or (raster.crs.to_wkt() if raster.crs else None))
    return _network(times, matrix, crs, options) if placed else _network(times, None, None, options)


def _check_grid(data: bytes, cells: int) -> None:
    """GDAL reads a word that is no number as 0, and 1,5 in either way."""
    lines = [line for line in data.decode("latin-1").splitlines() if line.strip()]
    words = [word for line in lines if not line.lower().lstrip().startswith(_GRID_HEADER) for word in line.split()]
    if len(words) != cells:
        raise InputError(f"its header announces {cells:,} cells, but it has {len(words):,}")
    for word in set(words):
        float(word)


def _band(raster: Any, layer: str | None) -> int:
    bands = [band for band, use in zip(raster.indexes, raster.colorinterp, strict=True) if use.name != "alpha"]
    if layer is None and len(bands) == 1:
        if raster.colorinterp[bands[0] - 1].name == "palette":
            note("the raster has a colour table, as one of classes does, but its values are taken as times")
        return int(bands[0])
    if layer is not None and layer in raster.descriptions:
        return int(raster.descriptions.index(layer)) + 1
    if (band := whole_number(layer or "")) is None or band not in bands:
        wrong = f"there is no band {shown(layer)}: " if layer else ""
        raise InputError(f"{wrong}it has {len(bands)} bands; choose with --layer, by a number from 1")
    return band


def _times(values: Any) -> Array:
    """As floats, with NaN for a cell that cannot be crossed. A narrow float stands for the decimal that prints it."""
    times = np.asarray(np.ma.getdata(values))
    if times.dtype.kind == "f" and times.itemsize < 8:
        distinct, which = np.unique(times, return_inverse=True)
        times = distinct.astype(str).astype(float)[which].reshape(times.shape)
    return np.where(np.ma.getmaskarray(values) | (times == np.inf), np.nan, times.astype(float))


def _network(times: Array, matrix: Array | None, crs: str | None, options: ReadOptions) -> RawNetwork:
    """A step takes the mean of its two cells' times, in proportion to its length against a step along the row."""
    by_index, matrix = matrix is None, _UNPLACED if matrix is None else matrix
    for row, column in np.argwhere((times < 0) | (times >= 1e15))[:1]:
        raise InputError(
            f"row {row}, column {column}: {times[row, column]:g} is not a time; "
            "mark a cell that cannot be crossed as nodata, NaN or infinite"
        )
    if free := int((times == 0).sum()):
        note(f"cells of 0 take no time to cross: {free:,}; if they cannot be crossed, mark them as nodata or NaN")
    rows, columns = np.nonzero(~np.isnan(times))
    limits.within(len(_STEPS) * len(rows), limits.MOST_ROWS, "edges")
    names = np.array(list(map(cell_name, rows.tolist(), columns.tolist())), object)
    node = np.full((times.shape[0] + 1, times.shape[1] + 1), -1)  # The spare row and column lie beyond either side.
    node[rows, columns] = np.arange(len(rows))
    time, spans = times[rows, columns], _spans(matrix, crs, times.shape)
    edges: list[Edge] = []
    for (down, across), span in zip(_STEPS, spans, strict=True):
        tail = np.flatnonzero(node[rows + down, columns + across] >= 0)
        head = node[rows[tail] + down, columns[tail] + across]
        lengths = (time[tail] + time[head]) / 2 * span[rows[tail]]
        edges += zip(names[tail].tolist(), names[head].tolist(), lengths.round(6).tolist(), strict=True)
    if not edges:
        raise InputError("no edges: no two cells that can be crossed are neighbours")
    if options.directed:
        edges += [(head, tail, length) for tail, head, length in edges]
    if abs((tall := float(np.median(spans[2]))) - 1) > 1e-6:
        note(f"the cells are {tall:.3g} times as tall as wide; a cell's value is the time to cross its width")
    points = np.column_stack([columns, rows, np.ones(len(rows))]) @ matrix.T
    blocked = f", {times.size - len(rows):,} of them impassable" if len(rows) < times.size else ""
    return RawNetwork(
        edges,
        False,
        f"{times.shape[0]:,} by {times.shape[1]:,} cells of crossing times{blocked}, each with eight neighbours",
        "as in any raster",
        lone_nodes=names.tolist(),
        positions=dict(zip(names.tolist(), map(tuple, points.tolist()), strict=True)),
        crs=crs,
        by_index=by_index,
        if_in_pieces="cells that cannot be crossed cut it up",
    )


def _spans(matrix: Array, crs: str | None, shape: tuple[int, ...]) -> Array:
    """By step and then by row: the length of the step, where one along the row is 1."""
    starts = np.column_stack([np.full(shape[0], shape[1] // 2), np.arange(shape[0]), np.ones(shape[0])]) @ matrix.T
    moves = [matrix[:, :2] @ (across, down) for down, across in _STEPS]
    if crs and systems.is_geographic(crs):
        if not systems.could_be_degrees(starts):
            raise InputError("the coordinates are not degrees, as their system says; --crs names another")
        # No step leaves the last row, which may touch a pole.
        ends = [np.clip(starts + move, (-720, -90), (720, 90)) for move in moves]
        spans = np.array([systems.on_the_ground(starts, each, crs) for each in ends])
    else:
        spans = np.array([np.full(shape[0], np.hypot(*move)) for move in moves])
    if not np.all(spans[0] > 0):
        raise InputError("its cells have no width")
    return np.asarray(spans / spans[0])
