"""One thread's route LP at one level, solved by the simplex method and by generating its rows.

The level is out of reach if no fractional placement beats it within the full load.
"""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from defloc.kernels.arrays import Array, scalars
from defloc.model.network import Network
from defloc.model.timed import TimedNetwork
from defloc.search.rows.reduction import ReducedNetwork
from defloc.search.rows.route_cache import cached_rows
from defloc_exact.routes.certificates.proof import Leaf
from defloc_exact.routes.lp.farkas import FULL_LOAD, Budgets, integral_proof
from defloc_exact.routes.lp.master import CUTOFF, PROVED, Master, optimise
from defloc_exact.routes.lp.simplex import PAUSED, TOO_WIDE
from defloc_exact.routes.parts import Parts
from defloc_exact.routes.rows.cut_pool import CutPool
from defloc_exact.routes.rows.matrix import BUDGET, CHOICE, MOST_IDLE, RowMatrix
from defloc_exact.routes.rows.row_set import RowSet
from defloc_exact.routes.separators.rounds import Reduced, Separators
from defloc_exact.routes.separators.route_rows import add_route_rows

WIDEST = 520  # tight rows: a pivot costs their square, and beyond this dual ascent is the quicker
_ROWS, _ENTRIES, _ENTRIES_A_NODE = 4000, 2**21, 400  # Memory that is never used still takes time to get.
_PIVOTS = 2000  # between looks at the clock
_MOST_SLICES = 50  # of those, in one round: a stalled LP must not hold up the branching, which ends regardless
_PROGRESS_ROUNDS = 6  # over which progress is judged
_TIMED_PROGRESS_ROUNDS = 30  # With ready times the load stands still for many rounds, and then jumps.
_IDLE_ROWS = 20  # that it is worth a pass over the matrix to drop


class WarmStart(NamedTuple):
    """The rows and the basis that a branch passes on to its two sides, whichever thread takes them."""

    level: int
    matrix: RowMatrix
    origin: Array
    inverse: Array
    basic_site: Array
    norm: Array
    age: int


class Relaxation:
    def __init__(
        self, network: Network, budgets: Budgets, parts: Parts, over: Callable[[], bool], stream: int = 0
    ) -> None:
        self.budgets, self._parts, self._over = budgets, parts, over
        entries = min(_ENTRIES, _ENTRIES_A_NODE * network.size) + 2 * network.size
        self.master = Master.over(budgets, _ROWS, entries, min(WIDEST, network.size + 1))
        self.rows = RowSet(self.master.matrix, network.size)
        self.solution, self.sites = self.master.solution, self.master.sites
        self._separators = Separators(network, self.rows, parts, stream)
        self._recent = _TIMED_PROGRESS_ROUNDS if isinstance(network, TimedNetwork) else _PROGRESS_ROUNDS
        self._count = scalars(self.master.program.tally)
        self.level, self.rounds = -1, 0
        self._reduced: Reduced | None = None
        self.leaf: Leaf | None = None
        """The proof, if the latest solution gave one."""
        self.too_wide = False
        """Whether the basis outgrew its arrays."""

    @property
    def load(self) -> float:
        return float(self._count["objective"])

    @property
    def width(self) -> int:
        """The number of tight rows."""
        return int(self._count["size"])

    def set_level(self, level: int, reduced: Reduced) -> None:
        """Move to a level, keeping the rows that hold there."""
        if level != self.level:
            self.level, self.leaf, self._reduced = level, None, reduced
            self._separators.set_level(reduced)
            leaving = self.rows.records["level"] > level
            if (self.rows.records["slot"][leaving] >= 0).any():
                self._count["size"] = 0  # The basis has lost a row, so the next solution starts afresh.
            self.rows.keep(~leaving)

    def add_cached_routes(self, routes: dict[bytes, None]) -> None:
        """The rows of those that serve at this level."""
        if routes and isinstance(reduced := self._reduced, ReducedNetwork):
            add_route_rows(self.rows, cached_rows(routes, reduced), reduced, np.zeros_like(self.solution), self._parts)

    def saved(self) -> WarmStart:
        size, basis = self._count["size"], self.master.program.basis
        (matrix, origin), sites = self.rows.saved(), self.master.basic_site[:size].copy()
        inverse, norm = basis.inverse[:size, :size].copy(), basis.norm[:size].copy()
        return WarmStart(self.level, matrix, origin, inverse, sites, norm, self._count["age"])

    def restore(self, start: WarmStart) -> None:
        size, basis = len(start.norm), self.master.program.basis
        self.rows.restore(start.matrix, start.origin)
        basis.inverse[:size, :size], self.master.basic_site[:size], basis.norm[:size] = start[3:6]
        self._count["size"], self._count["age"] = size, start.age

    def solve(self) -> bool:
        """Optimise over the rows in hand. Returns whether the level is proved out of reach within the bounds."""
        for _ in range(_MOST_SLICES):
            outcome = optimise(self.master, _PIVOTS)
            if outcome != PAUSED or self._over():
                break
        self.rounds, self.too_wide = self.rounds + 1, outcome == TOO_WIDE
        self.leaf = integral_proof(self.rows, self.budgets, self.sites) if outcome == PROVED else None
        return self.leaf is not None

    def solve_root(self, patience: float, cuts: bool = False, bundles: bool = False) -> Iterator[None]:
        """Generate rows, yielding after each round, until there is a `leaf` or no more are found.

        It also ends when the LP is too wide, or `patience` times its recent progress would not reach the full load.
        """
        loads: list[float] = []
        self._separators.start_root(self.solution if self.width else np.full_like(self.solution, 0.1))
        while not self.solve() and not self.too_wide:
            loads.append(self.load)
            progress = loads[-1] - loads[-self._recent] if len(loads) >= self._recent else np.inf
            if patience * progress < FULL_LOAD - self.load or self.load >= CUTOFF:
                return
            self._drop_idle_rows()
            if not self._separators.at_root(self.solution, self._columns, cuts, bundles):
                return
            yield

    def solve_branch(self, rounds: int, cuts: bool) -> bool:
        """Solve a branch, with up to `rounds` rounds of new rows. Returns whether it is closed."""
        while not self.solve() and rounds > 0 and not self._over():
            self._drop_idle_rows()
            pooled = self._cut_pool.separate(self.solution, self.level)
            if not pooled + self._separators.in_branch(self.solution, self._columns, cuts):
                if len(self.rows) != self._count["rows"]:  # Strong branching needs the program to match the rows.
                    self.solve()
                break
            rounds -= 1
        if self._parts.cut_pool:
            self._cut_pool.collect(self.level)
        return self.leaf is not None

    @cached_property
    def _cut_pool(self) -> CutPool:
        return CutPool(self.rows)

    @property
    def _columns(self) -> Array:
        return self.master.site[1 : self._count["columns"]]

    def _drop_idle_rows(self) -> None:
        rows = self.rows.records
        kept = (rows["idle"] < MOST_IDLE) | (rows["kind"] == CHOICE) | (rows["kind"] == BUDGET)
        if len(kept) - np.count_nonzero(kept) > _IDLE_ROWS:
            self.rows.keep(kept)
