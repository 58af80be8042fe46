"""The latest covers of all the searches, whatever they cost. Recombination draws on them."""

from collections import deque

import numpy as np

from defloc.engine.run import Run
from defloc.kernels.arrays import Array

_MOST = 400  # covers


class SolutionPool:
    """Any thread may add to it."""

    def __init__(self, run: Run) -> None:
        self._run, self._limit = run, run.network.limit.clip(1)
        self._entries: deque[tuple[int, Array, Array]] = deque(maxlen=_MOST)
        self.added = 0

    def add(self, level: int, cover: Array) -> None:
        """`cover` beats `level`."""
        self._entries.append((level, self._run.network.spent(cover) / self._limit, cover))
        self.added += 1

    def covers(self, prices: Array) -> tuple[list[Array], Array]:
        """The covers, of which there must be one, and about the priced load that each would have at the value.

        The run's best placement comes last. It does not beat the value, so it only counts as the cheapest's equal.
        """
        value, (levels, loads, covers) = self._run.value, zip(*self._entries.copy(), strict=True)
        priced = np.array(loads) @ prices - (np.array(levels) - value) / (self._run.network.slack(value) + 1)
        return [*covers, self._run.placement], np.append(priced, priced.min())
