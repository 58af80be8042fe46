import gzip
import json
import math
import sys
import zipfile

import numpy as np
import pytest

from defloc import InputError
from defloc.files.reading import look
from files.samples import UTM, A, B, C, D

shapely = pytest.importorskip("shapely")

LINES = [shapely.LineString(pair) for pair in ((A, B), (B, C), (C, D))]
ONE_WAY = {(1, 2): 400, (2, 3): 300, (3, 4): 500}
TWO_WAY = ONE_WAY | {pair[::-1]: length for pair, length in ONE_WAY.items()}


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.geojson", "a.fgb", "a.shp.zip"])
@pytest.mark.parametrize("form", ["plain", "multi", "heights"])
def test_each_saved_form_is_joined_measured_and_placed(layer, arcs, name, form):
    shapes = {
        "plain": LINES,
        "multi": [
            shapely.MultiLineString([[A, (500_100, 0)], [(500_100, 0), B]]),
            *map(shapely.multilinestrings, zip(LINES[1:])),
        ],
        "heights": list(shapely.force_3d(LINES, 80)),
    }[form]
    file = layer(name, shapes, oneway=["no", "yes", ""])
    assert arcs(file) == {pair: length for pair, length in TWO_WAY.items() if pair != (3, 2)}
    assert (look(file).positions, look(file).crs) == ((A, B, C, D), UTM)


def test_ids_join_lines_however_they_are_drawn(layer, arcs):
    file = layer(
        shapes=[LINES[0].reverse(), *LINES[1:]], u=[10, 20, 30], v=[20, 30, 40], length=np.float32([0.1, 3, 5])
    )
    assert (look(file).edges, look(file).positions) == (((10, 20, 0.1), (20, 30, 3), (30, 40, 5)), (A, B, C, D))
    assert (arcs(file, snap=0)[2, 3], arcs(file, weight="geometry")[20, 30]) == (3, 300)


def test_a_node_table_keeps_the_layers_system_only_if_it_shares_it(layer, save):
    for corner, crs in ((500_000, UTM), (9, None)):
        nodes = save("n.csv", "node,x,y\n" + "".join(f"{node},{corner + node},0\n" for node in range(1, 5)))
        assert look(layer(), nodes=nodes).crs == crs


def test_ids_that_are_not_nodes_are_warned_of(layer, caplog):
    look(layer(start=["Oak", "Elm", "Oak"], end=["Ash", "Fir", "Elm"]))
    assert "lines end far from others with the same id" in caplog.text


def test_degrees_and_web_mercator_are_measured_on_the_ground(layer, arcs):
    degree = 6_378_137 * math.pi / 180  # along the equator
    assert arcs(layer("a.geojsonl", [shapely.LineString([(0, 0), (1, 0)])] * 2, "EPSG:4326"))[1, 2] == round(degree, 3)
    north = 6_378_137 * math.log(math.tan(math.radians(75)))  # 60 degrees, where the map is twice life size
    stretched = layer("b.gpkg", [shapely.LineString([(0, north), (1000, north)])], "EPSG:3857")
    assert arcs(stretched)[1, 2] == pytest.approx(500, rel=0.005)


def test_gaps_and_junctions_in_mid_line_are_warned_of_and_can_be_mended(layer, arcs, caplog):
    gap = layer("gap.gpkg", [LINES[0], shapely.LineString([(500_400, 2), C])])
    assert (len(look(gap).nodes), len(look(gap, snap=2.5).nodes)) == (4, 3)
    assert caplog.text.count("falls into 2 pieces") == 1
    tee = layer("tee.gpkg", [shapely.LineString([A, B, (500_500, 0)]), LINES[1]], minutes=[10, 7])
    look(tee)
    assert "touch another line between its ends" in caplog.text
    assert arcs(tee, split_lines=True, directed=True) == {(1, 2): 8, (2, 4): 2, (2, 3): 7}


def test_layers_are_chosen_in_a_package_and_in_a_zip(layer, arcs, tmp_path):
    layer(shapes=[shapely.Point(A)], layer="nodes")
    with pytest.raises(InputError, match="no layer has lines"):
        look(tmp_path / "a.gpkg")
    assert arcs(layer(layer="edges")) == TWO_WAY
    layer(shapes=LINES[:1], layer="rail"), layer("edges.shp"), layer("rail.shp", LINES[:1])
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for part in [*tmp_path.glob("edges.*"), *tmp_path.glob("rail.*")]:
            archive.write(part, f"city/{part.name}")
    for file in (tmp_path / "a.gpkg", tmp_path / "a.zip"):
        with pytest.raises(InputError, match="'edges', 'rail'; choose with --layer"):
            look(file)
        assert arcs(file, layer="edges") == TWO_WAY
    (tmp_path / "rail.dbf").unlink()
    with pytest.raises(InputError, match=r"its \.dbf must lie beside it"):
        look(tmp_path / "rail.shp")


def test_odd_names_gzip_and_well_known_text(layer, arcs):
    assert arcs(gzip.compress(layer().read_bytes()), "a!b:c.zip") == TWO_WAY
    assert arcs("name,WKT\n" + "".join(f'x,"{line.wkt}"\n' for line in LINES)) == TWO_WAY


def test_geojson_that_is_not_in_degrees_or_links_to_its_system(layer, save, arcs, caplog):
    document = json.loads(layer("a.geojson").read_text())
    linked = {"type": "link", "properties": {"href": str(save("a.prj", "not a system")), "type": "ogcwkt"}}
    for crs in (None, linked):
        file = save("b.json", json.dumps(document | {"crs": crs}))
        assert (arcs(file), look(file).crs, look(file, crs="epsg:32632").crs) == (TWO_WAY, None, UTM)
    assert "a link is not followed" in caplog.text


def test_only_local_files_are_opened(layer):
    with pytest.raises(InputError, match="cannot read"):
        look(f"/vsizip/{layer('a.shp.zip')}/a.shp")


def test_without_the_extra_the_error_says_how_to_install_it(layer, monkeypatch):
    file = layer()
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    with pytest.raises(InputError, match=r"pip install .*\[geo\]"):
        look(file)


@pytest.mark.parametrize(("text", "fault"), [("nan", "nan is not finite"), ("-1e15", r"-1e\+15 is too large")])
def test_a_faulty_coordinate_is_named_with_its_row(save, caplog, text, fault):
    rows = f'1,2,5,"LINESTRING (0 0, 3 4)"\n2,3,5,"LINESTRING (3 4, 5 {text}, 6 8)"\n'
    with pytest.raises(InputError, match=f"a.csv: line 3: the coordinate {fault}"):
        look(save("a.csv", "a,b,c,WKT\n" + rows))
    look(save("b.csv", "from,to,length,WKT\n" + rows))
    assert "drawn straight: line 3: the coordinate" in caplog.text
