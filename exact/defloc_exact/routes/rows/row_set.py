"""A matrix of rows together with where each came from."""

from collections.abc import Iterator, Sequence

import numpy as np

from defloc.kernels.arrays import Array, scalars
from defloc_exact.routes.certificates.proof import Choice, Clique, Origin, Route
from defloc_exact.routes.rows.derivations import Derivations
from defloc_exact.routes.rows.matrix import CHOICE, CLIQUE, RowMatrix, keep, overwrite, transfer


class RowSet:
    def __init__(self, matrix: RowMatrix, nodes: int) -> None:
        self.matrix, self._tally = matrix, scalars(matrix.tally)
        self.origin = np.empty(len(matrix.row), object)
        self.derivations = Derivations.empty(nodes)
        """Working space for a separator's kernel."""

    def __len__(self) -> int:
        return int(self._tally["rows"])

    @property
    def records(self) -> Array:
        return self.matrix.row[: len(self)]

    def set_origins(self, origins: Sequence[Origin]) -> int:
        """Say where the newest rows came from, and return how many they are. Every separator ends with this."""
        if origins:
            end = len(self)
            self.origin[end - len(origins) : end] = np.fromiter(origins, object, len(origins))
        return len(origins)

    def add_group(self, group: Choice | Clique) -> int:
        """Add the row if there is room, and return 1 if so. Without it a branch is only slower to close."""
        sites, one, sign = group.sites, RowMatrix.empty(1, 0), 1.0 if isinstance(group, Choice) else -1.0
        one.row[["end", "rhs", "unit", "kind"]] = len(sites), sign, 1, CHOICE if sign > 0 else CLIQUE
        row = one._replace(node=sites, coefficient=np.full(len(sites), sign))
        return self.set_origins([group] * transfer(row, np.zeros(1, np.int64), self.matrix))

    def routes_in_use(self) -> Iterator[bytes]:
        """Those behind the rows with multipliers."""
        for origin in self.origin[: len(self)][self.records["dual"] > 0]:
            for part in getattr(origin, "rows", (origin,)):
                if isinstance(part, Route):
                    yield part.nodes

    def take(self, other: "RowSet", chosen: Array) -> int:
        """Add copies of some of another's rows, and return how many there was room for."""
        count = transfer(other.matrix, chosen, self.matrix)
        self.origin[len(self) - count : len(self)] = other.origin[chosen[:count]]
        return count

    def keep(self, kept: Array) -> None:
        keep(self.matrix, kept)
        self.origin[: len(self)] = self.origin[: len(kept)][kept]

    def saved(self) -> tuple[RowMatrix, Array]:
        return self.matrix.copy(), self.origin[: len(self)].copy()

    def restore(self, matrix: RowMatrix, origin: Array) -> None:
        overwrite(self.matrix, matrix)
        self.origin[: len(origin)] = origin
