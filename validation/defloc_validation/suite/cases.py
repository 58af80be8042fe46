"""The suite's instances: families whose budgets bind, with proven optima, or a set of the benchmark library."""

from functools import cached_property
from typing import Any

import defloc
from defloc import Instance, Result, SolverError, library
from defloc_validation.trials import uninterrupted

_TIGHT = {"budgets": 5, "source_degree": 8, "max_length": 100, "alpha": 110, "beta": 120}
FAMILIES: list[tuple[str, dict[str, Any]]] = [
    ("tiny", {"nodes": 12}),
    ("paper", {**_TIGHT, "nodes": 30, "edges": 75, "theta_min": 0.08, "theta_max": 0.12}),
    ("paper", {**_TIGHT, "nodes": 60, "edges": 180, "theta_min": 0.04, "theta_max": 0.07}),
    ("grid", {"rows": 5, "facilities": 3, "beta": 50}),
    ("grid", {"rows": 8, "budgets": 3, "facilities": 5, "beta": 50}),
    ("roads", {"nodes": 50, "facilities": 3, "beta": 100}),
    ("roads", {"nodes": 100, "budgets": 3, "facilities": 4, "beta": 100}),
]
# A user's heuristic need not know of late facilities or of worth, so only the exact methods get these.
_TIMED: list[tuple[str, dict[str, Any]]] = [
    ("wildfire", {"rows": 5, "facilities": 3, "waves": 2}),
    ("tiny", {"nodes": 8, "waves": 2}),
    ("tiny", {"nodes": 10, "objective": "saved"}),
]


def solve(instance: Instance, method: Any, **settings: Any) -> Result:
    """As `defloc.solve`, but Ctrl-C ends the whole suite."""
    return uninterrupted(defloc.solve(instance, method, **settings))


def optimum(instance: Instance) -> float:
    result = solve(instance, "auto", workers=1)
    if result.status != "optimal":
        raise SolverError(f"auto did not prove {instance.name} within {result.seconds:.0f} s")
    return result.value


class Case:
    def __init__(self, instance: Instance, entry: library.Entry | None = None) -> None:
        self.instance, self.entry = instance, entry

    @cached_property
    def optimum(self) -> float:
        """Or, for an open case of the library, the best value known."""
        return self.entry.value if self.entry else optimum(self.instance)

    @property
    def trivial(self) -> bool:
        bare = solve(self.instance, lambda _: [])  # A heuristic's bound is the value with everything built.
        return self.optimum in (bare.value, bare.bound)

    def conflict(self, result: Result, seed: int) -> str | None:
        """How a result contradicts what is proved of this case, if it does."""
        if self.entry:
            conflict = self.entry.conflict(result.value, result.bound)
            return conflict and f"on library:{self.entry.name} with seed {seed} it {conflict}"
        if result.value > self.optimum:
            return f"with seed {seed} it has the value {result.value}, above the proven optimum {self.optimum}"
        return None


def families(count: int, seed: int) -> list[tuple[str, list[Case]]]:
    """`count` cases of each family and size. Different seeds share none."""
    return [
        (family, [Case(defloc.generate(family, seed=seed * 10**6 + index, **sizes)) for index in range(count)])
        for family, sizes in FAMILIES
    ]


def timed_instances(count: int, seed: int) -> list[Instance]:
    return [defloc.generate(family, seed=seed * 10**6 + at, **sizes) for family, sizes in _TIMED for at in range(count)]


def library_set(name: str) -> list[tuple[str, list[Case]]]:
    """A set of the library, by family. `all` is set by set."""
    groups: dict[tuple[str, str], list[Case]] = {}
    for entry in library.entries(name):
        groups.setdefault((entry.set, entry.family), []).append(Case(entry.read(), entry))
    return [(" ".join(dict.fromkeys(names)), cases) for names, cases in groups.items()]
