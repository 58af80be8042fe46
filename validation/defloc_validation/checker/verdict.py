"""Checking a result's value, and then its bound."""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any, cast

from defloc_validation.checker.first_version import check_multipliers, first_rows
from defloc_validation.checker.problem import Problem, Refuted, Row, exact, named
from defloc_validation.checker.replay import replay
from defloc_validation.checker.reproof import by_cpsat, by_highs, reprove, telling

if TYPE_CHECKING:
    from defloc import Bounds, Instance, Result


@dataclass(frozen=True)
class Verdict:
    value_confirmed: bool
    """True too where no value is claimed."""
    bound_confirmed: bool
    steps: list[str]
    """What was checked, and how."""
    fault: str | None
    """Why the result is refused, or could not be confirmed in time."""
    certified: float | None = None
    """The bound that the certificate proves with no solver, if there is one."""

    @property
    def confirmed(self) -> bool:
        return self.value_confirmed and self.bound_confirmed

    def __bool__(self) -> bool:
        return self.confirmed

    def to_dict(self) -> dict[str, Any]:
        return {"confirmed": self.confirmed, **asdict(self)}


def verify(
    instance: "Instance",
    result: "Result | Bounds",
    *,
    time_limit: float | None = 60,
    progress: Callable[[str], object] | None = None,
) -> Verdict:
    """Check a result, or what `defloc.bound` returns, independently.

    A certificate is replayed to its end. `time_limit` is for proving afresh a bound that has none. `progress` is
    told from time to time how far the check has got.
    """
    if not hasattr(instance, "nodes") or not hasattr(result, "certificate"):
        raise TypeError("verify takes what defloc.read() and defloc.read_result() return")
    steps: list[str] = []
    value_confirmed, certified = False, None
    try:
        if result.fingerprint and result.fingerprint != instance.fingerprint:
            raise Refuted("the result is for another instance; give the same network and options as when solving")
        problem = Problem(instance)
        if instance.resolution:
            steps.append(f"took the instance with its numbers rounded to {instance.resolution:f}")
        if hasattr(result, "placement"):
            _check_value(problem, cast("Result", result))
            steps.append("re-evaluated the placement, and checked its budgets and the invader's route")
        value_confirmed = True
        if hasattr(result, "placement"):
            _check_status(cast("Result", result))
        certified, rows = _check_certificate(problem, result, steps, progress or (lambda _: None))
        if certified is None or certified > result.bound:
            _prove_afresh(problem, result, rows, steps, math.inf if time_limit is None else time_limit)
    except Refuted as fault:
        return Verdict(value_confirmed, False, steps, str(fault))
    except (TimeoutError, ImportError) as error:
        why = f"in {time_limit:g} s" if isinstance(error, TimeoutError) else f"without a solver ({error})"
        part = "" if certified is None else f"; only {certified} is certified"
        return Verdict(True, False, steps, f"the bound was neither proved nor refuted {why}{part}", certified)
    return Verdict(True, True, steps, None, certified)


def _check_value(problem: Problem, result: "Result") -> None:
    built = set(result.placement)
    if len(built) < len(result.placement) or not built <= problem.sites:
        raise Refuted("the placement repeats a node, or uses one that is not a site")
    if not problem.affordable(built):
        raise Refuted("the placement breaks a budget")
    value = problem.value(built)
    if value != exact(result.value) * problem.unit:
        raise Refuted(f"the placement's value is {value / problem.unit:.15g}, not {result.value}")
    route = result.route
    if named("the route", lambda: problem.cost(route, built)) > problem.alpha:
        raise Refuted("the route costs more than alpha")
    if route[0] not in problem.sources or problem.to_core.get(route[-1]) != value:
        raise Refuted("the route does not lead from a source to where the invader is stopped")


def _check_status(result: "Result") -> None:
    if result.bound < result.value or result.status != ("optimal" if result.bound == result.value else "feasible"):
        raise Refuted("the status, the value and the bound disagree")
    if abs(result.gap - (result.bound - result.value) / (result.bound or 1)) > 1e-4:
        raise Refuted("the gap is not that of the value and the bound")


def _check_certificate(
    problem: Problem, result: "Result | Bounds", steps: list[str], progress: Callable[[str], object]
) -> tuple[float | None, list[Row]]:
    """The bound that the certificate proves, if any; else the rows that it offers to a fresh proof."""
    certificate = result.certificate
    if certificate is None:
        return None, []
    stated, version = certificate.get("bound"), certificate.get("version", 1)
    if type(version) is not int or version not in (1, 2):
        raise Refuted("the certificate is of a version that this checker does not know; upgrade defloc")
    if (
        not isinstance(stated, int | float)
        or not result.bound <= stated < math.inf
        or (version == 1 and stated != result.bound)
    ):
        raise Refuted("the certificate is for another bound")
    bound = exact(stated + 0) * problem.unit
    if version == 2:
        counts = replay(problem, certificate, bound, progress)
        rows = ", ".join(f"{counts[kind]:,} {kind}" for kind in ("count", "delay", "bundle", "cut") if counts[kind])
        steps.append(f"derived the certificate's rows from the network: {rows}")
        leaves = f"{counts['leaf']:,} leaves, which cover" if counts["branch"] else "one leaf, which covers"
        steps.append(
            f"confirmed the bound {stated} in exact integers, from the multipliers of {leaves} every placement"
        )
        return stated, []
    routes, bundles = first_rows(problem, certificate, bound)
    steps.append(f"checked the certificate's {len(routes):,} routes and {len(bundles):,} bundles against the network")
    if certificate.get("multipliers") is None:
        return None, [row for pair in routes for row in telling(problem, *pair)] + bundles
    check_multipliers(problem, certificate["multipliers"], routes, bundles)
    steps.append("confirmed the bound from the certificate's multipliers, in exact fractions")
    return stated, []


def _prove_afresh(
    problem: Problem, result: "Result | Bounds", rows: list[Row], steps: list[str], time_limit: float
) -> None:
    bound = exact(result.bound) * problem.unit
    if problem.value(problem.usable) <= bound:
        steps.append("confirmed the bound by evaluating every site built at once")
        return
    name, solver = ("HiGHS", by_highs) if getattr(result, "method", "") == "cpsat" else ("CP-SAT", by_cpsat)
    start = "those routes" if rows else "no certificate"
    reprove(problem, bound, rows, solver, time_limit)
    steps.append(f"proved the bound afresh with {name}, from {start}")
