"""Checking the answer of `cheapest`."""

import math
from fractions import Fraction
from typing import TYPE_CHECKING

from defloc_validation.checker.fields import Fields, shown
from defloc_validation.checker.problem import expect, prices
from defloc_validation.checker.timed import problem_of
from defloc_validation.checker.verification import Verification, built_of, expect_value

if TYPE_CHECKING:
    from defloc import Instance


def cheapest(check: Verification, instance: "Instance", answer: Fields) -> None:
    answer.no_claim("seconds", "interrupted")
    budget = answer.word("budget", *(each.name for each in instance.budgets))
    status = answer.word("status", "optimal", "feasible", "impossible", "unknown")
    wanted, costs = answer.number_or_null("wanted"), prices(instance, budget)
    rich = problem_of(instance, {budget: sum(costs.values(), Fraction())})
    goal, has_value_bound = rich.wanted(wanted), answer.take("version") != 1

    found = ["placement", "cost", "value", *["value_bound"] * has_value_bound]
    if status in ("optimal", "feasible"):
        built, cost, bound = built_of(rich, answer.labels("placement")), answer.number("cost"), answer.number("bound")
        expect(rich.achieves(built, goal), "the placement does not have the value wanted")
        expect_value(rich, built, answer.number("value"))
        expect(sum(costs[site] for site in built) == cost, "the placement has another cost")
        expect(bound <= cost and (status == "optimal") == (bound == cost), "the status, cost and bound disagree")
        check.steps.append("re-evaluated the placement, and added up its cost")
    else:
        for name in [*found, *["bound"] * (status == "impossible")]:
            expect(answer.is_null(name), f"an answer that is {status} has no {name}")
    check.value_confirmed = True

    if status == "impossible":
        check.rule_out(rich, goal, answer.certificate(), "the claim that no placement will do")
    elif bound := answer.number("bound"):
        poorer = problem_of(instance, {budget: _next_below(bound, [*costs.values()])})
        claim = f"the claim that nothing below {shown(bound)} will do"
        check.rule_out(poorer, poorer.wanted(wanted), answer.certificate(), claim)
    else:
        answer.no_claim("certificate")

    if has_value_bound and (most := answer.number_or_null("value_bound")) is not None:
        cost = answer.number("cost")
        expect(answer.number("value") <= most, "the value is above its bound")
        where = f" on the value at the cost {shown(cost)}"
        check.bound(problem_of(instance, {budget: cost}), most, answer.certificate("value_certificate"), where)
    elif has_value_bound:
        answer.no_claim("value_certificate")


def _next_below(amount: Fraction, costs: list[Fraction]) -> Fraction:
    """Every placement spends a multiple of the costs' greatest common divisor."""
    scale = math.lcm(*(each.denominator for each in costs))
    divisor = Fraction(math.gcd(*(int(each * scale) for each in costs)) or 1, scale)
    return (math.ceil(amount / divisor) - 1) * divisor
