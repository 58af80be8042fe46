"""Doing one job in a worker process, under hard limits on time and memory."""

import atexit
import dataclasses
import os
import platform
import shutil
import signal
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import psutil

from defloc.engine import methods
from defloc.engine.supervision import usable_cores
from defloc.engine.traits import Traits
from defloc.errors import InputError
from defloc.result import Progress, Result
from defloc.solving import Snapshot, recovered
from defloc.support.processes import Child, Ended
from defloc_validation.study.jobs import REFUTED, STARTED, Code, Job, Outcome, Record, Variant
from defloc_validation.trials import UNANSWERED, answered, overran, unanswered

_POLL = 0.05
_PREPARATION = 900  # seconds for importing, compiling and loading the instance
_MEGABYTE = 2**20
_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")


class TooFewCores(InputError):
    """A run's times would be recorded for more workers than it really had."""


def check_cores(variant: Variant, cores: int, place: str) -> None:
    if variant.workers > cores:
        raise TooFewCores(f"{variant.label} asks for {variant.workers} workers; {place} has {cores} cores")


class _Worker(Child):
    def __init__(self, threads: int) -> None:
        self.threads = threads
        self._latest: Snapshot | Result | None = None
        self._trace: dict[Progress, None] = {}  # A snapshot may repeat the point of the one before.
        self._scratch = Path(tempfile.mkdtemp(prefix="defloc-"))
        with (self._scratch / "output.log").open("wb") as log:
            environment = dict.fromkeys(_THREAD_VARIABLES, str(threads))
            super().__init__("defloc_validation.study.worker", str(self._scratch), environment=environment, log=log)

    def ask(
        self, request: tuple[Any, ...], seconds: float, megabytes: float, cancelled: threading.Event | None = None
    ) -> tuple[str, Any, float]:
        """The outcome's kind, its content, and the seconds since the run proper began."""
        self._latest, self._trace = None, {}
        self.send(request)
        started, allowed = time.monotonic(), float(_PREPARATION)
        measured = started
        while True:
            message = self.receive(_POLL)
            spent = (now := time.monotonic()) - started
            if isinstance(message, Ended):
                return "crashed", self._crash_message(message.code), spent
            if isinstance(message, Outcome):
                return message.kind, message.content, spent
            self._take(message)
            if message == STARTED:
                started, allowed = now, seconds
            elif message is not None and now < measured + _POLL:
                continue
            elif spent > allowed:
                return "timeout", f"killed after {spent:.1f} s", spent
            elif (used := self._megabytes()) > megabytes:
                return "memory", f"killed at {used:,.0f} MB, over the limit of {megabytes:,.0f}", spent
            elif cancelled and cancelled.is_set():
                raise KeyboardInterrupt
            measured = now

    def salvaged(self, job: Job) -> Result | None:
        """The best that a failed run had reported, once this worker has been killed."""
        while (message := self.receive(0)) is not None:
            self._take(message)
        if not isinstance(last := self._latest, Snapshot):
            return last
        if len(self._trace) == 1 and "offers" not in last.statistics:  # Spare the work of reading the instance.
            return None
        return recovered(job.instance.read(), job.variant.method, last, list(self._trace))

    def _take(self, message: object) -> None:
        if isinstance(message, Snapshot):
            self._trace[message.point] = None
        if isinstance(message, Snapshot | Result):
            self._latest = message
        elif message == REFUTED:
            self._latest = None

    def kill(self) -> None:
        super().kill()
        shutil.rmtree(self._scratch, ignore_errors=True)

    def _megabytes(self) -> float:
        used = 0
        for process in self.family():
            with suppress(psutil.Error):
                used += process.memory_info().rss
        return used / _MEGABYTE

    def _crash_message(self, code: int) -> str:
        cause = f"signal {-code} ({signal.strsignal(-code)})" if code < 0 else f"exit code {code}"
        words = ""
        with suppress(OSError), (self._scratch / "output.log").open("rb") as log:
            log.seek(max(0, log.seek(0, os.SEEK_END) - 300))
            words = " ".join(log.read().decode(errors="replace").split())
        return f"the process ended with {cause}" + (f"; its last output: {words}" if words else "")


