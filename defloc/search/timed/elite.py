"""The best placements of several shapes. One that is second best now may be the best once it has been refined."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from defloc.kernels.compiling import Array

_ALIKE = 0.8  # Two placements have one shape if both save this share of the targets that either does.
_FIRST = 0.5  # the chance of drawing the best, and then each next best


class Member(NamedTuple):
    lost: int
    placement: Array
    saved: Array  # by target


class ElitePool:
    def __init__(self, size: int) -> None:
        self._size = size
        self.members: list[Member] = []
        """The best first."""

    def add(self, new: Member) -> None:
        """It replaces those of its shape, unless one of them is better."""
        alike = [_alike(new.saved, each.saved) for each in self.members]
        if all(new.lost <= each.lost for each, same in zip(self.members, alike, strict=True) if same):
            others = [each for each, same in zip(self.members, alike, strict=True) if not same]
            self.members = sorted([new, *others], key=lambda each: each.lost)[: self._size]

    def draw(self, random: Generator) -> Array:
        return self.members[(random.geometric(_FIRST) - 1) % len(self.members)].placement


def _alike(one: Array, other: Array) -> bool:
    return bool(np.count_nonzero(one & other) >= _ALIKE * np.count_nonzero(one | other))
