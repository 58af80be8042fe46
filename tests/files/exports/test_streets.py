"""Streets keep their shapes, ids and columns, also by way of an instance file."""

import csv
import json
from pathlib import Path

import pytest
from matplotlib.figure import Figure

import defloc
from plots.pictures import page_of

pyogrio, shapely = pytest.importorskip("pyogrio"), pytest.importorskip("shapely")

BEND = [(500_100, 0), (500_100, 300), (500_200, 300), (500_200, 0)]
PROBLEM = {"sources": [1], "cores": [3], "objective": "delay", "street_beta": "hold", "facilities": 1}


@pytest.fixture(params=["layer", "instance file"])
def instance(request, drawn, tmp_path):
    own = {"highway": "service", "Length": None, "lit": True}
    found = defloc.read(
        drawn(
            ("LINESTRING (0 0, 100 0)", own | {"seg_id": "S-1", "name": "West Rd", "hold": None, "oneway": "yes"}),
            ("LINESTRING (200 0, 200 300, 100 300, 100 0)", own | {"seg_id": "S-2", "name": "Hill Loop", "hold": 2.5}),
        ),
        **PROBLEM,
    )
    found.write(tmp_path / "case.json")
    return found if request.param == "layer" else defloc.read(tmp_path / "case.json")


def features(path, layer):
    meta, _, shapes, fields = pyogrio.raw.read(path, layer=layer)
    return [list(each.coords) for each in shapely.from_wkb(shapes)], dict(
        zip(meta["fields"], map(list, fields), strict=True)
    )


def test_in_a_geopackage(instance, tmp_path):
    defloc.export(instance, instance.sites, path := tmp_path / "out.gpkg")
    shapes, columns = features(path, "edges")
    assert shapes[1:] == [BEND[::-1], BEND]
    assert (columns["seg_id"], columns["input_oneway"], columns["lit"]) == (
        ["S-1", "S-2", "S-2"],
        ["yes", None, None],
        [1] * 3,
    )
    shapes, columns = features(path, "facilities")
    assert (shapes, columns["seg_id"], columns["hold"]) == ([[(500_150, 300)]], ["S-2"], [2.5])
    assert features(path, "route")[0] == [[(500_000, 0), *BEND]]
    again = defloc.look(path, layer="edges")
    assert (again.edges, again.geography.credit) == (instance.edges, "© OpenStreetMap contributors")


def test_in_geojson_csv_and_networkx(instance, tmp_path):
    for name in ("out.geojson", "out.csv"):
        defloc.export(instance, instance.sites, tmp_path / name)
    document = json.loads(Path(tmp_path / "out.geojson").read_text(encoding="utf-8"))
    streets = [each for each in document["features"] if each["properties"]["role"] == "edge"]
    assert [(each["properties"]["seg_id"], len(each["geometry"]["coordinates"])) for each in streets[:2]] == [
        ("S-1", 2),
        ("S-2", 4),
    ]
    assert "OpenStreetMap" in document["attribution"]
    assert [*csv.DictReader((tmp_path / "out.csv").read_text().splitlines())][-1]["seg_id"] == "S-2"
    street = defloc.to_networkx(instance).edges[2, 3]
    assert (street["seg_id"], list(shapely.from_wkt(street["geometry"]).coords)) == ("S-2", BEND)


def test_on_both_maps_with_their_terms_and_credit(instance, tmp_path):
    axes = defloc.plot_map(instance, instance.sites, Figure().add_subplot())
    assert [(500_000, 0), *BEND] in [[*map(tuple, each.get_xydata())] for each in axes.lines]
    assert axes.get_title() == "a: Reaching a core costs the invader 802.5 m"
    assert {text.get_text() for text in axes.texts} == {
        "Hill Loop",
        "1",
        "2",
        "3",
        "beta 2.5 m",
        "© OpenStreetMap contributors",
    }
    defloc.export(instance, instance.sites, tmp_path / "map.html")
    text, plot = page_of(tmp_path / "map.html")
    assert all(words in text for words in ("<p>beta 2.5 m</p>", "<small>© OpenStreetMap contributors</small>"))
    assert ["S-1", "S-2"] in map(list, plot.select_one({"name": "streets"}).data_source.data.values())
    assert plot.legend[0] in plot.below


def test_a_map_marks_what_the_check_found(drawn):
    axes = defloc.plot_map(
        defloc.look(drawn("LINESTRING (0 0, 200 0)", "LINESTRING (50 0, 50 90)")), ax=Figure().add_subplot()
    )
    assert "check: not joined (1)" in [text.get_text() for text in axes.get_legend().get_texts()]
    assert axes.lines[-1].get_xydata().tolist() == [[500_050, 0]]
