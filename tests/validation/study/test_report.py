"""The report's tables against rows worked by hand, and its files."""

import re
import shutil
import subprocess
from collections import defaultdict

import pytest

from defloc import Progress, Result
from defloc_validation.study.comparison import Comparison
from defloc_validation.study.jobs import Code, PackedInstance, Record, Variant
from defloc_validation.study.references import LIBRARY, PUBLISHED, Reference
from defloc_validation.study.report import by_instance, notices
from defloc_validation.study.report.by_method import failures, paired_tests, summary
from defloc_validation.study.report.figures import charts
from defloc_validation.study.report.latex import latex
from defloc_validation.study.report.markup import markdown, plain
from defloc_validation.study.report.page import write_report
from defloc_validation.study.report.table import Bold, Table
from defloc_validation.study.spec import Study
from defloc_validation.study.store import Outputs


def record(instance, method, seconds, value=None, bound=None, at=1, first_bound=1000, stopped="time_limit", **more):
    """A run of at most 7 s that has its value and its bound `at` that time."""
    if value is None:
        return Record("", instance, method, 0, 7, "crashed", seconds)
    status, stopped = ("optimal", "proved") if value == bound else ("feasible", stopped)
    fields = {"method": "", "placement": [], "route": [], "gap": 1 - value / bound, "seconds": seconds} | more
    trace = [Progress(0, 0, max(first_bound, bound)), Progress(at, value, bound)]
    result = Result(**fields, status=status, stopped=stopped, value=value, bound=bound, trace=trace)
    return Record("", instance, method, 0, 7, status, seconds, result)


def heuristic(instance, method, value, seconds=7, **more):
    """Its bound stays the one that it started with."""
    return record(instance, method, seconds, value, 1000, **more)


def comparison(a="A", b="B", x="x"):
    return Comparison([record(x, a, 1, 10, 10), record(x, b, 7, 5, 20), record("y", a, 7, 6, 8), record("y", b, 0.1)])


def results(scored):
    return by_instance.results(scored, defaultdict(lambda: 1234))


def shown(table):
    return [" ".join(f"[{cell}]" if isinstance(cell, Bold) else cell for cell in row) for row in table.rows]


def test_the_summary_counts_timeouts_and_failures():
    # A: gaps 0 and 2/8, times 1 and 7, integrals 1 and 1. B: gaps 1/2 and 1, times 7 and 7, integrals 1 + 6/2 and 7.
    assert summary(comparison()).rows == [
        ["A", "2", "1", "2", "1", "0", "12.5%", "3.00", "1.00"],
        ["B", "2", "0", "0", "1", "1", "75.0%", "7.00", "5.50"],
    ]


def test_the_main_table_measures_a_heuristic_against_the_optimum_and_not_its_own_bound():
    runs = [*(heuristic("x", "A", value) for value in (10, 8, 3)), *(heuristic("x", "B", 9, s) for s in (1, 2, 6))]
    table = results(Comparison(runs, {"x": [Reference(LIBRARY, 10, 10)]}))
    assert table.headings == [
        "Instance",
        "Nodes",
        "Optimum",
        *["Best", "Mean", "Worst", "Gap (%)", "Hits", "Time (s)"] * 2,
    ]
    assert table.spanners == [""] * 3 + ["A"] * 6 + ["B"] * 6
    assert shown(table) == ["x 1,234 10 [10] 7.0 3 30.0 1/3 7.00 9 [9.0] [9] 10.0 0/3 3.00"]
    assert "3 runs of at most 7 s" in table.footnote
    assert "| x | 1,234 | 10 | **10** | 7.0 |" in markdown(table)
    assert "| B: Best |" in markdown(table)
    assert r"10 & \textbf{10} & 7.0" in latex(table)


