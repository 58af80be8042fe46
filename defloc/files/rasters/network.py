"""A raster as a network, in which each cell that can be crossed is a node."""

import numpy as np

from defloc.errors import InputError, note, some
from defloc.files.common.input_file import ReadOptions
from defloc.files.common.raw_network import RawNetwork, defects
from defloc.files.rasters import classes
from defloc.files.rasters.opening import Raster
from defloc.files.rasters.spread import STEPS, Steps, Wind, crossing_times, note_skew
from defloc.kernels.arrays import Array
from defloc.model.edge_arrays import EdgeArrays
from defloc.model.geography import Defect
from defloc.model.labels import Labels
from defloc.model.quantities import LARGEST, LARGEST_SUM, PLACES
from defloc.support import limits

_LEAST_WIDTH = 0.1
Window = tuple[slice, slice]


def raster_network(raster: Raster, meaning: str, wind: tuple[Array, Array] | None, options: ReadOptions) -> RawNetwork:
    """The cells hold a "time" or a "speed". `wind` is the heading and the elongation of each."""
    guessed = not (options.cells or options.classes)
    if guessed and not raster.placed:
        _refuse_a_matrix(raster.values)
    if wind and options.directed is False:
        raise InputError("under a wind a step takes longer one way than the other, so --undirected cannot be given")
    times = crossing_times(raster, meaning, steps := Steps.on(raster))
    passable = ~np.isnan(times)
    taken, ways = _taken_steps(passable, options), 2 if wind or options.directed else 1
    count = ways * sum(int(each.sum()) for each in taken.values())
    limits.within(count, limits.MOST_ROWS, "edges", f"the steps between its {int(passable.sum()):,} passable cells")
    if free := int((times == 0).sum()):
        note(f"cells of 0 take no time to cross: {free:,}; if they cannot be crossed, mark them as nodata or NaN")
    if abs((tall := float(np.median(steps.span[2]))) - 1) > 1e-6 and meaning == "time":
        note(f"the cells are {tall:.3g} times as tall as wide; a cell's value is the time to cross its width")
    if wind:
        note_skew(raster, steps)
    width = f", {np.median(steps.width):.4g} {'m' if raster.crs else 'units'} wide" * (meaning == "speed")
    if width and not raster.crs and steps.width[0] < _LEAST_WIDTH:
        note("the cells are so small that their unit may be degrees; if it is, give --crs EPSG:4326")
    if not raster.placed and options.crs:
        note("the raster has no coordinates for --crs to describe; a world file beside it can give them")
    labels, rows, columns = _nodes(passable)
    node = np.full(times.shape, -1)
    node[rows, columns] = np.arange(len(rows))
    edges = _edges(labels, node, times, steps, wind and Wind.of(*wind, passable), taken, ways)
    held = f"classes with {meaning}s" if options.classes else "crossing times" if meaning == "time" else "speeds"
    blocked = f", {times.size - len(rows):,} of them impassable" if len(rows) < times.size else ""
    neighbours = "four neighbours" if options.neighbours == 4 else "eight neighbours"
    return RawNetwork(
        edges,
        bool(wind),
        f"{times.shape[0]:,} by {times.shape[1]:,} cells of {held}{width}{blocked}, each with {neighbours}",
        "under the wind" if wind else "as in any raster",
        positions=raster.grid.middles(rows, columns),
        crs=raster.crs,
        by_index=not raster.placed,
        if_in_pieces="cells that cannot be crossed cut it up",
        grid=raster.grid,
        credit=raster.credit,
        defects=(_codes(raster) if guessed else ()) + _leaks(raster, passable, options),
    )


def _refuse_a_matrix(values: Array) -> None:
    if len(values) > 2 and np.array_equal(values, values.T) and values.any() and not values.diagonal().any():
        raise InputError("this is a matrix of distances, not a raster; list its edges, or use Instance.from_networkx")


