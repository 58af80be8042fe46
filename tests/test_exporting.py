import csv
import json
import sqlite3
from contextlib import closing
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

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


def blocked(**changes):
    """Two roads join a and b. With the bridge, the shorter costs 11, and the invader takes the other, of 5."""
    return line(
        edges=[("r", "a", 2), ("a", "b", 3), ("b", "c", 4), ("b", "a", 5)],
        candidates=[defloc.Candidate("bridge", 8, [1], edges=[1]), defloc.Candidate("tower", 2, [1], node="a")],
        positions=PLACES,
        **changes,
    )


def leaves_a_trace(instance):
    Path("solved").touch()
    return []


@pytest.mark.parametrize(
    ("name", "changes", "cause"),
    [
        *((name, {}, "a result is written as") for name in ("x.kml", "x.PARQUET", "x.shp", "x.gpkg.gz", "x.png")),
        ("x.gpkg", {}, "no coordinates"),
        ("x.geojson", {"positions": UTM, "crs": "EPSG:4326"}, "outside their system"),
    ],
)
def test_what_cannot_be_written_is_refused_before_solving(cli, name, changes, cause):
    line(**changes).write("case.json")
    code, out, err = cli("solve", "case.json", "--method", f"{__name__}:leaves_a_trace", "-o", name)
    assert (code, out, Path(name).exists(), Path("solved").exists()) == (2, "", False, False)
    assert name in err
    assert cause in err


def test_a_name_that_claims_no_format_gets_the_usual_one():
    names = ["out", "run.3", "out.txt", "OUT.JSON", "out.gz", "a.csv.json.gz", "/dev/stdout"]
    assert [chosen_format(name, JSON, "it") for name in names] == [".json"] * 5 + [".json.gz", ".json"]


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


def test_a_result_for_another_instance_is_refused():
    with pytest.raises(defloc.InputError, match="another instance"):
        defloc.to_networkx(line(alpha=8), defloc.solve(line()))