def test_the_main_table_has_bounds_where_they_are_proved_and_marks_proofs_and_failures():
    runs = [*comparison().records, heuristic("z", "A", 2.5), heuristic("z", "B", 2.499)]
    table = results(Comparison(runs))
    assert table.headings[2:4] == ["Best known", "Bound"]
    assert shown(table) == [
        "x 1,234 10 10 [10] [10.0] [10] 0.0 1/1 *1.00 5 5.0 5 50.0 0/1 7.00",
        "y 1,234 6 8 [6] [6.0] [6] 25.0 1/1 7.00 - - - 100.0 †0/1 0.10",
        "z 1,234 2.500 - [2.500] [2.500] [2.500] 0.0 1/1 7.00 2.499 2.499 2.499 <0.1 0/1 7.00",
    ]
    assert re.search("to the bound, or to the best value known where there is none.*proved.*failed", table.footnote)


def test_heuristics_alone_give_no_bound_and_the_report_says_so():
    scored = Comparison([heuristic("x", "A", 10), heuristic("x", "B", 8)])
    assert (results(scored).headings[2:4], summary(scored).rows[1][6]) == (["Best known", "Best"], "20.0%")
    assert "prove_first = SECONDS" in notices.missing_bounds(Study("", [], []), scored)[0]
    assert notices.missing_bounds(Study("", [], []), comparison()) == []
    assert [len(chart.figure.axes) for chart in charts(scored)] == [1] * 4  # Nothing on proofs, or on own gaps.


def test_time_to_target():
    hits = [heuristic("x", "A", value, at=at) for value, at in ((100, 1), (90, 4), (89, 1))]
    few = [heuristic("x", "B", value, 2, at=0.5) for value in (95, 10, 10)]
    scored = Comparison([*hits, *few, *[record("x", "C", 1)] * 3], target_gap=0.1)
    # A reaches 90 at 1 and 4, and misses in 7 s: (1 + 4 + 7) / 2. B reaches it once: (0.5 + 2 + 2) / 1.
    assert shown(by_instance.targets(scored)) == ["x 90 2/3 [4.000] 6.000 1/3 - [4.500] 0/3 - -"]
    assert scored.by_instance("A", scored.penalised_time_to_target) == [pytest.approx((1 + 4 + 14) / 3)]
    curve = charts(scored)[0].figure.axes[0].lines[0]
    assert (list(curve.get_xdata()[1:3]), list(curve.get_ydata()[1:3])) == ([1, 4], pytest.approx([1 / 3, 2 / 3]))


def test_tests_are_corrected_within_one_measure():
    runs = [
        heuristic(str(index), method, 100 - behind * (index + 1), at=1 + index / 10)
        for index in range(6)
        for behind, method in enumerate("ABC")
    ]
    rows = paired_tests(Comparison(runs)).rows
    # Six differences of one sign give 2/64. Each measure has three pairs; B and C never reach the target.
    assert [row[1:] for row in rows if row[0] == "gap"] == [
        [*pair, "6", "0", "0", "0.0312", "0.0938"] for pair in ("AB", "AC", "BC")
    ]
    assert [row[3:] for row in rows if row[0] == "time to target"][1:] == [
        ["6", "0", "0", "0.0312", "0.0938"],
        ["0", "6", "0", "1", "1"],
    ]
    assert paired_tests(comparison()).rows[2] == ["charged time", "A", "B", "1", "1", "0", "1", "1"]


def variant(label, **fields):
    given = {"method": "tabu", "options": {}, "time_limit": 7, "seeds": [0], "memory_limit": None, "code": Code()}
    return Variant(label=label, **given | fields)


