"""Which level each line is on, so that an overpass is no junction."""

import re
from typing import NamedTuple

import numpy as np

from defloc.errors import InputError, located
from defloc.files.common.table import Table, squeezed
from defloc.files.gis.linework import Linework
from defloc.files.tables import cells
from defloc.kernels.arrays import Array

SAME = 0.5  # levels that differ by no more are one
_HEIGHT = 4  # units of height to a level
_LEVEL = r"(z?(lev(el)?|elev(ation)?|lvl)(co(de)?)?|gradesep\w*)"
_AT_ENDS = [  # HERE, TomTom, ArcGIS, the Ordnance Survey and cities' own
    re.compile(rf"({side})(node)?{_LEVEL}|(node)?{_LEVEL}({side})")
    for side in ("f|fr|frm|from|start|ref|begin", "t|to|end|nref")
]
_NO = {
    "",
    "no",
    "f",
    "false",
    "0",
    "n",
    "none",
    "nan",
    "na",
    "n/a",
    "null",
    "u",
    "unknown",
    "building_passage",
    "culvert",
}
_MOST_LAYERS = 5  # above the ground or below it, in OpenStreetMap


class Levels(NamedTuple):
    level: Array  # by vertex
    source: str  # in words; empty if nothing gives levels
    at_ends: bool = False
    """Whether each end has a level of its own. If not, a bridge's end is also on that of the road that it meets."""


def levels_of(table: Table, lines: Linework, heights: Array, given: str | None) -> Levels:
    if given is not None and given.casefold() == "none":
        return Levels(lines.level, "")
    with located("--levels"):
        columns = [table.named(name) for name in given.split(",")] if given else _end_columns(table)
        if len(columns) > 2:
            raise InputError("give one column, or two for a line's start and its end, or none")
    source = " and ".join(map(table.heading, columns))
    if len(columns) == 2:
        start, end = (each[lines.row[lines.line]] for each in _numbers(table, columns))
        share = (np.arange(len(start)) - lines.paths.first[lines.line]) / (lines.paths.counts[lines.line] - 1)
        # Between its ends a ramp is on neither level.
        level = np.where(lines.is_end | (start == end), start + share * (end - start), (start + end) / 2 + 1e6)
        return Levels(level, source, True)
    by_row, source = (_numbers(table, columns)[0], source) if columns else _tagged(table)
    if source:
        return Levels(by_row[lines.row[lines.line]], source)
    known = np.isfinite(heights)
    return Levels(heights / _HEIGHT, "their heights") if known.all() and np.ptp(heights) else Levels(lines.level, "")


def _end_columns(table: Table) -> list[int]:
    """A pair with a usual name. Heights above the sea may have the same names, so only small whole numbers count."""
    names = [squeezed(name) for name in table.names]
    starts, ends = ([at for at, name in enumerate(names) if side.fullmatch(name)] for side in _AT_ENDS)
    for pair in zip(starts, ends, strict=False):
        if all(re.fullmatch(r"(-?[0-9]{1,2}(\.0+)?|[A-Z*$])?", text) for at in pair for text in set(table.cells(at))):
            return list(pair)
    return []


def _numbers(table: Table, columns: list[int]) -> list[Array]:
    """A blank is the ground. Codes that are not numbers are levels in their alphabetical order."""
    texts = [table.cells(column) for column in columns]
    distinct = sorted({text for column in texts for text in column} - {""})
    if all(map(cells.is_number, distinct)):
        return [np.array([each or 0 for each in cells.column_numbers(table, at, None, True)], float) for at in columns]
    code = {"": 0} | {text: number for number, text in enumerate(distinct, 1)}
    return [np.array([code[text] for text in column], float) for column in texts]


def _tagged(table: Table) -> tuple[Array, str]:
    """By OpenStreetMap's `layer`, or where that is blank or 0, by `bridge` and `tunnel`."""
    level, used = np.zeros(len(table.rows)), []
    for names, value in ((["tunnel", "istunnel"], -1), (["bridge", "isbridge"], 1)):
        for column in table.matching(names):
            level[[text.casefold() not in _NO for text in table.cells(column)]] = value
            used.append(column)
    for column in table.matching(["layer", "zlevel", "zlev"])[:1]:
        texts = table.cells(column)
        number = {text: float(match[0]) for text in set(texts) if (match := re.match(r"[-+]?[0-9](?![0-9])", text))}
        layers = np.array([number.get(text, 0) for text in texts])
        if number and np.abs(layers).max() <= _MOST_LAYERS:  # A drawing's layers have names, or other numbers.
            level, used = np.where(layers != 0, layers, level), [*used, column]
    return level, ", ".join(map(table.heading, used))


def parted(lines: Linework, vertices: Array, place: Array, at_ends: bool) -> tuple[Array, Array, Array]:
    """A node for each of the `vertices`, which meet in each `place` unless their levels keep them apart.

    With it come a vertex at each place where some were kept apart, and one at each where levels were joined.
    """
    level = lines.level[vertices]
    order = np.lexsort((level, place))
    fresh = np.append(True, (np.diff(place[order]) != 0) | (np.diff(level[order]) > SAME))
    node = np.empty(len(order), np.int64)
    node[order] = np.cumsum(fresh) - 1
    bounds = np.append(np.flatnonzero(np.diff(place[order], prepend=-1)), len(order))
    apart: list[int] = []
    joined: list[int] = []
    for mixed in np.flatnonzero(np.bincount(place[order][fresh]) > 1).tolist():
        members = order[bounds[mixed] : bounds[mixed + 1]]
        if not at_ends:
            node[members] = _joined_unless_crossing(lines, vertices[members], node[members])
        (apart if np.ptp(node[members]) else joined).append(vertices[members[0]])
    return np.unique(node, return_inverse=True)[1], np.array(apart, np.int64), np.array(joined, np.int64)


def _joined_unless_crossing(lines: Linework, vertices: Array, node: Array) -> Array:
    """Levels stay apart where the way along one crosses the way along another. Any that only ends joins the nearest."""
    bearings: dict[int, list[float]] = {}
    for vertex, own in zip(vertices.tolist(), node.tolist(), strict=True):
        first, stop = lines.paths.first[lines.line[vertex] :][:2]
        for side in (lines.points[first:vertex][::-1], lines.points[vertex + 1 : stop]):
            away = side - lines.points[vertex]
            bearings.setdefault(own, []).extend(np.arctan2(*away[away.any(axis=1)][:1].T).tolist())
    crossing = [
        own
        for own, these in bearings.items()
        if len(these) > 1
        and any(
            len(set(np.searchsorted(sorted(these), those) % len(these))) > 1
            for those in bearings.values()
            if those is not these
        )
    ]
    if not crossing:
        return np.full(len(node), node[0])
    return np.take(crossing, np.abs(node[:, None] - crossing).argmin(axis=1))  # type: ignore[no-any-return]
