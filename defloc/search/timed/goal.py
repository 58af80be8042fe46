"""What it takes to beat a level on a timed network, in the form that its search and its rows both use."""

from typing import NamedTuple

import numpy as np

from defloc.kernels.arrays import Ints
from defloc.kernels.dijkstra import Arcs, PathTree, Starts, shortest_paths
from defloc.kernels.timing import SiteTable
from defloc.model.timed import TimedNetwork, WorthNetwork
from defloc.search.rows.reduction import usable_sites


class TimedGoal(NamedTuple):
    """A target is lost if the invader's cost there is within its deadline. Arrays are by vertex, unless they say."""

    alpha: int
    may_lose: bool  # whether the value is the worth saved
    arcs: Arcs  # with the delay of an existing facility on those out of its node
    reverse: Arcs
    sources: Ints
    weight: Ints  # what losing it costs: its worth, or 1 for a target that must be kept; 0 for others
    deadline: Ints  # alpha, less what an existing facility charges on arriving
    latest: Ints  # the highest cost of coming from which a target can still be reached; -1 if there is none
    level: Ints  # the lowest level at which a route to this target must be blocked within this range
    table: SiteTable  # of the usable sites
    beta: Ints  # by site


def timed_goal(network: TimedNetwork, level: int) -> TimedGoal:
    """Under the objective "saved" it is the same at every level, and leaves out what nothing can save."""
    usable, vertices, table = usable_sites(network), network.vertices, network.table
    if isinstance(network, WorthNetwork):
        alpha, weight, levels = network.alpha, network.worth * network.savable, np.zeros(vertices, np.int64)
    else:
        alpha, is_target, _, levels = network.goal(level)
        weight, levels = is_target.astype(np.int64), levels if not network.by_cost else np.full(vertices, level)
    shield, tail, head = network.existing_shield, network.tails, network.arcs.head
    length = network.arcs.length + 2 * shield[tail]
    reverse, targets = Arcs.between(vertices, head, tail, length), np.flatnonzero(weight)
    tree = PathTree.over(reverse)
    shortest_paths(reverse, np.zeros_like(shield), Starts(targets.astype(np.uint32), shield[targets]), alpha, tree)
    return TimedGoal(
        alpha=alpha,
        may_lose=isinstance(network, WorthNetwork),
        arcs=Arcs.between(vertices, tail, head, length),
        reverse=reverse,
        sources=network.sources,
        weight=weight,
        deadline=alpha - shield,
        latest=(alpha - tree.cost).clip(-1),
        level=levels,
        table=SiteTable.of(vertices, table.vertex, table.ready, table.shield, usable),
        beta=2 * network.toll,
    )
