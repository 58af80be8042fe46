"""From a table with a row for each street to edges: the ends, the lengths, and the direction row by row."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from defloc.errors import InputError, note
from defloc.files.common.input_file import ReadOptions
from defloc.files.common.raw_network import RawNetwork
from defloc.files.common.table import Table, usual_name
from defloc.files.tables import cells
from defloc.files.tables.directions import BOTH, Way, direction_columns, row_ways
from defloc.files.tables.lengths import Lengths, each_way, length_columns, no_lengths, unit_of
from defloc.kernels.arrays import Array
from defloc.model.edge_arrays import EdgeArrays
from defloc.model.labels import Labels
from defloc.model.polylines import Polylines
from defloc.support import limits

_ENDS = [
    ("from", "to"),
    ("source", "target"),
    ("u", "v"),
    ("tail", "head"),
    ("origin", "destination"),
    ("start", "end"),
    ("src", "dst"),
    ("init", "term"),
    ("node1", "node2"),
]
_LETTERS = [("a", "b"), ("f", "t"), ("i", "j")]  # Alone, these are as likely to be nodes as headings.
FROM, TO = (
    {form.format(pair[side]) for pair in _ENDS for form in ("{}", "{}id", "id{}")}
    | {form.format(pair[side]) for pair in _ENDS + _LETTERS for form in ("{}node", "{}nodeid", "node{}")}
    for side in (0, 1)
)
_AS_GOOD_AS_CLOSED = 10**6  # osm2po and others write this, or a higher power of ten, against a one-way street.

Maybe = list[float | None]
Measured = tuple[Sequence[float], str]  # the rows' lengths as drawn, and how they were measured


class Links(NamedTuple):
    """Pairs of nodes, each with the row that describes it, and its share of that row's length."""

    labels: Labels
    ends: Array  # the tails' indices, and the heads'
    taken: str
    columns: tuple[int, ...] = ()
    rows: Array | None = None
    shares: Array | None = None
    shapes: Polylines | None = None
    positions: Array | None = None  # by node


def end_columns(table: Table, options: ReadOptions) -> tuple[int | None, int | None]:
    if not (options.from_column or options.to_column) and (stated := _osmnx_ends(table)):
        return stated

    def column(name: str | None, usual: set[str], what: str, flag: str) -> int | None:
        return table.named(name) if name else table.one_of(usual, what, flag)

    tail = column(options.from_column, FROM, "where an edge starts", "--from-column")
    return tail, column(options.to_column, TO, "where an edge ends", "--to-column")


def _osmnx_ends(table: Table) -> tuple[int, int] | None:
    """OSMnx saves an undirected network with u and v in either order, and the street's own order in from and to."""
    found = {usual_name(table.names[column]): column for column in table.matching(FROM | TO)}
    if found.keys() != {"u", "v", "from", "to"}:
        return None
    rows = zip(*(table.cells(found[name]) for name in ("u", "v", "from", "to")), strict=True)
    return (found["from"], found["to"]) if all({u, v} == {tail, head} for u, v, tail, head in rows) else None


def by_ids(table: Table, tail: int, head: int, options: ReadOptions) -> Links:
    labels, ends = cells.nodes([cells.filled(table, tail), cells.filled(table, head)], options.ids)
    taken = f"from {table.heading(tail)} to {table.heading(head)}"
    return Links(labels, ends, taken, (tail, head))


def table_network(table: Table, links: Links, options: ReadOptions, measured: Measured | None = None) -> RawNetwork:
    """The `measured` lengths are for a table that has none, or on request."""
    no_column = options.unit_lengths or (measured and options.weight == "geometry")
    columns = None if no_column else length_columns(table, options, links.columns)
    used = [*links.columns, *(column for column in (columns[:2] if columns else ()) if column is not None)]
    if len(set(used)) < len(used):
        raise InputError("the two ends and the length must be three different columns")
    forward, backward, lengths = _lengths(table, columns, links, options, measured)
    ways, source = _ways(table, options, columns, set(used), (forward, backward))
    is_open = np.fromiter(chain.from_iterable(ways), bool, 2 * len(ways)).reshape(-1, 2)
    rows = np.arange(len(ways)) if links.rows is None else links.rows
    may_be_doubled = not options.direction_column and forward is backward
    if source and may_be_doubled and _is_listed_each_way(table, links, rows, is_open, forward, source):
        is_open[is_open.all(axis=1), 1] = False
    one_way = bool(np.any(is_open[:, 0] != is_open[:, 1])) or forward != backward
    link, edges = _edges(table, links, rows, is_open, [forward, backward][: 1 + one_way])
    if closed := np.count_nonzero(~is_open.any(axis=1)):
        note(f"left out rows that are closed both ways, by {source}: {closed:,}")
    edges, nodes = edges.without_lone_nodes()
    limits.within(len(nodes), limits.MOST_NODES, "nodes")
    return RawNetwork(
        edges,
        one_way if source else None,
        f"{links.taken}, {lengths}",
        f"by {source}",
        table,
        rows[link],
        positions={} if links.positions is None else links.positions[nodes],
        length_column=columns.forward if columns else None,
        unit=unit_of(table.names[columns.forward]) if columns else "",
        shapes=None if links.shapes is None else links.shapes.take(link),
    )


