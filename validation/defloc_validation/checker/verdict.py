"""`verify`: which check an answer gets, and the verdict."""

import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from defloc_validation.checker import results
from defloc_validation.checker.cheapest import cheapest
from defloc_validation.checker.explanation import explanation
from defloc_validation.checker.fields import Fields
from defloc_validation.checker.front import front
from defloc_validation.checker.problem import Refuted, expect
from defloc_validation.checker.sweep import is_first_sweep, sweep
from defloc_validation.checker.verification import Verification

if TYPE_CHECKING:
    from defloc import Instance

RESULT, RUN = "defloc-result", "defloc-run"
NEWEST = {RESULT: 3, RUN: 1, "defloc-cheapest": 2, "defloc-front": 1, "defloc-explanation": 2, "defloc-sweep": 1}
"""The latest version of each format."""
_CHECKS: dict[str, Callable[[Verification, "Instance", Fields], None]] = {
    RESULT: results.result,
    "defloc-cheapest": cheapest,
    "defloc-front": front,
    "defloc-explanation": explanation,
    "defloc-sweep": sweep,
}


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
    """Why the result is refused, or else each claim that could not be confirmed in time."""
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

    It is what `solve`, `bound`, `sweep`, `cheapest`, `front` or `explain` returned, or a run of a study, or the
    `to_dict` of any of them. A certificate is replayed to its end. `time_limit` is for proving afresh each bound that
    has none. `progress` is told from time to time how far the check has got.
    """
    is_answer = hasattr(result, "to_dict") and (hasattr(result, "certificate") or hasattr(result, "result"))
    if not hasattr(instance, "nodes") or not (is_answer or isinstance(result, Mapping)):
        raise TypeError("verify takes what defloc.read() and defloc.read_result() return")
    check = Verification(math.inf if time_limit is None else time_limit, progress or (lambda _: None))
    if instance.resolution:
        check.steps.append(f"took the instance with its numbers rounded to {instance.resolution:f}")
    try:
        _check(check, instance, result.to_dict() if is_answer else result)
    except Refuted as error:
        return Verdict(check.value_confirmed, False, check.steps, str(error))
    return Verdict(True, not check.undecided, check.steps, "; ".join(check.undecided) or None, check.certified)


def _check(check: Verification, instance: "Instance", document: Mapping[str, Any]) -> None:
    answer = whole = Fields(document)
    if is_first_sweep(document):
        expect("format" not in answer or answer.take("format") == "defloc-sweep", "the format is not a sweep's")
        sweep(check, instance, answer, is_first=True)
    elif "format" not in answer and "steps" in answer:
        _expect_fingerprint(instance, answer)
        results.bounds(check, instance, answer)
    else:
        if (kind := _format(answer, *NEWEST)) == RUN:
            kind = _format(answer := results.run_status(answer), RESULT)
        _expect_fingerprint(instance, answer)
        _CHECKS[kind](check, instance, answer)
    whole.finish()


def _format(answer: Fields, *kinds: str) -> str:
    kind, version = answer.word("format", *kinds), answer.take("version")
    expect(type(version) is int and 1 <= version <= NEWEST[kind], "the answer is of a version that is not known")
    return kind


def _expect_fingerprint(instance: "Instance", answer: Fields) -> None:
    """An answer need not say what it is for, since all else is checked on the instance given."""
    if "fingerprint" in answer and answer.take("fingerprint") not in (None, "", instance.fingerprint):
        point = ", and the setting of any --point" * ("facilities" in answer)
        raise Refuted(f"the result is for another instance; give the same network and options as when solving{point}")
