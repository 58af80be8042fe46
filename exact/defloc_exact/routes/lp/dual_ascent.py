"""The route LP where it is too wide for the simplex method, by ascent on one row's multiplier at a time.

Each round keeps the solution near the last one, by a quadratic penalty. Then a site's share is a clipped linear
function of what the rows credit it with, and a row's best multiplier, with the others held, takes one look at its
entries (Hildreth's method). A round costs as much as reading the rows a few times, however many are tight.
The multipliers are only nearly feasible, but `excess` charges exactly for that.
"""

from collections.abc import Iterator

import numpy as np

from defloc.kernels.compiling import Array, kernel, vectorised
from defloc.model.network import Network
from defloc.search.rows.reduction import arena_at
from defloc.search.rows.separation import Separator, separate
from defloc_exact.routes.certificates.proof import Leaf
from defloc_exact.routes.lp.farkas import FULL_LOAD, Budgets, Sites, excess, list_sites
from defloc_exact.routes.rows.matrix import LOOSE, Table
from defloc_exact.routes.rows.pool import Rows
from defloc_exact.routes.separators.bundles import Bundler
from defloc_exact.routes.tuning import PACKING

_ROWS, _ENTRIES = 40_000, 2**24
_EMPHASES = (1.0, 0.5, 2.0, 4.0)
_UNBUILT = 0.15  # how much a site with no share counts towards a row's curvature, since a step may give it one
_DISCOUNTS = (1.0, 0.995, 0.99, 0.98, 0.95, 0.9, 0.8)  # on the rows' multipliers, against their asking too much


