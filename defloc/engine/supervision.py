"""Starting a run, and keeping its time while a method works on another thread."""

import math
import os
import threading
from collections.abc import Callable, Iterable

from defloc.engine.run import Run
from defloc.errors import InputError
from defloc.instance import Instance, network_of
from defloc.model.labels import Label
from defloc.response import evaluate, overspending, site_indices
from defloc.result import Progress
from defloc.support.arguments import real, whole

THREAD_NAME = "defloc method"
_GRACE = 0.5  # Seconds that a halted method has to return. After that its best so far is used without it.
_PULSE = 0.05  # Some platforms deliver Ctrl-C only between waits.


def begin(instance: Instance, time_limit: float | None, seed: int, workers: int | None, start: Iterable[Label]) -> Run:
    """Check the settings that every method takes, and start the clock."""
    network = network_of(instance)
    limit = math.inf if time_limit is None else real("the time limit", time_limit)
    workers = min(2, usable_cores()) if workers is None else whole("workers", workers, 1, 1024)
    sites = site_indices(instance, start, "start")
    if not network.affordable(sites):
        raise InputError(f"the start {overspending(evaluate(instance, network.labels.of(sites)))}")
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
