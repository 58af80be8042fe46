import numpy as np
import pytest

from defloc.kernels.r_tree import RTree


def random_boxes(random, count, largest):
    """On whole numbers, so that many only touch, and some are points."""
    corners = random.integers(-20, 20, (count, 2))
    return np.hstack([corners, corners + random.integers(0, largest, (count, 2))]).astype(float)


@pytest.mark.parametrize("count", [0, 1, 2, 3, 64, 65, 500])
@pytest.mark.parametrize("largest", [3, 40])
def test_a_query_finds_what_comparing_all_pairs_does(count, largest):
    random = np.random.default_rng(count)
    boxes, asked = random_boxes(random, count, largest), random_boxes(random, 80, largest)
    meet = np.all((asked[:, None, :2] <= boxes[:, 2:]) & (boxes[:, :2] <= asked[:, None, 2:]), axis=2)
    assert sorted(RTree(boxes).query(asked).T.tolist()) == np.argwhere(meet).tolist()


def test_the_order_of_the_pairs_does_not_depend_on_that_of_the_boxes():
    corners = np.random.default_rng(0).random((50, 2))
    boxes, asked = np.hstack([corners, corners + 0.1]), np.array([[0.2, 0.2, 0.8, 0.8]])
    forward, backward = (each[RTree(each).query(asked)[1]] for each in (boxes, boxes[::-1]))
    assert len(forward) > 10
    assert forward.tolist() == backward.tolist()
