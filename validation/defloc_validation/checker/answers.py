"""Checking the answers of `cheapest`, `front`, `explain` and `sweep`, as documents.

Each check confirms the placements first, and yields. What it confirms after that is each claim of a proof.
"""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate
from typing import TYPE_CHECKING, Any

from defloc_validation.checker.problem import Goal, Node, Problem, candidates_of, exact, expect
from defloc_validation.checker.results import check_bound
from defloc_validation.checker.timed import WorthProblem, problem_of
from defloc_validation.checker.verification import Verification, built_of

if TYPE_CHECKING:
    from defloc import Instance

Document = Mapping[str, Any]
_ANY_RANGE = 10**40
_FINEST = Fraction(1, 10**6)


def _below(problem: Problem, value: float) -> Goal:
    """What a placement with at least this value achieves."""
    return problem.goal(math.ceil(problem.level(value)) - 1)


def _with(instance: "Instance", name: str, setting: float) -> Problem:
    """The problem with another limit on the budget of this name."""
    expect(name in [budget.name for budget in instance.budgets], f"the instance has no budget {name!r}")
    budgets = [replace(each, limit=setting) if each.name == name else each for each in instance.budgets]
    return problem_of(instance.replace(budgets=budgets))


def _costs(instance: "Instance", name: str) -> dict[Node, Fraction]:
    index, sites = [budget.name for budget in instance.budgets].index(name), set(instance.sites)
    cost: Any = instance.budgets[index].cost
    own = cost if isinstance(cost, tuple) else [cost] * len(instance.nodes)
    costs: dict[Node, Any] = dict(zip(instance.nodes, own, strict=True))
    costs |= {name: each.cost[index] for name, _, each in candidates_of(instance)}
    return {site: exact(each) for site, each in costs.items() if site in sites}


def cheapest(check: Verification, instance: "Instance", answer: Document) -> Iterator[None]:
    name, status, bound, cost = answer["budget"], answer["status"], answer["bound"], answer["cost"]
    costs = _costs(instance, name)
    rich = _with(instance, name, float(sum(costs.values())))

    def goal(problem: Problem) -> Goal:
        if answer["wanted"] is not None:
            return _below(problem, answer["wanted"])
        expect(not isinstance(rich, WorthProblem), "no value is wanted, and under the objective 'saved' no core falls")
        return problem.goal(problem.alpha if problem.by_delay else 0)

    if status in ("optimal", "feasible"):
        built = built_of(rich, answer["placement"])
        expect(rich.achieves(built, goal(rich)), "the placement does not have the value wanted")
        expect(rich.value(built) == rich.level(answer["value"]), "the placement has another value")
        expect(sum(costs[site] for site in built) == exact(cost), "the placement has another cost")
        expect(bound <= cost and (status == "optimal") == (bound == cost), "the status, cost and bound disagree")
        check.steps.append("re-evaluated the placement, and added up its cost")
    else:
        expect(status in ("impossible", "unknown") and cost is None, "the status and the cost disagree")
    yield
    if status == "impossible":
        check.rule_out(rich, goal(rich), answer["certificate"], "that no placement will do")
    elif bound > 0:
        grain = math.gcd(*(int(each / _FINEST) for each in costs.values())) * _FINEST or _FINEST
        poorer = _with(instance, name, float((math.ceil(exact(bound) / grain) - 1) * grain))
        check.rule_out(poorer, goal(poorer), answer["certificate"], f"that nothing below {bound} will do")