def _nodes(passable: Array) -> tuple[Labels, Array, Array]:
    """With each one's row and column. They are in the order of their names, as the nodes of any file are."""
    starts = sorted((f"r{row}c", row) for row in range(passable.shape[0]))
    ends = sorted((str(column), column) for column in range(passable.shape[1]))
    row_order, column_order = (np.array([index for _, index in each]) for each in (starts, ends))
    rows, columns = np.nonzero(passable[row_order][:, column_order])
    start, end = (np.array([text for text, _ in each], object) for each in (starts, ends))
    return Labels((start[rows] + end[columns]).tolist(), checked=True), row_order[rows], column_order[columns]


def _windows(step: tuple[int, int], shape: tuple[int, ...]) -> tuple[Window, Window]:
    """The cells that this step leaves, and those that it comes to."""
    (down, across), (rows, columns) = step, shape
    left, right = max(-across, 0), max(across, 0)
    return (slice(0, rows - down), slice(left, columns - right)), (slice(down, rows), slice(right, columns - left))


def _open_steps(step: tuple[int, int], passable: Array) -> tuple[Array, Array]:
    """By cell that it leaves: whether the step can be taken, and whether it then passes between two barriers."""
    here, there = _windows(step, passable.shape)
    possible = passable[here] & passable[there]
    return possible, possible & ~passable[here[0], there[1]] & ~passable[there[0], here[1]]


def _taken_steps(passable: Array, options: ReadOptions) -> dict[int, Array]:
    """By the step's index, and then by the cell that it leaves: whether it is an edge."""
    taken = {}
    for index, step in enumerate(STEPS):
        possible, squeezed = _open_steps(step, passable)
        if options.neighbours != 4 or 0 in step:
            taken[index] = possible & ~squeezed if options.corners == "closed" else possible
    return taken


def _edges(
    labels: Labels, node: Array, times: Array, steps: Steps, wind: Wind | None, taken: dict[int, Array], ways: int
) -> EdgeArrays:
    """A step takes the mean of its two cells' times, in proportion to its length. It is an edge in one way, or two."""
    if not (count := ways * sum(int(each.sum()) for each in taken.values())):
        raise InputError("no edges: no two cells that can be crossed are neighbours")
    tail, head, length, start = np.empty(count, np.int64), np.empty(count, np.int64), np.empty(count), 0
    for way, index in ((way, index) for way in range(ways) for index in taken):
        here, there = _windows(STEPS[index], times.shape)
        time = times * wind.slowing(steps.bearing[index] + way * np.pi) if wind else times
        part = slice(start, start := start + int(taken[index].sum()))
        length[part] = ((time[here] + time[there]) / 2 * steps.span[index, here[0], None])[taken[index]]
        tail[part], head[part] = (node[window][taken[index]] for window in ((here, there), (there, here))[way])
    return EdgeArrays(labels, tail, head, _rounded(length))


def _rounded(length: Array) -> Array:
    """To six places, or as many as exact arithmetic has room for."""
    room = min(LARGEST / (length.max() or 1), LARGEST_SUM / (length.sum() or 1))
    if room < 1:
        raise InputError(f"a step takes {length.max():g}, which is too long; a speed of 0 marks a barrier")
    if room <= 10**PLACES and np.any(length % 1):
        places = max(int(np.log10(room)) - 1, 0)
        note(f"the times are so long that they were rounded to {places} decimal places")
        return length.round(places, out=length)
    return length.round(PLACES, out=length)


def _codes(raster: Raster) -> tuple[Defect, ...]:
    if not (codes := classes.likely_codes(raster)):
        return ()
    what = f"cells that look like codes ({some(codes)}) are taken as times"
    advice = "--classes TABLE gives each code a speed, and --cells time says that they are times"
    place = raster.grid.middles(*np.argwhere(raster.values == codes[-1])[:1].T)
    return defects("a code?", what, place, advice, int(np.isfinite(raster.values).sum()))


def _leaks(raster: Raster, passable: Array, options: ReadOptions) -> tuple[Defect, ...]:
    if options.corners or options.neighbours == 4:
        return ()
    corners = np.argwhere(_open_steps((1, 1), passable)[1] | _open_steps((1, -1), passable)[1]) + 1
    what = "barriers leak where their cells meet only at a corner"
    return defects(
        "leak", what, raster.grid.to_map(corners[:, ::-1]), "--corners closed stops them, and --corners open keeps them"
    )
