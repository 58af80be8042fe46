"""The tables whose rows are methods, pairs of methods, or failed runs."""

import json
from collections.abc import Iterator
from itertools import combinations
from statistics import fmean

from defloc_validation.study import measures
from defloc_validation.study.comparison import Comparison, Score
from defloc_validation.study.jobs import Record, Variant
from defloc_validation.study.report.notices import final_answers
from defloc_validation.study.report.table import Table, amount, figure

_SHIFT = 1.0  # seconds
_LONGEST_CAUSE = 500  # characters; the run's file has the whole message


def summary(comparison: Comparison) -> Table:
    rows = []
    for method in comparison.methods:
        runs = comparison.of(method)
        counts = [
            len(runs),
            sum(run.status == "optimal" for run in runs),
            sum(map(comparison.found_best, runs)),
            sum(not run.failed and run.result is not None and run.result.stopped == "time_limit" for run in runs),
            sum(run.failed for run in runs),
        ]
        time = measures.shifted_geometric_mean([*map(comparison.charged_time, runs)], _SHIFT)
        integral = figure(fmean(map(comparison.integral, runs))) if method in comparison.traced else "-"
        rows.append([method, *map(str, counts), f"{fmean(map(comparison.gap, runs)):.1%}", figure(time), integral])
    unbounded = len(comparison.bounded) < len(comparison.instances)
    caption = (
        f"The gap is to the optimum or the best bound{', or else to the best value known' * unbounded}. "
        f"Charged time: the geometric mean, shifted by {_SHIFT:g} s, with an unproved run charged its time limit. "
        f"Primal integral: the value's distance from the best value known, integrated over {comparison.horizon:g} s. "
        "A failed run counts with the best that it had offered, or else with a gap of 100% throughout."
        + final_answers(comparison)
    )
    counted = ["Runs", "Proved", "Found best", "At time limit", "Failed"]
    headings = ["Method", *counted, "Mean gap", "Charged time (s)", "Primal integral (s)"]
    return Table("summary", "Summary by method", caption, headings, rows)


def paired_tests(comparison: Comparison) -> Table:
    scores: list[tuple[str, Score, list[str]]] = [
        ("gap", comparison.gap, comparison.methods),
        ("time to target", comparison.penalised_time_to_target, comparison.methods),
        ("charged time", comparison.charged_time, comparison.methods if comparison.proofs else []),
        ("primal integral", comparison.integral, comparison.traced),
    ]
    rows = [[name, *row] for name, score, methods in scores for row in _pairs(comparison, score, methods)]
    caption = (
        "Wilcoxon's signed-rank test, two-sided, on each instance's mean over the seeds. Holm's correction covers "
        "the pairs of one measure. With fewer than six instances no p can be below 0.05. A run that misses the target "
        f"is charged {2 * comparison.horizon:g} s, twice the time limit (PAR2).{final_answers(comparison)}"
    )
    headings = ["Measure", "A", "B", "A better", "Equal", "B better", "p", "Corrected p"]
    return Table("tests", "Paired tests", caption, headings, rows, text_columns=3, grouped=True)


def _pairs(comparison: Comparison, score: Score, methods: list[str]) -> Iterator[list[str]]:
    means = {method: comparison.by_instance(method, score) for method in methods}
    pairs = list(combinations(methods, 2))
    p_values = [measures.paired_p(means[first], means[second]) for first, second in pairs]
    for (first, second), p, corrected in zip(pairs, p_values, measures.holm(p_values), strict=True):
        signs = [round(a - b, 12) for a, b in zip(means[first], means[second], strict=True)]
        tally = sum(sign < 0 for sign in signs), signs.count(0), sum(sign > 0 for sign in signs)
        yield [first, second, *map(str, tally), f"{p:.3g}", f"{corrected:.3g}"]


def failures(records: list[Record]) -> Table:
    rows = []
    for run in records:
        if run.failed:
            cause = run.message[:_LONGEST_CAUSE] + "..." * (len(run.message) > _LONGEST_CAUSE)
            kept = amount(run.result.value) if run.result else "-"
            rows.append([run.instance, run.method, str(run.seed), run.status, cause, kept])
    headings = ["Instance", "Method", "Seed", "Status", "Cause", "Value kept"]
    return Table("failures", "Failed runs", "", headings, rows, text_columns=5, grouped=True)


def setup(variants: list[Variant]) -> Table:
    rows = []
    for variant in variants:
        options = variant.options | ({"use_time_limit": True} if variant.use_time_limit else {})
        listed = ", ".join(f"{name} = {json.dumps(value, default=str)}" for name, value in options.items())
        limits = map(str, (len(variant.seeds), f"{variant.time_limit:g}", variant.workers))
        evaluations = f"{variant.max_evaluations:,}" if variant.max_evaluations else "-"
        rows.append([variant.label, variant.method, listed, *limits, evaluations])
    headings = ["Label", "Method", "Options", "Seeds", "Time limit (s)", "Workers", "Most evaluations"]
    return Table("setup", "Setup", "Times leave out loading and compilation.", headings, rows, text_columns=3)
