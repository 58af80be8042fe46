"""Folding several budgets into one, by multiplicative weights. Both searches and dual ascent price sites so."""

import numpy as np

from defloc.kernels.arrays import Array


class BudgetPrices:
    """A price for each whole budget. They add up to 1, and move towards the budgets with the highest loads."""

    def __init__(self, budgets: int, rate: float, floor: float) -> None:
        """`floor` is the share of the prices that each update spreads evenly, so that none dies out."""
        self._rate, self._floor = rate, floor
        self.prices = np.full(budgets, 1 / max(budgets, 1))

    def update(self, loads: Array) -> None:
        if len(loads) > 1:
            self.prices = (1 - self._floor) * self.moved(loads, self._rate) + self._floor / len(loads)

    def moved(self, loads: Array, rate: float) -> Array:
        """The prices after one step at this rate. None falls by more than a factor of e against another."""
        prices = self.prices * np.exp((rate * (loads / (loads.max(initial=0) + 1e-9) - 1)).clip(-1))
        return np.asarray(prices / prices.sum())
