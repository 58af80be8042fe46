import csv
import json
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import networkx as nx
import numpy as np
import pyogrio
import pytest
import shapely

import defloc
from cases import line
from defloc.support.writing import JSON, chosen_format

PLACES = [(-1.5, 50.0), (-1.4, 50.1), (-1.3, 50.0), (-1.2, 50.1)]
# In UTM zone 10, x = 500,000 is the meridian 123 W, and the parallel 45 N crosses it at y = 4,982,950.4.
UTM = [(500_000, 4_982_950.4 + 100 * step) for step in range(4)]


def properties(features):
    return [each["properties"] for each in features]


def csv_rows(path, *names):
    return [[row[name] for name in names] for row in csv.DictReader(Path(path).read_text().splitlines())]


def query(path, statement):
    with closing(sqlite3.connect(path)) as package:
        return package.execute(statement).fetchall()


def shapes_of(path, layer):
    return shapely.from_wkb(pyogrio.raw.read(path, layer=layer)[2])


def blocked(**changes):
    """Two roads join a and b. With the bridge, the shorter costs 11, and the invader takes the other, of 5."""
    return line(
        edges=[("r", "a", 2), ("a", "b", 3), ("b", "c", 4), ("b", "a", 5)],
        candidates=[defloc.Candidate("bridge", 8, [1], edges=[1]), defloc.Candidate("tower", 2, [1], node="a")],
        positions=PLACES,
        **changes,
    )


def test_csv_has_a_row_for_each_node(tmp_path):
    defloc.export(line(), defloc.solve(line()), tmp_path / "out.csv")
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    assert [
        [row[name] for name in ("node", "facility", "reached", "route_step", "distance_to_core")] for row in rows
    ] == [
        ["r", "False", "True", "0", "9"],
        ["a", "True", "True", "1", "7"],
        ["b", "False", "False", "", "4"],
        ["c", "False", "False", "", "0"],
    ]


def test_geojson_has_the_landmarks_and_the_route(cli, tmp_path):
    line(positions=PLACES).write("case.json")
    assert cli("solve", "case.json", "-o", "out.geojson").code == 0
    features = json.loads((tmp_path / "out.geojson").read_text())["features"]
    shapes = {each["properties"]["role"]: each["geometry"]["coordinates"] for each in features}
    ground = [(facts["node"], facts["role"], facts["arrival_cost"]) for facts in properties(features)[:4]]
    assert ground == [("r", "reached", 0), ("a", "reached", 5), ("b", "saved", 11), ("c", "saved", 15)]
    a, between, b = PLACES[1], (-1.35, 50.05), PLACES[2]
    assert np.allclose(shapes["reached_ground"], [PLACES[:2], [a, between]])
    assert np.allclose(shapes["saved_ground"], [[between, b], PLACES[2:]])
    assert {role: shapes[role] for role in shapes if not role.startswith(("reached", "saved"))} == {
        "source": [-1.5, 50],
        "core": [-1.2, 50.1],
        "facility": [-1.4, 50.1],
        "stop": [-1.4, 50.1],
        "route": [[-1.5, 50], [-1.4, 50.1]],
    }


@pytest.mark.parametrize("positions", [None, [(690309, 1976022)] * 4])
def test_geojson_is_refused_without_longitude_and_latitude(cli, positions):
    line(positions=positions).write("case.json")
    code, out, err = cli("solve", "case.json", "-o", "out.geojson")
    assert (code, out) == (2, "")
    assert "longitude" in err


def test_projected_coordinates_become_longitude_and_latitude(tmp_path):
    defloc.export(line(positions=UTM, crs="EPSG:32610"), ["a"], tmp_path / "out.geojson")
    first = json.loads((tmp_path / "out.geojson").read_text())["features"][0]
    assert first["geometry"]["coordinates"] == pytest.approx([-123, 45], abs=1e-6)


