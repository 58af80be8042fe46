"""Starting a run, and keeping its time while a method works on another thread."""

import ctypes
import math
import os
import threading
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, TypeVar

from defloc.engine.run import Run, RunSettings
from defloc.engine.traits import OUT_OF_TIME
from defloc.errors import InputError, SolverError
from defloc.instance import Instance, network_of
from defloc.model.labels import Label
from defloc.response import overspending, site_indices
from defloc.result import Progress
from defloc.support.arguments import real, whole

Answer = TypeVar("Answer")
THREAD_NAME = "defloc method"
_GRACE = 0.5  # Seconds that a halted method has to return. After that its best so far is used without it.
_PULSE = 0.05  # Some platforms deliver Ctrl-C only between waits.


class Ending(NamedTuple):
    stopped: str
    """As in a result."""
    overran: bool = False
    failure: BaseException | None = None

    def deliver(self, answer: Answer) -> Answer:
        """Return the answer, or raise the failure with the answer as its `result`."""
        if self.failure:
            vars(self.failure)["result"] = answer
            raise self.failure
        return answer


def begin(
    instance: Instance, time_limit: float | None, seed: int, workers: int | None, start: Iterable[Label], **more: Any
) -> Run:
    """Check the settings that every method takes, and start the clock. `more` is the rest of the `RunSettings`."""
    network = more.get("network") or network_of(instance)
    limit = math.inf if time_limit is None else real("the time limit", time_limit)
    workers = min(2, usable_cores()) if workers is None else whole("workers", workers, 1, 1024)
    sites = site_indices(network, start, "start")
    if not network.affordable(sites):
        raise InputError(f"the start {overspending(network, sites)}")
    return Run(instance, RunSettings(limit, whole("the seed", seed), workers, sites, **more))


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def supervise(
    run: Run,
    work: Callable[[], object],
    progress: Callable[[Progress], object] | None = None,
    pulse: Callable[[], None] = lambda: None,
) -> Ending:
    """Do `work` on a thread of its own, leaving this one to keep time. Only a contradiction or bad input is raised."""
    outcomes: list[object] = []
    finished = threading.Event()
    reported = 0

    def guarded() -> None:
        try:
            outcomes.append(work())
        except BaseException as error:
            outcomes.append(error)
        finished.set()
        run.changed.set()

    def report() -> None:
        nonlocal reported
        while progress and reported < len(run.trace):
            reported += 1
            progress(run.trace[reported - 1])

    def keep_time() -> None:
        thread.start()
        while not finished.is_set() and not run.halt[0] and run.remaining > 0:
            run.changed.clear()
            report()
            pulse()
            if not finished.is_set():
                run.changed.wait(min(run.remaining, _PULSE))

    thread = threading.Thread(target=guarded, name=THREAD_NAME, daemon=True)
    troubles = _attempt(keep_time)
    run.halt[0] = 1
    troubles += _attempt(lambda: finished.wait(_GRACE))  # A second Ctrl-C must not lose the result.
    run.close()
    if run.fault:
        raise run.fault
    outcome = outcomes[0] if (in_time := finished.is_set()) else None
    if in_time:
        thread.join()
    elif run.settings.traits.foreign:
        _unwind(thread)
    if isinstance(outcome, InputError) and len(run.trace) == 1:
        raise outcome
    if isinstance(outcome, BaseException):
        troubles.append(_as_ours(outcome))
    if all(isinstance(each, KeyboardInterrupt | SolverError) for each in troubles):
        troubles += _attempt(report)
    failure = next((each for each in troubles if not isinstance(each, KeyboardInterrupt)), None)
    if troubles or run.proved:
        return Ending("failed" if failure else "interrupted" if troubles else "proved", not in_time, failure)
    return Ending("time_limit" if outcome == OUT_OF_TIME or run.remaining == 0 else "iterations", not in_time)


def _attempt(step: Callable[[], object]) -> list[BaseException]:
    try:
        step()
    except BaseException as error:
        return [error]
    return []


def _as_ours(error: BaseException) -> BaseException:
    if isinstance(error, KeyboardInterrupt | SolverError):
        return error
    failure = SolverError(f"the method failed: {type(error).__name__}: {error}")
    failure.__cause__ = error
    return failure


def _unwind(thread: threading.Thread) -> None:
    """End a function that ignores its deadline, so that it does not slow down later runs.

    It takes effect at the next line of Python: a call into C is not interrupted.
    """
    if thread.is_alive():
        ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread.ident or 0), ctypes.py_object(SystemExit))
