"""Networks (.gr) and coordinates (.co) in the format of the ninth DIMACS challenge, on shortest paths."""

from collections.abc import Iterator

from defloc.errors import InputError, shown
from defloc.files.common.columns import Row, Stored
from defloc.files.common.input_file import InputFile
from defloc.files.common.raw_network import RawNetwork
from defloc.files.common.table import Table
from defloc.files.graphs.records import Record
from defloc.model.edge_arrays import Edge
from defloc.support import limits

_MICRO = 10**6


def dimacs_network(file: InputFile) -> RawNetwork:
    nodes, arcs = None, 0
    edges: list[Edge] = []
    for record in _records(file.content, "a"):
        if record.words[0].lower() == "p":
            nodes, arcs = record.whole(2), record.whole(3)
            limits.within(nodes, limits.MOST_NODES, "nodes", f"line {record.line}")
        else:
            edges.append(record.edge(1, 2, 3))
            if nodes is not None and not all(1 <= int(end) <= nodes for end in edges[-1][:2]):
                raise InputError(f"line {record.line}: nodes are numbered from 1 to {nodes}")
    if nodes is not None and arcs != len(edges):
        raise InputError(f"the line 'p' announces {arcs:,} arcs, but the file has {len(edges):,}")
    return RawNetwork(edges, True, "DIMACS arcs with their lengths", lone_nodes=list(range(1, (nodes or 0) + 1)))


def dimacs_nodes(text: str) -> Table:
    """The challenge's road maps hold millionths of a degree. Coordinates of that size are turned into degrees."""
    lines = [record for record in _records(text, "v") if record.words[0].lower() == "v"]
    rows: list[Row] = [(line.line, line.words[1:4]) for line in lines]
    if all(word.removeprefix("-").isdecimal() and len(word) < 11 for _, words in rows for word in words[1:]):
        places = [(line.whole(2), line.whole(3)) for line in lines]
        if all(abs(x) + abs(y) >= _MICRO and abs(x) <= 180 * _MICRO and abs(y) <= 90 * _MICRO for x, y in places):
            for (_, words), place in zip(rows, places, strict=True):
                words[1:] = [Stored(each / _MICRO) for each in place]
    return Table(["node", "x", "y"], rows, " ")


def _records(text: str, kind: str) -> Iterator[Record]:
    """The lines of the kinds "p" and `kind`."""
    for number, words in enumerate(map(str.split, text.split("\n")), 1):
        if words and words[0].lower() in ("p", kind):
            yield Record(number, words)
        elif words and not words[0].lower().startswith("c"):
            raise InputError(f"line {number}: expected 'c', 'p' or {kind!r} first, not {shown(words[0])}")
