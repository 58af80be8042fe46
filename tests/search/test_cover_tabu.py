import json

import numpy as np
import pytest

import defloc
from cases import binding_case, valuer
from defloc.engine.supervision import begin
from defloc.search.weighting import search

SMALL_TIER = ["paper", "paper-tight", "anaheim", "grid20-count", "grid20-knapsack", "chicago-sketch"]


def test_a_seed_and_an_iteration_limit_repeat_exactly():
    instance = defloc.generate("grid", rows=50, budgets=3)

    def run(seed):
        result = defloc.solve(instance, "cover-tabu", seed=seed, iterations=20_000, workers=1)
        return result.placement, [point.value for point in result.trace], result.statistics

    assert run(1) == run(1) != run(2)
    assert run(1)[2]["moves"] == 20_000
    assert run(1)[2]["windows"] > 10


@pytest.mark.parametrize("seed", range(4))
def test_the_running_sums_equal_a_recount_although_the_pool_keeps_filling(seed, monkeypatch):
    monkeypatch.setattr(search, "_POOL_ROWS", 60)
    run = begin(binding_case(seed), None, seed, 1, ())
    walker = search.CoverSearch(run)
    ledger, usage = walker.repairer.ledger, walker.repairer.usage
    for _ in range(60):
        walker.advance(20)
        loss, violated = np.zeros_like(ledger.loss), set()
        for index, row in enumerate(walker._rows):
            sites, weight = (array[row.first : row.first + row.entries] for array in (ledger.site, ledger.coefficient))
            built = ledger.share[sites] > 0
            assert row.built == built.sum()
            loss[sites[built]] += row.weight * (np.maximum(row.lack + weight[built], 0) - max(row.lack, 0))
            violated |= {index} if row.lack > 0 else set()
        assert set(ledger.violated[: ledger.tally[0].violated].tolist()) == violated
        assert ledger.loss == pytest.approx(loss, abs=1e-6)
        assert (usage.left == run.network.limit - run.network.spent(np.flatnonzero(ledger.share))).all()


@pytest.mark.parametrize("case", SMALL_TIER)
def test_it_finds_the_small_optima(case, shared):
    best = json.loads((shared / "cases/best-known.json").read_text())[case]["value"]
    assert defloc.solve(defloc.read(shared / f"cases/{case}.json"), "cover-tabu", iterations=200_000).value == best


@pytest.mark.parametrize("method", ["cover-tabu", "auto"])
def test_no_facility_of_the_answer_is_idle(method):
    for seed in range(6):
        instance = binding_case(seed)
        result, value = defloc.solve(instance, method, time_limit=0.2), valuer(instance)
        assert all(value(set(result.placement) - {site}) < value(result.placement) for site in result.placement)
