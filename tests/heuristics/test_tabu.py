import numpy as np
import pytest

import defloc
from cases import exact, line, tiny_cases, valuer
from defloc.heuristics.moves import NONE, Parameters, best_add, evaluate, new_search
from defloc.instance import network_of

GRID = {"rows": 6, "budgets": 3, "facilities": 5, "beta": 80}


def tabu(**options):
    return defloc.solve(defloc.generate("grid", **GRID), "tabu", early_stop=False, **{"iterations": 6, **options})


@pytest.mark.parametrize("option", ["iterations", "tenure", "drops"])
def test_each_of_the_papers_parameters_steers_the_search(option):
    assert tabu(**{option: 1}).statistics != tabu(**{option: 7}).statistics


def test_equal_seeds_give_equal_runs():
    first, second, other = tabu(seed=1), tabu(seed=1), tabu(seed=2)
    assert (first.placement, first.statistics) == (second.placement, second.statistics)
    assert first.statistics != other.statistics


def test_each_improvement_saves_evaluations():
    def evaluations_a_move(**options):
        statistics = tabu(tenure=3, **options).statistics
        return statistics["evaluations"] / statistics["moves"]

    original = evaluations_a_move(cheap_drop=False, route_only=False)
    assert evaluations_a_move() < evaluations_a_move(cheap_drop=False) < original
    assert evaluations_a_move() < evaluations_a_move(route_only=False) < original


def test_it_finds_most_tiny_optima_although_every_move_soon_turns_tabu():
    found = [exact(defloc.solve(instance, "tabu").value) == optimum for instance, optimum in tiny_cases()]
    assert np.mean(found) >= 0.85


def test_it_ends_when_a_budget_can_never_be_broken():
    instance = line(budgets=[defloc.Budget("ample", 100), defloc.Budget("tight", 1)])
    statistics = defloc.solve(instance, "tabu", early_stop=False, time_limit=None).statistics
    assert statistics["moves"] >= 101 * 3  # Step 3 complements each of three sites in each of N_z + 1 passes.


@pytest.mark.parametrize("route_only", [True, False])
def test_the_best_addition_is_the_best_by_brute_force(route_only):
    for instance, _ in tiny_cases():
        network, value = network_of(instance), valuer(instance)
        rules = Parameters(tenure=40, drops=7, cycles=1, cheap_drop=True, route_only=route_only)
        walk = new_search(network, rules, 0, np.zeros(1, np.uint8), np.zeros(len(instance.sites), bool))
        evaluate(walk)
        site, ticks = best_add(walk, False)
        best = max(value([each]) for each in instance.sites)
        assert exact(network.distance(ticks)) == value([] if site == NONE else [instance.sites[site]]) == best


def two_roads(order):
    """Two roads of two sites each lead to the core. No single facility changes the value; a and c together give 3."""
    edges = [("r", "a", 1), ("a", "b", 1), ("b", "z", 1), ("r", "c", 1), ("c", "d", 1), ("d", "z", 1)]
    edges += [("r", idle, 1) for idle in range(200)]
    fields = {"sources": ["r"], "cores": ["z"], "forbidden": ["z", "b", "d"]}
    budgets = [defloc.Budget("count", 2), defloc.Budget("loose", 9)]  # Step 6 goes on until both are broken.
    return defloc.Instance(nodes=order, edges=edges, alpha=3, beta=10, budgets=budgets, **fields)


@pytest.mark.parametrize("route_only", [True, False])
def test_sideways_moves_cross_a_plateau_even_when_a_needed_site_is_tabu(route_only):
    # c is the last site, so it has always just been moved when step 5 begins.
    instance = two_roads(["r", "z", "b", "d", *range(100), "a", *range(100, 200), "c"])
    for sideways, expected in ((False, 0), (True, 3)):
        options = {"sideways": sideways, "route_only": route_only, "iterations": 2, "start": [0]}
        assert defloc.solve(instance, "tabu", **options).value == expected


@pytest.mark.parametrize("route_only", [True, False])
def test_a_sideways_move_is_on_the_route(route_only):
    instance = two_roads(["r", "z", *"abcd", *range(200)])
    rules = Parameters(tenure=40, drops=7, cycles=1, cheap_drop=True, route_only=route_only, sideways=True)
    for seed in range(5):
        walk = new_search(network_of(instance), rules, seed, np.zeros(1, np.uint8), np.zeros(len(instance.sites), bool))
        evaluate(walk)
        site, ticks = best_add(walk, True)
        assert (instance.sites[site] in defloc.evaluate(instance).route, ticks) == (True, 0)
