"""GRASS's ASCII grid, and XYZ. GDAL reads a missing cell of either as 0, so they are parsed here."""

import io
import re
import warnings
from collections.abc import Sequence

import numpy as np

from defloc.errors import InputError, note, shown
from defloc.files.common.input_file import InputFile, ReadOptions
from defloc.files.common.table import Table
from defloc.files.gis import systems
from defloc.files.rasters.opening import Raster, check_size, numbers, with_sidecars
from defloc.files.tables import cells
from defloc.files.tables.edge_list import GEOMETRY
from defloc.files.tables.edges import FROM, TO
from defloc.files.tables.headers import headers, under_header
from defloc.files.tables.node_table import coordinate_columns
from defloc.files.tables.sheets import Sheet, delimited
from defloc.kernels.arrays import Array
from defloc.model.grid import Grid
from defloc.model.labels import whole_number

_FIELD = r"(north|south|east|west|rows|cols)\s*:"
GRASS = rf"(?i)\s*((proj|zone)\s*:.*\s*)*{_FIELD}\s*[-+.0-9].*\s+{_FIELD}"
XYZ = r"""(?i)\s*#?\s*"?(x|lon|longitude|easting)"?[\s,;]+"?(y|lat|latitude|northing)"?[\s,;]+"?[a-z]\w*"?[ \t]*\n"""
_SIDES = ("north", "south", "east", "west")
_ANGLE = re.compile(r"(?i)([0-9.]+)(?::([0-9.]+))?(?::([0-9.]+))?([nsew])")
_VALUES, _NO_VALUE = ("z", "value", "band1"), re.compile(r"(?i)\*|na|n/a|nan|null|[-+]?inf(inity)?")
_OFF_GRID = 0.05  # of a cell: what printing few decimals may do to a coordinate
_USUAL_NODATA = (-999, -9999, -99999, -32767, -32768, 32767, 65535)  # and anything as large as 2^31


def grass_grid(file: InputFile) -> Raster:
    lines = [line for line in file.content.splitlines() if line.strip()]
    pairs = [line.split(":", 1) for line in lines[:12] if re.match(r"\s*[A-Za-z-]+[ a-z]*:", line)]
    header = {name.strip().lower(): text.strip() for name, text in pairs}
    for name in (name for name in (*_SIDES, "rows", "cols") if name not in header):
        raise InputError(f"the header of a GRASS grid needs {name!r}")
    rows, columns = (whole_number(header[name]) or 0 for name in ("rows", "cols"))
    north, south, east, west = (_coordinate(name, header[name]) for name in _SIDES)
    if min(rows, columns) < 1 or north <= south or east <= west:
        raise InputError("the header needs rows and cols of 1 or more, north above south, and east beyond west")
    check_size(rows, columns)
    null = header.get("null", "*")
    words = ["nan" if word in ("*", null) else word for word in " ".join(lines[len(pairs) :]).split()]
    if len(words) != rows * columns:
        raise InputError(f"its header announces {rows * columns:,} cells, but it has {len(words):,}")
    values = numbers(words, columns)
    if re.fullmatch(r"(?i)[-+]?[0-9]+\.?[0-9]*(e[-+]?[0-9]+)?", null):
        values[values == float(null)] = np.nan
    grid = Grid(rows, columns, ((east - west) / columns, 0.0, west, 0.0, (south - north) / rows, north))
    raster = with_sidecars(file, values * _coordinate("multiplier", header.get("multiplier", "1")), grid)
    return raster._replace(crs=raster.crs or systems.DEGREES) if _ANGLE.fullmatch(header["north"]) else raster


def _coordinate(name: str, text: str) -> float:
    """A number, or an angle such as 45:30N."""
    try:
        if angle := _ANGLE.fullmatch(text):
            size = sum(float(part or 0) / 60**place for place, part in enumerate(angle.groups()[:3]))
            return -size if angle[4] in "swSW" else size
        if np.isfinite(float(text)):
            return float(text)
    except ValueError:
        pass
    raise InputError(f"{name}: {shown(text)} is not a number")


