"""Where to put names on a map, so that they cover neither each other nor what matters."""

import numpy as np

from defloc.kernels.arrays import Array

FONT_SIZE = 8  # points, as are all distances here
_SIDES = np.array([(1, 1), (-1, 1), (1, -1), (-1, -1), (0, 1.3), (0, -1.3), (1.3, 0), (-1.3, 0)])
_GAPS = (8, 12, 20, 34)
NEAR = 12  # A name with a wider gap needs a line to its place.


def offsets(names: list[str], points: Array, marks: Array, lines: Array) -> list[tuple[Array, float]]:
    """For each name, the side of its point that it goes on, as a step in x and y, and how long that step is.

    Each in turn takes the position that covers least: other names count most, then `marks`, then points of `lines`.
    """
    gaps, sides = np.repeat(_GAPS, len(_SIDES)), np.tile(_SIDES, (len(_GAPS), 1))
    middles, halves, chosen = np.empty((0, 2)), np.empty((0, 2)), []
    for name, point in zip(names, points, strict=True):
        half = FONT_SIZE * np.array([0.32 * len(name), 0.6])
        tried = point + sides * gaps[:, None] + np.sign(sides) * half
        penalty = (
            100 * _covered(tried, middles, half + halves)
            + 30 * _covered(tried, marks, half + 7)
            + np.minimum(_covered(tried, lines, half + 1), 8)
            + (gaps - _GAPS[0])
        )
        best = int(penalty.argmin())
        middles, halves = np.vstack([middles, tried[best]]), np.vstack([halves, half])
        chosen.append((sides[best], float(gaps[best])))
    return chosen


def _covered(tried: Array, others: Array, within: Array) -> Array:
    return np.asarray(np.all(np.abs(tried[:, None] - others) < within, axis=2).sum(axis=1))
