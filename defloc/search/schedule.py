"""Which level a search tries next.

A search climbs, with longer strides while levels fall easily. When it stalls above the best value, it retreats
towards that value.
"""

from defloc.engine.run import Run

_LONGER, _SHORTER = 1.5, 0.5  # what a stride is multiplied by after an easy level, and after a hard one
_RETREAT = 0.25  # the share of its lead over the value that a level keeps when it is given up


class LevelSchedule:
    def __init__(self, run: Run, first_stride: float) -> None:
        """The easiest level comes first. After that, strides start from `first_stride` times the gap."""
        self._run = run
        self.stride, self._first = 0.0, (run.bound - run.value) * first_stride

    def level_at(self, distance: float) -> int:
        """The level at or below `distance`, and below the bound."""
        return self._run.network.floor(min(distance, self._run.bound - 1))

    def adapt(self, easy: bool) -> None:
        self.stride = min(max((self.stride or self._first) * (_LONGER if easy else _SHORTER), 1), self._run.bound)

    def retreat(self, level: int) -> int:
        """The level to try after giving up one above the value."""
        value = self._run.value
        self.stride = (level - value) * _RETREAT
        return self.level_at(value + self.stride)
