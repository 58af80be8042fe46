"""Where lines meet, and where they seem meant to but do not."""

import math
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from defloc.errors import InputError
from defloc.files.common.input_file import ReadOptions
from defloc.files.common.raw_network import defects
from defloc.files.gis import systems
from defloc.files.gis.levels import SAME, Levels, parted
from defloc.files.gis.linework import Linework
from defloc.files.gis.snapping import Gaps, Snapper
from defloc.files.tables.edges import Links
from defloc.kernels.arrays import Array, Bools, Floats2D, Ints, Ints2D, integers
from defloc.kernels.compiling import inlined, kernel
from defloc.kernels.components import components
from defloc.model.geography import Defect
from defloc.model.labels import Labels

_SAME_PLACE = 0.001  # metres: what saving and reprojecting may do to a point
_ON_A_LINE = 0.015  # metres: what rounding to centimetres, or to seven decimals of a degree, may do
_NEAR, _NEAR_IF_SURVEYED = 3, 0.2  # metres: how far a dead end may lie from a line that it was meant to meet
_NEAR_SHARE = 0.03  # of the median line, if that is less
_FEW_STEPS = 12
_MOST_NEAR = 50  # ends within the snapping distance of each, on average


class _Stops(NamedTuple):
    """The vertices at which lines are cut, in order, and the node of each."""

    vertex: Array
    node: Array

    def chosen(self, which: Array) -> "_Stops":
        return _Stops(self.vertex[which], np.unique(self.node[which], return_inverse=True)[1])

    def in_company(self) -> Array:
        return np.asarray(np.bincount(self.node)[self.node] > 1)

    def places(self, lines: Linework) -> Array:
        """By node: the most westerly of its lines' ends."""
        is_end, found = lines.is_end[self.vertex], np.full((2, self.node.max(initial=-1) + 1), np.inf)
        left = np.flatnonzero(is_end | (np.bincount(self.node, is_end) == 0)[self.node])
        for axis, least in enumerate(found):
            node, along = self.node[left], lines.points[self.vertex[left], axis]
            np.minimum.at(least, node, along)
            left = left[along == least[node]]
        return found.T.copy()

    def pieces(self, lines: Linework) -> tuple[Array, Array]:
        """The stops that a piece of line starts at, and its length."""
        starts = np.flatnonzero(np.diff(lines.line[self.vertex]) == 0)
        return starts, np.add.reduceat(lines.steps, self.vertex)[starts]


def joined(lines: Linework, levels: Levels, options: ReadOptions, surveyed: bool) -> tuple[Links, tuple[Defect, ...]]:
    """Nodes are numbered from 1, from west to east, so the order of the lines changes nothing.

    A layer is `surveyed` if its makers join lines by shared vertices and leave no gaps, as OpenStreetMap's do.
    """
    usual = float(np.median(np.bincount(lines.line, lines.steps)))
    near = _NEAR_SHARE * usual
    near = min(near, (_NEAR_IF_SURVEYED if surveyed else _NEAR) * lines.metre) if lines.crs else near / 3
    margin = _SAME_PLACE * lines.metre if options.split_crossings else near  # An overshoot is noted as a near miss.
    thread = ThreadPoolExecutor(1)
    crossed = thread.submit(_crossings, lines, max(margin, options.snap or 0))
    thread.shutdown(wait=False)
    if options.split_crossings:
        places, crossings = crossed.result()
        lines, _ = lines.with_vertices(places.ravel(), np.tile(crossings, (2, 1)))
    stops, apart, mixed = _exact_stops(lines, levels)
    inner = ~lines.is_end[stops.vertex]
    shared = inner & stops.in_company()
    unjoined = np.zeros((0, 2)) if options.splits else stops.places(lines)[np.unique(stops.node[shared])]
    found = defects(
        "joined across levels",
        "lines that end at different heights are joined",
        lines.points[mixed if levels.source == "their heights" else []],
        "--levels names a column of levels, and --levels none ignores heights",
    )
    stops = stops.chosen(~inner | (shared & options.splits))
    stacked = len(apart) and int(stops.node.max()) + 1 - len(np.unique(stops.places(lines), axis=0))
    lines, stops, touching, missed = _snapped(lines, stops, levels.at_ends, options, near)
    touching = np.unique(np.vstack([touching, unjoined]), axis=0)
    what = "lines touch another line between its ends, and are not joined to it"
    found += defects("not joined", what, touching, "--split-lines joins them") + missed
    _, crossings = crossed.result()
    if not (options.split_crossings or (surveyed and not levels.source)):
        advice = "if these are junctions and not bridges, --split-crossings joins them"
        found += defects("crossing", "lines cross with no vertex in common, and are not joined", crossings, advice)
    taken = "lines joined where they " + ("cross" if options.split_crossings else "touch" if options.splits else "end")
    taken += f", within {options.snap:g} {systems.unit(lines.crs)[0]}" if options.snap else ""
    if overpasses := len(apart) if options.splits else stacked:
        undone = "" if levels.at_ends else "; --levels none joins them"
        taken += f" (but kept apart by {levels.source} at {overpasses:,} place{'s' * (overpasses > 1)}{undone})"
    return _links(lines, stops, taken), found


