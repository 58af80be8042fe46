"""The habits of real tools in writing tables and graphs. Most are the path 1, 2, 3, 4 with lengths 4, 3 and 5."""

import io
import json
import pickle
import re
import zipfile

import networkx as nx
import numpy as np
import pytest
from scipy import io as matrices

import defloc
from defloc import InputError
from defloc.files.reading import look

PATH = [(1, 2, 4), (2, 3, 3), (3, 4, 5)]
ONE_WAY = {(u, v): w for u, v, w in PATH}
TWO_WAY = ONE_WAY | {(v, u): w for u, v, w in PATH}
PLAIN = "from,to,length\n1,2,4\n2,3,3\n3,4,5\n"


def rows(form):
    return "".join(form.format(u=u, v=v, w=w) + "\n" for u, v, w in PATH)


TABLES = {
    "behind #": "# lanes from to length\n" + rows("9 {u} {v} {w}"),
    "behind # under prose": "# roads from east to west\n#length,to,from\n" + rows("{w},{v},{u}"),
    "behind % with another delimiter": "% length from to\n" + rows("{w},{u},{v}"),
    "behind # and a tab": "#\tlength\tfrom\tto\n" + rows("{w}\t{u}\t{v}"),
    "# heads row numbers": "#\tfrom\tto\tlength\tnote\n" + rows("7\t{u}\t{v}\t{w}\t"),
    "prose is no header": "# length in km\n# edges from one town to the next\n" + rows("{u} {v} {w}"),
    "spaces in headings": "From Node To Node Speed limit Length (km)\n" + rows("{u} {v} 50 {w}"),
    "headings in columns": "road class   from   to   length   no of lanes\n" + rows("7 {u} {v} {w} 2"),
    "counts": "4 3\n" + rows("{u} {v} {w}"),
    "counts and one more": " 4 3 2\n" + rows("{u} {v} {w}"),
    "counts on two lines": "4\n3\n" + rows("{u} {v} {w}"),
    "numpy's floats": rows("{u:.18e} {v:.18e} {w:.18e}"),
    "a very long cell": "from,to,length,shape\n" + rows('{u},{v},{w},"' + "1.5 2.5," * 30_000 + '"'),
    "networkx": rows("{u} {v} {{'name': 'A # B', 'weight': np.float64({w})}}"),
    "networkx with commas": rows("{u},{v},{{'weight': {w}, 'lanes': 2}}"),
    "a full-width digit": PLAIN.replace("2,3,", "\uff12,3,"),
    "d": "from_id,to_id,d,d_weighted\n" + rows("{u},{v},{w},9"),
}


@pytest.mark.parametrize("habit", TABLES)
def test_tables(arcs, habit):
    assert arcs(TABLES[habit], "roads.txt") == TWO_WAY


def test_an_exponent_spells_the_same_node(arcs):
    assert set(arcs("from,to,length\n7,15000000,1\n1.5e+07,1e+05,1\n", directed=True)) == {(7, 15e6), (15e6, 1e5)}
    assert set(arcs("from,to,length\n2E3,2000,1\n", directed=True)) == {("2E3", "2000")}


@pytest.mark.parametrize(
    "header",
    [
        "~ Init node  Term node  Capacity  Free Flow Time  Length ;\n",
        "~ Init node Term node Capacity (veh/h) Free Flow Time Length (ft) Toll ;\n",
        "~ tail head capacity fftt length\n",
        "NODES:4\nZONES:0\nEDGES:3\nEND\n",
    ],
)
def test_tntp_headings(arcs, header):
    assert arcs(header + rows("{u} {v} 900 7 {w} ;"), "a.tntp") == ONE_WAY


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


def test_a_first_row_that_may_be_counts(arcs):
    text = "4,3,1\n" + rows("{u},{v},{w}")
    with pytest.raises(InputError, match="give --count-line or --no-count-line"):
        arcs(text)
    assert (arcs(text, count_line=True), arcs(text, count_line=False)[3, 4]) == (TWO_WAY, 1)


def write_matrix(graph, file):
    with file.open("wb") as out:
        matrices.mmwrite(out, nx.to_scipy_sparse_array(graph, [1, 2, 3, 4]), symmetry=None)


WRITERS = {".gml": nx.write_gml, ".gexf": nx.write_gexf, ".net": nx.write_pajek, ".mtx": write_matrix}


@pytest.mark.parametrize("suffix", WRITERS)
@pytest.mark.parametrize(("kind", "expected"), [(nx.Graph, TWO_WAY), (nx.DiGraph, ONE_WAY)])
def test_graph_formats_with_and_without_their_suffix(arcs, tmp_path, suffix, kind, expected):
    graph = kind()
    graph.add_weighted_edges_from(PATH[::-1])
    WRITERS[suffix](graph, file := tmp_path / f"a{suffix}")
    assert arcs(file) == arcs(file.read_text().encode("utf-16"), "a.txt") == expected


def test_what_libraries_would_misread(arcs):
    pajek = '*Vertices 3\n1 "Old Gate"\n2 b\n3 c\n*Arcs\n1 2 4\n*Edges\n2 3\n'
    assert arcs(pajek) == {("Old Gate", "b"): 4, ("b", "c"): 1, ("c", "b"): 1}
    gml = 'graph [ directed 1 node [ id 1 label "Łódź" ] node [ id 2 label "2e3" ] {0} {0} ]'
    assert arcs(gml.format("edge [ source 1 target 2 weight 1e+05 ]")) == {("Łódź", "2e3"): 100_000}


