"""Networks on which a facility's delay depends on when the invader comes, or whose value is the worth saved.

Candidates are no nodes here, since twenty waves of crews would make the network twenty times as large. The arcs join
*vertices*: the instance's nodes, and then one for each edge that has a candidate. A tree's `cost` is that of coming
to a vertex, before any delay there.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from defloc.kernels.arrays import Array
from defloc.kernels.dijkstra import FAR
from defloc.kernels.invader import Invader, respond
from defloc.kernels.timing import SiteTable, Standing
from defloc.model.network import Network, Sites


@dataclass(frozen=True, eq=False, kw_only=True)
class TimedNetwork(Network):
    table: SiteTable
    edge_at: Array  # by vertex after the nodes: the index of its edge

    most_arcs_to_trim: ClassVar[int] = 10**8  # An idle crew in a plan is a fault worth a second's wait.

    @cached_property
    def arrivals(self) -> Array:
        """The cost of coming to each vertex with nothing built, or FAR beyond alpha."""
        invader = super().invader()._replace(standing=self._standing(self.tolls(())))
        respond(invader)
        return invader.tree.cost

    def invader(self, placement: Sites = ()) -> Invader:
        invader = super().invader(placement)
        return invader._replace(standing=self._standing(invader.toll, *self._stakes))

    @property
    def _stakes(self) -> tuple[Array, int]:
        return np.zeros(0, np.int64), 0

    def _standing(self, toll: Array, worth: Array | None = None, at_risk: int = 0) -> Standing:
        occupied, no_toll = np.zeros(self.vertices, bool), np.zeros(self.vertices, np.int64)
        return Standing(self.table, toll, occupied, no_toll, no_toll[:0] if worth is None else worth, at_risk)

    def stopping_costs(self, invader: Invader) -> Array:
        cost, built = invader.tree.cost.copy(), np.flatnonzero(invader.toll)
        vertex = self.table.vertex[built, 0]
        np.add.at(cost, vertex, self.table.shield[built] * (self.table.ready[built] <= cost[vertex]))
        return np.where(cost <= invader.alpha, cost, FAR)[: self.nodes]

    def comes_to(self, invader: Invader, sites: Array) -> Array:
        """The cost at which an invader that has responded first comes to each of these sites, or FAR."""
        return np.asarray(np.append(invader.tree.cost, FAR)[self.table.vertex[sites]].min(axis=1))

    @cached_property
    def existing_shield(self) -> Array:
        """By vertex: what an existing facility there charges on arriving."""
        shield = np.zeros(self.vertices, np.int64)
        shield[self.existing] = self.table.shield[self.existing]
        return shield


@dataclass(frozen=True, eq=False, kw_only=True)
class WorthNetwork(TimedNetwork):
    """The objective "saved". Levels are whole amounts of worth."""

    worth: Array  # by vertex
    worth_scale: int

    @cached_property
    def at_risk(self) -> int:
        """The worth that the invader reaches with nothing built."""
        return int(self.worth[self.arrivals + self.existing_shield <= self.alpha].sum())

    @cached_property
    def savable(self) -> Array:
        """By vertex: whether it has worth, and is reached with nothing built but not with every affordable site."""
        saved = (self.worth > 0) & (self.arrivals + self.existing_shield <= self.alpha)
        saved[: self.nodes] &= self.unlimited_costs(self.affordable_sites) > self.alpha
        return np.asarray(saved)

    @property
    def _stakes(self) -> tuple[Array, int]:
        return self.worth, self.at_risk

    @property
    def value_scale(self) -> int:
        return self.worth_scale

    @property
    def on_grain(self) -> bool:
        return True

    @cached_property
    def grain(self) -> int:
        return int(np.gcd.reduce(self.worth)) or 1

    def route(self, placement: Sites) -> list[int]:
        return []


def through_edges(
    nodes: int, edges: tuple[Array, Array, Array], directed: bool, edge_at: Array
) -> tuple[Array, Array, Array]:
    """One-way arcs that enter each of the edges `edge_at` by a vertex of its own, numbered from `nodes` on."""
    tail, head, length = edges
    vertex, bare = nodes + np.arange(len(edge_at)), np.delete(np.arange(len(tail)), edge_at)
    parts = []
    for start, end in [(tail, head)] if directed else [(tail, head), (head, tail)]:
        parts += [
            (start[bare], end[bare], length[bare]),
            (start[edge_at], vertex, np.zeros_like(vertex)),
            (vertex, end[edge_at], length[edge_at]),
        ]
    tail, head, length = map(np.concatenate, zip(*parts, strict=True))
    return tail, head, length