def front(check: Verification, instance: "Instance", answer: Document) -> Iterator[None]:
    expect(bool(instance.cores), "the instance has no cores")
    problem = problem_of(instance.replace(objective="standoff") if instance.objective == "saved" else instance)
    fields = [problem.distances([core]) for core in instance.cores]
    live = [index for index, field in enumerate(fields) if not field.keys().isdisjoint(instance.sources)]

    def in_units(distances: list[Any]) -> list[Any]:
        return [None if each is None else problem.ticks(each) for each in distances]

    points = []
    for point in answer["points"]:
        reached = problem.reached(built_of(problem, point["placement"]), problem.alpha)
        found = [min((field[node] for node in reached if node in field), default=None) for field in fields]
        expect(found == in_units(point["distances"]), f"{point['placement']} has other distances")
        points.append([found[index] or 0 for index in live])
    for at, one in enumerate(points):
        expect(not any(_covers(one, other) for other in points[:at] + points[at + 1 :]), "one point beats another")
    check.steps.append(f"re-evaluated the {len(points):,} placements, of which none beats another")
    yield
    corners = []
    for part in answer["certificate"] or ():
        beyond = in_units(part["beyond"])
        corners.append([-1 if beyond[index] is None else beyond[index] for index in live])
        near = zip(live, corners[-1], strict=True)
        goal = Goal({node for index, most in near for node, far in fields[index].items() if far <= most}, problem.alpha)
        check.rule_out(problem, goal, part["proof"], f"that no placement is beyond {part['beyond']}")
    if answer["complete"]:
        # A placement that no point equals or beats lies strictly beyond one of these, in every distance.
        lowest: set[tuple[int, ...]] = {(-1,) * len(live)}
        for point in points:
            passed = {low for low in lowest if all(a < b for a, b in zip(low, point, strict=True))}
            moved = {(*low[:at], point[at], *low[at + 1 :]) for low in passed for at in range(len(live))}
            lowest = (lowest - passed) | moved
            lowest = {low for low in lowest if not any(other != low and _covers(other, low) for other in lowest)}
        closed = all(any(_covers(corner, low) for corner in corners) for low in lowest)
        expect(closed, "the proofs leave room for another point")
        check.steps.append("confirmed that these proofs leave room for no other point")


def _covers(low: Any, high: Any) -> bool:
    return all(a <= b for a, b in zip(low, high, strict=True))


def explanation(check: Verification, instance: "Instance", answer: Document) -> Iterator[None]:
    problem = problem_of(instance)
    plan, value = set(answer["placement"]), problem.level(answer["value"])
    expect(plan <= problem.sites and problem.value(plan) == value, "the placement has another value")
    for each in answer["facilities"]:
        without = problem.value(plan - {each["site"]})
        expect(without == problem.level(each["value_without"]), f"the value without {each['site']!r} is wrong")
    endless = _with_closures_shut(problem)
    steps = _saved_by_alpha(endless, plan) if isinstance(endless, WorthProblem) else _nearest_by_alpha(endless, plan)
    falls_at = None if answer["falls_at"] is None else problem.ticks(answer["falls_at"])
    stated = [(problem.ticks(step["alpha"]), problem.level(step["value"])) for step in answer["curve"]]
    expect(stated == [*steps.items()], "the curve is wrong")
    expect(
        falls_at == (None if isinstance(problem, WorthProblem) or steps[max(steps)] else max(steps)),
        "the curve is wrong at its end",
    )

    def is_minimal(built: set[Node]) -> bool:
        return problem.value(built) >= value and all(problem.value(built - {site}) < value for site in built)

    others = [built_of(problem, each) for each in answer["alternatives"]]
    expect(all(map(is_minimal, others)), "an alternative is worse, or has an idle facility")
    expect(len({*map(frozenset, [plan, *others])}) == 1 + len(others), "an alternative is repeated")
    check.steps.append("re-evaluated the placement with and without each facility, its curve, and each alternative")
    yield
    known = [plan] * is_minimal(plan) + others
    if answer["complete"] and set() not in known:
        limits = [
            {"name": f"{answer['fingerprint']} {at}", "limit": len(each) - 1, "cost": dict.fromkeys(each, 1)}
            for at, each in enumerate(known)
        ]
        narrowed = problem_of(instance.replace(budgets=[*instance.budgets, *limits]))
        goal = _below(narrowed, answer["value"])
        check.rule_out(narrowed, goal, answer["certificate"], "that there is no other plan")


def _with_closures_shut(problem: Problem) -> Problem:
    """A closure's beta is beyond the instance's own range, and here beyond any."""
    if (closure := problem.instance.to_dict().get("closure")) is None:
        return problem
    shut = problem_of(problem.instance)
    shut.beta.update({site: 4 * _ANY_RANGE for site, beta in shut.beta.items() if beta == closure * shut.unit})
    return shut


