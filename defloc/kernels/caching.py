"""Keeping compiled kernels between runs. Whatever is wrong with the cache costs a compilation, and nothing more.

numba's own cache misses edits to callees and constants, loads damaged machine code, cannot use a folder that is
read-only, and lets two processes compile the same kernel at once. This one takes its place, through private parts of
numba. If one is missing, importing this module fails.
"""

import hashlib
import os
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.registry import cpu_target
from numba.core.serialize import dumps

from defloc.errors import InputError, note
from defloc.kernels.signatures import Signature
from defloc.kernels.sources import fingerprint
from defloc.support.writing import replacing

_reduce, _rebuild = CompileResult._reduce, CompileResult._rebuild
_SEAL_BYTES = hashlib.sha256().digest_size


class KernelCache(NullCache):  # type: ignore[misc]
    """A file for each signature of one function. It begins with a hash of its contents and of their source."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._locks: dict[Path, Any] = {}  # A thread may claim again what it holds, through the same lock.

    def load_overload(self, signature: Signature, context: Any) -> Any:
        with suppress(Exception):
            if contents := self._contents(signature):
                return _rebuild(context, *pickle.loads(contents))
        return None

    def save_overload(self, signature: Signature, compiled: Any) -> None:
        try:
            contents = dumps(_reduce(compiled))
            with replacing(self.writable_folder() / self._name(signature)) as scratch:
                scratch.write_bytes(self._seal(contents, signature) + contents)
        except Exception as error:
            cause = error.__context__ if isinstance(error, InputError) else error  # without the file's name
            _cannot_keep(getattr(cause, "strerror", None) or type(error).__name__)

    def has(self, signature: Signature) -> bool:
        return bool(self._contents(signature))

    @contextmanager
    def claimed(self, signature: Signature, seconds: float) -> Iterator[bool]:
        """Keep other processes from compiling this. Gives False if one still is, after so many seconds."""
        from filelock import FileLock, Timeout

        with ExitStack() as held:
            try:
                path = (self.writable_folder() / self._name(signature)).with_suffix(".lock")
                held.enter_context(self._locks.setdefault(path, FileLock(path)).acquire(seconds))
                is_free = True
            except (OSError, NotImplementedError) as error:  # Where there are no locks, each compiles for itself.
                is_free = not isinstance(error, Timeout)
            yield is_free

    def writable_folder(self) -> Path:
        for folder in self.folders:
            with suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
                if os.access(folder, os.W_OK):
                    return folder
        raise PermissionError(0, f"{self.folders[0]} cannot be written")

    @cached_property
    def folders(self) -> list[Path]:
        """The one that the user names, or else the one beside the source; then the user's own."""
        source, named = Path(self._function.__code__.co_filename).parent, numba.config.CACHE_DIR
        part = f"defloc/{source.name}-{_short_hash(source)}"
        home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")  # noqa: PTH111 (It cannot fail.)
        return [Path(named, part) if named else source / "__pycache__", Path(home, part)]

    def _name(self, signature: Signature) -> str:
        """Machines and interpreters that share a folder each have their own."""
        machine = cpu_target.target_context.codegen().magic_tuple(), sys.implementation.cache_tag
        module, name = self._function.__module__.rpartition(".")[2], self._function.__name__.strip("<>")
        return f"{module}.{name}-{_short_hash((signature, machine))}.kernel"

    def _contents(self, signature: Signature) -> bytes | None:
        for folder in self.folders:
            with suppress(OSError):
                sealed = (folder / self._name(signature)).read_bytes()
                if sealed[:_SEAL_BYTES] == self._seal(sealed[_SEAL_BYTES:], signature):
                    return sealed[_SEAL_BYTES:]
        return None

    def _seal(self, contents: bytes, signature: Signature) -> bytes:
        code, config = self._function.__code__, numba.config
        source = fingerprint(self._function.__module__), code.co_firstlineno, code.co_code, self._name(signature)
        compiler = numba.__version__, llvmlite.__version__, config.BOUNDSCHECK, config.OPT
        return hashlib.sha256(repr((source, compiler)).encode() + contents).digest()


def _short_hash(value: object) -> str:
    return hashlib.sha256(repr(value).encode(errors="replace")).hexdigest()[:12]


@cache
def _cannot_keep(cause: str) -> None:
    """Said once for each cause."""
    note(f"compiled code cannot be kept for later runs ({cause}); NUMBA_CACHE_DIR names another folder for it")
