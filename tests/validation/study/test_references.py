"""A study's references, proved first or published, and its use of the time limit. The line's optimum is 7."""

import io
import json
import sys

import pytest

from cases import line
from defloc import InputError
from defloc_validation import run_study
from defloc_validation.study.references import PUBLISHED, Reference
from defloc_validation.study.report import page
from defloc_validation.study.spec import read_study


@pytest.fixture(autouse=True)
def no_figures(monkeypatch):
    monkeypatch.setattr(page, "charts", lambda _: [])


def test_a_reference_is_proved_first_and_is_no_method(write_study, rows_in, tmp_path):
    out, columns = tmp_path / "out", ("value", "best_known", "best_bound", "gap_to_bound", "target")
    head = 'methods = [{ method = "own:picks", site = "b" }]\n'
    file = write_study(head)
    # One facility holds the invader at b. Two would hold it at a, so the first bound is 7.
    line(alpha=12).write(file.parent / "cases/line.json")
    run_study(file, out)
    (weak,) = rows_in(out)
    assert [float(weak[column]) for column in columns] == [4, 4, 7, round(3 / 7, 6), 4]

    counts = []
    outcome = run_study(write_study(head + "prove_first = 60"), out, progress=lambda *count: counts.append(count))
    assert (len(outcome.runs), outcome.reused, counts) == (1, 1, [(1, 2), (2, 2)])
    (row,) = rows_in(out)
    assert [float(row[column]) for column in columns] == [4, 4, 4, 0, 4]
    assert "| Optimum |" in (out / "tables/instances.md").read_text(encoding="utf-8")
    assert {json.loads(run.read_text())["method"] for run in (out / "runs").iterdir()} == {"own:picks", "(reference)"}


def test_an_optimum_of_the_library_is_not_proved_again(write_study):
    file = write_study('methods = ["tabu"]\nprove_first = 1')
    study = read_study(file, ["library:grid-10-count", "library:large-fire-100-knapsack"])
    assert [job.instance.name for job in study.reference_jobs()] == ["large-fire-100-knapsack"]


@pytest.fixture
def published(write_study):
    def read(text, field='"known.csv"', instance=None):
        file = write_study(f'methods = ["tabu"]\npublished = {field}')
        if instance:
            instance.write(file.parent / "cases/line.json")
        (file.parent / "known.csv").write_text(text, encoding="utf-8")
        return [each[1:] for each in read_study(file).known["line"]]

    return read


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("instance,value,bound\nline,6,9", [(6, 9)]),
        ("Table 3\nInstance;Best known;UB\ncases/line.json;6,5;9", [(6.5, 9)]),
        ("name\toptimum\tseconds\nline\t7\t12", [(7, 7)]),
        ("instance,value,bound\nline,6,-\nline,,8\nline,n/a,\nother,1,2", [(6, float("inf")), (0, 8)]),
    ],
)
def test_a_published_table_is_read_as_people_write_it(published, text, expected):
    assert published(text) == expected


def test_what_is_lost_becomes_what_is_saved(published):
    # With nothing built the invader reaches all four nodes.
    worth = line(objective="saved", alpha=100, worth=[0.1, 1, 5, 20])
    assert published("instance,lost,least lost\nline,6.1,1.1", instance=worth) == [(20, 25)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("instance,seconds\nline,3", "known.csv: the table needs a header with instance, and one or more of: value"),
        ("instance,value\nline,7*", "known.csv: line 2, column 'value': '7\\*' is not a number"),
        ("instance,value,bound\nline,9,6", "line 2: the value 9 is above the bound 6; a value is maximised"),
        ("instance,lost\nline,3", "line 2: 'line' does not have the objective saved"),
        ("instance,value\nother,3", "no row names an instance of the study, such as 'line'"),
        ('instance,value\nline,"1,234"', 'published = { file = "...", decimal = "..." }'),
    ],
)
def test_a_mistake_in_a_published_table_is_named(published, text, message):
    with pytest.raises(InputError, match=message):
        published(text)


def test_a_published_table_takes_options_and_says_what_it_passed_over(published, caplog):
    text = 'instance,value,seconds\nline,"1,234",1\nother,1,1'
    assert published(text, '{ file = "known.csv", decimal = "." }') == [Reference(PUBLISHED, 1234)[1:]]
    assert [each.partition("known.csv: ")[2] for each in caplog.messages] == [
        "columns not used: 'seconds'",
        "rows that name no instance of the study: 'other'",
    ]


def test_two_columns_of_one_meaning_are_noted(published, caplog):
    assert published("instance,best,value\nline,3,2") == [(3, float("inf"))]
    assert "'best', 'value' all give the value" in caplog.text


def test_a_terminal_without_daggers_gets_other_marks(write_study, cli, monkeypatch):
    file = write_study('methods = ["own:picks"]\npublished = "known.csv"')
    (file.parent / "known.csv").write_text("instance,optimum\nline,7")
    monkeypatch.setattr(sys, "stdout", screen := io.TextIOWrapper(io.BytesIO(), "ascii", write_through=True))
    assert cli("study", file, "--out", "out").code == 0
    assert b" ^7 " in screen.buffer.getvalue()
