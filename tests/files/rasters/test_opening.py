"""Each way in which a raster's file, or one beside it, says that a cell has no data."""

import http.server
import threading

import numpy as np
import pytest

from defloc import InputError
from defloc.files.reading import look
from files.samples import UTM

rasterio = pytest.importorskip("rasterio")

VALUES = np.array([[2.0, 4, 6], [8, 7, 10]])
WITHOUT_THE_SEVEN = ("r0c0", "r0c1", "r0c2", "r1c0", "r1c2")
NODATA = '<PAMDataset><PAMRasterBand band="1"><NoDataValue>7</NoDataValue></PAMRasterBand></PAMDataset>'
ESRI = "ncols 3\nnrows 2\nxllcorner 500000\nyllcorner 0\ncellsize 30\n2 4 6\n8 {} 10\n"
GRASS = "north: 60\nsouth: 0\neast: 500090\nwest: 500000\nrows: 2\ncols: 3\n{}2 4 6\n8 {} 10\n"
XYZ = "500015 45 2\n500045 45 4\n500075 45 6\n500015 15 8\n{}500075 15 10\n"


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.asc", ESRI.format("-inf")),
        ("a.asc", ESRI.format("nan")),
        ("a.asc", GRASS.format("", "*")),
        ("a.txt", GRASS.format("null: -1\ntype: int\n", "-1")),
        ("a.xyz", XYZ.format("")),
        ("a.xyz", XYZ.format("500045 15 -9999\n")),
        ("a.xyz", XYZ.format("500045.0000000001 15 65535\n")),
        ("a.xyz", "".join(sorted(XYZ.format("500045 15 nan\n").splitlines(True)))),
        ("a.csv", "X,Y,Z\n" + XYZ.format("500045 15 \n").replace(" ", ",")),
        ("a.xyz", XYZ.format("").replace(" ", ",0;")),
        ("a.csv", "Fuel\n\nX,Y,Z,Remarks\n" + XYZ.format("500045 15 NA\n").replace(" ", ",")),
    ],
)
def test_grids_in_text(save, name, text):
    network, expected = look(save(name, text)), look(np.where(VALUES == 7, np.inf, VALUES))
    assert (network.edges, network.positions[0], network.positions[-1]) == (
        expected.edges,
        (500_015, 45),
        (500_075, 15),
    )


@pytest.mark.parametrize("name", ["a.tif", "a.b.TIFF", "a.asc", "a.xyz"])
def test_nodata_in_a_file_beside_it(raster, save, name):
    text = {"a.asc": ESRI.format(7), "a.xyz": XYZ.format("500045 15 7\n")}
    file = save(name, text[name]) if name in text else raster(VALUES, name, driver="GTiff")
    save(f"{name.swapcase()}.Aux.xml", NODATA)
    assert look(file).nodes == WITHOUT_THE_SEVEN


@pytest.mark.parametrize("internal", [False, True])
def test_a_mask_and_a_nodata_value_both_count(raster, internal):
    file = raster(VALUES, nodata=2)
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=internal), rasterio.open(file, "r+") as opened:
        opened.write_mask(VALUES != 7)
    assert file.with_name("a.tif.msk").exists() != internal
    assert look(file).nodes == WITHOUT_THE_SEVEN[1:]


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
def test_a_world_file_and_a_prj(save):
    file = save("a.tiff", b"")
    with rasterio.open(file, "w", driver="GTiff", height=2, width=3, count=1, dtype="float64") as plain:
        plain.write(VALUES, 1)
    save("a.TFW", "30\n0\n0\n-30\n500015\n45\n"), save("a.prj", rasterio.CRS.from_string(UTM).to_wkt())
    assert (look(file).positions[0], look(file).crs) == ((500_015, 45), UTM)


def test_cells_that_are_read_as_edges_get_a_note(save, caplog):
    look(save("a.txt", XYZ.format("500045 15 7\n")))
    assert "end the file's name in .xyz" in caplog.text


def test_a_narrow_float_is_the_decimal_that_prints_it():
    values = np.float32(10 ** np.random.default_rng(0).uniform(0, 6, 300)).repeat(2)
    lengths = [length for *_, length in look(values[None]).edges][::2]
    assert lengths == [np.round(float(str(each)), 6) for each in values[::2]]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.asc", GRASS.format("", "x"), "row 1, column 1: 'x' is not a number"),
        ("a.asc", GRASS.format("", ""), "announces 6 cells, but it has 5"),
        ("a.asc", GRASS.format("", 1).replace("rows: 2\n", ""), "needs 'rows'"),
        ("a.xyz", XYZ.format("500045 15 far\n"), "line 5, column 3: 'far' is not a number"),
        ("a.xyz", XYZ.format("500015 45 3\n"), "line 5: the cell at 500015,45 is listed more than once"),
        ("a.xyz", XYZ.format("500058 15 3\n"), "x are not evenly spaced"),
    ],
)
def test_bad_grids(save, name, text, message):
    with pytest.raises(InputError, match=message):
        look(save(name, text))


@pytest.fixture
def server():
    """The address of a server of our own, and the requests that it has had."""
    asked = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def log_message(self, *_):
            asked.append(self.path)

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as own:
        threading.Thread(target=own.serve_forever, args=[0.01]).start()
        yield f"http://127.0.0.1:{own.server_port}/x.tif", asked
        own.shutdown()


def test_no_raster_makes_us_open_a_url(raster, save, server):
    url, asked = server
    overviews = f'<Metadata domain="OVERVIEWS"><MDI key="OVERVIEW_FILE">/vsicurl/{url}</MDI></Metadata>'
    save("a.tif.aux.xml", NODATA.replace("<PAMRasterBand", f"{overviews}<PAMRasterBand"))
    assert look(raster(VALUES, "plain.tif").rename(save("a.tif", b""))).nodes == WITHOUT_THE_SEVEN
    linked, *refused = [raster(VALUES, f"{name}.tif") for name in "bcd"]
    save("b.tif.aux.xml", f"<PAMDataset><SRS>{url}</SRS></PAMDataset>")
    assert look(linked).crs == UTM
    source = f"<SimpleSource><SourceFilename>/vsicurl/{url}</SourceFilename></SimpleSource>"
    save(
        "c.tif.msk", f'<VRTDataset rasterXSize="3" rasterYSize="2"><VRTRasterBand>{source}</VRTRasterBand></VRTDataset>'
    )
    with rasterio.open(refused[1], "r+") as opened:
        opened.update_tags(ns="OVERVIEWS", OVERVIEW_FILE=f"/vsicurl/{url}")
    for file, message in zip(refused, ("is not a TIFF", "never opened"), strict=True):
        with pytest.raises(InputError, match=message):
            look(file)
    assert asked == []
