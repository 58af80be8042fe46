"""Routes found in an earlier run, cut short or carried on to serve this one."""

from collections.abc import Iterable
from itertools import islice

import numpy as np

from defloc.kernels.arrays import Bools, Ints, Ints2D
from defloc.kernels.compiling import helper, kernel
from defloc.search.rows.reduction import ReducedNetwork
from defloc.search.rows.route_rows import RowBatch, append_rows

NODE = np.uint32  # how the nodes of a path are packed into bytes
_MOST = 400  # routes


def cache_routes(cache: dict[bytes, None], routes: Iterable[bytes]) -> None:
    for route in routes:
        cache.pop(route, None)
        cache[route] = None
    for route in list(islice(cache, max(len(cache) - _MOST, 0))):
        cache.pop(route, None)  # Another thread may have been first.


def cached_rows(cache: dict[bytes, None], reduced: ReducedNetwork) -> RowBatch:
    """The rows of those routes that the invader could still take."""
    routes, nodes = list(cache), len(reduced.node)
    inside, is_target = np.full(len(reduced.level), -1), np.zeros(nodes, bool)
    inside[reduced.node], is_target[reduced.targets.node] = np.arange(nodes), True
    first = np.cumsum([0, *map(len, routes)]) // NODE().itemsize
    batch = RowBatch.for_routes(len(routes), nodes)
    _follow(reduced, inside[np.frombuffer(b"".join(routes), NODE)], first, is_target, np.full((2, nodes), -1), batch)
    return batch


@kernel
def _follow(reduced: ReducedNetwork, steps: Ints, first: Ints, is_target: Bools, room: Ints2D, batch: RowBatch) -> None:
    route, visited = room[0], room[1]
    for index in range(len(first) - 1):
        node, length, slack = steps[first[index]], 0, -1
        if node >= 0:
            slack = reduced.alpha - reduced.to_target[node]
        while slack >= 0 and visited[node] != index:
            route[length], visited[node], length = node, index, length + 1
            if is_target[node]:
                if batch.first[batch.size[0]] + 2 * length <= len(batch.node):
                    append_rows(batch, reduced.node, reduced.toll, route[:length], slack, False)
                break
            arc = _arc(reduced, node, steps[first[index] + length] if first[index] + length < first[index + 1] else -2)
            if arc < 0:
                break
            node, slack = np.int64(reduced.forward.head[arc]), slack - reduced.forward.length[arc]


@helper
def _arc(reduced: ReducedNetwork, tail: int, head: int) -> int:
    """The arc between them, or -1. For the head -2, the first of the shortest way on."""
    for arc in range(np.int64(reduced.forward.first[tail]), np.int64(reduced.forward.first[tail + 1])):
        if head == -2 or reduced.forward.head[arc] == head:
            return int(arc)
    return -1
