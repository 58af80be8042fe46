from itertools import combinations, pairwise

import numpy as np
import pytest

from cases import affordable_placements, exact, per_node, plain_graph, tiny_cases, valuer
from defloc.instance import network_of
from defloc.search.rows.reduction import reduce_network, usable_sites
from defloc.search.rows.route_rows import COUNT
from defloc.search.rows.separation import INTEGRAL, RouteSeparator, separate


def separators():
    for instance, _ in tiny_cases():
        network = network_of(instance)
        for level in network.levels[network.levels < network.value(usable_sites(network))][-2:]:
            yield instance, exact(network.distance(level)), RouteSeparator.over(reduce_network(network, level), 20)


def rows_of(batch):
    for row in range(batch.size[0]):
        span = slice(batch.first[row], batch.first[row + 1])
        yield (
            dict(zip(batch.node[span].tolist(), batch.coefficient[span].tolist(), strict=True)),
            batch.rhs[row],
            batch.kind[row],
        )


def test_a_whole_placement_gets_a_violated_row_unless_it_beats_the_level():
    outcomes = set()
    for instance, level, separator in separators():
        value = valuer(instance)
        for placement in list(affordable_placements(instance))[::3]:
            separate(separator, np.isin(instance.nodes, placement).astype(float), INTEGRAL)
            rows = list(rows_of(separator.batch))
            violated = any(sum(coefficient.get(site, 0) for site in placement) < rhs for coefficient, rhs, _ in rows)
            assert violated == bool(rows) == (value(placement) <= level)
            outcomes.add(violated)
    assert outcomes == {True, False}


@pytest.mark.parametrize("toll_scale", [0.5, 1.0, 2.0])
def test_a_row_holds_for_whatever_blocks_its_route_and_is_exact_where_it_should_be(toll_scale):
    random, checked = np.random.default_rng(0), 0
    for instance, _, separator in separators():
        graph, beta = plain_graph(instance), per_node(instance, instance.beta)
        usable = set(usable_sites(network_of(instance)).tolist())
        separate(separator, random.random(len(instance.nodes)) / 3, toll_scale)
        for coefficient, rhs, kind in rows_of(separator.batch):
            route, sites = list(coefficient), sorted(usable.intersection(coefficient))
            length = sum(min(edge["weight"] for edge in graph[u][v].values()) for u, v in pairwise(route))
            is_exact = kind != COUNT or len({beta[site] for site in sites}) == 1
            for built in (subset for size in range(len(sites) + 1) for subset in combinations(sites, size)):
                standing = {*built, *instance.existing}
                delay = sum(beta[end] / 2 for step in pairwise(route) for end in step if end in standing)
                blocks, meets = length + delay > exact(instance.alpha), sum(map(coefficient.get, built)) >= rhs
                assert meets == blocks if is_exact else meets >= blocks
                checked += 1
    assert checked > 500
