"""The solvers' process: it takes a model and settings, and sends reports and then whether it finished a proof."""

import shutil
import sys
import time
from importlib import import_module

from defloc.errors import InputError, SolverError
from defloc.support.processes import connect


def serve(backend: str) -> None:
    folder = ""
    receive, send = connect(lambda: shutil.rmtree(folder, ignore_errors=True))
    try:
        module = import_module(f"defloc_exact.compact.{backend}")
    except ImportError as error:
        send(SolverError(f"the solver cannot be imported: {error}"))
        return
    send("ready")
    while True:
        data, settings = receive()
        deadline, folder = time.monotonic() + settings.seconds, settings.folder
        try:
            send(module.solve(data, settings, lambda end=deadline: max(end - time.monotonic(), 0.01), send))
        except InputError as error:
            send(error)
        except Exception as error:
            send(SolverError(f"{settings.solver or 'CP-SAT'} failed: {type(error).__name__}: {error}"))


if __name__ == "__main__":
    serve(sys.argv[1])
