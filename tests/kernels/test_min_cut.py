import networkx as nx
import numpy as np

from defloc.kernels.min_cut import ResidualGraph, push_relabel

GO = np.zeros(1, np.uint8)


def test_the_cut_is_as_cheap_as_networkx_finds():
    random = np.random.default_rng(0)
    for _ in range(30):
        tail, head = np.unique(random.integers(20, size=(2, 90)), axis=1)
        capacity = random.integers(1, 30, len(tail))
        graph = ResidualGraph.between(20, tail, head, capacity)
        assert push_relabel(graph, 10**9, GO) < 10**9
        near = graph.height == 20
        other = nx.DiGraph([(u, v, {"capacity": c}) for u, v, c in zip(tail, head, capacity, strict=True)])
        assert capacity[near[tail] & ~near[head]].sum() == nx.minimum_cut_value(other, 0, 1)


def test_it_says_when_its_work_ran_out():
    assert (
        push_relabel(ResidualGraph.between(4, np.array([0, 2, 3]), np.array([2, 3, 1]), np.array([5, 4, 3])), 1, GO) > 1
    )
