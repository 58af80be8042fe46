"""Every reader takes a file at a limit, and refuses one just over it before parsing it."""

import gzip
import io
import itertools
import json

import networkx as nx
import numpy as np
import openpyxl
import pytest

import defloc
from defloc import InputError
from defloc.files import formats
from defloc.files.reading import look
from defloc.support import documents, limits
from files.samples import CSV

NODES = 8
# Out and back along a path, so that every node is named more than once.
PAIRS = [(u, u + 1) for u in range(1, NODES)] + [(u + 1, u) for u in range(1, NODES)]
GRAPH = nx.DiGraph([(u, v, {"weight": 2}) for u, v in PAIRS])


def lines(form, top=""):
    return top + "".join(form.format(u=u, v=v) + "\n" for u, v in PAIRS)


def instance(**changes):
    fields = {"nodes": list(GRAPH), "edges": [[u, v, 2] for u, v in PAIRS], "sources": [1], "cores": [2], "alpha": 1}
    return fields | {"beta": 1, "budgets": []} | changes


def document(**changes):
    return json.dumps({"format": "defloc-instance", "version": 2, **instance(**changes)}, indent=1)


def features(properties=lambda u, v: {"name": "a, [b]: {"}, shape=lambda u, v: [[u, 0], [u, 1e-3 * v], [float(v), 0]]):
    return [
        {
            "type": "Feature",
            "properties": properties(u, v),
            "geometry": {"type": "LineString", "coordinates": shape(u, v)},
        }
        for u, v in PAIRS
    ]


def collection(listed):
    return json.dumps({"type": "FeatureCollection", "features": listed, "properties": {"of": "the collection"}})


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
        page["Z1"].number_format = "0.00"  # An empty cell is no column.
    book.save(file)
    return file.getvalue()


def hexadecimal(u, v):
    return "0102000020787F000002000000" + np.array([u, 0, v, 0], "<f8").tobytes().hex()


def scattered(u, v):
    """Lines that share no end, so that only their ids join them."""
    return [[u, v], [u + 0.5, v]]


HEADER = "from,to,length\n"
EDGES = [["from", "to", "length"], *([u, v, 2] for u, v in PAIRS)]
WILDFIRE = {"|V|": NODES, "arcs": [[u - 1, v - 1, 2] for u, v in PAIRS], "I": [0], "H": 9}
WILDFIRE |= {"t": [1, 2, 3], "c": [1, 1, 1], "delta": [5, 5, 5]}
MARKET = f"%%MatrixMarket matrix coordinate real general\n% 99 99 99\n{NODES} {NODES} {len(PAIRS)}\n"
GRAPHML, GEXF, GML = ("\n".join(each(GRAPH)) for each in (nx.generate_graphml, nx.generate_gexf, nx.generate_gml))
WIDE = nx.Graph([(1, 2, {"weight": 1, "a": 1, "b": "x ]"}), (2, 3, {"weight": 1.5, "c": 2})])
CELLS = "".join(f"{x * 0.1:.1f} {-y} 1\n" for x in range(4) for y in range(2))

