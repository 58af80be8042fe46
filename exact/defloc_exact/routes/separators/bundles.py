"""Bundles: routes in which some stretches are forks. Their rows are stronger where detours are short.

Each fork joins the reduced network as one more node between its two ends, which charges what the fork's inequality
allows. The ordinary separation then finds the cheapest bundles.

Where one facility can block a bundle, its beta is lowered to the right-hand side, which tightens the row. That is not
known until the bundle is found, so separation lowers every beta to one cap.
"""

from itertools import pairwise

import numpy as np
from numpy.random import Generator

from defloc.kernels.arrays import Array, Floats, Ints
from defloc.kernels.compiling import helper, kernel
from defloc.kernels.dijkstra import Arcs
from defloc.model.network import Network
from defloc.search.rows.reduction import ReducedNetwork
from defloc.search.rows.route_rows import COUNT, RowBatch
from defloc.search.rows.separation import UNROUNDED, RouteSeparator, separate
from defloc_exact.routes.certificates.proof import NODE, Bundle
from defloc_exact.routes.rows.matrix import BUNDLE, RowMatrix, admit, has_room
from defloc_exact.routes.rows.row_set import RowSet
from defloc_exact.routes.separators.forks import Forks, Labels, find_forks, keep_forks

_ENTRIES = 2**23
_CAP = 0.8  # of the delay that blocks every route: few useful bundles need more
_NOISE = 0.15  # in betas: how much dearer than the cheapest a node's best route may well be, for forks to start there
_LIFE_UNUSED, _LIFE_USED = 2, 15  # searches for forks that one outlasts if no bundle has used it, and if one has


