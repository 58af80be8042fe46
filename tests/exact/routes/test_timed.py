"""The prover on timed networks, where tiny cases do not reach."""

import pytest

import defloc
from defloc import library
from defloc.engine.supervision import begin
from defloc_exact import build_cpsat, build_milp
from defloc_exact.routes import root
from defloc_exact.routes.methods import first_bound
from defloc_exact.routes.parts import Parts
from defloc_validation import verify
from timed_cases import crew, fire


def test_dual_ascent_comes_near_the_simplex_methods_bound_with_a_proof(monkeypatch):
    (entry,) = library.entries("saved-wildfire-14")
    instance = entry.read()
    narrow = defloc.bound(instance).bound
    monkeypatch.setattr(root, "_WIDE_NETWORK", 0)
    wide = defloc.bound(instance)
    assert entry.value <= wide.bound <= 1.03 * narrow < wide.steps[0].bound
    assert all(step.finished for step in wide.steps)
    assert verify(instance, wide, time_limit=0).certified == wide.bound


def test_bisection_outlasts_the_rounds_in_which_the_load_stands_still():
    instance = defloc.generate("grid", rows=20, facilities=24, waves=3, objective="delay", seed=1)
    run = begin(instance, None, 0, 1, ())
    first_bound(run)
    list(root.Root(run, Parts()).bisect())
    best = defloc.solve(instance)
    assert best.value == verify(instance, best, time_limit=0).certified
    assert best.value <= run.network.amount(run.bound) < 1.1 * best.value


@pytest.mark.parametrize("objective", ["standoff", "delay"])
def test_waves_under_the_other_objectives_are_proved_as_cpsat_has_them(objective):
    for seed in range(3):
        instance = defloc.generate("grid", rows=5, facilities=6, beta=60, waves=3, objective=objective, seed=seed)
        result = defloc.solve(instance, "cuts")
        assert result.value == defloc.solve(instance, "cpsat").value == verify(instance, result, time_limit=0).certified


@pytest.mark.parametrize("build", [build_cpsat, build_milp])
def test_a_users_own_row_may_call_for_a_late_facility(build):
    model = build(fire(kinds=crew(), budgets=[defloc.Budget("crews", 2, 0)]))
    if build is build_cpsat:
        model.model.add(model.build["crew at a"] == 1)
    else:
        model.problem += model.build["crew at a"] == 1
    result = model.solve()
    assert (result.status, result.value, result.placement) == ("optimal", 20, ["crew at a", "crew at b"])