def _exact_stops(lines: Linework, levels: Levels) -> tuple[_Stops, Array, Array]:
    """Every end and every shared vertex, as `parted` has them."""
    from scipy.spatial import KDTree

    distinct, place = np.unique(lines.points[:, 0] + 1j * lines.points[:, 1], return_inverse=True)
    fresh = np.diff(place, prepend=-1) != 0
    fresh[lines.paths.first[:-1]] = True
    run = np.cumsum(fresh)  # A vertex may be repeated, and the last of a line's is its end.
    is_shared = fresh & (np.bincount(place[fresh])[place] > 1) & (run != run[lines.paths.first[1:] - 1][lines.line])
    vertices = np.flatnonzero(lines.is_end | is_shared)
    used, place = np.unique(place[vertices], return_inverse=True)
    space = lines.plane.in_space(np.column_stack([distinct.real, distinct.imag])[used])
    pairs = KDTree(space).query_pairs(_SAME_PLACE * lines.metre, output_type="ndarray")
    node, apart, mixed = parted(lines, vertices, components(len(used), *pairs.T)[place], levels.at_ends)
    return _Stops(vertices, node), apart, mixed


def _crossings(lines: Linework, margin: float) -> tuple[Array, Array]:
    """Where lines of one level cross, with no vertex in common and no end within the `margin`.

    Returns the places on the one line and on the other, and the points.
    """
    from scipy.spatial import KDTree

    shapely = systems.geo("shapely", "reading a GIS layer")
    pairs = lines.tree.query(lines.boxes)
    pairs = integers(pairs.compress(pairs[0] < pairs[1], axis=1))
    likely = np.empty(len(pairs[0]), bool)
    _may_cross(np.require(lines.points, float, ("C", "W")), lines.paths.first, pairs, likely)
    shapes = lines.shapes(pairs := pairs[:, likely])
    crosses = shapely.crosses(*shapes)
    points, pair = shapely.get_coordinates(shapely.intersection(*shapes[:, crosses]), return_index=True)
    points, pairs = points / lines.plane.scale, pairs[:, crosses][:, pair]
    if not len(points):
        return np.zeros((2, 0)), points
    places = np.array([lines.locate(each, points) for each in pairs])
    off_vertex = lines.plane.apart(lines.points[np.rint(places).astype(int)].reshape(-1, 2), np.tile(points, (2, 1)))
    shared = np.all(off_vertex.reshape(2, -1) <= _SAME_PLACE * lines.metre, axis=0)
    by_an_end = (
        KDTree(lines.plane.in_space(lines.points[lines.is_end])).query(lines.plane.in_space(points))[0] <= margin
    )
    kept = ~shared & ~by_an_end & (np.abs(np.subtract(*(lines.at(each, lines.level) for each in places))) <= SAME)
    return places[:, kept], points[kept]


@kernel
def _may_cross(points: Floats2D, first: Ints, pairs: Ints2D, found: Bools) -> None:
    """A quick test that rules out most pairs of short lines which only meet at a vertex."""
    for pair in range(len(found)):
        start, end = first[pairs[0, pair]], first[pairs[0, pair] + 1] - 1
        other_start, other_end = first[pairs[1, pair]], first[pairs[1, pair] + 1] - 1
        found[pair] = max(end - start, other_end - other_start) > _FEW_STEPS
        for one in range(start, start if found[pair] else end):
            for other in range(other_start, other_end):
                found[pair] |= _steps_may_cross(points, one, other)


@inlined
def _steps_may_cross(points: Array, one: int, other: int) -> bool:
    """Whether the boxes of two steps meet, though their ends do not."""
    for axis in range(2):
        a, b, c, d = points[one, axis], points[one + 1, axis], points[other, axis], points[other + 1, axis]
        if min(a, b) > max(c, d) or min(c, d) > max(a, b):
            return False
    for here in range(one, one + 2):
        for there in range(other, other + 2):
            if points[here, 0] == points[there, 0] and points[here, 1] == points[there, 1]:
                return False
    return True


def _snapped(
    lines: Linework, stops: _Stops, at_ends: bool, options: ReadOptions, near: float
) -> tuple[Linework, _Stops, Array, tuple[Defect, ...]]:
    """Close the gaps that the options ask for. Also returns the ends that touch a line, and the near misses."""
    snap, on_a_line = options.snap or 0, max(options.snap or 0, _ON_A_LINE * lines.metre)
    places, nodes = stops.places(lines), int(stops.node.max()) + 1
    lines, stops, gaps = _gaps(lines, stops, places, max(near, on_a_line), snap)
    gaps = gaps.chosen(gaps.same_level | ((gaps.other < nodes) & (not at_ends)))
    gaps = gaps.chosen(np.lexsort((gaps.width, ~gaps.same_level, gaps.other >= nodes)))
    starts, lengths = stops.pieces(lines)
    snapper = Snapper(int(stops.node.max()) + 1, stops.node[starts], stops.node[starts + 1], lengths)
    on_line = gaps.other >= nodes
    dead_end = snapper.degree == 1
    # In a dense network some junction lies within a centimetre of a line by chance.
    touches = on_line & (gaps.width <= np.where(dead_end[gaps.one], on_a_line, max(snap, _SAME_PLACE * lines.metre)))
    wanted = (touches & options.splits) | (~on_line & (gaps.width <= snap))
    snapper.close(gaps.chosen(wanted))
    merged = _Stops(stops.vertex, snapper.roots()[stops.node])
    likely = dead_end[gaps.one] | dead_end[gaps.other] | (gaps.width <= near / 10)
    missed = snapper.close(gaps.chosen(~wanted & (touches | (likely & (gaps.width <= near)))))
    touching = np.isin(missed.other, gaps.other[touches])
    found = _near_misses(missed.chosen(~touching), places, lines.crs)
    return lines, merged.chosen(merged.node < nodes), places[missed.one[touching]], found


