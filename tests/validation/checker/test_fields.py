"""No claim is skipped: not one without its evidence, not a field that is never read, and not in an old file."""

import json
import math
from pathlib import Path

import pytest

import defloc
from cases import line
from defloc import Budget
from defloc_validation import verify
from defloc_validation.study.jobs import Record


def without(document, *names):
    return {name: each for name, each in document.items() if name not in names}


def first_sweep(points, **claims):
    """As the first release wrote one: the setting, the value and bound, and the placement of each point."""
    fields = ("setting", "value", "bound", "placement")
    rows = [dict(zip(fields, each, strict=True)) | {"seconds": 0} for each in points]
    rows = [each | {"status": "optimal" if each["value"] == each["bound"] else "feasible"} for each in rows]
    bare = {"parameter": "money", "interrupted": False, "target": None, "needed": None, "needed_is_proved": False}
    return bare | {"points": rows} | claims


@pytest.mark.parametrize(
    ("changes", "removed", "fault"),
    [
        ({"needed": 10}, ["short_at"], "'short_at' is missing"),
        ({"needed": 1, "short_at": 0}, ["placement"], "'placement' is missing"),
        ({"needed": 0, "placement": None, "short_at": None}, [], "must come together"),
        ({"needed": None, "placement": None}, [], "the point at 10 meets the target"),
        ({"short_at": None}, [], "no setting is shown to fall short"),
        ({"needed": 4, "placement": ["a"]}, [], "not for the next setting"),
        ({"needed": 3.4, "short_at": 2.5}, [], "not for the next setting"),
        ({"needed_is_proved": False, "short_at": 3, "certificate": None}, [], "the bound is false"),
        ({"target": None}, [], "with no target"),
        ({"best": True}, [], "the field 'best' is not one that this checker knows"),
    ],
)
def test_a_sweep_that_claims_more_than_it_shows_is_refused(changes, removed, fault):
    true = defloc.sweep(line(), settings=[0, 5, 10], target=0).to_dict()
    assert (true["needed"], true["short_at"]) == (3, 2)
    assert fault in verify(line(), without(true | changes, *removed)).fault


def test_the_fields_that_only_repeat_the_instance_are_checked():
    fork = line(cores=["b", "c"])
    front, explanation = defloc.front(fork).to_dict(), defloc.explain(line(), ["a"]).to_dict()
    assert "has the distances [7, 3], not [3, 7]" in verify(fork, front | {"cores": ["c", "b"]}).fault
    assert verify(line(cores=["c", "b"]), front)
    assert "alpha is not" in verify(line(), explanation | {"alpha": 99}).fault
    assert "is left out" in verify(line(), explanation | {"facilities": []}).fault


def test_an_old_sweep_is_proved_afresh():
    points = [(0, 0, 0, []), (3, 4, 4, ["b"]), (4, 7, 7, ["a"])]
    assert verify(line(), first_sweep(points, target=7, needed=4, needed_is_proved=True))
    assert verify(line(), first_sweep(points, target=0, needed=0, needed_is_proved=True))
    false = first_sweep([points[0], points[2]], target=4, needed=4, needed_is_proved=True)
    assert "the placement ['b'] has the value 4" in verify(line(), false).fault


def test_each_claim_that_time_does_not_decide_is_named():
    verdict = verify(line(alpha=13), first_sweep([(4, 4, 4, ["a"]), (6, 4, 5, ["a"])]), time_limit=0)
    assert (verdict.value_confirmed, verdict.bound_confirmed) == (True, False)
    assert verdict.fault.split("; ") == [
        f"the bound at money = {limit} was neither proved nor refuted in 0 s" for limit in (6, 4)
    ]


def test_a_run_cannot_be_optimal_beside_a_result_that_is_not(cli):
    line().write("case.json")
    guess = defloc.solve(line(), lambda _: [])
    Record("key", "line", "mine", 0, 1, "optimal", 0.1, guess).write("run.json")
    code, out, _ = cli("verify", "case.json", "run.json")
    assert (code, "the run's status is not that of its result" in out) == (1, True)


def test_a_field_of_the_users_own_in_a_result_is_named(cli):
    line().write("case.json")
    Path("result.json").write_text(json.dumps(defloc.solve(line()).to_dict() | {"by": "me"}))
    code, _, err = cli("verify", "case.json", "result.json")
    assert (code, "'by' is no field of defloc's" in err) == (0, True)


@pytest.mark.parametrize("number", [1e300, 10**400, math.inf, -math.inf, math.nan], ids=lambda each: str(each)[:6])
def test_no_number_gives_a_traceback(number, cli):
    line().write("case.json")
    answers = [defloc.solve(line()), defloc.bound(line()), defloc.cheapest(line()), defloc.explain(line(), ["a"])]
    for answer in [*answers, defloc.sweep(line(), "beta", [0, 9], target=7)]:
        for name, each in answer.to_dict().items():
            if type(each) in (int, float):
                Path("answer.json").write_text(json.dumps(answer.to_dict() | {name: number}))
                code = cli("verify", "case.json", "answer.json").code
                assert code or name == "seconds" or (name, number) == ("value_bound", 1e300) or "Bounds" in repr(answer)


def test_costs_that_add_up_to_over_fifteen_digits_are_confirmed():
    dear = line(budgets=[Budget("money", 1, [0, 4e14, 3e14, 6e14])], alpha=13, beta=3)
    found = defloc.cheapest(dear)
    assert (found.cost, found.placement) == (7e14, ["a", "b"])
    assert verify(dear, found, time_limit=0)
    assert verify(dear.replace(alpha=16), defloc.cheapest(dear.replace(alpha=16)), time_limit=0)


@pytest.mark.parametrize("keeps_certificate", [True, False])
def test_a_false_bound_on_the_value_of_the_cheapest_plans_is_refused(keeps_certificate):
    """The sites a and b cost the same. Either keeps the invader out, and they give 7 and 4."""
    instance = line(budgets=[defloc.Budget("money", 5, [0, 4, 4, 6])])
    answer = defloc.cheapest(instance).to_dict() | {"placement": ["b"], "value": 4}
    answer |= {} if keeps_certificate else {"value_certificate": None}
    assert verify(instance, answer | {"value_bound": 7})
    assert not verify(instance, answer | {"value_bound": 4})
