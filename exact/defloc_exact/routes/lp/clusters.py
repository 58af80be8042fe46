"""Which targets share a column of losses, where the value is the worth saved.

With a column for each, an LP and each leaf of a proof need a row for each too. Neighbours are lost by
nearly the same routes, so little is given up by adding their rows together. The bound in the limit is the same.
"""

import numpy as np

from defloc.kernels.arrays import Array, Indices, Int32s, Ints
from defloc.kernels.compiling import kernel
from defloc.kernels.invader import respond
from defloc.model.timed import WorthNetwork

_TARGETS, _MOST = 4, 600  # in a cluster, about; and clusters. More make each round slower, and fewer take more rounds.


def clusters_of(network: WorthNetwork, coarseness: float) -> Array:
    """By node: its cluster, or -1 if it is no target. They are parts, of like worth, of the invader's tree.

    With the `coarseness` 1 they have the usual size, and with 0 each target is alone.
    """
    respond(invader := network.invader())
    tree, worth = invader.tree, network.worth * network.savable
    top, cluster = np.arange(network.vertices), np.full(network.nodes, -1)
    targets = np.flatnonzero(worth)
    least = coarseness * worth.sum() / min(len(targets) / _TARGETS + 1, _MOST)
    _cut_tree(tree.reached[: tree.size[0]], tree.parent, worth.copy(), least, top)
    cluster[targets] = np.unique(top[targets], return_inverse=True)[1]
    return cluster


@kernel
def _cut_tree(order: Indices, parent: Int32s, worth: Ints, least: float, top: Ints) -> None:
    """From the leaves up, cut off each subtree that has the `least` worth. Each vertex gets its part's `top`."""
    for vertex in order[::-1]:
        if parent[vertex] >= 0 and worth[vertex] < least:
            worth[parent[vertex]], top[vertex] = worth[parent[vertex]] + worth[vertex], parent[vertex]
    for vertex in order:
        top[vertex] = top[top[vertex]]
