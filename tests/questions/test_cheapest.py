from fractions import Fraction

import pytest

import defloc
from cases import Model, exact, wider_case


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
        confirmed_with_no_solver(instance, found)
