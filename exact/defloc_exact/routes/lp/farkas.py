"""Farkas proofs of infeasibility, safe against floating point.

Take any multipliers y >= 0 for the rows R q >= k and u >= 0 for the budgets A q <= b, and let the reduced costs be
r = u A - y R. A placement within the bounds that met all of these would have the Farkas value

    y k - u b + sum_v min(r_v lower_v, r_v upper_v) <= 0,

so a positive one proves that there is none. That holds wherever the multipliers came from, so no LP solver is
trusted. The value is a sum of fewer than 10^8 products in double precision, whose rounding error is below 10^-7 of
the sum of their sizes; that much is taken off before the sign is read. So is what the checker loses by scaling each
row to a right-hand side of 2^30 and rounding its coefficients.
"""

from typing import Annotated, NamedTuple

import numpy as np

from defloc.kernels.arrays import Array, Bools, Floats, Floats2D, Indices, Int32s, Ints, record
from defloc.kernels.compiling import inlined, kernel
from defloc.model.network import Network
from defloc.model.timed import WorthNetwork
from defloc.search.rows.reduction import usable_sites
from defloc_exact.routes.certificates.proof import Leaf
from defloc_exact.routes.lp.clusters import clusters_of
from defloc_exact.routes.rows.matrix import BUDGET, CLIQUE, RowMatrix
from defloc_exact.routes.rows.row_set import RowSet

FULL_LOAD = 100.0  # The LP counts load in per cent.
_ROUNDING, _GRAIN = 1e-7, 2.0**-30
_TOTALS = (2**10, 2**12, 2**14, 2**16, 2**19, 2**23, 2**28)  # what a leaf's whole multipliers may add up to
_TALLY = record(listed=np.int64)


