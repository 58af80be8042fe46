"""Where lines meet: junctions in mid-line, gaps, and levels."""

from itertools import pairwise

import networkx as nx
import numpy as np
import pytest

from defloc.files.reading import look
from files.samples import UTM

ROAD, ROUND = "LINESTRING (0 0, 200 0)", "LINESTRING (200 0, 200 100, 100 100)"  # 400 from 0,0 to 100,100
SYSTEMS = pytest.mark.parametrize("crs", [UTM, "EPSG:4326"])


def near(value):
    return pytest.approx(value, rel=0.001)


@SYSTEMS
@pytest.mark.parametrize(
    ("lines", "name", "option", "advice"),
    [
        ([ROAD, "LINESTRING (100 0, 100 100)"], "not joined", {"split_lines": True}, "--split-lines"),
        (
            ["LINESTRING (0 0, 100 0, 200 0)", "LINESTRING (100 -50, 100 0, 100 100)"],
            "not joined",
            {"split_lines": True},
            "--split-lines",
        ),
        (
            ["LINESTRING (0 0, 100 0)", "LINESTRING (100 0, 200 0)", "LINESTRING (100 0.03, 100 100)"],
            "near miss",
            {"snap": 0.05},
            "--snap 0.05 joins",
        ),
        ([ROAD, "LINESTRING (100 0.1, 100 100)"], "near miss", {"snap": 0.2, "split_lines": True}, "0.2 --split-lines"),
        (
            [ROAD, "LINESTRING (100 -0.1, 100 100)"],
            "near miss",
            {"snap": 0.2, "split_lines": True},
            "0.2 --split-lines",
        ),
        ([ROAD, "LINESTRING (100 -50, 100 100)"], "crossing", {"split_crossings": True}, "--split-crossings"),
    ],
)
def test_a_missing_junction_has_one_note_whose_option_mends_it(
    drawn, between, defects, crs, lines, name, option, advice
):
    file = drawn(*lines, ROUND, crs=crs)
    ((found, defect),) = defects(file).items()
    assert (found, len(defect.points)) == (name, 1)
    assert advice in defect.message
    assert between(file, (0, 0), (100, 100)) == near(400)
    assert between(file, (0, 0), (100, 100), **option) == near(200)
    assert defects(file, **option) == {}


def test_the_note_gives_the_count_and_a_place(drawn, caplog):
    look(drawn(ROAD, "LINESTRING (50 0, 50 90)", "LINESTRING (100 0, 100 100)"))
    assert caplog.text.count("not joined to it: 2, such as at 500050,0; --split-lines") == 1


def test_a_line_that_ends_on_itself_is_cut_there(drawn, between):
    file = drawn("LINESTRING (0 0, 100 0, 200 0, 200 100, 100 0)", "LINESTRING (100 0, 100 -50)")
    assert between(file, (0, 0), (100, -50), split_lines=True) == near(150)


@pytest.mark.parametrize("piece", [0.5, 4])
@pytest.mark.parametrize("split", [None, True])
def test_snapping_does_not_shorten_a_bend_of_short_pieces(drawn, between, piece, split):
    angles = np.linspace(0, np.pi, round(np.pi * 12 / piece) + 1)
    points = [(-100, 0), *(12 * np.column_stack([np.sin(angles), 1 - np.cos(angles)])).tolist(), (-100, 24)]
    file = drawn(*("LINESTRING ({} {}, {} {})".format(*one, *other) for one, other in pairwise(points)))
    length = np.hypot(*np.diff(points, axis=0).T).sum()
    assert between(file, (-100, 0), (-100, 24), snap=5, split_lines=split) == near(length)


def test_snapping_restores_a_grid_whose_ends_were_shaken(drawn):
    random = np.random.default_rng(0)
    streets = [((x, y), end) for x in range(6) for y in range(6) for end in ((x + 1, y), (x, y + 1)) if max(end) < 6]
    ends = 100 * np.array(streets) + random.uniform(-1, 1, (len(streets), 2, 2))
    file = drawn(*("LINESTRING ({} {}, {} {})".format(*each.ravel()) for each in ends))
    for split in (None, True):
        network = look(file, snap=3, split_lines=split)
        assert (len(network.nodes), len(network.edges)) == (36, 60)


