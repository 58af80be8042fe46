"""A coarser network for a multilevel search under "saved", and the way back from it.

Two rounds of heavy-edge matching merge the vertices in fours, which on a raster gives square blocks. A block has the
sites of one of its vertices. A barrier then takes fewer facilities, so the budgets must shrink by as much. All of this
is only an estimate, and no value or bound rests on it.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from defloc.kernels.arrays import Array, Ints
from defloc.kernels.compiling import kernel
from defloc.kernels.dijkstra import Arcs, distances
from defloc.kernels.timing import SiteTable
from defloc.search.timed.arrivals import Arrivals, Facilities
from defloc.search.timed.goal import TimedGoal

_FRONTS = (0.2, 0.4, 0.6, 0.8)  # the shares of the range at which the invader's front is measured
_MOST_BLOCKS = 0.6  # for each vertex. Around a hub few vertices can be matched.


@dataclass(frozen=True)
class Coarsening:
    block: Array  # by fine vertex: its coarse one
    goal: TimedGoal
    facilities: Facilities
    width: float  # how many fine facilities of a barrier one coarse facility stands for

    @classmethod
    def of(cls, fine: TimedGoal) -> "Coarsening | None":
        """None if the network hardly shrinks, or if nothing is left to build."""
        block, beyond = _blocks(fine), 2 * fine.alpha + 1
        table, weight = _site_table(fine.table, block), np.zeros(block.max() + 1, np.int64)
        if len(weight) > _MOST_BLOCKS * len(block) or not len(table.site):
            return None
        comes = distances(fine.arcs, fine.sources).clip(max=beyond)
        mean_comes, sources = np.bincount(block, comes) / np.bincount(block), np.unique(block[fine.sources])
        mean_comes[sources] = 0
        arcs = _contracted(fine.arcs, block, sources, mean_comes, beyond)
        reverse = Arcs.between(len(weight), arcs.head, arcs.tails(), arcs.length)
        np.add.at(weight, block, fine.weight)
        goal = fine._replace(
            arcs=arcs,
            reverse=reverse,
            sources=sources,
            weight=weight,
            deadline=np.full_like(weight, fine.alpha),
            latest=(fine.alpha - distances(reverse, np.flatnonzero(weight))).clip(-1),
            level=np.zeros_like(weight),
            table=table,
        )
        width = _front(fine.arcs, comes, fine.alpha) / _front(arcs, mean_comes, fine.alpha)
        return cls(block, goal, Facilities.of(goal), max(width, 1))

    @cached_property
    def coarser(self) -> "Coarsening | None":
        return Coarsening.of(self.goal)

    def refined(self, coarse: Arrivals, fine: Arrivals) -> Array:
        """Sites on the fine network for the coarse facilities that stand: on the far side of each one's block."""
        standing, comes = (np.asarray(coarse.vertex[name]) for name in ("facility", "comes"))
        arcs, tails = self.goal.arcs, self.goal.arcs.tails().astype(np.int64)
        through = comes[tails] + arcs.length
        shielded = (standing[tails] >= 0) & (standing[arcs.head] < 0) & (through < comes[arcs.head])
        shielded &= through <= self.goal.latest[arcs.head]
        fine_tails, blocks = fine.goal.arcs.tails(), len(standing)
        crossing = self.block[fine_tails] * blocks + self.block[fine.goal.arcs.head]
        edge = fine_tails[np.isin(crossing, tails[shielded] * blocks + arcs.head[shielded])]
        vertex, second = fine.facilities.vertex.T
        alike = fine.facilities.beta == self.facilities.beta[standing[self.block[vertex]]]
        chosen = np.flatnonzero(np.isin(vertex, edge) & alike & (second < 0))
        chosen = chosen[np.unique(vertex[chosen], return_index=True)[1]]
        return np.asarray(fine.facilities.site[fine.facilities.first[chosen]])


def _blocks(goal: TimedGoal) -> Array:
    """Sources merge only with sources, and vertices with sites only with their like."""
    block = np.arange(len(goal.weight))
    kind = (np.diff(goal.table.first) > 0) + 2 * np.isin(block, goal.sources)
    ends = np.array([goal.arcs.tails(), goal.arcs.head])
    ends = ends[:, kind[ends[0]] == kind[ends[1]]]
    for _ in range(2):
        low, high, partner = block[ends].min(axis=0), block[ends].max(axis=0), np.full(block.max() + 1, -1)
        pairs, arcs = np.unique((low * len(block) + high)[low < high], return_counts=True)
        low, high = np.divmod(pairs, len(block))
        order = np.lexsort((-arcs, low))
        _match(low[order], high[order], partner)
        block = np.unique(np.maximum(partner, np.arange(len(partner))), return_inverse=True)[1][block]
    return block


@kernel
def _match(low: Ints, high: Ints, partner: Ints) -> None:
    for pair in range(len(low)):
        if partner[low[pair]] < 0 and partner[high[pair]] < 0:
            partner[low[pair]], partner[high[pair]] = high[pair], low[pair]


def _contracted(arcs: Arcs, block: Array, sources: Array, comes: Array, beyond: int) -> Arcs:
    """Arcs between the blocks, by which the invader comes to each at about the cost in `comes`.

    Each has the mean length of those that it replaces, scaled alike. Then none may be a short cut, and the quickest
    into each block is made tight.
    """
    blocks, tail, head = len(comes), block[arcs.tails()], block[arcs.head]
    pairs, pair = np.unique((tail * blocks + head)[tail != head], return_inverse=True)
    length = np.bincount(pair, arcs.length[tail != head].clip(max=beyond)) / np.bincount(pair)
    tail, head = np.divmod(pairs, blocks)
    unscaled = distances(Arcs.between(blocks, tail, head, np.ceil(length)), sources)
    reached = (comes < beyond / 2) & (unscaled > 0)
    length = length * (np.median(comes[reached] / unscaled[reached]) if reached.any() else 1)
    later = comes[head] - comes[tail]
    length, onward = np.maximum(length, later), np.flatnonzero(later > 0)
    onward = onward[np.lexsort(((comes[tail] + length)[onward], head[onward]))]
    quickest = onward[np.diff(head[onward], prepend=-1) > 0]
    length[quickest] = later[quickest]
    return Arcs.between(blocks, tail, head, length.round().clip(max=beyond))


def _site_table(table: SiteTable, block: Array) -> SiteTable:
    """Each block's sites are those that stand on its first vertex alone."""
    sites, firsts = table.listed(), np.unique(block, return_index=True)[1]
    sites = sites[np.isin(table.vertex[sites, 0], firsts) & (table.vertex[sites, 1] < 0)]
    return SiteTable.of(len(firsts), np.append(block, -1)[table.vertex], table.ready, table.shield, sites)


def _front(arcs: Arcs, comes: Array, alpha: int) -> int:
    """How many vertices the invader is about to leave, summed over a few moments."""
    tails = arcs.tails()
    left, reached = comes[tails], comes[arcs.head]
    return 1 + sum(len(np.unique(tails[(left <= share * alpha) & (share * alpha < reached)])) for share in _FRONTS)
