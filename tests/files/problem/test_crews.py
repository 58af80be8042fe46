"""A table of crews, and worth, on a network file or a networkx graph."""

import json
from pathlib import Path

import networkx as nx
import pytest

import defloc
from defloc import InputError
from files.samples import CSV

FIRE = ("roads.csv", "--source", "r", "--objective", "saved", "--alpha", 12, "--kinds", "crews.csv")
CREWS = "name,beta,ready,charged,count\ncrew,10,4,Leaving,1\n"


@pytest.fixture
def solved(cli):
    def solve(*options, crews=CREWS, houses="node,houses\na,1\nb,5\nc,20\n"):
        Path("roads.csv").write_text("from,to,length\nr,a,2\na,b,3\nb,c,4\n")
        Path("crews.csv").write_text(crews)
        Path("houses.csv").write_text(houses)
        return cli("solve", *FIRE, *options)

    return solve


def test_a_table_of_crews_needs_no_budget_and_no_core(solved):
    outcome = solved("--nodes", "houses.csv", "--worth", "houses", "--json")
    result = json.loads(outcome.out)
    assert (result["value"], result["lost"], result["placement"], result["route"]) == (20, 6, ["crew at b"], [])
    assert "nodes with no 'houses' are worth 0: 'r'" in outcome.err


def test_worth_is_a_number_or_else_the_column_of_that_name(solved):
    assert json.loads(solved("--worth", 2.5, "--json").out)["lost"] == 7.5
    assert json.loads(solved("--nodes", "houses.csv", "--json", houses="node,worth\nc,7\n").out)["value"] == 7


def test_the_answer_reads_as_a_plan(solved):
    lines = [" ".join(line.split()) for line in solved().out.splitlines()]
    assert "value 1 (the worth saved, of 4 at risk)" in lines
    assert "lost 3 (the least possible)" in lines
    assert "facility at ready invader comes to spare" in lines
    assert "crew b 4 5 1" in lines


def test_a_budget_named_count_is_still_a_column_of_costs(solved):
    result = json.loads(solved("--budget", "count=2", "--json", crews="name,beta,count\ncrew,10,3\n").out)
    assert result["value"] == 0


@pytest.mark.parametrize(
    ("options", "crews", "cause"),
    [
        ((), "name,beta,ready,count\ncrew,10,-4,1\n", "negative"),
        ((), "name,beta,count\ncrew,10,1.5\n", "count must be a whole number"),
        ((), "name,beta,count\ncrew,10,1\nplane,20,\n", "no budget limits it"),
        ((), "name,beta,count,node\ncrew,10,1,x\n", "unknown node 'x'"),
        ((), "name,beta,count,node\ncrew,10,1,a\ncrew,10,2,b\n", "another count"),
        ((), "name,beta,count,charged\ncrew,10,1,never\n", "charged must be"),
        ((), "name,beta,ready\ncrew,10,4\n", "--facilities"),
        ((), "name,beta,count\ncrew,10,1\nplane,5,2\nTotal,15,3\n", "looks like a row of totals"),
        (("--beta", 3), CREWS, "the counts limit only their own kinds"),
        (("--worth", "houses"), CREWS, "no table is given with --nodes"),
        (("--worth", -1), CREWS, "negative"),
    ],
)
def test_bad_crews_and_worth_are_named(options, crews, cause, solved):
    outcome = solved(*options, crews=crews)
    assert outcome.code == 2
    assert cause in outcome.err


def test_a_graph_takes_the_same():
    graph = nx.Graph()
    graph.add_nodes_from((node, {"houses": houses}) for node, houses in zip("rabc", (0, 1, 5, 20), strict=True))
    graph.add_weighted_edges_from([("r", "a", 2), ("a", "b", 3), ("b", "c", 4)])
    kinds = [{"name": "crew", "beta": 10, "ready": 4, "charged": "leaving", "count": 1}]
    given = {"sources": ["r"], "objective": "saved", "alpha": 12, "worth": "houses", "kinds": kinds}
    instance = defloc.Instance.from_networkx(graph, **given)
    assert instance.kinds == (defloc.Kind("crew", 10, (1,), None, 4, "leaving"),)
    assert defloc.solve(instance).placement == ["crew at b"]


def test_worth_given_as_a_mapping_is_checked(read):
    with pytest.raises(InputError, match="unknown node 9"):
        read("a.csv", CSV, objective="saved", worth={1: 1, 2: 1, 3: 1, 9: 5})
