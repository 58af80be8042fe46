"""The plan of any answer is taken like a result's."""

import csv
import json
from pathlib import Path

import pytest

import defloc
from cases import line


@pytest.fixture
def answers(cli):
    """On the line, b costs 3 and gives 4; a costs 4 and gives 7 up to alpha 10, and 4 up to 14."""
    line(positions=[(0, 0), (2, 0), (5, 0), (9, 0)]).write("case.json")
    cli("cheapest", "case.json", "-o", "cheapest.json")
    cli("cheapest", "case.json", "--value", 99, "-o", "none.json")
    cli("sweep", "case.json", "--vary", "alpha", "--values", "9,14,30", "-o", "alpha.json")
    cli("sweep", "case.json", "--values", "0,9", "--target", 4, "-o", "money.json")
    cli("front", "case.json", "-o", "front.json")


@pytest.mark.parametrize(
    ("chosen", "value", "site"),
    [
        (["cheapest.json"], 4, "b"),
        (["money.json"], 4, "b"),
        (["money.json", "--point", 3], 4, "b"),
        (["money.json", "--point", 9], 7, "a"),
        (["front.json", "--point", 1], 7, "a"),
        (["front.json"], 7, "a"),
    ],
)
def test_it_is_evaluated_explained_plotted_and_exported(cli, answers, chosen, value, site):
    for command in ("evaluate", "explain"):
        found = json.loads(cli(command, "case.json", *chosen, "--json").out)
        assert (found["value"], found["placement"]) == (value, [site])
    assert cli("plot", "case.json", *chosen, "-o", "map.svg").code == 0
    assert f"stopped {value} from a core" in Path("map.svg").read_text()
    assert cli("export", "case.json", *chosen, "-o", "plan.csv").code == 0
    rows = csv.DictReader(Path("plan.csv").read_text().splitlines())
    assert [row["node"] for row in rows if row["facility"] not in ("", "0", "False", "false", "no")] == [site]


def test_a_point_of_a_sweep_is_taken_at_its_own_setting(cli, answers):
    code, out, err = cli("evaluate", "case.json", "alpha.json", "--point", 14, "--json")
    assert (code, json.loads(out)["value"], "alpha = 14" in err) == (0, 4, True)
    cli("plot", "case.json", "alpha.json", "--point", 14, "-o", "map.svg")
    assert all(words in Path("map.svg").read_text() for words in ("4 from a core (proved optimal)", "alpha 14"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["alpha.json"], "give --point with a setting of alpha: 9, 14, 30"),
        (["alpha.json", "--point", 2], "it has no point 2"),
        (["front.json", "--point", 0], "the number of a point: 1"),
        (["cheapest.json", "--point", 1], "it has no point 1; give --point with its cost: 3"),
        (["none.json"], "none.json: this answer has no plan"),
        (["cheapest.json", "--alpha", 8], "for another instance"),
        (["cheapest.json", "--convergence"], "needs the result of a solve"),
        (["--point", 1], "needs the file of a sweep or a front"),
    ],
)
def test_a_plan_that_is_not_there_is_refused(cli, answers, arguments, message):
    code, _, err = cli("plot", "case.json", *arguments, "-o", "map.svg")
    assert (code, message in err) == (2, True)


def test_a_cheapest_plan_over_the_limit_is_noted_and_can_be_taken_at_its_cost(cli, answers):
    line(budgets=[defloc.Budget("money", 2, [0, 4, 3, 6])]).write("poor.json")
    cli("cheapest", "poor.json", "-o", "dear.json")
    assert "costs 3, over the case's limit of 2 on money; --point 3" in cli("explain", "poor.json", "dear.json").err
    assert [cli("evaluate", "poor.json", "dear.json", *more).code for more in ([], ["--point", 3])] == [1, 0]
    assert "another case" in cli("evaluate", "case.json", "dear.json").err
    assert cli("evaluate", "case.json", "cheapest.json").err == ""


def test_cheapest_writes_its_plan_in_every_form(cli, answers):
    out = cli("cheapest", "case.json", "-o", "a.json", "-o", "a.csv", "--plot", "a.svg").out
    assert "this value (proved)" in out
    assert all(Path(name).exists() for name in ("a.json", "a.csv", "a.svg"))
    code, _, err = cli("cheapest", "case.json", "--value", 99, "-o", "b.csv")
    assert (code, "no plan to put in b.csv" in err, Path("b.csv").exists()) == (0, True, False)


def test_in_python_a_point_is_a_plan_on_whatever_instance_is_given(caplog):
    curve = defloc.sweep(line(), "alpha", [9, 30])
    first = curve.points[0]
    assert defloc.evaluate(curve.instance_at(line(), 9), first).value == 7
    assert defloc.to_networkx(line(), defloc.cheapest(line())).nodes["b"]["facility"]
    assert not caplog.messages
    assert defloc.evaluate(curve.instance_at(line(), 30), first).value == 0
    assert "another value at its own setting" in caplog.text
    with pytest.raises(defloc.InputError, match="give one of its points"):
        defloc.evaluate(line(), defloc.front(line()))
