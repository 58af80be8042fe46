"""Dual ascent where the value is the worth saved. The losses have fixed prices, and the budgets are rows too."""

from collections.abc import Iterator

import numpy as np

from defloc.kernels.compiling import Array
from defloc.model.timed import WorthNetwork
from defloc_exact.routes.certificates.proof import Leaf
from defloc_exact.routes.lp.dual_ascent import STEP, DualAscent, add_up
from defloc_exact.routes.lp.farkas import FULL_LOAD, Budgets, list_sites, lowest_proof
from defloc_exact.routes.parts import Parts
from defloc_exact.routes.rows.matrix import RowMatrix

_CLUSTERS = 600  # More make a round slower, and fewer make more rounds.
_SITE_STEP = 0.2  # as STEP, which serves the losses
_FIRST_PRICE = 0.3  # of all the budgets together, against that of losing everything
_LEAST_PRICE = 0.05  # A cheaper site than this share of the mean moves no faster for it.
_ROUNDS_A_PROOF = 5


class WorthAscent(DualAscent):
    _network: WorthNetwork

    def __init__(self, network: WorthNetwork, parts: Parts) -> None:
        budgets = Budgets.of(network, _CLUSTERS)
        super().__init__(network, budgets, parts)
        self._set_level(0)
        budgets.aim(self._rows.matrix, network, 0)
        self._limits, self._charge = _negated(budgets.scaled[:, 1:]), np.zeros_like(self.solution)

    def proofs(self) -> Iterator[Leaf | None]:
        """Yields after each round, without end: now and then a proof."""
        worth, sites = self._budgets.scaled[:, 0], self._network.size
        while True:
            self._separators.in_dual_ascent(self.solution, False)
            add_up(self._limits, self._charge)
            price = worth - self._charge
            of_sites = _SITE_STEP / price[:sites].clip(_LEAST_PRICE * price[:sites].mean() + 1e-9)
            slope = np.append(of_sites, STEP / worth[sites:]) * self._budgets.usable
            self._sweep(slope, price, self._limits)
            self._drop_idle_rows()
            self.rounds += 1
            yield None if self.rounds % _ROUNDS_A_PROOF else self._proof()

    def _proof(self) -> Leaf | None:
        """With each budget's multiplier in turn the best for those of the rows: the credit of the last site it buys."""
        matrix, listed = self._rows.matrix, np.flatnonzero(self._credit[: self._network.size])
        costs, duals = self._budgets.scaled[listed, 1:], self._limits.row["dual"].copy()
        surplus = self._credit[listed] - np.einsum("ij,j", costs, duals)
        for budget, cost in enumerate(costs.T):
            surplus += duals[budget] * cost
            paying = np.flatnonzero((cost > 0) & (surplus > 0))
            paying = paying[np.argsort(-surplus[paying] / cost[paying])]
            last = paying[np.searchsorted(np.cumsum(cost[paying]), FULL_LOAD) :][:1]
            duals[budget] = (surplus[last] / cost[last]).sum()
            surplus -= duals[budget] * cost
        matrix.row["dual"][: len(duals) + 1] = [1, *duals]
        list_sites(matrix, self._sites)
        return lowest_proof(self._rows, self._budgets, self._sites, self._network, 0)


def _negated(costs: Array) -> RowMatrix:
    """The budgets as rows."""
    count, (budget, site) = costs.shape[1], np.nonzero(costs.T)
    matrix, ends = RowMatrix.empty(count, len(site)), np.searchsorted(budget, np.arange(count + 1))
    matrix.node[:], matrix.coefficient[:], matrix.tally["rows"] = site, -costs[site, budget], count
    matrix.row["first"], matrix.row["end"] = ends[:-1], ends[1:]
    matrix.row[["rhs", "unit", "dual"]] = -FULL_LOAD, 1, _FIRST_PRICE / max(count, 1)
    return matrix
