"""What a line layer's columns give away: lines that are not roads, and lengths that the geometry contradicts."""

import re
import shlex

import numpy as np

from defloc.files.common.input_file import ReadOptions
from defloc.files.common.raw_network import defects
from defloc.files.common.table import Table, squeezed
from defloc.files.gis import systems
from defloc.files.tables import cells, osm
from defloc.files.tables.lengths import METRES, unit_of
from defloc.files.tables.selection import conditions
from defloc.kernels.arrays import Array
from defloc.model.geography import Defect
from defloc.model.polylines import Polylines

_OTHER_KEYS = ("barrier", "waterway", "railway", "aerialway", "power", "natural", "boundary", "manmade")
_CLASS_NAMES = ("highway", "fclass", "type", "class", "kind", "category", "feature", "featuretype", "subtype")
_NOT_ROADS = {"fence", "wall", "hedge", "stream", "river", "canal", "ditch", "drain", "rail", "railway", "railroad"}
_NOT_ROADS |= {"tram", "subway", "pipeline", "powerline", "coastline", "boundary", "contour", "water", "waterway"}
_NOT_ROADS |= {"proposed", "planned", "construction", "abandoned", "razed"}
_SHORTER, _LONGER = 0.9, 1.25  # A line may be drawn simpler than its street is, but hardly longer.


def not_roads(table: Table, shapes: Polylines, options: ReadOptions) -> tuple[Defect, ...]:
    """A column that `--where` names is settled."""
    settled = {table.named(each.column) for each in conditions(options.where)}
    strays, advice = np.zeros(len(table.rows), bool), []

    def add(column: int, rows: Array, condition: str) -> None:
        if column not in settled and (rows & ~strays).any() and not rows.all():
            strays[rows] = True
            advice.append(f"--where {_quoted(table.names[column] + condition)}")

    def filled(column: int) -> Array:
        return np.array([text.casefold() not in ("", "no") for text in table.cells(column)])

    highway = table.matching(["highway"])[:1] if osm.is_osm(table) else []
    for column in highway:
        add(column, ~filled(column), "=*")
    for column in () if highway else table.matching(_OTHER_KEYS):
        if not all(cells.is_number(text) or len(text) < 2 or text in ("True", "False") for text in table.cells(column)):
            add(column, filled(column), "!=*")
    for column in table.matching(_CLASS_NAMES):
        texts = table.cells(column)
        odd = sorted(text for text in set(texts) if squeezed(text) in _NOT_ROADS)
        add(column, np.array([text in odd for text in texts]), f"!={','.join(odd)}")
    what = "lines that do not seem to be roads are in the network"
    return defects("not a road?", what, _middles(shapes, strays), f"{' '.join(advice)} leaves them out")


def stated_lengths(
    table: Table, column: int, measured: Array, shapes: Polylines, crs: str | None, options: ReadOptions
) -> tuple[str, tuple[Defect, ...]]:
    """The unit that a column of lengths seems to be in, and the rows whose lines are of another length in that unit."""
    stated = np.array([each or 0 for each in cells.column_numbers(table, column, options.decimal, signed=True)], float)
    compared = (measured > 0) & (stated >= 0)
    if not compared.any():
        return "", ()
    rounding = next((10.0**-places for places in range(4) if np.array_equal(stated, stated.round(places))), 0)
    if crs:
        named, (own, metres) = unit_of(table.names[column]), systems.unit(crs)
        units = {unit: METRES.get(unit, metres) / metres for unit in ([named] if named else [own, *METRES])}
        slack = 1 / metres
    else:
        ratios = measured[compared & (stated > 0)] / stated[compared & (stated > 0)]
        units, slack = {"": float(np.median(ratios)) if len(ratios) else 1.0}, 0

    def wrong(unit: str) -> Array:
        low, high = (stated - rounding) * units[unit] - slack, (stated + rounding) * units[unit] + slack
        return np.asarray(compared & ((high < _SHORTER * measured) | (low > _LONGER * measured)))

    unit = min(units, key=lambda unit: wrong(unit).sum())
    rows = wrong(unit)
    if not rows.any():
        return unit, ()
    first = int(rows.argmax())
    what = f"the column {table.heading(column)} is taken as the length, but the lines as drawn contradict it"
    advice = (
        f"there it says {stated[first]:.6g}, and the line is {measured[first]:.6g} {systems.unit(crs)[0]} long. "
        f"--weight geometry measures the lines, and --weight {_quoted(table.names[column])} keeps the column"
    )
    return unit if 2 * rows.sum() <= compared.sum() else "", defects(
        "doubtful length", what, _middles(shapes, rows), advice
    )


def _quoted(word: str) -> str:
    return word if re.fullmatch(r"\w+(!?=[\w,*]+)?", word) else shlex.quote(word)


def _middles(shapes: Polylines, rows: Array) -> Array:
    return shapes.take(np.flatnonzero(rows & (shapes.counts > 0))).along(0.5)[0]
