"""Pseudocosts: what branching on a group has gained so far, for each unit that its branching rule expected."""

from typing import NamedTuple

import numpy as np

from defloc.kernels.arrays import Float32s3D
from defloc.kernels.compiling import inlined, kernel

_MEMORY = 0.8  # the weight of a group's earlier gains against its newest


class Forecast(NamedTuple):
    """What is needed to update the pseudocosts once a side of a branching has been solved."""

    objective: float  # the LP's, which branching raises
    tier: int
    site: int
    expected: list[float]  # by side: what its gain should be in proportion to


class Pseudocosts(NamedTuple):
    """Gains by side, tier and the site that the group formed around. The last site stands for all.

    Side 0 builds none of the group. Threads share this without a lock: a lost update costs nothing but time.
    """

    gain: Float32s3D
    expected: Float32s3D  # the sum of what the gains were in proportion to

    @classmethod
    def over(cls, tiers: int, sites: int) -> "Pseudocosts":
        return cls(*np.zeros((2, 2, tiers, sites + 1), np.float32))

    def learn(self, forecast: Forecast, side: int, objective: float) -> None:
        add_gain(self, side, forecast.tier, forecast.site, forecast.expected[side], objective - forecast.objective)

    def gain_of(self, forecast: Forecast, side: int) -> float:
        group = side, forecast.tier, forecast.site
        return float(forecast.expected[side] * self.gain[group] / (self.expected[group] + 1e-9))


@inlined
def pseudocost(pseudocosts: Pseudocosts, side: int, tier: int, site: int, optimism: float) -> float:
    """The gain for each unit expected: the group's own, or else `optimism` times that of all groups."""
    if pseudocosts.expected[side, tier, site] > 0:
        return float(pseudocosts.gain[side, tier, site] / (pseudocosts.expected[side, tier, site] + 1e-9))
    return float(optimism * (pseudocosts.gain[side, tier, -1] + 1e-3) / (pseudocosts.expected[side, tier, -1] + 1e-3))


@kernel
def add_gain(pseudocosts: Pseudocosts, side: int, tier: int, site: int, expected: float, gain: float) -> None:
    for each in (np.int64(site), -1):
        kept = _MEMORY if each >= 0 else 1.0
        pseudocosts.gain[side, tier, each] = kept * pseudocosts.gain[side, tier, each] + max(gain, 0.0)
        pseudocosts.expected[side, tier, each] = kept * pseudocosts.expected[side, tier, each] + expected
