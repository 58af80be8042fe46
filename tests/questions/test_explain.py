from fractions import Fraction

import pytest

import defloc
from cases import Model, exact, wider_case


@pytest.mark.parametrize("seed", range(40))
def test_explain_matches_brute_force(seed, confirmed_with_no_solver):
    instance = wider_case(seed)
    model = Model(instance)
    plans = model.placements()
    plan = max(plans, key=model.value) if seed % 3 else plans[len(plans) // 2]
    value, found = model.value(plan), defloc.explain(instance, plan, alternatives=100, workers=1)

    def less(built, site):
        return [each for each in built if each != site]

    assert {each.site: exact(each.value_without) for each in found.facilities} == {
        site: model.value(less(plan, site)) for site in plan
    }
    for alpha in [cost + shift for cost in model.arrivals(plan).values() for shift in (0, Fraction(1, 1000))]:
        stated = [exact(step.value) for step in found.curve if exact(step.alpha) <= alpha][-1]
        assert stated == model.standoff(plan, alpha)
        assert (stated == 0) == (alpha >= exact(found.falls_at))
    lean = {
        frozenset(each)
        for each in plans
        if model.value(each) >= value and all(model.value(less(each, site)) < value for site in each)
    }
    assert (found.complete, len(found.alternatives)) == (True, len(lean - {frozenset(plan)}))
    assert {*map(frozenset, found.alternatives)} == lean - {frozenset(plan)}
    confirmed_with_no_solver(instance, found)
