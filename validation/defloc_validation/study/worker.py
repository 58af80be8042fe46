"""The process in which a study's runs take place."""

import math
import shutil
import signal
import sys
from functools import cache
from pathlib import Path
from typing import Any

import defloc
from defloc.engine import methods
from defloc.instance import network_of
from defloc.kernels.ahead import jobs_in
from defloc.model.timed import TimedNetwork
from defloc.support.processes import connect
from defloc_validation.study.jobs import REFUTED, STARTED, Code, Job, Outcome


def serve(scratch: Path) -> None:
    receive, send = connect(lambda: shutil.rmtree(scratch, ignore_errors=True))
    while True:
        request, *arguments = receive()
        try:
            send(_run(scratch, send, *arguments) if request == "run" else _describe(scratch, *arguments))
        except Exception as error:
            known = isinstance(error, defloc.InputError | defloc.SolverError)
            message = str(error) if known else f"{type(error).__name__}: {error}"
            out_of_memory = isinstance(error, MemoryError) or isinstance(error.__cause__, MemoryError)
            if isinstance(error, defloc.SolverError):
                send(error.result or REFUTED)
            send(Outcome("memory" if out_of_memory else "error", message))
        _alarm(0)


def _describe(scratch: Path, method: str, code: Code) -> Outcome:
    """The method's options, its traits, and the modules in the study's folder that loading it imports."""
    _install(code, scratch)
    before, folder = set(sys.modules), Path(code.folder)
    found = methods.find(method)
    files = {}
    for name in set(sys.modules) - before:
        file = Path(getattr(sys.modules[name], "__file__", None) or "")
        if file.is_relative_to(folder):
            relative = file.relative_to(folder)
            if relative.parts[0].partition(".")[0] == name.partition(".")[0]:
                files[relative.as_posix()] = file.read_bytes()
    return Outcome("done", (dict.fromkeys(found.options), found.traits, Code(code.folder, files)))


def _run(scratch: Path, send: Any, job: Job, hard_limit: float) -> Outcome:
    variant = job.variant
    _install(variant.code, scratch)
    instance = job.instance.read()
    _warm_up(variant.method, variant.options.get("solver"), isinstance(network_of(instance), TimedNetwork))
    send(STARTED)
    _alarm(hard_limit + 10)  # Ends this process even if its parent has gone and the method holds the GIL.
    return Outcome("done", variant.run(instance, job.seed, watch=send))


def _install(code: Code, scratch: Path) -> None:
    """Make a user's modules importable: in place if this machine has them, else from the job's copies."""
    folder = Path(code.folder)
    if not all((folder / name).is_file() and (folder / name).read_bytes() == text for name, text in code.files.items()):
        folder = scratch
        for name, text in code.files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(text)
    if code.folder and str(folder) not in sys.path:
        sys.path.insert(0, str(folder))


@cache
def _warm_up(method: str, solver: str | None, timed: bool) -> None:
    """Import and compile what a method needs, before any clock starts. A user's function is not called."""
    found, instance = methods.find(method), defloc.generate("grid", rows=4, facilities=2)
    modules = [defloc.Evaluator.__module__] if found.plain else found.traits.kernels[timed]
    for job in jobs_in([*modules, "defloc.kernels.invader", "defloc.kernels.dijkstra"], [timed]):
        job.compile()
    if found.plain:
        defloc.solve(instance, lambda _: [], workers=1)
        return
    options: dict[str, Any] = {"iterations": 20} if "iterations" in found.options else {}
    if solver:
        options["solver"] = solver
    defloc.solve(instance, method, workers=1, **options)


def _alarm(seconds: float) -> None:
    if hasattr(signal, "alarm"):
        signal.alarm(math.ceil(seconds))


if __name__ == "__main__":
    sys.dont_write_bytecode = True  # A cached copy can hide an edit to a user's module made within the same second.
    serve(Path(sys.argv[1]))
