"""`defloc compile`."""

import time

import click

from defloc.cli import display
from defloc.errors import InputError, quietly

_POLL = 1  # seconds


@click.command("compile")
@click.option("--processes", type=click.IntRange(1), metavar="N", help="How many to use.  [default: one for each core]")
def compile_all(processes: int | None) -> None:
    """Compile now what would otherwise be compiled on first use.

    Run it once in an image, or on a cluster. NUMBA_CACHE_DIR names the folder for the compiled code.
    """
    from defloc.engine.supervision import usable_cores
    from defloc.kernels import ahead
    from defloc.kernels.compiling import PUBLIC_ONLY, cache_of

    _import_kernels()
    started, jobs = time.monotonic(), ahead.jobs_in(["defloc_exact", "defloc"], timed=[False, True])
    wanted = [job for job in jobs if not job.is_done]
    with display.live_line("compiling") as show, quietly():
        children = ahead.start(wanted, processes or usable_cores())
        while any(child.alive for child in children):
            if show:
                show(f"{sum(job.is_done for job in jobs)} of {len(jobs)} parts")
            time.sleep(_POLL)
        for job in wanted:  # whatever those processes could not do
            if not job.is_done:
                job.compile()
    for job in () if PUBLIC_ONLY else wanted:
        if not job.is_kept:
            folder = cache_of(job.kernel).folders[0]
            raise InputError(f"{folder}: the compiled code cannot be kept here; NUMBA_CACHE_DIR names another folder")
    print(f"{len(jobs)} parts are ready; {len(wanted)} were compiled, in {time.monotonic() - started:.0f} s")


def _import_kernels() -> None:
    """Importing a module lists its kernels."""
    from importlib import import_module

    from defloc.engine.methods import installed

    for entry in installed().values():
        if entry.module.startswith(("defloc.", "defloc_exact.")):
            entry.load()
    for module in ("defloc.evaluator", "defloc.files.reading"):
        import_module(module)
