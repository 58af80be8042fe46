import numpy as np
import pytest

import defloc
from cases import exact, line, tiny_cases
from defloc.heuristics.genetic import Population, cross, scale

NO_OPERATORS = {"crossover": 0, "mutation": 0, "inversion": 0}


@pytest.fixture(scope="module")
def grid():
    return defloc.generate("grid", rows=8, budgets=3, facilities=8, beta=70)


def evolved(instance, **options):
    """The values that a small population reaches, seed by seed."""
    options = {"iterations": 60, "population": 20} | options
    return np.array([defloc.solve(instance, "genetic", seed=seed, **options).value for seed in range(10)])


@pytest.mark.parametrize(
    "operator", [{"crossover": 1, "generation_gap": 1}, {"mutation": 1}, {"inversion": 1}], ids=lambda o: min(o)
)
def test_each_operator_alone_improves_on_the_first_generation(operator, grid):
    assert np.mean(evolved(grid, **NO_OPERATORS | operator) > evolved(grid, iterations=0)) > 0.5


@pytest.mark.parametrize("idle", [{}, {"crossover": 1, "generation_gap": 0}], ids=["no rates", "no generation gap"])
def test_without_operators_nothing_new_is_bred(idle, grid):
    assert evolved(grid, **NO_OPERATORS | idle).tolist() == evolved(grid, iterations=0).tolist()


def test_each_individual_is_evaluated_once_in_each_generation():
    result = defloc.solve(line(), "genetic", population=6, iterations=4, early_stop=False)
    assert result.statistics["evaluations"] == 6 + 6 * 4


@pytest.mark.parametrize(
    ("fitness", "expected"),
    [([1, 2, 3], [0.4, 1, 1.6]), ([0, 10, 10, 10, 10], [0, 1.25, 1.25, 1.25, 1.25]), ([0, 0], [1, 1])],
)
def test_linear_scaling_by_hand(fitness, expected):
    fitness = np.array(fitness, float)
    scale(fitness, 1.6)
    assert fitness == pytest.approx(expected)


def test_partially_matched_crossover_by_hand():
    order = np.array([[0, 1, 2, 3, 4], [3, 4, 0, 2, 1]], np.int32)
    wanted = np.array([[False] * 5, [True] * 5])
    cross(Population(order, wanted, np.zeros(1), np.zeros(5, np.int32)), 0, 1, 1, 3)
    assert order[0].tolist() == [2, 4, 0, 3, 1]  # 4 and 0 move in, swapping places with 1 and 2
    assert np.flatnonzero(wanted[0]).tolist() == [0, 4]


@pytest.mark.parametrize("method", ["genetic", "random"])
def test_the_seed_determines_the_placement(method, grid):
    first, second, other = (defloc.solve(grid, method, iterations=20, seed=seed).placement for seed in (1, 1, 2))
    assert first == second != other


@pytest.mark.parametrize(("method", "iterations"), [("genetic", 30), ("random", 300)])
def test_they_find_tiny_optima(method, iterations):
    for instance, optimum in tiny_cases():
        assert exact(defloc.solve(instance, method, iterations=iterations, seed=1).value) == optimum
