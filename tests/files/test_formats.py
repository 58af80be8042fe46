"""Every format alike: its encodings, the limits on input, and what mangled files do."""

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
from files.samples import CSV, DIMACS, EDGES, PROBLEM, TNTP, graphml


def xlsx():
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in [("from", "to", "length"), *EDGES]:
        book.active.append(row)
    book.save(file)
    return file.getvalue()


SAMPLES = {"a.csv": CSV, "a.tntp": TNTP, "a.gr": DIMACS, "a.graphml": graphml()}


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
def test_mangled_input_gives_an_instance_or_a_clear_error(name, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MOST_NODES", 1000)  # A mangled count can ask for millions.
    chance, file, refused = random.Random(name), tmp_path / name, 0
    (tmp_path / "edges.csv").write_text(CSV)
    for _ in range(150):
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
    assert refused > 15
