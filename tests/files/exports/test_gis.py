import json
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pyogrio
import pytest
import shapely

import defloc
from cases import line

PLACES = [(-1.5, 50.0), (-1.4, 50.1), (-1.3, 50.0), (-1.2, 50.1)]
# In UTM zone 10, x = 500,000 is the meridian 123 W, and the parallel 45 N crosses it at y = 4,982,950.4.
UTM = [(500_000, 4_982_950.4 + 100 * step) for step in range(4)]


def properties(features):
    return [each["properties"] for each in features]


def query(path, statement):
    with closing(sqlite3.connect(path)) as package:
        return package.execute(statement).fetchall()


def shapes_of(path, layer):
    return shapely.from_wkb(pyogrio.raw.read(path, layer=layer)[2])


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


def test_a_geopackage_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    with pytest.raises(defloc.InputError, match=r"pip install .*\[geo\]"):
        defloc.export(line(positions=PLACES), (), tmp_path / "out.gpkg")
