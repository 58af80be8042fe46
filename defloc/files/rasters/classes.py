"""Cells that hold codes, such as fuel models: the table that gives them a speed, and knowing them without one."""

import re

import numpy as np

from defloc.errors import InputError, note, shown, some
from defloc.files.common.input_file import ReadOptions
from defloc.files.common.table import usual_name
from defloc.files.rasters.opening import Raster
from defloc.files.tables import cells
from defloc.files.tables.headers import under_header
from defloc.files.tables.lengths import METRES, unit_of
from defloc.files.tables.sheets import Sheet
from defloc.kernels.arrays import Array

_CODE = ("class", "code", "value", "fuel", "fuelmodel", "id")  # by preference
_MEANINGS = {"speed": ("speed", "ros", "rateofspread", "spreadrate"), "time": ("time", "minutes")}
_SAYS_CODES = re.compile(r"(?i)fuel|fbfm|fbp|class|land.?(cover|use)|lulc|nlcd|corine|worldcover")
_NOT_BURNABLE = {91, 92, 93, 98, 99}  # in Anderson's fuel models and in Scott and Burgan's
_FUEL_MODELS = {*range(1, 14), *range(101, 110), *range(121, 125), *range(141, 150), *range(161, 166), *range(181, 190)}
_FUEL_MODELS |= {*range(201, 205), *_NOT_BURNABLE}
_LAND_COVER = {11, 12, 21, 22, 23, 24, 31, 41, 42, 43, 52, 71, 81, 82, 90, 95}  # the NLCD's
_MOST_CODES = 100
_CHAIN = 20.1168  # metres


def class_table(sheet: Sheet, options: ReadOptions) -> tuple[dict[float, float], str, str]:
    """What each code stands for, or NaN for a barrier; whether that is a speed or a time; and the unit of time."""
    table, has_header = under_header(sheet, lambda row: len(row) > 1 and any(usual_name(c) in _CODE for c in row), 2)
    code = [column for name in _CODE for column in table.matching([name])]
    code.sort(key=lambda column: not any(map(cells.is_number, table.cells(column))))  # A class may be its name.
    given = [meaning for meaning, names in _MEANINGS.items() if table.matching(names)]
    if not (has_header and code and given):
        raise InputError("a table of classes needs a header with class, and speed or time")
    if options.cells and options.cells not in given:
        raise InputError(f"--cells {options.cells} needs a column of that name here")
    if len(given) > 1 and not options.cells:
        raise InputError("it has both a speed and a time; choose with --cells")
    meaning = options.cells or given[0]
    column = table.one_of(_MEANINGS[meaning], f"the {meaning}", "a table that has only one of them") or 0
    codes = cells.numbers(cells.filled(table, code[0]), table.at(code[0]), options.decimal, table.delimiter, True)
    cells.filled(table, column)
    metres, unit = _units(table.names[column], meaning)
    found: dict[float, float] = {}
    for row, amount in enumerate(cells.column_delays(table, column, options.decimal)):
        if (key := codes[row] or 0.0) in found:
            raise InputError(
                f"{table.at(code[0])(row)}: the class {shown(table.cells(code[0])[row])} has a row already"
            )
        found[key] = np.nan if amount == np.inf else (amount or 0) * metres
    return found, meaning, unit


def _units(heading: str, meaning: str) -> tuple[float, str]:
    """What a heading such as "speed (ft/min)" says: the metres in its unit of length, and its unit of time."""
    stated = re.sub(r"^[^(\[]*[(\[]?|[)\]].*", "", heading).strip().casefold()
    if meaning == "time" or not stated:
        return 1, unit_of(heading) if meaning == "time" else ""
    length, _, time = re.sub(r"\s+per\s+", "/", {"mph": "mi/h", "kph": "km/h"}.get(stated, stated)).partition("/")
    metres = _CHAIN if length.strip() in ("ch", "chains") else METRES.get(unit_of(f" ({length.strip()})"))
    if metres is None or not (unit := unit_of(time)) or unit in METRES:
        raise InputError(f"the unit of {shown(heading)} is not known; write it as in m/min, ft/min, ch/h or km/h")
    if (metres, unit) != (1, "min"):
        note(f"the speeds are in {stated}, so alpha, beta and every other time are in {unit}")
    return metres, unit


def decoded(codes: Array, classes: dict[float, float]) -> Array:
    distinct = np.unique(codes[~np.isnan(codes)])
    if lacking := [each for each in distinct.tolist() if each not in classes]:
        row, column = np.argwhere(codes == lacking[0])[0]
        named = some([int(each) if each.is_integer() else each for each in lacking])
        raise InputError(f"no row gives the class {named}, which the raster has at row {row}, column {column}")
    return np.asarray(
        np.array([*map(classes.__getitem__, distinct.tolist()), np.nan])[np.searchsorted(distinct, codes)]
    )


def likely_codes(raster: Raster) -> list[int]:
    """The cells' values, if they look like codes: whole numbers from a well-known list, or in runs with wide gaps."""
    values = raster.values[~np.isnan(raster.values)]
    if np.any(values % 1) or not 0 < len(codes := np.unique(values).astype(np.int64)) <= _MOST_CODES:
        return []
    held, odd = set(codes.tolist()), int(np.count_nonzero(codes[codes > 20] % 5))
    fuels = held <= _FUEL_MODELS and (odd > 1 or (odd == 1 and (len(held) > 2 or held != {min(held), 99})))
    listed = len(held) > 1 and (fuels or (held <= _LAND_COVER and odd > 1))
    gaps = np.diff(codes)
    in_runs = len(held) > 2 and 1 in gaps[codes[:-1] > 20] and gaps.max() > 3 * len(held) ** 0.5 + 5
    in_runs = in_runs and len(values) >= 2 * len(held) and 2 * len(held) < np.ptp(codes) and _in_patches(raster.values)
    named = raster.has_palette or (len(held) > 1 and bool(_SAYS_CODES.search(raster.title)))
    return sorted(held) if listed or in_runs or named else []


def _in_patches(values: Array) -> bool:
    """Whether neighbours are often alike, as they are not in noise."""
    return bool(np.mean(values[:, 1:] == values[:, :-1]) > 0.15) if values.shape[1] > 1 else False
