"""Keeping compiled kernels between runs. Whatever is wrong with the cache costs a compilation, and nothing more."""

import hashlib
import pickle
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec, resolve_name
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile

from defloc.errors import note

_SEAL_BYTES = len(pickle.dumps(hashlib.sha256().digest(), 4))
# Parsing every module would add a tenth of a second to each start, so imports are found by these patterns. The first is
# for the statements that can import a global name: not functions or classes, nor what only a type checker reads.
_TOP_LEVEL = re.compile(
    r"\n(?:from|import|if(?! TYPE_CHECKING:)|elif|else|try|except|finally|with)\b.*(?:\n+[ \t)#].*)*"
)
_IMPORT = re.compile(r"\b(?:from +([\w.]+) +)?import\b *(\([^)]*|[^;\n]*)")


class KernelCache(FunctionCache):  # type: ignore[misc]
    """numba's cache of one function, made safe against stale, damaged and unwritable files."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        # numba stamps a cache with the function's own file alone, and so misses edits to callees and constants.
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
    """A hash of the source of a module and of its dependencies."""
    return hashlib.sha256(b"".join(_digest(each) for each in sorted(_dependencies(name)))).hexdigest()


def _dependencies(name: str) -> set[str]:
    """The module, and every module of this project that it imports, directly or not.

    They are read from the source, since a constant does not say where it came from, and numba compiles its value in.
    """
    found, waiting = {name}, [name]
    while waiting:
        fresh = _imports(waiting.pop()) - found
        found |= fresh
        waiting += fresh
    return found


@cache
def _imports(name: str) -> set[str]:
    project = ("defloc", name.partition(".")[0])
    return {each for each in _imported_names(name) if each.startswith(project) and _spec(each)}


def _imported_names(name: str) -> Iterator[str]:
    """In full. Only some of them are modules."""
    statements = "".join(_TOP_LEVEL.findall("\n" + _source(name)))
    for origin, listed in _IMPORT.findall(re.sub(r"#.*|\\\n", " ", statements)):
        names = re.findall(r"([\w.]+)(?:\s+as\s+\w+)?", listed)
        if origin:
            with suppress(ImportError):  # A line of a docstring may look like a relative import.
                origin = resolve_name(origin, getattr(_spec(name), "parent", None))
                yield from (origin, *(f"{origin}.{each}" for each in names))
        else:  # "import a.b" gives the name a too.
            yield from (each.rsplit(".", cut)[0] for each in names for cut in range(each.count(".") + 1))


@cache
def _spec(name: str) -> ModuleSpec | None:
    """Found without importing anything, and the same whatever has been imported."""
    parent, _, _ = name.rpartition(".")
    if not parent:
        return getattr(sys.modules[name], "__spec__", None) if name in sys.modules else find_spec(name)
    folders = getattr(_spec(parent), "submodule_search_locations", None)
    return folders and (getattr(sys.modules.get(name), "__spec__", None) or PathFinder.find_spec(name, folders))


@cache
def _source(name: str) -> str:
    """Empty for a package that is only a folder."""
    file = getattr(sys.modules.get(name), "__file__", None) or getattr(_spec(name), "origin", None)
    return Path(file).read_text(encoding="utf-8", errors="surrogateescape") if file else ""


@cache
def _digest(name: str) -> bytes:
    return hashlib.sha256(_source(name).encode(errors="surrogateescape")).digest()
