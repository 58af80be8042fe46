"""Rows that once had a multiplier. Branches differ in few places, so most will be wanted again."""

import numpy as np

from defloc.kernels.arrays import Array
from defloc_exact.routes.rows.matrix import CHOICE, RowMatrix, most_violated
from defloc_exact.routes.rows.row_set import RowSet

_ROWS, _ENTRIES = 3000, 300_000  # Reading a pool of this size costs about one separation.
_A_ROUND = 40  # rows that return to the LP
_KEPT = 0.7  # of a full pool: the rows that were wanted most recently


class CutPool:
    def __init__(self, lp: RowSet) -> None:
        self._lp, self._pool = lp, RowSet(RowMatrix.empty(_ROWS + len(lp.matrix.row), len(lp.matrix.node)), 0)

    def separate(self, solution: Array, level: int) -> int:
        """Give the LP the rows that hold at `level` and that `solution` violates most, and return how many."""
        pool = self._pool
        found, violation = np.empty(len(pool) + 1, np.int64), np.empty(len(pool) + 1)
        count = most_violated(pool.matrix, solution, level, found, violation)
        return self._lp.take(pool, found[np.argsort(-violation[:count])[:_A_ROUND]])

    def collect(self, level: int) -> None:
        """Copy the LP's rows with multipliers, other than those of one branch alone."""
        rows, pool = self._lp.records, self._pool
        pool.take(self._lp, np.flatnonzero((rows["dual"] > 0) & (rows["pooled"] == 0) & (rows["kind"] < CHOICE)))
        if len(pool) > _ROWS or pool.matrix.tally["entries"][0] > min(_ENTRIES, len(pool.matrix.node) / 2):
            idle = np.where(pool.records["level"] > level, 2**40, pool.records["idle"])
            pool.keep(idle < np.quantile(idle, _KEPT))