def test_unequal_effort_is_reported_and_equal_effort_is_not():
    def said(first, run, second=None):
        study = Study("", [], [variant("A", **first), variant("B", **second or {})])
        full = heuristic("x", "B", 5, statistics={"evaluations": 100})
        return notices.unequal_effort(study, Comparison([run, full]))

    early = heuristic("x", "A", 5, 0.07, stopped="iterations", statistics={"evaluations": 100})
    assert said({}, early) == [
        "A stopped by itself in 1 of 1 runs, after a median 1% of its 7 s. use_time_limit = true makes it go on."
    ]
    assert "sets its iterations" in said({"options": {"iterations": 5}}, early)[0]
    assert said({}, heuristic("x", "A", 5)) == said({}, record("x", "A", 0.07, 5, 5)) == []
    assert said({"time_limit": 3, "workers": 2}, heuristic("x", "A", 5)) == [
        "The time limits differ: 3 s for A; 7 s for B.",
        "The numbers of workers differ: 2 for A; 1 for B.",
    ]
    hundred = {"max_evaluations": 100}
    assert said(hundred, early, hundred) == []
    assert said(hundred, early) == ["The limits on evaluations differ: 100 for A; none for B."]
    assert said(hundred, heuristic("x", "A", 5, statistics={"evaluations": 20}), hundred) == [
        "A ran out of time in 1 of 1 runs, after a median 20% of its 100 evaluations."
    ]


def test_names_stay_text_in_markdown_and_latex():
    name = "[a]_b|\\input{x} 5% $&#\n<i>"
    table = Table("", "", "", ["name"], [[name]])
    assert markdown(table).splitlines()[2] == r"| \[a\]\_b\|\\input{x} 5% \$\&# \<i\> |"
    expected = r"{[}a{]}\_b\textbar{}\textbackslash{}input\{x\} 5\% \$\&\# \textless{}i\textgreater{} \\"
    assert expected in latex(table).splitlines()
    everywhere = Comparison([heuristic(name, name, 1, statistics={"final_only": True})])
    assert r"\input" not in latex(by_instance.targets(everywhere))


def test_the_report_stands_alone_and_names_stay_text(tmp_path):
    labels = "<script>alert(1)</script>", r"_$\nonesuch$"
    scored = comparison(*labels, r"{{ 7 * 7 }} $\x$")
    instances = [PackedInstance(name, "", 3, b"") for name in scored.instances]
    study = Study("<title>", instances, [variant(label, workers=at + 1) for at, label in enumerate(labels)])
    page = write_report(study, scored, [], Outputs(tmp_path)).read_text(encoding="utf-8")
    assert "<script" not in page
    assert "{{ 7 * 7 }}" in page
    assert "<strong>10</strong>" in page
    assert "not given equal effort" in page
    assert [source[:5] for source in re.findall(r'(?:src|href)="([^"]*)', page)] == ["data:"] * 4
    assert [file.read_bytes()[:4] for file in (tmp_path / "figures").iterdir()] == [b"%PDF"] * 4
    assert {"summary.md", "summary.tex", "instances.md", "targets.tex", "tests.tex"} <= {
        file.name for file in (tmp_path / "tables").iterdir()
    }


def test_a_method_with_only_a_final_answer_is_named_and_has_no_curve():
    old, new = {"method": "own:picks"}, {"method": "own:picks", "statistics": {"final_only": True}}
    offering = {"method": "own:anneals", "statistics": {"final_only": False}}
    runs = [record("x", "A", 1, 9, 10), record("x", "B", 1, 9, 10), record("x", "C", 1, 9, 10)]
    for run, fields in zip(runs, (old, new, offering), strict=True):
        vars(run.result).update(fields)
    scored = Comparison([*runs, record("x", "D", 1, 8, 10)])
    table = summary(scored)
    assert [(row[3], row[-1]) for row in table.rows] == [("1", "-"), ("1", "-"), ("1", "1.00"), ("0", "1.67")]
    assert "only a final answer, so no convergence curve or primal integral: A, B." in table.caption
    assert "timed to the end of the run: A, B." in by_instance.targets(scored).footnote
    assert [row[1:3] for row in paired_tests(scored).rows if row[0] == "primal integral"] == [["C", "D"]]
    curves = {chart.name: [len(axes.lines) for axes in chart.figure.axes] for chart in charts(scored)}
    assert curves == {"targets": [4], "profiles": [4], "solved": [4], "convergence": [2, 2]}