NAMED = """<graphml><key id="n" for="node" attr.name="name"/><key id="w" for="node" attr.name="weight"/><graph>
<node id="n0"><data key="n">Gate</data></node><node id="n1"><data key="n">Keep</data></node>
<edge source="n0" target="n1"><data key="w">4</data></edge></graph></graphml>"""


def test_graphml_nodes_go_by_their_names_unless_ids_are_given(save):
    file = save("a.graphml", NAMED)
    assert look(file).edges == look(file, sources=["Gate"]).edges == (("Gate", "Keep", 4),)
    assert look(file, names="id").nodes == look(file, sources=["n0"]).nodes == ("n0", "n1")
    assert look(save("b.graphml", NAMED.replace("Keep", "Gate"))).nodes == ("n0", "n1")


def zipped(name):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr(name, "")
    return file.getvalue()


MARKET = "%%MatrixMarket matrix coordinate real general\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (",A,B\nA,0,4\nB,4,0\n", "2 by 2 matrix"),
        (",0,1,2\n0,0,1,2\n1,1,0,1\n2,2,1,0\n", "3 by 3 matrix"),
        ("0 1 2\n1 0 1\n2 1 0\n", "3 by 3 matrix"),
        ("A,B,C\n0,1,2\n1,0,1\n2,1,0\n", "3 by 3 matrix"),
        ("id,from,to,length\n1,1,2,4\n2,2,3,3\nTotal,3,5,7\n", "line 4 looks like a row of totals"),
        ("from,to,d,time\n1,2,4,9\n", "could be the column 'd' or 'time'"),
        ("from to road class length lanes\n1 2 3 4 5\n", "6 words for 5 columns"),
        ("from,to,length\n1,1.23457e+06,1\n", "has lost digits"),
        ("1 2 {'weight': 4}\n2 3\n", "line 2: expected two nodes and their"),
        (MARKET + "2 2 1\n1 2 4,5\n", "line 3: '1 2 4,5' is not an entry"),
        (MARKET + "2 2 2\n1 2 4\n", "not readable as Matrix Market"),
        (MARKET + "2 2 1\n1 2 -4\n", "-4 is not a length"),
        (MARKET + "2 3 1\n1 2 4\n", "square"),
        (MARKET + "99999999999 99999999999 1\n1 2 4\n", "over the limit"),
        ("*Vertices 2\n*Edges\n1 2 4,5\n", "line 3: expected"),
        ("*Vertices 99999999999\n", "over the limit"),
        ("graph [ " + "a [ " * 100, "over the limit of 64 levels"),
        ('<!DOCTYPE g [<!ENTITY a "aa">]><gexf><graph name="&a;"/></gexf>', "never expanded"),
        ('<?xml version="1.0"?>\n<osm version="0.6"></osm>', "this is OpenStreetMap XML"),
        ("<OGRVRTDataSource><OGRVRTLayer/></OGRVRTDataSource>", "virtual layer"),
        ('<VRTDataset rasterXSize="2"/>', "virtual raster"),
        ("digraph G {\n a -> b\n}\n", "Graphviz"),
        (json.dumps({"nodes": [], "links": []}), "node-link JSON"),
        (b"PAR1\x15\x04", "Parquet"),
        (pickle.dumps(PATH), "pickle"),
        (zipped("doc.kml"), "KMZ"),
        (zipped("roads.csv"), "zip archive with 'roads.csv'"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_a_refusal_names_the_cause(arcs, content, message):
    with pytest.raises(InputError, match=message):
        arcs(content, "a.txt")


def test_competing_columns_of_a_node_table(save):
    def read(nodes, **arguments):
        problem = {"sources": [1], "cores": [4], "alpha": 8, "beta": 4, "budgets": {"cost": 5}}
        return defloc.read(save("a.csv", PLAIN), nodes=save("n.csv", nodes), **problem, **arguments)

    body = "1,4,40\n2,3,30\n3,1,10\n4,2,20\n"
    assert read("id,node_id,cost\n" + body).budgets[0].cost == (10, 20, 30, 40)
    assert read("id,name,cost\n" + body, node_column="id").budgets[0].cost == (40, 30, 10, 20)
    with pytest.raises(InputError, match="'id' or 'name'; choose with --node-column"):
        read("id,name,cost\n" + body)
    places = "".join(f"{node},1,500{node},45,9,499{node}\n" for node in range(1, 5))
    assert read("node,cost,x,lat,lon,y\n" + places).positions[0] == (5001, 4991)
    assert read("node,cost,x,lat,lon,z\n" + places).positions[0] == (9, 45)
    assert read("node,cost,x,lat,a,b\n" + places).positions is None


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


def test_the_reference_node_tables(shared):
    folder, problem = shared / "files", {"sources": [1], "cores": [4], "alpha": 8, "beta": 4}
    priced = defloc.read(folder / "plain.csv", nodes=folder / "nodes_two_ids.csv", budgets={"cost": 5}, **problem)
    assert priced.budgets[0].cost == (9, 1, 9, 9)
    assert np.array_equal(
        look(folder / "plain.csv", nodes=folder / "nodes_mixed_xy.csv").positions[0], (500100, 4990100)
    )
