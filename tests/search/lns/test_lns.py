import numpy as np
import pytest

import defloc
from cases import binding_case, exact, valuer
from defloc.engine.supervision import begin
from defloc.instance import network_of
from defloc.kernels.rng import generator
from defloc.search.lns import cover as covering
from defloc.search.lns.cover import Cover, change, cover_greedily
from defloc.search.lns.min_cut import MinCutHeuristic, min_cut_cover
from defloc.search.lns.reoptimisation import Workspace, reoptimise
from defloc.search.lns.subproblem import extract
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


def test_a_minimum_cut_across_a_corridor_takes_its_cheapest_column():
    """Three lanes of five nodes. Any column stops the invader, and the fourth is the cheapest."""
    lanes = [(f"{lane}{step}", f"{lane}{step + 1}", 1) for lane in "abc" for step in range(4)]
    ends = [edge for lane in "abc" for edge in (("r", f"{lane}0", 1), (f"{lane}4", "z", 1))]
    nodes = ["r", "z", *(f"{lane}{step}" for lane in "abc" for step in range(5))]
    problem = {"sources": ["r"], "cores": ["z"], "forbidden": ["z"], "alpha": 7, "beta": 2, "budgets": []}
    instance = defloc.Instance(nodes=nodes, edges=lanes + ends, **problem)
    price = np.array([0.1 if node.endswith("3") else 0.2 for node in nodes])
    assert network_of(instance).labels.of(min_cut_cover(network_of(instance), 0, price, 10**9, GO)[0]) == [
        "a3",
        "b3",
        "c3",
    ]


def test_with_a_power_the_cut_takes_one_dearer_site_that_is_enough_instead_of_several_weak_ones():
    problem = {"sources": ["r"], "cores": ["z"], "forbidden": ["z"], "alpha": 9, "budgets": []}
    edges = [(tail, head, 1) for tail, head in ("ra", "ab", "bc", "cz")]
    network = network_of(defloc.Instance(nodes=list("rabcz"), edges=edges, beta=[0, 3, 6, 3, 0], **problem))
    price = np.array([1, 0.2, 0.3, 0.2, 1])

    def cut(power):
        return set(network.labels.of(min_cut_cover(network, 0, price, 10**9, GO, power)[0]))

    assert (cut(0), cut(1)) == ({"a", "c"}, {"b"})


def test_on_a_huge_network_the_first_cut_aims_as_high_as_one_facility_can_hold(monkeypatch):
    """The cheapest site is next to the core. With no slack, one of beta 35 can beat every level below 35."""
    monkeypatch.setattr("defloc.search.lns.min_cut.BAND", 10)
    edges, budget = [(node, node + 1, 10) for node in range(10)], defloc.Budget("b", 5, [5] * 9 + [4, 5])
    instance = defloc.Instance(
        nodes=range(11), edges=edges, sources=[0], cores=[10], alpha=100, beta=35, budgets=[budget]
    )
    run = begin(instance, None, 0, 1, ())
    MinCutHeuristic(run, np.random.default_rng(0)).climb(np.array([0.2]))
    assert run.network.amount(run.value) == 40


@pytest.mark.parametrize("family", ["grid", "roads", "fire"])
@pytest.mark.parametrize("band", [10, 60])
def test_a_cut_within_a_band_still_beats_its_level(family, band, monkeypatch):
    monkeypatch.setattr("defloc.search.lns.min_cut.BAND", band)
    covers = 0
    for seed in range(5):
        network = network_of(defloc.generate(family, seed=seed))
        level = network.floor(network.fortified_value / 5)
        built, _ = min_cut_cover(network, level, np.full(network.size, 1 / network.size), 10**9, GO)
        covers += built is not None
        assert built is None or network.value(built) > level
    assert covers >= 4
