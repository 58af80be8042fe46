import numpy as np
import pytest

import defloc
from cases import binding_case, exact, valuer
from defloc.engine.supervision import begin
from defloc.instance import network_of
from defloc.kernels.rng import generator
from defloc.search.lns import cover as covering
from defloc.search.lns.cover import Cover, change, cover_greedily
from defloc.search.lns.reoptimisation import Workspace, reoptimise
from defloc.search.lns.search import NeighbourhoodSearch
from defloc.search.lns.subproblem import extract
from defloc.search.parts import SearchParts
from defloc.search.rows.reduction import usable_sites

CONTESTED = [0, 1, 2, 3, 4, 6, 7]
GO = np.zeros(1, np.uint8)


def covered(instance, share=0.5):
    """A level that share of the way to what every site gives, and a greedy cover of it."""
    network = network_of(instance)
    levels = network.levels[network.levels < network.value(usable_sites(network))]
    level = int(levels[int(share * len(levels))])
    cover = Cover.of(network, level, np.zeros(0, np.int64))
    while not cover_greedily(cover, generator(0), GO):
        pass
    return exact(network.distance(level)), cover


@pytest.mark.parametrize("seed", CONTESTED)
def test_subproblems_keep_the_level_beaten_and_lower_the_price(seed):
    instance, random = binding_case(seed), np.random.default_rng(seed)
    (level, cover), network, value = covered(instance), network_of(instance), valuer(instance)
    workspace, first = Workspace.empty(network, 40, generator(seed), GO), cover.budget_price @ cover.usage.left
    for _ in range(25):
        before = cover.budget_price @ cover.usage.left
        extract(cover, workspace.subproblem, random.choice(cover.placement), 40)
        change(cover, workspace.changed[: reoptimise(workspace, 0.0, False, 10**9)])
        assert value(network_of(instance).labels.of(cover.placement)) > level
        assert (cover.usage.left == network.limit - network.spent(cover.placement)).all()
        assert cover.budget_price @ cover.usage.left > before - 1e-4
    assert cover.budget_price @ cover.usage.left >= first


def test_a_change_that_lets_the_invader_through_is_undone():
    _, cover = covered(defloc.generate("grid", rows=8))
    placement, costs = np.sort(cover.placement), cover.to_target.cost.copy()
    assert not change(cover, placement)
    assert (np.sort(cover.placement) == placement).all()
    assert (cover.to_target.cost == costs).all()


def test_building_greedily_with_most_costs_left_stale_still_covers_the_level(monkeypatch):
    monkeypatch.setattr(covering, "_LARGE", 0)
    for seed in CONTESTED:
        instance = binding_case(seed)
        level, cover = covered(instance)
        assert valuer(instance)(network_of(instance).labels.of(cover.placement)) > level


def test_the_first_climb_keeps_its_own_cover_when_another_search_gains():
    instance = defloc.generate("grid", rows=30, budgets=2)
    run = begin(instance, None, 0, 1, ())
    search = NeighbourhoodSearch(run, SearchParts(min_cut=False))
    workspace = search.workspace(0)

    def follows():
        attempt = search.attempt
        search.follow()
        return search.attempt is not attempt

    for _ in range(6):
        search.advance(workspace, 10**9)
    run.offer(defloc.solve(instance, "cover-tabu", iterations=5000).placement)  # A grid's nodes are their indices.
    assert not follows()
    for _ in range(2000):
        search.advance(workspace, 10**9)
        if follows():
            break
    assert search.attempt.level < 0
