import networkx as nx
import pytest

import defloc
from cases import line


@pytest.mark.parametrize("objective", ["standoff", "delay"])
@pytest.mark.parametrize("streets", [False, True])
def test_the_exported_costs_and_route_agree_with_the_response(objective, streets):
    for seed in range(8):
        instance = defloc.generate("tiny", seed=seed, streets=streets, kinds=2, objective=objective)
        response = defloc.evaluate(instance, defloc.solve(instance, "enumerate").placement)
        graph = defloc.to_networkx(instance, response.placement)
        reached = {node: data["arrival_cost"] for node, data in graph.nodes(data=True) if data["reached"]}
        assert reached == dict(zip(response.reached, response.costs, strict=True))
        assert sum(taken for *_, taken in graph.edges(data="on_route")) == len(response.route) - 1


def test_attributes_go_on_a_new_graph_or_a_copy_of_the_users():
    own = nx.MultiGraph([("a", "r", {"name": "High St"}), ("a", "b"), ("b", "elsewhere")])
    for graph in (defloc.to_networkx(line(), ["a"]), defloc.to_networkx(line(), ["a"], own)):
        assert [node for node, built in graph.nodes(data="facility") if built] == ["a"]
        assert [{u, v} for u, v, on_route in graph.edges(data="on_route") if on_route] == [{"r", "a"}]
    assert graph["a"]["r"][0]["name"] == "High St"
    assert own.nodes["a"] == {}
