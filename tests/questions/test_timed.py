"""Each question where time matters, against brute force and the checker."""

import math

import pytest

import defloc
from cases import exact
from defloc import InputError
from defloc_validation import verify
from defloc_validation.suite.brute_force import BruteForce
from timed_cases import fire, timed_cases


def confirmed(instance, answer):
    verdict = verify(instance, answer, time_limit=0)
    assert verdict, verdict.fault
    return answer


def test_cheapest():
    for instance, model, optimum in timed_cases()[:16]:
        found = confirmed(instance, defloc.cheapest(instance, float(optimum), "b0"))
        enough = [each for each in model.placements({0: math.inf}) if model.value(each) >= optimum]
        assert (found.status, exact(found.cost)) == ("optimal", min(model.spent(each, 0) for each in enough))


def test_a_sweep_of_a_budget():
    for instance, model, _ in timed_cases()[:12]:
        every = model.placements({0: math.inf})
        for point in confirmed(instance, defloc.sweep(instance, "b0", [0, 2, 5])).points:
            best = max(model.value(each) for each in every if model.spent(each, 0) <= point.setting)
            assert exact(point.value) == exact(point.bound) == best


def test_the_worth_saved_rises_and_falls_with_alpha():
    found = confirmed(fire(), defloc.sweep(fire(), "alpha", [8, 12, 19]))
    assert [(point.value, point.bound) for point in found.points] == [(0, 0), (20, 20), (0, 0)]
    curve = confirmed(fire(), defloc.explain(fire(), ["crew at b"])).curve
    assert [(step.alpha, step.value) for step in curve] == [(0, 0), (9, 20), (19, 0)]


def test_explain_lists_every_other_plan():
    for instance, model, optimum in timed_cases()[:16]:
        result = defloc.solve(instance)
        found = confirmed(instance, defloc.explain(instance, result, alternatives=50))
        best = [set(each) for each in model.placements() if model.value(each) == optimum]
        minimal = {frozenset(each) for each in best if not any(other < each for other in best)}
        assert found.complete
        assert {*map(frozenset, [result.placement, *found.alternatives])} == minimal


def test_a_front_counts_late_facilities_whatever_the_objective():
    for instance, _, _ in timed_cases()[:8]:
        instance = instance.replace(cores=[5, 6])
        found = confirmed(instance, defloc.front(instance))
        best = BruteForce(instance.replace(objective="standoff", cores=[6])).optimum()
        assert found.complete
        assert max(exact(point.distances[1]) for point in found.points) == best


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (defloc.front, "this instance has none"),
        (defloc.cheapest, "give the value wanted"),
        (lambda instance: defloc.sweep(instance, "crews", target=0), "give a target above 0"),
        (lambda instance: defloc.sweep(instance, "alpha", target=5), "can rise or fall with alpha"),
    ],
)
def test_a_question_with_no_meaning_says_so(ask, message):
    with pytest.raises(InputError, match=message):
        ask(fire())
