"""A study's records, scored against each other. A run that failed is scored on what it had found, never left out."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from itertools import combinations
from statistics import fmean
from typing import NamedTuple

from defloc.library import Entry
from defloc.result import Progress
from defloc_validation.study import measures
from defloc_validation.study.jobs import Record
from defloc_validation.trials import relative_gap

SHIFT = 1.0  # seconds
SPREAD = ("Best", "Mean", "Worst")
_LONGEST_CAUSE = 500  # characters; runs.csv has the whole message
Score = Callable[[Record], float]


class Table(NamedTuple):
    name: str  # of its files
    title: str
    caption: str
    headings: list[str]
    rows: list[list[str]]
    text_columns: int = 1
    grouped: bool = False  # whether rows with the same first cell belong together


class Comparison:
    def __init__(self, records: list[Record], library: Mapping[str, Entry] = {}) -> None:
        """`library` has the entries of those instances that are in the benchmark library."""
        self.records, self.library = records, library
        self.methods = list(dict.fromkeys(record.method for record in records))
        self.instances = list(dict.fromkeys(record.instance for record in records))
        untraced = {record.method for record in records if record.final_only}
        untraced -= {record.method for record in records if record.result and not record.final_only}
        self.traced = [method for method in self.methods if method not in untraced]
        """The methods that report as they go. Only these are compared on when they found their values."""
        self.horizon = max((record.time_limit for record in records), default=0.0)
        self.runs: dict[tuple[str, str], list[Record]] = defaultdict(list)
        self.best_value = {name: library[name].value if name in library else 0 for name in self.instances}
        self.best_bound = {name: library[name].bound if name in library else math.inf for name in self.instances}
        for record in records:
            self.runs[record.instance, record.method].append(record)
            if result := record.result:
                self.best_value[record.instance] = max(result.value, self.best_value[record.instance])
                self.best_bound[record.instance] = min(result.bound, self.best_bound[record.instance])

    def conflicts(self) -> list[str]:
        def named(record: Record) -> str:
            return f"{record.method} (seed {record.seed})"

        finders = {record.instance: record for record in self.records if self.found_best(record)}
        found = []
        for record in self.records:
            if not (result := record.result):
                continue
            entry, best = self.library.get(record.instance), self.best_value[record.instance]
            if entry and (conflict := entry.conflict(result.value, result.bound)):
                found.append(f"{record.instance}: {named(record)} {conflict}")
            elif result.bound < best:
                finder = f"{named(finders[record.instance])} has the value {best}"
                found.append(f"{record.instance}: {finder}, above the bound {result.bound} of {named(record)}")
        return found

    def untraced_note(self) -> str:
        """For the caption of whatever leaves out the methods that are not `traced`."""
        names = ", ".join(method for method in self.methods if method not in self.traced)
        return names and f" Gave only a final answer, so not ranked on when values were found: {names}."

    def found_best(self, record: Record) -> bool:
        return record.result is not None and record.result.value == self.best_value[record.instance]

    def of(self, method: str) -> list[Record]:
        return [record for record in self.records if record.method == method]

    @staticmethod
    def trace(record: Record) -> list[Progress]:
        return record.result.trace if record.result else []

    def gap(self, record: Record) -> float:
        """To the best bound known."""
        return relative_gap(record.result.value, self.best_bound[record.instance]) if record.result else 1.0

    def integral(self, record: Record) -> float:
        return measures.primal_integral(self.trace(record), self.best_value[record.instance], self.horizon)

    @staticmethod
    def time_to_proof(record: Record) -> float:
        return record.seconds if record.status == "optimal" else math.inf

    def time_to_best(self, record: Record) -> float:
        best = self.best_value[record.instance]
        return next((point.seconds for point in self.trace(record) if point.value == best), math.inf)

    @staticmethod
    def charged_time(record: Record) -> float:
        """A run that proves nothing is charged its whole time limit."""
        return record.seconds if record.status == "optimal" else record.time_limit

    def by_instance(self, method: str, score: Score, average: Callable[[list[float]], float] = fmean) -> list[float]:
        return [average([score(record) for record in self.runs[instance, method]]) for instance in self.instances]

    def summary(self) -> Table:
        rows = []
        for method in self.methods:
            runs = self.of(method)
            counts = [
                len(runs),
                sum(run.status == "optimal" for run in runs),
                sum(map(self.found_best, runs)),
                sum(not run.failed and run.result is not None and run.result.stopped == "time_limit" for run in runs),
                sum(run.failed for run in runs),
            ]
            time = measures.shifted_geometric_mean([*map(self.charged_time, runs)], SHIFT)
            integral = figure(fmean(map(self.integral, runs))) if method in self.traced else "-"
            rows.append([method, *map(str, counts), f"{fmean(map(self.gap, runs)):.1%}", figure(time), integral])
        caption = (
            "The gap is a mean, to the best bound known. Charged time: the geometric mean, shifted by "
            f"{SHIFT:g} s, with an unproved run charged its time limit. Primal integral: the value's distance from the "
            f"best value known, integrated over {self.horizon:g} s. A failed run counts with the best that it had "
            f"offered, or else with a gap of 100% throughout.{self.untraced_note()}"
        )
        counted = ["Runs", "Proved", "Found best", "At time limit", "Failed"]
        headings = ["Method", *counted, "Gap to best bound", "Charged time (s)", "Primal integral (s)"]
        return Table("summary", "Summary by method", caption, headings, rows)

    def details(self) -> Table:
        rows = []
        for (instance, method), runs in self.runs.items():
            results = [run.result for run in runs if run.result]
            found = ["-"] * 5
            if values := [result.value for result in results]:
                bound, gap = min(result.bound for result in results), fmean(result.gap for result in results)
                found = [*map(amount, (max(values), round(fmean(values), 2), min(values), bound)), f"{gap:.1%}"]
            counts = [f"{sum(run.status == 'optimal' for run in runs)}/{len(runs)}", str(sum(r.failed for r in runs))]
            rows.append([instance, method, *found, *counts, figure(fmean(run.seconds for run in runs))])
        caption = "Values, the best bound and the mean of the runs' own gaps are over the seeds that gave a result."
        headings = ["Instance", "Method", *SPREAD, "Bound", "Own gap", "Proved", "Failed", "Mean time (s)"]
        return Table("instances", "Results by instance", caption, headings, rows, text_columns=2, grouped=True)

    def tests(self) -> Table:
        scores: dict[str, Score] = {"gap": self.gap, "time": self.charged_time, "primal integral": self.integral}
        rows, p_values = [], []
        for name, score in scores.items():
            methods = self.traced if name == "primal integral" else self.methods
            means = {method: self.by_instance(method, score) for method in methods}
            for first, second in combinations(methods, 2):
                signs = [round(a - b, 12) for a, b in zip(means[first], means[second], strict=True)]
                tally = sum(sign < 0 for sign in signs), signs.count(0), sum(sign > 0 for sign in signs)
                rows.append([name, first, second, *map(str, tally)])
                p_values.append(measures.paired_p(means[first], means[second]))
        for row, p, adjusted in zip(rows, p_values, measures.holm(p_values), strict=True):
            row += [f"{p:.3g}", f"{adjusted:.3g}"]
        caption = (
            "Wilcoxon's signed-rank test, two-sided, on each instance's mean over the seeds. Holm's correction covers "
            f"every row of this table. With fewer than six instances no p can be below 0.05.{self.untraced_note()}"
        )
        headings = ["Measure", "A", "B", "A better", "Equal", "B better", "p", "Corrected p"]
        return Table("tests", "Paired tests", caption, headings, rows, text_columns=3, grouped=True)

    def failures(self) -> Table:
        rows = []
        for run in self.records:
            if run.failed:
                cause = run.message[:_LONGEST_CAUSE] + "..." * (len(run.message) > _LONGEST_CAUSE)
                kept = amount(run.result.value) if run.result else "-"
                rows.append([run.instance, run.method, str(run.seed), run.status, cause, kept])
        headings = ["Instance", "Method", "Seed", "Status", "Cause", "Value kept"]
        return Table("failures", "Failed runs", "", headings, rows, text_columns=5, grouped=True)


def amount(number: float) -> str:
    return f"{number:.6f}".rstrip("0").rstrip(".")


def figure(number: float) -> str:
    """Three significant digits, down to a thousandth."""
    return f"{number:.{3 if number < 1 else 2 if number < 10 else 1 if number < 100 else 0}f}"
