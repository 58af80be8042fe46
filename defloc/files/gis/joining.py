"""Where lines meet."""

from typing import Any, NamedTuple

import numpy as np

from defloc.errors import InputError, note
from defloc.files.common.input_file import ReadOptions
from defloc.files.common.raw_network import Point, components
from defloc.files.gis import systems
from defloc.files.tables.edges import Links
from defloc.kernels.compiling import Array
from defloc.model.labels import Label

_SAME_PLACE = 0.001  # metres: what saving and reprojecting may do to a point
_SAME_SHARE = 1e-9  # of the layer's width, where the unit is unknown
_MOST_NEAR = 50  # ends within the snapping distance of each, on average
_SAME_LEVEL = 2  # in units of height


class LineStrings(NamedTuple):
    """Unbroken lines, as flat arrays. A row of the layer has one, or several if it is in parts."""

    shapes: Any
    row: Array  # by line
    points: Array  # the vertices of all lines, in order
    heights: Array
    line: Array  # by vertex

    def ends(self) -> tuple[Array, Array]:
        """The first and the last vertex of each line."""
        first = np.flatnonzero(np.diff(self.line, prepend=-1))
        return first, np.append(first[1:], len(self.line)) - 1


def line_strings(shapes: Any) -> LineStrings:
    shapely = systems.geo("shapely", "reading a GIS layer")
    if not np.isfinite(shapely.get_coordinates(shapes)).all():
        raise InputError("a coordinate is not a finite number")
    shapes = shapes.copy()
    in_parts = shapely.get_num_geometries(shapes) > 1
    shapes[in_parts] = shapely.line_merge(shapes[in_parts], directed=True)
    parts, row = shapely.get_parts(shapes, return_index=True)
    drawn = ~shapely.is_empty(parts)
    if not drawn.any():
        raise InputError("the layer's lines are all empty")
    points, line = shapely.get_coordinates(parts[drawn], include_z=True, return_index=True)
    return LineStrings(parts[drawn], row[drawn], points[:, :2], points[:, 2], line)


def joined(lines: LineStrings, steps: Array, crs: str | None, options: ReadOptions) -> tuple[Links, dict[Label, Point]]:
    """Nodes are numbered from 1, from west to east, so the order of the lines changes nothing."""
    first, last = lines.ends()
    cut = np.zeros(len(steps), bool)
    cut[first] = cut[last] = True
    if options.split_lines:
        _, place = _distinct(lines.points)
        fresh = np.diff(place, prepend=-1) != 0
        fresh[first] = True
        cut |= fresh & (np.bincount(place[fresh])[place] > 1) & (place != place[last][lines.line])
    vertices = np.flatnonzero(cut)
    places, place = _distinct(lines.points[vertices])
    name, metres = systems.unit(crs)
    least = _SAME_PLACE / metres if crs else _SAME_SHARE * float(np.ptp(places, axis=0).max())
    group = _groups(systems.in_space(places, systems.is_geographic(crs)), max(options.snap or 0, least))
    node = group[place]
    starts = np.flatnonzero(np.diff(lines.line[vertices]) == 0)
    lengths = np.add.reduceat(steps, vertices)[starts]
    line = lines.line[vertices[starts]]
    rows = lines.row[line]
    whole = np.bincount(rows, lengths)[rows]
    shares = np.divide(lengths, whole, out=1 / np.bincount(rows)[rows], where=whole > 0)
    positions = places[np.unique(group, return_index=True)[1]]
    _note_near_misses(lines, vertices, node, positions, least / 1e5 if systems.is_geographic(crs) else least)
    taken = "lines joined at shared vertices" if options.split_lines else "lines joined where they end"
    taken += f", within {options.snap:g} {name}" if options.snap else ""
    tails, heads = (node[starts] + 1).tolist(), (node[starts + 1] + 1).tolist()
    links = Links(tails, heads, taken, (), rows.tolist(), shares.tolist())
    return links, {number: (x, y) for number, (x, y) in enumerate(positions.tolist(), 1)}


def _distinct(points: Array) -> tuple[Array, Array]:
    """The distinct points in order, and which of them each point is."""
    places, place = np.unique(points[:, 0] + 1j * points[:, 1], return_inverse=True)
    return np.column_stack([places.real, places.imag]), place


def _groups(points: Array, reach: float) -> Array:
    """A number for each point, shared by those that a chain of short steps joins."""
    from scipy.spatial import KDTree

    tree = KDTree(points)
    if tree.count_neighbors(tree, reach) > _MOST_NEAR * len(points):
        raise InputError(f"--snap {reach:g} would join more than {_MOST_NEAR} ends at a time; give a smaller distance")
    return components(len(points), *tree.query_pairs(reach, output_type="ndarray").T)


def _note_near_misses(lines: LineStrings, vertices: Array, node: Array, positions: Array, reach: float) -> None:
    """Junctions that the network lacks, or may have wrongly, even if it is all of a piece."""
    shapely = systems.geo("shapely", "reading a GIS layer")
    nodes, touched = shapely.STRtree(lines.shapes).query(shapely.points(positions), "dwithin", reach)
    count = len(lines.shapes)
    missed = np.unique(nodes[~np.isin(nodes * count + touched, node * count + lines.line[vertices])])
    if len(missed):
        x, y = positions[missed[0]]
        note(
            f"line ends that touch another line between its ends are not joined to it: {len(missed):,}, such as at "
            f"{x:.10g},{y:.10g}; --split-lines joins lines wherever they share a vertex"
        )
    low, high = np.full(len(positions), np.inf), np.full(len(positions), -np.inf)
    np.fmin.at(low, node, lines.heights[vertices])
    np.fmax.at(high, node, lines.heights[vertices])
    if stacked := int((high - low > _SAME_LEVEL).sum()):
        note(f"heights play no part, so lines that meet at different heights are joined: {stacked:,} places")
