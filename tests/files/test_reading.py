import json
import re

import networkx as nx
import numpy as np
import pytest
from scipy.sparse import csgraph, csr_matrix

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


def links_of(file):
    """The shortest link between each pair of nodes, leaving out those of a TNTP file's zones."""
    if file.suffix == ".graphml":
        links = [(int(u), int(v), float(length)) for u, v, length in nx.read_graphml(file).edges(data="length")]
    else:
        text = file.read_text()
        first = int(text.partition("<FIRST THRU NODE>")[2].split(maxsplit=1)[0]) if "THRU" in text else 0
        found = re.findall(r"^[ \t]*(\d+)\s+(\d+)\s+\S+\s+(\S+)", text, re.MULTILINE)
        links = [(int(u), int(v), float(length)) for u, v, length in found if int(u) >= first <= int(v)]
    return {(u, v): length for u, v, length in sorted(links, key=lambda link: -link[2])}


def test_every_reference_network_has_the_distance_that_scipy_finds_and_can_be_defended(shared):
    files = [file for file in (shared / "networks").iterdir() if "_node" not in file.name]
    assert len(files) > 10
    for file in files:
        links = links_of(file)
        nodes, ends = np.unique(list(links), return_inverse=True)
        graph = csr_matrix((list(links.values()), tuple(ends.reshape(-1, 2).T)), (len(nodes),) * 2)
        piece = csgraph.connected_components(graph, connection="strong")[1]
        source = np.argmax(piece == np.bincount(piece).argmax())
        distances = np.nan_to_num(csgraph.dijkstra(graph, indices=source), posinf=0)
        places = {"sources": [int(nodes[source])], "cores": [int(nodes[distances.argmax()])]}
        distance = distances.max()
        instance = defloc.read(file, **places, alpha=round(1.01 * distance, 3), beta=round(distance, 3), facilities=3)
        undefended = defloc.evaluate(instance)
        assert instance.alpha - undefended.capacity[-1] == pytest.approx(distance, rel=1e-5), file.name
        assert undefended.value == 0 < defloc.solve(instance, "cover-tabu", iterations=20).value, file.name
