"""An infinite beta, against networkx with the closed places taken out."""

import json
import math
from itertools import combinations
from pathlib import Path

import networkx as nx
import pytest

import defloc
from cases import line
from defloc_validation import verify


@pytest.mark.parametrize("seed", range(4))
def test_the_best_closures_are_those_of_brute_force(seed):
    graph = nx.connected_watts_strogatz_graph(9, 6, 0.3, seed=seed)
    nx.set_edge_attributes(graph, {(u, v): (u * v + seed) % 7 + 1 for u, v in graph.edges}, "length")
    opened = (nx.restricted_view(graph, [], shut) for shut in combinations(graph.edges, 2))
    best = max(nx.shortest_path_length(each, 0, 4, "length") for each in opened)
    problem = {"sources": [0], "cores": [4], "objective": "delay", "facilities": 2}
    instance = defloc.Instance.from_networkx(graph, street_beta=math.inf, **problem)
    result = defloc.solve(instance)
    assert (result.value, result.bound, verify(instance, result).certified) == (best, best, best)


@pytest.mark.parametrize(
    ("fields", "site"),
    [
        ({"beta": math.inf}, "b"),
        ({"beta": [0, 1, math.inf, 1]}, "b"),
        ({"candidates": [defloc.Candidate("gate", math.inf, [1], edges=[1])]}, "gate"),
        ({"kinds": [defloc.Kind("crew", math.inf, [1], ready=1)]}, "crew at b"),
    ],
)
def test_a_closure_holds_at_any_range_even_after_saving(fields, site):
    instance = defloc.Instance.from_dict(line(**fields).to_dict())
    assert instance == line(**fields)
    for each in (
        instance,
        instance.replace(alpha=10**6),
        defloc.Instance.from_dict(instance.to_dict() | {"alpha": 10**6}),
    ):
        assert defloc.evaluate(each, [site]).reached == ["r", "a"]
    assert nx.get_node_attributes(defloc.to_networkx(instance, [site]), "arrival_cost") == {"r": 0, "a": 2}


def test_when_every_route_is_closed_the_answer_says_so(cli):
    Path("roads.csv").write_text("from,to,length,hold\n1,2,4,inf\n2,3,3,5\n")
    problem = ["roads.csv", "--source", 1, "--core", 3, "--objective", "delay", "--facilities", 1]
    for beta in ("inf", "hold"):
        code, out, _ = cli("solve", *problem, "--street-beta", beta)
        assert (code, "every route to a core is closed" in out) == (0, True)


@pytest.mark.parametrize("fields", [{}, {"objective": "saved"}, {"kinds": [defloc.Kind("crew", 1, [9], ready=1)]}])
def test_behind_a_closure_nothing_falls_at_any_alpha(fields):
    instance = line(beta=math.inf, **fields)
    found = defloc.explain(instance, ["b"])
    curve = [(0, 0), (5, 1), (9, 2)] if "objective" in fields else [(0, 9), (2, 7)]
    assert (found.falls_at, [(step.alpha, step.value) for step in found.curve]) == (None, curve)
    assert verify(instance, found).confirmed


def test_closing_every_route_meets_any_target():
    instance = line(beta=math.inf, objective="delay", alpha=None, budgets=[defloc.Budget("facilities", 3)])
    least, swept = defloc.cheapest(instance, value=10**9), defloc.sweep(instance, target=10**9)
    assert (least.status, least.cost, swept.needed, swept.needed_is_proved) == ("optimal", 1, 1, True)
    assert verify(instance, least).confirmed
    assert verify(instance, swept).confirmed


def test_a_false_claim_that_no_core_falls_is_refused():
    instance = line(beta=[0, 1, math.inf, 1])
    true = defloc.explain(instance, ["a"]).to_dict()
    assert verify(instance, true).confirmed
    for change in ({"falls_at": None}, {"falls_at": None, "curve": true["curve"][:-1]}):
        assert not verify(instance, true | change).confirmed


def test_info_lets_no_alpha_pass_an_existing_closure(cli):
    line(beta=math.inf, existing=["b"]).write("case.json")
    assert json.loads(cli("info", "case.json", "--json").out)["alpha_to_reach_core"] is None
    assert "existing closures leave no route" in cli("info", "case.json").out
