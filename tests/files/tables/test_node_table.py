import numpy as np
import pytest

import defloc
from defloc import InputError
from defloc.files.reading import look

PROBLEM = {"sources": ["1"], "cores": ["12"], "alpha": 9, "beta": 6, "facilities": 1}
CLEAN = "from,to,length\n1,7,2.5\n7,10,3\n10,12,1234.25\n"


@pytest.fixture
def read(tmp_path):
    def call(content, name="roads.csv", nodes=None, **arguments):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        if nodes is not None:
            (tmp_path / "nodes.csv").write_text(nodes, encoding="utf-8")
        return defloc.read(tmp_path / name, nodes=nodes and tmp_path / "nodes.csv", **{**PROBLEM, **arguments})

    return call


NODES = """Node;Cost;Crew;Beta;Lon;Lat;Forbidden;Existing
1;;;;-1,5;50;;
7;2,5;1;4;0;51;no;
10;;;;1;52;;x
12;;;;2;53;TRUE;0
"""


def test_a_node_table_gives_everything_by_node(read):
    instance = read(CLEAN, nodes=NODES, budgets={"cost": 3, "crew": 2}, facilities=None)
    assert instance.budgets == (defloc.Budget("cost", 3, (0, 2.5, 0, 0)), defloc.Budget("crew", 2, (0, 1, 0, 0)))
    assert (instance.beta, instance.forbidden, instance.existing) == ((6, 4, 6, 6), (12,), (10,))
    assert instance.positions[0] == (-1.5, 50)


@pytest.mark.parametrize(
    ("nodes", "arguments", "message"),
    [
        (NODES, {"budgets": {"cots": 3}}, "nodes.csv: unknown column 'cots'; did you mean 'Cost'"),
        (NODES, {"beta": None}, "no beta .* is given for 10"),
        ("id,cost\n7,1\n", {"budgets": {"cost": 3}}, "no 'cost' is given for 10, 12"),
        ("id,cost\n7,1\n7.0,2\n", {}, "line 3, column 'id': the node '7.0' has a row already"),
        ("id,forbidden\n7,maybe\n", {}, "'maybe' is neither yes nor no"),
        ("id,cost\nA,1\n", {}, "none of the table's nodes"),
        ("7,1\n10,2\n", {}, "needs a header"),
        (None, {"budgets": {"cost": 3}}, "--nodes"),
        (None, {"alpha": None, "facilities": None}, "a network needs --alpha, --facilities"),
    ],
)
def test_bad_node_tables_and_problems(read, nodes, arguments, message):
    with pytest.raises(InputError, match=message):
        read(CLEAN, nodes=nodes, **arguments)


def test_options_change_an_instance_file(read, tmp_path):
    read(CLEAN, nodes=NODES, budgets={"cost": 3}).write(tmp_path / "case.json")
    changed = defloc.read(tmp_path / "case.json", alpha=1, budgets={"cost": 9}, facilities=4)
    assert (changed.alpha, [budget.limit for budget in changed.budgets], changed.existing) == (1, [9, 4], (10,))


PLAIN = "from,to,length\n1,2,4\n2,3,3\n3,4,5\n"


def test_competing_columns_of_a_node_table(save):
    def read(nodes, **arguments):
        problem = {"sources": [1], "cores": [4], "alpha": 8, "beta": 4, "budgets": {"cost": 5}}
        return defloc.read(save("a.csv", PLAIN), nodes=save("n.csv", nodes), **problem, **arguments)

    body = "1,4,40\n2,3,30\n3,1,10\n4,2,20\n"
    assert read("id,node_id,cost\n" + body).budgets[0].cost == (10, 20, 30, 40)
    assert read("id,name,cost\n" + body, node_column="id").budgets[0].cost == (40, 30, 10, 20)
    with pytest.raises(InputError, match="'id' or 'name'; choose with --node-column"):
        read("id,name,cost\n" + body)
    places = "".join(f"{node},1,500{node},45,9,499{node}\n" for node in range(1, 5))
    assert read("node,cost,x,lat,lon,y\n" + places).positions[0] == (5001, 4991)
    assert read("node,cost,x,lat,lon,z\n" + places).positions[0] == (9, 45)
    assert read("node,cost,x,lat,a,b\n" + places).positions is None


def test_the_reference_node_tables(shared):
    folder, problem = shared / "files", {"sources": [1], "cores": [4], "alpha": 8, "beta": 4}
    priced = defloc.read(folder / "plain.csv", nodes=folder / "nodes_two_ids.csv", budgets={"cost": 5}, **problem)
    assert priced.budgets[0].cost == (9, 1, 9, 9)
    assert np.array_equal(
        look(folder / "plain.csv", nodes=folder / "nodes_mixed_xy.csv").positions[0], (500100, 4990100)
    )
