"""Certificates of version 1, which hold routes and bundles, and multipliers only if the proof did not branch."""

import math
from collections import Counter
from fractions import Fraction
from typing import Any

from defloc_validation.checker.problem import Goal, Node, Problem, Refuted, Row, expect, named
from defloc_validation.checker.rows import bundle_row, leg_of, route_rows


def first_rows(problem: Problem, certificate: dict[str, Any], goal: Goal) -> tuple[list[tuple[Row, Row]], list[Row]]:
    """The two rows of each route, and the row of each bundle."""

    def of_bundle(legs: Any) -> Row:
        expect(isinstance(legs, list), "is not a list of legs")
        return bundle_row(problem, [leg_of(problem, leg) for leg in legs], goal)

    routes, bundles = certificate.get("routes", []), certificate.get("bundles", [])
    expect(isinstance(routes, list) and isinstance(bundles, list), "the certificate's routes and bundles must be lists")
    return (
        [named(f"routes[{at}]", route_rows, problem, route, goal) for at, route in enumerate(routes)],
        [named(f"bundles[{at}]", of_bundle, legs) for at, legs in enumerate(bundles)],
    )


def check_multipliers(problem: Problem, multipliers: Any, routes: list[tuple[Row, Row]], bundles: list[Row]) -> None:
    """The rows, added up with these multipliers, must ask for more than building everything useful gives."""
    groups = {
        "count": [count for count, _ in routes],
        "delay": [delay for _, delay in routes],
        "bundles": bundles,
        "budgets": problem.budget_rows(),
    }
    rows = [row for group in groups.values() for row in group]
    factors = [factor for name, group in groups.items() for factor in _factors(multipliers, name, len(group))]
    scale = math.lcm(*(factor.denominator for factor in factors))
    total: Counter[Node] = Counter()
    rhs = 0
    for row, factor in zip(rows, factors, strict=True):
        if times := int(factor * scale):
            rhs += times * row.rhs
            total.update({site: times * each for site, each in row.coefficients.items()})
    expect(sum(max(each, 0) for each in total.values()) < rhs, "the certificate's multipliers do not prove the bound")


def _factors(multipliers: Any, name: str, count: int) -> list[Fraction]:
    factors = multipliers.get(name) if isinstance(multipliers, dict) else None
    if not isinstance(factors, list) or len(factors) != count:
        raise Refuted(f"the certificate needs a list of {count} multipliers for {name!r}")
    if not all(type(each) in (int, float) and 0 <= each < math.inf for each in factors):
        raise Refuted(f"the certificate's multipliers for {name!r} must be numbers of at least 0")
    return [Fraction(each) for each in factors]
