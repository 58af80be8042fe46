from itertools import pairwise

import numpy as np
import pytest

import defloc
from cases import binding_case, exact, valuer
from defloc.engine.supervision import begin
from defloc.instance import network_of
from defloc.search.lns.cut_cover import CutCover, CutRule
from defloc.search.lns.min_cut import MinCutHeuristic
from defloc.search.lns.ruin_and_recreate import RuinAndRecreate
from defloc.search.lns.search import NeighbourhoodSearch
from defloc.search.parts import SearchParts
from defloc.search.rows.reduction import usable_sites

GO, NOTHING = np.zeros(1, np.uint8), np.zeros(0, np.int64)


def cover(network, level, price, built=NOTHING, **rule):
    return CutCover(network, level, GO).completed(built, price, CutRule(np.ones(len(price)), **rule), 1.3, 10**9)


def test_a_minimum_cut_across_a_corridor_takes_its_cheapest_column():
    """Three lanes of five nodes. Any column stops the invader, and the fourth is the cheapest."""
    lanes = [(f"{lane}{step}", f"{lane}{step + 1}", 1) for lane in "abc" for step in range(4)]
    ends = [edge for lane in "abc" for edge in (("r", f"{lane}0", 1), (f"{lane}4", "z", 1))]
    nodes = ["r", "z", *(f"{lane}{step}" for lane in "abc" for step in range(5))]
    problem = {"sources": ["r"], "cores": ["z"], "forbidden": ["z"], "alpha": 7, "beta": 2, "budgets": []}
    instance = defloc.Instance(nodes=nodes, edges=lanes + ends, **problem)
    price = np.array([0.1 if node.endswith("3") else 0.2 for node in nodes])
    network = network_of(instance)
    assert network.labels.of(cover(network, 0, price)) == ["a3", "b3", "c3"]


def test_with_a_power_the_cut_takes_one_dearer_site_that_is_enough_instead_of_several_weak_ones():
    problem = {"sources": ["r"], "cores": ["z"], "forbidden": ["z"], "alpha": 9, "budgets": []}
    edges = [(tail, head, 1) for tail, head in ("ra", "ab", "bc", "cz")]
    network = network_of(defloc.Instance(nodes=list("rabcz"), edges=edges, beta=[0, 3, 6, 3, 0], **problem))
    price = np.array([1, 0.2, 0.3, 0.2, 1])

    def cut(power):
        return set(network.labels.of(cover(network, 0, price, power=power)))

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


def test_on_a_huge_network_two_cuts_show_that_no_level_is_affordable(monkeypatch):
    """Two roads, and money for one facility. Bisection would take a cut for each halving of the level."""
    monkeypatch.setattr("defloc.search.lns.min_cut.BAND", 10)
    edges = [(tail, head, 1) for road in (range(1, 101), range(101, 201)) for tail, head in pairwise([0, *road, 201])]
    problem = {"sources": [0], "cores": [201], "alpha": 101, "beta": 80, "forbidden": [201]}
    instance = defloc.Instance(nodes=range(202), edges=edges, budgets=[defloc.Budget("b", 1, [1] * 202)], **problem)
    cuts, made = MinCutHeuristic(begin(instance, None, 0, 1, ()), np.random.default_rng(0)), 0
    while cuts.ready:
        cuts.climb(np.ones(1))
        made += 1
    assert made == 2


@pytest.mark.parametrize("family", ["grid", "roads", "fire"])
@pytest.mark.parametrize("band", [10, 60])
def test_a_cut_within_a_band_still_beats_its_level(family, band, monkeypatch):
    monkeypatch.setattr("defloc.search.lns.cut_cover.BAND", band)
    covers = 0
    for seed in range(5):
        network = network_of(defloc.generate(family, seed=seed))
        level = network.floor(network.fortified_value / 5)
        built = cover(network, level, np.full(network.size, 1 / network.size))
        covers += built is not None
        assert built is None or network.value(built) > level
    assert covers >= 4


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 4, 6, 7])
def test_a_completed_and_trimmed_cover_beats_its_level_and_needs_every_facility(seed):
    instance, random = binding_case(seed), np.random.default_rng(seed)
    network, value, sites = network_of(instance), valuer(instance), usable_sites(network_of(instance))
    for level in random.choice(network.levels[network.levels < network.value(sites)], 4).tolist():
        price, rule = (
            random.uniform(1, 2, network.size) / 1000,
            {"power": 2 * random.random(), "narrowing": random.random()},
        )
        built = cover(network, level, price, random.choice(sites, 5, replace=False), **rule)
        kept = set(network.labels.of(CutCover(network, level, GO).trimmed(built, price)))
        assert value(kept) > exact(network.distance(level)) >= max((value(kept - {site}) for site in kept), default=0)


def test_a_cut_replaces_a_weak_facility_by_a_stronger_one_in_its_place():
    kinds = [{"name": name, "node": "a", "beta": beta, "cost": [1]} for name, beta in (("weak", 2), ("strong", 8))]
    problem = {"sources": ["r"], "cores": ["z"], "forbidden": list("az"), "alpha": 9, "beta": 0, "candidates": kinds}
    instance = defloc.Instance(
        nodes=list("raz"), edges=[("r", "a", 1), ("a", "z", 1)], budgets=[defloc.Budget("n", 1)], **problem
    )
    network = network_of(instance)
    weak = network.sites[network.toll[network.sites].argsort()][:1]
    assert list(network.labels.of(weak)) == ["weak"]
    assert list(network.labels.of(cover(network, 0, np.full(network.size, 0.1), weak))) == ["strong"]


def test_ruin_and_recreate_moves_a_whole_line_to_where_the_way_is_narrower():
    """Two halls of six lanes, with a door of five between them. Five facilities keep the invader at the door."""
    widths, name = [1, 6, 6, 6, 5, 6, 6, 6, 1], "{}-{}".format
    columns = [[name(step, lane) for lane in range(width)] for step, width in enumerate(widths)]
    edges = [(tail, head, 1) for step in range(8) for tail in columns[step] for head in columns[step + 1]]
    problem = {"sources": ["0-0"], "cores": ["8-0"], "forbidden": ["8-0"], "alpha": 8, "beta": 20}
    nodes = [node for column in columns for node in column]
    instance = defloc.Instance(nodes=nodes, edges=edges, budgets=[defloc.Budget("n", 5)], **problem)
    run = begin(instance, None, 0, 1, columns[7][:5])
    search = RuinAndRecreate(run, NeighbourhoodSearch(run, SearchParts()))
    for _ in range(60):
        search.take_turn(None, 1)
    assert (run.network.amount(run.value), list(run.network.labels.of(run.placement))) == (5, columns[4])
    assert search.weight < RuinAndRecreate(run, None).weight
