import pytest

import defloc
from cases import Model, binding_case, exact, wider_case
from defloc.engine.supervision import begin
from defloc_exact.routes import plunging
from defloc_exact.routes.methods import first_bound
from defloc_exact.routes.parts import Parts
from defloc_exact.routes.plunging import Plunging
from defloc_exact.routes.tree import best_projection
from defloc_validation import verify


def plunged(instance, optimum):
    """With no other search, until it has the optimum."""
    run = begin(instance, None, 0, 1, ())
    first_bound(run)
    search = Plunging(run, Parts())
    search.earn(1000)
    for _ in range(50_000):
        if exact(run.network.amount(run.value)) == optimum or not search.advance():
            break
    return run


@pytest.mark.parametrize("most_open", [1, 200])
@pytest.mark.parametrize("seed", range(3))
def test_it_finds_the_optimum_of_cpsat_and_claims_no_false_bound(seed, most_open, monkeypatch):
    monkeypatch.setattr(best_projection, "_MOST_OPEN", most_open)
    optimum = exact(defloc.solve(instance := binding_case(seed), "cpsat").value)
    run = plunged(instance, optimum)
    assert Model(instance).value(run.network.labels.of(run.placement)) == optimum
    assert run.bound >= run.value


@pytest.mark.parametrize("seed", range(12))
def test_it_finds_the_optimum_of_brute_force_on_the_wider_model(seed):
    model = Model(wider_case(seed))
    run = plunged(model.instance, optimum := max(map(model.value, model.placements())))
    assert model.value(run.network.labels.of(run.placement)) == optimum


def test_it_takes_no_step_until_it_is_owed_time():
    search = Plunging(begin(binding_case(0), None, 0, 1, ()), Parts())
    search.earn(0.1)
    assert not search.advance()
    search.earn(10)
    assert search.advance()


@pytest.mark.parametrize("workers", [1, 3])
def test_a_proof_beside_it_is_whole(workers, monkeypatch):
    monkeypatch.setattr(plunging, "_FIRST_DEBT", -0.3)
    instance = binding_case(0)
    result = defloc.solve(instance, workers=workers)
    assert exact(verify(instance, result).certified) == exact(defloc.solve(instance, "cpsat").value)
