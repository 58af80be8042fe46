"""GML, GEXF and Pajek through networkx, and Matrix Market through scipy.

Those readers pass over some faults without a word, so what they return is checked against the text.
"""

import io
import re
from collections.abc import Mapping
from itertools import accumulate
from typing import Any

from defloc.errors import InputError, read_as, shown
from defloc.files.common.input_file import InputFile
from defloc.files.common.raw_network import RawNetwork
from defloc.files.common.table import of_records
from defloc.files.graphs.graph_files import Graph
from defloc.files.graphs.graphml import elements, undeclared
from defloc.support import limits

_NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_PAJEK_NODE = re.compile(rf'([0-9]+)(?:\s+(?:"([^"]*)"|(\S+))(?:\s+({_NUMBER})\s+({_NUMBER}))?(?:\s.*)?)?')
_PAJEK_EDGE = re.compile(rf"([0-9]+)\s+([0-9]+)(?:\s+{_NUMBER}(?:\s.*)?|\s+[A-Za-z]+\s.*)?")


def _graph(kind: str, graph: Any, **traits: Any) -> Graph:
    def flat(data: Mapping[str, Any]) -> dict[str, Any]:
        drawn = data.get("graphics") or (data["viz"].get("position") if isinstance(data.get("viz"), dict) else None)
        place = {axis: drawn[axis] for axis in "xy" if axis in drawn} if isinstance(drawn, dict) else {}
        return place | {name: value for name, value in data.items() if not isinstance(value, dict)}

    edges = list(graph.edges(data=True))
    return Graph(
        kind,
        list(map(str, graph)),
        of_records([flat(data) for _, data in graph.nodes(data=True)], "node"),
        [(str(tail), str(head)) for tail, head, _ in edges],
        of_records([data for *_, data in edges], "edge"),
        [graph.is_directed()] * len(edges),
        crs if isinstance(crs := graph.graph.get("crs"), str) else None,
        **traits,
    )


def gml_graph(text: str) -> Graph:
    import networkx as nx

    bare = re.sub(r'"[^"]*"|#.*', " ", text)
    depths = accumulate(1 if bracket == "[" else -1 for bracket in re.findall(r"[\[\]]", bare))
    limits.within(max(depths, default=0), limits.MOST_DEPTH, "levels of nesting")
    # networkx would read 1e+05 as 1.
    text = re.sub(r'("[^"]*")|(?<![\w.])([0-9]+)(?=[eE][-+]?[0-9])', lambda match: match[1] or f"{match[2]}.0", text)
    if not re.search(r"\bmultigraph\s", bare):  # Only networkx marks a graph that has parallel edges.
        text = re.sub(r"(?m)^(\s*graph\s*\[)", r"\1 multigraph 1 ", text, count=1)
    with read_as("GML"):
        # networkx takes only ASCII, with other characters as references.
        graph = nx.parse_gml(text.encode("ascii", "xmlcharrefreplace").decode(), label=None)
        return _graph("GML", graph, ids_are_counters=True)


def gexf_graph(text: str) -> Graph:
    import networkx as nx

    listed = 0
    for tag, element in elements(text):
        listed += (tag == "edge") * (2 if element.get("type") == "mutual" else 1)
        element.clear()
    with read_as("GEXF"):
        graph = nx.read_gexf(io.BytesIO(undeclared(text).encode()))
        if graph.number_of_edges() < listed:
            raise InputError(f"only {graph.number_of_edges():,} of its {listed:,} edges differ in their ids or ends")
        defaults = graph.graph.get("edge_default", {})
        for *_, data in graph.edges(data=True) if defaults else ():
            data.update(defaults | data)
        return _graph("GEXF", graph, weight_is_one=True)


def pajek_graph(text: str) -> Graph:
    """networkx is given one section of edges at a time, since it takes all for the kind of the first."""
    import networkx as nx

    nodes, sections = _pajek_sections(text)
    edges = []
    with read_as("Pajek"):
        for section, lines in sections.items():
            graph = nx.parse_pajek(["*vertices 0", section, *lines])
            edges += [(tail, head, data, section == "*arcs") for tail, head, data in graph.edges(data=True)]
    if len({(node.get("x"), node.get("y")) for node in nodes.values()}) == 1:  # networkx writes 0 0 for no place.
        nodes = {name: {"label": node.get("label")} for name, node in nodes.items()}
    return Graph(
        "Pajek",
        list(nodes),
        of_records(list(nodes.values()), "node"),
        [edge[:2] for edge in edges],
        of_records([edge[2] for edge in edges], "edge"),
        [edge[3] for edge in edges],
        ids_are_counters=True,
        weight_is_one=True,
    )


