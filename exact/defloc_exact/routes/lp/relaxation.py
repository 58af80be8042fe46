"""One thread's route LP at one level, solved by generating its rows.

The level is out of reach if no fractions of sites beat it within the full load.
"""

from collections.abc import Callable, Iterator
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from defloc.kernels.compiling import Array, scalars
from defloc.model.network import Network
from defloc.search.rows.reduction import Arena
from defloc.search.rows.separation import Separator, separate
from defloc_exact.routes.certificates.proof import Alone, Leaf
from defloc_exact.routes.lp.farkas import FULL_LOAD, Budgets
from defloc_exact.routes.lp.master import CUTOFF, PROVED, Master, optimise
from defloc_exact.routes.lp.simplex import PAUSED, TOO_WIDE
from defloc_exact.routes.rows.matrix import BUDGET, CHOICE, LEAST_VIOLATION, Table, most_violated
from defloc_exact.routes.rows.pool import Rows
from defloc_exact.routes.separators.bundles import Bundler
from defloc_exact.routes.separators.zero_half import Eliminator
from defloc_exact.routes.tuning import LP

_ROWS, _ENTRIES, _ENTRIES_A_NODE = 4000, 2**21, 400  # Room that is never used still takes time to get.
_PIVOTS = 2000  # between looks at the clock
_MOST_SLICES = 50  # of those, in one round: a stalled LP must not hold up the branching, which ends regardless
_TINY_SHARE = 0.002  # Added to every site, it favours routes of few nodes, whose rows are stronger.
_EMPHASES = (0.5, 2.0, 0.25)  # on tolls against length: each finds violated rows that the others miss
_POOL_KEPT = 0.7  # of a full pool: the rows that were wanted most recently


class State(NamedTuple):
    """All that a branch passes on to its two sides, whichever thread takes them."""

    level: int
    table: Table
    origin: Array
    inverse: Array
    basic_site: Array
    norm: Array
    age: int


