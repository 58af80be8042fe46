"""Streets as sites, and kinds of facility, from files and from networkx."""

import json

import networkx as nx
import pytest

import defloc
from defloc import Budget, Candidate, InputError

ROADS = "from,to,length,hold,cost,oneway\nr,a,2,8,3,no\na,b,3,,,yes\nb,c,4,5,1,no\n"
ENDS = {"sources": ["r"], "cores": ["c"], "objective": "delay"}


@pytest.fixture
def read(save):
    def call(roads=ROADS, **arguments):
        tables = {name: save(f"{name}.csv", arguments[name]) for name in ("kinds", "nodes") if name in arguments}
        return defloc.read(save("roads.csv", roads), **ENDS | arguments | tables)

    return call


def test_both_directions_of_a_street_are_one_site(read):
    instance = read(street_beta="hold", budgets={"cost": 3})
    assert instance.candidates == (Candidate("r-a", 8, (3,), None, (0, 1)), Candidate("b-c", 5, (1,), None, (3, 4)))
    assert instance.sites == ("r-a", "b-c")
    assert [defloc.evaluate(instance, built).value for built in ([], ["r-a"])] == [9, 17]


def test_nodes_are_sites_too_if_they_have_a_beta(read):
    instance = read(street_beta=1, beta=6, facilities=2, directed=False)
    assert instance.sites == ("a", "b", "c", "r-a", "a-b", "b-c")
    priced = read(street_beta="hold", beta=6, budgets={"cost": 3}, nodes="node,cost\na,7\nb,8\nc,9\n")
    assert (priced.budgets[0].cost, priced.candidates[0].cost) == ((7, 8, 9, 0), (3,))


def test_parallel_edges_pair_once_and_names_are_unique(read):
    roads = "from,to,length,hold,name\nr,c,5,1,\nr,c,7,2,\nc,r,7,3,\nc,r-c,1,4,Mill Lane\nc,c,1,5,\n"
    instance = read(roads, street_beta="hold", facilities=1, directed=True)
    assert [(each.beta, each.edges) for each in instance.candidates] == [(1, (0,)), (2, (1, 2)), (4, (3,))]
    assert len({*instance.sites, *instance.nodes}) == 6
    assert instance.sites[-1] == "Mill Lane (c-r-c)"


KINDS = "name;beta;cost;node;from;to\nfence;2,5;1\ntower;9;7;a\nbridge;8;3;;c;b\n"


def test_a_table_of_kinds(read):
    instance = read(kinds=KINDS, budgets={"cost": 9}, facilities=2)
    assert instance.sites == ("fence at a", "fence at b", "fence at c", "tower", "bridge")
    assert instance.candidates[-2:] == (
        Candidate("tower", 9, (7, 1), "a"),
        Candidate("bridge", 8, (3, 1), None, (3, 4)),
    )
    on_streets = read(kinds="name,beta\nwall,20\n", street_beta="hold", facilities=1)
    assert on_streets.sites == ("r-a", "b-c", "wall on r-a", "wall on b-c")
    assert read(kinds="name,beta,street\nwall,20,*\ngate,1,b-a\n", facilities=1).sites[1:] == (
        "wall on a-b",
        "wall on b-c",
        "gate",
    )


def test_networkx_gives_the_same_as_the_file(read):
    graph = nx.DiGraph(crs="EPSG:32610")
    graph.add_nodes_from((node, {"x": index, "y": 0}) for index, node in enumerate("rabc"))
    graph.add_edges_from(["ra", "ar"], length=2, hold=8, price=3)
    graph.add_edges_from(["ab"], length=3)
    graph.add_edges_from(["bc", "cb"], length=4, hold=5, price="1")
    kinds = [{"name": "fence", "beta": 2.5, "price": 1}, {"name": "tower", "beta": 9, "cost": 7, "node": "a"}]
    kinds.append({"name": "bridge", "beta": 8, "cost": 3, "edge": ("c", "b")})
    budgets = [Budget("cost", 9, "price")]
    instance = defloc.Instance.from_networkx(graph, **ENDS, street_beta="hold", kinds=kinds, budgets=budgets)
    assert instance.candidates == read(street_beta="hold", kinds=KINDS, budgets={"cost": 9}).candidates
    assert instance.crs == "EPSG:32610"
    alone = defloc.Instance.from_networkx(graph, **ENDS, candidates=[Candidate("t", 4, node="a")], facilities=1)
    assert (alone.sites, defloc.evaluate(alone, ["t"]).value) == (("t",), 13)
    with pytest.raises(InputError, match="did you mean 'hold'"):
        defloc.Instance.from_networkx(graph, **ENDS, street_beta="hodl", facilities=1)