# A file's name and content, and the place that is named when it has a node too many.
WITH_EIGHT_NODES = {
    "instance": ("a.json", document(), "the field 'nodes'"),
    "gzip": ("a.json.gz", gzip.compress(document().encode()), "the field 'nodes'"),
    "wildfire": ("a.json", json.dumps(WILDFIRE), r"the field '\|V\|'"),
    "table": ("a.csv", lines("{u},{v},2", HEADER), "'from' and 'to'"),
    "titled": ("a.csv", lines("2;x;{v};{u}", "Roads\n\n# a, b\nlength;note;to;from\n") + "# no;1;2;3", "'from' and"),
    "stated": ("a.csv", lines("{u}:{v}:2", "\ufeffsep=:\nfrom:to:length\n"), "'from' and 'to'"),
    "quoted": ("a.csv", lines('"x, ""y""\n9,9", "n {u}",n {v} ,2', "note," + HEADER), "'from' and 'to'"),
    "spellings": ("a.csv", lines("{u}.0,{v}.00e+00,2", HEADER), "'from' and 'to'"),
    "returns": ("a.csv", lines("{u},{v},2", HEADER).replace("\n", "\r"), "'from' and 'to'"),
    "UTF-16": ("a.txt", lines("é{u}\té{v}\t2\r", "from\tto\tlength\r\n").encode("utf-16"), "'from' and 'to'"),
    "Windows": ("a.csv", lines("é{u},é{v},2", HEADER).encode("cp1252"), "'from' and 'to'"),
    "counted": ("a.txt", lines(" {u} \t{v}  2", f"{NODES} {len(PAIRS)}\n"), "column 1 and column 2"),
    "bare": ("a.txt", lines("{u} {v} 2", "1 2 3\n"), "column 1 and column 2"),
    "WKT": ("a.csv", lines('"LINESTRING ({u} 0, {u} 0.{v}, {v}.0 0)",x', "WKT,name\n"), "the ends of its lines"),
    "WKB": ("a.csv", "geom,name\n" + "".join(hexadecimal(*each) + ",x\n" for each in PAIRS), "the ends of its lines"),
    "networkx": ("a.edges", lines("{u} {v} {{'weight': 2}}"), "fields 1 and 2"),
    "spaced": ("a.edges", lines("n {u},n {v},{{'weight': 2}}"), "fields 1 and 2"),
    "TNTP": (
        "a.tntp",
        lines("\t{u}\t{v}\t9\t2\t;", "<NUMBER OF NODES> 99\n~ init term cap length\n"),
        "fields 1 and 2",
    ),
    "DIMACS": ("a.gr", lines("a {u} {v} 2", f"c 9\np sp {NODES} {len(PAIRS)}\n"), "line 2"),
    "DIMACS, bare": ("a.gr", lines("a {u} {v} 2", "c 98 99\n"), "fields 2 and 3"),
    "Pajek": ("a.net", lines("{u} {v} 2", f"*Vertices {NODES}\n*Arcs\n"), "line 1"),
    "Matrix Market": ("a.mtx", lines("{u} {v} 2", MARKET), "line 3"),
    "GraphML": ("a.graphml", GRAPHML.replace("<node", '<!-- > <node id="x"/> --><node', 1), "line 11"),
    "GraphML, bare": ("a.graphml", GRAPHML.replace("<node", "<desc"), "the nodes' ids and the edges' ends"),
    "GEXF": ("a.gexf", GEXF, "line 14"),
    "GML": ("a.gml", GML + "\n# node [", "line 31"),
    "GeoJSON": ("a.geojson", collection(features()), "the ends of its lines"),
    "GeoJSON, ids": ("a.geojson", collection(features(lambda u, v: {"u": u, "v": str(v)}, scattered)), "'u' and 'v'"),
    "GeoJSON, lines": ("a.geojsonl", "\n".join(map(json.dumps, features())), "the ends of its lines"),
    "Esri grid": ("a.asc", "ncols 4\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 1\n" + "1 " * 8, "2 rows of 4"),
    "GRASS": ("a.txt", "north: 2\nsouth: 0\neast: 4\nwest: 0\nrows: 2\ncols: 4\n" + "1 " * 8, "2 rows of 4"),
    "XYZ": ("a.xyz", CELLS, "line 8"),
    "XYZ, gaps": ("a.csv", "x;y;z\n" + CELLS.replace("0.1 0 1\n", "").replace(" ", ";"), "2 rows of 4"),
}
# A file's name and content, a limit and the amount that the file has, and the error when that is one too many.
WITH_OTHER_AMOUNTS = {
    "lines": ("a.csv", lines("{u},{v},2\r", HEADER), "ROWS", 15, "line 15: .* 14 lines"),
    "edges": ("a.json", document(), "ROWS", 14, "the field 'edges': .* 13 edges"),
    "candidates": (
        "a.json",
        document(candidates=[{"name": f"c{at}", "node": 2, "beta": 1} for at in range(20)]),
        "ROWS",
        20,
        "the field 'candidates': .* 19 candidates",
    ),
    "arcs": (
        "a.json",
        json.dumps(WILDFIRE | {"t": [1], "c": [1], "delta": [5]}),
        "ROWS",
        14,
        "the field 'arcs': .* 13 edges",
    ),
    "waves": ("a.json", json.dumps(WILDFIRE), "COLUMNS", 3, "the field 't': .* 2 waves"),
    "features": ("a.geojson", collection(features()), "ROWS", 14, "the field 'features': .* 13 features"),
    "GraphML edges": ("a.graphml", GRAPHML.replace("\n", ""), "ROWS", 14, "line 1: .* 13 edges"),
    "GML edges": ("a.gml", GML.replace("\n", " "), "ROWS", 14, "line 1: .* 13 edges"),
    "columns": ("a.csv", 'from,to,length,a\n1,2,3,,,,\n2,3,4,"x,y"\n', "COLUMNS", 4, "line 1: .* 3 columns"),
    "TNTP fields": ("a.tntp", "1 2 9 2 ;\n2 3 9 2 7 ;\n", "COLUMNS", 5, "line 2: .* 4 columns"),
    "properties": (
        "a.geojson",
        collection(features(lambda u, v: {f"p{u}": {"q": 1}})),
        "COLUMNS",
        8,
        "line 1: .* 7 attr",
    ),
    "networkx": ("a.edges", "\n".join(nx.generate_edgelist(WIDE)), "COLUMNS", 4, "line 2: .* 3 attributes"),
    "GraphML keys": (
        "a.graphml",
        "\n".join(nx.generate_graphml(WIDE)),
        "COLUMNS",
        4,
        "line .* 3 attributes of each edge",
    ),
    "GML keys": ("a.gml", "\n".join(nx.generate_gml(WIDE)), "COLUMNS", 4, "line .* 3 attributes of each edge"),
    "JSON nesting": ("a.json", document(name='\\"[[[['), "DEPTH", 3, "line 15: .* 2 levels"),
    "GeoJSON nesting": ("a.geojson", collection(features()), "DEPTH", 6, "line 1: .* 5 levels"),
    "XML nesting": ("a.graphml", GRAPHML, "DEPTH", 4, "line 13: .* 3 levels"),
    "GML nesting": ("a.gml", GML, "DEPTH", 2, "line 3: .* 1 levels"),
    "sheet rows": ("a.xlsx", workbook(Roads=EDGES), "SHEET_ROWS", 15, "sheet 'Roads', row 15: .* 14 rows"),
    "sheet columns": ("a.xlsx", workbook(Roads=EDGES), "COLUMNS", 3, "sheet 'Roads', row 1: .* 2 columns"),
    "sheet nesting": ("a.xlsx", workbook(Roads=EDGES), "DEPTH", 6, "sheet 'Roads', row 1: .* 5 levels"),
}


