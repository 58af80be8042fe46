"""The manual's annealer, which knows only the public interface, through `solve`, `validate` and a study."""

import importlib
import json
import re
import sys
from itertools import pairwise
from pathlib import Path

import pytest

import defloc
from defloc import library
from defloc_validation import validate
from defloc_validation.study.report.figures import charts
from defloc_validation.study.running import run_and_report
from defloc_validation.study.spec import read_study

(CASE,) = library.entries("grid-10-count")
WATCHED = """
import json, time
from annealing import anneal

def logged(instance, seed, time_limit, offer, log=""):
    def spy(built):
        before, value, after = time.monotonic(), offer(built), time.monotonic()
        with open(log, "a") as file:
            print(json.dumps([value, before, after]), file=file)
        return value

    anneal(instance, seed, time_limit, spy)

def silent(instance):
    return []
"""


@pytest.fixture
def watched(tmp_path, monkeypatch):
    page = (Path(__file__).parents[3] / "docs/heuristics.md").read_text(encoding="utf-8")
    (tmp_path / "annealing.py").write_text(re.search(r'title="annealing.py"\n(.*?)```', page, re.DOTALL)[1])
    (tmp_path / "watched.py").write_text(WATCHED)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.chdir(tmp_path)
    yield importlib.import_module("watched")
    del sys.modules["watched"], sys.modules["annealing"]


def offers():
    return [json.loads(text) for text in Path("offers.log").read_text().splitlines()]


def test_solve_traces_its_offers(watched):
    result = defloc.solve(CASE.read(), watched.logged, log="offers.log")
    assert [point.value for point in result.trace] == [value for value, _, _ in offers()]
    assert 0 < result.value == offers()[-1][0] == defloc.evaluate(CASE.read(), result.placement).value


def test_validate_measures_its_offers_against_the_library(watched):
    limits = {"max_evaluations": 300, "time_limit": 60}
    (row,) = validate(watched.anneal, cases="library:grid", runs=1, **limits).gaps
    gaps = [1 - defloc.solve(c.read(), watched.anneal, **limits).value / c.value for c in library.entries("grid")]
    assert (row.cases, row.trivial, row.worst_gap) == (len(gaps), 0, pytest.approx(max(gaps)))
    assert row.mean_gap == pytest.approx(sum(gaps) / len(gaps))


def test_a_studys_curve_and_primal_integral_are_those_of_its_offers(watched, rows_in):
    method = f"{{ method = 'watched:logged', log = '{Path('offers.log').resolve()}' }}"
    head = f"instances = ['library:{CASE.name}']\nseeds = [0]\ntime_limit = 60\nmax_evaluations = 1500\n"
    Path("study.toml").write_text(f"{head}methods = [{method}, 'watched:silent']")
    outcome, comparison = run_and_report(read_study("study.toml"), Path("out"), None, None, None)
    trace, logged = outcome.runs[0].result.trace, offers()
    assert [point.value for point in trace] == [value for value, _, _ in logged]
    assert len(trace) > 2
    for (one, (_, *first)), (other, (_, *second)) in pairwise(zip(trace[1:], logged[1:], strict=True)):
        assert second[0] - first[1] - 1e-5 <= other.seconds - one.seconds <= second[1] - first[0] + 1e-5

    def gap_at(seconds):
        return 1 - max((point.value for point in trace if point.seconds <= seconds), default=0) / CASE.value

    times = [0, *(point.seconds for point in trace), 60]
    row, silent = rows_in("out")
    area = sum(gap_at(start) * (end - start) for start, end in pairwise(times))
    assert (float(row["primal_integral"]), row["evaluations"]) == (pytest.approx(area, abs=1e-5), "1500")
    (curve,) = next(chart for chart in charts(comparison) if chart.name == "convergence").figure.axes[0].lines
    assert curve.get_ydata() == pytest.approx([gap_at(seconds) for seconds in curve.get_xdata()])
    assert (silent["final_only"], silent["primal_integral"]) == ("True", "")
    assert "no convergence curve or primal integral: watched:silent." in outcome.report.read_text(encoding="utf-8")
