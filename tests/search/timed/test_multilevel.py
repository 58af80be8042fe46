import numpy as np
import pytest

import defloc
from cases import exact
from defloc.instance import network_of
from defloc.kernels.dijkstra import distances
from defloc.search.timed import multilevel
from defloc.search.timed.arrivals import Arrivals, Facilities, restart
from defloc.search.timed.coarsening import Coarsening
from defloc.search.timed.goal import timed_goal
from timed_cases import timed_cases


def goal_of(edges, sources, nodes):
    budgets = [{"name": "crews", "limit": 4, "cost": 1}]
    instance = defloc.Instance(
        nodes=range(nodes), edges=edges, sources=sources, objective="saved", alpha=110, beta=1000, budgets=budgets
    )
    return timed_goal(network_of(instance), 0)


@pytest.fixture(scope="module")
def strip():
    """Four cells wide and twelve long, alight in its first two rows. Every step costs 10."""
    along, across = [(n, n + 4, 10) for n in range(44)], [(n, n + 1, 10) for n in range(48) if n % 4 < 3]
    return goal_of(along + across, range(8), 48)


def test_a_raster_merges_into_square_blocks_that_keep_its_worth_and_its_times(strip):
    coarse = Coarsening.of(strip)
    row, column = np.divmod(np.arange(48), 4)
    assert coarse.block.tolist() == (row // 2 * 2 + column // 2).tolist()
    assert coarse.goal.weight.tolist() == [0, 0] + [4] * 10
    ticks = strip.alpha / 110
    assert (distances(coarse.goal.arcs, coarse.goal.sources) / ticks)[::2].tolist() == [0, 15, 35, 55, 75, 95]
    assert coarse.width == pytest.approx(2, rel=0.1)


def test_a_coarse_barrier_is_refined_to_the_far_side_of_its_blocks(strip):
    coarse = Coarsening.of(strip)
    standing = Arrivals.over(coarse.goal, coarse.facilities)
    restart(standing, np.flatnonzero(np.isin(coarse.facilities.vertex[:, 0], [4, 5])))
    sites = coarse.refined(standing, Arrivals.over(strip, Facilities.of(strip)))
    assert strip.table.vertex[sites, 0].tolist() == [20, 21, 22, 23]


def test_a_star_is_not_coarsened():
    assert Coarsening.of(goal_of([(0, 1, 1), *((1, leaf, 1) for leaf in range(2, 40))], [0], 40)) is None


def test_coarse_starts_keep_to_the_rules_of_every_kind_of_site(monkeypatch):
    """A run refuses a placement that is not allowed."""
    refined, starts = Coarsening.refined, []
    monkeypatch.setattr(Coarsening, "refined", lambda *each: starts.append(refined(*each)) or starts[-1])
    monkeypatch.setattr("defloc.search.timed.coarsening._MOST_BLOCKS", 0.9)
    monkeypatch.setattr(multilevel, "_LEAST_VERTICES", 0)
    monkeypatch.setattr(multilevel, "_LEAST_CREWS", 0)
    for instance, _, optimum in timed_cases():
        if instance.objective == "saved":
            assert exact(defloc.solve(instance, "cover-tabu", iterations=10_000).value) == optimum
    assert any(map(len, starts))


def test_a_large_fire_is_held_better_in_the_same_moves_and_a_run_repeats():
    fire = defloc.generate("wildfire", rows=200, seed=1)
    first, again, plain = (
        defloc.solve(fire, "cover-tabu", iterations=30_000, without=parts) for parts in ([], [], ["multilevel"])
    )
    assert first.placement == again.placement
    assert first.value > 1.1 * plain.value
