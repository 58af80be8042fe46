"""Layers for sources, cores, forbidden ground and worth."""

import numpy as np
import pytest

import defloc
from defloc import InputError
from defloc.files.reading import look
from files.samples import UTM

STREETS = ["LINESTRING (0 0, 100 0)", "LINESTRING (100 0, 200 0)", "LINESTRING (200 0, 200 50, 300 50, 300 0)"]
SAVED = {"objective": "saved", "alpha": 1000, "beta": 1, "facilities": 1}


@pytest.fixture
def field(raster):
    """Two rows of four cells, from 0,0 to 120,60, with a lake at r1c3."""
    return raster([[1, 1, 1, 1], [1, 1, 1, np.nan]])


@pytest.mark.parametrize("crs", [UTM, "EPSG:4326"])
@pytest.mark.parametrize(
    ("shape", "cells"),
    [
        ("POLYGON ((0 0, 60 0, 60 60, 0 60, 0 0))", "r0c0 r0c1 r1c0 r1c1"),
        ("POLYGON ((59 31, 61 31, 61 33, 59 31))", "r0c1 r0c2"),
        ("POLYGON ((-50 -50, 999 -50, 999 10, -50 10, -50 -50))", "r1c0 r1c1 r1c2"),
        (
            "POLYGON ((0 0, 120 0, 120 60, 0 60, 0 0), (29 1, 91 1, 91 59, 29 59, 29 1))",
            "r0c0 r0c1 r0c2 r0c3 r1c0 r1c1 r1c2",
        ),
        ("LINESTRING (5 50, 70 40)", "r0c0 r0c1 r0c2"),
        ("MULTIPOINT (5 50, 95 10, 900 900)", "r0c0 r1c2"),
    ],
)
def test_a_shape_takes_the_cells_that_it_touches(field, drawn, crs, shape, cells):
    assert look(field, sources=[drawn(shape, crs=crs)]).sources == tuple(cells.split())


def test_places_on_streets_from_layers_tables_and_rasters(drawn, save, raster, layer):
    shapely = pytest.importorskip("shapely")
    streets = drawn(*STREETS)
    layer(shapes=[shapely.Point(500_290, 9)], layer="gates"), layer(shapes=[shapely.Point(500_000, 9)], layer="keeps")
    for place, nodes in [
        (drawn("POLYGON ((90 -9, 200 -9, 200 9, 90 9, 90 -9))", name="b.geojson", crs="EPSG:4326"), (2, 3)),
        (drawn("POLYGON ((80 5, 90 5, 90 9, 80 5))", name="c.geojson"), (2,)),
        (save("d.csv", "name;x;y\nGate;500004,5;3\n"), (1,)),
        (f"{streets.with_name('a.gpkg')}:gates", (4,)),
        (raster([[0, 1]], corner=(100, 0, 499_950, 0, -100, 50)), (2,)),
    ]:
        assert look(streets, cores=[place]).cores == nodes
    for place, message in [
        (streets.with_name("a.gpkg"), "'gates', 'keeps'; choose as in FILE:LAYER"),
        ("nowhere.geojson", "nowhere.geojson: cannot read"),
        (drawn("POINT (9000 0)", name="e.geojson"), "e.geojson: it is outside the network"),
    ]:
        with pytest.raises(InputError, match=message):
            look(streets, cores=[place])


def test_forbidden_ground_takes_the_sites_of_nodes_streets_and_kinds(drawn, tmp_path):
    park = drawn("POLYGON ((100 -9, 150 -9, 150 9, 100 9, 100 -9))", name="park.geojson")
    problem = {"sources": [1], "cores": [4], "alpha": 9, "facilities": 1, "street_beta": 3, "beta": 2}
    problem["kinds"] = [{"name": "crew", "beta": 9, "node": "*", "ready": 1}]
    expected = {3, 4, "1-2", "3-4", "crew at 3", "crew at 4"}
    assert {*defloc.read(drawn(*STREETS), forbidden=[park], **problem).sites} == expected
    defloc.read(drawn(*STREETS), **problem).write(tmp_path / "case.json")
    assert {*defloc.read(tmp_path / "case.json", forbidden=park).sites} == expected