def test_a_geopackage_has_layers_in_the_networks_own_system(cli):
    line(positions=UTM, crs="EPSG:32610").write("case.json")
    Path("out!.gpkg").write_text("an older file")
    assert cli("solve", "case.json", "-o", "out!.gpkg").code == 0
    path = Path("out!.gpkg").rename("out.gpkg")
    layers = ["edges", "facilities", "ground", "nodes", "places", "route"]
    assert query(path, "select table_name, srs_id from gpkg_contents order by 1") == [(name, 32610) for name in layers]
    assert query(path, "select node, facility, reached, saved, route_step, arrival_cost from nodes") == [
        ("r", 0, 1, 0, 0, 0),
        ("a", 1, 1, 0, 1, 5),
        ("b", 0, 0, 1, None, 11),
        ("c", 0, 0, 1, None, 15),
    ]
    assert query(path, "select value, bound from route") == [(7, 7)]
    assert shapes_of(path, "facilities")[0].coords[0] == UTM[1]
    assert shapely.length(shapes_of(path, "ground")) == pytest.approx([150, 150])


@pytest.mark.parametrize("directed", [False, True])
def test_a_geopackages_edges_read_back_as_the_same_network(tmp_path, directed):
    instance = line(positions=UTM, crs="EPSG:32610", directed=directed)
    defloc.export(instance, (), tmp_path / "out.gpkg")
    again = defloc.look(tmp_path / "out.gpkg", layer="edges")
    assert (again.edges, again.directed, again.crs) == (instance.edges, directed, instance.crs)


@pytest.mark.parametrize("names", [[1, 2, 3, 2**62 + 1], [1, "1", "é\n'", 2**70]])
def test_a_geopackage_keeps_any_names_and_may_have_empty_layers(tmp_path, names, caplog):
    edges = list(zip(names, names[1:], [2, 3, 4], strict=False))
    instance = line(nodes=names, edges=edges, sources=names[:1], cores=names[3:], alpha=1, positions=UTM)
    defloc.export(instance, (), tmp_path / "out.gpkg")
    assert [str(node) for (node,) in query(tmp_path / "out.gpkg", "select node from nodes")] == [*map(str, names)]
    assert query(tmp_path / "out.gpkg", "select * from route") == []
    assert "without a coordinate system" in caplog.text


@pytest.mark.parametrize(
    ("name", "changes", "cause"),
    [
        *((name, {}, "a result is written as") for name in ("x.kml", "x.PARQUET", "x.shp", "x.gpkg.gz", "x.png")),
        ("x.gpkg", {}, "no coordinates"),
        ("x.geojson", {"positions": UTM, "crs": "EPSG:4326"}, "outside their system"),
    ],
)
def test_what_cannot_be_written_is_refused_before_solving(cli, monkeypatch, name, changes, cause):
    line(**changes).write("case.json")
    monkeypatch.setattr("defloc.solving.solve", lambda *_, **__: pytest.fail("solved first"))
    code, out, err = cli("solve", "case.json", "-o", name)
    assert (code, out, Path(name).exists()) == (2, "", False)
    assert name in err
    assert cause in err


def test_a_name_that_claims_no_format_gets_the_usual_one():
    names = ["out", "run.3", "out.txt", "OUT.JSON", "out.gz", "a.csv.json.gz", "/dev/stdout"]
    assert [chosen_format(name, JSON, "it") for name in names] == [".json"] * 5 + [".json.gz", ".json"]


def test_a_geopackage_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    with pytest.raises(defloc.InputError, match=r"pip install .*\[geo\]"):
        defloc.export(line(positions=PLACES), (), tmp_path / "out.gpkg")


