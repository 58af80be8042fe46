"""From a route to the rows that every placement which blocks it satisfies.

Let the route have `slack`, alpha less its cost with nothing built. A site delays the invader by beta, or by
half of it at the route's end, and the delays of the sites built must add up to more than the slack.

The delay row says just that, divided by the delays' greatest common divisor, with none above the right-hand side.
The count row asks for k sites, the fewest that can block the route. The last node is left out of it if no
k sites that include it block the route: a placement that uses it then has k others. With one beta the count
row is exact, and the delay row is not made.
"""

from typing import NamedTuple

import numpy as np

from defloc.kernels.arrays import Array, Ints
from defloc.kernels.compiling import helper
from defloc.kernels.heap import pop, push

COUNT, DELAY = 0, 1


class RowBatch(NamedTuple):
    """Rows and their routes, in the network's node indices. `size[0]` of them are filled in."""

    size: Ints
    first: Ints  # row r is entries first[r] to first[r + 1]
    node: Ints  # by entry: every node of the route, from the source on
    coefficient: Ints  # by entry: its coefficient, which is 0 for a node that is not in the row
    rhs: Ints
    kind: Ints
    slack: Ints
    heap_key: Ints
    heap_item: Ints

    @classmethod
    def for_routes(cls, routes: int, nodes: int) -> "RowBatch":
        entries = 2 * min(routes * nodes, max(nodes, 2**19))
        sizes = (1, 2 * routes + 1, entries, entries, 2 * routes, 2 * routes, 2 * routes, nodes + 1, nodes + 1)
        batch = cls(*(np.empty(size, np.int64) for size in sizes))
        batch.size[0] = batch.first[0] = 0
        return batch


@helper
def append_rows(batch: RowBatch, node: Array, toll: Array, route: Array, slack: int, continues: bool) -> None:
    """Add the rows of a route, which `continues` or ends at its last node. Its entries index `node` and `toll`."""
    length = len(route)
    stop = length if continues else length - 1
    heaped = divisor = largest = 0
    one_beta = True
    for index in range(length):
        half = toll[route[index]]
        if half > 0:
            delay = half if index == stop else 2 * half
            heaped = push(batch.heap_key, batch.heap_item, heaped, -delay, index)
            one_beta &= largest == 0 or half == largest
            largest = max(largest, half)
            while delay > 0:
                divisor, delay = delay, divisor % delay

    # Take the longest delays until they block the route. If all of them do not, nothing can meet the row.
    fewest = total = shortest = 0
    while heaped > 0 and total <= slack:
        shortest = -batch.heap_key[0]
        total += shortest
        fewest += 1
        heaped = pop(batch.heap_key, batch.heap_item, heaped)
    last_counts = total - shortest + toll[route[length - 1]] > slack

    for kind in range(1 if one_beta else 2):
        row = batch.size[0]
        rhs = fewest + (total <= slack) if kind == COUNT else slack // divisor + 1
        for index in range(length):
            delay = toll[route[index]] * (1 if index == stop else 2)
            entry = batch.first[row] + index
            batch.node[entry] = node[route[index]]
            if kind == COUNT:
                batch.coefficient[entry] = delay > 0 and (index < stop or last_counts)
            else:
                batch.coefficient[entry] = min(delay // divisor, rhs)
        batch.first[row + 1], batch.rhs[row], batch.kind[row] = batch.first[row] + length, rhs, kind
        batch.slack[row] = slack
        batch.size[0] += 1
