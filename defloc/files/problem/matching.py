"""A node table whose rows find their nodes by where they lie, because the network has no ids that they could share."""

from dataclasses import replace
from itertools import count

import numpy as np

from defloc.errors import InputError, note
from defloc.files.common.input_file import ReadOptions
from defloc.files.common.table import Table
from defloc.files.gis import systems
from defloc.files.problem import overlays
from defloc.files.problem.placed import PlacedNetwork
from defloc.files.tables import cells, node_table
from defloc.kernels.arrays import Array
from defloc.model.labels import Label, LabelMatcher

_NEAR = 0.1  # of the median edge: how far a row may lie from its node


def by_place(
    table: Table, crs: str | None, network: PlacedNetwork, numbered: bool, options: ReadOptions
) -> tuple[PlacedNetwork, Table] | None:
    """The network, and the table with its nodes in the first column; or None if the rows go by their ids.

    If the reader has `numbered` the nodes, they take the table's ids as their names.
    """
    ids = [table.named(options.node_column)] if options.node_column else node_table.id_columns(table)
    pairs, matcher = node_table.coordinate_columns(table), LabelMatcher(network.labels.index)
    named_in = ids or [0] * (not table.names[0])  # pandas writes its index under an empty heading.
    if not numbered and any(matcher.find(str(text)) is not None for at in named_in for text in table.cells(at)):
        return None
    nodes = _nodes(table, pairs[0], crs, network, options) if pairs and len(network.placed) else np.zeros(0, int)
    if 2 * np.count_nonzero(nodes >= 0) <= min(len(table.rows), len(network.placed)):
        if numbered and (ids or not pairs):
            cause = "its coordinates are not those of the lines' ends" if pairs else "it has no x and y to match by"
            note(f"the layer has no ids, and {cause}; so the node table's are taken as the numbers that `plot` shows")
        elif pairs and len(network.placed) and not ids and table.names[0]:
            raise InputError("no column names the nodes, and most rows' coordinates are not those of a node")
        return None
    if (nodes < 0).any():
        first = table.row_name(int(nodes.argmin()))
        note(
            f"ignored rows of the node table that lie at no node, or at one with a nearer row: {np.sum(nodes < 0):,}, "
            f"such as {first}; --worth TABLE:COLUMN would add up such rows"
        )
    named = f", and the nodes take their names from {table.heading(ids[0])}" if numbered and ids else ""
    note(f"the node table's rows are matched to the nodes by their coordinates{named}")
    if named:
        network = network.renamed(_names(table, ids[0], nodes, network, options))
    kept = [at for at in range(len(table.names)) if at not in ids[:1] and not any(at in pair for pair in pairs)]
    kept_cells = [table.cells(at) for at in kept]
    rows = [
        (number, [str(network.labels.names[node]), *(column[row] for column in kept_cells)])
        for row, ((number, _), node) in enumerate(zip(table.rows, nodes.tolist(), strict=True))
        if node >= 0
    ]
    return network, replace(table, names=["node", *(table.names[at] for at in kept)], rows=rows)


def _nodes(table: Table, pair: tuple[int, int], crs: str | None, network: PlacedNetwork, options: ReadOptions) -> Array:
    """By row: the node that it lies at, or -1. Of several rows at one node, the nearest has it."""
    points = np.array([cells.column_numbers(table, at, options.decimal, signed=True) for at in pair], float).T
    if crs is None and network.crs and systems.could_be_degrees(points[np.isfinite(points).all(axis=1)]):
        crs = systems.DEGREES if network.nearest(points)[1].min(initial=np.inf) > network.width else None
    points = overlays.converted(points, systems.DEGREES if node_table.are_degrees(table, pair) else crs, network.crs)
    nodes, away = network.nearest(points)
    if network.grid:
        nodes = network.cells[network.grid.cell_at(points)]
    else:
        usual = np.nanmedian(network.plane.apart(*network.lines.ends()))
        nodes[away > max(options.snap or 0, _NEAR * usual)] = -1
    order = np.lexsort((away, nodes))
    nodes[order[1:][np.diff(nodes[order]) == 0]] = -1
    return nodes


def _names(table: Table, column: int, nodes: Array, network: PlacedNetwork, options: ReadOptions) -> list[Label]:
    """A node with no row keeps its number, unless the table uses that."""
    texts = [str(text) for text in cells.filled(table, column)]
    label, seen = cells.labels(texts, options.ids), set()
    for row, text in enumerate(texts):
        if label[text] in seen:
            raise InputError(f"{table.at(column)(row)}: the node {text!r} has a row already")
        seen.add(label[text])
    given = {node: label[text] for node, text in zip(nodes.tolist(), texts, strict=True)}
    taken = {*map(str, seen)}
    spare = (number for number in count(len(network.labels.names) + 1) if str(number) not in taken)
    return [
        given[node] if node in given else next(spare) if str(name) in taken else name
        for node, name in enumerate(network.labels.names)
    ]
