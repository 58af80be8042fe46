"""A layer of lines as a network: joined by its id columns or else where lines end, and measured if need be."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from defloc.errors import InputError, note
from defloc.files.common.input_file import InputFile, ReadOptions
from defloc.files.common.raw_network import RawNetwork
from defloc.files.common.table import Table, Truth, usual_name
from defloc.files.gis import line_checks, systems
from defloc.files.gis.features import Layer, check_coordinates, wkt_layer
from defloc.files.gis.joining import joined
from defloc.files.gis.levels import levels_of
from defloc.files.gis.linework import Linework
from defloc.files.tables import osm
from defloc.files.tables.edge_list import GEOMETRY
from defloc.files.tables.edges import FROM, TO, Links, by_ids, end_columns, table_network
from defloc.files.tables.lengths import LENGTH_NAMES, is_distance
from defloc.files.tables.selection import selected
from defloc.kernels.arrays import Array
from defloc.model.polylines import Polylines

_LINES, _COLLECTION = (1, 2, 5), 7  # shapely's numbers for kinds of geometry
_OTHER_TAGS = re.compile(r"(?i)oneway_.*|.*_backward|.*:.*|direction|source|destination")
_OUR_COLUMNS = ["from", "to", "length"]  # with which the edges of our own GeoPackages begin


def line_network(layer: Layer, file: InputFile) -> RawNetwork:
    table, shapes = _only_lines(layer)
    table, kept = selected(osm.with_tags(table, file.options, file.wanted), file.options.where)
    options, is_osm = _for_own_export(table, file.options), osm.is_osm(table)
    check_coordinates(table, shapes[kept])
    lines, heights = Linework.of(shapes[kept])
    lines, how = _measured(lines, systems.of_layer(layer.crs, options.crs, lines.points))
    lengths = np.bincount(lines.row[lines.line], lines.steps, len(table.rows)).round(3 if lines.crs else 6)
    drawn, heeded = lines.by_row(len(table.rows)), _without_other_tags(table, options) if is_osm else table
    undrawn = [table.row_name(row) for row in np.flatnonzero(drawn.counts == 0)[:1]]
    found = line_checks.not_roads(table, drawn, options)
    tail, head = (None, None) if options.by_place else end_columns(heeded, options)
    if tail is not None and head is not None and (options.from_column or any(table.cells(tail))):
        links = by_ids(table, tail, head, options)._replace(shapes=drawn)
        links = links._replace(positions=_positions(links, drawn))
        advice = "check the id columns, or give --snap 0 to join lines where they end"
    elif options.from_column or options.to_column:
        raise InputError(
            "to join lines by ids, give both --from-column and --to-column, and no --snap or --split-lines"
        )
    else:
        if undrawn:
            note(f"left out rows with no line: {np.sum(drawn.counts == 0):,}, such as {undrawn[0]}")
        levels = levels_of(table, lines, heights, options.levels)
        links, more = joined(replace(lines, level=levels.level), levels, options, is_osm)
        found += more
        advice = "--snap DISTANCE joins ends that nearly meet"
        advice += "" if options.splits else ", and --split-lines joins lines wherever they touch"
    raw = table_network(heeded, links, options, (lengths.tolist(), how))
    unit, column = raw.unit, raw.length_column
    if how in raw.taken:
        unit = systems.unit(lines.crs)[0] if lines.crs else ""
        if undrawn and links.columns:
            raise InputError(f"{undrawn[0]} has neither a line nor a length")
        if lines.crs is None and systems.could_be_degrees(lines.points):
            note("lengths are in the coordinates' own units; if those are degrees, give --crs EPSG:4326")
    elif column is not None and is_distance(table.names[column]):
        fitting, more = line_checks.stated_lengths(table, column, lengths, drawn, lines.crs, options)
        unit, found = unit or fitting, found if options.weight else found + more
    about = {"crs": lines.crs, "unit": unit, "credit": layer.credit, "defects": found, "numbered": not links.columns}
    return replace(raw, edge_table=table, if_in_pieces=advice, **about)  # type: ignore[arg-type]


def with_shapes(raw: RawNetwork) -> RawNetwork:
    """A table or a graph file may draw its edges in a column of geometry, though it joins them by ids."""
    table = raw.edge_table
    if raw.shapes is not None or table is None or not (columns := table.matching(GEOMETRY)):
        return raw
    try:
        layer = wkt_layer(table, columns[0])
        kinds = systems.geo("shapely", "reading a column of geometry").get_type_id(layer.shapes)
        check_coordinates(table, streets := np.where(np.isin(kinds, _LINES), layer.shapes, None))
        lines, _ = Linework.of(streets)
    except InputError as error:
        if any(table.cells(columns[0])):
            note(f"the streets will be drawn straight: {error}")
        return raw
    shapes = lines.by_row(len(table.rows)).take(raw.rows())
    if raw.node_table is not None:
        return replace(raw, shapes=shapes)
    edges = raw.arrays()
    positions = _positions(Links(edges.labels, np.array([edges.tail, edges.head]), ""), shapes)
    return replace(raw, edges=edges, shapes=shapes, positions=positions, crs=systems.system_name(layer.crs))


def _only_lines(layer: Layer) -> tuple[Table, Any]:
    shapely, table, shapes = systems.geo("shapely", "reading a GIS layer"), layer.table, layer.shapes.copy()
    for index in np.flatnonzero(shapely.get_type_id(shapes) == _COLLECTION).tolist():
        parts = shapely.get_parts(shapely.get_parts(shapes[index]))
        if not np.isin(shapely.get_type_id(parts), (0, *_LINES)).all():
            raise InputError(f"{table.row_name(index)} is a collection of shapes; save its lines on their own")
        shapes[index] = shapely.MultiLineString([part for part in parts if part.length])
    kinds = shapely.get_type_id(shapes)
    if not np.isin(kinds, _LINES).any():
        raise InputError("the layer has no lines: a network needs lines, not points or polygons")
    kept = np.flatnonzero(np.isin(kinds, (-1, *_LINES)))
    if len(kept) < len(kinds):
        note(f"passed over points and polygons: {len(kinds) - len(kept):,}")
    return table.only(kept.tolist()), shapes[kept]


def _for_own_export(table: Table, options: ReadOptions) -> ReadOptions:
    """Our GeoPackage's edges carry the columns of the streets that they came from, which are not to be heeded again."""
    if table.names[:3] != _OUR_COLUMNS or "oneway" not in table.names[3:7]:
        return options
    if len(ways := set(table.cells(table.names.index("oneway")))) > 1 or not isinstance(ways.pop(), Truth):
        return options
    ours = {"from_column": "1", "to_column": "2"} if not options.by_place else {}
    ours |= {"direction_column": "oneway"} | ({} if options.unit_lengths else {"weight": "3"})
    return replace(options, **{name: value for name, value in ours.items() if getattr(options, name) is None})  # type: ignore[arg-type]