class Budgets(NamedTuple):
    """The budgets over the usable sites, each divided by its costs' greatest common divisor.

    An instance with none is given one that nothing draws on. Where the value is the worth saved, the sites are followed
    by a column for each cluster of nodes, which is the share of its worth that is lost, and the first budget limits
    the worth lost.
    """

    usable: Bools
    dearest: Ints  # by budget, as the network has it
    limit: Ints  # rounded down, and at least 1
    scaled: Floats2D  # by node, then by budget: costs on a scale where each limit is FULL_LOAD
    cluster: Ints  # by node: its column of losses, counted from the first of those, or -1; empty if there are none

    @classmethod
    def of(cls, network: Network, clusters: float = 1) -> "Budgets":
        """`clusters` is as for `clusters_of`."""
        usable = np.zeros(network.size, bool)
        usable[usable_sites(network)] = True
        cost = network.cost * usable[:, None]
        divisor, dearest = np.gcd.reduce(cost, axis=0).clip(1), cost.max(axis=0)
        limit = (network.limit // divisor).clip(1)
        scaled = np.ascontiguousarray(cost // divisor * (FULL_LOAD / limit))
        if isinstance(network, WorthNetwork):
            cluster = clusters_of(network, clusters)
            worth = np.bincount(cluster + 1, network.worth[: network.nodes])[1:]
            scaled = np.pad(scaled, ((0, len(worth)), (1, 0)))
            stake = max(network.worth[network.savable].sum(), 1)
            scaled[network.size :, 0] = worth * (FULL_LOAD / stake)
            return cls(np.append(usable, worth > 0), dearest, np.append(stake, limit), scaled, cluster)
        none = np.zeros(0, np.int64)
        if not len(limit):
            return cls(usable, dearest, np.ones(1, np.int64), np.zeros((network.size, 1)), none)
        return cls(usable, dearest, limit, scaled, none)

    def matrix(self, rows: int, entries: int) -> RowMatrix:
        """An empty matrix, but for a first row for each budget, which holds its multiplier and has no entries."""
        matrix = RowMatrix.empty(len(self.limit) + rows, entries)
        matrix.tally["rows"] = len(self.limit)
        matrix.rows["kind"], matrix.rows["unit"], matrix.rows["slot"] = BUDGET, 1, -1
        return matrix

    def aim(self, matrix: RowMatrix, saved: int) -> None:
        """Ask for this much worth to be saved. No other row depends on the level."""
        matrix.row["rhs"][0] = FULL_LOAD * saved / self.limit[0]


class Sites(NamedTuple):
    """What a branch allows, and what the multipliers make of it. Arrays are by node."""

    lower: Bools  # must be built
    upper: Bools  # may be built
    price: Floats  # u A
    reduced_cost: Floats  # r
    listed: Indices  # the first `tally.listed` are the sites that occur in a row or must be built
    is_listed: Bools
    tally: Annotated[Array, _TALLY]

    @classmethod
    def free(cls, budgets: Budgets) -> "Sites":
        nodes = len(budgets.usable)
        lower, is_listed = np.zeros((2, nodes), bool)
        price, reduced_cost = np.zeros((2, nodes))
        listed = np.zeros(nodes + 1, np.uint32)
        return cls(lower, budgets.usable.copy(), price, reduced_cost, listed, is_listed, np.zeros(1, _TALLY))


@inlined
def _list(sites: Sites, count: int, node: int) -> int:
    sites.listed[count] = node
    count += not sites.is_listed[node]
    sites.is_listed[node] = True
    return count


@kernel
def list_sites(matrix: RowMatrix, sites: Sites) -> None:
    """Call this when rows or bounds have changed."""
    for index in range(sites.tally[0].listed):
        sites.is_listed[sites.listed[index]] = False
    count = 0
    for entry in range(matrix.tally[0].entries):
        count = _list(sites, count, matrix.node[entry])
    for node in range(len(sites.lower)):
        if sites.lower[node]:
            count = _list(sites, count, node)
    sites.tally[0].listed = count


@kernel
def farkas_value(matrix: RowMatrix, budgets: Budgets, sites: Sites) -> float:
    """That of the matrix's multipliers, less the most that rounding could have added. It prices the listed sites.

    The other sites add nothing: they need not be built, and their reduced costs are their prices.
    """
    count, listed = len(budgets.limit), sites.listed[: sites.tally[0].listed]
    for index in range(matrix.tally[0].rows):
        row = matrix.row[index]
        row.dual = row.dual if 0 < row.dual < 1e15 else 0.0  # also for what is not a number
    demanded = allowed = grains = 0.0
    for node in listed:
        sites.price[node] = sites.reduced_cost[node] = 0
    for budget in range(count):
        dual = matrix.row[budget].dual
        if dual > 0:
            allowed += FULL_LOAD * dual
            demanded += matrix.row[budget].rhs * dual
            for node in listed:
                sites.price[node] += dual * budgets.scaled[node, budget]
    for index in range(count, matrix.tally[0].rows):
        row = matrix.row[index]
        if row.dual > 0 and row.kind == CLIQUE:  # A small budget of its own, which the checker scales exactly.
            allowed += row.dual
            for node in matrix.node[row.first : row.end]:
                sites.price[node] += row.dual
        elif row.dual > 0:
            times = row.dual / row.unit
            demanded, grains = demanded + times * row.rhs, grains + times * row.rhs * (row.end - row.first)
            nodes, coefficients = matrix.node[row.first : row.end], matrix.coefficient[row.first :]
            for offset in range(len(nodes)):
                sites.reduced_cost[nodes[offset]] += times * coefficients[offset]
    total, size = demanded - allowed, demanded + allowed
    for node in listed:
        credit = sites.reduced_cost[node]
        reduced_cost = sites.reduced_cost[node] = sites.price[node] - credit
        # A site's price enters the sum only if the site must be built, or if its credit is about as large.
        size += sites.price[node] * sites.lower[node] + 2 * credit * sites.upper[node]
        total += reduced_cost * (sites.upper[node] if reduced_cost < 0 else sites.lower[node])
    grains += allowed * len(listed)
    if len(budgets.cluster):  # The checker has no clusters, and gets the timed rows as one.
        grains += (allowed + demanded) * (len(budgets.cluster) + len(listed))
    return total - _ROUNDING * size - _GRAIN * grains


def integral_proof(rows: RowSet, budgets: Budgets, sites: Sites) -> Leaf | None:
    """The proof that the rows' multipliers give, if they give one once whole."""
    whole, count = np.zeros(len(rows), np.int32), len(budgets.limit)
    if not _make_integral(rows.matrix, budgets, sites, whole):
        return None
    used = count + np.flatnonzero(whole[count:])
    level = int(rows.matrix.row["level"][used].max(initial=0))
    return Leaf(level, whole[:count].copy(), rows.origin[used], whole[used])


@kernel
def _make_integral(matrix: RowMatrix, budgets: Budgets, sites: Sites, whole: Int32s) -> bool:
    """Find small whole multipliers, for rows of one scale, that prove what the matrix's do. Returns if it did."""
    rows, total, proved = matrix.row[: matrix.tally[0].rows], 0.0, False
    if farkas_value(matrix, budgets, sites) <= 0:
        return False
    for row in rows:
        row.kept_dual = row.dual
        total += row.dual * (FULL_LOAD if row.kind == BUDGET else abs(row.rhs) / row.unit)
    for size in _TOTALS:
        if not proved and total > 0:
            for index in range(len(rows)):
                row = rows[index]
                scale = FULL_LOAD if row.kind == BUDGET else abs(row.rhs) / row.unit
                whole[index] = int(row.kept_dual * scale / total * size + 0.5)
                row.dual = whole[index] / scale
            proved = farkas_value(matrix, budgets, sites) > 0
    for row in rows:
        row.dual = row.kept_dual
    return proved
