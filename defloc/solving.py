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
from defloc.engine.supervision import Ending, begin, supervise
from defloc.errors import InputError
from defloc.instance import Instance
from defloc.kernels.dijkstra import FAR
from defloc.model.labels import Label
from defloc.result import Progress, Result
from defloc.support.arguments import whole

_LIBRARIES = ("numpy", "numba", "ortools", "pulp", "highspy")
_WATCHING = 0.02  # the share of the time that may go into snapshots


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
    settings = {"time_limit": time_limit, "seed": seed, "workers": workers, "start": start}
    return carry_out(instance, method, options, **settings, max_evaluations=max_evaluations, progress=progress)  # type: ignore[arg-type]


def carry_out(
    instance: Instance,
    method: str | Callable[..., Any],
    options: dict[str, Any],
    *,
    time_limit: float | None,
    seed: int,
    workers: int | None,
    start: Iterable[Label] = (),
    max_evaluations: int | None = None,
    progress: Callable[[Progress], object] | None = None,
    watch: Callable[[Result], object] | None = None,
) -> Result:
    """As `solve`. `watch` is given the result so far, with no certificate, soon after each change."""
    found = methods.find(method)
    options = found.settled(options, near=("time_limit", "seed", "workers", "start", "progress", "max_evaluations"))
    if max_evaluations is not None and not found.traits.evaluates:
        raise InputError(f"{found.name} does not work by evaluating placements, so max_evaluations cannot limit it")
    most = FAR if max_evaluations is None else whole("max_evaluations", max_evaluations, 1, FAR - 1)
    run = begin(instance, time_limit, seed, workers, start, max_evaluations=most, traits=found.traits.under(options))
    seen, due = 1, 0.0

    def pulse() -> None:
        nonlocal seen, due
        if watch and len(run.trace) > seen and (started := run.seconds) >= due:
            seen = len(run.trace)
            watch(_result(run, found.name, options, Ending("failed")))
            due = started + (run.seconds - started) / _WATCHING

    ending = supervise(run, partial(found.function, run, **options), progress, pulse)
    return ending.deliver(_result(run, found.name, options, ending))


def _result(run: Run, method: str, options: dict[str, Any], ending: Ending) -> Result:
    """With the placement evaluated afresh."""
    instance, network, traits = run.instance, run.network, run.settings.traits
    placement, value, bound, trace = run.best()
    placement = network.trimmed(placement) if traits.trimmed and run.closed else placement
    settings = {
        "time_limit": run.time_limit,
        "seed": run.seed,
        "workers": run.workers,
        "start": network.labels.of(run.start),
        **options,
        **({"max_evaluations": run.settings.max_evaluations} if run.settings.max_evaluations < FAR else {}),
    }
    statistics = run.final_statistics if run.closed else dict(run.statistics)
    return Result(
        method=method,
        status="optimal" if value == bound else "feasible",
        stopped=ending.stopped,
        value=network.distance(network.value(placement)),
        bound=network.distance(bound),
        gap=0 if value == bound else (bound - value) / bound,
        placement=network.labels.of(placement),
        route=network.labels.of(node for node in network.route(placement) if node < network.nodes),
        certificate=run.certificate() if run.certificate and traits.certificate and run.closed else None,
        instance=instance.name,
        fingerprint=run.fingerprint,
        resolution=instance.resolution,
        settings={name: _storable(each) for name, each in settings.items()},
        statistics=statistics | ({"overran": ending.overran} if traits.foreign else {}),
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
    return {"defloc": defloc.__version__, "python": platform.python_version(), **libraries}