def _nearest_by_alpha(problem: Problem, plan: set[Node]) -> dict[Any, Any]:
    steps: dict[int, int] = {}
    for node, cost in problem.reached(plan, _ANY_RANGE).items():
        if problem.to_core.get(node, math.inf) < next(reversed(steps.values()), math.inf):
            steps[cost] = problem.to_core[node]
    return steps


def _saved_by_alpha(problem: WorthProblem, plan: set[Node]) -> dict[Any, Any]:
    change: Counter[int] = Counter()
    for built, sign in ((set(), 1), (plan, -1)):
        for node, cost in problem.reached(built, _ANY_RANGE).items():
            change[cost] += sign * problem.worth[node]
    alphas = sorted(alpha for alpha in change if change[alpha] or not alpha)
    return dict(zip(alphas, accumulate(change[alpha] for alpha in alphas), strict=True))


def sweep(check: Verification, instance: "Instance", answer: Document) -> Iterator[None]:
    name, target, needed = answer["parameter"], answer["target"], answer["needed"]
    is_budget = answer.get("is_budget", name not in ("alpha", "beta"))
    sign = -1 if name == "alpha" and not is_budget else 1
    # A setting that changes the worth at risk tells nothing of the others.
    apart = instance.objective == "saved" and not is_budget and (name == "alpha" or bool(instance.existing))
    expect(not apart or (target is None and not answer["needed_is_proved"]), f"{name} has no threshold here")

    def at(setting: float) -> Problem:
        return _with(instance, name, setting) if is_budget else problem_of(instance.replace(**{name: setting}))

    def goal(problem: Problem) -> Goal:
        return _below(problem, target) if target else problem.goal(0)

    points = sorted(answer["points"], key=lambda point: -sign * point["setting"])
    for point in points:
        problem = at(point["setting"])
        found = problem.value(built_of(problem, point["placement"]))
        expect(found == problem.level(point["value"]), f"the value at {point['setting']} is wrong")
        expect((point["status"] == "optimal") == (point["value"] == point["bound"]), "a status is wrong")
    if answer.get("placement") is not None:
        problem = at(needed)
        expect(problem.achieves(built_of(problem, answer["placement"]), goal(problem)), "the plan misses the target")
    check.steps.append(f"re-evaluated the placement at each of {len(points):,} settings")
    yield
    proved = math.inf  # at a setting that is better for the defender, and so here too
    for point in points:
        if apart or point["bound"] < proved:
            check.certified, proved = None, point["bound"]
            check_bound(check, at(point["setting"]), proved, point.get("certificate"))
    check.certified = None
    if answer["needed_is_proved"] and (short := answer.get("short_at")) is not None:
        if needed is None:
            expect(sign * short >= sign * points[0]["setting"], "the proof is not for the best setting swept")
        else:
            step = Fraction(1, _scale(instance, name, is_budget))
            expect(sign * (exact(needed) - exact(short)) <= step, "the proof is not for the next setting")
        if not any(point["setting"] == short and (point["bound"] < target or not point["bound"]) for point in points):
            problem = at(short)
            check.rule_out(problem, goal(problem), answer["certificate"], f"that {short} falls short")
    elif answer["needed_is_proved"] and "short_at" in answer:
        expect(needed == 0 and sign > 0, "no setting is shown to fall short")


def _scale(instance: "Instance", name: str, is_budget: bool) -> int:
    """The power of ten that makes whole the numbers which the parameter is added to or compared with."""
    if is_budget:
        denominator = math.lcm(*(each.denominator for each in _costs(instance, name).values()))
        return int(next(10**places for places in range(7) if 10**places % denominator == 0))
    unit = problem_of(instance).unit
    return int(10 ** (len(str(unit)) - 1))


CHECKS = {"defloc-cheapest": cheapest, "defloc-front": front, "defloc-explanation": explanation, "defloc-sweep": sweep}
