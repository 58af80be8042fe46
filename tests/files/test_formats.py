"""GraphML, TNTP and DIMACS, the limits on input, and what mangled files do."""

import gzip
import io
import json
import random
import zipfile

import networkx as nx
import openpyxl
import pytest

import defloc
from cases import line_document
from defloc import InputError
from defloc.support import limits

PROBLEM = {"sources": [1], "cores": [4], "alpha": 9, "beta": 6, "facilities": 1}
EDGES = ((1, 2, 2), (2, 3, 3), (3, 4, 4))
CSV = "from,to,length\n1,2,2\n2,3,3\n3,4,4\n"
TNTP = """<NUMBER OF NODES> 4
<FIRST THRU NODE> 1
<NUMBER OF LINKS> 3
<END OF METADATA>

~\tinit_node\tterm_node\tcapacity\tlength\tfree_flow_time\t;
\t1\t2\t900\t2\t0.5\t;
\t2\t3\t900\t3.0\t0\t;
3 4 900 4e0 7;
"""
DIMACS = "c a line\np sp 4 3\na 1 2 2\na 2 3 3\n\na 3 4 4\n"


def graphml(**changes):
    """As OSMnx writes it: everything a string."""
    graph = nx.MultiDiGraph(crs="epsg:4326")
    graph.add_nodes_from((str(node), {"x": f"-122.{node}", "y": "37.8", "price": str(node)}) for node in range(1, 5))
    graph.add_edges_from((str(u), str(v), {"length": str(w), "name": "High St", **changes}) for u, v, w in EDGES)
    return "\n".join(nx.generate_graphml(graph))


def xlsx():
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in [("from", "to", "length"), *EDGES]:
        book.active.append(row)
    book.save(file)
    return file.getvalue()


SAMPLES = {"a.csv": CSV, "a.tntp": TNTP, "a.gr": DIMACS, "a.graphml": graphml()}


@pytest.fixture
def read(tmp_path):
    def call(name, content, **arguments):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return defloc.read(tmp_path / name, **{**PROBLEM, **arguments})

    return call


@pytest.mark.parametrize("name", SAMPLES)
def test_every_format_equals_the_edge_list_plain_gzipped_in_utf16_and_without_its_suffix(read, name):
    clean, text = read("clean.csv", CSV, directed=True), SAMPLES[name]
    assert clean.edges == EDGES
    for file, content in [
        (name, text),
        (f"{name}.gz", gzip.compress(text.encode())),
        (name, text.encode("utf-16")),
        ("a.txt", text),
    ]:
        assert read(file, content, directed=True if name == "a.csv" else None).fingerprint == clean.fingerprint


def test_tntp_columns_and_its_node_file(read, tmp_path):
    (tmp_path / "town_node.tntp").write_text("Node\tX\tY\t;\n" + "".join(f"{n}\t-{n}.125\t2\t;\n" for n in range(1, 5)))
    instance = read("town_net.tntp", TNTP, weight="Free Flow Time")
    assert ([edge[2] for edge in instance.edges], instance.positions[1]) == ([0.5, 0, 7], (-2.125, 2))


def test_a_zone_may_start_or_end_a_route_but_not_lie_on_it(read, caplog):
    links = [(1, 4, 1), (4, 1, 1), (4, 2, 0), (2, 5, 0), (4, 5, 6), (5, 3, 1), (3, 5, 1)]
    text = "<FIRST THRU NODE> 4\n" + "".join(f"{u} {v} 900 {w}\n" for u, v, w in links)
    instance = read("a.tntp", text, cores=[3])
    assert (instance.nodes, instance.edges) == ((1, 3, 4, 5), ((1, 4, 1), (4, 5, 6), (5, 3, 1)))
    assert "dropped 1 zones" in caplog.text


def test_dimacs_coordinates_in_millionths_become_degrees(read, tmp_path):
    (tmp_path / "a.co").write_text("p aux sp co 4\n" + "".join(f"v {n} -7353076{n} 41085396\n" for n in range(1, 5)))
    assert read("a.gr", DIMACS).positions[0] == (-73.530761, 41.085396)


def test_graphml_node_attributes_serve_as_a_node_table(read):
    instance = read("a.graphml", graphml(), budgets={"price": 5})
    assert (instance.positions[2], instance.budgets[0].cost) == ((-122.3, 37.8), (1, 2, 3, 4))


