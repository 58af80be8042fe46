import json

import pytest

import defloc
from compact_cases import solved_cases
from defloc.instance import network_of
from defloc_exact import reference_value
from defloc_exact.compact import cpsat, milp
from defloc_exact.compact.from_instance import safe_model
from defloc_exact.compact.model import Settings


@pytest.mark.parametrize("method", ["cpsat", "milp"])
def test_the_papers_case_with_tight_budgets_is_proved(method, shared):
    result = defloc.solve(defloc.read(shared / "cases/paper-tight.json"), method)
    assert (result.value, result.bound) == (136, 136)


def test_a_city_stopped_early_keeps_a_true_bound(shared):
    result = defloc.solve(defloc.read(shared / "cases/sydney.json"), "cpsat", time_limit=2)
    assert (result.status, result.stopped) == ("feasible", "time_limit")
    assert result.bound >= 6374


@pytest.mark.parametrize(("method", "first"), [("cpsat", 0), ("milp", 1)])
def test_the_shared_tiny_cases(method, first, shared, referee_fault):
    """The two methods share one formulation, so each takes every other case."""
    for text in (shared / "cases/tiny2.jsonl").read_text(encoding="utf-8").splitlines()[first::2]:
        case = json.loads(text)
        instance = defloc.Instance.from_dict(case["instance"])
        result = defloc.solve(instance, method, workers=1)
        assert result.value == result.bound == case["optimum"] == float(reference_value(instance, result.placement))
        assert referee_fault(case["instance"], result) is None


@pytest.mark.parametrize("method", ["cpsat", "milp"])
@pytest.mark.parametrize("size", [1, 10**11])
def test_the_methods_match_brute_force(method, size):
    for instance, optimum in solved_cases(size):
        result = defloc.solve(instance, method, workers=1)
        assert result.value == result.bound == optimum == reference_value(instance, result.placement)


@pytest.mark.parametrize("backend", [cpsat, milp])
def test_a_solver_out_of_time_claims_nothing(backend, tmp_path):
    """CP-SAT's bound reads 0 before its first solution, and PuLP 3 calls a time limit optimal."""
    instance = defloc.generate("grid", rows=20, budgets=5)
    data, reports = safe_model(network_of(instance), instance.directed, 10**5)[0], []
    for seconds in (0.001, 0.3):
        settings = Settings("HiGHS", seconds, 0, 1, [], str(tmp_path))
        assert not backend.solve(data, settings, lambda left=seconds: left, reports.append)
    assert all(report.bound > 0 for report in reports if report.bound is not None)
