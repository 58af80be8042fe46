"""What GraphML, GML, GEXF and Pajek share: listed nodes and edges, each with attributes."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

from defloc.errors import InputError, note, shown
from defloc.files.common.input_file import InputFile, ReadOptions
from defloc.files.common.raw_network import RawNetwork
from defloc.files.common.table import Table
from defloc.files.tables import cells
from defloc.files.tables.lengths import length_columns, no_lengths, unit_of
from defloc.files.tables.selection import selected
from defloc.model.labels import Label, LabelMatcher, whole_number

_NAMES = ("name", "label", "sharedname")  # by preference


class Graph(NamedTuple):
    kind: str
    ids: list[str]
    nodes: Table
    ends: list[tuple[str, str]]
    edges: Table
    one_way: list[bool]
    crs: str | None = None
    ids_are_counters: bool = False
    """Whether the format's ids are usually made up by the program that writes it."""
    weight_is_one: bool = False
    """Whether the format leaves out a weight of 1."""


def graph_network(parse: Callable[[str], Graph], file: InputFile) -> RawNetwork:
    graph, options = parse(file.content), file.options
    if not graph.ends:
        raise InputError(f"no edges: expected {graph.kind}, with edges")
    table, kept = selected(graph.edges, options.where)
    graph = graph._replace(
        edges=table, ends=[graph.ends[at] for at in kept], one_way=[graph.one_way[at] for at in kept]
    )
    column = _name_column(graph, options, file.typed)
    names = graph.ids if column is None else list(map(str, graph.nodes.cells(column)))
    spelling = {end: end for pair in graph.ends for end in pair} | dict(zip(graph.ids, names, strict=True))
    if len(set(spelling.values())) < len(spelling):
        raise InputError("an edge ends at a node that is not listed, and whose id is the name of another")
    # The nodes are declared, so two names that differ are two nodes.
    plain = all(str(whole_number(name)) == name for name in names)
    label = cells.labels(spelling.values(), options.ids or (None if plain else "text"))
    lengths, source, unit = _lengths(graph, options)
    edges = [(label[spelling[u]], label[spelling[v]], w) for (u, v), w in zip(graph.ends, lengths, strict=True)]
    rows = list(range(len(edges)))
    if any(graph.one_way) and options.directed is not False:
        two_way = [row for row in rows if not graph.one_way[row]]
        edges += [(edges[row][1], edges[row][0], edges[row][2]) for row in two_way]
        rows += two_way
    named = "their ids" if column is None else graph.nodes.heading(column)
    node_rows = [(number, [name, *values]) for name, (number, values) in zip(names, graph.nodes.rows, strict=True)]
    return RawNetwork(
        edges,
        any(graph.one_way),
        f"{graph.kind} nodes by {named}, {source}",
        edge_table=graph.edges,
        edge_rows=rows,
        lone_nodes=[label[name] for name in names],
        node_table=Table(["node", *graph.nodes.names], node_rows, None, "node"),
        crs=graph.crs,
        unit=unit,
    )


def _name_column(graph: Graph, options: ReadOptions, typed: Collection[Label]) -> int | None:
    """The attribute that names the nodes, or None for their ids. The nodes that the user `typed` tell which."""

    def distinct(column: int) -> bool:
        return len(set(graph.nodes.cells(column)) - {""}) == len(graph.ids)

    def finds(names: Sequence[str]) -> bool:
        matcher = LabelMatcher(dict.fromkeys(names))
        return all(matcher.find(str(text)) is not None for text in typed)

    if options.names == "id" and "id" not in graph.nodes.names:
        return None
    if options.names:
        if not distinct(column := graph.nodes.named(options.names)):
            raise InputError(f"{shown(options.names)} cannot name the nodes: some have none, or share one")
        return column
    present = [column for name in _NAMES for column in graph.nodes.matching([name])]
    usable = [column for column in present if distinct(column) and graph.nodes.cells(column) != graph.ids]
    made_up = graph.ids_are_counters or all(re.fullmatch(r"n[0-9]+", name) for name in graph.ids)
    if present and not any(map(distinct, present)) and (made_up or not finds(graph.ids)):
        note(f"the nodes go by their ids, since some have no {graph.nodes.heading(present[0])}, or share one")
    worded = not typed and any(not cells.is_number(name) for each in usable[:1] for name in graph.nodes.cells(each))
    choices = [*usable, None] if made_up or worded else [None, *usable]
    fitting = [each for each in choices if finds(graph.ids if each is None else graph.nodes.cells(each))]
    if typed and len(fitting) > 1 and None in fitting:
        note(f"the nodes given are both ids and names; --names id or --names {graph.nodes.names[usable[0]]} chooses")
    return (fitting or [*usable, None])[0]


def _lengths(graph: Graph, options: ReadOptions) -> tuple[list[float], str, str]:
    """With where they came from, and their unit."""
    table = graph.edges
    if options.unit_lengths:
        return [1.0] * len(graph.ends), "every length 1", ""
    columns = length_columns(table, replace(options, directed=True))
    if columns is None:
        raise no_lengths(table)
    if columns.backward is not None:
        note(f"the attribute {table.heading(columns.backward)} is not used: in {graph.kind} an edge has one length")
    column = columns.forward

    def place(index: int) -> str:
        tail, head = graph.ends[index]
        return f"the edge from {shown(tail)} to {shown(head)}, attribute {table.heading(column)}"

    texts = table.cells(column)
    if "" in texts and graph.weight_is_one and table.names[column] == "weight":
        note(f"edges with no weight have the length 1, as {graph.kind} defines: {texts.count(''):,}")
        texts = [text or "1" for text in texts]
    if "" in texts:
        present = [name for name, value in zip(table.names, table.rows[texts.index("")][1], strict=True) if value]
        raise InputError(f"{place(texts.index(''))}: missing; this edge has: {', '.join(present) or 'nothing'}")
    lengths = cells.numbers(texts, place, options.decimal, None)
    unit = "m" if table.names[column] == "length" and table.has("osmid") else unit_of(table.names[column])  # OSMnx
    return [length or 0.0 for length in lengths], f"length {table.heading(column)}", unit