def worth_of(network, source, worth, **more):
    instance = defloc.read(network, sources=[source], worth=worth, **SAVED, **more)
    return {node: each for node, each in zip(instance.nodes, instance.worth, strict=True) if each}


def test_worth_from_a_layer_keeps_its_sum(field, drawn, caplog):
    houses = drawn(
        ("POINT (5 50)", {"people": 2}),
        ("POINT (6 50)", {"people": 3}),
        ("POINT (95 10)", {"people": 4}),
        ("POLYGON ((1 1, 89 1, 89 9, 1 1))", {"people": 1}),
        ("POINT (500 500)", {"people": 50}),
    )
    found = worth_of(field, "r0c1", f"{houses}:people")
    assert found == pytest.approx({"r0c0": 5, "r1c0": 1 / 3, "r1c1": 1 / 3, "r1c2": 4 + 1 / 3}, abs=1e-6)
    assert round(sum(found.values()), 9) == 10
    assert "50 more lies on no node" in caplog.text
    assert worth_of(field, "r0c1", houses)["r0c0"] == 2


def test_worth_from_a_raster_on_any_grid(field, raster, drawn):
    fine = raster(np.ones((6, 6)), "fine.tif", (10, 0, 500_000, 0, -10, 60))
    assert worth_of(field, "r0c3", fine) == {"r0c0": 9, "r0c1": 9, "r1c0": 9, "r1c1": 9}
    coarse = raster([[8.0]], "coarse.tif", (60, 0, 500_015, 0, -60, 60))
    assert worth_of(field, "r0c3", coarse) == {"r0c0": 1, "r0c1": 2, "r0c2": 1, "r1c0": 1, "r1c1": 2, "r1c2": 1}
    degrees = raster(np.ones((4, 5)), "degrees.tif", (1e-4, 0, 9.0001, 0, -1e-4, 0.0005), "EPSG:4326")
    assert sum(worth_of(field, "r0c3", degrees).values()) == pytest.approx(20)
    assert worth_of(drawn(*STREETS), 4, fine) == {1: 30, 2: 6}


def test_an_output_may_not_replace_a_layer_that_is_read(field, drawn, cli):
    fire = drawn("POINT (5 50)")
    code, _, error = cli("solve", field, "--source", fire, "--core", "r0c3", "--alpha", 1, "-o", fire)
    assert (code, "this is an input file" in error) == (2, True)


def test_a_polygon_that_is_partly_outside_a_raster_brings_that_part_of_its_worth(field, drawn):
    block = drawn(("POLYGON ((-270 31, 30 31, 30 59, -270 59, -270 31))", {"worth": 1000}))
    assert worth_of(field, "r0c1", block) == {"r0c0": pytest.approx(100, abs=0.01)}


def test_a_finer_mask_marks_every_cell_that_it_overlaps(field, raster):
    strip = raster(np.tile(np.arange(12) == 3, (6, 1)).astype(np.uint8), "road.tif", (10, 0, 500_000, 0, -10, 60))
    assert look(field, forbidden=strip).forbidden == ("r0c1", "r1c1")
    assert look(field, forbidden=np.eye(2, 4, dtype=bool)).forbidden == ("r0c0", "r1c1")


def test_a_long_side_in_degrees_follows_its_parallel(raster, save):
    # The parallel 45 N crosses the meridian of this raster at y = 4,982,950, between its second row and its third.
    column = raster(np.ones((4, 1)), corner=(30, 0, 499_985, 0, -30, 4_983_005))
    county = save("a.csv", 'WKT\n"POLYGON ((8 45, 10 45, 10 46, 8 46, 8 45))"\n')
    assert look(column, forbidden=county).forbidden == ("r0c0", "r1c0")


def test_a_faulty_coordinate_is_named_with_its_row(field, save):
    with pytest.raises(InputError, match=r"b\.csv: line 3: the coordinate inf is not finite"):
        look(field, sources=[save("b.csv", "name,WKT\nGate,POINT (5 5)\nKeep,POINT (inf 5)\n")])
