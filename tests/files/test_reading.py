import json
import re

import networkx as nx
import pytest

import defloc
from defloc import InputError
from files.samples import ONE_WAY, TWO_WAY, rows


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("source,target\n" + rows("{u},{v}"), TWO_WAY),
        (rows("{u} {v}"), TWO_WAY),
        (rows("{u} {v} {{}}"), TWO_WAY),
        ("# Directed graph: a.txt\n# FromNodeId\tToNodeId\n" + rows("{u}\t{v}"), ONE_WAY),
        ("% asym unweighted\n% 3 4 4\n" + rows("{u} {v}"), ONE_WAY),
        ("%%MatrixMarket matrix coordinate pattern general\n4 4 3\n" + rows("{u} {v}"), ONE_WAY),
        ("*Vertices 4\n*Arcs\n" + rows("{u} {v}"), ONE_WAY),
    ],
)
def test_with_no_lengths_unit_lengths_are_offered(arcs, text, expected):
    with pytest.raises(InputError, match=r"the edges have no length; .*--unit-lengths"):
        arcs(text, "a.txt")
    assert arcs(text, "a.txt", unit_lengths=True) == dict.fromkeys(expected, 1)


REFERENCE = {
    **dict.fromkeys(
        """oneway_column.csv twoway_column.csv gmns_dir_flag.csv spaces_net.tntp count_line.txt long_wkt.csv
        lines.geojson lines.gpkg net.gexf net.gml sparse.mtx cytoscape_key.graphml""".split(),  # noqa: SIM905
        12,
    ),
    "reverse_cost.csv --weight cost": 12,
    "hash_header.txt --source 2 --core 4": 8,
    "r_sci.csv --source 99999 --core 100001": 7,
    "dodgr.csv --directed": "'d' or 'time'; choose with --weight",
    "zero_based.net.tntp --source 0 --core 3": 12,
    "snap.txt": "no length.*--unit-lengths",
    "two_columns.csv": "no length.*--unit-lengths",
    "matrix.csv --source A --core D": "matrix, not a list of edges",
    "matrix3.csv --source 0 --core 2": "matrix, not a list of edges",
    "igraph_names.graphml --source Gate --core Keep": 12,
}


@pytest.mark.parametrize("command", REFERENCE)
def test_the_reference_files(cli, shared, command):
    name, *flags = command.split()
    flags += [] if "--source" in flags else ["--source", 1, "--core", 4]
    code, out, err = cli(
        "info", shared / "files" / name, *flags, "--alpha", 8, "--beta", 4, "--facilities", 1, "--json"
    )
    if isinstance(right := REFERENCE[command], str):
        assert code == 2
        assert re.search(right, err)
    else:
        assert json.loads(out)["distance"] == right


def test_every_reference_network_loads_and_solves(shared):
    files = [file for file in (shared / "networks").iterdir() if "_node" not in file.name]
    for file in files:
        if file.suffix == ".graphml":
            graph = nx.read_graphml(file)
        else:
            rows = (text.split()[:2] for text in file.read_text().splitlines())
            first = (
                int(file.read_text().partition("<FIRST THRU NODE>")[2].split()[0]) if "THRU" in file.read_text() else 0
            )
            graph = nx.DiGraph(row for row in rows if row and row[0].isdecimal() and min(map(int, row)) >= first)
        source = min(max(nx.strongly_connected_components(graph), key=len))
        core = list(nx.single_source_shortest_path_length(graph, source))[-1]
        instance = defloc.read(file, sources=[source], cores=[core], alpha=0, beta=0, facilities=3)
        distance = defloc.evaluate(instance).value
        instance = instance.replace(alpha=distance, beta=distance / 4)
        assert defloc.evaluate(instance).value == 0 < defloc.solve(instance, "cover-tabu", iterations=100).value
    assert len(files) > 10