def _without_other_tags(table: Table, options: ReadOptions) -> Table:
    """Tags such as source, distance and oneway:bicycle are on a few ways, and are not what their names suggest here."""
    given = (options.weight, options.from_column, options.to_column, options.direction_column)
    named = {table.named(name) for name in given if name and name != "geometry"}
    misleading = [
        column not in named
        and bool(_OTHER_TAGS.fullmatch(name) or usual_name(name) in FROM | TO | LENGTH_NAMES)
        and (":" in name or not all(table.cells(column)))
        for column, name in enumerate(table.names)
    ]
    return replace(table, names=["" if hidden else name for name, hidden in zip(table.names, misleading, strict=True)])


def _measured(lines: Linework, crs: str | None) -> tuple[Linework, str]:
    """With the length from each vertex to the next, and how that was measured."""
    starts = np.flatnonzero(np.diff(lines.line) == 0)
    steps = np.zeros(len(lines.points))
    tails, heads = lines.points.take([starts, starts + 1], axis=0)
    steps[starts], on_ellipsoid = systems.distances(tails, heads, crs)
    how = f"lengths measured in {systems.unit(crs)[0]}" if crs else "lengths measured in the coordinates' units"
    return replace(lines, steps=steps, crs=crs), how + " on the ellipsoid" * on_ellipsoid


def _positions(links: Links, shapes: Polylines) -> Array:
    """By node. A line may be drawn against the order of its ids, so a node lies where most of its lines end."""
    rows = np.flatnonzero(shapes.counts)
    own, nodes = np.stack([each[rows] for each in shapes.ends()], axis=1), links.ends[:, rows].T
    place = np.unique(own[..., 0] + 1j * own[..., 1], return_inverse=True)[1].reshape(-1, 1, 2)
    _, pair, counts = np.unique(nodes[:, :, None] * place.size + place, return_inverse=True, return_counts=True)
    votes = counts[pair].reshape(-1, 2, 2)  # by line, by its tail and head, and by its start and end
    against = votes[:, 0, 1] + votes[:, 1, 0] > votes[:, 0, 0] + votes[:, 1, 1]
    own[against], votes[against] = own[against, ::-1], votes[against, :, ::-1]
    order = np.argsort(-votes[:, (0, 1), (0, 1)].ravel(), kind="stable")
    placed, first = np.unique(nodes.ravel()[order], return_index=True)
    positions = np.full((len(links.labels.names), 2), np.nan)
    positions[placed] = own.reshape(-1, 2)[order[first]]
    usual, off = np.median(np.hypot(*(own[:, 0] - own[:, 1]).T)), np.linalg.norm(own - positions[nodes], axis=2)
    if links.columns and (astray := int((off.max(axis=1) > usual / 2).sum())):
        note(
            f"{astray:,} of {len(rows):,} lines end far from others with the same id; if the columns "
            f"{links.taken.removeprefix('from ')} are not nodes, give --snap 0 to join lines where they end"
        )
    return positions