@pytest.fixture
def limit(monkeypatch):
    """Sets a limit, and has every file scanned."""
    monkeypatch.setattr(limits, "MOST_UNSCANNED", 0)
    return lambda name, amount: monkeypatch.setattr(limits, f"MOST_{name}", amount)


@pytest.fixture
def forbid_parsing(monkeypatch):
    def parse(*_, **__):
        pytest.fail("the file was parsed")

    def call():
        monkeypatch.setattr(formats, "decoded", parse)
        monkeypatch.setattr(openpyxl, "load_workbook", parse)
        monkeypatch.setattr(pytest.importorskip("pyogrio.raw"), "read", parse)

    pytest.importorskip("rasterio")
    return call


@pytest.mark.parametrize("case", WITH_EIGHT_NODES)
def test_nodes_are_counted_exactly_before_parsing(case, save, limit, forbid_parsing):
    name, content, place = WITH_EIGHT_NODES[case]
    limit("NODES", NODES)
    file = save(name, content)
    assert len(look(file).nodes) == NODES - (case == "XYZ, gaps")
    limit("NODES", NODES - 1)
    forbid_parsing()
    with pytest.raises(InputError, match=f"{name}: {place}.*: over the limit of 7 (nodes|cells)"):
        look(file)


@pytest.mark.parametrize("case", WITH_OTHER_AMOUNTS)
def test_the_other_amounts_are_counted_exactly_before_parsing(case, save, limit, forbid_parsing):
    name, content, which, amount, message = WITH_OTHER_AMOUNTS[case]
    limit(which, amount)
    look(file := save(name, content))
    limit(which, amount - 1)
    forbid_parsing()
    with pytest.raises(InputError, match=f"{name}: {message}"):
        look(file)


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.shp.zip", "a.fgb"])
@pytest.mark.parametrize("form", ["ends", "heights", "parts", "numbers", "names"])
def test_a_layers_nodes_are_counted_before_its_features_are_read(name, form, layer, limit, forbid_parsing):
    shapely, (tails, heads) = pytest.importorskip("shapely"), zip(*PAIRS, strict=True)
    ids = {"numbers": int, "names": "n{}".format}.get(form)
    points = [scattered(u, v) if ids else [[u, 0], [u, v], [v, 0]] for u, v in PAIRS]
    shapes = shapely.linestrings(points)
    shapes = shapely.force_3d(shapes, 5) if form == "heights" else shapes
    shapes = (
        shapely.multilinestrings(shapes[[0, 2, 4, 6, 1, 3, 5]], indices=[0] * 4 + [1] * 3)
        if form == "parts"
        else shapes
    )
    columns = {"note": ["x"] * len(tails), "u": [*map(ids, tails)], "v": [*map(ids, heads)]} if ids else {}
    file = layer(name, shapes, **columns)
    limit("NODES", NODES)
    assert len(look(file).nodes) == NODES
    limit("NODES", NODES - 1)
    forbid_parsing()
    with pytest.raises(
        InputError, match=f"{name}: {'.u. and .v.' if ids else 'the ends.*'}: over the limit of 7 nodes"
    ):
        look(file)


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.fgb"])
@pytest.mark.parametrize(("which", "what"), [("ROWS", "features"), ("COLUMNS", "attributes")])
def test_a_layers_header_is_held_to_the_limits(name, which, what, layer, limit, forbid_parsing):
    file = layer(name, a=[1, 2, 3], b=[1, 2, 3], c=[1, 2, 3])
    limit(which, 3)
    look(file)
    limit(which, 2)
    forbid_parsing()
    with pytest.raises(InputError, match=f"{name}: (the layer 'a'|its header): over the limit of 2 {what}"):
        look(file)