def xyz_grid(file: InputFile) -> Raster:
    """A line for each cell, in any order. A cell with no line has no data."""
    content, options = file.content, file.options
    plain = None if isinstance(content, Sheet) or options.decimal or options.delimiter else plain_columns(content)
    (x, y, z), lines = plain or _table_columns(
        content if isinstance(content, Sheet) else delimited(content, options.delimiter, 3), options
    )
    (column, width), (row, height) = steps(x, "x"), steps(-y, "y")
    width, height = width or height or 1.0, height or width or 1.0
    grid = Grid(row.max() + 1, column.max() + 1, (width, 0.0, x.min() - width / 2, 0.0, -height, y.max() + height / 2))
    grid = Grid(int(grid.rows), int(grid.columns), tuple(map(float, grid.transform)))
    check_size(grid.rows, grid.columns)
    cell = row * grid.columns + column
    for again in np.flatnonzero(np.bincount(cell)[cell] > 1)[1:2]:
        raise InputError(f"line {lines[again]}: the cell at {x[again]:.10g},{y[again]:.10g} is listed more than once")
    values = np.full(grid.shape, np.nan)
    values.flat[cell] = z
    raster = with_sidecars(file, values, grid)
    if (blank := np.isin(raster.values, _USUAL_NODATA) | (np.abs(raster.values) >= 2**31 - 1)).any():
        note(f"XYZ cannot declare nodata, so cells of {raster.values[blank][0]:g} are taken as that: {blank.sum():,}")
    elif np.nanmax(raster.values, initial=0) == 255:
        note("XYZ cannot declare nodata; if the cells of 255 are that, leave their lines out, or save a GeoTIFF")
    return raster._replace(values=np.where(blank, np.nan, raster.values))


def plain_columns(text: str) -> tuple[Array, range] | None:
    """As `_table_columns`, but many times as quickly, for three bare numbers on every line as GDAL writes them."""
    skipped = int(bool(re.match(XYZ, text)))
    try:
        with warnings.catch_warnings(action="ignore"):
            lines = io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8")  # A StringIO takes four bytes a character.
            table = np.loadtxt(lines, delimiter="," if "," in text[:200] else None, skiprows=skipped, ndmin=2)
    except ValueError:
        return None
    whole = table.shape[1] == 3 and len(table) + skipped == text.rstrip().count("\n") + 1
    return (
        (table.T, range(1 + skipped, 1 + skipped + len(table))) if whole and np.isfinite(table[:, :2]).all() else None
    )


def is_xyz(sheet: Sheet) -> bool:
    """Whether a table is headed by coordinates and a value, and not as one of edges is."""
    below = (row for at, _ in headers(sheet, _is_header) for _, row in sheet.rows[at + 1 : at + 2])
    return any(sum(map(cells.is_number, row)) > 1 for row in below)


def _is_header(row: list[str]) -> bool:
    table = Table(row, [], None)
    worded = len(row) > 2 and not any(map(cells.is_number, row))  # Nodes may be called x and y.
    return worded and bool(coordinate_columns(table)) and not table.matching(FROM | TO | GEOMETRY)


def xyz_table(sheet: Sheet) -> tuple[Table, tuple[int, int]]:
    """With the columns of x and y."""
    table, has_header = under_header(sheet, _is_header, 3)
    return table, coordinate_columns(table)[0] if has_header else (0, 1)


def _table_columns(sheet: Sheet, options: ReadOptions) -> tuple[Array, Sequence[int]]:
    """x, y and the value; and the number of each line."""
    table, pair = xyz_table(sheet)
    values = table.matching(_VALUES) or [at for at in range(len(table.names)) if at not in pair]
    if len(values) > 1 or not table.rows:
        raise InputError("an XYZ grid has a line of x, y and one value for each cell; call the value's column z")
    texts = [["" if _NO_VALUE.fullmatch(text) else text for text in table.cells(values[0])]]
    columns = zip((*pair, values[0]), [*(cells.filled(table, at) for at in pair), *texts], strict=True)
    read = [cells.numbers(each, table.at(at), options.decimal, table.delimiter, signed=True) for at, each in columns]
    return np.array(read, float), [number for number, _ in table.rows]


def steps(values: Array, name: str) -> tuple[Array, float]:
    """Each value's index on an even scale, and the step of that scale; 0 if there is only one value."""
    distinct = np.unique(values)
    if len(distinct) == 1:
        return np.zeros(len(values), np.int64), 0.0
    gaps = np.diff(distinct)
    gaps = gaps[gaps > 1e-4 * gaps.max()]  # One coordinate may be printed in two ways.
    step = float((distinct[-1] - distinct[0]) / np.rint(gaps / gaps.min()).sum())
    index = (values - distinct[0]) / step
    if np.abs(index - np.rint(index)).max() > _OFF_GRID or index.max() > 50 * len(values):
        raise InputError(f"its values of {name} are not evenly spaced, as those of an XYZ grid are")
    return np.rint(index).astype(np.int64), step
