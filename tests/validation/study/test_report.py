"""The statistics against tables worked by hand, and the report's files."""

import math
import re
import shutil
import subprocess

import pytest

from defloc import Progress, Result
from defloc.library import Entry
from defloc_validation.study import markup, measures
from defloc_validation.study.comparison import Comparison, Table
from defloc_validation.study.figures import charts
from defloc_validation.study.jobs import Record
from defloc_validation.study.report import write_report
from defloc_validation.study.spec import Study
from defloc_validation.study.store import Outputs

INF = math.inf


def test_the_shifted_geometric_mean():
    assert measures.shifted_geometric_mean([1, 7], 1) == pytest.approx(3)  # sqrt(2 * 8) - 1


def test_the_primal_integral():
    trace = [Progress(1, 5, 20), Progress(3, 8, 20), Progress(12, 10, 20)]
    assert measures.primal_integral(trace, 10, 10) == pytest.approx(1 * 1 + 2 * 0.5 + 7 * 0.2)
    assert measures.primal_integral([], 10, 10) == 10


def test_performance_ratios():
    assert measures.performance_ratios([[1, 6, INF, INF], [2, 2, 5, INF]]) == [[1, 3, INF, INF], [2, 1, 1, INF]]


def test_the_paired_test():
    assert measures.paired_p([1, 2, 3, 4, 5, 6], [0] * 6) == pytest.approx(2 / 64)
    # Ranks 1 to 5 with only rank 2 negative: the sums 0, 1 and 2 are as extreme, on each side. The tie is set aside.
    assert measures.paired_p([1, -2, 3, 4, 5, 0], [0] * 6) == pytest.approx(2 * 3 / 32)
    assert measures.paired_p([1, 2], [1, 2]) == 1


def test_holms_correction():
    assert measures.holm([0.04, 0.01, 0.03, 0.6]) == pytest.approx([0.09, 0.04, 0.09, 0.6])
    assert measures.holm([0.7, 0.8]) == [1, 1]


def record(instance, method, seconds, value=None, bound=None, **more):
    if value is None:
        return Record("", instance, method, 0, 7, "crashed", seconds)
    status, stopped = ("optimal", "proved") if value == bound else ("feasible", "time_limit")
    fields = {"method": "", "placement": [], "route": [], "gap": 1 - value / bound, "seconds": seconds} | more
    result = Result(
        **fields, status=status, stopped=stopped, value=value, bound=bound, trace=[Progress(1, value, bound)]
    )
    return Record("", instance, method, 0, 7, status, seconds, result)


def comparison(a="A", b="B", x="x"):
    return Comparison([record(x, a, 1, 10, 10), record(x, b, 7, 5, 20), record("y", a, 7, 6, 8), record("y", b, 0.1)])


def test_the_summary_counts_timeouts_and_failures():
    # A: gaps 0 and 2/8, times 1 and 7, integrals 1 and 1. B: gaps 1/2 and 1, times 7 and 7, integrals 1 + 6/2 and 7.
    assert comparison().summary().rows == [
        ["A", "2", "1", "2", "1", "0", "12.5%", "3.00", "1.00"],
        ["B", "2", "0", "0", "1", "1", "75.0%", "7.00", "5.50"],
    ]
    assert comparison().tests().rows[0] == ["gap", "A", "B", "2", "0", "0", "0.5", "1"]


def test_names_stay_text_in_markdown_and_latex():
    table = Table("", "", "", ["name"], [["[a]_b|\\input{x} 5% $&#\n<i>"]])
    assert markup.markdown(table).splitlines()[2] == r"| \[a\]\_b\|\\input{x} 5% \$\&# \<i\> |"
    expected = r"{[}a{]}\_b\textbar{}\textbackslash{}input\{x\} 5\% \$\&\# \textless{}i\textgreater{} \\"
    assert expected in markup.latex(table).splitlines()


def test_the_report_stands_alone_and_names_stay_text(tmp_path):
    scored = comparison("<script>alert(1)</script>", r"_$\nonesuch$", "{{ 7 * 7 }}")
    page = write_report(Study("<title>", [], []), scored, Outputs(tmp_path)).read_text(encoding="utf-8")
    assert "<script" not in page
    assert "{{ 7 * 7 }}" in page
    assert [source[:5] for source in re.findall(r'(?:src|href)="([^"]*)', page)] == ["data:"] * 3
    assert [file.read_bytes()[:4] for file in (tmp_path / "figures").iterdir()] == [b"%PDF"] * 3
    assert {"summary.md", "summary.tex", "instances.md", "tests.tex"} <= {
        file.name for file in (tmp_path / "tables").iterdir()
    }