POINTS = [
    {"type": "Feature", "properties": {"id": at}, "geometry": {"type": "Point", "coordinates": [at, 0]}}
    for at in range(1, 6)
]


@pytest.mark.parametrize(
    ("name", "content", "place"),
    [
        ("n.csv", "Places\nnode,beta\n1,1\n2,1\n\n3,1\n# x,9\n4,1\n5,1\n", "line 9"),
        ("n.tntp", "node x y ;\n" + "".join(f"{at} 0 {at} ;\n" for at in range(1, 6)), "line 6"),
        ("n.co", "p aux sp co 5\n" + "".join(f"v {at} 0 {at}\n" for at in range(1, 6)), "line 6"),
        ("n.geojson", collection(POINTS), "its features"),
    ],
    ids=lambda value: value if len(value) < 15 else "",
)
def test_a_node_table_has_no_more_rows_than_a_network_has_nodes(name, content, place, save, read, limit):
    pytest.importorskip("shapely")
    limit("NODES", 5)
    read("a.csv", CSV, nodes=save(name, content))
    limit("NODES", 4)
    with pytest.raises(InputError, match=f"{name}: {place}: over the limit of 4 nodes"):
        read("a.csv", CSV, nodes=save(name, content))


def test_a_table_of_kinds_is_scanned_too(save, read, limit):
    limit("COLUMNS", 3)
    with pytest.raises(InputError, match=r"kinds.csv: line 3: over the limit of 3 columns"):
        read("a.csv", CSV, kinds=save("kinds.csv", "name,beta\nfence,1\nwall,2,3,4\n"))


def test_only_the_sheet_that_is_read_is_held_to_the_limits(save, limit):
    file = save("a.xlsx", workbook(Roads=EDGES, Wide=[[1] * 9]))
    limit("COLUMNS", 3)
    assert len(look(file, sheet="Roads").nodes) == NODES
    with pytest.raises(InputError, match="sheet 'Wide', row 1: over the limit of 3 columns"):
        look(file)


@pytest.mark.parametrize(("options", "edges"), [({}, 20), ({"neighbours": 4}, 12), ({"directed": True}, 40)])
def test_a_rasters_edges_are_counted_exactly(options, edges, limit):
    limit("ROWS", edges)
    assert len(look(np.ones((3, 3)), **options).edges) == edges
    limit("ROWS", edges - 1)
    with pytest.raises(InputError, match=f"9 passable cells: over the limit of {edges - 1} edges"):
        look(np.ones((3, 3)), **options)


@pytest.mark.parametrize("field", ["nodes", "edges", "candidates"])
@pytest.mark.parametrize("given", [range(10**12), itertools.count()], ids=["sized", "endless"])
def test_an_instance_is_held_to_the_limits(field, given, limit):
    limit("NODES", NODES)
    limit("ROWS", len(PAIRS))
    assert len(defloc.Instance(**instance(nodes=iter(GRAPH))).nodes) == NODES
    with pytest.raises(InputError, match=f"the field '{field}': over the limit of [0-9]+ {field}"):
        defloc.Instance(**instance(**{field: given}))


def test_the_sites_of_kinds_count_as_candidates(read, limit):
    kinds = [{"name": name, "beta": 1} for name in "abc"]
    limit("ROWS", 21)
    defloc.Instance(**instance(kinds=kinds))
    limit("ROWS", 20)
    with pytest.raises(InputError, match=r"kinds\[2\]: over the limit of 20 candidates"):
        defloc.Instance(**instance(kinds=kinds))
    limit("ROWS", 8)
    with pytest.raises(InputError, match=r"kinds\[2\]: over the limit of 8 candidates"):
        read("a.csv", CSV, kinds=[each | {"street": "*"} for each in kinds])


@pytest.mark.parametrize("piece", range(1, 8))
def test_the_nesting_of_a_document_is_followed_from_piece_to_piece(piece, save, limit, monkeypatch):
    monkeypatch.setattr(documents, "_CHUNK", piece)
    content = {"a": '\\"[[[[\\', "b": [["]]\\\\"]]}
    file = save("a.json", json.dumps(content, indent=0))
    limit("DEPTH", 3)
    assert documents.read_json(file) == content
    limit("DEPTH", 2)
    with pytest.raises(InputError, match="line 4: over the limit of 2 levels"):
        documents.read_json(file)
