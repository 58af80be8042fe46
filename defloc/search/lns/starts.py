"""What a heuristic hands to the search."""

from typing import NamedTuple

from defloc.kernels.arrays import Array

WORK_A_SECOND = 10**8


class Start(NamedTuple):
    level: int
    placement: Array | None  # It nearly beats the level, whatever that costs. None if the heuristic failed.
    work: int
