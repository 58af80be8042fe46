"""Atomic writes: a file is either what it was, or complete."""

import gzip
import os
import secrets
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from defloc.errors import InputError

PathLike = str | os.PathLike[str]

JSON, CSV = (".json", ".json.gz"), (".csv", ".csv.gz")
_KNOWN_FORMATS = {
    "documents": "json jsonl ndjson xml yaml yml toml html htm md tex doc docx odt rtf ppt pptx ipynb",
    "tables": "csv tsv tab xls xlsx xlsm xlsb ods parquet pq feather arrow orc avro dbf db sqlite sqlite3 duckdb sql",
    "arrays": "npy npz mat h5 hdf hdf5 nc zarr pkl pickle rds rdata dta sav",
    "maps": "geojson geojsonl geojsons topojson gpkg shp shx shz kml kmz gpx fgb gdb geoparquet mif dxf dwg wkt wkb "
    "osm pbf mbtiles pmtiles qgz asc geotiff",
    "graphs": "graphml gml gexf net paj dot gv mtx tntp gr co dimacs edgelist",
    "models": "lp mps nl",
    "pictures": "png jpg jpeg gif bmp webp tif tiff svg svgz pdf eps ps mp4",
    "archives": "zip tar tgz bz2 xz zst lz4 7z rar",
}
_KNOWN_SUFFIXES = {f".{name}" for names in _KNOWN_FORMATS.values() for name in names.split()}


def chosen_format(path: PathLike, suffixes: Sequence[str], what: str) -> str:
    """Which of `suffixes` a name asks for. One that names no format, such as out.txt or /dev/stdout, gets the first.

    The suffix of any other format is refused, so that no file claims to be what it is not.
    """
    name = Path(path).name.lower()
    for suffix in suffixes:
        if name.endswith(suffix):
            return suffix
    inner = Path(name.removesuffix(".gz")).suffix
    if inner in _KNOWN_SUFFIXES:
        choice = " or ".join(filter(None, [", ".join(suffixes[:-1]), suffixes[-1]]))
        raise InputError(f"{path}: {what} is written as {choice}, not as {name[name.rindex(inner) :]}")
    return suffixes[0]


def check_writable(path: PathLike) -> None:
    """Refuse a destination now, before the work that it would lose."""
    target = Path(path)
    folder = target.resolve().parent
    if target.is_dir():
        raise InputError(f"{path}: cannot write: it is a folder")
    if _is_stream(target):
        return
    if not folder.is_dir():
        raise InputError(f"{path}: cannot write: the folder {target.parent} does not exist")
    if not os.access(folder, os.W_OK):
        raise InputError(f"{path}: cannot write: no permission in the folder {target.parent}")


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """A scratch path with the same suffix, which becomes `path` if the block ends well."""
    try:
        check_writable(path)
        if _is_stream(Path(path)):
            yield Path(path)
            return
        target = Path(path).resolve()
        scratch = target.with_name(f".{secrets.token_hex(6)}.tmp{target.suffix}")
        try:
            yield scratch
            with scratch.open("rb+") as file:
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, scratch)
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot write: {error.strerror or error}") from None


def write_text(path: PathLike, text: str) -> None:
    """In UTF-8, and gzipped if the name ends in .gz."""
    data = text.encode(errors="backslashreplace")
    with replacing(path) as scratch:
        scratch.write_bytes(gzip.compress(data, 6, mtime=0) if Path(path).suffix.lower() == ".gz" else data)


def _is_stream(path: Path) -> bool:
    """A pipe or a device, such as /dev/stdout, is written to and never replaced."""
    return path.is_fifo() or path.is_char_device()