def _lengths(
    table: Table, columns: Lengths | None, links: Links, options: ReadOptions, measured: Measured | None
) -> tuple[Maybe, Maybe, str]:
    """Each row's length forward and backward, and where they came from. One length for both ways is one list."""
    if columns and columns.backward is not None and options.directed is None:
        taken = f"lengths {table.heading(columns.forward)} and {table.heading(columns.backward)}"
        return *_both_lengths(table, columns, options), taken
    if columns:
        texts, taken = cells.filled(table, columns.forward), f"length {table.heading(columns.forward)}"
        lengths = cells.numbers(texts, table.at(columns.forward), options.decimal, table.delimiter)
    elif options.unit_lengths:
        lengths, taken = [1.0] * len(table.rows), "every length 1"
    elif measured:
        lengths, taken = list(measured[0]), measured[1]
    else:
        raise no_lengths(table, links.columns)
    return lengths, lengths, taken


def _both_lengths(table: Table, pair: Lengths, options: ReadOptions) -> tuple[Maybe, Maybe]:
    """Negative where a way is marked as closed, and None where its cell is blank."""
    forward, backward = (cells.column_numbers(table, column or 0, options.decimal, signed=True) for column in pair[:2])

    def marked(these: Maybe, others: Maybe) -> Maybe:
        return [
            -1 if one and one >= _AS_GOOD_AS_CLOSED > (other or 0) * 100 and math.log10(one).is_integer() else one
            for one, other in zip(these, others, strict=True)
        ]

    return marked(forward, backward), marked(backward, forward)


def _ways(
    table: Table, options: ReadOptions, columns: Lengths | None, used: set[int], lengths: tuple[Maybe, Maybe]
) -> tuple[list[Way], str | None]:
    """Each row's way, and what gave it. Negative costs come first, since pgRouting heeds nothing else."""
    pair = columns if columns and columns.backward is not None else None
    costs = pair or next((each for each in each_way(table) if each.stem == "cost"), None)
    if options.directed is not None:
        for column in [*direction_columns(table), *([costs.backward or 0] if costs else [])][:1]:
            reason = "--directed makes each row one-way" if options.directed else "--undirected makes each row two-way"
            note(f"the column {table.heading(column)} is not used: {reason}")
        return [BOTH] * len(table.rows), None
    if costs is None:
        return row_ways(table, options, used) or ([BOTH] * len(table.rows), None)
    values = list(zip(*(lengths if pair else _both_lengths(table, costs, options)), strict=True))
    by_sign = [Way(*(cost is not None and cost >= 0 for cost in both)) for both in values]
    negative = any((cost or 0) < 0 for both in values for cost in both)
    stated = None if negative and not options.direction_column else row_ways(table, options, used | {costs[1] or 0})
    if stated is None:
        return by_sign, f"{table.heading(costs.forward)} and {table.heading(costs.backward or 0)}"
    if negative:
        return [Way(a[0] and b[0], a[1] and b[1]) for a, b in zip(by_sign, stated[0], strict=True)], stated[1]
    return stated


def _is_listed_each_way(table: Table, links: Links, rows: Array, is_open: Array, lengths: Maybe, source: str) -> bool:
    """OSMnx gives each direction of a two-way street a row of its own, and marks both as not one-way."""
    two_way = is_open[rows].all(axis=1) & (links.ends[0] != links.ends[1])
    ends, size = links.ends[:, two_way], len(links.labels.names)
    if not two_way.any() or not np.array_equal(np.sort((size, 1) @ ends), np.sort((1, size) @ ends)):
        return False
    if not (table.has("reversed") or table.has("key")):
        # The two directions' lengths are sums in different orders, and so differ in their last digits.
        rounded = [round(lengths[row] or 0, 6) for row in rows[two_way].tolist()]
        there, back = (Counter(zip(*each.tolist(), rounded, strict=True)) for each in (ends, ends[::-1]))
        if there != back and links.shapes is not None and not links.columns:  # They are lines that form a ring.
            return False
        if there != back:
            raise InputError(
                f"every row that {source} makes two-way has an opposite row, and their lengths differ. Give --directed "
                f"if each row is one direction, or --direction-column {source} if they are different streets"
            )
    note("each two-way street has a row for each direction, so each row is taken as one edge")
    return True


def _edges(table: Table, links: Links, rows: Array, is_open: Array, lengths: list[Maybe]) -> tuple[Array, EdgeArrays]:
    """The link of each edge, and the edges. With no backward `lengths` they are undirected, and a link is one edge."""
    link, side = np.nonzero(is_open[rows, : len(lengths)])
    if not len(link):
        raise InputError("no edges: every row is closed both ways")
    length = np.array(lengths, float)[side, rows[link]]
    for edge in np.flatnonzero(np.isnan(length))[:1]:
        number, way = table.rows[rows[link[edge]]][0], ("forward", "backward")[side[edge]]
        raise InputError(f"{table.place} {number} is open {way}, but has no length that way")
    if links.shares is not None:
        part = links.shares[link] != 1
        length[part] = [round(each, 6) for each in (length * links.shares[link])[part].tolist()]
    return link, EdgeArrays(links.labels, links.ends[side, link], links.ends[1 - side, link], length)
