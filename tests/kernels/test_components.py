import numpy as np
from scipy.sparse import coo_array, csgraph

from defloc.kernels.components import components


def test_components_are_scipys():
    for seed in range(20):
        tails, heads = np.random.default_rng(seed).integers(0, 60, (2, 4 * seed))
        expected = csgraph.connected_components(coo_array((np.ones(len(tails)), (tails, heads)), (60, 60)))[1]
        assert components(60, tails, heads).tolist() == expected.tolist()