def _pajek_sections(text: str) -> tuple[dict[str, dict[str, Any]], dict[str, list[str]]]:
    """The nodes' attributes by id, and the lines of one-way and of two-way edges."""
    nodes: dict[str, dict[str, Any]] = {}
    sections: dict[str, list[str]] = {"*arcs": [], "*edges": []}
    section = ""
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if not line or line.startswith("%") or line.lower().startswith("*network"):
            continue
        if match := re.fullmatch(r"(?i)\*vertices\s+([0-9]{1,12})(\s+[0-9]+)?", line):
            if nodes:
                raise InputError(f"line {number}: a second network begins, and only one is read")
            limits.within(int(match[1]), limits.MOST_NODES, "nodes", f"line {number}")
            section, nodes = "*vertices", {str(node): {} for node in range(1, int(match[1]) + 1)}
        elif line.startswith("*"):
            if (section := line.split()[0].lower()) not in sections:
                raise InputError(f"line {number}: of Pajek's sections only *Vertices, *Arcs and *Edges are read")
        elif section == "*vertices" and (match := _PAJEK_NODE.fullmatch(line)) and match[1] in nodes:
            nodes[match[1]] = {"label": match[2] or match[3], "x": match[4], "y": match[5]}
        elif section in sections and (match := _PAJEK_EDGE.fullmatch(line)) and nodes.keys() >= {match[1], match[2]}:
            sections[section].append(line)
        else:
            raise InputError(f"line {number}: expected a listed node, or two and a weight, not {shown(line)}")
    return nodes, sections


def matrix_market_network(file: InputFile) -> RawNetwork:
    """Row i and column j hold the length from i to j. In a dense matrix, 0 is no edge."""
    from scipy import io as matrices
    from scipy import sparse

    text, options = file.content, file.options
    data = text.strip().encode() + b"\n"
    with read_as("Matrix Market"):
        size, columns, entries, layout, field, symmetry = matrices.mminfo(io.BytesIO(data))
        limits.within(size, limits.MOST_NODES, "nodes", "its header")
        limits.within(entries, limits.MOST_ROWS, "entries", "its header")
        if size != columns or field == "complex" or symmetry not in ("general", "symmetric"):
            raise InputError(f"a network needs a square matrix of lengths, not {size} by {columns} {field} {symmetry}")
        if field == "pattern" and not options.unit_lengths:
            raise InputError("the edges have no length; give --unit-lengths to count each edge as 1")
        _check_entries(text, layout, field)
        matrix = sparse.coo_array(matrices.mmread(io.BytesIO(data)))
    both_halves = symmetry == "general" or options.directed
    found = zip((matrix.row + 1).tolist(), (matrix.col + 1).tolist(), matrix.data.tolist(), strict=True)
    edges = [(tail, head, float(length)) for tail, head, length in found if both_halves or tail >= head]
    for tail, head, length in edges:
        if not 0 <= length < float("inf"):
            raise InputError(f"row {tail}, column {head}: {length:g} is not a length")
    taken = "Matrix Market entries from row to column, as lengths"
    return RawNetwork(edges, symmetry == "general", taken, lone_nodes=list(range(1, size + 1)))


def _check_entries(text: str, layout: str, field: str) -> None:
    """scipy reads as much of a line as it can, so that 4,5 would be 4."""
    value = {"pattern": [], "integer": ["[-+]?[0-9]+"]}.get(field, [_NUMBER])
    entry = re.compile(r"\s+".join(["[0-9]+"] * (2 if layout == "coordinate" else 0) + value))
    lines = ((number, line) for number, line in enumerate(map(str.strip, text.split("\n")), 1) if line)
    body = ((number, line) for number, line in lines if not line.startswith("%"))
    next(body, None)
    for number, line in body:
        if not entry.fullmatch(line):
            raise InputError(f"line {number}: {shown(line)} is not an entry of a {field} matrix")
