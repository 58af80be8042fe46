"""`verify`: which check a claim gets, and the verdict."""

import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from defloc_validation.checker.answers import CHECKS
from defloc_validation.checker.problem import Refuted
from defloc_validation.checker.results import check_bound, check_status, check_value
from defloc_validation.checker.timed import problem_of
from defloc_validation.checker.verification import Verification

if TYPE_CHECKING:
    from defloc import Instance


@dataclass(frozen=True)
class Verdict:
    """What the checker found. It is true if all is confirmed."""

    value_confirmed: bool
    """True too where no value is claimed."""
    bound_confirmed: bool
    """Or whatever else is claimed as proved."""
    steps: list[str]
    """What was checked, and how."""
    fault: str | None
    """Why the result is refused, or could not be confirmed in time."""
    certified: float | None = None
    """The bound that the certificate proves with no solver, if there is one."""

    @property
    def confirmed(self) -> bool:
        """Whether both are."""
        return self.value_confirmed and self.bound_confirmed

    def __bool__(self) -> bool:
        return self.confirmed

    def to_dict(self) -> dict[str, Any]:
        """What `defloc verify --json` prints."""
        return {"confirmed": self.confirmed, **asdict(self)}


def verify(
    instance: "Instance", result: Any, *, time_limit: float | None = 60, progress: Callable[[str], object] | None = None
) -> Verdict:
    """Check `result` for `instance` independently.

    It is what `solve`, `bound`, `sweep`, `cheapest`, `front` or `explain` returned.
    A certificate is replayed to its end. `time_limit` is for proving afresh a bound that has none. `progress` is
    told from time to time how far the check has got.
    """
    if not hasattr(instance, "nodes") or not (isinstance(result, Mapping) or hasattr(result, "certificate")):
        raise TypeError("verify takes what defloc.read() and defloc.read_result() return")
    limit = math.inf if time_limit is None else time_limit
    check = Verification(limit, progress or (lambda _: None), getattr(result, "method", ""))
    document = result.to_dict() if getattr(result, "format", "") in CHECKS else result
    is_answer = isinstance(document, Mapping)
    try:
        if (document.get("fingerprint") if is_answer else result.fingerprint) not in (None, "", instance.fingerprint):
            raise Refuted("the result is for another instance; give the same network and options as when solving")
        if instance.resolution:
            check.steps.append(f"took the instance with its numbers rounded to {instance.resolution:f}")
        (_check_answer if is_answer else _check_result)(check, instance, document)
    except Refuted as error:
        return Verdict(check.value_confirmed, False, check.steps, str(error))
    except (TimeoutError, ImportError) as error:
        why = f"in {time_limit:g} s" if isinstance(error, TimeoutError) else f"without a solver ({error})"
        part = "" if check.certified is None else f"; only {check.certified} is certified"
        fault = f"the bound was neither proved nor refuted {why}{part}"
        return Verdict(True, False, check.steps, fault, check.certified)
    return Verdict(True, True, check.steps, None, check.certified)


def _check_result(check: Verification, instance: "Instance", result: Any) -> None:
    problem, has_value = problem_of(instance), hasattr(result, "placement")
    if has_value:
        check_value(problem, result)
        last = "what it loses" if instance.objective == "saved" else "the invader's route"
        check.steps.append(f"re-evaluated the placement, and checked its budgets and {last}")
    check.value_confirmed = True
    if has_value:
        check_status(result)
    check_bound(check, problem, result.bound, result.certificate)


def _check_answer(check: Verification, instance: "Instance", answer: Mapping[str, Any]) -> None:
    try:
        for _ in CHECKS[answer["format"]](check, instance, answer):
            check.value_confirmed = True
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
        raise Refuted(f"the answer is malformed: {type(error).__name__}: {error}") from None
