"""The instances that ship with defloc, named "example:NAME" and "library:NAME"."""

from pathlib import Path

from defloc.errors import InputError, shown, unknown

_PACKAGE = Path(__file__).parent.parent
LIBRARY = _PACKAGE / "data" / "library"
_KINDS = {"example": (_PACKAGE / "examples", ".json"), "library": (LIBRARY, ".json.gz")}


def bundled(path: str) -> Path | None:
    """The file that such a name stands for, or None if `path` is an ordinary one."""
    kind, colon, name = path.partition(":")
    if not colon or kind not in _KINDS:
        return None
    folder, ending = _KINDS[kind]
    files = {file.name.removesuffix(ending): file for file in sorted(folder.glob(f"*{ending}"))}
    if name in files:
        return files[name]
    if kind == "example":
        raise unknown(kind, name, files)
    if name in {"all", *(each.partition("-")[0] for each in files)}:  # A case's name starts with its set's.
        raise InputError(f"{shown(name)} is a set, and one case is needed here; `defloc library {name}` lists them")
    raise unknown("library case", name, files)
