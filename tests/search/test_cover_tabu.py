import json

import pytest

import defloc
from cases import Model, binding_case, exact, tiny_cases, valuer, wider_case
from defloc import library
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
def test_row_weighting_finds_the_optimum_although_its_pool_keeps_filling(seed, monkeypatch):
    monkeypatch.setattr(search, "_POOL_ROWS", 150)
    instance = binding_case(seed)
    found = defloc.solve(instance, "cover-tabu", iterations=20_000, without="lns")
    assert found.value == defloc.solve(instance, "cpsat").value
    assert "windows" not in found.statistics


def test_neighbourhoods_alone_find_the_optimum_of_small_cases_of_the_whole_model():
    for instance, optimum in tiny_cases():
        assert exact(defloc.solve(instance, "cover-tabu", iterations=3000, without="row_weighting").value) == optimum


@pytest.mark.parametrize("case", ["grid-100-knapsack", "fire-100-knapsack"])
def test_a_wide_front_is_defended_nearly_as_well_as_is_known_within_a_few_moves(case):
    (entry,) = library.entries(f"library:large-{case}")
    values = [defloc.solve(entry.read(), "cover-tabu", iterations=100_000, seed=seed).value for seed in range(2)]
    assert sum(values) / 2 > 0.85 * entry.value
    assert defloc.solve(entry.read(), "cover-tabu", iterations=200_000).value > 0.88 * entry.value


@pytest.mark.parametrize(
    ("part", "rows"),
    [("annealing", 70), ("min_cut", 8), ("ruin_and_recreate", 30), ("recombination", 30)],
)
def test_each_switch_changes_the_course_of_the_neighbourhoods(part, rows):
    instance = defloc.generate("grid", rows=rows, budgets=3, facilities=rows // 2, beta=70)

    def course(*without):
        result = defloc.solve(instance, "cover-tabu", iterations=60_000, without=["row_weighting", *without])
        return result.statistics, [point.value for point in result.trace]

    assert course() != course(part)


@pytest.mark.parametrize("case", SMALL_TIER)
def test_it_finds_the_small_optima(case, shared):
    best = json.loads((shared / "cases/best-known.json").read_text())[case]["value"]
    assert defloc.solve(defloc.read(shared / f"cases/{case}.json"), "cover-tabu", iterations=100_000).value == best


@pytest.mark.parametrize("method", ["cover-tabu", "auto"])
def test_no_facility_of_the_answer_is_idle(method):
    for seed in range(6):
        instance = binding_case(seed)
        result, value = defloc.solve(instance, method, time_limit=0.2), valuer(instance)
        assert all(value(set(result.placement) - {site}) < value(result.placement) for site in result.placement)


@pytest.mark.parametrize("seed", range(12))
def test_side_searches_that_begin_at_once_lead_to_the_optimum_with_kinds_streets_and_delay(seed, monkeypatch):
    monkeypatch.setattr("defloc.search.cover_tabu._BEFORE_SIDES", 0)
    model = Model(wider_case(seed))
    found = defloc.solve(model.instance, "cover-tabu", iterations=3000, without="row_weighting")
    assert exact(found.value) == max(map(model.value, model.placements()))
