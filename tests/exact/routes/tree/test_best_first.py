from itertools import islice

import numpy as np
import pytest

import defloc
from cases import exact
from defloc.engine.run import Run
from defloc_exact.routes.certificates.writing import report_proof
from defloc_exact.routes.lp.farkas import Budgets
from defloc_exact.routes.lp.worth_ascent import WorthAscent
from defloc_exact.routes.methods import first_bound
from defloc_exact.routes.parts import Parts
from defloc_exact.routes.rows.matrix import TIMED
from defloc_exact.routes.samples import bare_tree
from defloc_exact.routes.tree import best_first
from defloc_exact.routes.worth_prover import WorthProver
from defloc_validation import verify
from defloc_validation.suite.brute_force import BruteForce
from timed_cases import timed_cases

FIRE = defloc.generate("wildfire", rows=9, facilities=7, waves=3, hold=0.5, seed=1)


@pytest.fixture(scope="module")
def optimum():
    """By the checker, since a compact model takes ten seconds."""
    result = defloc.solve(FIRE)
    assert verify(FIRE, result, time_limit=0).certified == result.value
    return result.value


def stopped_after(branches, fire=FIRE, start=()):
    def method(run: Run):
        first_bound(run)
        prover = WorthProver(run, run.network, Parts())
        while run.statistics.get("branches", 0) < branches and not run.over and prover.advance():
            pass

    return defloc.solve(fire, method, start=start)


def test_a_tree_that_is_stopped_early_certifies_a_bound_that_falls_as_it_grows(optimum):
    results = [stopped_after(branches) for branches in (1, 3, 7)]
    assert results[0].bound > results[-1].bound > optimum
    for result in results:
        assert verify(FIRE, result, time_limit=0).certified == result.bound


def test_branches_that_lose_their_warm_starts_reach_the_same_optimum(monkeypatch, optimum):
    monkeypatch.setattr(best_first, "_WARM_BYTES", 1)
    result = defloc.solve(FIRE, bare_tree)
    assert result.value == verify(FIRE, result, time_limit=0).certified == optimum


def test_past_a_full_certificate_only_the_optimum_is_reported_without_one(monkeypatch, optimum):
    monkeypatch.setattr(best_first, "MOST_MULTIPLIERS", 1)
    early, finished = stopped_after(7), defloc.solve(FIRE, bare_tree, time_limit=None)
    assert verify(FIRE, early, time_limit=0).certified == early.bound
    assert finished.value == finished.bound == optimum < finished.certified


def test_a_certificate_gets_more_room_once_half_of_the_gap_is_closed(monkeypatch):
    fire = defloc.generate("wildfire", rows=12, facilities=9, waves=3, hold=0.5, seed=3)
    best = defloc.solve(fire, "cover-tabu", iterations=20_000)

    def gap_when_full(most, more_room):
        monkeypatch.setattr(best_first, "MOST_MULTIPLIERS", most)
        monkeypatch.setattr(best_first, "_MORE_ROOM", more_room)
        result = stopped_after(25, fire, best.placement)
        assert verify(fire, result, time_limit=0).certified == result.certified
        return result.certified - best.value

    root, tight = gap_when_full(1, 1), gap_when_full(3000, 1)
    assert root / 4 < tight < root / 2
    assert gap_when_full(3000, 3) < tight


def test_worth_that_spans_nine_orders_of_magnitude_is_still_proved_exactly():
    random = np.random.default_rng(0)
    for instance, _, _ in timed_cases():
        if instance.objective == "saved":
            uneven = instance.replace(worth=(10 ** random.integers(0, 10, len(instance.nodes)) + 1).tolist())
            model, result = BruteForce(uneven), defloc.solve(uneven, bare_tree)
            assert exact(result.value) == max(map(model.value, model.placements()))
            assert verify(uneven, result, time_limit=0).certified == result.value


def test_a_leaf_is_accepted_whatever_the_units_of_its_rows():
    """A route that passes a site twice gives it a row's largest coefficient, which is otherwise the cluster's."""

    def method(run: Run):
        lp = WorthAscent(run.network, Budgets.of(run.network), Parts())
        list(islice(lp.solve(run), 20))
        rows = lp.rows.records
        factors = np.where(rows["kind"] == TIMED, np.random.default_rng(0).integers(1, 9, len(rows)), 1)
        rows["unit"] *= factors
        rows["dual"] *= factors
        lp.prove(0)
        report_proof(run, lp.leaf)

    result = defloc.solve(FIRE, method)
    assert verify(FIRE, result, time_limit=0).certified == result.bound < result.value + result.lost
