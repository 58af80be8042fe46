import numpy as np
import pytest

import defloc
from cases import binding_case
from defloc.engine.supervision import begin
from defloc.search.lns.search import NeighbourhoodSearch
from defloc.search.parts import SearchParts
from defloc.search.recombination import Recombination
from defloc.search.weighting.search import RowWeightingSearch


@pytest.mark.parametrize("source", ["elite", "visited"])
def test_covers_that_are_each_too_dear_give_an_affordable_mixture(source, monkeypatch):
    """Two roads. Two covers have the cheap site of one and the dear site of the other. None has `e`."""
    edges = [(tail, head, 1) for tail, head in ("re", "ea", "ab", "bz", "rc", "cd", "dz")]
    budget = defloc.Budget("money", 4, [9, 2, 3, 2, 3, 1, 9])
    problem = {"sources": ["r"], "cores": ["z"], "alpha": 4, "beta": 10, "budgets": [budget]}
    run = begin(defloc.Instance(nodes=list("rabcdez"), edges=edges, **problem), None, 0, 1, ["c"])
    main = NeighbourhoodSearch(run, SearchParts())
    search = Recombination(run, main)
    assert search.take_turn(None, 1) == 0
    covers = [np.array(each) for each in [[2, 4]] * 50 + [[1, 4]]]
    if source == "visited":
        monkeypatch.setattr(main, "visited", lambda: (covers, np.array([1.5] * 50 + [1.25])))
    for _ in range(5):
        main.elite += [np.array([1, 4]), np.array([2, 3])] if source == "elite" else [np.array([2, 4])]
        while search.take_turn(None, 1):
            pass
    assert run.network.labels.of(run.placement) == ["a", "c"]


@pytest.mark.parametrize("seed", range(4))
def test_restricted_row_weighting_finds_the_optimum_over_the_sites_that_it_is_given(seed):
    instance, random = binding_case(seed), np.random.default_rng(seed)
    run = begin(instance, None, seed, 1, ())
    network, search = run.network, RowWeightingSearch(run)
    for _ in range(2):
        sites = random.choice(network.affordable_sites, len(network.affordable_sites) // 2, replace=False)
        allowed = set(network.labels.of(np.union1d(sites, run.placement)))
        search.restrict(sites)
        for _ in range(60):
            search.advance(500)
        smaller = instance.replace(forbidden=[*instance.forbidden, *(set(instance.sites) - allowed)])
        assert network.amount(run.value) == defloc.solve(smaller, "cpsat").value
