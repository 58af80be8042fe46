"""What is in a layer's file besides plain lines: curves, text in any encoding, and references to other files."""

import math
import sqlite3
from contextlib import closing

import pytest

from defloc import InputError
from defloc.files.reading import look
from files.samples import UTM

shapely = pytest.importorskip("shapely")


@pytest.mark.parametrize(
    ("text", "length", "crs"),
    [
        ("CIRCULARSTRING (0 0, 50 50, 100 0)", 50 * math.pi, None),
        ("COMPOUNDCURVE ((0 -9, 0 0), CIRCULARSTRING (0 0, 50 50, 100 0))", 9 + 50 * math.pi, None),
        ("GEOMETRYCOLLECTION (LINESTRING (0 0, 3 4), POINT (9 9))", 5, None),
        ("SRID=32632;LINESTRING (500000 0, 500300 400)", 500, UTM),
        (
            shapely.to_wkb(shapely.set_srid(shapely.LineString([(5e5, 0), (5e5, 70)]), 32632), True, include_srid=True),
            70,
            UTM,
        ),
    ],
)
def test_a_column_of_geometry(save, text, length, crs):
    network = look(save("a.csv", f'name,geom\nx,"{text}"\n'))
    assert (network.edges, network.crs) == (((1, 2, pytest.approx(length, rel=1e-5)),), crs)


@pytest.mark.parametrize(
    ("name", "written", "cpg", "given"),
    [
        ("Mühlenstraße", "utf-8", None, None),
        ("Mühlenstraße", "utf-8", "1252", None),
        ("Mühlenstraße", "cp1252", None, None),
        ("Mühlenstraße", "cp1252", "UTF-8", None),
        ("Тверская", "cp1251", "1251", None),
        ("Тверская", "cp1251", None, "cp1251"),
        ("中央通り", "utf-8", None, None),
    ],
)
def test_a_shapefiles_names_in_any_encoding(layer, name, written, cpg, given):
    file = layer("a.shp", street=["@" * 20, "b", "c"])
    table = file.with_suffix(".dbf")
    table.write_bytes(table.read_bytes().replace(b"@" * 20, name.encode(written).ljust(20)))
    file.with_suffix(".cpg").write_text(cpg) if cpg else file.with_suffix(".cpg").unlink()
    assert look(file, encoding=given).geography.columns["street"] == [name, "b", "c"]


def test_a_layer_cannot_name_another_file(layer, tmp_path):
    shapefile, package = layer("a.shp"), layer()
    shapefile.with_suffix(".prj").write_text(f'PROJCS["x",EXTENSION["PROJ4","+init={tmp_path}/other:1"]]')
    with closing(sqlite3.connect(package)) as database, database:
        database.execute("pragma writable_schema = on")
        code = f"CREATE VIRTUAL TABLE more USING VirtualOGR('{tmp_path}/other.csv')"
        database.execute("insert into sqlite_master values ('table', 'more', 'more', 0, ?)", [code])
    for file, crs in ((shapefile, None), (package, None), (layer("b.gpkg"), f"+proj=utm +nadgrids={tmp_path}/x")):
        with pytest.raises(InputError, match="another file, which is never opened"):
            look(file, crs=crs)
