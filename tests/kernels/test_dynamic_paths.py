import numpy as np
import pytest

from cases import binding_case
from defloc.instance import network_of
from defloc.kernels.compiling import kernel
from defloc.kernels.dijkstra import distances
from defloc.kernels.dynamic_paths import DynamicPaths, add_starts, update


@kernel
def _update(paths, changed):
    update(paths, changed)


@pytest.mark.parametrize("seed", range(6))
def test_updated_costs_equal_those_found_afresh(seed):
    network, random = network_of(binding_case(seed)), np.random.default_rng(seed)
    toll, starts = network.tolls(()), network.cores
    paths = DynamicPaths.over(
        network.reverse, network.arcs, toll, np.ones(network.size, bool), starts, network.alpha // 2
    )
    for step in range(60):
        changed = random.choice(network.sites[network.toll[network.sites] > 0], random.integers(1, 6), replace=False)
        toll[changed] = network.toll[changed] - toll[changed]
        _update(paths, changed)
        if step % 10 == 9:
            add_starts(paths, new := random.choice(network.size, 2, replace=False))
            starts = np.union1d(starts, new)
        assert (paths.cost == distances(network.reverse, starts, toll, network.alpha // 2)).all()
