"""Keeping compiled kernels between runs. Whatever is wrong with the cache costs a compilation, and nothing more."""

import hashlib
import inspect
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile

from defloc.errors import note

_SEAL_BYTES = len(pickle.dumps(hashlib.sha256().digest(), 4))


class KernelCache(FunctionCache):  # type: ignore[misc]
    """numba's cache of one function, made safe against stale, damaged and unwritable files."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        # numba stamps a cache with the function's own file alone, and so misses edits to its callees.
        stamp = (self._impl.locator.get_source_stamp(), _fingerprint(function.__module__))
        self._cache_file = _SealedFiles(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):
            return super().load_overload(signature, context)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except Exception as error:
            _cannot_keep(getattr(error, "strerror", None) or type(error).__name__)


class _SealedFiles(IndexDataCacheFile):  # type: ignore[misc]
    """Each file begins with a hash of its contents and of the source that they were compiled from.

    Damaged machine code may load well and then crash, or give wrong answers. And numba writes the index first, so
    on a full disk a new index could point to the code of an older source.
    """

    def save(self, key: Any, data: Any) -> None:
        super().save(key, (key, data))

    def load(self, key: Any) -> Any:
        # Two processes that compile for different types at once can both take the same file.
        saved_key, data = super().load(key) or (None, None)
        return data if saved_key == key else None

    def _load_index(self) -> Any:
        return self._load_data(self._index_name) or {}

    def _save_index(self, overloads: Any) -> None:
        self._save_data(self._index_name, overloads)

    def _load_data(self, name: str) -> Any:
        try:
            sealed = Path(self._data_path(name)).read_bytes()
        except OSError:
            return None
        seal, contents = sealed[:_SEAL_BYTES], sealed[_SEAL_BYTES:]
        return pickle.loads(contents) if seal == self._seal(contents) else None

    def _save_data(self, name: str, data: Any) -> None:
        contents = self._dump(data)
        with self._open_for_write(self._data_path(name)) as file:
            file.write(self._seal(contents) + contents)

    def _seal(self, contents: bytes) -> bytes:
        """Pickled, so that plain numba, under an earlier defloc, takes it for another version's mark."""
        source = repr((self._version, self._source_stamp)).encode()
        return pickle.dumps(hashlib.sha256(source + contents).digest(), 4)


@cache
def _cannot_keep(cause: str) -> None:
    """Said once for each cause."""
    note(f"compiled code cannot be kept for later runs ({cause}); NUMBA_CACHE_DIR names another folder for it")


@cache
def _fingerprint(name: str) -> str:
    """A hash of a module's source and of every module of this project that it imports from."""
    module = sys.modules[name]
    digest = hashlib.sha256(Path(inspect.getfile(module)).read_bytes())
    homes = {getattr(value, "__module__", None) for value in vars(module).values()}
    for home in sorted(home for home in homes if isinstance(home, str) and home != name):
        if home.startswith(("defloc", name.partition(".")[0])):
            digest.update(_fingerprint(home).encode())
    return digest.hexdigest()
