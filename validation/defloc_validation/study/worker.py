"""The process in which a study's runs take place."""

import json
import math
import shutil
import signal
import sys
import zlib
from functools import cache
from pathlib import Path
from typing import Any

import defloc
from defloc.engine import methods
from defloc.support.processes import connect
from defloc_validation.study.jobs import Code, Job

STARTED = "started"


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
            send(("memory" if out_of_memory else "error", message))
        _alarm(0)


def _describe(scratch: Path, method: str, code: Code) -> tuple[str, Any]:
    """The method's options, and the modules in the study's folder that loading it imports."""
    _install(code, scratch)
    before, folder = set(sys.modules), Path(code.folder)
    options = dict.fromkeys(methods.find(method).options)
    files = {}
    for name in set(sys.modules) - before:
        file = Path(getattr(sys.modules[name], "__file__", None) or "")
        if (
            file.is_relative_to(folder)
            and file.relative_to(folder).parts[0].partition(".")[0] == name.partition(".")[0]
        ):
            files[file.relative_to(folder).as_posix()] = file.read_bytes()
    return "done", (options, Code(code.folder, files))


def _run(scratch: Path, send: Any, job: Job, hard_limit: float) -> tuple[str, Any]:
    variant = job.variant
    _install(variant.code, scratch)
    instance = defloc.Instance.from_dict(json.loads(zlib.decompress(job.subject.document)))
    _warm_up(variant.method, variant.options.get("solver"))
    send(STARTED)
    _alarm(hard_limit + 10)  # Ends this process even if its parent has gone and the method holds the GIL.
    limits: dict[str, Any] = {"time_limit": variant.time_limit, "seed": job.seed, "workers": variant.workers}
    return "done", defloc.solve(instance, variant.method, **limits, **variant.options)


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
def _warm_up(method: str, solver: str | None) -> None:
    """Import and compile what a method needs, before any clock starts. A user's function is not called."""
    instance = defloc.generate("grid", rows=4, facilities=2)
    if methods.find(method).plain:
        defloc.evaluate(instance)
        return
    options: dict[str, Any] = {"iterations": 20} if "iterations" in methods.find(method).options else {}
    if solver:
        options["solver"] = solver
    defloc.solve(instance, method, **options)
    if method in ("auto", "cuts"):
        defloc.bound(defloc.generate("grid", rows=10))
    if method in ("auto", "cuts", "cover-tabu"):  # Only a hard case reaches the windows and the tree.
        defloc.solve(defloc.generate("grid", rows=30, budgets=3, spread=0.5), method, time_limit=1)


def _alarm(seconds: float) -> None:
    if hasattr(signal, "alarm"):
        signal.alarm(math.ceil(seconds))


if __name__ == "__main__":
    sys.dont_write_bytecode = True  # A cached copy can hide an edit to a user's module made within the same second.
    serve(Path(sys.argv[1]))
