"""What a user has added to a built model, as plain data that can be checked exactly and sent to a solver's process."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from defloc.errors import InputError
from defloc_exact.compact.binary_rows import holds, in_integers
from defloc_exact.compact.model import Column, Row

_TOLERANCE = 1e-6  # on continuous variables, relative to their size


@dataclass
class Additions:
    own: dict[str, Column] = field(default_factory=dict)
    """The user's variables, under names of ours."""
    names: dict[str, str] = field(default_factory=dict)
    """What the user calls them."""
    binary: list[Row] = field(default_factory=list)
    """The rows over binary variables alone, in integers. They are guarded as the budgets are."""
    mixed: list[Row] = field(default_factory=list)
    """The other rows, which go to the solver as they are."""
    proto: str = ""
    """For CP-SAT: the variables, and the constraints that are not binary rows."""
    doubt: str | None = None
    """Why the solver's bounds cannot be trusted, if they cannot."""

    def add_variable(self, index: int, name: str, column: Column) -> str:
        key = f"own_{index}"
        self.own[key], self.names[key] = column, name or key
        return key

    def is_binary(self, names: Iterable[str]) -> bool:
        return all(name not in self.own or self.own[name].binary for name in names)

    def add_row(self, terms: Mapping[str, float], least: float | None, most: float | None) -> None:
        sides = [] if most is None else [Row(terms, most)]
        if least is not None:
            sides.append(Row({name: -weight for name, weight in terms.items()}, -least))
        if self.is_binary(terms):
            self.binary += map(in_integers, sides)
        else:
            self.mixed += sides

    def settled(self, values: Mapping[str, float]) -> dict[str, float]:
        """A solver's values for the user's variables, within their ranges and whole where they must be."""
        settled = {}
        for name, (least, most, integer) in self.own.items():
            value = values[name] if least is None else max(values[name], least)
            value = value if most is None else min(value, most)
            settled[name] = round(value) if integer else float(value)
        return settled

    def mixed_rows_hold(self, values: Mapping[str, float]) -> bool:
        """Exactly, except that continuous variables are allowed their tolerance."""
        for row in self.mixed:
            loose = [name for name in row.terms if name in self.own and not self.own[name].integer]
            slack = _TOLERANCE * sum(abs(row.terms[name]) * max(abs(values[name]), 1) for name in loose)
            if not holds(Row(row.terms, row.most + slack) if loose else in_integers(row), values):
                return False
        return True


def altered(what: str) -> InputError:
    """The error for a change that the guarded solve would otherwise ignore."""
    return InputError(
        f"{what}; solve() keeps added variables, and added constraints over them and `build`, "
        "so for any other change call the solver yourself"
    )
