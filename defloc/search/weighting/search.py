"""The search on the whole arena: which level it aims at, and when it starts afresh.

It climbs, taking longer strides while levels fall easily. When stuck it lowers its aim to the best value so
far; stuck there too, it starts from nothing at a higher level and works its way down. Climbing alone can
wall in the wrong place, and aiming high alone rarely succeeds.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from defloc.engine.run import Run
from defloc.kernels.compiling import Array, scalars
from defloc.kernels.rng import generator
from defloc.search.rows.reduction import arena_at, usable_sites
from defloc.search.rows.route_cache import recalled
from defloc.search.rows.separation import Separator
from defloc.search.weighting.moves import BEATEN, FULL, Repairer, repair, toggle
from defloc.search.weighting.pool import Ledger, add_rows, keep_rows

_POOL_ROWS, _ENTRIES_A_ROW = 40_000, 150


@dataclass(frozen=True)
class Tuning:
    """Patience is the number of moves allowed at the best value's level."""

    patience_a_node: int = 6
    first_patience: tuple[int, int] = (100, 12_000)
    """Its least and most: a small case needs quick restarts, and a large one is better left to the windows."""
    patience_growth: float = 1.15
    """With each restart, so that a level that needs a long search gets one in the end."""
    patience_above: float = 0.25
    """The share of it that a higher level gets, since that may be out of reach."""
    easy: float = 1 / 40
    """A level that falls within this share of it was easy."""
    first_strides: tuple[float, float] = (1 / 64, 1 / 4)
    """Of the gap. From nothing, the easiest level comes first; with routes from earlier work it strides at once."""
    strides: tuple[float, float, float] = (1.5, 0.5, 0.25)
    """What the stride is multiplied by after an easy level, a hard one, and one given up."""
    least_stride: float = 1 / 400
    """Of the value. Below it a retreat goes straight to the value's own level."""
    emptying: float = 0.5
    """The share of restarts that begin with nothing built."""
    caution: float = 3
    """A restart's level is this power of a random share of the gap."""
    fade: float = 0.3
    """What a restart leaves of the weight that rows have gained."""
    guided: float = 0.75
    """The share of restarts that use the LP's prices. The others keep the search from sharing its blind spots."""
    reduced_weight: float = 2
    """How much a site's reduced cost in the LP adds to its price."""
    least_scarcity: float = 0.02
    """The share of the prices that is spread evenly over the budgets."""
    routes: tuple[int, int] = (20, 1000)
    """From one separation: a number, and one more for each so many nodes of the arena."""


TUNING = Tuning()


class Advice(NamedTuple):
    """What the route LP knows. Arrays are by node."""

    price: Array  # the costs, weighted by how scarce each budget is
    reduced: Array  # the price less what the site is worth to the rows
    share: Array  # how much of the site it builds


class CoverSearch:
    def __init__(self, run: Run, stream: int = 0) -> None:
        self._run, network = run, run.network
        self._random = np.random.default_rng([run.seed, stream])
        self.advice: Advice | None = None
        """Any thread may set this."""
        self._guided = True
        self._shares = network.cost / network.limit.clip(1)
        self._scarcity = np.full(len(network.limit), 1 / max(len(network.limit), 1))
        self._least_price = 1e-3 * (self._shares[usable_sites(network)] @ self._scarcity).sum() / network.size + 1e-12
        self.repairer = Repairer(
            ledger=Ledger.empty(
                network.size, _POOL_ROWS, max(_POOL_ROWS * min(network.size, _ENTRIES_A_ROW), 4 * network.size)
            ),
            usage=network.usage(),
            price=np.zeros(network.size),
            gain=np.zeros(network.size),
            moved=np.full(network.size, -100),
            built=np.zeros(network.size + 1, np.int64),
            random=generator(run.seed, stream),
            halt=run.halt,
        )
        self._count = scalars(self.repairer.ledger.tally)
        for site in run.placement[network.toll[run.placement] > 0]:
            toggle(self.repairer, site)
        self._level = -1
        self._since = 0  # the step at which the level was last set
        self._informed = bool(run.settings.routes)
        self._stride = (run.bound - run.value) * TUNING.first_strides[self._informed]
        self._patience = float(np.clip(TUNING.patience_a_node * network.size, *TUNING.first_patience))

    @property
    def steps(self) -> int:
        return int(self._count["step"])

    def advance(self, steps: int) -> None:
        """Make up to `steps` moves."""
        steps = min(steps, int(self._patience * TUNING.patience_above) + 1)
        run = self._run
        value, bound = run.value, run.bound
        if value == bound:
            return
        if not value <= self._level < bound:
            self._aim(value + self._stride * (self._level >= 0 or self._informed))
        elif self.steps - self._since > self._patience * (1 if self._level == value else TUNING.patience_above):
            self._give_up(value, bound)
        self._reprice()
        outcome = repair(self.repairer, self._separator, self.steps + steps)
        if outcome == BEATEN:
            run.offer(self._placement())
            self._stride *= TUNING.strides[self.steps - self._since >= self._patience * TUNING.easy]
        elif outcome == FULL:
            needed = self._rows["needed"]
            self._keep(needed > np.median(needed))

    @property
    def _rows(self) -> Array:
        return self.repairer.ledger.rows[: self._count["rows"]]

    def _placement(self) -> Array:
        built = self.repairer.built
        return built[1 : built[0] + 1].copy()

    def _keep(self, rows: Array, fade: float = 1.0) -> None:
        keep_rows(self.repairer.ledger, rows, fade)

    def _aim(self, distance: float) -> None:
        """Aim at the level at or below `distance`, and below the bound."""
        level = self._run.network.floor(min(int(distance), self._run.bound - 1))
        if level < self._level:
            self._keep(self._rows["level"] <= level)
        if level != self._level:
            arena = arena_at(self._run.network, level)
            self._separator = Separator.over(arena, TUNING.routes[0] + len(arena.node) // TUNING.routes[1])
            if self._level < 0 and self._run.settings.routes:
                add_rows(self.repairer.ledger, recalled(self._run.settings.routes, arena), arena.level)
        self._level, self._since = level, self.steps

    def _give_up(self, value: int, bound: int) -> None:
        if self._level > value:
            self._stride = (self._level - value) * TUNING.strides[2]
            self._aim(value + self._stride if self._stride > value * TUNING.least_stride else value)
            return
        self._patience *= TUNING.patience_growth
        if self._random.random() < TUNING.emptying:
            for site in self._placement():
                toggle(self.repairer, site)
        self._keep(self._rows["needed"] >= self._since, TUNING.fade)
        self._aim(value + (bound - value) * self._random.random() ** TUNING.caution)
        self._guided = self._random.random() < TUNING.guided

    def _reprice(self) -> None:
        """Weigh the budgets that are used up more than those with room, and in most rounds follow the LP too."""
        limit = self._run.network.limit.clip(1)
        if len(limit) > 1:
            self._scarcity *= np.exp(-self.repairer.usage.left / limit)
            self._scarcity *= (1 - TUNING.least_scarcity) / self._scarcity.sum()
            self._scarcity += TUNING.least_scarcity / len(limit)
        price = self._shares @ self._scarcity + self._least_price
        if (advice := self.advice) and self._guided:
            price = (price + advice.price) / 2 + TUNING.reduced_weight * advice.reduced.clip(0)
        self.repairer.price[:] = price
