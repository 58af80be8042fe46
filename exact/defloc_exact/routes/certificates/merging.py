"""Many timed rows as one. Their routes share most of their first steps, so the one is several times as short."""

from typing import Annotated

import numpy as np

from defloc.kernels.arrays import Array, Ints
from defloc.kernels.compiling import kernel
from defloc_exact.routes.certificates.proof import STEP, TimedSum


def merged(origin: TimedSum) -> tuple[Array, Array]:
    """The steps of the sum, and the weight of the routes that end at each."""
    steps = np.frombuffer(b"".join([row.steps for row in origin.parts]), STEP).copy()
    ends = np.cumsum([len(row.steps) for row in origin.parts]) // STEP.itemsize
    weight, links = np.zeros(len(steps), np.int64), np.full((3, len(steps) + 1), -1)
    size = _merge(steps, ends, origin.weights, weight, *links)
    return steps[:size], weight[:size]


@kernel
def _merge(
    steps: Annotated[Array, STEP], ends: Ints, weights: Ints, weight: Ints, at: Ints, child: Ints, sibling: Ints
) -> int:
    """In place. The last slot of `child` holds the starts."""
    size = first = 0
    for row in range(len(ends)):
        for index in range(first, ends[row]):
            step = steps[index]
            before = at[first + step.before] if step.before >= 0 else -1
            same = child[before]
            while same >= 0 and not (
                steps[same].vertex == step.vertex
                and steps[same].wait == step.wait
                and steps[same].runners == step.runners
            ):
                same = sibling[same]
            if same < 0:
                steps[size] = step
                steps[size].before, sibling[size], child[before] = before, child[before], size
                same, size = size, size + 1
            at[index] = same
            weight[same] += weights[row] * step.ends
        first = ends[row]
    return size
