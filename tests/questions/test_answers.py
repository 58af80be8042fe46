"""What the answers to all questions share: the checker, Ctrl-C, the commands and notebooks."""

import json
from pathlib import Path

import pytest

import defloc
from cases import Model, hard_case, line
from defloc import Budget
from defloc_validation import verify


def two_cores():
    """One facility, at a or at b, stops the invader at the source for that core alone."""
    edges = [("r", "a", 1), ("a", "x", 2), ("r", "b", 1), ("b", "y", 3)]
    return defloc.Instance(
        nodes=list("rabxy"), edges=edges, sources=["r"], cores=["x", "y"], alpha=4, beta=9, budgets=[Budget("count", 1)]
    )


def test_false_answers_are_refused():
    front, cheapest = defloc.front(two_cores()).to_dict(), defloc.cheapest(two_cores()).to_dict()
    assert ([point["distances"] for point in front["points"]], cheapest["cost"]) == ([[3, 0], [0, 4]], 2)
    explained = defloc.explain(two_cores(), ["a", "b"], alternatives=1).to_dict()
    richer = two_cores().replace(facilities=2)
    nothing = dict.fromkeys(["cost", "bound", "placement", "value", "value_bound"])
    three = {"cost": 3, "bound": 3, "placement": ["a", "b", "x"]}
    for instance, answer, fault in [
        (two_cores(), front | {"points": front["points"][:1]}, "room for another point"),
        (two_cores(), front | {"certificate": []}, "room for another point"),
        (two_cores(), front | {"points": front["points"] * 2}, "beats another"),
        (richer, front | {"fingerprint": ""}, "do not close"),
        (two_cores(), cheapest | three, "do not close"),
        (two_cores(), cheapest | three | {"certificate": None}, "the bound is false"),
        (two_cores(), cheapest | {"status": "impossible", "cost": None}, "has no placement"),
        (two_cores(), cheapest | {"status": "impossible"} | nothing, "do not close"),
        (two_cores(), cheapest | {"placement": ["a"]}, "does not have the value"),
        (two_cores(), cheapest | {"bound": "2"}, "bound must be a finite number"),
        (two_cores(), explained | {"falls_at": 99}, "the curve is wrong"),
        (two_cores(), explained | {"alternatives": [["a"]]}, "an alternative is worse"),
    ]:
        verdict = verify(instance, answer)
        assert not verdict
        assert fault in verdict.fault


@pytest.mark.parametrize(
    ("question", "field", "expected"),
    [(defloc.cheapest, "status", ("feasible", "unknown")), (defloc.front, "complete", (False, False))],
)
def test_ctrl_c_and_the_time_limit_keep_what_there_is(question, field, expected):
    def stop(_):
        raise KeyboardInterrupt

    instance = hard_case().replace(budgets=[Budget("count", 40)], cores=[3601, 3000])
    cut, timed = question(instance, progress=stop, time_limit=24), question(instance, time_limit=0)
    assert (cut.interrupted, timed.interrupted) == (True, False)
    assert (getattr(cut, field), getattr(timed, field)) == expected
    assert verify(instance, cut, time_limit=0).value_confirmed


def test_the_commands_print_draw_and_write_what_verify_takes(cli):
    two_cores().write("case.json")
    assert "2 of the budget count" in cli("cheapest", "case.json", "-o", "plan.json").out
    assert "proved complete" in cli("front", "case.json", "-o", "front.json.gz", "--plot", "front.png").out
    out = cli("explain", "case.json", "plan.json", "--alternatives", 2, "-o", "why.json", "--plot", "why.svg").out
    plan = json.loads(Path("plan.json").read_text())["placement"]
    falls = min(Model(two_cores()).arrivals(tuple(plan))[core] for core in "xy")
    assert f"at alpha {float(falls):g}" in out
    assert cli("sweep", "case.json", "--target", 0, "-o", "sweep.json").code == 0
    for file in ("plan.json", "front.json.gz", "why.json", "sweep.json"):
        assert cli("verify", "case.json", file).out.splitlines()[-1].startswith("confirmed")
    assert (Path("front.png").read_bytes()[1:4], "<svg" in Path("why.svg").read_text()) == (b"PNG", True)
    assert json.loads(cli("cheapest", "case.json", "--value", 99, "--json").out)["status"] == "impossible"
    assert "did you mean 'count'" in cli("cheapest", "case.json", "--minimise", "cont").err


def test_every_answer_is_a_table_in_a_notebook_and_names_stay_text():
    names = ["r", "<b>$a$", "b", "c"]
    instance = line(nodes=names, edges=list(zip(names, names[1:], [2, 3, 4], strict=False)))
    result = defloc.solve(instance)
    answers = [result, defloc.evaluate(instance, result), defloc.sweep(instance), defloc.cheapest(instance, 7)]
    for answer in [*answers, defloc.front(instance), defloc.explain(instance, result)]:
        assert "&lt;b&gt;$a$" in answer._repr_html_()
    assert "route-lp" in defloc.bound(instance)._repr_html_()
