"""A heuristic against proven optima."""

from collections.abc import Callable
from dataclasses import dataclass
from statistics import fmean
from typing import Any, NamedTuple

from defloc import InputError, Instance, Result, SolverError
from defloc_validation.allowance import UNANSWERED, overran, unanswered
from defloc_validation.study.measures import shortfall
from defloc_validation.suite.cases import Case, optimum, solve
from defloc_validation.suite.findings import Failure, GapRow
from defloc_validation.suite.shrinking import shrink


class Thresholds(NamedTuple):
    """What a method must achieve in every family."""

    min_optimal: float = 0.0
    max_mean_gap: float = 0.9
    max_worst_gap: float = 1.0

    def missed(self, row: GapRow) -> str | None:
        if row.at_optimum < self.min_optimal:
            return f"{row.at_optimum:.0%} of runs are optimal, under the threshold of {self.min_optimal:.0%}"
        if row.mean_gap > self.max_mean_gap:
            return f"the mean gap is {row.mean_gap:.1%}, over the threshold of {self.max_mean_gap:.1%}"
        if row.worst_gap > self.max_worst_gap:
            return f"the worst gap is {row.worst_gap:.1%}, over the threshold of {self.max_worst_gap:.1%}"
        return None


class _Overran(SolverError):
    pass


@dataclass(frozen=True)
class Contender:
    name: str
    method: str | Callable[..., Any]
    options: dict[str, Any]
    time_limit: float
    thresholds: Thresholds
    max_evaluations: int | None = None

    def measure(self, families: list[tuple[str, list[Case]]], seeds: range) -> tuple[list[GapRow], Failure | None]:
        """Its gaps, and its first failure.

        A run that misbehaves ends the measurement, except that one which overruns is still measured by its offers.
        """
        rows: list[GapRow] = []
        failure = None
        for family, cases in families:
            runs = []
            for case in cases:
                for seed in seeds:
                    try:
                        result = self._run(case.instance, seed)
                    except (SolverError, InputError) as error:
                        return rows, self._shrunk_fault(case.instance, seed, error)
                    if case.entry and (conflict := case.entry.conflict(result.value, result.bound)):
                        place = f"on library:{case.entry.name} with seed {seed}"
                        return rows, Failure(f"CONFLICT: {place} it {conflict}", case.instance)
                    if not case.entry and result.value > case.optimum:
                        above = f"it has the value {result.value}, above the proven optimum {case.optimum}"
                        return rows, Failure(f"CONFLICT: with seed {seed} {above}", case.instance)
                    if overran(result) and not failure:
                        failure = Failure(f"{self._late} (seed {seed}); its offers are measured", case.instance)
                    runs.append((shortfall(result.value, case.optimum), seed, case))
            gaps, nodes = [gap for gap, _, _ in runs], max(len(case.instance.nodes) for case in cases)
            sizes = nodes, len(cases), sum(case.trivial for case in cases), len(runs)
            rows.append(GapRow(self.name, family, *sizes, gaps.count(0) / len(gaps), fmean(gaps), max(gaps)))
            if not failure and (missed := self.thresholds.missed(rows[-1])):
                worst = self._shrunk_gap(*max(runs, key=lambda run: run[0]))
                failure = Failure(f"on {family} of {nodes} nodes {missed}; {worst.message}", worst.instance)
        return rows, failure

    @property
    def _late(self) -> str:
        return f"{self.name} overran its time limit of {self.time_limit:g} s"

    def _run(self, instance: Instance, seed: int) -> Result:
        limits = {"time_limit": self.time_limit, "workers": 1, "max_evaluations": self.max_evaluations}
        result = solve(instance, self.method, seed=seed, **limits, **self.options)
        if overran(result) and "offers" not in result.statistics:
            raise _Overran(self._late)
        if unanswered(result):
            raise _Overran(f"{self.name} {UNANSWERED}")
        return result

    def _shrunk_fault(self, instance: Instance, seed: int, first: Exception) -> Failure:
        def same_fault(smaller: Instance) -> str | None:
            try:
                self._run(smaller, seed)
            except (SolverError, InputError) as error:
                if (type(error), type(error.__cause__)) == (type(first), type(first.__cause__)):
                    return f"{error} (seed {seed})"
            return None

        return shrink(instance, f"{first} (seed {seed})", same_fault)

    def _shrunk_gap(self, gap: float, seed: int, case: Case) -> Failure:
        def as_bad(smaller: Instance) -> str | None:
            try:
                value, best = self._run(smaller, seed).value, optimum(smaller)
            except (SolverError, InputError):
                return None
            return f"with seed {seed} it gets {value} where {best} is best" if shortfall(value, best) >= gap else None

        if case.entry:  # A smaller instance would need solving.
            return Failure(f"on library:{case.entry.name} with seed {seed} its gap is {gap:.1%}", case.instance)
        return shrink(case.instance, f"with seed {seed} its gap is {gap:.1%}", as_bad)
