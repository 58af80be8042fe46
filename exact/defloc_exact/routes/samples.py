"""The prover's parts at work on their own, for validation. On small cases a solve rarely needs them."""

from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from defloc.engine.run import Run
from defloc.instance import Instance, network_of
from defloc.model.network import Network
from defloc.model.quantities import Number
from defloc.model.timed import TimedNetwork, WorthNetwork
from defloc_exact.routes.certificates.proof import Bundle, Cut, Leaf, Origin, TimedRoutes
from defloc_exact.routes.certificates.writing import lazy_certificate, report_proof
from defloc_exact.routes.lp.farkas import Budgets
from defloc_exact.routes.methods import first_bound
from defloc_exact.routes.parts import Parts
from defloc_exact.routes.root import Root
from defloc_exact.routes.rows.matrix import ZERO_HALF, most_violated
from defloc_exact.routes.rows.row_set import RowSet
from defloc_exact.routes.separators.rounds import Separators, reduced_at
from defloc_exact.routes.tree.branch_and_cut import BranchAndCut
from defloc_exact.routes.worth_prover import WorthProver

KINDS = ("count row", "delay row", "rounded row", "forked bundle", "timed row", "zero-half cut")
_POINTS, _MOST_PATHS = 6, 60


class SampleRow(NamedTuple):
    """A row as the LP holds it. It claims to hold for every placement with a value above `level`."""

    kind: str
    coefficients: dict[Any, int]  # by site, or by ("lost", node)
    rhs: int
    level: Number


def sample_rows(instance: Instance, level: Number, random: Generator) -> tuple[list[SampleRow], dict[str, Any]]:
    """Rows of all KINDS against random fractional placements, and a certificate whose one leaf lists them in order."""
    network = network_of(instance)
    budgets, ticks = Budgets.of(network, random.choice([0, 0.5, 2])), round(level * network.value_scale)
    rows = RowSet(budgets.matrix(2000, 2000 * network.size), len(budgets.usable))
    separators = Separators(network, rows, Parts(), int(random.integers(2**31)), 10, budgets.cluster)
    separators.set_level(reduced_at(network, ticks))
    for _ in range(_POINTS):
        point = random.choice([0, 0, 0.25, 0.5, 0.5, 1], len(budgets.usable)) * budgets.usable
        if isinstance(network, TimedNetwork):
            point[network.size :] /= 2
            separators.timed_rows(point, point)
        else:
            separators.routes(point, point, random.choice([0.5, 1.0]))
            separators.find_forks(point, network.size, _MOST_PATHS)
            separators.bundles(point, point)
        # This sets each row's surplus, which zero-half separation reads.
        most_violated(rows.matrix, point, ticks, np.zeros(len(rows) + 1, np.int64), np.zeros(len(rows) + 1))
        if not isinstance(network, WorthNetwork):
            separators.zero_half_cuts(point, np.flatnonzero(point).astype(np.uint32))
    first, samples = len(budgets.limit), []
    for row, origin in zip(rows.records[first:], rows.origin[first:], strict=False):
        sites, values = (each[row["first"] : row["end"]] for each in (rows.matrix.node, rows.matrix.coefficient))
        terms = _terms(network, budgets, dict(zip(sites.tolist(), map(int, values), strict=True)))
        lowest = -1 if isinstance(network, WorthNetwork) else network.amount(row["level"])
        samples.append(SampleRow(_kind(origin, row["kind"]), terms, int(row["rhs"]), lowest))
    leaf = Leaf(ticks, np.zeros(0), rows.origin[first : len(rows)], np.ones(len(samples), int))
    return samples, lazy_certificate(network, leaf)()


def _terms(network: Network, budgets: Budgets, columns: dict[int, int]) -> dict[Any, int]:
    """A cluster's coefficient is shared among its nodes by their worth."""
    names = network.labels.names
    terms: dict[Any, int] = {names[site]: each for site, each in columns.items() if site < network.size}
    for column in columns.keys() - range(network.size):
        assert isinstance(network, WorthNetwork)
        nodes = np.flatnonzero(budgets.cluster == column - network.size)
        scale = columns[column] // int(network.worth[nodes].sum())
        terms |= {("lost", names[node]): scale * int(network.worth[node]) for node in nodes}
    return terms


def _kind(origin: Origin, kind: int) -> str:
    if isinstance(origin, Cut):
        return "zero-half cut" if kind == ZERO_HALF else "rounded row"
    if isinstance(origin, TimedRoutes):
        return "timed row"
    if isinstance(origin, Bundle):
        return "forked bundle" if any(len(leg) > 1 for leg in origin.legs) else "delay row"
    return "delay row" if kind else "count row"


def bare_tree(run: Run) -> None:
    """Branch and cut with no search, so that the tree must find the optimum itself, and with no cuts at its root."""
    first_bound(run)
    if isinstance(run.network, WorthNetwork):
        prover = WorthProver(run, run.network, Parts())
        while not run.over and prover.advance():
            pass
        return
    root, tree = Root(run, Parts()), BranchAndCut(run, Parts(), np.inf)
    if not run.over:
        root.lp.set_level(run.value, root.reduced(run.value))
        tree.begin(root.lp.saved(), root.reduced(run.value), cuts=run.seed % 2 == 0)
    while not run.over and tree.advance(root.lp):
        run.statistics["branches"] = tree.branches
    if tree.proof:
        report_proof(run, tree.proof)
