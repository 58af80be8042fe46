"""What the suite reports."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from defloc import Instance
from defloc.support.answers import json_fields


class Failure(NamedTuple):
    """What went wrong, and a small instance on which it does."""

    message: str
    instance: Instance | None


@dataclass(frozen=True)
class Check:
    """One check of the suite."""

    name: str
    """What it checks."""
    cases: int
    """On how many cases."""
    failure: str | None = None
    """What went wrong, if anything did."""
    saved: str | None = None
    """The file that holds a small failing instance."""


@dataclass(frozen=True)
class GapRow:
    """One method on one family. A run's gap is (optimum - value) / optimum."""

    method: str
    """Its name."""
    family: str
    """The family, after the library's set if that has another name."""
    nodes: int
    """Of the largest case."""
    cases: int
    """How many there are."""
    trivial: int
    """Cases whose optimum is the value with nothing built, or with everything."""
    runs: int
    """On all the cases together."""
    at_optimum: float
    """The share of runs with no gap."""
    mean_gap: float
    """Over the runs."""
    worst_gap: float
    """Of any run."""


@dataclass(frozen=True)
class Validation:
    """What `validate` found. It is true if every check passed, so a test can assert it."""

    checks: list[Check] = field(default_factory=list)
    """Each has a `name`, a number of `cases`, a `failure` or None, and the file where that instance is `saved`."""
    gaps: list[GapRow] = field(default_factory=list)
    """For each `method` and `family`: `nodes`, `cases`, `trivial`, `runs`, `at_optimum`, `mean_gap`, `worst_gap`."""

    @property
    def passed(self) -> bool:
        """Whether no check failed."""
        return not any(check.failure for check in self.checks)

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        failures = [
            f"{check.name}: {check.failure}" + (f" (saved as {check.saved})" if check.saved else "")
            for check in self.checks
            if check.failure
        ]
        return f"<Validation: {'; '.join(failures) or f'all {len(self.checks)} checks passed'}>"

    def to_dict(self) -> dict[str, Any]:
        """What `defloc validate --json` prints."""
        return {"passed": self.passed, **json_fields(self)}
