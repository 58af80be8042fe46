import json

import defloc
from cases import exact, hard_case, line, tiny_cases, valuer


def test_bounds_start_from_every_site_fortified_and_never_pass_the_optimum():
    tightened = 0
    for instance, optimum in tiny_cases():
        bounds = defloc.bound(instance)
        steps = [exact(step.bound) for step in bounds.steps]
        assert steps[0] == valuer(instance)(instance.sites)
        assert steps == sorted(steps, reverse=True)
        assert exact(bounds.bound) == steps[-1] >= optimum
        tightened += steps[-1] < steps[0]
    assert tightened > 5


def test_the_route_lp_worked_by_hand():
    # With alpha 14, keeping b out takes both a and b: 5 + 6 + 3 = 14 still reaches it, so nothing beats 4.
    # With alpha 13 both together stop the invader at a, but cost 7 of 5, and no fractions do better.
    assert [step.bound for step in defloc.bound(line(alpha=13)).steps][:2] == [7, 4]
    assert defloc.bound(line(alpha=14)).steps[0].bound == 4


def test_a_step_that_is_cut_short_says_so():
    bounds = defloc.bound(hard_case(), time_limit=0.2)
    assert [step.finished for step in bounds.steps] == [True] * (len(bounds.steps) - 1) + [False]


def test_the_command(cli):
    line(alpha=13).write("case.json")
    assert json.loads(cli("bound", "case.json", "--json").out)["bound"] == 4
    assert ["fortified", "7"] in [text.split()[:2] for text in cli("bound", "case.json").out.splitlines()]
