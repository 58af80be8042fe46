"""Cells that stay as a format with types holds them, in columns, and become text only where someone reads them."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

from defloc.kernels.arrays import Array

Row = tuple[int, list[str]]  # a line's number, and its cells without the empty ones at its end
_CHUNK = 4096  # cells


class Stored(str):
    """A number that a file holds as a number: its point is a decimal point, whatever the text cells use."""

    def strip(self, _: str | None = None, /) -> "Stored":
        return self


class StoredColumn(Sequence[str]):
    """Of numbers, with NaN for a blank."""

    def __init__(self, values: Array) -> None:
        self.values = values
        self._chunks: dict[int, list[str]] = {}

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [*StoredColumn(self.values[index])]
        chunk, offset = divmod(range(len(self))[index], _CHUNK)
        return self._chunk(chunk)[offset]

    def __iter__(self) -> Iterator[str]:
        return chain.from_iterable(map(self._chunk, range(-(-len(self) // _CHUNK))))

    def __contains__(self, text: object) -> bool:
        return bool((self.values != self.values).any()) if text == "" else super().__contains__(text)

    def _chunk(self, index: int) -> list[str]:
        if index not in self._chunks:
            texts = self.values[index * _CHUNK :][:_CHUNK].astype(str).tolist()
            self._chunks[index] = ["" if text == "nan" else Stored(text) for text in texts]
        return self._chunks[index]


class ByColumn(Sequence[Row]):
    """Rows, each of which is made when it is asked for."""

    def __init__(self, numbers: Sequence[int], columns: Sequence[Sequence[str]]) -> None:
        self.numbers, self.columns = numbers, columns

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return self.taken(range(len(self))[index])
        return self.numbers[index], [column[index] for column in self.columns]

    def __iter__(self) -> Iterator[Row]:
        return ((number, cells) for number, *cells in zip(self.numbers, *self.columns, strict=True))

    def taken(self, rows: Sequence[int]) -> "ByColumn":
        columns = [
            StoredColumn(each.values[[*rows]]) if isinstance(each, StoredColumn) else [each[row] for row in rows]
            for each in self.columns
        ]
        return ByColumn([self.numbers[row] for row in rows], columns)
