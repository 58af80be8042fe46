"""A study's records, scored against each other. A run that failed is scored on what it had found, never left out."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import permutations
from statistics import fmean

from defloc.result import Progress
from defloc_validation.study import measures
from defloc_validation.study.jobs import Record
from defloc_validation.study.references import PUBLISHED, Reference, has_proved_a_bound
from defloc_validation.trials import relative_gap

Score = Callable[[Record], float]


class Comparison:
    def __init__(
        self, records: list[Record], references: Mapping[str, Sequence[Reference]] = {}, target_gap: float = 0
    ) -> None:
        self.records, self.target_gap = records, target_gap
        self.methods = list(dict.fromkeys(record.method for record in records))
        self.instances = list(dict.fromkeys(record.instance for record in records))
        self.references = {name: references.get(name, ()) for name in self.instances}
        untraced = {record.method for record in records if record.final_only}
        untraced -= {record.method for record in records if record.result and not record.final_only}
        self.traced = [method for method in self.methods if method not in untraced]
        """The methods that report as they go. Only these have a convergence curve."""
        self.horizon = max((record.time_limit for record in records), default=0.0)
        self.proofs = any(record.status == "optimal" for record in records)
        """Whether there is any time to a proof to compare."""
        self.runs: dict[tuple[str, str], list[Record]] = defaultdict(list)
        self._answered: dict[str, list[Record]] = defaultdict(list)
        for record in records:
            self.runs[record.instance, record.method].append(record)
            self._answered[record.instance] += [record] * (record.result is not None)
        self.best_value: dict[str, float] = {}
        self.best_bound: dict[str, float] = {}
        self.bounded: set[str] = set()
        """The instances with a bound that says more than the one that every run starts with."""
        self.published_value: set[str] = set()
        self.published_bound: set[str] = set()
        """The instances whose best value, or best bound, rests on the published table alone."""
        for name in self.instances:
            self._settle(name)

    def _settle(self, name: str) -> None:
        """Published figures count where nothing contradicts them."""
        results = [record.result for record in self._answered[name] if record.result]
        checked = [each for each in self.references[name] if each.source != PUBLISHED]
        value = max([0, *(each.value for each in checked), *(each.value for each in results)])
        bound = min([math.inf, *(each.bound for each in checked), *(each.bound for each in results)])
        published = [each for each in self.references[name] if each.source == PUBLISHED]
        published = [each for each in published if each.value <= bound and value <= each.bound]
        if any(first.value > second.bound for first, second in permutations(published, 2)):
            published = []
        self.best_value[name] = best = max([value, *(each.value for each in published)])
        self.best_bound[name] = min([bound, *(each.bound for each in published)])
        if best > value:
            self.published_value.add(name)
        if self.best_bound[name] < bound:
            self.published_bound.add(name)
        bounds = any(map(has_proved_a_bound, results)) or any(each.bound < math.inf for each in (*checked, *published))
        if self.best_bound[name] < math.inf and (bounds or best == bound):
            self.bounded.add(name)

    def conflicts(self) -> list[str]:
        return [f"{name}: {conflict}" for name in self.instances for conflict in self._conflicts(name)]

    def _conflicts(self, name: str) -> Iterator[str]:
        runs = [(f"{run.method} (seed {run.seed})", run.result) for run in self._answered[name] if run.result]
        for first, second in permutations(self.references[name], 2):
            if first.value > second.bound:
                yield f"{first.source} value {first.value} is above {second.source} bound {second.bound}"
        if not runs:
            return
        finder, best = max(runs, key=lambda each: each[1].value)
        for run, result in runs:
            for known in self.references[name]:
                if result.value > known.bound:
                    yield f"{run} has the value {result.value}, above {known.source} bound {known.bound}"
                if result.bound < known.value:
                    yield f"{run} has the bound {result.bound}, below {known.source} value {known.value}"
            if result.bound < best.value:
                yield f"{finder} has the value {best.value}, above the bound {result.bound} of {run}"

    def solved(self, instance: str) -> bool:
        return self.best_value[instance] == self.best_bound[instance]

    def found_best(self, record: Record) -> bool:
        return record.result is not None and record.result.value == self.best_value[record.instance]

    def of(self, method: str) -> list[Record]:
        return [record for record in self.records if record.method == method]

    @staticmethod
    def trace(record: Record) -> list[Progress]:
        return record.result.trace if record.result else []

    def gap(self, record: Record) -> float:
        """To the optimum or the best bound. Where nothing has proved one, it is to the best value known."""
        best = self.best_bound if record.instance in self.bounded else self.best_value
        return relative_gap(record.result.value, best[record.instance]) if record.result else 1.0

    def integral(self, record: Record) -> float:
        return measures.primal_integral(self.trace(record), self.best_value[record.instance], self.horizon)

    def target(self, instance: str) -> float:
        best = self.best_value[instance]
        return round(best * (1 - self.target_gap), 6) if self.target_gap else best

    @staticmethod
    def time_to_proof(record: Record) -> float:
        return record.seconds if record.status == "optimal" else math.inf

    def time_to_best(self, record: Record) -> float:
        return measures.time_to(self.trace(record), self.best_value[record.instance])

    def time_to_target(self, record: Record) -> float:
        return measures.time_to(self.trace(record), self.target(record.instance))

    def penalised_time_to_target(self, record: Record) -> float:
        """PAR2: a run that misses is charged twice the study's longest time limit."""
        seconds = self.time_to_target(record)
        return seconds if seconds < math.inf else 2 * self.horizon

    @staticmethod
    def charged_time(record: Record) -> float:
        """A run that proves nothing is charged its whole time limit."""
        return record.seconds if record.status == "optimal" else record.time_limit

    def by_instance(self, method: str, score: Score, average: Callable[[list[float]], float] = fmean) -> list[float]:
        return [average([score(record) for record in self.runs[instance, method]]) for instance in self.instances]
