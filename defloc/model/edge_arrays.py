"""Edges as arrays, for networks too large to hold as a tuple for each edge."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from defloc.kernels.arrays import Array
from defloc.model.labels import Label, Labels

Edge = tuple[Label, Label, float]


@dataclass(frozen=True, eq=False)
class EdgeArrays:
    """Iterates as `(from, to, length)`. An `Instance` whose nodes are `labels.names` takes the arrays as they are."""

    labels: Labels
    tail: Array
    head: Array
    length: Array  # floats, in the user's unit

    @classmethod
    def of(cls, labels: Labels, edges: Sequence[Sequence[Any]]) -> "EdgeArrays":
        tail, head = (labels.find([edge[end] for edge in edges], "edges") for end in (0, 1))
        return cls(labels, tail, head, np.array([edge[2] for edge in edges], float))

    def without_lone_nodes(self) -> tuple["EdgeArrays", Array]:
        """With the former index of each node that is kept."""
        touched = np.bincount(np.append(self.tail, self.head), minlength=len(self.labels.names)) > 0
        kept, index = np.flatnonzero(touched), np.cumsum(touched) - 1
        labels = self.labels if touched.all() else Labels(self.labels.of(kept), checked=True)
        return EdgeArrays(labels, index[self.tail], index[self.head], self.length), kept

    def __len__(self) -> int:
        return len(self.tail)

    def __iter__(self) -> Iterator[Edge]:
        return zip(self.labels.of(self.tail), self.labels.of(self.head), self.length.tolist(), strict=True)
