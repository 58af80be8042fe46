"""Time and peak memory of reading a street grid as a table and as line layers, at two sizes.

python benchmarks/loading.py [EDGES ...]

Each file is read in a fresh process, which first reads a tiny one so that imports and compilation are not counted.
"""

import csv
import json
import logging
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

FORMS = {"table": "roads.csv", "GeoPackage, by ids": "ids.gpkg", "GeoPackage, by ends": "ends.gpkg"}
FORMS["GeoJSON, by ends"] = "ends.geojson"
TINY = 40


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


def measure(tiny: str, file: str) -> None:
    import defloc

    def peak() -> float:
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)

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


if __name__ == "__main__":
    if sys.argv[1:2] == ["--measure"]:
        measure(*sys.argv[2:])
    elif sys.argv[1:2] == ["--write"]:
        write(Path(sys.argv[2]), int(sys.argv[3]))
    else:
        main([int(each) for each in sys.argv[1:]] or [30_000, 300_000])