class Relaxation:
    def __init__(self, network: Network, budgets: Budgets, over: Callable[[], bool], stream: int = 0) -> None:
        self.network, self.budgets, self._over = network, budgets, over
        self._entries = min(_ENTRIES, _ENTRIES_A_NODE * network.size) + 2 * network.size
        self.master = Master.over(budgets, _ROWS, self._entries, min(LP.widest, network.size + 1))
        self.rows, self.share, self.sites = Rows(self.master.table, network.size), self.master.share, self.master.sites
        self._count = scalars(self.master.program.tally)
        self._random = np.random.default_rng(stream)
        self.level, self.rounds, self._alone = -1, 0, cache(self._rivals)
        self.leaf: Leaf | None = None
        """The proof, if the latest solution gave one."""
        self.too_wide = False
        """Whether the basis outgrew its room."""

    @cached_property
    def _eliminator(self) -> Eliminator:
        return Eliminator.over(self.network.size, int(self._random.integers(2**31)))

    @cached_property
    def _pool(self) -> Rows:
        """Rows that once had a multiplier. Branches differ in few places, so most will be wanted again."""
        return Rows(Table.empty(LP.pool + _ROWS, self._entries), 0)

    @cached_property
    def _bundler(self) -> Bundler:
        return Bundler(self.network, self._random, LP.routes)

    @property
    def load(self) -> float:
        return float(self._count["objective"])

    @property
    def width(self) -> int:
        """The number of tight rows."""
        return int(self._count["size"])

    def aim(self, level: int, arena: Arena) -> None:
        """Move to a level, keeping the rows that hold there."""
        if level != self.level:
            self.level, self._separator = level, Separator.over(arena, LP.routes)
            leaving = self.rows.facts["level"] > level
            if (self.rows.facts["slot"][leaving] >= 0).any():
                self._count["size"] = 0  # The basis has lost a row, so the next solution starts afresh.
            self.rows.keep(~leaving)

    def saved(self) -> State:
        size, basis = self._count["size"], self.master.program.basis
        (table, origin), sites = self.rows.saved(), self.master.basic_site[:size].copy()
        inverse, norm = basis.inverse[:size, :size].copy(), basis.norm[:size].copy()
        return State(self.level, table, origin, inverse, sites, norm, self._count["age"])

    def restore(self, state: State) -> None:
        size, basis = len(state.norm), self.master.program.basis
        self.rows.restore(state.table, state.origin)
        basis.inverse[:size, :size], self.master.basic_site[:size], basis.norm[:size] = state[3:6]
        self._count["size"], self._count["age"] = size, state.age

    def solve(self) -> bool:
        """Optimise over the rows in hand. Returns whether the level is proved out of reach within the bounds."""
        for _ in range(_MOST_SLICES):
            outcome = optimise(self.master, _PIVOTS)
            if outcome != PAUSED or self._over():
                break
        self.rounds, self.too_wide = self.rounds + 1, outcome == TOO_WIDE
        self.leaf = self.rows.leaf(self.budgets, self.sites) if outcome == PROVED else None
        return self.leaf is not None

    def converge(self, hope: float, cuts: int = 0, bundles: bool = False) -> Iterator[None]:
        """Generate rows, yielding after each round, until there is a `leaf` or no more are found.

        Zero-half cuts have needs up to `cuts`. It also ends when `hope` times its recent progress would
        not reach the full load, or the LP is too wide.
        """
        loads: list[float] = []
        centre = np.full(self.network.size, 0.1) if self._count["size"] == 0 else self.share.copy()
        while not self.solve() and not self.too_wide:
            loads.append(self.load)
            progress = loads[-1] - loads[-LP.window] if len(loads) >= LP.window else np.inf
            if hope * progress < FULL_LOAD - self.load or self.load >= CUTOFF:
                return
            # Separating part-way to an average of earlier solutions finds rows that last, and damps the zigzag.
            centre += LP.averaging * (self.share - centre)
            between = (centre + self.share) / 2
            self._retire()
            found = self._routes(
                [(between, 1.0), (self.share + _TINY_SHARE, 1.0), *((self.share, each) for each in _EMPHASES)]
            )
            if bundles:
                if len(loads) % LP.fork_rounds == 1:
                    self._bundler.renew(self._separator, between, LP.origins, LP.radius)
                found += self._bundler.add(self.rows, self._separator.arena, between, self.share)
            if cuts and found < LP.enough * (1 + bundles):
                found += self._cuts(cuts)
                for _ in range(LP.retries):
                    found = found or self._cuts(cuts)
            if not found and (not bundles or len(loads) % LP.fork_rounds == 1):
                return
            yield

    def settle(self, rounds: int, cuts: int) -> bool:
        """Solve a branch, with up to `rounds` rounds of new rows. Returns whether it is closed."""
        while not self.solve() and rounds > 0 and not self._over():
            self._retire()
            points = [(self.share + _TINY_SHARE, 1.0), *((self.share, each) for each in _EMPHASES[:2])]
            if not self._recall() + self._routes(points) + self._cuts(cuts):
                break
            rounds -= 1
        self._remember()
        return self.leaf is not None

    def _routes(self, points: list[tuple[Array, float]]) -> int:
        found = self._crowding()
        for point, emphasis in points:
            if found < LP.enough and separate(self._separator, point, emphasis):
                found += self.rows.add_routes(self._separator.batch, self._separator.arena, self.share)
        return found

    def _crowding(self) -> int:
        """Add a row for each place where the shares of the sites add up to more than one."""
        shared, used = self.network.shared, self.master.site[1 : self._count["columns"]]
        if not shared.size:
            return 0
        total = np.bincount(shared[used].ravel() + 1, np.repeat(self.share[used], shared.shape[1]))[1:]
        return sum(
            self.rows.add_group(self._alone(place)) for place in np.flatnonzero(total > 1 + LEAST_VIOLATION).tolist()
        )

    def _rivals(self, place: int) -> Alone:
        return Alone(np.flatnonzero((self.network.shared == place).any(axis=1) & self.budgets.usable).astype(np.uint32))

    def _cuts(self, largest: int) -> int:
        return self.rows.add_cuts(
            self._eliminator, self.share, self.master.site[1 : self._count["columns"]], LP.cuts, largest
        )

    def _retire(self) -> None:
        facts = self.rows.facts
        kept = (facts["idle"] < LP.patience) | (facts["kind"] == CHOICE) | (facts["kind"] == BUDGET)
        if len(kept) - np.count_nonzero(kept) > LP.enough:
            self.rows.keep(kept)

    def _recall(self) -> int:
        pool = self._pool
        found, lack = np.empty(len(pool) + 1, np.int64), np.empty(len(pool) + 1)
        count = most_violated(pool.table, self.share, self.level, found, lack)
        return self.rows.take(pool, found[np.argsort(-lack[:count])[: LP.recall]])

    def _remember(self) -> None:
        facts, pool = self.rows.facts, self._pool
        pool.take(self.rows, np.flatnonzero((facts["dual"] > 0) & (facts["pooled"] == 0) & (facts["kind"] < CHOICE)))
        if len(pool) > LP.pool or pool.table.tally["entries"][0] > min(LP.pool_entries, self._entries / 2):
            idle = np.where(pool.facts["level"] > self.level, 2**40, pool.facts["idle"])
            pool.keep(idle < np.quantile(idle, _POOL_KEPT))
