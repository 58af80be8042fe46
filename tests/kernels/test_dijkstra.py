import networkx as nx
import numpy as np
import pytest

from defloc.kernels.dijkstra import FAR, Arcs, PathTree, Starts, shortest_paths


@pytest.mark.parametrize("longest", [1, 5, 1000, 10**12])
def test_costs_match_networkx_when_one_tree_is_reused(longest):
    random = np.random.default_rng(longest)
    tail, head = np.unique(random.integers(80, size=(400, 2)), axis=0).T
    length = random.integers(0, longest + 1, len(tail))
    arcs = Arcs.between(80, tail, head, length)
    tree = PathTree.over(arcs)
    for cutoff in [0, longest, 3 * longest, FAR // 2, 2 * longest] * 3:
        toll = random.integers(0, longest + 1, 80) * (random.random(80) < 0.3)
        starts = Starts(random.choice(80, 3, replace=False).astype(np.uint32), random.integers(0, longest, 3))
        graph = nx.DiGraph()
        graph.add_weighted_edges_from(np.column_stack([tail, head, length + toll[tail] + toll[head]]).tolist())
        graph.add_weighted_edges_from((-1, int(node), int(cost)) for node, cost in zip(*starts, strict=True))
        expected = nx.single_source_dijkstra_path_length(graph, -1, cutoff)
        del expected[-1]
        shortest_paths(arcs, toll, starts, cutoff, tree)
        assert {node: cost for node, cost in enumerate(tree.cost.tolist()) if cost < FAR} == expected
        assert tree.cost[tree.reached[: tree.size[0]]].tolist() == sorted(expected.values())
        for node, cost in expected.items():
            assert nx.path_weight(graph, [-1, *tree.route_to(node)], "weight") == cost
