"""`solve`: run a method under a deadline, and check what it found."""

import math
import platform
from collections.abc import Callable, Iterable
from functools import cache, partial
from importlib.metadata import version
from typing import Any

import defloc
from defloc.engine import methods
from defloc.engine.run import Run
from defloc.engine.supervision import begin, supervise
from defloc.instance import Instance, network_of
from defloc.model.labels import Label
from defloc.response import evaluate
from defloc.result import Progress, Result

_LIBRARIES = ("numpy", "numba", "ortools", "pulp", "highspy")


def solve(
    instance: Instance,
    method: str | Callable[..., Any] = methods.DEFAULT,
    *,
    time_limit: float | None = 60,
    seed: int = 0,
    workers: int | None = None,
    start: Iterable[Label] = (),
    progress: Callable[[Progress], object] | None = None,
    **options: Any,
) -> Result:
    """Find a placement, and a bound on every placement.

    `method` is a name, "module:function", or a function from an instance to a placement; `options` go to
    it. `time_limit` is in seconds, not counting compilation; None lifts it. `workers` is the most threads
    to use, by default two where the machine has them. The result is never worse than `start`. `progress` is
    called, on this thread, whenever the value or the bound moves. Ctrl-C returns the best so far, with
    `stopped` set to "interrupted".
    """
    found = methods.find(method)
    options = found.settled(options, near=("time_limit", "seed", "workers", "start", "progress"))
    run = begin(instance, time_limit, seed, workers, start)
    interrupted = supervise(run, partial(found.function, run, **options), progress)
    return conclude(run, found.name, options, interrupted)


def conclude(run: Run, method: str, options: dict[str, Any], interrupted: bool) -> Result:
    """The result of a closed run, with its placement evaluated afresh."""
    instance = run.instance
    if interrupted:
        stopped = "interrupted"
    elif run.proved:
        stopped = "proved"
    else:
        stopped = "time_limit" if run.out_of_time or run.remaining == 0 else "iterations"
    placement = run.network.trimmed(run.placement) if run.trim else run.placement
    response = evaluate(instance, network_of(instance).labels.of(placement))
    settings = {
        "time_limit": run.time_limit,
        "seed": run.seed,
        "workers": run.workers,
        "start": network_of(instance).labels.of(run.start),
        **options,
    }
    return Result(
        method=method,
        status="optimal" if run.proved else "feasible",
        stopped=stopped,
        value=response.value,
        bound=run.network.distance(run.bound),
        gap=0 if run.proved else (run.bound - run.value) / run.bound,
        placement=response.placement,
        route=response.route,
        certificate=run.evidence() if run.evidence and run.certify else None,
        instance=instance.name,
        fingerprint=run.fingerprint,
        resolution=instance.resolution,
        settings={name: _storable(value) for name, value in settings.items()},
        statistics=run.final_statistics,
        versions=dict(versions()),
        trace=list(run.trace),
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
    return {"defloc": defloc.__version__, "python": platform.python_version(), **libraries}
