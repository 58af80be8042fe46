"""Time and peak memory of reading a street grid as a table and as line layers, and a raster.

python benchmarks/loading.py [EDGES ...]

Each file is read in a fresh process. For the streets it first reads a tiny one, so that imports and compilation are not
counted. For the raster the whole process counts, and the median of three is taken.
"""

import csv
import json
import logging
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

FORMS = {"table": "roads.csv", "GeoPackage, by ids": "ids.gpkg", "GeoPackage, by ends": "ends.gpkg"}
FORMS["GeoJSON, by ends"] = "ends.geojson"
TINY, SIDE = 40, 1000
MAXRSS_IN_MIB = 2**20 if sys.platform == "darwin" else 2**10
STANDOFF = "sources=['r500c500'], cores=['r1c1'], alpha=3000, beta=100, facilities=10"
WIND = "classes='classes.csv', heading=40, elongation=2"
CREWS = "sources=['r500c500'], objective='saved', alpha=2000, kinds='crews.csv'"
RASTER_CASES = {
    "Times": f"defloc.read('times.tif', {STANDOFF})",
    "Classes and a wind": f"defloc.read('fuel.tif', {WIND}, {STANDOFF})",
    "Those, and three kinds of crew": f"defloc.read('fuel.tif', {WIND}, {CREWS})",
    "Times, and the web map": f"defloc.export(defloc.read('times.tif', {STANDOFF}), (), 'map.html')",
}


def write(folder: Path, edges: int) -> None:
    """A fifth of the streets are one-way, each has a bend, and no two are equally long."""
    import pyogrio.raw
    import shapely

    folder.mkdir()
    random, side = np.random.default_rng(0), int((edges / 2) ** 0.5) + 2
    node = np.arange(side * side).reshape(side, side)
    pairs = np.vstack([np.c_[node[:, :-1].ravel(), node[:, 1:].ravel()], np.c_[node[:-1].ravel(), node[1:].ravel()]])
    pairs = pairs[np.argsort(pairs[:, 1], kind="stable")[:edges]]
    places = (np.c_[node.ravel() % side, node.ravel() // side] + random.uniform(-0.2, 0.2, (side * side, 2))) / 1000
    start, end = (places[pairs[:, column]] + (9, 45) for column in (0, 1))
    points = np.stack([start, (start + end) / 2 + 1e-5, end], axis=1).round(7)
    columns = {"u": pairs[:, 0] + 1, "v": pairs[:, 1] + 1, "length": random.uniform(50, 150, edges).round(3)}
    columns["oneway"] = np.where(random.random(edges) < 0.2, "yes", "no").astype(object)
    with (folder / "roads.csv").open("w", newline="") as file:
        csv.writer(file).writerows([list(columns), *zip(*(each.tolist() for each in columns.values()), strict=True)])
    shapes = shapely.to_wkb(shapely.linestrings(points))
    for name, fields in (("ids.gpkg", list(columns)), ("ends.gpkg", ["oneway"])):
        values = [columns[field] for field in fields]
        pyogrio.raw.write(
            folder / name, shapes, values, fields, geometry_type="LineString", crs="EPSG:4326", SPATIAL_INDEX="NO"
        )
    features = [
        {"type": "Feature", "properties": {"oneway": way}, "geometry": {"type": "LineString", "coordinates": line}}
        for way, line in zip(columns["oneway"], points.tolist(), strict=True)
    ]
    (folder / "ends.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))


def write_rasters(folder: Path) -> None:
    """A million cells, of times that all differ and of five fuels."""
    import rasterio
    from scipy.ndimage import gaussian_filter

    random = np.random.default_rng(0)
    patches = gaussian_filter(random.normal(size=(SIDE, SIDE)), 12)
    patches /= patches.std()
    times = np.float32(10 * np.exp(0.4 * patches) * random.uniform(0.8, 1.2, patches.shape))
    fuels = np.int16([98, 102, 122, 165, 188])[np.digitize(patches, [-2.3, -0.5, 0.3, 1])]
    place = {"crs": "EPSG:32633", "transform": rasterio.Affine(30, 0, 500_000, 0, -30, 5_000_000)}
    for name, cells in (("times.tif", times), ("fuel.tif", fuels)):
        with rasterio.open(folder / name, "w", height=SIDE, width=SIDE, count=1, dtype=cells.dtype, **place) as file:
            file.write(cells, 1)
    (folder / "classes.csv").write_text("class,speed\n98,0\n102,12\n122,7\n165,3\n188,1.5\n")
    waves = "".join(f"crew {ready},900,{ready},leaving,10\n" for ready in (100, 300, 500))
    (folder / "crews.csv").write_text(f"name,beta,ready,charged,count\n{waves}")


def whole_process(folder: Path, code: str) -> tuple[float, float]:
    """Its seconds, and its peak in MiB."""
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, "-c", f"import defloc; {code}"], cwd=folder, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"failed: {code}")
    return time.perf_counter() - start, usage.ru_maxrss / MAXRSS_IN_MIB


def raster_table(folder: Path) -> None:
    print("\n| A million cells | Seconds | Peak MiB |\n|---|--:|--:|")
    for case, code in RASTER_CASES.items():
        seconds, memory = np.median([whole_process(folder, code) for _ in range(3)], axis=0)
        print(f"| {case} | {seconds:.1f} | {memory:.0f} |", flush=True)
    print(f"The web map has {(folder / 'map.html').stat().st_size / 1e6:.1f} MB.")


def measure(tiny: str, file: str) -> None:
    import defloc

    def peak() -> float:
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / MAXRSS_IN_MIB

    logging.disable()
    problem = {"sources": [1], "cores": [2], "alpha": 500, "beta": 100, "facilities": 3}
    defloc.read(tiny, directed=False, **problem)
    before, start = peak(), time.perf_counter()
    defloc.read(file, **problem | {"cores": [1, 2]})
    print(time.perf_counter() - start, peak() - before)


def main(sizes: list[int]) -> None:
    def run(*arguments: object) -> str:
        return subprocess.check_output([sys.executable, __file__, *map(str, arguments)], text=True)

    print("| Form | Edges | Seconds | Peak MiB added | Microseconds an edge | KiB an edge |\n|---|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as scratch:
        for edges in (TINY, *sizes):
            run("--write", Path(scratch, str(edges)), edges)  # A child inherits this process's peak, so it stays small.
        for form, name in FORMS.items():
            for edges in sizes:
                files = (Path(scratch, str(size), name) for size in (TINY, edges))
                seconds, memory = map(float, run("--measure", *files).split())
                each = f"{1e6 * seconds / edges:.0f} | {1024 * memory / edges:.1f}"
                print(f"| {form} | {edges:,} | {seconds:.2f} | {memory:.0f} | {each} |", flush=True)
        run("--write-rasters", scratch)
        raster_table(Path(scratch))


if __name__ == "__main__":
    if sys.argv[1:2] == ["--measure"]:
        measure(*sys.argv[2:])
    elif sys.argv[1:2] == ["--write"]:
        write(Path(sys.argv[2]), int(sys.argv[3]))
    elif sys.argv[1:2] == ["--write-rasters"]:
        write_rasters(Path(sys.argv[2]))
    else:
        main([int(each) for each in sys.argv[1:]] or [30_000, 300_000])
