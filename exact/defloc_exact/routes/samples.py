"""The prover's parts at work on their own, for validation. On small cases a solve rarely needs them."""

from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from defloc.engine.run import Run
from defloc.instance import Instance, network_of
from defloc.model.labels import Label
from defloc.model.quantities import Number
from defloc.search.cover_tabu import bound_by_usable_sites
from defloc.search.rows.reduction import arena_at
from defloc.search.rows.separation import Separator, separate
from defloc_exact.routes.certificates.proof import Bundle, Cut, Leaf, Origin
from defloc_exact.routes.certificates.writing import evidence, fortified_evidence
from defloc_exact.routes.lp.farkas import Budgets
from defloc_exact.routes.lp.relaxation import Relaxation
from defloc_exact.routes.rows.matrix import PARITY, most_violated
from defloc_exact.routes.rows.pool import Rows
from defloc_exact.routes.separators.bundles import Bundler
from defloc_exact.routes.separators.zero_half import Eliminator
from defloc_exact.routes.tree.branch_and_cut import Tree
from defloc_exact.routes.tuning import PLAN

KINDS = ("count row", "delay row", "rounded row", "forked bundle", "zero-half cut")
_POINTS, _RADIUS = 6, 60


class Exhibit(NamedTuple):
    """A row as the LP holds it. It claims to hold for every placement with a value above `level`."""

    kind: str
    weight: dict[Label, int]
    need: int
    level: Number


def sample_rows(instance: Instance, level: Number, random: Generator) -> tuple[list[Exhibit], dict[str, Any]]:
    """Rows of every kind against random fractions of sites, and a certificate whose one leaf lists them in order."""
    network = network_of(instance)
    budgets, arena = Budgets.of(network), arena_at(network, round(level * network.ticks))
    rows, separator = Rows(budgets.table(2000, 2000 * network.size), network.size), Separator.over(arena, 10)
    bundler, eliminator = Bundler(network, random, 10), Eliminator.over(network.size, 0)
    for _ in range(_POINTS):
        share = random.choice([0, 0, 0.25, 0.5, 0.5, 1], network.size) * budgets.usable
        if separate(separator, share, random.choice([0.5, 1.0])):
            rows.add_routes(separator.batch, arena, share)
        bundler.renew(separator, share, network.size, _RADIUS)
        bundler.add(rows, arena, share, share)
        most_violated(
            rows.table, share, network.alpha * 2**8, np.zeros(len(rows) + 1, np.int64), np.zeros(len(rows) + 1)
        )
        rows.add_cuts(eliminator, share, np.flatnonzero(share).astype(np.uint32), 5, PLAN.large_cuts)
    first, exhibits = len(budgets.limit), []
    for row, origin in zip(rows.facts[first:], rows.origin[first:], strict=False):
        sites, weights = (each[row["first"] : row["end"]] for each in (rows.table.node, rows.table.weight))
        weight = dict(zip(network.labels.of(sites), map(int, weights), strict=True))
        exhibits.append(Exhibit(_kind(origin, row["kind"]), weight, int(row["need"]), network.distance(row["level"])))
    leaf = Leaf(round(level * network.ticks), np.zeros(0), rows.origin[first : len(rows)], np.ones(len(exhibits), int))
    return exhibits, evidence(network, leaf)()


def _kind(origin: Origin, kind: int) -> str:
    if isinstance(origin, Cut):
        return "zero-half cut" if kind == PARITY else "rounded row"
    if isinstance(origin, Bundle):
        return "forked bundle" if any(len(leg) > 1 for leg in origin.legs) else "delay row"
    return "delay row" if kind else "count row"


def bare_tree(run: Run) -> None:
    """Branch and cut with no search, so that the tree must find the optimum itself, and with no cuts at its root."""
    network = run.network
    bound_by_usable_sites(run)
    run.prove(run.bound, fortified_evidence(network))
    lp, tree = Relaxation(network, Budgets.of(network), lambda: run.over), Tree(run, np.inf)
    if not run.over:
        lp.aim(run.value, arena := arena_at(network, run.value))
        tree.begin(lp.saved(), arena, 0 if run.seed % 2 else PLAN.small_cuts)
    while not run.over and tree.advance(lp):
        run.statistics["branches"] = tree.branches
    if tree.proof:
        run.prove(tree.proof.level, evidence(network, tree.proof))
