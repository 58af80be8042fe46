"""Speeds, classes and wind, against the formulas and against scikit-image."""

import re
from pathlib import Path

import numpy as np
import pytest

import defloc
from defloc import InputError

CLASSES = "Class;Name;Speed\n1;pine;7,5\n102;grass;15\n98;lake;0\n"


def arrivals(given, source, **arguments):
    """By row and column; NaN where there is no path."""
    instance = defloc.read(given, sources=[source], objective="saved", alpha=10**6, beta=1, facilities=0, **arguments)
    response = defloc.evaluate(instance)
    found = np.full(instance.geography.grid.shape, np.nan)
    for name, cost in zip(response.reached, response.costs, strict=True):
        found[tuple(map(int, re.findall(r"\d+", name)))] = cost
    return found


@pytest.mark.parametrize("neighbours", [4, 8])
def test_with_no_wind_times_are_those_of_mcp_geometric(raster, neighbours):
    graph = pytest.importorskip("skimage.graph")
    random = np.random.default_rng(neighbours)
    speeds = random.uniform(1, 20, (23, 31)) * (random.random((23, 31)) > 0.2)
    speeds[11, 9] = 5
    times = np.divide(30, speeds, out=np.full(speeds.shape, np.inf), where=speeds > 0)
    expected, _ = graph.MCP_Geometric(times, fully_connected=neighbours == 8).find_costs([(11, 9)])
    expected[np.isinf(expected)] = np.nan
    calm = {"heading": 33, "elongation": 1}
    for given, options in (
        (times, {}),
        (raster(speeds), {"cells": "speed"}),
        (raster(speeds), {"cells": "speed", **calm}),
    ):
        assert arrivals(given, "r11c9", neighbours=neighbours, **options) == pytest.approx(
            expected, abs=1e-4, nan_ok=True
        )


def lateness(raster, heading, elongation, half):
    """By cell: its arrival time over that of the ellipse, for a fire of 10 m a minute from the middle."""
    south, east = np.mgrid[-half : half + 1, -half : half + 1] * 30.0
    eccentricity = np.sqrt(1 - elongation**-2)
    off_heading = np.arctan2(east, -south) - np.radians(heading)
    ellipse = np.hypot(south, east) / (10 * (1 - eccentricity) / (1 - eccentricity * np.cos(off_heading)))
    wind = {"cells": "speed", "heading": heading, "elongation": elongation}
    found = arrivals(raster(np.full(south.shape, 10.0)), f"r{half}c{half}", **wind)
    ratio = np.divide(found, ellipse, out=np.ones(south.shape), where=ellipse > 0)
    return ratio, (south == 0) | (east == 0) | (abs(south) == abs(east))


@pytest.mark.parametrize(("heading", "elongation"), [(0, 2), (90, 1.2), (200, 3), (-47.5, 6)])
def test_under_wind_times_are_the_ellipses_along_the_eight_directions(raster, heading, elongation):
    ratio, on_spokes = lateness(raster, heading, elongation, 6)
    assert ratio[on_spokes] == pytest.approx(1, abs=1e-5)
    assert ratio.min() > 1 - 1e-5


def test_the_error_between_the_directions_is_what_the_manual_says(raster):
    page = (Path(__file__).parents[3] / "docs/gis.md").read_text(encoding="utf-8")
    for heading, title in ((90, "Heading along"), (22.5, "Heading at")):
        stated = [int(each) for each in re.findall(r"(\d+)%", re.search(f"{title}.*", page)[0])]
        worst = [100 * (lateness(raster, heading, each, 17)[0].max() - 1) for each in (1, 1.5, 2, 3, 4)]
        assert worst == pytest.approx(stated, abs=0.7)


