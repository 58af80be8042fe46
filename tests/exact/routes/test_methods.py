import json
import os

import pytest

import defloc
from cases import binding_case
from defloc_exact.routes import prover, root
from defloc_exact.routes.samples import bare_tree
from defloc_validation import verify


@pytest.mark.parametrize("seed", range(int(os.environ.get("DEFLOC_AGREEMENT_CASES", 16))))
def test_route_generation_agrees_with_the_compact_model(seed):
    instance = binding_case(seed)
    expected = defloc.solve(instance, "cpsat", time_limit=None)
    for method in ("auto", "cuts", bare_tree):
        result = defloc.solve(instance, method, seed=seed // 2)
        assert (result.value, result.bound) == (expected.value, expected.bound)
        assert verify(instance, result).certified == result.bound


def test_past_the_cap_the_result_says_what_is_certified_and_what_is_claimed(monkeypatch, cli):
    instance = defloc.generate("grid", rows=14, budgets=3, spread=0.5, seed=1)
    monkeypatch.setattr(prover, "MOST_MULTIPLIERS", 0)
    monkeypatch.setattr(root, "_MOST_ROUNDS", 0)  # so that it must branch
    instance.write("case.json")
    assert "is certified, and the rest" in " ".join(cli("solve", "case.json", "-o", "result.json").out.split())
    result = defloc.read_result("result.json")
    assert result.certified > result.bound == result.value
    verdict = verify(instance, result, time_limit=0)
    assert (verdict.confirmed, verdict.certified) == (False, result.certified)
    assert f"only {result.certified} is certified" in verdict.fault


@pytest.mark.parametrize("workers", [1, 2, 3])
def test_auto_proves_a_grid_beyond_the_compact_models_reach(workers, shared):
    best = json.loads((shared / "cases/best-known.json").read_text())["grid20-knapsack"]["value"]
    result = defloc.solve(defloc.read(shared / "cases/grid20-knapsack.json"), workers=workers)
    assert (result.method, result.value, result.bound) == ("auto", best, best)


def test_a_failure_in_another_worker_is_not_lost(monkeypatch):
    advance = prover.Prover.advance

    def fails_on_the_second_worker(self, worker):
        if worker:
            raise defloc.SolverError("planted")
        return advance(self, worker)

    monkeypatch.setattr(prover.Prover, "advance", fails_on_the_second_worker)
    with pytest.raises(defloc.SolverError, match="planted"):
        defloc.solve(defloc.generate("grid", rows=40), workers=2)


def test_one_worker_is_one_thread():
    import psutil

    before, seen = psutil.Process().num_threads(), []
    instance = defloc.generate("grid", rows=30)
    defloc.solve(instance, workers=1, time_limit=0.5, progress=lambda _: seen.append(psutil.Process().num_threads()))
    assert max(seen) <= before + 1


def test_where_one_facility_stops_any_route_the_size_of_beta_hardly_matters_to_the_bounds():
    instance = defloc.generate("grid", rows=12, columns=40, facilities=6, beta=10**6, seed=1)
    huge, enough = (defloc.bound(each) for each in (instance, instance.replace(beta=instance.alpha)))
    _, routes, bundles = (step.bound for step in huge.steps)
    assert bundles < routes
    assert bundles == pytest.approx(enough.bound, rel=0.05)
    assert (huge.certificate["version"], verify(instance, huge).certified) == (4, bundles)
