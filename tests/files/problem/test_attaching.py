import pytest

import defloc
from files.samples import UTM

LONG, BACK = "LINESTRING (0 0, 600 0, 600 400)", "LINESTRING (600 400, 300 150)"


@pytest.mark.parametrize("crs", [UTM, "EPSG:4326"])
def test_a_point_cuts_the_nearest_street(drawn, between, caplog, crs):
    file = drawn(LONG, BACK, crs=crs)
    assert between(file, (300, 10), (0, 0)) == pytest.approx(1390.5, rel=0.001)
    assert "m, and --attach street cuts it there" in caplog.text
    for start, end, length in (((300, 10), (0, 0), 300), ((610, 100), (200, -5), 500), ((-9, 0), (100, 1), 100)):
        assert between(file, start, end, attach="street") == pytest.approx(length, rel=0.001)


def test_both_directions_are_cut_and_share_their_own_lengths(drawn, between):
    file = drawn((LONG, {"cost": 10, "reverse_cost": 50}), (BACK, {"cost": 1, "reverse_cost": -1}))
    assert between(file, (200, 5), (600, 100), attach="street") == 5
    assert between(file, (600, 100), (200, 5), attach="street") == 25


def test_many_points_at_once_and_the_pieces_keep_their_shapes(drawn):
    houses = drawn("POINT (100 5)", "POINT (605 200)", "POINT (100 -7)", name="houses.geojson")
    problem = {"sources": [1], "objective": "saved", "alpha": 1, "street_beta": 1, "facilities": 1}
    instance = defloc.read(drawn((LONG, {"name": "High St"})), worth=houses, attach="street", **problem)
    assert (instance.edges, instance.worth) == (((1, 3, 100), (3, 4, 700), (4, 2, 200)), (0, 0, 2, 1))
    assert instance.geography.shapes[1].tolist() == [[500_100, 0], [500_600, 0], [500_600, 200]]
    assert instance.sites == ("High St (1-3)", "High St (3-4)", "High St (4-2)")


def test_a_new_node_has_no_cost_and_so_is_no_site(save):
    pytest.importorskip("shapely")
    edges, nodes = save("a.csv", "from,to,length\nA,B,8\n"), save("n.csv", "node,x,y,cost\nA,0,0,1\nB,40,0,1\n")
    problem = {"sources": ["A"], "cores": [(30, 1)], "alpha": 5, "beta": 1, "budgets": {"cost": 1}}
    instance = defloc.read(edges, nodes=nodes, attach="street", **problem)
    assert (instance.edges, instance.sites) == ((("A", "point 1", 6), ("point 1", "B", 2)), ("B",))


@pytest.mark.parametrize(
    "shape", ["POLYGON ((100 -9, 500 -9, 500 9, 100 9, 100 -9))", "LINESTRING (100 -9, 100 9, 700 9)"]
)
def test_a_perimeter_cuts_the_streets_that_it_crosses(drawn, distance, caplog, shape):
    streets, perimeter = drawn(LONG), drawn(shape, name="fire.geojson")
    assert distance(streets, perimeter, 1, attach="street") == 100
    defloc.look(streets, sources=[perimeter])
    assert "it crosses streets without touching their nodes: 1" in caplog.text
