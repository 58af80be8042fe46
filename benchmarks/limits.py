"""Time and peak memory of refusing files that are just over a limit.

python benchmarks/limits.py [WORD ...]

With words, only the cases whose titles have one are run. Each file is written to a temporary folder, given to
`defloc info` twice, and deleted. The first run has to compile its scan. Wherever a format allows it, the fault comes
at the file's end. The exit code is 1 if a refusal is missing, or takes 2 GB, or 10 s of CPU time once compiled.
"""

import gzip
import io
import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from defloc.support.limits import MOST_BYTES, MOST_COLUMNS, MOST_DEPTH, MOST_NODES, MOST_ROWS, MOST_SHEET_ROWS

MOST_SECONDS, MOST_MEMORY, DISK = 10, 2 * 10**9, 3 * 10**9
MAXRSS_IN_BYTES = 1 if sys.platform == "darwin" else 2**10
NODES, ROWS, COLUMNS, PAIRS = MOST_NODES + 1, MOST_ROWS + 1, MOST_COLUMNS + 1, MOST_NODES // 2 + 1
FIRST, BATCH = 10**7, 10**5  # All numbers have eight digits, so that numpy can write them.
Part = str | tuple[str, int]
Writer = Callable[[Path], None]


class Case(NamedTuple):
    title: str
    name: str
    write: Writer
    arguments: str = "{}"  # of `defloc info`


