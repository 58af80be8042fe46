import numpy as np
import pytest

import defloc
from cases import binding_case, exact, tiny_cases, valuer
from defloc.engine.run import Run
from defloc.instance import network_of
from defloc.kernels.rng import generator
from defloc.search.cover_tabu import bound_by_usable_sites
from defloc.search.lns import cover as covering
from defloc.search.lns.cover import Cover, change, plug
from defloc.search.lns.min_cut import walls
from defloc.search.lns.reoptimisation import Workshop, cheapen
from defloc.search.lns.search import Descent
from defloc.search.lns.subproblem import carve
from defloc.search.rows.reduction import usable_sites

CONTESTED = [0, 1, 2, 3, 4, 6, 7]
GO = np.zeros(1, np.uint8)


def windows_alone(run: Run, *, steps: int = 400):
    bound_by_usable_sites(run)
    descent = Descent(run)
    workshop = descent.workshop(0)
    for _ in range(steps):
        descent.advance(workshop, 10**6)


def covered(instance, share=0.5):
    """A level that share of the way to what every site gives, and a greedy cover of it."""
    network = network_of(instance)
    levels = network.levels[network.levels < network.value(usable_sites(network))]
    level = int(levels[int(share * len(levels))])
    cover = Cover.of(network, level, np.zeros(0, np.int64))
    while not plug(cover, generator(0), GO):
        pass
    return exact(network.distance(level)), cover


@pytest.mark.parametrize("seed", CONTESTED)
def test_windows_keep_the_level_beaten_and_lower_the_price(seed):
    instance, random = binding_case(seed), np.random.default_rng(seed)
    (level, cover), network, value = covered(instance), network_of(instance), valuer(instance)
    workshop, first = Workshop.room(network, 40, generator(seed), GO), cover.weight @ cover.usage.left
    for _ in range(25):
        before = cover.weight @ cover.usage.left
        carve(cover, workshop.window, random.choice(cover.placement), 40, 0.7)
        change(cover, workshop.changed[: cheapen(workshop, 100, 0.0, False, 10**9)])
        assert value(network_of(instance).labels.of(cover.placement)) > level
        assert (cover.usage.left == network.limit - network.spent(cover.placement)).all()
        assert cover.weight @ cover.usage.left > before - 1e-4
    assert cover.weight @ cover.usage.left >= first


def test_a_change_that_lets_the_invader_through_is_undone():
    _, cover = covered(defloc.generate("grid", rows=8))
    placement, costs = np.sort(cover.placement), cover.until.cost.copy()
    assert not change(cover, placement)
    assert (np.sort(cover.placement) == placement).all()
    assert (cover.until.cost == costs).all()


def test_plugging_with_most_nodes_asleep_still_covers_the_level(monkeypatch):
    monkeypatch.setattr(covering, "_LARGE", 0)
    for seed in CONTESTED:
        instance = binding_case(seed)
        level, cover = covered(instance)
        assert valuer(instance)(network_of(instance).labels.of(cover.placement)) > level


def test_windows_alone_find_the_optimum_of_small_cases_of_the_whole_model():
    for instance, optimum in tiny_cases():
        assert exact(defloc.solve(instance, windows_alone, steps=150).value) == optimum


def test_a_wall_across_a_corridor_takes_its_cheapest_column():
    """Three lanes of five nodes. Any column stops the invader, and the fourth is the cheapest."""
    lanes = [(f"{lane}{step}", f"{lane}{step + 1}", 1) for lane in "abc" for step in range(4)]
    ends = [edge for lane in "abc" for edge in (("r", f"{lane}0", 1), (f"{lane}4", "z", 1))]
    nodes = ["r", "z", *(f"{lane}{step}" for lane in "abc" for step in range(5))]
    problem = {"sources": ["r"], "cores": ["z"], "forbidden": ["z"], "alpha": 7, "beta": 2, "budgets": []}
    instance = defloc.Instance(nodes=nodes, edges=lanes + ends, **problem)
    price = np.array([0.1 if node.endswith("3") else 0.2 for node in nodes])
    assert network_of(instance).labels.of(walls(network_of(instance), 0, price, 10**9, GO)[0]) == ["a3", "b3", "c3"]


@pytest.mark.parametrize("family", ["grid", "fire"])
def test_a_wide_front_is_defended_within_a_few_moves(family):
    instance = defloc.generate(family, rows=120)
    assert defloc.solve(instance, "cover-tabu", iterations=3000).value > 0
