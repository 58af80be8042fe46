"""A leaf where the value is the worth saved. Its timed rows become one, whose routes have whole weights."""

import numpy as np

from defloc.kernels.arrays import Array
from defloc_exact.routes.certificates.proof import STEP, Leaf, TimedSum
from defloc_exact.routes.lp.farkas import FULL_LOAD, Budgets, Sites, farkas_value
from defloc_exact.routes.rows.matrix import BUDGET, TIMED
from defloc_exact.routes.rows.row_set import RowSet

_WEIGHTS = (2**5, 2**7, 2**10, 2**16, 2**26)  # that stand for a target's whole worth. Small ones leave out more rows.
_TOTAL = 2.0**40  # of the leaf's multipliers. Rounding the sum's then loses far less than the checker's scaling does.


def worth_proof(rows: RowSet, budgets: Budgets, sites: Sites, level: int) -> Leaf | None:
    """The proof that the rows' multipliers give, if they give one once whole. The matrix is aimed at `level`."""
    records, matrix, count = rows.records, rows.matrix, len(budgets.limit)
    duals, timed = records["dual"].copy(), np.flatnonzero(records["kind"] == TIMED)
    scale = np.where(records["kind"] == BUDGET, FULL_LOAD, np.abs(records["rhs"]) / records["unit"])
    last = records["end"][timed] - 1  # The cluster's entry. It is the row's unit, unless a route passes a site twice.
    worth = budgets.scaled[matrix.node[last], 0] * records["unit"][timed] / matrix.coefficient[last]
    shares, unit, leaf = duals[timed] / worth, _TOTAL / (duals * scale).sum(), None
    whole = np.rint(duals * scale * unit)
    for most in _WEIGHTS:
        weights = np.rint(shares * (step := most / shares.max(initial=duals[0])))
        records["dual"] = whole / scale / unit
        records["dual"][timed] = weights / step * worth
        if farkas_value(matrix, budgets, sites) > 0:
            others = count + np.flatnonzero((whole > 0)[count:] & (records["kind"][count:] != TIMED))
            sums = _sums(rows.origin[timed], weights, (records["dual"] * scale)[timed] * unit)
            origins = np.fromiter([*rows.origin[others], *sums], object)
            multipliers = np.rint([*whole[others], *sums.values()]).astype(np.int64)
            steps = sum([len(row.steps) for each in sums for row in each.parts]) // STEP.itemsize
            leaf = Leaf(level, whole[:count].astype(np.int64), origins, multipliers, steps=steps)
            break
    records["dual"] = duals
    return leaf


def _sums(origins: Array, weights: Array, multipliers: Array) -> dict[TimedSum, float]:
    """One for each distance that runners fall apart by, with its multiplier."""
    used = np.flatnonzero(weights)
    apart = np.array([row.apart for row in origins[used]])
    groups = (used[apart == each] for each in np.unique(apart))
    return {TimedSum(origins[rows], weights[rows].astype(np.int64)): multipliers[rows].sum() for rows in groups}
