"""`solve`: run a method under a deadline, and check what it found."""

import math
import platform
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache, partial
from importlib.metadata import version
from typing import Any, NamedTuple

from defloc.engine import methods
from defloc.engine.run import Run
from defloc.engine.supervision import Ending, begin, supervise
from defloc.instance import Instance
from defloc.kernels.arrays import Array
from defloc.kernels.dijkstra import FAR
from defloc.model.labels import Label
from defloc.model.timed import WorthNetwork
from defloc.result import Progress, Result
from defloc.support import interrupts
from defloc.support.arguments import whole

_LIBRARIES = ("numpy", "numba", "ortools", "pulp", "highspy")


class Snapshot(NamedTuple):
    """A run at one moment. Taking it evaluates nothing, so it is cheap on a network of any size."""

    point: Progress
    placement: Array
    bound: int  # a level
    statistics: dict[str, Any]
    settings: dict[str, Any]


def solve(
    instance: Instance,
    method: str | Callable[..., Any] = methods.DEFAULT,
    *,
    time_limit: float | None = 60,
    seed: int = 0,
    workers: int | None = None,
    start: Iterable[Label] = (),
    progress: Callable[[Progress], object] | None = None,
    max_evaluations: int | None = None,
    **options: Any,
) -> Result:
    """Find a placement for `instance`, and a bound on every placement.

    `method` is a name, "module:function", or a function from an instance to a placement; `options` go to
    it. `time_limit` is in seconds, not counting compilation; None lifts it. `seed` seeds every random choice.
    `workers` is the most threads to use, by default two where the machine has them. The result is never worse
    than the placement `start`. `progress` is called, on this thread, whenever the value or the bound moves.
    `max_evaluations` ends a method that evaluates placements after that many.

    Ctrl-C returns the best so far, with `stopped` set to "interrupted". If the method fails, the `SolverError`
    holds the best so far as its `result`.
    """
    found = methods.find(method)
    return run_method(instance, found, options, time_limit, seed, workers, start, max_evaluations, progress)


def run_method(
    instance: Instance,
    method: methods.Method,
    options: dict[str, Any],
    time_limit: float | None,
    seed: int,
    workers: int | None,
    start: Iterable[Label] = (),
    max_evaluations: int | None = None,
    progress: Callable[[Progress], object] | None = None,
    watch: Callable[[Snapshot], object] | None = None,
) -> Result:
    """As `solve`. The method's own thread calls `watch` at each change, so a crash straight after loses nothing."""
    options = method.settled(options, near=("time_limit", "seed", "workers", "start", "progress", "max_evaluations"))
    if max_evaluations is not None:
        method.traits.require_evaluating(method.name)
    most = FAR if max_evaluations is None else whole("max_evaluations", max_evaluations, 1, FAR - 1)
    run = begin(instance, time_limit, seed, workers, start, max_evaluations=most, traits=method.traits.under(options))
    settings = _settings(run, options)
    if watch:
        run.on_change = lambda: watch(Snapshot(run.trace[-1], run.placement, run.bound, dict(run.statistics), settings))
        run.notify()
    with interrupts.guarded():
        ending = supervise(run, partial(method.function, run, **options), progress)
        result = _result(run, method.name, settings, ending)
        late = interrupts.pressed() and not ending.failure  # A caller that loops must hear of this one too.
        return ending.deliver(replace(result, stopped="interrupted") if late else result)


def recovered(instance: Instance, method: str, last: Snapshot, trace: list[Progress]) -> Result:
    """The result of a run that was lost with its process, from its last snapshot and the points of them all."""
    run = begin(instance, None, 0, 1, ())
    run.offer(last.placement)
    run.prove(last.bound)
    result = _result(run, method, last.settings, Ending("failed"))
    return replace(result, trace=trace, seconds=last.point.seconds, statistics=last.statistics)


def _settings(run: Run, options: dict[str, Any]) -> dict[str, Any]:
    """The arguments of `solve` that repeat the run."""
    settings = {
        "time_limit": run.time_limit,
        "seed": run.seed,
        "workers": run.workers,
        "start": run.network.labels.of(run.start),
        **options,
        **({"max_evaluations": run.settings.max_evaluations} if run.settings.max_evaluations < FAR else {}),
    }
    return {name: _storable(each) for name, each in settings.items()}


def _result(run: Run, method: str, settings: dict[str, Any], ending: Ending) -> Result:
    """With the placement evaluated afresh."""
    instance, network, traits = run.instance, run.network, run.settings.traits
    placement, value, bound, trace = run.best()
    placement = run.tidied(placement)
    return Result(
        method=method,
        status="optimal" if value == bound else "feasible",
        stopped=ending.stopped,
        value=network.amount(network.value(placement)),
        bound=network.amount(bound),
        gap=0 if value == bound else (bound - value) / bound,
        lost=network.amount(network.at_risk - value) if isinstance(network, WorthNetwork) else None,
        placement=network.labels.of(placement),
        route=network.labels.of(node for node in network.route(placement) if node < network.nodes),
        certificate=run.certificate() if run.certificate and traits.certificate else None,
        instance=instance.name,
        fingerprint=run.fingerprint,
        resolution=instance.resolution,
        settings=settings,
        statistics=run.final_statistics | ({"overran": ending.overran} if traits.plain else {}),
        versions=dict(versions()),
        trace=trace,
        seconds=round(run.seconds, 6),
    )


def _storable(value: Any) -> Any:
    """A setting as JSON can hold it. A user's method may take anything."""
    if isinstance(value, list | tuple):
        return [_storable(each) for each in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value if isinstance(value, str | int | float | None) else repr(value)


@cache
def versions() -> dict[str, str]:
    libraries = {name: version(name) for name in _LIBRARIES}
    return {"defloc": version("defloc"), "python": platform.python_version(), **libraries}
