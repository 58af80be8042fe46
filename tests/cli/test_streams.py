import os
import subprocess
import sys
from pathlib import Path

import pytest

import defloc

SOLVE = ["solve", "example:valley", "--method", "random", "--iterations", "1", "-o", "result.json"]
needs_a_full_device = pytest.mark.skipif(not Path("/dev/full").exists(), reason="no /dev/full")


def command(arguments, folder, **streams):
    streams = {"stderr": subprocess.PIPE, **streams}
    done = subprocess.run([sys.executable, "-m", "defloc", *arguments], cwd=folder, text=True, check=False, **streams)
    return done.returncode, [line for line in (done.stderr or "").splitlines() if not line.startswith("note: ")]


@needs_a_full_device
@pytest.mark.parametrize("arguments", [["--version"], [*SOLVE, "--json"]])
def test_a_full_stdout_is_one_line_of_error_and_loses_no_file(arguments, tmp_path):
    with Path("/dev/full").open("w") as full:
        outcome = command(arguments, tmp_path, stdout=full)
    assert outcome == (2, ["error: cannot write to standard output: No space left on device"])
    assert (tmp_path / "result.json").exists() == ("-o" in arguments)


@needs_a_full_device
def test_a_full_stderr_keeps_the_exit_code(tmp_path):
    with Path("/dev/full").open("w") as full:
        assert command(["nonesuch"], tmp_path, stderr=full) == (2, [])


def test_a_reader_that_leaves_is_no_error(tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    assert command(SOLVE, tmp_path, stdout=writing) == (0, [])
    os.close(writing)
    assert defloc.read_result(tmp_path / "result.json").method == "random"


@pytest.mark.skipif(os.name == "nt", reason="needs preexec_fn")
def test_a_closed_stdout_is_an_error(tmp_path):
    outcome = command(["--version"], tmp_path, preexec_fn=lambda: os.close(1))
    assert outcome == (2, ["error: cannot write to standard output: Bad file descriptor"])


@pytest.mark.parametrize("error", [EOFError("Ran out of input"), BrokenPipeError(32, "Broken pipe")])
def test_a_failure_to_read_or_write_is_not_taken_for_ctrl_c(error, cli, monkeypatch):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr(defloc, "generate", fail)
    assert cli("generate", "tiny") == (1, "", f"error: reading or writing failed: {error}\n")
