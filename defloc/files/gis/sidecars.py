"""What GDAL is allowed to see.

GDAL follows URLs and references to other files. So it sees only copies, under plain names, of a file whose opening
bytes have shown its format and of that file's own sidecars, once any reference in them has been refused or removed.
"""

import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from defloc.errors import located
from defloc.files.common.input_file import unpacked_name
from defloc.files.gis import systems
from defloc.support.text import read_bytes

Parts = dict[str, bytes]  # by suffix, the main one first


def beside(file: Path, endings: Mapping[str, tuple[str, ...]]) -> Parts:
    """For each suffix, the first sidecar with one of its endings, in any letter case. "{}" is the file's own suffix."""
    own, found, listed = unpacked_name(file), {}, {}
    with suppress(OSError):  # A folder may let its files be read but not listed.
        listed = {each.name.casefold(): each for each in sorted(file.parent.iterdir())}
    for suffix, choices in endings.items():
        names = [own.stem + each.format(own.suffix) for each in choices]
        paths = (path for name in names for path in (file.with_name(name), listed.get(name.casefold())) if path)
        if path := next((path for path in paths if path.is_file() and path != file), None):
            with located(path.name):
                found[suffix] = read_bytes(path)
    return found


@contextmanager
def copied(parts: Parts) -> Iterator[Path]:
    if ".prj" in parts:
        systems.check_self_contained(parts[".prj"].decode("latin-1"))
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        for suffix, data in parts.items():
            Path(folder, f"layer{suffix}").write_bytes(data)
        yield Path(folder, f"layer{next(iter(parts))}")
