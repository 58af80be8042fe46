"""Line layers, rasters, and places given by coordinates."""

import gzip
import json
import math
import sys
import zipfile

import numpy as np
import pytest

import defloc
from defloc import InputError
from defloc.files.reading import look

raw, shapely = pytest.importorskip("pyogrio.raw"), pytest.importorskip("shapely")
rasterio = pytest.importorskip("rasterio")

UTM = "EPSG:32632"  # Its middle is at x = 500,000, on the meridian 9 degrees east.
A, B, C, D = (500_000, 0), (500_400, 0), (500_400, 300), (500_700, 700)
LINES = [shapely.LineString(pair) for pair in ((A, B), (B, C), (C, D))]
ONE_WAY = {(1, 2): 400, (2, 3): 300, (3, 4): 500}
TWO_WAY = ONE_WAY | {pair[::-1]: length for pair, length in ONE_WAY.items()}


@pytest.fixture
def layer(tmp_path):
    def call(name="a.gpkg", shapes=LINES, crs=UTM, layer=None, **columns):
        values = [np.array(each, object if isinstance(each[0], str) else None) for each in columns.values()]
        kind = shapes[0].geom_type + " Z" * shapes[0].has_z
        wkb = shapely.to_wkb(shapes)
        raw.write(tmp_path / name, wkb, values, list(columns), geometry_type=kind, crs=crs, layer=layer)
        return tmp_path / name

    return call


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


def test_places_by_coordinates(layer, caplog):
    file = layer()
    assert look(file, sources=["500403,304", (500_000, 1)], cores=["lonlat:9.0063,0.0063"]).sources == (3, 1)
    assert "the source at 500403,304 is the node 3, 5 m away" in caplog.text
    assert look(file, cores=["9.0063,0.0063", "latlon:0,9", "xy:500400,0"]).cores == (4, 1, 2)
    for place, message in [("0,500400", "wrong way round"), ("7e5,0", "far outside"), ("1,2", "repeat --core")]:
        with pytest.raises(InputError, match=message):
            look(file, cores=[place])


def test_a_point_that_fits_both_readings_is_asked_about(layer):
    local = layer(shapes=[shapely.LineString([(0, 0), (900, 0)])], crs="+proj=aeqd +lon_0=9 +lat_0=45 +datum=WGS84")
    with pytest.raises(InputError, match="write xy:X,Y or lonlat:X,Y"):
        look(local, sources=["9.01,45"])
    assert look(local, sources=["xy:9.01,45", "lonlat:9.01,45"]).sources == (1, 2)


def test_the_nearest_node_among_degrees_is_nearest_on_the_ground(save):
    edges, nodes = save("a.csv", "from,to,length\nE,N,1\n"), save("n.csv", "node,lon,lat\nE,10.3,70\nN,10,70.2\n")
    assert look(edges, nodes=nodes, sources=["10,70"]).sources == ("E",)
    with pytest.raises(InputError, match="no coordinates"):
        look(edges, sources=["10,70"])


TIMES = np.array([[2, 4, 6], [8, np.nan, 10]])
STEPS = {
    ("r0c0", "r0c1"): 3, ("r0c1", "r0c2"): 5, ("r0c0", "r1c0"): 5, ("r0c2", "r1c2"): 8,
    ("r0c1", "r1c0"): 6 * 2**0.5, ("r0c1", "r1c2"): 7 * 2**0.5,
}  # fmt: skip


@pytest.fixture
def raster(tmp_path):
    def call(values, name="a.tif", corner=(30, 0, 500_000, 0, -30, 60), crs=UTM, **profile):
        bands = np.array(values, ndmin=3)
        size = dict(zip(("count", "height", "width"), bands.shape, strict=True))
        place = {"crs": crs, "transform": rasterio.Affine(*corner)}
        with rasterio.open(tmp_path / name, "w", dtype=bands.dtype, **size, **place, **profile) as file:
            file.write(bands)
        return tmp_path / name

    return call


def test_every_form_of_a_raster_has_eight_neighbours(raster, arcs, tmp_path):
    np.save(tmp_path / "a.npy", np.asfortranarray(TIMES))
    coded = np.nan_to_num(TIMES, nan=-9999)
    forms = [TIMES, np.nan_to_num(TIMES, nan=np.inf), np.ma.masked_less(coded, 0), tmp_path / "a.npy"]
    forms += [raster(np.float32(TIMES)), raster(np.int16(coded), "b.tif", nodata=-9999, compress="lzw")]
    for form in [*forms, raster(coded, "c.asc", nodata=-9999, driver="AAIGrid")]:
        assert arcs(form) == pytest.approx(STEPS | {pair[::-1]: time for pair, time in STEPS.items()})


def test_places_in_a_raster(raster, distance):
    assert distance(TIMES, (0, 2), (0, 0), directed=True) == 8
    assert distance(TIMES, (0, 0), (0, 2)) == distance(raster(TIMES), "500010,50", "500080,40") == 8
    assert (look(raster(TIMES)).positions[0], look(raster(TIMES)).crs) == ((500_015, 45), UTM)
    with pytest.raises(InputError, match="no cell that can be crossed at row 1, column 1"):
        distance(TIMES, (0, 0), (1, 1))


def test_cells_in_degrees_are_taller_than_wide(raster, arcs):
    steps = arcs(raster(np.ones((2, 2)), corner=(0.001, 0, 10, 0, -0.001, 60), crs="EPSG:4326"))
    assert [steps["r0c0", cell] for cell in ("r0c1", "r1c0", "r1c1")] == pytest.approx([1, 2, 5**0.5], rel=0.005)


def test_bad_rasters(raster, arcs, save, tmp_path):
    np.save(tmp_path / "objects.npy", np.array([[{}]]))
    bands = raster([TIMES, 2 * TIMES], "bands.tif")
    assert arcs(bands, layer="2")["r0c0", "r0c1"] == 6
    for given, message in [
        (bands, "2 bands; choose with --layer"),
        (np.nan_to_num(TIMES, nan=-9999), "row 1, column 1: -9999 is not a time"),
        (np.ones(5), "two-dimensional"),
        (1 - np.eye(3), "a matrix of distances"),
        (tmp_path / "objects.npy", "not readable as a numpy array"),
        (save("cut.tif", bands.read_bytes()[:60]), "not readable as a raster"),
        (save("a.asc", "ncols 2\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1\n1 far\n"), "'far'"),
    ]:
        with pytest.raises(InputError, match=message):
            defloc.read(given)
