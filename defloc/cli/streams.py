"""Standard streams that cannot stop a command: it finishes its work and writes its files, whatever becomes of them."""

import errno
import io
import os
import sys
from typing import Any

# Windows reports a pipe with no reader as an invalid argument.
_READER_LEFT = (errno.EPIPE, errno.EINVAL) if os.name == "nt" else (errno.EPIPE,)


class Outlet(io.RawIOBase):
    """Passes bytes on until the first failure, and drops them from then on."""

    def __init__(self, raw: Any) -> None:
        self._raw = raw
        self._failure: OSError | None = None

    @property
    def loss(self) -> str | None:
        """Why output was lost. A reader that has seen enough, such as `head`, has lost nothing."""
        failure = self._failure
        return None if failure is None or failure.errno in _READER_LEFT else failure.strerror or str(failure)

    def write(self, data: Any) -> Any:
        if self._failure is None:
            try:
                return self._raw.write(data)
            except OSError as error:
                self._failure = error
        return len(data)

    def writable(self) -> bool:
        return True

    def fileno(self) -> int:
        return int(self._raw.fileno())

    def isatty(self) -> bool:
        return bool(self._raw.isatty())


def guard(name: str) -> Outlet:
    """Put an `Outlet` under "stdout" or "stderr"."""
    stream = getattr(sys, name)
    if stream is None:
        # It was closed before we began. Writing to this stand-in fails as it should, and no file takes its number.
        stream = io.TextIOWrapper(io.FileIO(os.open(os.devnull, os.O_RDONLY), "w", closefd=False), "utf-8")
        setattr(sys, f"__{name}__", stream)
    stream.flush()
    outlet = Outlet(getattr(stream.buffer, "raw", stream.buffer))
    by_line = stream.line_buffering or stream.write_through
    text = io.TextIOWrapper(io.BufferedWriter(outlet), stream.encoding, "backslashreplace", line_buffering=by_line)
    setattr(sys, name, text)
    return outlet