ENTITIES = '<!DOCTYPE g [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;">]>'


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.tntp", TNTP.replace("3.0", "-3"), "a.tntp: line 8, field 4: '-3' is negative"),
        ("a.tntp", TNTP.replace("4e0 7", ""), "line 9, field 4: the line ends too soon"),
        ("a.gr", DIMACS.replace("a 3 4 4\n", ""), "announces 3 arcs, but the file has 2"),
        ("a.gr", DIMACS.replace("a 3 4", "a 3 5"), "line 6: nodes are numbered from 1 to 4"),
        ("a.gr", "p sp 999999999999 0\n", "over the limit of 10,000,000 nodes"),
        ("a.graphml", graphml().replace('"length"', '"lanes"'), "no length; choose with --weight among: .*lanes"),
        ("a.graphml", graphml().replace(">3</data>", "></data>"), "missing; this edge has: name"),
        ("a.graphml", graphml(travel_time="1"), "could be the column .*; choose with --weight"),
        ("a.graphml", ENTITIES + graphml().replace("High St", "&b;"), "entities, which are never expanded"),
        ("a.graphml", "<graphml>" + "<a>" * 100, "over the limit of 64 levels"),
        ("a.graphml", graphml()[:-20], "not valid XML: .*line"),
        ("a.json", "[" * 10**5, "over the limit of 64 levels"),
        ("a.json", '{"alpha": 1, "alpha": 2}', "'alpha' is given more than once"),
        ("a.csv", CSV + "1," * 2000, "over the limit of 1,000 columns"),
        ("a.csv.gz", gzip.compress(CSV.encode())[:-9], "the gzip file is damaged"),
        ("a.xlsx", xlsx()[:500], "not a readable xlsx"),
        ("a.csv", bytes(range(256)), "not valid|not a text file"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 50 else "",
)
def test_bad_files(read, name, content, message):
    with pytest.raises(InputError, match=message):
        read(name, content)


def test_brackets_in_names_are_not_nesting(read):
    name = '\\"' + "[" * 100
    assert read("a.json", json.dumps(line_document(name=name)), sources=None, cores=None).name == name


def test_what_unpacks_beyond_the_limit_is_refused(read, monkeypatch):
    monkeypatch.setattr(limits, "MOST_BYTES", 10_000)
    for name, content in [("a.csv.gz", gzip.compress(CSV.encode() + b"\n" * 10**6)), ("a.xlsx", xlsx())]:
        with pytest.raises(InputError, match="over the limit of 10,000 bytes, once unpacked"):
            read(name, content)


def test_entities_in_a_workbook_are_not_expanded(read):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(xlsx())) as clean, zipfile.ZipFile(file, "w") as changed:
        for name in clean.namelist():
            text = clean.read(name)
            changed.writestr(name, ENTITIES.encode() + text.replace(b"<v>4", b"<v>&b;") if "sheet1" in name else text)
    with pytest.raises(InputError, match="EntitiesForbidden"):
        read("a.xlsx", file.getvalue())


PIECES = [
    b"",
    b"\0",
    b"\n",
    b",",
    b";",
    b"\t",
    b'"',
    b"-",
    b".",
    b"e999",
    b"9" * 30,
    b"9" * 5000,
    b"nan",
    b"null",
    b"true",
]
PIECES += [b"[", b"{}", b"[]", b"<", b"&", b"#", b"~", b"\xff\xfe", b"\\ud800", b"1.5", "é²٣".encode()]
PATH = nx.Graph([(u, v, {"weight": w}) for u, v, w in EDGES])
FEATURES = [
    {"properties": {"length": w}, "geometry": {"type": "LineString", "coordinates": [[u, 0], [v, 0]]}}
    for u, v, w in EDGES
]
MANGLED = {
    **{name: text.encode() for name, text in SAMPLES.items()},
    "a.json": json.dumps(line_document(positions=[[0, 1]] * 4, forbidden=["b"])).encode(),
    "a.xlsx": xlsx(),
    "a.csv.gz": gzip.compress(CSV.encode(), mtime=0),
    "a.gml": "\n".join(nx.generate_gml(PATH)).encode(),
    "a.gexf": "\n".join(nx.generate_gexf(PATH)).encode(),
    "a.net": "\n".join(nx.generate_pajek(PATH)).encode(),
    "a.edges": "\n".join(nx.generate_edgelist(PATH)).encode(),
    "a.mtx": b"%%MatrixMarket matrix coordinate real symmetric\n4 4 3\n2 1 4\n3 2 3\n4 3 5\n",
    "a.txt": b"# from to cost reverse_cost oneway\n1 2 4 4 no\n2 3 3 -1 yes\n3 4 5 6 no\n",
    "a.geojson": json.dumps({"type": "FeatureCollection", "features": FEATURES}).encode(),
    "nodes.csv": b"id;cost;x;y;beta;existing\n1;1;0;0;1;\n2;2,5;1;0;1;x\n3;1;2;0;;\n4;1;3;0;1;\n",
    "nodes.co": b"p aux sp co 4\nv 1 -7353076 41085396\nv 2 1 2\nv 3 4 5\nv 4 6 7\n",
    "nodes.tntp": b"node x y ;\n1 0.5 1 ;\n2 1 2\n3 4 5\n4 6 7\n",
}


@pytest.mark.parametrize("name", MANGLED)
def test_mangled_input_gives_an_instance_or_a_clear_error(name, tmp_path):
    chance, file, refused = random.Random(name), tmp_path / name, 0
    (tmp_path / "edges.csv").write_text(CSV)
    for _ in range(300):
        content = bytearray(MANGLED[name])
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(content) + 1)
            content[at : at + chance.choice([0, 1, 1, 3, 12])] = chance.choice(PIECES)
        file.write_bytes(content)
        try:
            if name.startswith("nodes"):
                instance = defloc.read(tmp_path / "edges.csv", nodes=file, **PROBLEM)
            else:
                instance = defloc.read(file, **({} if name == "a.json" else PROBLEM))
        except InputError as error:
            assert str(error).startswith(str(tmp_path))
            refused += 1
        else:
            assert defloc.evaluate(instance).route[0] in instance.sources
    assert refused > 30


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
