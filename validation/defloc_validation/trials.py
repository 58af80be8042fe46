"""One method on one instance with one seed: how `validate` and a study both run it, and judge it.

They differ in where it runs: a study uses a worker process, which `validate` cannot, since it takes any callable.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from defloc.engine import methods
from defloc.engine.traits import Traits
from defloc.instance import Instance
from defloc.result import Result
from defloc.solving import Snapshot, run_method
from defloc.support.arguments import whole

_ENDLESS = 10**12
UNANSWERED = "used up its evaluations before it had offered or returned a placement"


@dataclass(frozen=True, kw_only=True)
class Configuration:
    """A method with its options and its limits."""

    label: str
    method: str | Callable[..., Any]
    options: dict[str, Any]
    time_limit: float
    workers: int = 1
    max_evaluations: int | None = None
    use_time_limit: bool = False

    def run(self, instance: Instance, seed: int, watch: Callable[[Snapshot], object] | None = None) -> Result:
        found, options = methods.find(self.method), self.options
        if found.plain:
            found = replace(found, traits=replace(found.traits, restarted=self.use_time_limit))
        elif (self.max_evaluations or self.use_time_limit) and "iterations" in found.options:
            options = {"iterations": _ENDLESS} | options  # Otherwise it would stop with time or evaluations to spare.
        limits = self.time_limit, seed, self.workers
        return run_method(instance, found, options, *limits, max_evaluations=self.max_evaluations, watch=watch)


def evaluation_limit(given: Any) -> int | None:
    return None if given is None else whole("max_evaluations", given, 1, 10**15)


def evaluations_for(name: str, traits: Traits, own: int | None, shared: int | None) -> int | None:
    """A limit that all methods share passes over one that does not evaluate. A limit of its own is a mistake there."""
    if own:
        traits.require_evaluating(name)
    return own or shared if traits.evaluates else None


def uninterrupted(result: Result) -> Result:
    """Pass on the Ctrl-C that a solve has absorbed, so that it ends all that was to follow too."""
    if result.stopped == "interrupted":
        raise KeyboardInterrupt
    return result


def overran(result: Result) -> bool:
    """A function is not to blame if it was stopped because an offer of its met the bound, or was started again."""
    return bool(result.statistics.get("overran")) and result.stopped != "proved" and "restarts" not in result.statistics


def answered(result: Result) -> bool:
    """Whether a run that was cut short had reported anything. If not, its result says nothing of the method."""
    return len(result.trace) > 1 or "offers" in result.statistics


def unanswered(result: Result) -> bool:
    return "out_of_evaluations" in result.statistics and not answered(result)


def relative_gap(value: float, best: float) -> float:
    """How far a value is below the best, as a share of it."""
    return max(best - value, 0) / best if best else 0.0
