"""Bundles: routes in which some stretches are forks. Their rows are stronger where detours are short.

Each fork joins the arena as one more node between its two ends, which charges what the fork's inequality
allows. The ordinary separation then finds the cheapest bundles.
"""

from itertools import pairwise

import numpy as np
from numpy.random import Generator

from defloc.kernels.compiling import Array, helper, kernel
from defloc.kernels.dijkstra import Arcs
from defloc.model.network import Network
from defloc.search.rows.reduction import Arena
from defloc.search.rows.route_rows import COUNT, Batch
from defloc.search.rows.separation import UNROUNDED, Separator, separate
from defloc_exact.routes.certificates.proof import NODE, Bundle
from defloc_exact.routes.rows.matrix import BUNDLE, Table, admit, has_room
from defloc_exact.routes.rows.pool import Rows
from defloc_exact.routes.separators.forks import Forks, Labels, find_forks, keep_forks

_ENTRIES = 2**23
_NOISE = 0.15  # in betas: how much dearer than the cheapest a node's best route may well be, for forks to start there
_TRIAL, _MEMORY = 2, 15  # searches for forks that one outlasts if no bundle has used it, and if one has


class Bundler:
    """The forks that matter near the recent solutions. Finding them is slow, so they serve for several rounds."""

    def __init__(self, network: Network, random: Generator, routes: int) -> None:
        self._network, self._random, self._routes = network, random, routes
        self._forks = Forks.empty(_ENTRIES)
        self._expires = np.zeros(len(self._forks.tail), np.int64)
        self._paths = np.empty(0, object)  # by fork, once a bundle has used it
        self._total = np.zeros(network.size)
        self._searches = 0
        self.arena: Arena | None = None

    def renew(self, plain: Separator, share: Array, origins: int, radius: int) -> None:
        """Forget idle forks, and seek new ones among `radius` paths from each of `origins` nodes on cheap routes."""
        arena, forks = plain.arena, self._forks
        nodes, beta = len(arena.node), 2 * int(arena.toll.max())
        if arena is not self.arena:
            self._join(arena)
            self._separate(share)
        latest, local = self._separator, share[arena.node]
        before = latest.forward.cost[:nodes].clip(max=2 * arena.alpha) - arena.ahead
        after = latest.backward.cost[:nodes].clip(max=2 * arena.alpha) - arena.behind
        order = (before + after) / beta - _NOISE * self._random.gumbel(size=nodes)
        self._searches += 1
        kept = self._expires[: len(self._paths)] >= self._searches
        keep_forks(forks, kept)
        old = np.count_nonzero(kept)
        onward = after - arena.ahead + (arena.toll * local).astype(np.int64)
        find_forks(arena, local, onward, np.argsort(order)[:origins], Labels.over(arena, radius), forks)
        count = forks.tally["forks"][0]
        self._expires[:old], self._expires[old:count] = self._expires[: len(kept)][kept], self._searches + _TRIAL - 1
        self._paths = np.append(self._paths[kept], np.empty(count - old, object))
        self._join(arena)

    def add(self, rows: Rows, arena: Arena, point: Array, share: Array) -> int:
        """Add the rows of bundles that are cheap under `point` and violated by `share`, and return how many."""
        if arena is not self.arena:
            self._join(arena)
        if not self._separate(point):
            return 0
        batch, made = self._separator.batch, np.zeros(2 * self._routes, np.int64)
        count = _add_bundles(rows.table, batch, arena, self._forks, self._joined, share, self._total, made)
        return rows.name(
            [self._spelt(batch.node[batch.first[row] : batch.first[row + 1]]) for row in made[:count].tolist()]
        )

    def _separate(self, point: Array) -> int:
        assert self.arena is not None
        _charge(self.arena, self._forks, self._joined, point, self._share)
        return separate(self._separator, self._share, UNROUNDED)

    def _join(self, arena: Arena) -> None:
        forks, count = self._forks, len(self._paths)
        place = np.full(self._network.size, -1)
        place[arena.node] = np.arange(len(arena.node))
        tail, head = place[forks.tail[:count]], place[forks.head[:count]]
        self._joined = joined = np.flatnonzero((tail >= 0) & (head >= 0))
        wider = _with_forks(arena, tail[joined], head[joined], forks.length[joined] * arena.factor)
        self.arena, self._separator, self._share = arena, Separator.over(wider, self._routes), np.zeros(len(wider.node))

    def _spelt(self, route: Array) -> Bundle:
        assert self.arena is not None
        nodes = len(self.arena.node)
        at = np.flatnonzero(route >= nodes)
        forks = self._joined[route[at] - nodes]
        self._expires[forks] = self._searches + _MEMORY
        packed, width = self.arena.node[route.clip(max=nodes - 1)].astype(NODE).tobytes(), NODE().itemsize
        legs: list[tuple[bytes, ...]] = []
        for (start, end), fork in zip(pairwise([-1, *at.tolist(), len(route)]), [*forks.tolist(), None], strict=True):
            if end - start > 2:
                legs.append((packed[(start + 1) * width : end * width],))
            if fork is not None:
                legs.append(self._paths[fork] or self._spell_fork(fork))
        return Bundle(tuple(legs), self.arena.alpha // self.arena.factor)

    def _spell_fork(self, fork: int) -> tuple[bytes, ...]:
        forks = self._forks
        tail, head = (NODE(each[fork]).tobytes() for each in (forks.tail, forks.head))
        first = forks.first[forks.first_path[fork] : forks.first_path[fork + 1] + 1].tolist()
        paths = self._paths[fork] = tuple(
            tail + forks.inner[start:end][::-1].tobytes() + head for start, end in pairwise(first)
        )
        return paths


def _with_forks(arena: Arena, tail: Array, head: Array, length: Array) -> Arena:
    """The arena with a node for each fork, placed at the fork's head with an arc of length 0 on to it."""
    nodes = len(arena.node) + len(tail)
    fork = np.arange(len(arena.node), nodes)
    ahead, behind = np.append(arena.ahead, arena.ahead[head]), np.append(arena.behind, arena.behind[head])
    tails = np.concatenate([arena.forward.tails(), tail, fork])
    heads = np.concatenate([arena.forward.head, fork, head])
    detours = np.concatenate([arena.forward.length, length + ahead[head] - ahead[tail], np.zeros_like(length)])
    lengths = detours + ahead[tails] - ahead[heads]
    return arena._replace(
        node=np.arange(nodes),
        toll=np.append(arena.toll, np.full(len(fork), arena.toll.max())),
        forward=Arcs.between(nodes, tails, heads, detours),
        backward=Arcs.between(nodes, heads, tails, lengths + behind[tails] - behind[heads]),
        passed=np.zeros(nodes, bool),
        ahead=ahead,
        behind=behind,
    )


@kernel
def _charge(arena: Arena, forks: Forks, joined: Array, point: Array, share: Array) -> None:
    """The share of its toll that each node and each fork charges."""
    nodes, most = len(arena.node), 1
    for node in range(nodes):
        share[node], most = point[arena.node[node]], max(most, arena.toll[node])
    for index in range(len(joined)):
        first, end = forks.first[forks.first_path[joined[index]]], forks.first[forks.first_path[joined[index] + 1]]
        delay = 0.0
        for entry in range(np.uint64(first), np.uint64(end)):
            delay += forks.weight[entry] * point[forks.inner[entry]]
        share[nodes + index] = delay * arena.factor / (2 * most)


@kernel
def _add_bundles(
    table: Table,
    batch: Batch,
    arena: Arena,
    forks: Forks,
    joined: Array,
    share: Array,
    total: Array,
    made: Array,
) -> int:
    """Returns how many rows were added. `made` gets each one's place in the batch, and `total` is working space."""
    count = 0
    for index in range(batch.size[0]):
        if batch.kind[index] != COUNT or not has_room(table, len(share) + 1):  # Each route has one count row.
            continue
        first, size, last = table.tally[0].entries, 0, batch.first[index + 1] - 1
        for entry in range(batch.first[index], last + 1):
            step = batch.node[entry]
            if step < len(arena.node):
                delay = arena.toll[step] // arena.factor * (1 if entry == last else 2)
                size = _credit(table.node[first:], size, total, arena.node[step], delay)
                continue
            fork = joined[step - len(arena.node)]
            for inner in range(forks.first[forks.first_path[fork]], forks.first[forks.first_path[fork + 1]]):
                size = _credit(table.node[first:], size, total, forks.inner[inner], forks.weight[inner])
        for entry in range(first, first + size):
            table.weight[entry], total[table.node[entry]] = total[table.node[entry]], 0.0
        level = arena.level[arena.node[batch.node[last]]]
        if admit(table, size, float(batch.slack[index] // arena.factor + 1), BUNDLE, level, share):
            made[count], count = index, count + 1
    return count


@helper
def _credit(listed: Array, size: int, total: Array, site: int, weight: int) -> int:
    listed[size] = site
    size += total[site] == 0 and weight > 0
    total[site] += weight
    return size
