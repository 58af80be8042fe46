"""`cheapest`, `front` and `explain` against brute force, and their certificates against the checker."""

import json
from fractions import Fraction
from pathlib import Path

import pytest

import defloc
from cases import Model, exact, hard_case, line, wider_case
from defloc import Budget
from defloc_validation import verify


def confirmed_with_no_solver(instance, answer):
    verdict = verify(instance, json.loads(json.dumps(answer.to_dict())), time_limit=0)
    assert verdict, verdict.fault


@pytest.mark.parametrize("seed", range(40))
def test_cheapest_matches_brute_force(seed):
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


@pytest.mark.parametrize("cores", [1, 2, 3])
def test_front_matches_brute_force(cores):
    sizes = []
    for seed in range(30):
        instance = wider_case(seed, cores=cores)
        model = Model(instance)
        every = {model.distances(plan) for plan in model.placements()}
        best = {
            one
            for one in every
            if not any(
                other != one and all((a or 0) <= (b or 0) for a, b in zip(one, other, strict=True)) for other in every
            )
        }
        found = defloc.front(instance, workers=1)
        stated = [tuple(None if each is None else exact(each) for each in point.distances) for point in found.points]
        assert (found.complete, len(stated), set(stated)) == (True, len(best), best)
        assert [model.distances(point.placement) for point in found.points] == stated
        assert all(model.allowed(point.placement) for point in found.points)
        confirmed_with_no_solver(instance, found)
        sizes.append(len(best))
    assert max(sizes) > 1 or cores == 1


@pytest.mark.parametrize("seed", range(40))
def test_explain_matches_brute_force(seed):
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
    three = {"cost": 3, "bound": 3, "placement": ["a", "b", "x"]}
    for instance, answer, fault in [
        (two_cores(), front | {"points": front["points"][:1]}, "room for another point"),
        (two_cores(), front | {"certificate": []}, "room for another point"),
        (two_cores(), front | {"points": front["points"] * 2}, "beats another"),
        (richer, front | {"fingerprint": ""}, "do not close"),
        (two_cores(), cheapest | three, "do not close"),
        (two_cores(), cheapest | three | {"certificate": None}, "the bound is false"),
        (two_cores(), cheapest | {"status": "impossible", "cost": None}, "do not close"),
        (two_cores(), cheapest | {"placement": ["a"]}, "does not have the value"),
        (two_cores(), cheapest | {"bound": "2"}, "malformed"),
        (two_cores(), explained | {"falls_at": 99}, "the curve is wrong"),
        (richer, explained | {"fingerprint": "", "placement": ["a", "b", "x"], "facilities": []}, ""),
    ]:
        verdict = verify(instance, answer)
        assert not verdict
        assert fault in verdict.fault


@pytest.mark.parametrize("question", [defloc.cheapest, defloc.front])
def test_ctrl_c_and_the_time_limit_keep_what_there_is(question):
    def stop(_):
        raise KeyboardInterrupt

    instance = hard_case().replace(budgets=[Budget("count", 40)], cores=[3601, 3000])
    cut, timed = question(instance, progress=stop, time_limit=48), question(instance, time_limit=0)
    assert (cut.interrupted, timed.interrupted) == (True, False)
    for answer, status in ((cut, "feasible"), (timed, "unknown")):
        assert answer.to_dict().get("status", status) == status
        assert not answer.to_dict().get("complete")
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
    assert Path("front.png").stat().st_size > 0 < Path("why.svg").stat().st_size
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
