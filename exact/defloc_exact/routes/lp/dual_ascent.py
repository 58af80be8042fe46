"""The route LP where it is too wide for the simplex method, by ascent on one row's multiplier at a time.

Each round keeps the solution near the last one, by a quadratic penalty (a proximal step). Then a site's value is a
clipped linear function of its credit, y R, and a row's best multiplier, with the others held, takes one look at its
entries (Hildreth's method). A round costs as much as reading the rows a few times, however many are tight.
The multipliers are only nearly feasible, but the Farkas value charges exactly for that.
"""

from collections.abc import Callable, Iterator

import numpy as np

from defloc.kernels.arrays import Array, Floats, Ints
from defloc.kernels.compiling import kernel, vectorised
from defloc.model.network import Network
from defloc.search.prices import BudgetPrices
from defloc_exact.routes.certificates.proof import Leaf
from defloc_exact.routes.lp.farkas import FULL_LOAD, Budgets, Sites, integral_proof, list_sites
from defloc_exact.routes.parts import Parts
from defloc_exact.routes.rows.matrix import LOOSE, MOST_IDLE, RowMatrix
from defloc_exact.routes.rows.row_set import RowSet
from defloc_exact.routes.separators.rounds import Separators, reduced_at

SURE_LOAD = FULL_LOAD + 0.5  # Polishing loses about the difference.
_ROWS, _ENTRIES = 40_000, 2**24
_STEP = 0.5  # How far a value moves in a round, for a credit that is off by its whole price. Long steps oscillate.
_LEAST_VALUE = 0.01  # A value moves in proportion to itself plus this, so that thin spreads stay thin.
_SWEEPS = 4  # over the rows, in a round: about as costly as finding the round's rows
_PROGRESS_ROUNDS = 8  # over which progress is judged, at least: the load means little in the first few
_HOPELESS = 0.15 * FULL_LOAD  # after the first of those
_POLISHES, _STEP_GROWTH = (24, 96), 80  # the fewest and the most rounds of polishing, and the step's growth over them
_SEPARATING = 0.8  # the share of those rounds that may add rows: the last must settle
_UNBUILT = 0.15  # how much a site with the value 0 counts towards a row's curvature, since a step may raise it
_DISCOUNTS = (1.0, 0.995, 0.99, 0.98, 0.95, 0.9, 0.8)  # on the rows' multipliers, against their asking too much


