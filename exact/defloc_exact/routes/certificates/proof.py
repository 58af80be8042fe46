"""A proof as the solver keeps it: a tree of immutable parts, which share their rows. What no proof uses is freed."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from defloc.kernels.arrays import Array
from defloc.model.network import Network
from defloc.model.timed import TimedNetwork
from defloc.search.rows.route_cache import NODE as NODE
from defloc.search.rows.route_rows import DELAY

_STEPS_A_MULTIPLIER = 6  # before the rows of a sum are merged
_NOTHING = np.zeros(0, np.int32)


class Route(NamedTuple):
    """The count row or the delay row of a route."""

    kind: int
    nodes: bytes
    alpha: int  # the range within which it must be blocked


STEP = np.dtype(
    (np.record, [("wait", np.int64), ("vertex", np.int32), ("before", np.int32), ("runners", np.int8), ("ends", bool)])
)
"""Runners come to `vertex` from the step `before`, or -1, where they waited. `ends` marks a route's target."""


class TimedRoutes(NamedTuple):
    """The row of some routes on a timed network, which share their first steps."""

    steps: bytes
    apart: int
    alpha: int


@dataclass(frozen=True, eq=False, slots=True)
class TimedSum:
    """Timed rows that are alike but for their steps, each so many times."""

    parts: Array
    weights: Array


class Bundle(NamedTuple):
    """Legs that join up. Each is one path, or the paths of a fork."""

    legs: tuple[tuple[bytes, ...], ...]
    alpha: int
    tightened: bool  # whether a beta may have been lowered to its right-hand side


@dataclass(eq=False, slots=True)  # Not frozen, which would make it three times as slow to make.
class Cut:
    """Rows added up, with some coefficients and the right-hand side lowered alike, and then rounded by the divisor."""

    rows: tuple["Origin", ...]
    lowered: tuple[tuple[int, int], ...]
    divisor: int


@dataclass(frozen=True, eq=False, slots=True)
class Choice:
    """One at least of these sites is built."""

    sites: Array


@dataclass(frozen=True, eq=False, slots=True)
class Clique:
    """A clique row: one at most of these sites is built, since they share a place."""

    sites: Array


Origin = Route | TimedRoutes | TimedSum | Bundle | Cut | Choice | Clique


@dataclass(frozen=True, eq=False, slots=True)
class Leaf:
    """Whole multipliers that show that no placement of a branch beats `level`.

    With none at all, it says that building every site which the branch allows does not.
    """

    level: int
    budgets: Array
    rows: Array  # of origins
    multipliers: Array
    complete: bool = True
    """False if only its level was kept."""
    steps: int = 0
    """Of its timed sums."""

    @property
    def size(self) -> int:
        """About as many multipliers would take the same room in a certificate."""
        return len(self.multipliers) + self.steps // _STEPS_A_MULTIPLIER

    def emptied(self) -> "Leaf":
        return Leaf(self.level, _NOTHING, _NOTHING, _NOTHING, complete=False)


@dataclass(frozen=True, eq=False, slots=True)
class Branching:
    """The proofs with none of the choice's sites built, and with one at least."""

    level: int
    choice: Choice
    sides: tuple["Proof", "Proof"]
    size: int
    """The multipliers in its leaves."""
    complete: bool

    @classmethod
    def of(cls, choice: Choice, without: "Proof", with_one: "Proof") -> "Branching":
        level, size = max(without.level, with_one.level), without.size + with_one.size
        return cls(level, choice, (without, with_one), size, without.complete and with_one.complete)


Proof = Leaf | Branching


def exhausted_leaf(network: Network, placement: Array) -> Leaf:
    """The proof of a placement's value, where none of the other sites allowed could raise it."""
    level, rows = network.value(placement), np.empty(1, object)
    if isinstance(network, TimedNetwork):
        return Leaf(level, _NOTHING, _NOTHING, _NOTHING)
    rows[0] = Route(DELAY, np.array(network.route(placement), NODE).tobytes(), network.goal(level).alpha)
    return Leaf(level, _NOTHING, rows, np.ones(1, np.int32))
