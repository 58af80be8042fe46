"""The tables with a row for each instance and a group of columns for each method."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from statistics import fmean, median

from defloc_validation.study import measures
from defloc_validation.study.comparison import Comparison
from defloc_validation.study.jobs import Record
from defloc_validation.study.report.notices import final_answers_at_target, target_in_words
from defloc_validation.study.report.table import SPREAD, Bold, Table, amount

# A mark stands before its number, so that the digits of a column stay in line.
_PROVED, _FAILED, _PUBLISHED = "*", "\N{DAGGER}", "\N{DOUBLE DAGGER}"
_MARKS = {
    _PROVED: "Every run proved its value optimal.",
    _FAILED: "Some runs failed; each counts with the best value that it had offered, or else with 0.",
    _PUBLISHED: "Published, and not confirmed here.",
}


def results(comparison: Comparison, nodes: Mapping[str, int]) -> Table:
    """The main table. `nodes` is each instance's size."""
    solved = all(map(comparison.solved, comparison.instances))
    known = ["Optimum"] if solved else ["Best known", "Bound"] if comparison.bounded else ["Best known"]
    rows = [
        [name, f"{nodes[name]:,}", *_known(comparison, name, known), *_results(comparison, name)]
        for name in comparison.instances
    ]
    first_characters = {cell[0] for row in rows for cell in row[1:]}
    marks = [f"{mark}{meaning}" for mark, meaning in _MARKS.items() if mark in first_characters]
    best = "the optimum" if solved else "the best value known"
    if solved or not comparison.bounded:
        gap = best
    else:
        gap = "the bound" + f", or to {best} where there is none" * (len(comparison.bounded) < len(rows))
    footnote = [
        f"Values over {_runs_in_words(comparison)}{', with the highest in bold' * (len(comparison.methods) > 1)}.",
        f"Gap: mean distance to {gap}. Hits: runs that reached {best}. Time: mean of a run.",
        *marks,
    ]
    lead, each = ["Instance", "Nodes", *known], [*SPREAD, "Gap (%)", "Hits", "Time (s)"]
    return _table("instances", "Results by instance", comparison, lead, each, rows, " ".join(footnote))


def _known(comparison: Comparison, name: str, headings: list[str]) -> list[str]:
    value, bound = name in comparison.published_value, name in comparison.published_bound
    places = _places(_values(comparison, name))
    best, most = (f"{each[name]:.{places}f}" for each in (comparison.best_value, comparison.best_bound))
    cells = {
        "Optimum": _PUBLISHED * (value or bound) + best,
        "Best known": _PUBLISHED * value + best,
        "Bound": _PUBLISHED * bound + most if name in comparison.bounded else "-",
    }
    return [cells[heading] for heading in headings]


def _places(values: Iterable[float]) -> int:
    """The decimal places that write each of them exactly."""
    return max(len(amount(value).partition(".")[2]) for value in values)


def _values(comparison: Comparison, name: str) -> list[float]:
    """All that stand in the instance's row."""
    values = [_value(run) for method in comparison.methods for run in comparison.runs[name, method]]
    return [*values, comparison.best_value[name], *[comparison.best_bound[name]] * (name in comparison.bounded)]


def _value(run: Record) -> float:
    return run.result.value if run.result else 0


def _results(comparison: Comparison, name: str) -> list[str]:
    groups = [comparison.runs[name, method] for method in comparison.methods]
    places = _places(_values(comparison, name))

    def column(statistic: Callable[[list[float]], float], places: int) -> list[str]:
        numbers = [statistic([*map(_value, runs)]) if any(run.result for run in runs) else None for runs in groups]
        return _best_in_bold(numbers, max, lambda number: f"{number:.{places}f}")

    row = []
    for runs, *spread in zip(groups, column(max, places), column(fmean, places or 1), column(min, places), strict=True):
        gap = 100 * fmean(map(comparison.gap, runs))
        hits = _FAILED * any(run.failed for run in runs) + f"{sum(map(comparison.found_best, runs))}/{len(runs)}"
        time = _PROVED * all(run.status == "optimal" for run in runs) + _rounded(fmean(run.seconds for run in runs), 2)
        row += [*spread, _rounded(gap, 1), hits, time]
    return row


def _runs_in_words(comparison: Comparison) -> str:
    counts, limits = {len(runs) for runs in comparison.runs.values()}, {run.time_limit for run in comparison.records}
    runs = "each method's runs" if len(counts) > 1 else "1 run" if counts == {1} else f"{max(counts)} runs"
    return runs + f" of at most {comparison.horizon:g} s" * (len(limits) == 1)


def targets(comparison: Comparison) -> Table:
    rows, places = [], _places(map(comparison.target, comparison.instances))
    for name in comparison.instances:
        groups = [comparison.runs[name, method] for method in comparison.methods]
        times = [[*map(comparison.time_to_target, runs)] for runs in groups]
        spent = [[run.seconds for run in runs] for runs in groups]
        hits = [f"{sum(map(math.isfinite, each))}/{len(each)}" for each in times]
        medians, expected = (
            _best_in_bold([each if each < math.inf else None for each in numbers], min, partial(_rounded, places=3))
            for numbers in (map(median, times), map(measures.expected_time, times, spent))
        )
        cells = [cell for group in zip(hits, medians, expected, strict=True) for cell in group]
        rows.append([name, f"{comparison.target(name):.{places}f}", *cells])
    footnote = (
        f"The target is {target_in_words(comparison)}. Hits: runs that reached it. Median: of the time to reach it, if "
        "more than half did. Expected: the time that all runs spent before reaching it or ending, divided by the hits."
        f"{' The least times are in bold.' * (len(comparison.methods) > 1)}{final_answers_at_target(comparison)}"
    )
    each = ["Hits", "Median (s)", "Expected (s)"]
    return _table("targets", "Time to target", comparison, ["Instance", "Target"], each, rows, footnote)


def _rounded(number: float, places: int) -> str:
    """Only nothing is written as 0."""
    return f"<{10**-places:.{places}f}" if number and not round(number, places) else f"{number:.{places}f}"


def _best_in_bold(
    numbers: Sequence[float | None], best: Callable[[list[float]], float], written: Callable[[float], str]
) -> list[str]:
    """Numbers that are written alike are equally good: a reader sees no more."""
    texts = ["-" if number is None else written(number) for number in numbers]
    given = [number for number in numbers if number is not None]
    top = written(best(given)) if given and len(numbers) > 1 else None
    return [Bold(text) if text == top else text for text in texts]


def _table(
    name: str, title: str, comparison: Comparison, lead: list[str], each: list[str], rows: list[list[str]], note: str
) -> Table:
    spanners = [""] * len(lead) + [method for method in comparison.methods for _ in each]
    return Table(name, title, "", lead + each * len(comparison.methods), rows, spanners=spanners, footnote=note)