class DualAscent:
    def __init__(self, network: Network, budgets: Budgets, parts: Parts) -> None:
        self._network, self._budgets, self._sites = network, budgets, Sites.free(budgets)
        self._rows = RowSet(budgets.matrix(_ROWS, _ENTRIES + 2 * network.size), network.size)
        self._separators = Separators(network, self._rows, parts, bundles=60)
        self._random = np.random.default_rng(0)
        self._prices = BudgetPrices(len(budgets.limit), rate=0.3, floor=1e-5)
        self.solution, self._credit = np.zeros((2, network.size))
        self._price = budgets.scaled @ self._prices.prices
        self._level, self.load, self.rounds = -1, 0.0, 0
        self.leaf: Leaf | None = None

    def solve(
        self, level: int, patience: float, bundles: bool, is_late: Callable[[], bool] = lambda: False
    ) -> Iterator[None]:
        """Generate rows, yielding after each round, until there is a `leaf`.

        It also ends when `patience` times its recent progress would not reach the full load, or when it `is_late`
        and is not polishing.
        """
        self._set_level(level)
        loads, wanted, self.leaf = [], SURE_LOAD, None
        while not self.leaf:
            self._separators.in_dual_ascent(self.solution, bundles)
            self._ascend(_STEP)
            self._reprice()
            self._drop_idle_rows()
            loads.append(self.load)
            self.rounds += 1
            yield
            recent = max(_PROGRESS_ROUNDS, len(loads) // 4)
            if len(loads) >= _PROGRESS_ROUNDS and min(loads[-_PROGRESS_ROUNDS // 2 :]) > wanted:
                yield from self._polish(_POLISHES[0])
                rounds = int(np.clip(len(loads) // 2, *_POLISHES))
                yield from self._polish(rounds, int(_SEPARATING * rounds), bundles)
                wanted += (SURE_LOAD - FULL_LOAD) / 2
            elif len(loads) == _PROGRESS_ROUNDS and patience * max(loads) < _HOPELESS:
                return
            elif len(loads) >= 3 * recent:
                self.load = float(np.mean(loads[-recent:]))
                if is_late() or patience * abs(self.load - np.mean(loads[-2 * recent : -recent])) < wanted - self.load:
                    return

    def _set_level(self, level: int) -> None:
        """Keep the rows that hold there, the forks and the solution."""
        if level != self._level:
            self._level = level
            self._separators.set_level(reduced_at(self._network, level))
            self._rows.keep(self._rows.records["level"] <= level)
            add_up(self._rows.matrix, self._credit)

    def _ascend(self, step: float) -> None:
        """Solve roughly near the present solution, and make the outcome the present one."""
        matrix, count = self._rows.matrix, len(self._budgets.limit)
        slope = step * (self.solution + _LEAST_VALUE) / (self._price + 1e-9) * self._budgets.usable
        unclipped = self.solution + slope * (self._credit - self._price)
        for _ in range(_SWEEPS):
            sweep(matrix, count + self._random.permutation(len(self._rows) - count), slope, unclipped)
        self.solution, rows = unclipped.clip(0, 1), self._rows.records[count:]
        primal, dual = np.einsum("i,i", self._price, self.solution), (rows["dual"] * rows["rhs"] / rows["unit"]).sum()
        self.load = float(min(primal, dual))  # They meet as it converges.
        add_up(matrix, self._credit)

    def _reprice(self) -> None:
        self._prices.update(np.einsum("i,ij", self.solution, self._budgets.scaled))
        self._price = np.einsum("ij,j", self._budgets.scaled, self._prices.prices)

    def _drop_idle_rows(self) -> None:
        rows = self._rows.records
        rows["idle"], rows["slot"] = np.where(rows["dual"] > 1e-9, 0, rows["idle"] + 1), LOOSE
        rows["idle"][: len(self._budgets.limit)] = 0
        self._rows.keep(rows["idle"] < MOST_IDLE)

    def _polish(self, rounds: int, separating: int = 0, bundles: bool = False) -> Iterator[None]:
        """With ever longer steps, the multipliers become nearly feasible.

        Long steps also find the gaps between the rows in hand, which can cost several points of load. The first
        `separating` rounds add rows that close them, but take several times as long.
        """
        matrix, prices, solution = self._rows.matrix, self._prices.prices, self.solution
        for done in range(rounds):
            if self.leaf:
                break
            if done < separating:
                self._separators.in_dual_ascent(self.solution, bundles)
            self._ascend(_STEP * _STEP_GROWTH ** (done / rounds))
            list_sites(matrix, self._sites)
            for discount in _DISCOUNTS:
                matrix.row["dual"][: len(prices)] = prices / discount
                self.leaf = self.leaf or integral_proof(self._rows, self._budgets, self._sites)
            yield
        self.solution = solution  # The long steps leave a poor one.


@kernel
def sweep(matrix: RowMatrix, order: Ints, slope: Floats, unclipped: Floats) -> None:
    """Set each row's multiplier in turn. `slope` is how a site's unclipped value rises with its credit."""
    for index in order:
        row = matrix.row[index]
        nodes, coefficients = matrix.node[row.first : row.end], matrix.coefficient[row.first :]
        met, curvature = _weigh(nodes, coefficients, slope, unclipped)
        change = max((row.rhs - met) / (curvature + 1e-12), -row.dual / row.unit)
        if change != 0:
            row.dual += change * row.unit
            for offset in range(len(nodes)):
                unclipped[nodes[offset]] += change * coefficients[offset] * slope[nodes[offset]]


@vectorised
def _weigh(nodes: Array, coefficients: Array, slope: Array, unclipped: Array) -> tuple[float, float]:
    met = curvature = 0.0
    for offset in range(len(nodes)):
        value, coefficient = unclipped[nodes[offset]], coefficients[offset]
        met += coefficient * min(max(value, 0.0), 1.0)
        curvature += coefficient * coefficient * slope[nodes[offset]] * (1.0 if value > 0 else _UNBUILT)
    return met, curvature


@kernel
def add_up(matrix: RowMatrix, credit: Floats) -> None:
    for node in range(len(credit)):
        credit[node] = 0
    for row in matrix.row[: matrix.tally[0].rows]:
        if row.dual > 0:
            nodes, coefficients, times = (
                matrix.node[row.first : row.end],
                matrix.coefficient[row.first :],
                row.dual / row.unit,
            )
            for offset in range(len(nodes)):
                credit[nodes[offset]] += times * coefficients[offset]
