"""Seeded random numbers for kernels (SplitMix64), the same on every platform."""

import numpy as np

from defloc.kernels.arrays import Array
from defloc.kernels.compiling import helper, inlined


def generator(seed: int, stream: int = 0) -> Array:
    return np.random.SeedSequence([seed, stream]).generate_state(1, np.uint64)


@helper
def uniform(random: Array) -> float:
    """A number in [0, 1)."""
    random[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = random[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) / 2.0**53


@inlined
def below(random: Array, limit: int) -> int:
    """A whole number in [0, limit)."""
    return int(uniform(random) * limit)
