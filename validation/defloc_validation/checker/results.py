"""Checking a result, the answer of `bound`, and a run of a study."""

from fractions import Fraction
from typing import TYPE_CHECKING

from defloc_validation.checker.fields import Fields, shown
from defloc_validation.checker.problem import Node, Problem, Refuted, expect, named
from defloc_validation.checker.timed import WorthProblem, problem_of
from defloc_validation.checker.verification import Verification, built_of, expect_status, expect_value

if TYPE_CHECKING:
    from defloc import Instance

_GAP_TOLERANCE = Fraction(1, 10**4)
_STOPS = ("proved", "time_limit", "iterations", "interrupted", "failed")
_FAILURES = ("timeout", "memory", "crashed", "error")


def result(check: Verification, instance: "Instance", answer: Fields) -> None:
    # The resolution is of the file that was read: the same instance, saved and read again, has none.
    answer.no_claim("method", "seconds", "instance", "resolution", "settings", "statistics", "versions")
    check.distrusted = answer.take("method") if "method" in answer else ""
    problem, value = problem_of(instance), answer.number("value")
    built = built_of(problem, answer.labels("placement"))
    expect_value(problem, built, value)
    if isinstance(problem, WorthProblem):
        _check_loss(problem, built, answer)
    else:
        _check_route(problem, built, answer)
    last = "what it loses" if isinstance(problem, WorthProblem) else "the invader's route"
    check.steps.append(f"re-evaluated the placement, and checked its budgets and {last}")
    check.value_confirmed = True

    bound = answer.number("bound")
    expect_status(answer, value, bound)
    gap = (bound - value) / (bound or 1)
    expect(abs(answer.number("gap") - gap) <= _GAP_TOLERANCE, "the gap is not that of the value and the bound")
    expect(answer.word("stopped", *_STOPS) != "proved" or value == bound, "it stopped as proved, but has a gap")
    trace = answer.parts("trace") if "trace" in answer else []
    for point in trace:
        point.no_claim("seconds")
        expect(point.number("value") <= value, "the trace has a value above the placement's")
    _check_least(check, problem, [bound, *(point.number("bound") for point in trace)], answer)


def _check_loss(problem: WorthProblem, built: set[Node], answer: Fields) -> None:
    lost, stated = (
        Fraction(problem.lost(built), problem.value_unit),
        answer.number("lost") if "lost" in answer else None,
    )
    expect(lost == stated, f"the placement loses {shown(lost)}, not {shown(stated)}")
    expect(not answer.items("route"), "a result under the objective 'saved' has no route")


def _check_route(problem: Problem, built: set[Node], answer: Fields) -> None:
    expect("lost" not in answer or answer.is_null("lost"), "only a result under the objective 'saved' states a loss")
    route, value = answer.items("route"), int(problem.level(answer.number("value")))
    if named("the route", problem.route_cost, built, route) > (value if problem.by_delay else problem.alpha):
        raise Refuted(f"the route costs more than {'the value' if problem.by_delay else 'alpha'}")
    if route[0] not in problem.sources or route[-1] not in problem.goal(value).targets:
        raise Refuted("the route does not lead from a source to where the invader is stopped")


def bounds(check: Verification, instance: "Instance", answer: Fields) -> None:
    answer.no_claim("interrupted")
    check.value_confirmed = True
    bound = answer.number("bound")
    for step in answer.parts("steps"):
        step.no_claim("name", "seconds", "finished")
        expect(step.number("bound") >= bound, "a step has a lower bound than the best of them")
    _check_least(check, problem_of(instance), [bound], answer)


def _check_least(check: Verification, problem: Problem, stated: list[Fraction], answer: Fields) -> None:
    """If the least of these bounds holds, so do the others."""
    certified = check.bound(problem, min(stated), answer.certificate() if "certificate" in answer else None)
    if certified is not None:
        check.certified = int(certified) if certified.denominator == 1 else float(certified)


def run_status(run: Fields) -> Fields:
    """Check what a run says beside its result, and return that."""
    run.no_claim("key", "instance", "method", "seed", "time_limit", "seconds", "message", "machine")
    status = run.word("status", "optimal", "feasible", *_FAILURES)
    expect(not run.is_null("result"), "the run ended with no result")
    found = run.part("result")
    expect(status in (*_FAILURES, found.take("status")), "the run's status is not that of its result")
    return found
