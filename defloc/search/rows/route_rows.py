"""From a route to the rows that every placement which blocks it satisfies.

Let the route have `slack`, alpha less its cost with nothing built. A site delays the invader by beta, or by
half of it at the route's end, and the delays of the sites built must add up to more than the slack.

The delay row says just that, divided by the delays' greatest common divisor and with none above the need.
The count row asks for k sites, the fewest that can block the route. The last node is left out of it if no
k sites that include it block the route: a placement that uses it then has k others. With one beta the count
row is exact, and the delay row is not made.
"""

from typing import NamedTuple

import numpy as np

from defloc.kernels.compiling import Array, helper
from defloc.kernels.heap import pop, push

COUNT, DELAY = 0, 1


class Batch(NamedTuple):
    """Rows and their routes, in the network's node indices. `size[0]` of them are filled in."""

    size: Array
    first: Array  # row r is entries first[r] to first[r + 1]
    node: Array  # by entry: every node of the route, from the source on
    weight: Array  # by entry: its coefficient, which is 0 for a node that is not in the row
    need: Array
    kind: Array
    slack: Array
    heap_key: Array
    heap_item: Array

    @classmethod
    def for_routes(cls, routes: int, nodes: int) -> "Batch":
        entries = 2 * min(routes * nodes, max(nodes, 2**19))
        sizes = (1, 2 * routes + 1, entries, entries, 2 * routes, 2 * routes, 2 * routes, nodes + 1, nodes + 1)
        batch = cls(*(np.empty(size, np.int64) for size in sizes))
        batch.size[0] = batch.first[0] = 0
        return batch


@helper
def append_rows(batch: Batch, node: Array, toll: Array, route: Array, slack: int, passed: bool) -> None:
    """Add the rows of a route. `node` and `toll` are indexed by its entries. Its last node may be `passed`."""
    length = len(route)
    stop = length if passed else length - 1
    heaped = divisor = widest = 0
    one_beta = True
    for index in range(length):
        half = toll[route[index]]
        if half > 0:
            delay = half if index == stop else 2 * half
            heaped = push(batch.heap_key, batch.heap_item, heaped, -delay, index)
            one_beta &= widest == 0 or half == widest
            widest = max(widest, half)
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
        need = fewest + (total <= slack) if kind == COUNT else slack // divisor + 1
        for index in range(length):
            delay = toll[route[index]] * (1 if index == stop else 2)
            entry = batch.first[row] + index
            batch.node[entry] = node[route[index]]
            if kind == COUNT:
                batch.weight[entry] = delay > 0 and (index < stop or last_counts)
            else:
                batch.weight[entry] = min(delay // divisor, need)
        batch.first[row + 1], batch.need[row], batch.kind[row] = batch.first[row] + length, need, kind
        batch.slack[row] = slack
        batch.size[0] += 1
