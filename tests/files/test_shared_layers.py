"""The reference layers, rasters and tables, each with the distance that their own notes give."""

import json
import shlex

import pytest

ROWS = """
other-tags.geojson 100,0 0,0 300
implied.geojson 100,0 0,0 300
not-roads.geojson 0,0 100,0 300 --where highway=*
levels.geojson 0,0 100,100 400
crossroads.geojson 0,0 100,100 200 --split-lines
tee.geojson 0,0 100,100 200 --split-lines
near-miss.geojson 0,0 100,100 200 --snap 0.1
snap.geojson 0,0 280,0 280 --snap 5
length.zip 0,0 600,50 650 --weight geometry
length-c.geojson 0,0 900,400 1300 --weight geometry
own-ids.geojson 2 1 700 --nodes own-ids-nodes.csv
on-street.geojson 1000,10 0,-100 1100 --attach street
speed.geojson 0,0 1000,500 2 --speed maxspeed --default-speed 30
curve.csv xy:0,0 xy:100,50 207.1
mask.tif r0c0 r0c4 96.57
nodata.tiff r0c0 r0c4 96.57
diagonal.tif r4c0 r0c4 null --corners closed
spread.tif r1c0 r1c4 12 --cells speed
spread.tif r1c4 r1c0 167.1 --cells speed --heading 90 --elongation 2
fuel.asc r0c0 r0c1 10 --classes fuel-classes.csv
fuel.asc r0c0 r0c4 null --classes fuel-classes.csv
area.tif area-fire.geojson r0c5 40
grid.asc r0c0 r2c2 3.41
../files/gephi_type.csv 1 4 12
../files/yed_labels.graphml Gate Keep 12
"""
NOTED = ("not-roads", "crossroads", "tee", "near-miss", "length", "on-street", "diagonal", "fuel")


def place(text):
    return (
        "{},{}".format(*map(sum, zip(json.loads(f"[{text}]"), (500_000, 5_000_000), strict=True)))
        if text[0].isdigit() and "," in text
        else text
    )


@pytest.mark.parametrize("row", ROWS.strip().splitlines())
def test_each_is_read_rightly_and_a_note_names_its_option(shared, cli, monkeypatch, row):
    pytest.importorskip("rasterio")
    monkeypatch.chdir(shared / "layers")
    file, source, core, distance, *options = shlex.split(row)
    command = ["info", file, "--source", place(source), "--core", place(core), "--json"]
    assert json.loads(cli(*command, *options).out)["distance"] == pytest.approx(json.loads(distance), abs=0.05)
    if file.startswith(NOTED):
        assert options[0] in cli(*command).err
