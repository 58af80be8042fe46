"""What a method is allowed, in evaluations and in time. The suite and studies judge alike."""

from typing import Any

from defloc.engine.methods import Method
from defloc.result import Result

_ENDLESS = 10**12
UNANSWERED = "used up its evaluations before it had offered or returned a placement"


def lifted(method: Method, max_evaluations: int | None) -> dict[str, Any]:
    """The defaults under which a method of ours goes on until it has used its evaluations."""
    endless = max_evaluations and not method.plain and "iterations" in method.options
    return {"iterations": _ENDLESS} if endless else {}


def overran(result: Result) -> bool:
    """A function that was stopped because an offer of its met the bound has not broken its time limit."""
    return bool(result.statistics.get("overran")) and result.stopped != "proved"


def unanswered(result: Result) -> bool:
    """Whether a function was ended with nothing to show, so that the result says nothing of its quality."""
    return "out_of_evaluations" in result.statistics and "offers" not in result.statistics