def test_candidates_are_in_every_export(tmp_path):
    instance, plan = blocked(), ["bridge", "tower"]
    for suffix in ("csv", "geojson", "gpkg"):
        defloc.export(instance, plan, tmp_path / f"out.{suffix}")
    assert csv_rows(tmp_path / "out.csv", "node", "facility", "site", "from", "to", "arrival_cost") == [
        ["r", "False", "", "", "", "0"],
        ["a", "True", "tower", "", "", "3"],
        ["b", "False", "", "", "", "9"],
        ["c", "False", "", "", "", "13"],
        ["", "True", "bridge", "a", "b", ""],
    ]
    features = json.loads((tmp_path / "out.geojson").read_text())["features"]
    built = [each for each in features if each["properties"]["role"] == "facility"]
    assert properties(built) == [
        {"role": "facility", "site": "bridge", "from": "a", "to": "b"},
        {"role": "facility", "site": "tower", "node": "a"},
    ]
    assert np.allclose([each["geometry"]["coordinates"] for each in built], [(-1.35, 50.05), PLACES[1]])
    edges = [(2, 1, None), (3, 0, "bridge"), (4, 0, None), (5, 1, None)]
    assert query(tmp_path / "out.gpkg", "select length, on_route, site from edges") == edges

    own = nx.MultiGraph([("a", "b", {"km": 5}), ("a", "b", {"km": 3}), ("r", "a", {"km": 2}), ("b", "c", {"km": 4})])
    for graph, length in (
        (defloc.to_networkx(instance, plan), "length"),
        (defloc.to_networkx(instance, plan, own), "km"),
    ):
        assert (
            sorted((data[length], data["on_route"], data.get("site")) for *_, data in graph.edges(data=True)) == edges
        )
        assert graph.nodes["a"]["site"] == "tower"


def test_under_delay_the_ground_saved_is_what_would_have_fallen_by_then(tmp_path):
    edges = [("r", "a", 2), ("a", "c", 3), ("a", "b", 6), ("b", "far", 20)]
    instance = line(nodes=["r", "a", "b", "c", "far"], edges=edges, budgets=[], alpha=None, objective="delay")
    defloc.export(instance, ["a"], tmp_path / "out.csv")
    assert csv_rows(tmp_path / "out.csv", "node", "arrival_cost", "reached", "saved", "distance_to_core") == [
        ["r", "0", "True", "False", "5"],
        ["a", "5", "True", "False", "3"],
        ["b", "14", "False", "True", "9"],
        ["c", "11", "True", "False", "0"],
        ["far", "34", "False", "False", "29"],
    ]


@pytest.mark.parametrize("objective", ["standoff", "delay"])
@pytest.mark.parametrize("streets", [False, True])
def test_the_exported_costs_and_route_agree_with_the_response(objective, streets):
    for seed in range(8):
        instance = defloc.generate("tiny", seed=seed, streets=streets, kinds=2, objective=objective)
        response = defloc.evaluate(instance, defloc.solve(instance, "enumerate").placement)
        graph = defloc.to_networkx(instance, response.placement)
        reached = {node: data["arrival_cost"] for node, data in graph.nodes(data=True) if data["reached"]}
        assert reached == dict(zip(response.reached, response.costs, strict=True))
        assert sum(taken for *_, taken in graph.edges(data="on_route")) == len(response.route) - 1


def test_attributes_go_on_a_new_graph_or_a_copy_of_the_users():
    own = nx.MultiGraph([("a", "r", {"name": "High St"}), ("a", "b"), ("b", "elsewhere")])
    for graph in (defloc.to_networkx(line(), ["a"]), defloc.to_networkx(line(), ["a"], own)):
        assert [node for node, built in graph.nodes(data="facility") if built] == ["a"]
        assert [{u, v} for u, v, on_route in graph.edges(data="on_route") if on_route] == [{"r", "a"}]
    assert graph["a"]["r"][0]["name"] == "High St"
    assert own.nodes["a"] == {}


def test_a_result_for_another_instance_is_refused():
    with pytest.raises(defloc.InputError, match="another instance"):
        defloc.to_networkx(line(alpha=8), defloc.solve(line()))


def test_a_notebook_gets_a_table_with_names_as_text():
    page = defloc.solve(
        line(nodes=["r", "<b>", "c"], edges=[("r", "<b>", 5), ("<b>", "c", 4)], budgets=[])
    )._repr_html_()
    assert page.startswith("<table")
    assert "&lt;b&gt;" in page
    assert "<b>" not in page