def overpass(upper, lower=(), cut=True):
    """The road passes over the one from 100,-100, and the way round is 400."""
    ramps = upper if isinstance(upper, list) else [upper, upper]
    halves = [("LINESTRING (0 0, 100 0)", ramps[0]), ("LINESTRING (100 0, 200 0)", ramps[1])]
    halves += [("LINESTRING (100 -100, 100 0)", dict(lower)), ("LINESTRING (100 0, 100 100)", dict(lower))]
    whole = [("LINESTRING (0 0, 100 0, 200 0)", upper), ("LINESTRING (100 -100, 100 0, 100 100)", dict(lower))]
    return [*(halves if cut else whole), (ROUND, dict(lower))]


@pytest.mark.parametrize(
    "features",
    [
        overpass([{"F_ZLEV": 0, "T_ZLEV": 1}, {"F_ZLEV": 1, "T_ZLEV": 0}]),
        overpass([{"from_level": 0, "to_level": -1}, {"from_level": -1, "to_level": 0}], {"from_level": 0}),
        overpass({"bridge": "yes"}),
        overpass({"bridge": "T"}, {"bridge": "F"}),
        overpass({"other_tags": '"layer"=>"-1","tunnel"=>"yes"'}, cut=False),
        overpass({"layer": "2", "bridge": "viaduct"}, {"layer": "1", "bridge": "yes"}, cut=False),
    ],
)
@pytest.mark.parametrize("options", [{}, {"split_lines": True, "snap": 1}, {"split_crossings": True}])
def test_an_overpass_is_no_junction_but_its_ends_are(drawn, between, defects, features, options):
    file = drawn(*features)
    assert (between(file, (0, 0), (100, 100), **options), defects(file, **options)) == (400, {})
    assert between(file, (0, 0), (100, 100), levels="none", split_lines=True) == 200


def test_levels_in_heights_and_in_columns_of_any_name(drawn, between):
    high = ["LINESTRING Z (0 0 0, 100 0 6)", "LINESTRING Z (100 0 6, 200 0 0)", "LINESTRING Z (100 -99 0, 100 0 0)"]
    high += ["LINESTRING Z (100 0 0, 100 100 0)", "LINESTRING Z (200 0 0, 200 100 0, 100 100 0)"]
    assert between(drawn(*high), (0, 0), (100, 100)) == 400
    file = drawn(*overpass([{"a": 0, "b": 1}, {"a": 1, "b": 0}]))
    assert [between(file, (0, 0), (100, 100), levels=levels) for levels in (None, "a,b")] == [200, 400]


def test_a_bridge_may_fork_at_a_junction_and_a_street_may_end_under_one(drawn, between):
    bridge = {"bridge": "yes"}
    fork = [ROAD, "LINESTRING (200 0, 300 0)", *((f"LINESTRING (200 0, {x} 100)", bridge) for x in (150, 250))]
    assert between(drawn(*fork), (0, 0), (200, 0)) == 200
    assert between(drawn(*fork), (300, 0), (250, 100)) == near(100 + np.hypot(50, 100))
    under = drawn((ROAD, bridge), "LINESTRING (100 0, 100 100)", ROUND)
    assert between(under, (0, 0), (100, 100), split_lines=True) == 400


def test_a_turning_loop_joins_its_own_street(drawn, between, defects):
    file = drawn("LINESTRING (0 0, 200 0, 200 100, 100 100, 100 0)")
    assert (between(file, (0, 0), (100, 0)), [*defects(file)]) == (500, ["not joined"])
    assert between(file, (0, 0), (100, 0), split_lines=True) == near(100)


def test_split_crossings_gives_the_distances_of_shapelys_noding(drawn):
    shapely = pytest.importorskip("shapely")
    for seed in range(30):
        lines = shapely.linestrings(np.random.default_rng(seed).uniform(0, 300, (7, 3, 2)).round(3))
        network = look(drawn(*shapely.to_wkt(lines)), split_crossings=True)
        noded = [(each.coords[0], each.coords[-1], each.length) for each in shapely.union_all(lines).geoms]
        ours, theirs = nx.MultiGraph(), nx.MultiGraph()
        ours.add_weighted_edges_from(network.edges), theirs.add_weighted_edges_from(noded)
        found, expected = (sorted(nx.floyd_warshall_numpy(graph).flat) for graph in (ours, theirs))
        assert found == pytest.approx(expected, abs=0.01)
