"""The wrong answers and wrong verdicts that are collected beside the checkout."""

import json

import pytest

FALSE = ["sweep-needs-10", "sweep-needs-1", "sweep-needs-0", "sweep-unreachable", "explanation-alpha"]
FALSE += ["cheapest-unknown", "front-swapped"]


@pytest.mark.parametrize("name", FALSE)
def test_a_false_answer_is_refused(name, shared, cli):
    case = shared / "claims" / ("two.json" if name.startswith("front") else "line.json")
    assert cli("verify", case, shared / f"claims/{name}.json").code == 1


@pytest.mark.parametrize(
    ("command", "case", "expected"),
    [
        (["sweep", "--values", "0,5,10", "--target", 0], "line-delay", {"needed": 3, "needed_is_proved": True}),
        (["cheapest"], "line-delay", {"cost": 3}),
        (["cheapest"], "dear", {"status": "optimal"}),
        (["cheapest"], "tie", {"placement": ["a"], "value": 7}),
    ],
)
def test_an_answer_is_right_and_is_confirmed(command, case, expected, shared, cli, tmp_path):
    case = shared / f"claims/{case}.json"
    assert cli(command[0], case, *command[1:], "-o", "answer.json").code == 0
    assert json.loads((tmp_path / "answer.json").read_text()).items() >= expected.items()
    assert cli("verify", case, "answer.json").code == 0