def _gaps(lines: Linework, stops: _Stops, places: Array, reach: float, snap: float) -> tuple[Linework, _Stops, Gaps]:
    """From node to node, and from a node to a line. For each of the latter the line gets a stop, with a new node."""
    from scipy.spatial import KDTree

    plane, nodes = lines.plane, len(places)
    tree = KDTree(plane.in_space(places))
    if snap and tree.count_neighbors(tree, snap) > _MOST_NEAR * nodes:
        raise InputError(f"--snap {snap:g} would join more than {_MOST_NEAR} ends at a time; give a smaller distance")
    one, other = tree.query_pairs(reach, output_type="ndarray").T
    node, line = _foreign_lines(lines, stops, places * plane.scale, reach * plane.slack)
    spot = lines.locate(line, places[node])
    ends, own = lines.returns(reach)
    node, spot = np.append(node, stops.node[np.searchsorted(stops.vertex, ends)]), np.append(spot, own)
    inside = ~(lines.is_end[np.rint(spot).astype(int)] & (np.abs(spot - np.rint(spot)) < 1e-9))
    node, spot = node[inside], spot[inside]
    points, level = lines.at(spot, lines.points), lines.at(spot, lines.level)
    low, high = np.append(np.full(nodes, np.inf), level), np.append(np.full(nodes, -np.inf), level)
    np.minimum.at(low, stops.node, lines.level[stops.vertex])
    np.maximum.at(high, stops.node, lines.level[stops.vertex])
    one, other = np.append(one, node), np.append(other, nodes + np.arange(len(node)))
    every = np.vstack([places, points])
    same_level = (low[one] - high[other] <= SAME) & (low[other] - high[one] <= SAME)
    gaps = Gaps(one, other, plane.apart(every[one], every[other]), same_level)
    if not len(spot):
        return lines, stops, gaps
    old = len(lines.points)
    lines, index = lines.with_vertices(spot, points)
    vertex, node = np.append(index[stops.vertex], index[old:]), np.append(stops.node, nodes + np.arange(len(spot)))
    return lines, _Stops(np.sort(vertex), node[np.argsort(vertex)]), gaps


def _foreign_lines(lines: Linework, stops: _Stops, places: Array, reach: float) -> Array:
    """The pairs of a node and a line within `reach` of it that does not stop there. Most lines nearby do stop there."""
    shapely, count = systems.geo("shapely", "reading a GIS layer"), len(lines.row)
    pairs = lines.tree.query(np.hstack([places - reach, places + reach]))
    own = np.sort(stops.node * count + lines.line[stops.vertex])
    keys = pairs[0] * count + pairs[1]
    pairs = pairs[:, own[np.searchsorted(own, keys).clip(max=len(own) - 1)] != keys]
    return np.asarray(pairs[:, shapely.distance(shapely.points(places[pairs[0]]), lines.shapes(pairs[1])) <= reach])


def _near_misses(gaps: Gaps, places: Array, crs: str | None) -> tuple[Defect, ...]:
    if not len(gaps.one):
        return ()
    widest = float(gaps.width.max())
    enough = 10.0 ** math.floor(math.log10(widest or 1e-9))
    enough *= next(step for step in (1, 2, 5, 10, 20) if step * enough > 1.01 * widest)
    what = f"line ends miss another line by {widest:.2g} {systems.unit(crs)[0]} or less, and are not joined to it"
    advice = f"--snap {enough:g}{' --split-lines' * bool(gaps.other.max() >= len(places))} joins them"
    return defects("near miss", what, places[np.unique(gaps.one)], advice)


def _links(lines: Linework, stops: _Stops, taken: str) -> Links:
    starts, lengths = stops.pieces(lines)
    rows = lines.row[lines.line[stops.vertex[starts]]]
    whole = np.bincount(rows, lengths)[rows]
    shares = np.divide(lengths, whole, out=1 / np.bincount(rows)[rows], where=whole > 0)
    shapes, places = lines.paths.spans(stops.vertex[starts], stops.vertex[starts + 1] + 1), stops.places(lines)
    labels, ends = Labels(range(1, len(places) + 1), checked=True), stops.node[[starts, starts + 1]]
    return Links(labels, ends, taken, (), rows, shares, shapes, places)
