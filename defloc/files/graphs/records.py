"""Lines of numbers in fixed positions, as in TNTP and DIMACS files."""

import math
from typing import NamedTuple

from defloc.errors import InputError, shown


class Record(NamedTuple):
    line: int
    words: list[str]

    def edge(self, tail: int, head: int, length: int) -> tuple[int, int, float]:
        return self.whole(tail), self.whole(head), self.length(length)

    def whole(self, position: int) -> int:
        try:
            return int(self._word(position))
        except ValueError:
            raise self._wrong(position, "is not a whole number") from None

    def length(self, position: int) -> float:
        try:
            length = float(self._word(position))
        except ValueError:
            length = math.nan
        if not 0 <= length < math.inf:
            raise self._wrong(position, "is negative" if length < 0 else "is not a number")
        return length

    def _word(self, position: int) -> str:
        return self.words[position] if position < len(self.words) else ""

    def _wrong(self, position: int, cause: str) -> InputError:
        fault = f"{shown(self._word(position))} {cause}" if self._word(position) else "the line ends too soon"
        return InputError(f"line {self.line}, field {position + 1}: {fault}")
