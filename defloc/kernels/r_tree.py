"""A packed R-tree of boxes. shapely's needs an object for each, and on a large layer takes several times as long."""

import numpy as np

from defloc.kernels.arrays import Array, Floats2D, Ints, Ints2D
from defloc.kernels.compiling import kernel

_FAN = 8  # children of a node
_EMPTY = (np.inf, np.inf, -np.inf, -np.inf)
_USUAL_PAIRS = 12  # for each box of a query: with more, it is made twice


class RTree:
    """A box is a row of west, south, east and north.

    The nodes are stored level by level, the leaves first. Each links to its first child, or as a leaf to its box.
    """

    def __init__(self, boxes: Array) -> None:
        link = _z_order(boxes[:, :2] + boxes[:, 2:])
        level, links, start = boxes.take(link, axis=0), [], 0
        levels: list[Array] = []
        while not levels or len(level) > 1:
            spare = -len(level) % _FAN if len(level) else _FAN
            levels.append(level := np.vstack([level, np.full((spare, 4), _EMPTY)]))
            links.append(np.pad(link, (0, spare)))
            first = np.arange(0, len(level), _FAN)
            link, start = start + first, start + len(level)
            level = np.hstack([np.minimum.reduceat(level[:, :2], first), np.maximum.reduceat(level[:, 2:], first)])
        self._nodes, self._links, self._leaves = np.vstack(levels), np.concatenate(links), len(levels[0])
        self._depth = len(levels)

    def query(self, boxes: Array) -> Array:
        """Two rows: each of these boxes, and each of the tree's that it overlaps or touches."""
        boxes, stack = np.require(boxes, float, ("C", "W")), np.empty(_FAN * self._depth, np.int64)
        pairs = np.empty((2, _USUAL_PAIRS * len(boxes) + 1), np.int64)
        while (count := _query(self._nodes, self._links, self._leaves, boxes, stack, pairs)) >= pairs.shape[1]:
            pairs = np.empty((2, count + 1), np.int64)
        return pairs[:, :count]


def _z_order(points: Array) -> Array:
    """It goes by the ranks of the coordinates, so that a far outlier does not put all the rest in one cell."""
    code = np.zeros(len(points), np.int64)
    for axis in range(2):
        rank = np.unique(points[:, axis], return_inverse=True)[1]
        for shift in (16, 8, 4, 2, 1):  # Spread the bits, until a 0 stands between each two.
            rank = (rank | rank << shift) & (2**64 // (2**shift + 1))
        code |= rank << axis
    return np.argsort(code)


@kernel
def _query(nodes: Floats2D, links: Ints, leaves: int, boxes: Floats2D, stack: Ints, pairs: Ints2D) -> int:
    """Counts the pairs, and lists those there is room for.

    Each child is written down, and kept only if it is met: a processor would guess a branch here wrongly too often.
    """
    count, last = 0, pairs.shape[1] - 1
    for index in range(len(boxes)):
        west, south, east, north = boxes[index, 0], boxes[index, 1], boxes[index, 2], boxes[index, 3]
        stack[0], top = len(nodes) - _FAN, 1
        while top:
            top -= 1
            first = stack[top]
            for node in range(first, first + _FAN):
                across = (nodes[node, 0] <= east) & (west <= nodes[node, 2])
                is_met = across & (nodes[node, 1] <= north) & (south <= nodes[node, 3])
                if first < leaves:
                    pairs[0, min(count, last)], pairs[1, min(count, last)] = index, links[node]
                    count += is_met
                else:
                    stack[top] = links[node]
                    top += is_met
    return count
