import numpy as np
import pytest

import defloc
from cases import exact
from defloc import library
from defloc.instance import network_of
from defloc.kernels.rng import generator
from defloc.search.timed.annealing import Annealer, anneal
from defloc.search.timed.arrivals import Arrivals, Facilities, restart
from defloc.search.timed.goal import timed_goal
from timed_cases import timed_case, timed_cases


def test_it_finds_the_optimum_of_small_cases_under_every_objective():
    for instance, _, optimum in timed_cases():
        assert exact(defloc.solve(instance, "cover-tabu", iterations=5000).value) == optimum


def test_it_comes_near_the_librarys_optima_within_a_few_moves():
    for entry in library.entries("saved"):
        assert defloc.solve(entry.read(), "cover-tabu", iterations=150_000).value > 0.9 * entry.value


def test_a_seed_and_an_iteration_limit_repeat_exactly():
    instance = defloc.generate("wildfire", rows=20)

    def run(seed):
        result = defloc.solve(instance, "cover-tabu", seed=seed, iterations=20_000)
        return result.placement, [point.value for point in result.trace], result.statistics

    assert run(1) == run(1) != run(2)
    assert run(1)[2]["moves"] == 20_000


@pytest.mark.parametrize("seed", range(0, 12, 2))
def test_costs_that_are_repaired_locally_equal_those_worked_out_afresh(seed):
    network = network_of(timed_case(seed) if seed % 4 else defloc.generate("wildfire", rows=9, hold=0.3, seed=seed))
    goal = timed_goal(network, 0)
    facilities = Facilities.of(goal)
    annealer, fresh = (
        Annealer.over(network, goal, facilities, generator(seed), np.zeros(1, np.uint8)),
        Arrivals.over(goal, facilities),
    )
    restart(annealer.arrivals, annealer.built[:0])
    count = annealer.tally[0]
    count.temperature, count.rate, annealer.penalty[:] = 3, 0.003, 5 / goal.alpha
    annealer.move.tally["far"] = 0.3
    for _ in range(100):
        count.best_lost = 10**9
        anneal(annealer, 7, 10**9)
        restart(fresh, annealer.built[: count["size"]])
        assert np.array_equal(annealer.arrivals.vertex["comes"], fresh.vertex["comes"])
        assert annealer.arrivals.tally["lost"] == fresh.tally["lost"]
