"""`solve`: run a method under a deadline, and check what it found."""

import math
import os
import platform
import threading
from collections.abc import Callable, Iterable
from functools import cache, partial
from importlib.metadata import version
from typing import Any

import defloc
from defloc import methods
from defloc.arguments import real, whole
from defloc.errors import InputError
from defloc.instance import Instance, check_instance
from defloc.labels import Label
from defloc.response import evaluate, overspending, site_indices
from defloc.result import Progress, Result
from defloc.run import Run

THREAD_NAME = "defloc method"
_GRACE = 0.5  # Seconds that a halted method has to return. After that its best so far is used without it.
_PULSE = 0.05  # Some platforms deliver Ctrl-C only between waits.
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


def begin(instance: Instance, time_limit: float | None, seed: int, workers: int | None, start: Iterable[Label]) -> Run:
    """Check the settings that every method takes, and start the clock."""
    check_instance(instance)
    limit = math.inf if time_limit is None else real("the time limit", time_limit)
    workers = min(2, usable_cores()) if workers is None else whole("workers", workers, 1, 1024)
    sites = site_indices(instance, start, "start")
    if not instance._network.affordable(sites):
        raise InputError(f"the start {overspending(evaluate(instance, instance._labels.of(sites)))}")
    return Run(instance, limit, whole("the seed", seed), workers, sites)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def supervise(run: Run, work: Callable[[], None], progress: Callable[[Progress], object] | None) -> bool:
    """Do `work` on a thread of its own, leaving this one to keep time. Returns whether Ctrl-C ended it."""
    failures: list[BaseException] = []
    finished = threading.Event()
    reported = 0

    def guarded() -> None:
        try:
            work()
        except BaseException as error:
            failures.append(error)
        finished.set()
        run.changed.set()

    def report() -> None:
        nonlocal reported
        while progress and reported < len(run.trace):
            reported += 1
            progress(run.trace[reported - 1])

    thread = threading.Thread(target=guarded, name=THREAD_NAME, daemon=True)
    interrupted = False
    try:
        thread.start()
        while not finished.is_set() and not run.halt[0] and run.remaining > 0:
            run.changed.clear()
            report()
            if not finished.is_set():
                run.changed.wait(min(run.remaining, _PULSE))
    except KeyboardInterrupt:
        interrupted = True
    finally:
        run.halt[0] = 1
        interrupted |= _await(finished)
        run.close()
    if run.fault:
        raise run.fault
    in_time = finished.is_set()
    if in_time:
        thread.join()
    elif abandon := run.abandon:
        abandon()
    for failure in failures if in_time else ():
        if not isinstance(failure, KeyboardInterrupt):
            raise failure
        interrupted = True
    try:
        report()
    except KeyboardInterrupt:
        interrupted = True
    return interrupted


def _await(finished: threading.Event) -> bool:
    """Wait out the grace period. A second Ctrl-C here must not lose the result."""
    try:
        finished.wait(_GRACE)
    except KeyboardInterrupt:
        return True
    return False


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
    response = evaluate(instance, instance._labels.of(placement))
    settings = {
        "time_limit": run.time_limit,
        "seed": run.seed,
        "workers": run.workers,
        "start": instance._labels.of(run.start),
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