def test_options_on_an_instance_file_keep_costs_in_step(read, save, tmp_path):
    read(street_beta="hold", budgets={"cost": 3}).write(file := tmp_path / "case.json")
    changed = defloc.read(
        file,
        budgets={"cost": 9, "length": 4},
        facilities=1,
        kinds=[{"name": "wall", "beta": 20, "cost": 6, "length": 0}],
    )
    assert [budget.limit for budget in changed.budgets] == [9, 4, 1]
    assert [each.cost for each in changed.candidates] == [(3, 2, 1), (1, 4, 1), (6, 0, 1), (6, 0, 1)]
    read(beta=6, alpha=9, facilities=1, objective="standoff").write(file)
    assert defloc.read(file, street_beta="length", objective="delay").sites == ("a", "b", "c", "r-a", "a-b", "b-c")
    assert defloc.read(file, street_beta=1, beta=0).sites == ("r-a", "a-b", "b-c")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"street_beta": "hodl"}, "--street-beta: unknown column 'hodl'; did you mean 'hold'"),
        ({"street_beta": -1}, "is negative"),
        ({"street_beta": 1, "budgets": {"cost": 3}}, "no 'cost' is given for the street 'a-b'"),
        ({"street_beta": 1, "budgets": {"cots": 3}}, "did you mean 'cost'"),
        (
            {"street_beta": "hold", "beta": 1, "budgets": {"cost": 3}, "facilities": None},
            "nodes are sites, but have no",
        ),
        ({"beta": 1, "budgets": {"cost": 3}}, "sites only with --street-beta"),
        ({"beta": 1, "objective": "dealy"}, "did you mean 'delay'"),
        ({"beta": 1, "objective": "standoff"}, "needs --alpha"),
        ({"kinds": "name,beta,node\nt,1,r\n"}, "kinds.csv: line 2: 'r' is a source"),
        ({"kinds": "name,beta,node\nt,1,z\n"}, "line 2: unknown node 'z'"),
        ({"kinds": "name,beta,from,to\nt,1,r,c\n"}, "no street joins 'r' and 'c'"),
        ({"kinds": "name,beta\nt,1\nt,2\n"}, "line 3: an earlier kind is also 't at a'"),
        ({"kinds": "name,beta\nt,1\n", "street_beta": "hold", "budgets": {"cost": 3}}, "the kind has no 'cost'"),
        ({"kinds": "name,size\nt,1\n"}, "needs a header with name and beta"),
    ],
)
def test_bad_offers(read, arguments, message):
    with pytest.raises(InputError, match=message):
        read(**{"facilities": 1} | arguments)


def test_info_describes_candidates_and_the_objective(cli, save):
    flags = "--source r --core c --objective delay --street-beta hold --budget cost=3"
    code, out, _ = cli("info", save("roads.csv", ROADS), *flags.split())
    assert code == 0
    for words in ("least cost of reaching a core", "0 on nodes and 2 on streets", "value 9", "value 22"):
        assert words in out


def test_info_on_a_bare_network_and_the_range_of_alpha(cli, save):
    def facts(*flags):
        assert cli("info", file, *flags).code == 0
        return json.loads(cli("info", file, *flags, "--json").out)

    file, ends = save("roads.csv", ROADS), ["--source", "r", "--core", "c"]
    assert (facts()["nodes"], facts()["missing"][:2]) == (4, ["--source", "--core"])
    assert (facts(*ends)["alpha_range"], facts(*ends)["alpha_to_reach_core"]) == ([2, None], 9)
    assert facts(*ends, "--beta", 6)["alpha_range"] == [2, 9 + 6 + 6 + 3]
    assert facts(*ends, "--street-beta", "hold")["alpha_range"] == [2, 22]
    assert facts("--source", "c", "--core", "r")["distance"] is None
    for alpha, trivial in [(1.5, True), (2, False), (23.5, False), (24, True)]:
        assert bool(facts(*ends, "--beta", 6, "--facilities", 1, "--alpha", alpha)["trivial"]) == trivial
