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
from defloc.kernels import ahead
from defloc.model.labels import Label
from defloc.model.timed import TimedNetwork
from defloc.response import overspending, site_indices
from defloc.result import Progress
from defloc.support import interrupts
from defloc.support.arguments import real, whole

Answer = TypeVar("Answer")
THREAD_NAME = "defloc method"
_GRACE = 0.5  # Seconds that a halted method has to return. After that its best so far is used without it.
_POLL = 0.05  # Some platforms deliver Ctrl-C only between waits.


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


def checked_settings(time_limit: float | None, seed: int, workers: int | None) -> tuple[float, int, int]:
    """The settings that every method takes, with None replaced by what it stands for."""
    limit = math.inf if time_limit is None else real("the time limit", time_limit)
    workers = min(2, usable_cores()) if workers is None else whole("workers", workers, 1, 1024)
    return limit, whole("the seed", seed), workers


def begin(
    instance: Instance, time_limit: float | None, seed: int, workers: int | None, start: Iterable[Label], **more: Any
) -> Run:
    """Check the settings and the start, and start the clock. `more` is the rest of the `RunSettings`."""
    network, settings = more.get("network") or network_of(instance), checked_settings(time_limit, seed, workers)
    sites = site_indices(network, start, "start")
    if not network.affordable(sites):
        raise InputError(f"the start {overspending(network, sites)}")
    chosen, timed = RunSettings(*settings, sites, **more), isinstance(network, TimedNetwork)
    if modules := chosen.traits.kernels[timed]:
        ahead.anticipate(modules, timed, usable_cores() - 1 if chosen.workers > 1 else 0)
    return Run(instance, chosen)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def supervise(run: Run, work: Callable[[], object], progress: Callable[[Progress], object] | None = None) -> Ending:
    """Do `work` on a thread of its own, leaving this one to keep time. Only a contradiction or bad input is raised.

    The caller is `guarded` until it has built its answer.
    """
    interrupts.defer()
    supervisor = _Supervisor(run, work, progress)
    errors = _attempt(supervisor.keep_time)
    run.halt[0] = 1
    errors += _attempt(lambda: supervisor.finished.wait(_GRACE))
    errors += [KeyboardInterrupt()] * interrupts.pressed()
    run.close()
    if run.fault:
        raise run.fault
    outcome, overran = supervisor.collect()
    if isinstance(outcome, InputError) and len(run.trace) == 1:
        raise outcome
    if isinstance(outcome, BaseException):
        errors.append(_as_ours(outcome))
    if all(isinstance(each, KeyboardInterrupt | SolverError) for each in errors):  # Else `progress` itself has failed.
        errors += _attempt(supervisor.report)
    failure = next((each for each in errors if not isinstance(each, KeyboardInterrupt)), None)
    if errors or run.proved:
        return Ending("failed" if failure else "interrupted" if errors else "proved", overran, failure)
    return Ending("time_limit" if outcome == OUT_OF_TIME or run.remaining == 0 else "iterations", overran)


class _Supervisor:
    def __init__(self, run: Run, work: Callable[[], object], progress: Callable[[Progress], object] | None) -> None:
        self._run, self._progress, self._reported = run, progress, 0
        self._thread = threading.Thread(target=self._work, args=[work], name=THREAD_NAME, daemon=True)
        self._outcome: object = None
        self.finished = threading.Event()

    def _work(self, work: Callable[[], object]) -> None:
        try:
            self._outcome = work()
        except BaseException as error:
            self._outcome = error
        self.finished.set()
        self._run.changed.set()

    def keep_time(self) -> None:
        """Start the method, and report its progress until it returns or must."""
        run = self._run
        self._thread.start()
        while not self.finished.is_set() and not run.halt[0] and run.remaining > 0 and not interrupts.pressed():
            run.changed.clear()
            self.report()
            if not self.finished.is_set():
                run.changed.wait(min(run.remaining, _POLL))

    def report(self) -> None:
        while self._progress and self._reported < len(self._run.trace):
            self._reported += 1
            self._progress(self._run.trace[self._reported - 1])

    def collect(self) -> tuple[object, bool]:
        """What the method returned or raised, and whether it is still running instead."""
        if self.finished.is_set():
            self._thread.join()
            return self._outcome, False
        if self._run.settings.traits.plain:
            _unwind(self._thread)
        return None, True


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
