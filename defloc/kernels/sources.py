"""The source that a kernel is compiled from: its module, and every module of this project that it imports."""

import hashlib
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec, resolve_name
from pathlib import Path

# Parsing every module would add a tenth of a second to each start, so imports are found by these patterns. The first is
# for the statements that can import a global name: not functions or classes, nor what only a type checker reads.
_TOP_LEVEL = re.compile(
    r"\n(?:from|import|if(?! TYPE_CHECKING:)|elif|else|try|except|finally|with)\b.*(?:\n+[ \t)#].*)*"
)
_IMPORT = re.compile(r"\b(?:from +([\w.]+) +)?import\b *(\([^)]*|[^;\n]*)")


@cache
def fingerprint(name: str) -> str:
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
