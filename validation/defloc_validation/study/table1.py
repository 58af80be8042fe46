"""The paper's Table 1, from a study's records."""

import tomllib
from pathlib import Path
from statistics import fmean

from defloc.support.arguments import real, whole
from defloc_validation.study.comparison import Comparison
from defloc_validation.study.report.table import SPREAD, Table, amount, figure
from defloc_validation.study.spec import Study, study_of

_FILE = Path(__file__).with_suffix(".toml")


def table1_study(runs: int, random_time: float) -> Study:
    settings = tomllib.loads(_FILE.read_text(encoding="utf-8"))
    settings["seeds"] = list(range(whole("--runs", runs, 1, 10**4)))
    for variant in settings["variants"]:
        if variant["method"] == "random":
            variant["time_limit"] = real("--random-time", random_time, 0.001, 10**8)
    return study_of(settings, _FILE)


def table1(comparison: Comparison) -> Table:
    rows = []
    for (instance, method), runs in comparison.runs.items():
        results = [run.result for run in runs if run.result]
        if method == "optimum":
            continue
        values = [result.value for result in results]
        low, high = comparison.best_value[instance], comparison.best_bound[instance]
        cells = ["failed"] * 5
        if not any(run.failed for run in runs):
            evaluations = fmean(result.statistics["evaluations"] for result in results)
            spread = map(amount, (max(values), round(fmean(values), 1), min(values)))
            cells = [*spread, figure(fmean(run.seconds for run in runs)), f"{evaluations:,.0f}"]
        rows.append([instance, method, amount(low) if low == high else f"{amount(low)} to {amount(high)}", *cells])
    headings = ["Instance", "Method", "Optimum", *SPREAD, "Time (s)", "Evaluations"]
    return Table("table1", "Table 1", "", headings, rows, text_columns=2, grouped=True)
