"""Many lines in two flat arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from defloc.kernels.arrays import Array

_ALL = slice(None)


@dataclass(frozen=True, eq=False)
class Polylines:
    """Line i has the `points` from `first[i]` up to `first[i + 1]`. It may have none."""

    first: Array
    points: Array

    @classmethod
    def counted(cls, counts: Any, points: Array) -> "Polylines":
        return cls(np.append(0, np.cumsum(counts, dtype=np.int64)), points)

    @classmethod
    def of(cls, lines: Sequence[Any]) -> "Polylines":
        return cls.counted(
            [*map(len, lines)], np.array([point for line in lines for point in line], float).reshape(-1, 2)
        )

    @classmethod
    def straight(cls, starts: Array, ends: Array) -> "Polylines":
        return cls(2 * np.arange(len(starts) + 1), np.stack([starts, ends], axis=1).reshape(-1, 2))

    def __len__(self) -> int:
        return len(self.first) - 1

    def __getitem__(self, index: int) -> Array:
        return self.points[self.first[index] : self.first[index + 1]]

    def __add__(self, other: "Polylines") -> "Polylines":
        return Polylines.counted(np.append(self.counts, other.counts), np.vstack([self.points, other.points]))

    @cached_property
    def counts(self) -> Array:
        return np.diff(self.first)

    @cached_property
    def line(self) -> Array:
        """By point."""
        return np.repeat(np.arange(len(self)), self.counts)

    def ends(self) -> tuple[Array, Array]:
        """The first and the last point of each line, or NaN."""
        padded, drawn = np.vstack([self.points, (np.nan, np.nan)]), self.counts > 0
        start, end = np.where(drawn, self.first[:-1], -1), np.where(drawn, self.first[1:] - 1, -1)
        return padded.take(start, axis=0), padded.take(end, axis=0)

    def moved(self, points: Array) -> "Polylines":
        return Polylines(self.first, points)

    def spans(self, start: Array, stop: Array, backward: Any = False) -> "Polylines":
        """The lines that run from each point `start` up to `stop`, or where `backward` says so, the other way."""
        counts = stop - start
        before = np.cumsum(counts) - counts
        index = np.arange(counts.sum()) + np.repeat(start - before, counts)
        if np.any(backward):
            turned = np.repeat(np.broadcast_to(backward, len(counts)), counts)
            index = np.where(turned, np.repeat(start + stop - 1, counts) - index, index)
        return Polylines.counted(counts, self.points.take(index, axis=0))

    def take(self, lines: Array, backward: Any = False) -> "Polylines":
        return self.spans(self.first[:-1][lines], self.first[1:][lines], backward)

    def or_else(self, others: "Polylines") -> "Polylines":
        """With the line of `others` in place of each that has no points."""
        if self.counts.all():
            return self
        return (self + others).take(np.arange(len(self)) + len(self) * (self.counts == 0))

    @cached_property
    def _run(self) -> Array:
        """By point: the length so far, over all lines."""
        steps = np.nan_to_num(np.hypot(*np.diff(self.points, axis=0, prepend=self.points[:1]).T))
        return np.cumsum(steps * (np.diff(self.line, prepend=-1) == 0))

    def index_at(self, share: float | Array, lines: Array | slice = _ALL) -> Array:
        """How far this share of each line's length is: the index of a point, plus the share of the step after it."""
        first, last, run = self.first[:-1][lines], self.first[1:][lines] - 1, self._run
        wanted = run[first] + share * (run[last] - run[first])
        after = np.clip(np.searchsorted(run, wanted), first + 1, last)
        step = run[after] - run[after - 1]
        return np.asarray(
            after - 1 + np.divide(wanted - run[after - 1], step, out=np.zeros(len(step)), where=step > 0).clip(0, 1)
        )

    def along(self, share: float | Array) -> tuple[Array, Array]:
        """The point at this share of each line's length, and the index of the point that ends its step."""
        index = self.index_at(share)
        after = np.maximum(np.ceil(index).astype(np.int64), self.first[:-1] + 1)
        back = (after - index)[:, None]
        return back * self.points[after - 1] + (1 - back) * self.points[after], after

    def cut(self, share: float | Array) -> tuple["Polylines", "Polylines"]:
        """Each line up to this share of its length, and from there on."""
        spots, after = self.along(share)
        whole = Polylines(self.first + np.arange(len(self.first)), np.insert(self.points, after, spots, axis=0))
        at = after + np.arange(len(self))
        return whole.spans(whole.first[:-1], at + 1), whole.spans(at, whole.first[1:])

    def with_gaps(self) -> Array:
        """The points, with NaN after each line. One such line draws far faster than many."""
        return np.insert(self.points, self.first[1:], np.nan, axis=0)

    def tolist(self) -> list[list[list[float]]]:
        points, first = self.points.tolist(), self.first.tolist()
        return [points[start:stop] for start, stop in pairwise(first)]
