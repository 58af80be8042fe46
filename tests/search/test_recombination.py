import numpy as np
import pytest

import defloc
from cases import binding_case
from defloc.engine.supervision import begin
from defloc.search.lns.search import NeighbourhoodSearch
from defloc.search.parts import SearchParts
from defloc.search.recombination import Recombination
from defloc.search.solution_pool import SolutionPool
from defloc.search.weighting.search import RowWeightingSearch


def two_roads():
    """One passes e, a and b, and the other c and d. Any of them stops the invader."""
    edges = [(tail, head, 1) for tail, head in ("re", "ea", "ab", "bz", "rc", "cd", "dz")]
    budget = defloc.Budget("money", 4, [9, 2, 3, 2, 3, 1, 9])
    problem = {"sources": ["r"], "cores": ["z"], "alpha": 4, "beta": 10, "budgets": [budget]}
    return begin(defloc.Instance(nodes=list("rabcdez"), edges=edges, **problem), None, 0, 1, ())


def sites(names):
    return np.array(["rabcdez".index(name) for name in names], int)


def recombined(run, covers):
    main = NeighbourhoodSearch(run, SearchParts())
    search = Recombination(run, main)
    assert search.take_turn(None, 1) == 0
    for cover in covers * 20:
        main.pool.add(0, sites(cover))
        while search.take_turn(None, 1):
            pass
    return run.network.labels.of(run.placement)


def test_covers_that_are_each_too_dear_give_an_affordable_mixture():
    """Each has the cheap site of one road and the dear site of the other. None has `e`."""
    assert recombined(two_roads(), ["ad", "bc"]) == ["a", "c"]


def test_covers_whose_common_sites_are_too_dear_give_nothing():
    assert recombined(two_roads(), ["bd", "abd"]) == []


def test_the_pool_has_the_best_placement_and_counts_a_higher_level_as_a_lower_load():
    run = two_roads()
    pool = SolutionPool(run)
    for level in (0, 1):
        pool.add(level, sites("bd"))
    covers, loads = pool.covers(np.ones(1))
    assert [len(each) for each in covers] == [2, 2, 0]
    assert loads[2] == loads[1] < loads[0] == 6 / 4


@pytest.mark.parametrize(("fixed", "best"), [("", "ce"), ("d", "de"), ("ac", "ac"), ("b", "")])
def test_fixed_sites_stay_and_are_paid_for(fixed, best):
    """With `ac` fixed no route is left to block. With `b` fixed no money is left for the other road."""
    run = two_roads()
    search = RowWeightingSearch(run)
    search.restrict(sites(fixed), sites(fixed), sites({*fixed, "c", "e"}))
    for _ in range(20):
        search.advance(500)
    assert run.network.labels.of(run.placement) == list(best)


@pytest.mark.parametrize("seed", range(6))
def test_restricted_row_weighting_finds_the_optimum_with_the_sites_that_it_is_given(seed):
    instance, random = binding_case(seed), np.random.default_rng(seed)
    run = begin(instance, None, seed, 1, ())
    network, search = run.network, RowWeightingSearch(run)
    for count in (2, 0, 1):
        given = random.choice(network.affordable_sites, len(network.affordable_sites) // 2, replace=False)
        while not network.affordable(given[:count]):
            random.shuffle(given)
        before, fixed = network.amount(run.value), network.labels.of(given[:count])
        search.restrict(given[:5], given[:count], given)
        for _ in range(60):
            search.advance(500)
        left = (network.limit - network.spent(given[:count])).tolist()
        smaller = instance.replace(
            forbidden=[*instance.forbidden, *(set(instance.sites) - set(network.labels.of(given)))],
            existing=[*instance.existing, *fixed],
            budgets=[
                defloc.Budget(each.name, limit, each.cost) for each, limit in zip(instance.budgets, left, strict=True)
            ],
        )
        assert network.amount(run.value) == max(before, defloc.solve(smaller, "cpsat").value)
