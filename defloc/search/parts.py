"""The parts of the search that the option `without` can switch off. docs/benchmarks.md says what each buys."""

from dataclasses import dataclass, fields
from typing import Any, Self

from defloc.errors import InputError, shown, unknown


@dataclass(frozen=True)
class SearchParts:
    row_weighting: bool = True
    lns: bool = True
    annealing: bool = True
    min_cut: bool = True
    ruin_and_recreate: bool = True
    recombination: bool = True
    multilevel: bool = True

    @classmethod
    def without(cls, names: Any) -> Self:
        """All but the parts named: in a list, or in one string with commas between them."""
        if isinstance(names, str):
            names = [name.strip() for name in names.split(",") if name.strip()]
        if not isinstance(names, list | tuple) or not all(isinstance(name, str) for name in names):
            raise InputError(f"without must name parts of the method, not {shown(names)}")
        known = [each.name for each in fields(cls)]
        for name in names:
            if name not in known:
                raise unknown("part", name, known)
        parts = cls(**dict.fromkeys(names, False))
        if not (parts.row_weighting or parts.lns):
            raise InputError("without both row_weighting and lns there is no search; keep one of them")
        return parts
