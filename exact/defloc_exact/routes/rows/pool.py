"""A table of rows together with where each came from."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from defloc.kernels.compiling import Array, scalars
from defloc.search.rows.reduction import Arena
from defloc.search.rows.route_rows import Batch
from defloc_exact.routes.certificates.proof import NODE, Alone, Choice, Cut, Leaf, Origin, Route
from defloc_exact.routes.lp.farkas import Budgets, Sites, make_whole
from defloc_exact.routes.rows.derivations import Recipes
from defloc_exact.routes.rows.matrix import ALONE, CHOICE, Table, keep, overwrite, transfer
from defloc_exact.routes.separators.route_rows import add_routes
from defloc_exact.routes.separators.zero_half import Eliminator, add_zero_half_cuts

_RECIPES, _PAIRS = 1000, 2**15  # in one call of a kernel


class Rows:
    def __init__(self, table: Table, nodes: int) -> None:
        self.table, self._tally = table, scalars(table.tally)
        self.origin = np.empty(len(table.row), object)
        self._recipes = Recipes.empty(_RECIPES, _PAIRS + nodes)
        self._whole = np.zeros(len(table.row), np.int32)

    def __len__(self) -> int:
        return int(self._tally["rows"])

    @property
    def facts(self) -> Array:
        return self.table.row[: len(self)]

    def name(self, origins: Sequence[Origin]) -> int:
        """Say where the newest rows came from, and return how many they are."""
        if origins:
            end = len(self)
            self.origin[end - len(origins) : end] = np.fromiter(origins, object, len(origins))
        return len(origins)

    def add_routes(self, batch: Batch, arena: Arena, share: Array) -> int:
        """Add those of a batch's rows that `share` violates, and return how many."""
        recipes = self._recipes
        recipes.tally[0] = 0
        add_routes(self.table, batch, arena.level, share, recipes)
        routes = recipes.route[: recipes.tally["done"][0]]
        if not len(routes):
            return 0
        nodes, width = batch.node[: batch.first[batch.size[0]]].astype(NODE).tobytes(), NODE().itemsize
        spans = zip(
            *(each.tolist() for each in (batch.kind[routes], batch.first[routes], batch.first[routes + 1])), strict=True
        )
        alpha = arena.alpha // arena.factor
        origins: list[Origin] = [Route(kind, nodes[first * width : end * width], alpha) for kind, first, end in spans]
        if batch.kind[routes].any():
            for index, (divisor, pairs) in enumerate(self._read_recipes()):
                if divisor > 1 or pairs:
                    origins[index] = Cut((origins[index],), tuple(map(tuple, pairs)), divisor)
        return self.name(origins)

    def add_cuts(self, work: Eliminator, share: Array, used: Array, most: int, largest: int) -> int:
        """Add zero-half cuts that `share` violates, and return how many."""
        self._recipes.tally[0] = 0
        add_zero_half_cuts(work, self.table, share, used, most, largest, self._recipes)
        origin = self.origin
        return self.name(
            [
                Cut(
                    tuple([origin[row] for site, row in pairs if site < 0]),
                    tuple([(site, 1) for site, _ in pairs if site >= 0]),
                    divisor,
                )
                for divisor, pairs in self._read_recipes()
            ]
        )

    def _read_recipes(self) -> list[tuple[int, list[Any]]]:
        _, divisor, first, pair, tally = self._recipes
        done = tally["done"][0]
        pairs, spans = pair[: first[done]].tolist(), pairwise(first[: done + 1].tolist())
        return [(each, pairs[start:end]) for each, (start, end) in zip(divisor[:done].tolist(), spans, strict=True)]

    def add_group(self, group: Choice | Alone) -> int:
        """Add the row if there is room, and return 1 if so. Without it a branch is only slower to close."""
        sites, one, sign = group.sites, Table.empty(1, 0), 1.0 if isinstance(group, Choice) else -1.0
        one.row[["end", "need", "unit", "kind"]] = len(sites), sign, 1, CHOICE if sign > 0 else ALONE
        row = one._replace(node=sites, weight=np.full(len(sites), sign))
        return self.name([group] * transfer(row, np.zeros(1, np.int64), self.table))

    def routes_in_use(self) -> Iterator[bytes]:
        """Those behind the rows with multipliers."""
        for origin in self.origin[: len(self)][self.facts["dual"] > 0]:
            for part in getattr(origin, "rows", (origin,)):
                if isinstance(part, Route):
                    yield part.nodes

    def take(self, other: "Rows", chosen: Array) -> int:
        """Add copies of some of another's rows, and return how many there was room for."""
        count = transfer(other.table, chosen, self.table)
        self.origin[len(self) - count : len(self)] = other.origin[chosen[:count]]
        return count

    def keep(self, kept: Array) -> None:
        keep(self.table, kept)
        self.origin[: len(self)] = self.origin[: len(kept)][kept]

    def saved(self) -> tuple[Table, Array]:
        return self.table.copy(), self.origin[: len(self)].copy()

    def restore(self, table: Table, origin: Array) -> None:
        overwrite(self.table, table)
        self.origin[: len(origin)] = origin

    def leaf(self, budgets: Budgets, sites: Sites) -> Leaf | None:
        """The proof that the rows' multipliers give, if they give one once they are whole numbers."""
        if not make_whole(self.table, budgets, sites, self._whole):
            return None
        count = len(budgets.limit)
        used = count + np.flatnonzero(self._whole[count : len(self)])
        level = int(self.table.row["level"][used].max(initial=0))
        return Leaf(level, self._whole[:count].copy(), self.origin[used], self._whole[used])
