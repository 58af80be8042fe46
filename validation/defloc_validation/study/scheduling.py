"""Where jobs run: on this machine, or on a Dask cluster. Both hand over each record as it finishes."""

import queue
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any, TypeVar

from defloc.engine.supervision import usable_cores
from defloc.errors import InputError, SolverError
from defloc_validation.study.isolation import TooFewCores, check_cores, dismiss_workers, execute
from defloc_validation.study.jobs import Job, Record

_CONNECTING = 10  # seconds
_POLL = 0.1  # On Windows, Ctrl-C is delivered only between waits.
Item = TypeVar("Item")


def run_locally(jobs: list[Job], keep: Callable[[Record], None], processes: int | None) -> None:
    cores = usable_cores()
    for job in jobs:
        check_cores(job.variant, cores, "this machine")
    cancelled = threading.Event()
    finished: queue.SimpleQueue[Future[Record]] = queue.SimpleQueue()
    threads = ThreadPoolExecutor(min(processes or cores, cores))
    try:
        for job in jobs:
            threads.submit(execute, job, cancelled).add_done_callback(finished.put)
        for _ in jobs:
            keep(_next(finished).result())
    finally:
        cancelled.set()
        threads.shutdown(cancel_futures=True)  # Quick: every thread polls `cancelled`, or waits for one that does.
        dismiss_workers()
        while not finished.empty():
            if not (future := finished.get()).cancelled() and not future.exception():
                keep(future.result())


def run_on_cluster(jobs: list[Job], keep: Callable[[Record], None], address: str) -> None:
    """Dask gives the jobs of a worker that dies to another, and gives up on one that has lost several.

    A machine hands back a job that asks for more cores than it has, and the job then goes to those that have enough.
    """
    try:
        import distributed
    except ImportError:
        raise InputError("a scheduler needs Dask: install defloc with its extra [dask]") from None
    try:
        client = distributed.Client(address, timeout=_CONNECTING, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"cannot connect to the scheduler {address}: {error}") from None
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
    waiting: dict[Any, Job] = {}

    def submit(batch: list[Job]) -> None:
        """Before any worker has joined, as in a batch system's queue, nothing is known of their cores."""
        answers = client.run(usable_cores, on_error="ignore") if any(j.variant.workers > 1 for j in batch) else {}
        for job in batch if answers else ():
            check_cores(job.variant, max(answers.values()), "the cluster's largest machine")
        for job in batch:
            able = [worker for worker, cores in answers.items() if cores >= job.variant.workers]
            only = {"workers": able, "allow_other_workers": True} if len(able) < len(answers) else {}
            waiting[future := client.submit(execute, job, pure=False, **only)] = job
            future.add_done_callback(finished.put)

    with client:
        submit(jobs)
        while waiting:
            job = waiting.pop(future := _next(finished))
            try:
                record = future.result()
            except TooFewCores:
                submit([job])
                continue
            except distributed.KilledWorker:
                record = job.record("crashed", 0, message="every Dask worker that took this run died")
            except Exception as error:
                raise SolverError(f"the cluster failed: {error!r}; is defloc installed on every worker?") from None
            keep(record)
            future.release()


def _next(finished: queue.SimpleQueue[Item]) -> Item:
    while True:
        with suppress(queue.Empty):
            return finished.get(timeout=_POLL)