@pytest.mark.parametrize(
    ("corner", "crs", "east", "north"),
    [
        ((30, 0, 500_000, 0, 30, 0), "EPSG:32632", "r1c2", "r2c1"),  # south up
        ((0, 30, 500_000, 30, 0, 0), "EPSG:32632", "r2c1", "r1c2"),  # turned
        ((30 / 0.3048, 0, 0, 0, -30 / 0.3048, 0), "+proj=tmerc +units=ft", "r1c2", "r0c1"),
        ((30 / 55_800, 0, 10, 0, -30 / 111_412, 60), "EPSG:4326", "r1c2", "r0c1"),
        ((60, 0, 0, 0, -60, 8_399_738), "EPSG:3857", "r1c2", "r0c1"),
        ((59.85, 0, 0, 0, -29.975, 6_679_169), "EPSG:4087", "r1c2", "r0c1"),  # twice too wide at 60 N
    ],
)
def test_speeds_are_in_metres_and_headings_from_north_on_any_grid(raster, arcs, corner, crs, east, north):
    steps = arcs(raster(np.full((3, 3), 10.0), corner=corner, crs=crs), cells="speed", heading=90, elongation=2)
    assert [steps["r1c1", east], steps["r1c1", north]] == pytest.approx([3, 3 / (1 - 0.75**0.5)], rel=0.005)


def test_a_wind_on_another_grid_and_in_another_system_is_resampled(raster, arcs, caplog):
    # The meridian 9.00054 E is 60 m east of the corner. West of it the fire runs east, and beyond it west.
    heading = raster([[90.0, 270.0]], "wind.tif", (0.01, 0, 8.99054, 0, -0.02, 0.01), "EPSG:4326")
    steps = arcs(raster(np.ones((2, 4))), heading=heading, elongation=np.full((2, 4), 2.0))
    assert steps["r0c0", "r0c1"] == steps["r0c3", "r0c2"] == 1
    assert "wind.tif: resampled from EPSG:4326" in caplog.text


@pytest.mark.parametrize(
    ("heading", "time", "unit"),
    [("ROS (ch/h)", 30 / 201.168, "h"), ("speed [ft/min]", 30 / 3.048, "min"), ("speed", 3, "")],
)
def test_a_class_tables_heading_may_give_the_unit(raster, save, heading, time, unit):
    network = defloc.look(raster([[7, 7]]), classes=save("c.csv", f"code,class,{heading}\n7,grass,10\n"))
    assert (network.edges[0][2], network.geography.implied_unit) == (pytest.approx(time, abs=1e-6), unit)


def test_classes(raster, save, arcs):
    fuel = raster(np.int16([[1, 102, 98, -1]]), nodata=-1)
    assert arcs(fuel, classes=save("c.csv", CLASSES)) == {("r0c0", "r0c1"): 3, ("r0c1", "r0c0"): 3}
    assert (
        arcs(fuel, classes=save("t.csv", "class,time\n1,1\n102,4\n98,inf\n")).keys()
        == arcs(fuel, classes=save("c.csv", CLASSES)).keys()
    )


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        ("class,speed\n1,5\n", {}, "c.csv: no row gives the class 98, 102, .* row 0, column 2"),
        ("class,speed\n1,5\n1,6\n", {}, "line 3, column 'class': the class '1' has a row already"),
        ("class,speed,time\n1,5,5\n", {}, "choose with --cells"),
        ("class,colour\n1,red\n", {}, "needs a header with class, and speed or time"),
        (CLASSES, {"heading": 90}, "needs both --heading"),
        (CLASSES, {"heading": 90, "elongation": 0.5}, "elongation must be a number from 1"),
        (CLASSES, {"heading": "NE", "elongation": 2}, "'NE' is neither a number nor a file"),
        (CLASSES, {"heading": np.zeros((2, 2)), "elongation": 2}, "2 by 2 cells are not the network's 1 by 3"),
    ],
)
def test_bad_classes_and_winds(raster, save, table, options, message):
    with pytest.raises(InputError, match=message):
        defloc.look(raster([[1, 102, 98]]), classes=save("c.csv", table), **options)


@pytest.mark.parametrize(
    ("values", "are_codes"),
    [
        ([102, 122, 165], True),
        ([1, 4, 98], True),
        ([41, 42, 82], True),
        ([311, 312, 512], True),
        ([102, 165], True),
        ([1, 2, 3], False),
        ([3, 4, 33, 67], False),
        ([10, 50, 100], False),
        ([1, 5, 100], False),
        ([101.5, 102, 98], False),
    ],
)
def test_cells_that_look_like_codes(defects, values, are_codes):
    cells = np.repeat([values], 4, axis=0).repeat(3, axis=1)
    assert ("a code?" in defects(cells), defects(cells, cells="time")) == (are_codes, {})
