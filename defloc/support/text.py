"""The one place where a file's bytes are unpacked and become text."""

import codecs
import gzip
import io
import re
import zlib
from pathlib import Path

from defloc.errors import InputError, note, shown
from defloc.support import limits
from defloc.support.writing import PathLike

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
    ((codecs.BOM_UTF8,), "utf-8-sig"),
)
_DECLARED = re.compile(rb"""<\?xml[^>]*encoding=["']([\w.-]+)""")
_CHUNK = 2**24
_EXTEND_ASCII = ("utf-8", "utf-8-sig", "ascii", "cp1252", "iso8859-1")


def read_bytes(path: PathLike) -> bytes:
    """A file's contents, unpacked if it is gzipped."""
    try:
        limits.within(Path(path).stat().st_size, limits.MOST_BYTES, "bytes")
        with Path(path).open("rb") as file:
            data = read_all(file, "bytes")
    except OSError as error:
        raise InputError(f"cannot read: {error.strerror}") from None
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        return read_all(gzip.GzipFile(fileobj=io.BytesIO(data)), "bytes, once unpacked")
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"the gzip file is damaged: {error}") from None


def read_all(file: io.BufferedIOBase, unit: str) -> bytes:
    data = io.BytesIO()
    while chunk := file.read(_CHUNK):
        limits.within(data.tell() + len(chunk), limits.MOST_BYTES, unit)
        data.write(chunk)
    return data.getvalue()


def scannable(data: bytes, encoding: str | None) -> bytes:
    """The text as bytes in which ASCII stands for itself alone. As a string it could take four times the memory."""
    chosen = _encoding(data, encoding) or "utf-8"
    try:
        if codecs.lookup(chosen).name in _EXTEND_ASCII:
            return data
        text, recoded = io.TextIOWrapper(io.BytesIO(data), chosen, "replace", newline=""), io.BytesIO()
        while chunk := text.read(_CHUNK):
            recoded.write(chunk.encode(errors="replace"))
    except (LookupError, ValueError):  # `decoded` says what is wrong.
        return b""
    return recoded.getvalue()


def top_of(data: bytes) -> str:
    """The beginning of what is `scannable`, much as `decoded` will have it."""
    try:
        text = codecs.getincrementaldecoder("utf-8")().decode(data[: limits.TOP_BYTES])
    except ValueError:
        text = data[: limits.TOP_BYTES].decode("cp1252", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff")


def line_at(data: bytes, offset: int) -> int:
    """The number of the line that holds this byte of what is `scannable`."""
    ends = data.count(b"\n", 0, offset)
    if data.find(b"\r", 0, offset) >= 0:
        ends += data.count(b"\r", 0, offset) - data.count(b"\r\n", 0, offset)
    return ends + 1


def read_text(path: PathLike) -> str:
    return decoded(read_bytes(path), None, path)


def decoded(data: bytes, encoding: str | None, path: PathLike) -> str:
    """Text with plain line ends: by the file's own mark, else by `encoding`, else UTF-8, else Windows-1252."""
    chosen = _encoding(data, encoding)
    try:
        text = data.decode(chosen or "utf-8")
    except LookupError:
        raise InputError(f"unknown encoding {shown(chosen)}") from None
    except ValueError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        text = data.decode("cp1252", errors="replace")
        if chosen or "\ufffd" in text or not data.decode(errors="ignore").isascii():  # The last: it is partly UTF-8.
            fix = "save the file as UTF-8, or name a network's encoding with --encoding"
            raise InputError(f"line {line}: not valid {chosen or 'UTF-8'}; {fix}") from None
        if "\0" not in text:
            note(f"{path}: line {line} is not UTF-8, so the file was read as Windows-1252; --encoding names another")
    if "\0" in text:
        raise InputError("not a text file; save it as CSV, xlsx, GraphML or JSON")
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")


def _encoding(data: bytes, given: str | None) -> str | None:
    marked = next((name for marks, name in _MARKS if data.startswith(marks)), None)
    return marked or _unmarked_utf16(data) or given or _declared(data)


def _unmarked_utf16(data: bytes) -> str | None:
    """In UTF-16, digits and punctuation have a zero in every other byte."""
    even, odd = data[0:200:2].count(0), data[1:200:2].count(0)
    if max(even, odd) > len(data[:200]) // 4 and min(even, odd) <= max(even, odd) // 10:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _declared(data: bytes) -> str | None:
    """An XML file's own word. A claim of UTF-16 that can be read as ASCII is false, and UTF-8 is the default."""
    match = _DECLARED.match(data)
    return match[1].decode() if match and not match[1].lower().startswith(b"utf") else None
