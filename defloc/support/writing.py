"""Atomic writes: a file is either what it was, or complete."""

import gzip
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from defloc.errors import InputError

PathLike = str | os.PathLike[str]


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
