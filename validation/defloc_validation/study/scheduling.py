"""Where jobs run: on this machine, or on a Dask cluster. Both hand over each record as it finishes."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, as_completed

from defloc.engine.supervision import usable_cores
from defloc.errors import InputError, SolverError
from defloc_validation.study.isolation import dismiss_workers, execute
from defloc_validation.study.jobs import Job, Record

_CONNECTING = 10  # seconds


def run_locally(jobs: list[Job], keep: Callable[[Record], None], processes: int | None) -> None:
    cores = usable_cores()
    for job in jobs:
        if job.variant.workers > cores:
            raise InputError(
                f"{job.variant.label} asks for {job.variant.workers} workers; this machine has {cores} cores"
            )
    cancelled = threading.Event()
    threads = ThreadPoolExecutor(min(processes or cores, cores))
    try:
        for future in as_completed([threads.submit(execute, job, cancelled) for job in jobs]):
            keep(future.result())
    finally:
        cancelled.set()
        threads.shutdown(cancel_futures=True)
        dismiss_workers()


def run_on_cluster(jobs: list[Job], keep: Callable[[Record], None], address: str) -> None:
    """Dask gives the jobs of a worker that dies to another, and gives up on one that has lost several."""
    try:
        import distributed
    except ImportError:
        raise InputError("a scheduler needs Dask: install defloc with its extra [dask]") from None
    try:
        client = distributed.Client(address, timeout=_CONNECTING, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"cannot connect to the scheduler {address}: {error}") from None
    with client:
        waiting = {client.submit(execute, job, pure=False): job for job in jobs}
        for future in distributed.as_completed(list(waiting), loop=client.loop):
            job = waiting.pop(future)
            try:
                record = future.result()
            except distributed.KilledWorker:
                record = job.record("crashed", 0, message="every Dask worker that took this run died")
            except Exception as error:
                raise SolverError(f"the cluster failed: {error!r}; is defloc installed on every worker?") from None
            keep(record)
            future.release()
