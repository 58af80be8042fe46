import networkx as nx
import pytest

import defloc
from cases import line
from defloc import Budget, InputError, Instance

PROBLEM = {"sources": ["r"], "cores": ["c"], "alpha": 9}


def test_from_networkx_takes_text_numbers_parallel_edges_and_node_attributes():
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(
        (node, {"delay": "6", "price": price}) for node, price in zip("rabc", [0, 4, 3, 6], strict=True)
    )
    graph.add_weighted_edges_from([("r", "a", "7"), ("r", "a", "2.0"), ("a", "b", 3), ("b", "c", 4)], "length")
    instance = Instance.from_networkx(graph, **PROBLEM, beta="delay", budgets=[Budget("money", 5, "price")])
    assert instance.directed
    assert instance.budgets == line().budgets
    assert defloc.evaluate(instance, ["a"]).capacity == [9, 4]


def test_a_missing_weight_is_never_a_hop_count():
    graph = nx.Graph([("r", "c", {"metres": 3})])
    with pytest.raises(InputError, match="no attribute 'length'; it has 'metres'"):
        Instance.from_networkx(graph, **PROBLEM, beta=1, facilities=1)
