"""An answer on a raster: as a GeoTIFF, as polygons, and as an image."""

import json

import numpy as np
import pytest
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure

import defloc
from cases import line
from plots.pictures import page_of

rasterio, pyogrio, shapely = map(pytest.importorskip, ("rasterio", "pyogrio", "shapely"))

NAN = np.nan
TIMES = [[1, 1, 1, 1, 1, NAN], [1, 1, NAN, 1, 1, NAN]]  # The only way east is through r0c2.
PROBLEM = {"sources": ["r0c0", "r1c0"], "objective": "saved", "alpha": 4, "beta": 10, "facilities": 1, "neighbours": 4}


@pytest.fixture(params=["raster", "instance file"])
def instance(request, raster, tmp_path):
    found = defloc.read(raster(TIMES), unit="min", **PROBLEM)
    found.write(tmp_path / "case.json")
    return found if request.param == "raster" else defloc.read(tmp_path / "case.json")


def test_a_geotiff_lies_on_the_grid_that_was_read(instance, tmp_path):
    defloc.export(instance, ["r0c2"], tmp_path / "plan.tif")
    with rasterio.open(tmp_path / "plan.tif") as plan, rasterio.open(tmp_path / "a.tif") as given:
        assert (plan.crs, plan.transform, plan.units[0]) == (given.crs, given.transform, "min")
        bands = dict(zip(plan.descriptions, plan.read(), strict=True))
    expected = {
        "arrival": [[0, 1, 7, 13, 14, NAN], [0, 1, NAN, 14, 15, NAN]],
        "lost": [[1, 1, 0, 0, 0, NAN], [1, 1, NAN, 0, 0, NAN]],
        "saved": [[0, 0, 1, 1, 1, NAN], [0, 0, NAN, 1, 0, NAN]],
        "arrival_undefended": [[0, 1, 2, 3, 4, NAN], [0, 1, NAN, 4, 5, NAN]],
        "facility": [[0, 0, 1, 0, 0, NAN], [0, 0, NAN, 0, 0, NAN]],
    }
    np.testing.assert_equal(bands, {name: np.array(values) for name, values in expected.items()})


def test_the_ground_is_polygons(instance, tmp_path):
    for name in ("plan.gpkg", "plan.geojson"):
        defloc.export(instance, ["r0c2"], tmp_path / name)
    lost, saved = shapely.from_wkb(pyogrio.raw.read(tmp_path / "plan.gpkg", layer="ground")[2])
    assert (lost.equals(shapely.box(500_000, 0, 500_060, 60)), saved.area) == (True, 4 * 900)
    features = json.loads((tmp_path / "plan.geojson").read_text())["features"]
    (lost,) = [
        shapely.geometry.shape(each["geometry"]) for each in features if each["properties"]["role"] == "reached_ground"
    ]
    assert lost.bounds == pytest.approx((9, 0, 9 + 60 / 111_275, 60 / 110_530), abs=1e-6)


def test_only_a_raster_makes_a_geotiff_and_that_is_said_before_solving(cli):
    line().write("case.json")
    code, out, error = cli("solve", "case.json", "-o", "plan.json", "-o", "plan.tif")
    assert (code, out, "this network is none" in error) == (2, "", True)


def test_maps_show_an_image_with_the_sources_as_an_outline(instance, tmp_path):
    axes = defloc.plot_map(instance, ["r0c2"], Figure().add_subplot())
    key = dict(
        zip((text.get_text() for text in axes.get_legend().texts), axes.get_legend().legend_handles, strict=True)
    )
    (image,) = axes.images
    assert image.get_extent() == [500_000, 500_180, 0, 60]
    southern_row = ["lost by 1", "lost by 1", "cannot be crossed", "saved", "out of range anyway", "cannot be crossed"]
    assert image.get_array()[0].data / 255 == pytest.approx(
        np.array([to_rgba(key[name].get_facecolor()) for name in southern_row])
    )
    sides = axes.lines[0].get_xydata().reshape(-1, 3, 2)[:, :2]
    assert "source" not in key
    assert shapely.polygonize(shapely.linestrings(sides)).equals(shapely.box(500_000, 0, 500_030, 60))
    defloc.export(instance, ["r0c2"], tmp_path / "map.html")
    data = page_of(tmp_path / "map.html")[1].hover[0].renderers[0].data_source.data
    np.testing.assert_equal(data["fact0"][0][0], [0, 1, NAN, 14, 15, NAN])


@pytest.mark.parametrize(("family", "is_image"), [("wildfire", True), ("fire", True), ("grid", False)])
def test_a_generated_fire_is_an_image_and_a_grid_of_streets_is_not(family, is_image):
    assert bool(defloc.plot_map(defloc.generate(family, rows=8), ax=Figure().add_subplot()).images) == is_image
