import subprocess
import sys
import tempfile
from types import SimpleNamespace

import pytest

import defloc
from cases import brute_force, hard_case, line, tiny_cases
from compact_cases import OTHER_SOLVERS
from defloc_exact.compact import milp


@pytest.mark.parametrize("solver", OTHER_SOLVERS)
def test_other_solvers_agree_stop_on_time_and_leave_no_files(solver, tmp_path, monkeypatch):
    tmp_path /= "a folder with spaces"
    tmp_path.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    for instance, optimum in tiny_cases()[:12]:
        result = defloc.solve(instance, "milp", solver=solver.lower())
        assert result.value == result.bound == float(optimum)
    assert defloc.solve(hard_case(), "milp", solver=solver, time_limit=2).stopped == "time_limit"
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("status", "no_gap", "proved"), [("GapLimit", True, True), ("GapLimit", False, False), ("TimeLimit", True, False)]
)
def test_pulp_4s_gap_limit_is_a_proof_only_when_no_gap_was_allowed(status, no_gap, proved):
    outcome = SimpleNamespace(status=SimpleNamespace(name=status), has_solution=True)
    assert milp._verdict(None, outcome, no_gap) == (True, proved)


def test_a_solver_that_is_not_installed_is_refused():
    with pytest.raises(defloc.InputError, match=r"unknown MILP solver 'nonesuch'.*HiGHS"):
        defloc.solve(line(), "milp", solver="nonesuch")


def test_highs_takes_another_thread_count_in_the_same_process():
    instance = defloc.generate("grid", rows=3, facilities=2, beta=60)
    bounds = [defloc.solve(instance, "milp", workers=workers).bound for workers in (1, 2, 1)]
    assert bounds == [brute_force(instance)] * 3


def test_or_tools_can_be_imported_after_highs():
    """With releases of highspy before 1.16.1 it cannot."""
    command = [sys.executable, "-c", "import highspy, ortools.sat.python.cp_model"]
    assert subprocess.run(command, check=False).returncode == 0
