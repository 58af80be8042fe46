from fractions import Fraction

import pytest

import defloc
from cases import Model, exact, hard_case, line, wider_case


@pytest.mark.parametrize("seed", range(40))
def test_cheapest_matches_brute_force(seed, confirmed_with_no_solver):
    instance = wider_case(seed)
    model, budget = Model(instance), len(instance.budgets) - 1
    plans = [(model.value(plan), model.spent(plan, budget)) for plan in model.placements(unlimited=budget)]
    values = sorted({value for value, _ in plans})
    for wanted in [None, 0, values[len(values) // 2], values[-1], values[-1] + Fraction(1, 100)]:
        floor = exact(instance.alpha) if instance.objective == "delay" else 0
        costs = [cost for value, cost in plans if (value > floor if wanted is None else value >= wanted)]
        found = defloc.cheapest(instance, wanted and float(wanted), instance.budgets[budget].name, workers=1)
        assert found.status == ("optimal" if costs else "impossible")
        if costs:
            assert exact(found.cost) == exact(found.bound) == min(costs) == model.spent(found.placement, budget)
            assert model.allowed(found.placement, budget)
            assert exact(found.value) == exact(found.value_bound) == max(v for v, cost in plans if cost <= min(costs))
        confirmed_with_no_solver(instance, found)


def test_time_is_kept_back_for_the_value_where_the_cost_is_not_proved():
    instance = hard_case().replace(budgets=[defloc.Budget("count", 40)])
    found = defloc.cheapest(instance, 1, time_limit=2)
    assert found.value <= found.value_bound


def test_a_least_cost_that_a_float_cannot_hold_is_refused():
    nodes = list(range(14))
    costs = defloc.Budget("money", 1, 999_999_999.999999)
    instance = line(nodes=nodes, edges=[(at, at + 1, 1) for at in nodes[:-1]], sources=[0], cores=[13], budgets=[costs])
    with pytest.raises(defloc.InputError, match="over 15 digits"):
        defloc.cheapest(instance.replace(alpha=13 + 6 * 9 - 1))  # It takes 9 facilities.