class Packing:
    def __init__(self, network: Network, budgets: Budgets) -> None:
        self._network, self._budgets, self._sites = network, budgets, Sites.free(budgets)
        self._rows = Rows(budgets.table(_ROWS, _ENTRIES + 2 * network.size), network.size)
        self._random = np.random.default_rng(0)
        self._bundler = Bundler(network, self._random, PACKING.bundles)
        self._scarcity = np.full(len(budgets.limit), 1 / len(budgets.limit))
        self.share, self._average, self._credit = np.zeros((3, network.size))
        self.price = budgets.scaled @ self._scarcity
        self.level, self.load, self.rounds = -1, 0.0, 0
        self.leaf: Leaf | None = None

    @property
    def reduced(self) -> Array:
        return np.asarray(self.price - self._credit)

    def aim(self, level: int) -> None:
        """Move to a level, keeping the rows that hold there, the forks and the solution."""
        self.leaf = None
        if level == self.level:
            return
        self.level = level
        self._separator = Separator.over(arena_at(self._network, level), PACKING.routes)
        self._rows.keep(self._rows.facts["level"] <= level)
        _add_up(self._rows.table, self._credit)

    def converge(self, hope: float, bundles: bool) -> Iterator[None]:
        """Generate rows, yielding after each round, until there is a `leaf`.

        It also ends when `hope` times its recent progress would not reach the full load.
        """
        loads, wanted = [], FULL_LOAD + PACKING.margin
        while True:
            self._generate(bundles)
            self._ascend(PACKING.step, PACKING.sweeps)
            self._reprice()
            loads.append(self.load)
            yield
            window = max(PACKING.window, len(loads) // 4)
            if len(loads) >= PACKING.window and min(loads[-PACKING.window // 2 :]) > wanted:
                share = self.share
                yield from self._polish()
                self.share, wanted = share, wanted + PACKING.margin / 2  # The long steps leave a poor solution.
                if self.leaf:
                    return
            elif len(loads) >= 3 * window:
                self.load = float(np.mean(loads[-window:]))
                if hope * abs(self.load - np.mean(loads[-2 * window : -window])) < wanted - self.load:
                    return

    def _generate(self, bundles: bool) -> None:
        rows, separator = self._rows, self._separator
        self.rounds += 1
        self._average += PACKING.averaging * (self.share - self._average)
        if separate(separator, self._average + 1e-5, _EMPHASES[self.rounds % len(_EMPHASES)]):
            rows.add_routes(separator.batch, separator.arena, self.share)
        if bundles:
            if self.rounds % PACKING.fork_rounds == 0:
                radius = PACKING.radii[self.rounds // PACKING.fork_rounds % len(PACKING.radii)]
                labels = PACKING.labels[0] + PACKING.labels[1] * len(separator.arena.node)
                self._bundler.renew(separator, self._average, labels // radius, radius)
            self._bundler.add(rows, separator.arena, self._average, self.share)

    def _ascend(self, step: float, sweeps: int) -> None:
        """Solve roughly near the present solution, and make the outcome the present one."""
        count = len(self._scarcity)
        give = step * (self.share + PACKING.least_share) / (self.price + 1e-9) * self._budgets.usable
        unclipped = self.share + give * (self._credit - self.price)
        for _ in range(sweeps):
            _sweep(self._rows.table, count + self._random.permutation(len(self._rows) - count), give, unclipped)
        self.share = unclipped.clip(0, 1)
        facts = self._rows.facts[count:]
        asked = (facts["dual"] * facts["need"] / facts["unit"]).sum()
        self.load = float(min(np.einsum("i,i", self.price, self.share), asked))  # They meet as it converges.
        _add_up(self._rows.table, self._credit)

    def _reprice(self) -> None:
        """Move the prices towards the budgets that are used most, and forget the rows that are not."""
        loads = np.einsum("i,ij", self.share, self._budgets.scaled)
        self._scarcity *= np.exp(PACKING.drift * (loads / (loads.mean() + 1e-9) - 1).clip(-1, 1))
        self._scarcity = (self._scarcity + 1e-6) / (self._scarcity + 1e-6).sum()
        self.price = np.einsum("ij,j", self._budgets.scaled, self._scarcity)
        facts = self._rows.facts
        facts["idle"], facts["slot"] = np.where(facts["dual"] > 1e-9, 0, facts["idle"] + 1), LOOSE
        facts["idle"][: len(loads)] = 0
        self._rows.keep(facts["idle"] < PACKING.patience)

    def _polish(self) -> Iterator[None]:
        """With no new rows and ever longer steps, the multipliers become nearly feasible."""
        table, count = self._rows.table, len(self._scarcity)
        list_sites(table, self._sites)
        for done in range(PACKING.polishes):
            self._ascend(PACKING.step * PACKING.stiffening**done, PACKING.sweeps)
            for discount in _DISCOUNTS:
                table.row["dual"][:count] = self._scarcity / discount
                if excess(table, self._budgets, self._sites) > 0 and (
                    leaf := self._rows.leaf(self._budgets, self._sites)
                ):
                    self.leaf = leaf
                    return
            yield


@kernel
def _sweep(table: Table, order: Array, give: Array, unclipped: Array) -> None:
    """Set each row's multiplier in turn. `give` is how a site's unclipped share rises with its credit."""
    for index in order:
        row = table.row[index]
        nodes, weights = table.node[row.first : row.end], table.weight[row.first :]
        met, curvature = _weigh(nodes, weights, give, unclipped)
        change = max((row.need - met) / (curvature + 1e-12), -row.dual / row.unit)
        if change != 0:
            row.dual += change * row.unit
            for offset in range(len(nodes)):
                unclipped[nodes[offset]] += change * weights[offset] * give[nodes[offset]]


@vectorised
def _weigh(nodes: Array, weights: Array, give: Array, unclipped: Array) -> tuple[float, float]:
    met = curvature = 0.0
    for offset in range(len(nodes)):
        share, weight = unclipped[nodes[offset]], weights[offset]
        met += weight * min(max(share, 0.0), 1.0)
        curvature += weight * weight * give[nodes[offset]] * (1.0 if share > 0 else _UNBUILT)
    return met, curvature


@kernel
def _add_up(table: Table, credit: Array) -> None:
    for node in range(len(credit)):
        credit[node] = 0
    for row in table.row[: table.tally[0].rows]:
        if row.dual > 0:
            nodes, weights, times = table.node[row.first : row.end], table.weight[row.first :], row.dual / row.unit
            for offset in range(len(nodes)):
                credit[nodes[offset]] += times * weights[offset]
