"""Routes found for an earlier question, cut short or carried on to serve this one."""

from collections.abc import Iterable
from itertools import islice

import numpy as np

from defloc.kernels.compiling import Array, helper, kernel
from defloc.search.rows.reduction import Arena
from defloc.search.rows.route_rows import Batch, append_rows

NODE = np.uint32  # how the nodes of a path are packed into bytes
_MOST = 400  # routes


def remember(memory: dict[bytes, None], routes: Iterable[bytes]) -> None:
    for route in routes:
        memory.pop(route, None)
        memory[route] = None
    for route in list(islice(memory, max(len(memory) - _MOST, 0))):
        del memory[route]


def recalled(memory: dict[bytes, None], arena: Arena) -> Batch:
    """The rows of those routes that the invader could still take."""
    routes, nodes = list(memory), len(arena.node)
    inside, is_target = np.full(len(arena.level), -1), np.zeros(nodes, bool)
    inside[arena.node], is_target[arena.targets.node] = np.arange(nodes), True
    first = np.cumsum([0, *map(len, routes)]) // NODE().itemsize
    batch = Batch.for_routes(len(routes), nodes)
    _recall(arena, inside[np.frombuffer(b"".join(routes), NODE)], first, is_target, np.full((2, nodes), -1), batch)
    return batch


@kernel
def _recall(arena: Arena, steps: Array, first: Array, is_target: Array, room: Array, batch: Batch) -> None:
    route, visited = room[0], room[1]
    for index in range(len(first) - 1):
        node, length, slack = steps[first[index]], 0, -1
        if node >= 0:
            slack = arena.alpha - arena.ahead[node]
        while slack >= 0 and visited[node] != index:
            route[length], visited[node], length = node, index, length + 1
            if is_target[node]:
                if batch.first[batch.size[0]] + 2 * length <= len(batch.node):
                    append_rows(batch, arena.node, arena.toll, route[:length], slack, False)
                break
            arc = _arc(arena, node, steps[first[index] + length] if first[index] + length < first[index + 1] else -2)
            if arc < 0:
                break
            node, slack = np.int64(arena.forward.head[arc]), slack - arena.forward.length[arc]


@helper
def _arc(arena: Arena, tail: int, head: int) -> int:
    """The arc between them, or -1. For the head -2, the first of the shortest way on."""
    for arc in range(np.int64(arena.forward.first[tail]), np.int64(arena.forward.first[tail + 1])):
        if head == -2 or arena.forward.head[arc] == head:
            return int(arc)
    return -1
