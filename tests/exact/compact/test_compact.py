import subprocess
import sys
import tempfile
from types import SimpleNamespace

import highspy
import pulp
import pytest
from ortools.sat.python import cp_model

import defloc
import defloc_exact
from cases import brute_force, hard_case, line, tiny_cases
from defloc.instance import network_of
from defloc_exact.compact import cpsat, milp
from defloc_exact.compact.from_instance import safe_model
from defloc_exact.compact.lp_mps import export_model
from defloc_exact.compact.model import Settings

OTHER_SOLVERS = [name for name in pulp.listSolvers(onlyAvailable=True) if name not in ("HiGHS", "GLOP", "CLARABEL")]


@pytest.mark.parametrize("method", ["cpsat", "milp"])
@pytest.mark.parametrize(("case", "optimum"), [("paper", 161), ("paper-tight", 136)])
def test_the_papers_cases_are_proved(method, case, optimum, shared):
    result = defloc.solve(defloc.read(shared / f"cases/{case}.json"), method)
    assert (result.value, result.bound) == (optimum, optimum)


@pytest.mark.parametrize("method", ["cpsat", "milp"])
def test_a_city_stopped_early_keeps_a_true_bound(method, shared):
    result = defloc.solve(defloc.read(shared / "cases/sydney.json"), method, time_limit=2)
    assert (result.status, result.stopped) == ("feasible", "time_limit")
    assert result.bound >= 6374


@pytest.mark.parametrize("backend", [cpsat, milp])
def test_a_solver_out_of_time_claims_nothing(backend, tmp_path):
    """CP-SAT's bound reads 0 before its first solution, and PuLP 3 calls a time limit optimal."""
    instance = defloc.generate("grid", rows=15)
    data, reports = safe_model(network_of(instance), instance.directed, 10**5)[0], []
    for seconds in (0.001, 0.3):
        settings = Settings("HiGHS", seconds, 0, 1, [], str(tmp_path))
        assert not backend.solve(data, settings, lambda left=seconds: left, reports.append)
    assert all(report.bound > 0 for report in reports if report.bound is not None)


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


@pytest.mark.parametrize("order", ["highspy, ortools.sat.python.cp_model", "ortools.sat.python.cp_model, highspy"])
def test_the_solvers_import_in_either_order(order):
    assert subprocess.run([sys.executable, "-c", f"import {order}"], check=False).returncode == 0


def test_users_can_add_constraints():
    built = defloc_exact.build_cpsat(line())
    built.model.add(built.build["a"] == 0)
    solver = cp_model.CpSolver()
    solver.solve(built.model)
    assert built.placement(solver) == ["b"]

    built = defloc_exact.build_milp(line())
    built.problem += built.build["a"] == 0
    built.problem.solve(pulp.HiGHS(msg=False))
    assert (built.placement(), pulp.value(built.problem.objective)) == (["b"], -4)


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_an_exported_model_has_the_negated_optimum(suffix, tmp_path):
    names = ["r", "a + b <= 1\nEnd", "駅", "c"]
    awkward = line(nodes=names, edges=list(zip(names, names[1:], [2, 3, 4], strict=False)))
    for instance, optimum in [(awkward, 7), *tiny_cases()[:15]]:
        export_model(instance, tmp_path / f"model.{suffix}")
        highs = highspy.Highs()
        highs.silent()
        highs.readModel(str(tmp_path / f"model.{suffix}"))
        highs.run()
        assert highs.getObjectiveValue() == pytest.approx(-float(optimum))


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_an_export_keeps_every_digit(suffix, tmp_path, caplog):
    """The invader has a millionth to spare, and that is the thirteenth digit of the lengths."""
    edges = [["r", "a", 1_000_000.000001], ["a", "c", 299_999.999999]]
    money = {"name": "money", "limit": 98_765_432_109_876, "cost": 98_765_432_109_875}
    instance = line(nodes=["r", "a", "c"], edges=edges, alpha=1_300_001, beta=1, budgets=[money])
    export_model(instance, tmp_path / f"model.{suffix}")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / f"model.{suffix}"))
    model = highs.getLp()
    assert {2_000_000_000_002, 599_999_999_998, money["limit"]} <= set(model.row_upper_)
    assert {2_600_002_000_001, money["cost"]} <= set(model.a_matrix_.value_)
    assert "tolerances can give a false optimum" in caplog.text


def test_an_export_that_solvers_would_misread_is_refused(tmp_path):
    instance = line(edges=[["r", "a", 4e14], ["a", "b", 2e14], ["b", "c", 2e14]], alpha=7e14, beta=3e14)
    with pytest.raises(defloc.InputError, match="over 15 digits"):
        export_model(instance, tmp_path / "model.lp")
    assert not list(tmp_path.iterdir())