_turn, _free_cores = threading.Lock(), threading.Semaphore(usable_cores())
_idle: list[_Worker] = []
_idle_lock = threading.Lock()


@contextmanager
def _cores(count: int) -> Iterator[None]:
    """Lends out this machine's cores, first come first served, so that runs never share one."""
    with _turn:
        for _ in range(count):
            _free_cores.acquire()
    try:
        yield
    finally:
        _free_cores.release(count)


def execute(job: Job, cancelled: threading.Event | None = None) -> Record:
    """Do a job. Whatever befalls it becomes its record.

    A worker is used again only after one of our own methods has ended well in it: a user's function gets a new
    process for every run, so nothing that it leaves behind can touch another.
    """
    variant = job.variant
    check_cores(variant, usable_cores(), "this machine")
    share = variant.workers / usable_cores()
    megabytes = variant.memory_limit or 0.8 * share * psutil.virtual_memory().total / _MEGABYTE
    ours = ":" not in variant.method
    seconds = 1.1 * variant.time_limit + 3  # Then a run that has ignored its own limit is killed.
    with _cores(variant.workers):
        if cancelled and cancelled.is_set():
            raise KeyboardInterrupt
        worker = (_reused(variant.workers) if ours else None) or _Worker(variant.workers)
        kind = ""
        try:
            kind, content, spent = worker.ask(("run", job, seconds), seconds, megabytes, cancelled)
        finally:
            if kind == "done" and ours and "overran" not in content.statistics:
                _idle.append(worker)
            else:
                worker.kill()
    return _record(job, kind, content, spent, worker)


def _record(job: Job, kind: str, content: Any, seconds: float, worker: _Worker) -> Record:
    names: dict[str, Any] = {"instance": job.instance.name, "method": job.variant.method}
    if kind != "done":
        kept, names["stopped"] = worker.salvaged(job), "failed"
    elif overran(content):
        kept, kind, content = content, "timeout", "it did not return within its time limit"
    elif unanswered(content):
        kept, kind, content = None, "error", f"it {UNANSWERED}"
    else:
        result = dataclasses.replace(content, **names)
        return job.record(result.status, result.seconds, result=result, machine=machine())
    result = dataclasses.replace(kept, **names) if kept and answered(kept) else None
    return job.record(kind, seconds, result=result, message=content, machine=machine())


def _reused(threads: int) -> _Worker | None:
    with _idle_lock:
        for worker in _idle:
            if worker.threads == threads and worker.alive:
                _idle.remove(worker)
                return worker
    return None


@atexit.register
def dismiss_workers() -> None:
    with _idle_lock:
        while _idle:
            _idle.pop().kill()


def describe(method: str, folder: Path) -> tuple[dict[str, Any], Traits, Code]:
    """A method's options, traits and modules. Importing a user's can crash or hang, so a worker does that."""
    if ":" not in method:
        found = methods.find(method)
        return found.options, found.traits, Code()
    worker = _Worker(1)
    try:
        kind, content, _ = worker.ask(("describe", method, Code(str(folder))), 0, float("inf"))
    finally:
        worker.kill()
    if kind != "done":
        raise InputError(content if kind == "error" else f"cannot load the method {method!r}: {content}")
    return content[0], content[1], content[2]


@cache
def machine() -> dict[str, Any]:
    processor = platform.processor() or platform.machine()
    with suppress(OSError, StopIteration):
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        processor = next(line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    memory = round(psutil.virtual_memory().total / 2**30, 1)
    return {"processor": processor, "cores": usable_cores(), "memory_gb": memory, "system": platform.system()}
