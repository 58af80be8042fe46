"""Checking the answer of `explain`."""

import math
from collections import Counter
from fractions import Fraction
from itertools import accumulate
from typing import TYPE_CHECKING

from defloc_validation.checker.fields import Fields, labels
from defloc_validation.checker.problem import Node, Problem, exact, expect
from defloc_validation.checker.timed import WorthProblem, problem_of
from defloc_validation.checker.verification import Verification, built_of, expect_value, sites_of

if TYPE_CHECKING:
    from defloc import Instance

_ANY_RANGE = 10**40


def explanation(check: Verification, instance: "Instance", answer: Fields) -> None:
    problem, value = problem_of(instance), answer.number("value")
    plan = sites_of(problem, answer.labels("placement"))  # It need not be affordable.
    expect_value(problem, plan, value)
    alpha = None if instance.alpha is None else exact(instance.alpha)
    expect(answer.number_or_null("alpha") == alpha, "alpha is not the instance's")
    _check_facilities(problem, plan, answer)
    _check_curve(problem, plan, answer)

    def is_minimal(built: set[Node]) -> bool:
        level = problem.level(value)
        return problem.value(built) >= level and all(problem.value(built - {site}) < level for site in built)

    others = [built_of(problem, labels(each, "an alternative")) for each in answer.items("alternatives")]
    expect(all(map(is_minimal, others)), "an alternative is worse, or has an idle facility")
    expect(len({*map(frozenset, [plan, *others])}) == 1 + len(others), "an alternative is repeated")
    check.steps.append("re-evaluated the placement with and without each facility, its curve, and each alternative")
    check.value_confirmed = True

    known = [plan] * is_minimal(plan) + others
    if answer.flag("complete") and set() not in known:  # Beside building nothing, any plan has a facility to spare.
        narrowed, claim = problem_of(instance, excluded=known), "the claim that there is no other plan"
        check.rule_out(narrowed, narrowed.wanted(value), answer.certificate(), claim)
    else:
        answer.no_claim("certificate")


def _check_facilities(problem: Problem, plan: set[Node], answer: Fields) -> None:
    rows = [(each.label("site"), each.number("value_without")) for each in answer.parts("facilities")]
    listed, values = {site for site, _ in rows}, [without for _, without in rows]
    expect(len(listed) == len(rows) and listed <= plan, "a facility is repeated, or is not the plan's")
    expect(answer.flag("interrupted") or listed == plan, "a facility of the plan is left out")
    for site, without in rows:
        expect_value(problem, plan - {site}, without, f"the value without {site!r}")
    expect(values == sorted(values), "the facilities do not have the most needed first")


def _check_curve(problem: Problem, plan: set[Node], answer: Fields) -> None:
    endless = _with_closures_shut(problem)
    steps = _saved_by_alpha(endless, plan) if isinstance(endless, WorthProblem) else _nearest_by_alpha(endless, plan)
    curve = [(Fraction(alpha, problem.unit), Fraction(value, problem.value_unit)) for alpha, value in steps.items()]
    stated = [(step.number("alpha"), step.number("value")) for step in answer.parts("curve")]
    expect(stated == curve, "the curve is wrong")
    falls_at = None if isinstance(problem, WorthProblem) or curve[-1][1] else curve[-1][0]
    expect(answer.number_or_null("falls_at") == falls_at, "the curve is wrong at its end")


def _with_closures_shut(problem: Problem) -> Problem:
    """A closure's beta is beyond the instance's own range, and here beyond any."""
    if (closure := problem.instance.to_dict().get("closure")) is None:
        return problem
    shut = problem_of(problem.instance)
    shut.beta.update({site: 4 * _ANY_RANGE for site, beta in shut.beta.items() if beta == closure * shut.unit})
    return shut


def _nearest_by_alpha(problem: Problem, plan: set[Node]) -> dict[int, int]:
    steps: dict[int, int] = {}
    for node, cost in problem.reached(plan, _ANY_RANGE).items():
        if problem.to_core.get(node, math.inf) < next(reversed(steps.values()), math.inf):
            steps[cost] = problem.to_core[node]
    return steps


def _saved_by_alpha(problem: WorthProblem, plan: set[Node]) -> dict[int, int]:
    change: Counter[int] = Counter()
    for built, sign in ((set(), 1), (plan, -1)):
        for node, cost in problem.reached(built, _ANY_RANGE).items():
            change[cost] += sign * problem.worth[node]
    alphas = sorted(alpha for alpha in change if change[alpha] or not alpha)
    return dict(zip(alphas, accumulate(change[alpha] for alpha in alphas), strict=True))