def pieces(parts: Iterable[Part]) -> Iterator[bytes]:
    """A part is text, or a form and how often to write it.

    In a form, @ is a number that no other @ has, and $ is one of `NODES` numbers that come round in a mixed order.
    """
    for part in parts:
        if isinstance(part, str):
            yield part.encode()
            continue
        form, count = part
        marks = [mark for mark in form if mark in "@$"]
        line = np.frombuffer(form.replace("@", "\0" * 8).replace("$", "\0" * 8).encode(), np.uint8)
        for start in range(0, count, BATCH):
            rows = np.tile(line, (min(BATCH, count - start), 1))
            numbers = np.arange(start * len(marks), (start + len(rows)) * len(marks))
            numbers = FIRST + (numbers * 1_000_003 % NODES if "$" in marks else numbers)
            rows[:, line == 0] = (numbers[:, None] // 10 ** np.arange(7, -1, -1) % 10 + 48).reshape(len(rows), -1)
            yield rows.tobytes()


def text(*parts: Part, encoding: str = "utf-8") -> Writer:
    def write(path: Path) -> None:
        with gzip.open(path, "wb", compresslevel=1) if path.suffix == ".gz" else path.open("wb") as file:
            for piece in pieces(parts):
                file.write(piece if encoding == "utf-8" else piece.decode().encode(encoding))

    return write


def workbook(*parts: Part) -> Writer:
    def write(path: Path) -> None:
        import openpyxl

        openpyxl.Workbook().save(empty := io.BytesIO())
        top = '<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"><sheetData>'
        with zipfile.ZipFile(empty) as own, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
            for name in own.namelist():
                sheet = [top, *parts, "</sheetData></worksheet>"]
                book.writestr(name, b"".join(pieces(sheet)) if "sheet1" in name else own.read(name))

    return write


def layer(features: int, ids: bool = False, columns: int = 0) -> Writer:
    """Lines that share no end. With `ids` they are not drawn, or they would not fit in the limit on bytes."""

    def write(path: Path) -> None:
        import pyogrio.raw

        ends = np.arange(2 * features, dtype=np.int32).reshape(-1, 2)
        points = np.stack([ends % 4000, ends // 4000], axis=2).astype("<f8").tobytes()
        lines = [b"\x01\x02\0\0\0\x02\0\0\0" + points[at : at + 32] for at in range(0, len(points), 32)]
        shapes = np.array(lines[:1] + [None] * (features - 1) if ids else lines, object)
        fields = dict(zip("uv", ends.T.copy(), strict=True)) if ids else {}
        fields |= {f"c{column}": ends[:, 0].copy() for column in range(columns)}
        options: dict[str, Any] = {"geometry_type": "LineString", "crs": "EPSG:32632", "SPATIAL_INDEX": "NO"}
        pyogrio.raw.write(path, shapes, list(fields.values()), list(fields), **options)

    return write


def package_of_many(path: Path) -> None:
    layer(1)(path)
    with closing(sqlite3.connect(path)) as package, package:
        for (trigger,) in package.execute("select name from sqlite_master where type = 'trigger'").fetchall():
            package.execute(f'drop trigger "{trigger}"')
        numbers = f"with recursive n(i) as (select 2 union all select i + 1 from n where i < {ROWS}) select i from n"
        package.execute(f"insert into {path.stem} (fid) {numbers}")
        package.execute("update gpkg_ogr_contents set feature_count = null")  # so that they have to be counted


def shapefile_of_many(path: Path) -> None:
    """The features have no shape, and no attribute but one of a single letter."""
    layer(1)(path)
    top, numbers = path.read_bytes()[:100], np.arange(ROWS)
    for suffix, columns in ((".shp", (numbers + 1, 2, 0)), (".shx", (50 + 6 * numbers, 2))):
        body = np.column_stack(np.broadcast_arrays(*columns)).astype(">i4").tobytes()
        path.with_suffix(suffix).write_bytes(top[:24] + (50 + len(body) // 2).to_bytes(4) + top[28:] + body)
    header = b"\x03\x7c\x01\x01" + ROWS.to_bytes(4, "little") + b"\x41\0\x02\0" + bytes(20)
    path.with_suffix(".dbf").write_bytes(
        header + b"a" + bytes(10) + b"C\0\0\0\0\x01" + bytes(15) + b"\r" + b" x" * ROWS
    )


def raster(side: int) -> Writer:
    def write(path: Path) -> None:
        import rasterio

        cells = np.random.default_rng(0).uniform(1, 9, (side, side)).astype(np.float32)
        if path.suffix == ".npy":
            return np.save(path, cells)
        place = {"crs": "EPSG:32633", "transform": rasterio.Affine(30, 0, 500_000, 0, -30, 5_000_000)}
        with rasterio.open(path, "w", height=side, width=side, count=1, dtype=cells.dtype, **place) as file:
            file.write(cells, 1)

    return write


def xyz(side: int, rows: int) -> Writer:
    """The first `rows` of a square grid, and its last corner."""

    def write(path: Path) -> None:
        row = "".join(f"{500_000 + 30 * column} @ 1.5\n" for column in range(side))
        with path.open("w") as file:
            file.writelines(row.replace("@", str(30 * y)) for y in range(rows))
            file.write(f"500000 {30 * (side - 1)} 1.5\n")

    return write


INSTANCE = '{"format": "defloc-instance", "version": 3, "sources": [1], "cores": [2], "alpha": 1, "beta": 1, '
INSTANCE += '"budgets": [], '
SMALL = INSTANCE + '"nodes": [1, 2], "edges": [[1, 2, 1]'
MANY_NODES = text(
    INSTANCE, '"edges": [', ("[$, $, 1], ", 16 * 10**6), '[1, 2, 1]], "nodes": [', ("@, ", NODES - 2), "1, 2]}"
)
HEADER, EDGES = "from,to,length\n", ("$,$,1\n", 26 * 10**6)
LAST_IS_WIDE = (("a,2,3\n", 29 * 10**6), "1," * COLUMNS)
SHEET_ROW = "<row>" + '<c t="n"><v>$</v></c>' * 16 + "</row>"
FEATURES = '{"type": "FeatureCollection", "features": ['
LINE = '{"geometry":{"type":"LineString","coordinates":[[@,0],[@,0]]}},'
LAST = '{"geometry": null, "properties": {' + ", ".join(f'"c{column}": 1' for column in range(COLUMNS)) + "}}]}"
GRAPHML, GRAPHML_END = '<graphml><graph edgedefault="directed">\n', "</graph></graphml>"
GRAPHML_EDGES = ('<edge source="$" target="$"/>\n', 12 * 10**6)
DATA = "".join(f'<data key="d{column}">1</data>' for column in range(COLUMNS))
ESRI = "ncols {0}\nnrows {0}\nxllcorner 0\nyllcorner 0\ncellsize 30\n"
GRASS = "north: 9\nsouth: 0\neast: 9\nwest: 0\nrows: {0}\ncols: {0}\n"
KINDS = ", ".join(f'{{"name": "k{kind}", "beta": 1}}' for kind in range(1000))
BESIDE = "small.csv --source 1 --core 2 --alpha 1 --beta 1 --facilities 1 "

CASES = [
    Case("Any file: bytes", "a.csv", text(("1,2,3\n", MOST_BYTES // 6 + 1))),
    Case("Any file, gzipped: bytes", "a.csv.gz", text(HEADER, ("$,$,1\n", MOST_BYTES // 20 + 1))),
    Case("Instance: nodes", "a.json", MANY_NODES),
    Case("Instance, gzipped: nodes", "a.json.gz", MANY_NODES),
    Case("Instance: edges", "a.json", text(SMALL, (", [1, 2, 1.2345]", ROWS - 1), "]}")),
    Case("Instance: candidates", "a.json", text(SMALL, '], "candidates": [', ('{"node": 2}, ', ROWS - 1), "{}]}")),
    Case(
        "Instance: sites of kinds",
        "a.json",
        text(INSTANCE, '"nodes": [', ("@, ", 10**5), f'1, 2], "edges": [[1, 2, 1]], "kinds": [{KINDS}]}}'),
    ),
    Case("Instance: nesting", "a.json", text(SMALL, (", [1, 2, 1.2345]", ROWS - 9), ", ", "[" * MOST_DEPTH)),
    Case("Wildfire case: edges", "a.json", text('{"|V|": 2, "arcs": [', ("[0, 1, 1.2345], ", ROWS - 1), "[0, 1, 1]]}")),
    Case(
        "Node-link JSON: nodes", "a.json", text('{"links": [], "nodes": [', ('{"id": @}, ', NODES - 1), '{"id": 1}]}')
    ),
    Case("CSV: lines", "a.csv", text(HEADER, ("123,456,1.234567\n", ROWS - 1))),
    Case("CSV: columns", "a.csv", text(HEADER, EDGES, "1," * COLUMNS)),
    Case("CSV: nodes", "a.csv", text(HEADER, EDGES)),
    Case("CSV, gzipped: nodes", "a.csv.gz", text(HEADER, EDGES)),
    Case("CSV, quoted names: nodes", "a.csv", text(HEADER, ('"🌲$","🌲$",1\r\n', 16 * 10**6))),
    Case("CSV, UTF-16: nodes", "a.csv", text("\ufeff" + HEADER, ("$,$,1\n", 13 * 10**6), encoding="utf-16-le")),
    Case("CSV of WKT: nodes", "a.csv", text("WKT,name\n", ('"LINESTRING ($ 0, $ 0)",a\n', 13 * 10**6))),
    Case("networkx edge list: nodes", "a.txt", text(("$ $ {'weight': 1}\n", 16 * 10**6))),
    Case("Workbook: rows", "a.xlsx", workbook((SHEET_ROW, MOST_SHEET_ROWS + 1))),
    Case("Workbook: columns", "a.xlsx", workbook((SHEET_ROW, 10**6), "<row>", "<c><v>1</v></c>" * COLUMNS, "</row>")),
    Case("Node table: nodes", "a.csv", text("node,x,y\n", ("@,@,@\n", NODES)), BESIDE + "--nodes {}"),
    Case("Table of kinds: columns", "a.csv", text("name,beta,cost\n", *LAST_IS_WIDE), BESIDE + "--kinds {}"),
    Case("Table of classes: lines", "a.csv", text("class,speed\n", ("@,1\n", ROWS)), "small.npy --classes {}"),
    Case("GraphML: nodes", "a.graphml", text(GRAPHML, ('<node id="@"/>\n', NODES), GRAPHML_END)),
    Case("GraphML, by edges: nodes", "a.graphml", text(GRAPHML, GRAPHML_EDGES, GRAPHML_END)),
    Case("GraphML: columns", "a.graphml", text(GRAPHML, GRAPHML_EDGES, f'<node id="a">{DATA}</node>', GRAPHML_END)),
    Case("GraphML: nesting", "a.graphml", text(GRAPHML, GRAPHML_EDGES, "<a>" * MOST_DEPTH, GRAPHML_END)),
    Case(
        "GEXF: nodes",
        "a.gexf",
        text("<gexf><graph><nodes>\n", ('<node id="@" label="@"/>\n', NODES), "</nodes></graph></gexf>"),
    ),
    Case("GML: nodes", "a.gml", text("graph [\n", ('  node [\n    id @ label "@" ]\n', NODES), "]")),
    Case("Pajek: nodes", "a.net", text(f"*Vertices {NODES}\n*Arcs\n", ("1 2 1.23456789\n", 29 * 10**6))),
    Case(
        "Matrix Market: nodes",
        "a.mtx",
        text(
            f"%%MatrixMarket matrix coordinate real general\n{NODES} {NODES} 29000000\n",
            ("1 2 1.23456789\n", 29 * 10**6),
        ),
    ),
    Case("DIMACS: nodes", "a.gr", text(f"p sp {NODES} 29000000\n", ("a 1 2 123456789\n", 29 * 10**6))),
    Case("DIMACS, with no counts: nodes", "a.gr", text(("a $ $ 1\n", 24 * 10**6))),
    Case("TNTP: nodes", "a.tntp", text("<END OF METADATA>\n", ("$\t$\t1\t1\t;\n", 22 * 10**6))),
    Case("GeoJSON: features", "a.geojson", text(FEATURES, ("{},", ROWS - 1), "{}]}")),
    Case("GeoJSON: columns", "a.geojson", text(FEATURES, (LINE, PAIRS - 9), LAST)),
    Case("GeoJSON: nodes", "a.geojson", text(FEATURES, (LINE, PAIRS), '{"geometry": null}]}')),
    Case("GeoJSON, by ids: nodes", "a.geojson", text(FEATURES, ('{"properties":{"u":$,"v":$}},', 12 * 10**6), "{}]}")),
    Case("GeoPackage: features", "a.gpkg", package_of_many),
    Case("GeoPackage: columns", "a.gpkg", layer(10**4, columns=COLUMNS)),
    Case("GeoPackage: nodes", "a.gpkg", layer(PAIRS)),
    Case("GeoPackage, by ids: nodes", "a.gpkg", layer(PAIRS, ids=True)),
    Case("Shapefile: features", "a.shp", shapefile_of_many),
    Case("Shapefile: nodes", "a.shp", layer(PAIRS)),
    Case("Shapefile, by ids: nodes", "a.shp", layer(PAIRS, ids=True)),
    Case("FlatGeobuf: nodes", "a.fgb", layer(PAIRS)),
    Case("GeoTIFF: cells", "a.tif", raster(11_000)),
    Case("GeoTIFF: edges", "a.tif", raster(3162)),
    Case("numpy array: cells", "a.npy", raster(11_000)),
    Case("Esri grid: cells", "a.asc", text(ESRI.format(11_000), ("1.5 " * 100, 110 * 11_000))),
    Case("Esri grid: edges", "a.asc", text(ESRI.format(3162), ("1.$ ", 3162**2))),
    Case("GRASS grid: cells", "a.txt", text(GRASS.format(11_000), ("1.5 " * 100, 110 * 11_000))),
    Case("GRASS grid: edges", "a.txt", text(GRASS.format(3162), ("1.$ ", 3162**2))),
    Case("XYZ: cells", "a.xyz", xyz(5000, 4999)),
    Case("XYZ, with gaps: cells", "a.xyz", xyz(3163, 3160)),
    Case("XYZ: edges", "a.xyz", xyz(3162, 3161)),
]


class Refusal(NamedTuple):
    seconds: float
    cpu_seconds: float
    peak: int  # bytes
    message: str

    @property
    def is_good(self) -> bool:
        return "over the limit" in self.message and self.cpu_seconds < MOST_SECONDS and self.peak < MOST_MEMORY


def refusal(case: Case, folder: Path) -> Refusal:
    command = [sys.executable, "-m", "defloc", "info", *case.arguments.format(case.name).split()]
    environment, start = os.environ | {"NUMBA_CACHE_DIR": str(folder / "compiled")}, time.perf_counter()
    with (folder / "errors.txt").open("w+") as errors:
        process = subprocess.Popen(command, cwd=folder, env=environment, stdout=subprocess.DEVNULL, stderr=errors)
        _, status, usage = os.wait4(process.pid, 0)
        seconds, code = time.perf_counter() - start, os.waitstatus_to_exitcode(status)
        errors.seek(0)
        message = errors.read().strip().rpartition("\n")[2] if code == 2 else f"exit code {code}"
    return Refusal(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * MAXRSS_IN_BYTES, message)


def measured(index: int, case: Case) -> bool:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        # A child inherits this process's peak, so another one writes.
        subprocess.run([sys.executable, __file__, "--write", str(index), folder / case.name], check=True)
        size = sum(file.stat().st_size for file in folder.iterdir())
        (folder / "small.csv").write_text(HEADER + "1,2,1\n")
        np.save(folder / "small.npy", np.ones((2, 2)))
        first, later = refusal(case, folder), refusal(case, folder)
    times = f"{later.seconds:.1f} | {later.cpu_seconds:.1f} | {first.cpu_seconds:.1f}"
    peak = max(first.peak, later.peak)
    print(f"| {case.title} | {size / 2**20:.0f} | {times} | {peak / 2**20:,.0f} | {later.message} |", flush=True)
    return later.is_good and first._replace(cpu_seconds=0).is_good


def main(words: list[str]) -> None:
    if shutil.disk_usage(tempfile.gettempdir()).free < DISK:
        raise SystemExit(f"{tempfile.gettempdir()} needs {DISK / 10**9:.0f} GB of free space")
    print("| Case | MiB | Seconds | CPU seconds | The first time | Peak MiB | Error |\n|---|--:|--:|--:|--:|--:|---|")
    chosen = (each for each in enumerate(CASES) if not words or any(word in each[1].title for word in words))
    if failed := [case.title for index, case in chosen if not measured(index, case)]:
        raise SystemExit(f"not refused within {MOST_SECONDS} s and {MOST_MEMORY / 10**9:.0f} GB: {'; '.join(failed)}")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--write"]:
        CASES[int(sys.argv[2])].write(Path(sys.argv[3]))
    else:
        main(sys.argv[1:])
