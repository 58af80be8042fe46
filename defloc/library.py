"""The benchmark library: instances that ship with defloc and never change, each with its best value and bound."""

from dataclasses import dataclass, field
from functools import cache
from typing import TYPE_CHECKING, Any

from defloc.errors import located, unknown
from defloc.files.bundled import LIBRARY
from defloc.support.documents import check_header, read_json

if TYPE_CHECKING:
    from defloc.instance import Instance

FORMAT, VERSION = "defloc-library", 1
INDEX = LIBRARY / "index.json"
PREFIX, ALL = "library:", "all"


@dataclass(frozen=True)
class Entry:
    """A case of the library, and what is known of it."""

    name: str
    """What follows "library:" in a path."""
    set: str
    """The set that it belongs to."""
    family: str
    """The family that it was drawn from."""
    generated: dict[str, Any] = field(repr=False)
    """The other arguments that `defloc.generate` was given."""
    nodes: int
    """How many nodes it has."""
    fingerprint: str = field(repr=False)
    """The instance's fingerprint."""
    value: int | float
    """The best value known."""
    bound: int | float
    """The best bound proved."""
    placement: list[str | int] = field(repr=False)
    """A placement that has that value."""

    @property
    def proved(self) -> bool:
        """Whether `value` is the optimum."""
        return self.value == self.bound

    def read(self) -> "Instance":
        """The instance."""
        from defloc.files.reading import read

        return read(PREFIX + self.name)

    def conflict(self, value: float, bound: float) -> str | None:
        """How a result with this `value` and `bound` contradicts the library, if it does."""
        if value > self.bound:
            return f"has the value {value}, above the library's bound {self.bound}"
        if bound < self.value:
            return f"has the bound {bound}, below the library's value {self.value}"
        return None


def entries(name: str = ALL) -> list[Entry]:
    """The cases of the set `name`, or the one case of that name. "library:" may stand before it."""
    wanted = name.removeprefix(PREFIX)
    found = [entry for entry in _index() if wanted in (ALL, entry.set, entry.name)]
    if not found and wanted != ALL:
        sets = dict.fromkeys([ALL, *(entry.set for entry in _index())])
        cases = [entry.name for entry in _index() if "-" in wanted]
        raise unknown("library set or case", wanted, [*sets, *cases])
    return found


def known(fingerprint: str) -> Entry | None:
    """The entry of the instance with this `fingerprint`, under whatever name it was read."""
    return next((entry for entry in _index() if entry.fingerprint == fingerprint), None)


@cache
def _index() -> list[Entry]:
    with located(INDEX):
        return [Entry(**each) for each in check_header(read_json(INDEX), FORMAT, VERSION)["cases"]]