def test_the_librarys_value_and_bound_count_as_known_and_may_not_be_contradicted():
    known = {"x": [Reference(LIBRARY, 8, 10)]}
    scored = Comparison([record("x", "A", 1, 6, 20)], known)
    assert (summary(scored).rows[0][3::3], scored.conflicts()) == (["0", "40.0%"], [])
    assert Comparison([record("x", "A", 1, 9, 9)], known).conflicts() == []
    assert Comparison([record("x", "A", 1, 11, 20)], known).conflicts() == [
        "x: A (seed 0) has the value 11, above the library's bound 10"
    ]
    assert Comparison([record("x", "A", 1, 7, 7)], known).conflicts() == [
        "x: A (seed 0) has the bound 7, below the library's value 8"
    ]


def test_a_published_figure_is_marked_and_gives_way_to_what_was_checked():
    def scored(value, bound, *more):
        return Comparison([record("x", "A", 1, 6, 20)], {"x": [Reference(PUBLISHED, value, bound), *more]})

    assert [results(scored(*each)).rows[0][2:4] for each in ((8, 10), (5, 10), (6, 20), (6, 6))] == [
        ["‡8", "‡10"],
        ["6", "‡10"],
        ["6", "20"],
        ["‡6", "6"],  # The optimum is not ours to claim, though the value is.
    ]
    assert results(scored(7, 7, Reference(PUBLISHED, 8, 8))).rows[0][2] == "6"
    assert "Published, and not confirmed" in results(scored(8, 10)).footnote
    for wrong, conflict in (
        (scored(5, 5), "A (seed 0) has the value 6, above the published bound 5"),
        (scored(21, 30), "A (seed 0) has the bound 20, below the published value 21"),
    ):
        assert (wrong.conflicts(), results(wrong).rows[0][2:4]) == ([f"x: {conflict}"], ["6", "20"])
    beside_the_library = scored(9, 9, Reference(LIBRARY, 8, 8))
    assert beside_the_library.conflicts() == ["x: the published value 9 is above the library's bound 8"]
    assert results(beside_the_library).rows[0][2] == "8"


def awkward_tables():
    methods = ["auto", "my_package.heuristics.annealing:anneal cooling=0.999 restarts=20", "W" * 70]
    names = [f"roads-budgets=5-facilities=40-nodes=10000-spread=0.5-sources={index}" * 2 for index in range(25)]
    scored = [
        Comparison([record(name, method, 1, value, 2 * value) for name in names for method in methods])
        for value in (12_345, 123_456_789_012.125)
    ]
    failed = [Record("", name, methods[1], 0, 7, "error", 1, message="x_y " * 900) for name in names[:4]]
    makers = summary, results, by_instance.targets, paired_tests
    return [failures(failed), *(make(each) for each in scored for make in makers)]


def test_the_terminals_tables_fit_80_columns_and_break_no_number():
    for table in awkward_tables():
        text = plain(table, 80)
        assert max(map(len, text.splitlines())) <= 80
        assert {cell for row in table.rows for cell in row[table.text_columns :]} <= set(text.split())
    lines = plain(summary(comparison("cover-tabu")), 80).splitlines()
    assert lines[-2].split() == ["cover-tabu", "2", "1", "2", "1", "0", "12.5%", "3.00", "1.00"]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="no pdflatex")
@pytest.mark.parametrize(("size", "packages"), [("10pt", ",graphicx"), ("11pt", ",graphicx"), ("12pt", "")])
def test_latex_tables_fit_a_plain_article(size, packages, tmp_path):
    body = "\n".join(map(latex, awkward_tables()))
    floated = rf"\begin{{table}}\centering {latex(results(comparison()))}\caption{{x}}\end{{table}}"
    head = rf"\documentclass[{size}]{{article}}\usepackage{{booktabs{packages}}}"
    (tmp_path / "paper.tex").write_text(rf"{head}\begin{{document}}{body}{floated}\end{{document}}")
    done = subprocess.run(["pdflatex", "-halt-on-error", "paper.tex"], cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, re.findall("Overfull.*|.*too large.*", done.stdout)) == (0, [])
