"""Checking a result's value, and then its bound."""

import math
from typing import TYPE_CHECKING, Any

from defloc_validation.checker.first_version import check_multipliers, first_rows
from defloc_validation.checker.problem import Problem, Refuted, Row, expect, named
from defloc_validation.checker.reproof import useful_rows
from defloc_validation.checker.timed import WorthProblem
from defloc_validation.checker.verification import Verification, built_of

if TYPE_CHECKING:
    from defloc import Result


def check_value(problem: Problem, result: "Result") -> None:
    built = built_of(problem, result.placement)
    value = problem.value(built)
    if value != problem.level(result.value):
        raise Refuted(f"the placement's value is {value / problem.value_unit:.15g}, not {result.value}")
    route = result.route
    if isinstance(problem, WorthProblem):
        lost = problem.lost(built)
        if result.lost is None or problem.level(result.lost) != lost:
            raise Refuted(f"the placement loses {lost / problem.value_unit:.15g}, not {result.lost}")
        expect(not route, "a result under the objective 'saved' has no route")
        return
    expect(getattr(result, "lost", None) is None, "only a result under the objective 'saved' states a loss")
    if named("the route", problem.route_cost, built, route) > (value if problem.by_delay else problem.alpha):
        raise Refuted(f"the route costs more than {'the value' if problem.by_delay else 'alpha'}")
    if route[0] not in problem.sources or route[-1] not in problem.goal(value).targets:
        raise Refuted("the route does not lead from a source to where the invader is stopped")


def check_status(result: "Result") -> None:
    if result.bound < result.value or result.status != ("optimal" if result.bound == result.value else "feasible"):
        raise Refuted("the status, the value and the bound disagree")
    if abs(result.gap - (result.bound - result.value) / (result.bound or 1)) > 1e-4:
        raise Refuted("the gap is not that of the value and the bound")


def check_bound(check: Verification, problem: Problem, bound: float, certificate: Any) -> None:
    """By the certificate as far as that goes, and afresh from there."""
    rows: list[Row] = []
    if certificate is not None:
        stated, version = certificate.get("bound"), certificate.get("version", 1)
        if type(version) is not int or version not in (1, 2, 3):
            raise Refuted("the certificate is of a version that this checker does not know; upgrade defloc")
        expect(
            max(version, 2) == problem.version, "the certificate is of a version that is for another kind of instance"
        )
        if not isinstance(stated, int | float) or not bound <= stated < math.inf or (version == 1 and stated != bound):
            raise Refuted("the certificate is for another bound")
        goal = problem.goal(problem.level(stated + 0))
        if version > 1:
            check.replay(problem, goal, certificate, f"the bound {stated}")
            check.certified = stated
        else:
            routes, bundles = first_rows(problem, certificate, goal)
            check.steps.append(
                f"checked the certificate's {len(routes):,} routes and {len(bundles):,} bundles against the network"
            )
            rows = [row for pair in routes for row in useful_rows(problem, *pair)] + bundles
            if certificate.get("multipliers") is not None:
                check_multipliers(problem, certificate["multipliers"], routes, bundles)
                check.steps.append("confirmed the bound from the certificate's multipliers, in exact fractions")
                check.certified = stated
    if certificate is None or check.certified is None or check.certified > bound:
        check.prove(problem, problem.goal(problem.level(bound)), rows, "the bound")