def test_a_method_with_only_a_final_answer_is_named_and_not_ranked_over_time():
    old, new = {"method": "own:picks"}, {"method": "own:picks", "statistics": {"final_only": True}}
    offering = {"method": "own:anneals", "statistics": {"final_only": False}}
    runs = [record("x", "A", 1, 9, 10), record("x", "B", 1, 9, 10), record("x", "C", 1, 9, 10)]
    for run, fields in zip(runs, (old, new, offering), strict=True):
        vars(run.result).update(fields)
    scored = Comparison([*runs, record("x", "D", 1, 8, 10)])
    summary = scored.summary()
    assert [(row[3], row[-1]) for row in summary.rows] == [("1", "-"), ("1", "-"), ("1", "1.00"), ("0", "1.67")]
    assert "only a final answer, so not ranked on when values were found: A, B." in summary.caption
    assert [row[1:3] for row in scored.tests().rows if row[0] == "primal integral"] == [["C", "D"]]
    curves = {chart.name: [len(axes.lines) for axes in chart.figure.axes] for chart in charts(scored)}
    assert curves == {"profiles": [4, 2], "solved": [4, 2], "convergence": [2, 2]}


def test_the_librarys_value_and_bound_count_as_known_and_may_not_be_contradicted():
    known = {"x": Entry("x", "", "", {}, 0, "", value=8, bound=10, placement=[])}
    scored = Comparison([record("x", "A", 1, 6, 20)], known)
    assert (scored.summary().rows[0][3::3], scored.conflicts()) == (["0", "40.0%"], [])
    assert Comparison([record("x", "A", 1, 9, 9)], known).conflicts() == []
    assert Comparison([record("x", "A", 1, 11, 20)], known).conflicts() == [
        "x: A (seed 0) has the value 11, above the library's bound 10"
    ]
    assert Comparison([record("x", "A", 1, 7, 7)], known).conflicts() == [
        "x: A (seed 0) has the bound 7, below the library's value 8"
    ]


def awkward_tables():
    methods = ["auto", "my_package.heuristics.annealing:anneal cooling=0.999 restarts=20", "W" * 70]
    names = [f"roads-budgets=5-facilities=40-nodes=10000-spread=0.5-sources={index}" * 2 for index in range(25)]
    scored = [
        Comparison([record(name, method, 1, value, 2 * value) for name in names for method in methods])
        for value in (12_345, 123_456_789_012.125)
    ]
    failed = Comparison([Record("", name, methods[1], 0, 7, "error", 1, message="x_y " * 900) for name in names[:4]])
    return [failed.failures(), *(table for each in scored for table in (each.summary(), each.details(), each.tests()))]


def test_the_terminals_tables_fit_80_columns_and_break_no_number():
    for table in awkward_tables():
        text = markup.plain(table, 80)
        assert max(map(len, text.splitlines())) <= 80
        assert {cell for row in table.rows for cell in row[table.text_columns :]} <= set(text.split())
    lines = markup.plain(comparison("cover-tabu").summary(), 80).splitlines()
    assert lines[-2].split() == ["cover-tabu", "2", "1", "2", "1", "0", "12.5%", "3.00", "1.00"]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="no pdflatex")
@pytest.mark.parametrize("size", ["10pt", "11pt", "12pt"])
def test_latex_tables_fit_a_plain_article(size, tmp_path):
    body = "\n".join(map(markup.latex, awkward_tables()))
    floated = rf"\begin{{table}}\centering {markup.latex(comparison().details())}\caption{{x}}\end{{table}}"
    head = rf"\documentclass[{size}]{{article}}\usepackage{{booktabs}}"
    (tmp_path / "paper.tex").write_text(rf"{head}\begin{{document}}{body}{floated}\end{{document}}")
    done = subprocess.run(["pdflatex", "-halt-on-error", "paper.tex"], cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, re.findall("Overfull.*|.*too large.*", done.stdout)) == (0, [])
