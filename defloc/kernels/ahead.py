"""Compiling kernels ahead of their use, on other cores. numba compiles one at a time, so that takes other processes.

Each of them goes down the same list, and passes over what is in the cache or claimed by another.
"""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from importlib import import_module
from typing import Any, NamedTuple

from defloc.kernels.compiling import KERNELS, PUBLIC_ONLY, cache_of
from defloc.kernels.signatures import Signature, signature
from defloc.kernels.waiting import announcer

_MOST_PROCESSES = 8  # Each takes hundreds of MB, and more would only wait for the longest kernel.


class Job(NamedTuple):
    module: str
    name: str
    timed: bool

    @property
    def kernel(self) -> Any:
        return getattr(import_module(self.module), self.name)

    @property
    def signature(self) -> Signature:
        return signature(self.kernel.py_func, self.timed)

    @property
    def is_done(self) -> bool:
        return self.signature in self.kernel.overloads or (not PUBLIC_ONLY and self.is_kept)

    @property
    def is_kept(self) -> bool:
        return cache_of(self.kernel).has(self.signature)

    def compile(self) -> None:
        self.kernel.compile(self.signature)


_expected: set[Job] = set()
_started: set[Job] = set()


def jobs_in(modules: Iterable[str], timed: Iterable[bool]) -> list[Job]:
    """The kernels of these modules or packages, in that order, as far as they have been imported."""
    functions = [each.py_func for each in reversed(KERNELS)]  # A caller, which takes long, before its callees.
    found: dict[tuple[Any, Signature], Job] = {}
    for module in modules:
        for function in (each for each in functions if f"{each.__module__}.".startswith(f"{module}.")):
            for job in (Job(function.__module__, function.__name__, each) for each in timed):
                found.setdefault((job.kernel, job.signature), job)
    return list(found.values())


def anticipate(modules: Sequence[str], timed: bool, processes: int) -> None:
    """As soon as this process has to compile anything, start others on the kernels of these modules."""

    def begin() -> None:
        jobs = jobs_in(modules, [timed])
        start([job for job in jobs if not (job in _started or job.is_done)], processes)
        _started.update(jobs if processes else ())
        _expected.update(jobs)
        announcer.meanwhile, announcer.progress = lambda: _take_one(jobs), _progress

    announcer.at_next_compilation = begin


def _progress() -> str:
    done = sum(job.is_done for job in _expected)
    return f": {done} of at most {len(_expected)} parts are done" * (done < len(_expected))


def start(jobs: list[Job], processes: int) -> list[Any]:
    """The processes. They end with this one, if not before."""
    from defloc.support.processes import Child

    children = []
    with suppress(OSError):  # With nowhere to keep their work, or no way to start them, this one does it all.
        for job in jobs[: min(processes, _MOST_PROCESSES) * (not PUBLIC_ONLY)]:
            cache_of(job.kernel).writable_folder()
            children.append(Child(__name__))
            children[-1].send([*map(tuple, jobs)])
    return children


def _take_one(jobs: Iterable[Job]) -> bool:
    """Compile the first that is neither done nor claimed, if there is one."""
    for job in (each for each in jobs if not each.is_done):
        with cache_of(job.kernel).claimed(job.signature, 0) as is_free:
            if is_free:
                job.compile()
                return True
    return False


if __name__ == "__main__":
    from defloc.support.processes import connect

    receive, _ = connect()
    listed = (Job(*each) for each in receive())
    while _take_one(listed):
        pass
