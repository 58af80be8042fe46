import numpy as np
import pytest

import defloc
from defloc import InputError
from defloc.files.reading import look
from files.samples import UTM

rasterio = pytest.importorskip("rasterio")


TIMES = np.array([[2, 4, 6], [8, np.nan, 10]])
STEPS = {
    ("r0c0", "r0c1"): 3, ("r0c1", "r0c2"): 5, ("r0c0", "r1c0"): 5, ("r0c2", "r1c2"): 8,
    ("r0c1", "r1c0"): 6 * 2**0.5, ("r0c1", "r1c2"): 7 * 2**0.5,
}  # fmt: skip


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


def test_four_neighbours_and_closed_corners(arcs, defects):
    river = np.array([[np.nan, 1, 1], [1, np.nan, 1], [1, 1, 1]])
    diagonals = {("r0c1", "r1c0"), ("r0c1", "r1c2"), ("r1c0", "r2c1"), ("r1c2", "r2c1")}
    found = {
        str(each): arcs(river, **each).keys() & diagonals for each in ({}, {"corners": "closed"}, {"neighbours": 4})
    }
    assert list(found.values()) == [diagonals, diagonals - {("r0c1", "r1c0")}, set()]
    assert defects(river)["leak"].points.tolist() == [[0.5, -0.5]]
    assert defects(river, corners="open") == defects(river, neighbours=4) == defects(TIMES) == {}


def test_cells_are_in_the_order_of_their_names():
    nodes = look(np.ones((12, 11))).nodes
    assert nodes == tuple(sorted(f"r{row}c{column}" for row in range(12) for column in range(11)))
