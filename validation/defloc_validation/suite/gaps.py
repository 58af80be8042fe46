"""A heuristic against proven optima."""

from dataclasses import dataclass
from statistics import fmean
from typing import NamedTuple

from defloc import InputError, Instance, Result, SolverError
from defloc_validation import trials
from defloc_validation.suite.cases import Case, optimum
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


class _NoAnswer(SolverError):
    """The method reached a limit before it had offered anything."""


@dataclass(frozen=True)
class GapCheck:
    configuration: trials.Configuration
    thresholds: Thresholds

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
                    if conflict := case.conflict(result, seed):
                        return rows, Failure(f"CONFLICT: {conflict}", case.instance)
                    if trials.overran(result) and not failure:
                        failure = Failure(f"{self._late} (seed {seed}); its offers are measured", case.instance)
                    runs.append((trials.relative_gap(result.value, case.optimum), seed, case))
            rows.append(row := self._row(family, cases, [gap for gap, _, _ in runs]))
            if not failure and (missed := self.thresholds.missed(row)):
                worst = self._shrunk_gap(*max(runs, key=lambda run: run[0]))
                failure = Failure(f"on {family} of {row.nodes} nodes {missed}; {worst.message}", worst.instance)
        return rows, failure

    def _row(self, family: str, cases: list[Case], gaps: list[float]) -> GapRow:
        nodes = max(len(case.instance.nodes) for case in cases)
        sizes = nodes, len(cases), sum(case.trivial for case in cases), len(gaps)
        return GapRow(self.configuration.label, family, *sizes, gaps.count(0) / len(gaps), fmean(gaps), max(gaps))

    @property
    def _late(self) -> str:
        return f"{self.configuration.label} overran its time limit of {self.configuration.time_limit:g} s"

    def _run(self, instance: Instance, seed: int) -> Result:
        result = trials.uninterrupted(self.configuration.run(instance, seed))
        if trials.overran(result) and not trials.answered(result):
            raise _NoAnswer(self._late)
        if trials.unanswered(result):
            raise _NoAnswer(f"{self.configuration.label} {trials.UNANSWERED}")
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
            message = f"with seed {seed} it gets {value} where {best} is best"
            return message if trials.relative_gap(value, best) >= gap else None

        if case.entry:  # A smaller instance would need solving.
            return Failure(f"on library:{case.entry.name} with seed {seed} its gap is {gap:.1%}", case.instance)
        return shrink(case.instance, f"with seed {seed} its gap is {gap:.1%}", as_bad)