class BundleSeparator:
    """The forks that matter near the recent solutions. Finding them is slow, so they serve for several rounds."""

    def __init__(self, network: Network, random: Generator, routes: int) -> None:
        self._network, self._random, self._routes = network, random, routes
        self._forks = Forks.empty(_ENTRIES)
        self._expires = np.zeros(len(self._forks.tail), np.int64)
        self._paths = np.empty(0, object)  # by fork, once a bundle has used it
        self._total = np.zeros(network.size)
        self._searches = 0
        self.reduced: ReducedNetwork | None = None

    def renew(self, reduced: ReducedNetwork, solution: Array, starts: int, most_paths: int) -> None:
        """Forget idle forks, and seek new ones among `most_paths` paths from each of `starts` nodes on cheap routes."""
        forks = self._forks
        if reduced is not self.reduced:
            self._join(reduced)
            self._separate(solution)
        nodes, beta = len(reduced.node), min(self._beta, self._cap)
        latest, local = self._separator, solution[reduced.node] * (self._cap / (2 * reduced.toll).clip(self._cap))
        before = latest.forward.cost[:nodes].clip(max=2 * reduced.alpha) - reduced.to_target
        after = latest.backward.cost[:nodes].clip(max=2 * reduced.alpha) - reduced.from_source
        order = (before + after) / beta - _NOISE * self._random.gumbel(size=nodes)
        self._searches += 1
        kept = self._expires[: len(self._paths)] >= self._searches
        keep_forks(forks, kept)
        old = np.count_nonzero(kept)
        onward = after - reduced.to_target + (reduced.toll * local).astype(np.int64)
        find_forks(reduced, local, beta, onward, np.argsort(order)[:starts], Labels.over(reduced, most_paths), forks)
        count = forks.tally["forks"][0]
        self._expires[:old], self._expires[old:count] = (
            self._expires[: len(kept)][kept],
            self._searches + _LIFE_UNUSED - 1,
        )
        self._paths = np.append(self._paths[kept], np.empty(count - old, object))
        self._join(reduced)

    def add(self, rows: RowSet, reduced: ReducedNetwork, point: Array, solution: Array) -> int:
        """Add the rows of bundles that are cheap under `point` and violated by `solution`, and return how many."""
        if reduced is not self.reduced:
            self._join(reduced)
        if not self._separate(point):
            return 0
        batch, made = self._separator.batch, np.zeros(2 * self._routes, np.int64)
        count = _add_bundles(rows.matrix, batch, reduced, self._forks, self._joined, solution, self._total, made)
        return rows.set_origins([self._origin(batch, row) for row in made[:count].tolist()])

    def _separate(self, point: Array) -> int:
        assert self.reduced is not None
        _charge(self.reduced, self._forks, self._joined, self._cap, point, self._solution)
        return separate(self._separator, self._solution, UNROUNDED)

    def _join(self, reduced: ReducedNetwork) -> None:
        forks, count = self._forks, len(self._paths)
        self._cap, self._beta = max(int(_CAP * reduced.sure_delay), reduced.factor), 2 * int(reduced.toll.max())
        position = np.full(self._network.size, -1)
        position[reduced.node] = np.arange(len(reduced.node))
        tail, head = position[forks.tail[:count]], position[forks.head[:count]]
        self._joined = joined = np.flatnonzero((tail >= 0) & (head >= 0))
        extended = _with_forks(reduced, tail[joined], head[joined], forks.length[joined] * reduced.factor)
        self.reduced, self._separator, self._solution = (
            reduced,
            RouteSeparator.over(extended, self._routes),
            np.zeros(len(extended.node)),
        )

    def _origin(self, batch: RowBatch, row: int) -> Bundle:
        assert self.reduced is not None
        nodes, route = len(self.reduced.node), batch.node[batch.first[row] : batch.first[row + 1]]
        at = np.flatnonzero(route >= nodes)
        forks = self._joined[route[at] - nodes]
        self._expires[forks] = self._searches + _LIFE_USED
        packed, itemsize = self.reduced.node[route.clip(max=nodes - 1)].astype(NODE).tobytes(), NODE().itemsize
        legs: list[tuple[bytes, ...]] = []
        for (start, end), fork in zip(pairwise([-1, *at.tolist(), len(route)]), [*forks.tolist(), None], strict=True):
            if end - start > 2:
                legs.append((packed[(start + 1) * itemsize : end * itemsize],))
            if fork is not None:
                legs.append(self._paths[fork] or self._paths_of(fork))
        tightened = bool(batch.slack[row] + self.reduced.factor < self._beta)
        return Bundle(tuple(legs), self.reduced.alpha // self.reduced.factor, tightened)

    def _paths_of(self, fork: int) -> tuple[bytes, ...]:
        forks = self._forks
        tail, head = (NODE(each[fork]).tobytes() for each in (forks.tail, forks.head))
        first = forks.first[forks.first_path[fork] : forks.first_path[fork + 1] + 1].tolist()
        paths = self._paths[fork] = tuple(
            tail + forks.inner[start:end][::-1].tobytes() + head for start, end in pairwise(first)
        )
        return paths


def _with_forks(reduced: ReducedNetwork, tail: Array, head: Array, length: Array) -> ReducedNetwork:
    """With a node for each fork, placed at the fork's head with an arc of length 0 on to it."""
    nodes = len(reduced.node) + len(tail)
    fork = np.arange(len(reduced.node), nodes)
    to_target, from_source = (
        np.append(reduced.to_target, reduced.to_target[head]),
        np.append(reduced.from_source, reduced.from_source[head]),
    )
    tails = np.concatenate([reduced.forward.tails(), tail, fork])
    heads = np.concatenate([reduced.forward.head, fork, head])
    detours = np.concatenate(
        [reduced.forward.length, length + to_target[head] - to_target[tail], np.zeros_like(length)]
    )
    lengths = detours + to_target[tails] - to_target[heads]
    return reduced._replace(
        node=np.arange(nodes),
        toll=np.append(reduced.toll, np.full(len(fork), reduced.toll.max())),
        forward=Arcs.between(nodes, tails, heads, detours),
        backward=Arcs.between(nodes, heads, tails, lengths + from_source[tails] - from_source[heads]),
        continues=np.zeros(nodes, bool),
        to_target=to_target,
        from_source=from_source,
    )


@kernel
def _charge(reduced: ReducedNetwork, forks: Forks, joined: Ints, cap: int, point: Floats, solution: Floats) -> None:
    """The share of its toll that each node and each fork charges, where no delay is above `cap`."""
    nodes, most = len(reduced.node), 1
    for node in range(nodes):
        whole = reduced.toll[node] * (1 + (reduced.to_target[node] > 0))
        solution[node], most = point[reduced.node[node]] * (cap / max(whole, cap)), max(most, reduced.toll[node])
    for index in range(len(joined)):
        delay = 0.0
        for path in range(forks.first_path[joined[index]], forks.first_path[joined[index] + 1]):
            left = max(cap // reduced.factor - forks.detour[path], 0)
            for entry in range(np.uint64(forks.first[path]), np.uint64(forks.first[path + 1])):
                delay += min(forks.weight[entry], left) * point[forks.inner[entry]]
        solution[nodes + index] = delay * reduced.factor / (2 * most)


@kernel
def _add_bundles(
    matrix: RowMatrix,
    batch: RowBatch,
    reduced: ReducedNetwork,
    forks: Forks,
    joined: Ints,
    solution: Floats,
    total: Floats,
    made: Ints,
) -> int:
    """Returns how many rows were added. `made` gets each one's place in the batch, and `total` is working space."""
    count = 0
    for index in range(batch.size[0]):
        if batch.kind[index] != COUNT or not has_room(matrix, len(solution) + 1):  # Each route has one count row.
            continue
        first, size, last = matrix.tally[0].entries, 0, batch.first[index + 1] - 1
        rhs = batch.slack[index] // reduced.factor + 1
        for entry in range(batch.first[index], last + 1):
            step = batch.node[entry]
            if step < len(reduced.node):
                delay = reduced.toll[step] // reduced.factor * (1 if entry == last else 2)
                size = _add_term(matrix.node[first:], size, total, reduced.node[step], delay)
                continue
            fork = joined[step - len(reduced.node)]
            for path in range(forks.first_path[fork], forks.first_path[fork + 1]):
                left = max(rhs - forks.detour[path], 0)
                for inner in range(forks.first[path], forks.first[path + 1]):
                    weight = min(forks.weight[inner], left)
                    size = _add_term(matrix.node[first:], size, total, forks.inner[inner], weight)
        for entry in range(first, first + size):
            matrix.coefficient[entry], total[matrix.node[entry]] = total[matrix.node[entry]], 0.0
        level = reduced.level[reduced.node[batch.node[last]]]
        if admit(matrix, size, float(rhs), BUNDLE, level, solution):
            made[count], count = index, count + 1
    return count


@helper
def _add_term(listed: Array, size: int, total: Array, site: int, weight: int) -> int:
    listed[size] = site
    size += total[site] == 0 and weight > 0
    total[site] += weight
    return size
