"""Node tables matched by place."""

import numpy as np
import pytest

import defloc
from defloc.files.reading import look
from files.samples import A, B, C, D


def table(heading, *rows):
    return "\n".join([heading, *(",".join(map(str, row)) for row in rows)])


def test_the_nodes_take_the_tables_ids(layer, save):
    nodes = save("n.csv", table("id,x,y", (1, *D), (2, *A), (3, C[0] + 1, C[1]), (4, *B), (9, 0, 0)))
    assert look(layer(), nodes=nodes).edges == ((2, 4, 400), (4, 3, 300), (3, 1, 500))


def test_a_node_with_no_row_keeps_its_number_unless_that_is_taken(layer, save):
    nodes = save("n.csv", table("id,lon,lat", (2, 9, 0)))
    assert look(layer(), nodes=nodes).nodes == (2, 5, 3, 4)


def test_a_layer_of_points_and_a_table_without_ids(layer, save):
    shapely = pytest.importorskip("shapely")
    points = layer("n.fgb", shapely.points([D, C, B, A]), node=[*"dcba"], beta=[1, 2, 3, 4])
    problem = {"alpha": 9, "facilities": 1}
    instance = defloc.read(layer(), nodes=points, sources=["a"], cores=["d"], **problem)
    assert dict(zip(instance.nodes, instance.beta, strict=True)) == {"a": 4, "b": 3, "c": 2, "d": 1}
    cells = save("n.csv", table("x,y,forbidden", (2.2, 0.1, "yes")))
    assert defloc.read(np.ones((1, 4)), nodes=cells, sources=["r0c0"], cores=["r0c3"], beta=1, **problem).forbidden == (
        "r0c2",
    )


def test_ids_that_cannot_be_checked_get_a_note(layer, save, caplog):
    look(layer(), nodes=save("n.csv", "id,cost\n1,5\n"))
    assert "it has no x and y to match by" in caplog.text
