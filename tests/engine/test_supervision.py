"""Failures lose nothing that was found."""

import contextlib
import json
import threading
from pathlib import Path

import psutil
import pytest

import defloc
from cases import hard_case, line
from defloc import SolverError
from defloc.engine.run import Run


def stumbles(run: Run):
    run.offer([2])
    raise OSError("the disk is gone")


@pytest.mark.parametrize("command", ["solve", "sweep"])
def test_a_failure_is_reported_after_what_was_found_is_printed_and_written(command, cli):
    line().write("case.json")
    more = ["--values", "5"] * (command == "sweep")
    code, out, err = cli(command, "case.json", "--method", f"{__name__}:stumbles", "--json", "-o", "out.json", *more)
    assert (code, err) == (1, "error: the method failed: OSError: the disk is gone\n")
    assert json.loads(Path("out.json").read_text()) == json.loads(out)
    assert json.loads(out).get("points", [json.loads(out)])[0]["placement"] == ["b"]


def test_a_killed_solver_leaves_the_best_so_far():
    instance = hard_case()
    start = defloc.solve(instance, "cover-tabu", iterations=2000)

    def kill_the_solver():
        while not done.wait(0.05):
            for child in psutil.Process().children():
                with contextlib.suppress(psutil.Error):
                    if "cpsat" in " ".join(child.cmdline()[1:]):
                        child.kill()

    done = threading.Event()
    threading.Thread(target=kill_the_solver).start()
    try:
        with pytest.raises(SolverError, match="process ended") as raised:
            defloc.solve(instance, "cpsat", start=start.placement)
    finally:
        done.set()
    assert raised.value.result.stopped == "failed"
    assert raised.value.result.value >= start.value > 0


def test_a_contradiction_carries_no_result_and_a_failing_callback_does():
    def liar(run: Run):
        run.prove(0)

    with pytest.raises(SolverError) as raised:
        defloc.solve(line(), liar, start=["b"])
    assert raised.value.result is None
    with pytest.raises(ZeroDivisionError) as raised:
        defloc.solve(line(), start=["b"], progress=lambda _: 1 / 0)
    assert raised.value.result.value >= 4
