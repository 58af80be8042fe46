"""A layer of lines as a network: joined by its id columns or else where lines end, and measured if need be."""

from collections import Counter
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from defloc.errors import InputError, note
from defloc.files.common.input_file import ReadOptions
from defloc.files.common.raw_network import Point, RawNetwork
from defloc.files.common.table import Table
from defloc.files.gis import systems
from defloc.files.gis.joining import LineStrings, joined, line_strings
from defloc.files.tables.edges import Links, by_ids, end_columns, table_network
from defloc.kernels.compiling import Array
from defloc.model.labels import Label

_LINES, _COLLECTION = (1, 2, 5), 7  # shapely's numbers for kinds of geometry
_MOST_STRETCH = 0.01  # A projection that is further out than this, such as Web Mercator, is no ruler.


class LineLayer(NamedTuple):
    table: Table
    shapes: Any  # shapely's, one a row, or None
    crs: str | None


def wkt_network(table: Table, column: int, options: ReadOptions) -> RawNetwork:
    """A table with its lines in a column of well-known text."""
    shapely = systems.geo("shapely", "reading a column of geometry")
    texts = table.cells(column)
    with np.errstate(all="ignore"):
        shapes = shapely.from_wkt(np.array([text or None for text in texts], object), on_invalid="ignore")
    for index in np.flatnonzero(shapely.is_missing(shapes)).tolist():
        if texts[index]:
            raise InputError(f"{table.at(column)(index)}: not a line in well-known text, such as LINESTRING (0 0, 1 2)")
    return line_network(LineLayer(table, shapes, None), options)


def line_network(layer: LineLayer, options: ReadOptions) -> RawNetwork:
    table, shapes = _only_lines(layer)
    lines = line_strings(shapes)
    crs = _system(layer.crs, options, lines.points)
    steps, how = _steps(lines, crs)
    lengths = np.bincount(lines.row[lines.line], steps, len(table.rows)).round(3 if crs else 6).tolist()
    undrawn = np.setdiff1d(np.arange(len(table.rows)), lines.row)
    tail, head = end_columns(table, options) if options.snap is None and not options.split_lines else (None, None)
    if tail is not None and head is not None and (options.from_column or any(table.cells(tail))):
        links = by_ids(table, tail, head, options)
        positions = _positions(links, lines)
        advice = "check the id columns, or give --snap 0 to join lines where they end"
    elif options.from_column or options.to_column:
        raise InputError(
            "to join lines by ids, give both --from-column and --to-column, and no --snap or --split-lines"
        )
    elif len(undrawn):
        raise InputError(f"{table.place} {table.rows[undrawn[0]][0]} has no line, and there are no id columns")
    else:
        links, positions = joined(lines, steps, crs, options)
        advice = "--snap DISTANCE joins ends that nearly meet, and --split-lines joins lines at any shared vertex"
    raw = table_network(table, links, options, (lengths, how))
    if how in raw.taken:
        if len(undrawn):
            raise InputError(f"{table.place} {table.rows[undrawn[0]][0]} has neither a line nor a length")
        if crs is None and systems.could_be_degrees(lines.points):
            note("lengths are in the coordinates' own units; if those are degrees, give --crs EPSG:4326")
    return replace(raw, positions=positions, crs=crs, if_in_pieces=advice)


def _only_lines(layer: LineLayer) -> tuple[Table, Any]:
    table = layer.table
    kinds = systems.geo("shapely", "reading a GIS layer").get_type_id(layer.shapes)
    for index in np.flatnonzero(kinds == _COLLECTION):
        raise InputError(f"{table.place} {table.rows[index][0]} is a collection of shapes; save its lines on their own")
    if not np.isin(kinds, _LINES).any():
        raise InputError("the layer has no lines: a network needs lines, not points or polygons")
    kept = np.flatnonzero(np.isin(kinds, (-1, *_LINES)))
    if len(kept) < len(kinds):
        note(f"passed over points and polygons: {len(kinds) - len(kept):,}")
    return replace(table, rows=[table.rows[index] for index in kept]), layer.shapes[kept]


def _system(own: str | None, options: ReadOptions, points: Array) -> str | None:
    crs = systems.system_name(options.crs or own)
    if systems.is_geographic(crs) and not systems.could_be_degrees(points):
        if options.crs or systems.could_be_degrees(points[:, ::-1]):
            raise InputError("the coordinates are not longitude and then latitude; --crs names another system")
        note("the coordinates cannot be the degrees that the file implies, so their system is unknown; --crs names it")
        return None
    return crs


def _steps(lines: LineStrings, crs: str | None) -> tuple[Array, str]:
    """The length from each vertex to the next of its line, and how it was measured."""
    starts = np.flatnonzero(np.diff(lines.line) == 0)
    here, there = lines.points[starts], lines.points[starts + 1]
    lengths = np.hypot(*(there - here).T)
    name, metres = systems.unit(crs)
    how = f"lengths measured in {name}" if crs else "lengths measured in the coordinates' units"
    if crs:
        ground = systems.on_the_ground(here, there, crs) / metres
        if not np.isfinite(ground).all():
            raise InputError(f"the coordinates lie outside the system {systems.in_brief(crs)}; --crs names another")
        if systems.is_geographic(crs) or np.abs(ground - lengths).sum() > _MOST_STRETCH * ground.sum():
            lengths, how = ground, f"{how} on the ellipsoid"
    steps = np.zeros(len(lines.points))
    steps[starts] = lengths
    return steps, how


def _positions(links: Links, lines: LineStrings) -> dict[Label, Point]:
    """A line may be drawn against the order of its ids, so a node lies where most of its lines end."""
    first, last = lines.ends()
    rows = lines.row.tolist()
    starts = dict(zip(rows[::-1], map(tuple, lines.points[first[::-1]].tolist()), strict=True))
    ends = dict(zip(rows, map(tuple, lines.points[last].tolist()), strict=True))
    votes = Counter(
        (node, point)
        for row in ends
        for node in (links.tails[row], links.heads[row])
        for point in (starts[row], ends[row])
    )
    best: dict[Label, tuple[int, Any]] = {}
    drawn = []
    for row, end in ends.items():
        tail, head, start = links.tails[row], links.heads[row], starts[row]
        if votes[tail, end] + votes[head, start] > votes[tail, start] + votes[head, end]:
            start, end = end, start
        drawn.append((start, end, tail, head))
        for node, point in ((tail, start), (head, end)):
            if node not in best or votes[node, point] > best[node][0]:
                best[node] = votes[node, point], point
    own = np.array([each[:2] for each in drawn])
    placed = np.array([(best[tail][1], best[head][1]) for *_, tail, head in drawn])
    usual = np.median(np.hypot(*(own[:, 0] - own[:, 1]).T))
    if astray := int((np.linalg.norm(own - placed, axis=2).max(axis=1) > usual / 2).sum()):
        note(
            f"{astray:,} of {len(drawn):,} lines end far from others with the same id; if the columns "
            f"{links.taken.removeprefix('from ')} are not nodes, give --snap 0 to join lines where they end"
        )
    return {node: point for node, (_, point) in best.items()}
