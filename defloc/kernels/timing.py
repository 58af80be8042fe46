"""Facilities whose delay depends on when the invader comes. Their sites are a table beside the network."""

from typing import NamedTuple

import numpy as np

from defloc.kernels.arrays import Array, Bools, Ints, Ints2D
from defloc.kernels.compiling import inlined


class SiteTable(NamedTuple):
    """The sites on vertex v fill the slots `first[v]` to `first[v + 1]` of `site`, the earliest first."""

    first: Ints
    site: Ints
    vertex: Ints2D  # by site: the two that it stands on, the second mostly -1
    ready: Ints  # by site
    shield: Ints  # by site: the part of beta that is paid on arriving

    @classmethod
    def of(cls, vertices: int, vertex: Array, ready: Array, shield: Array, sites: Array) -> "SiteTable":
        """A table that lists only these `sites`."""
        site, column = np.nonzero(vertex[sites] >= 0)
        site, first = sites[site], np.zeros(vertices + 1, np.int64)
        np.cumsum(np.bincount(vertex[site, column], minlength=vertices), out=first[1:])
        return cls(first, site[np.lexsort((ready[site], vertex[site, column]))], vertex, ready, shield)

    def listed(self) -> Array:
        """The sites, each once and in order."""
        return np.flatnonzero(np.bincount(self.site))


class Standing(NamedTuple):
    """One thread's placement."""

    table: SiteTable
    toll: Ints  # by site: half of beta if it is built, else 0
    occupied: Bools  # by vertex, as `occupy` last found
    no_toll: Ints  # by vertex
    worth: Ints  # by vertex; empty unless the value is the worth saved
    at_risk: int  # the worth that is reached with nothing built


@inlined
def occupy(standing: Standing) -> None:
    for vertex in range(len(standing.occupied)):
        standing.occupied[vertex] = False
    for site in range(len(standing.toll)):
        if standing.toll[site]:
            for vertex in standing.table.vertex[site]:
                if vertex >= 0:
                    standing.occupied[vertex] = True


@inlined
def delays(standing: Standing, vertex: int, comes: int) -> tuple[int, int]:
    """What an invader that comes at this cost pays at a vertex: on arriving, and in all."""
    table, arriving, total = standing.table, 0, 0
    if standing.occupied[vertex]:
        for site in table.site[table.first[vertex] : table.first[vertex + 1]]:
            if standing.toll[site] and table.ready[site] <= comes:
                arriving, total = arriving + table.shield[site], total + 2 * standing.toll[site]
    return arriving, total
