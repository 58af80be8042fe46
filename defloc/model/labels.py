"""Node labels, and the lists that refer to them."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np

from defloc.errors import InputError, located, shown, unknown
from defloc.kernels.arrays import Array

Label = str | int
_MOST_SCANS = 24
_WHOLE = re.compile(r"(-?[0-9]{1,30})(?:[.,]0+)?")
_SCIENTIFIC = re.compile(r"-?[0-9](?:[.,][0-9]{1,30})?[eE]\+0?[0-2]?[0-9]")  # With no sign, 2E3 is more often a name.


def listed(values: Any, what: str) -> list[Any]:
    """Any iterable as a list. Text and mappings iterate too, but are never what was meant."""
    if isinstance(values, str | bytes | Mapping) or not isinstance(values, Iterable):
        raise InputError(f"{what} must be a list, not {shown(values)}")
    return values.tolist() if isinstance(values, np.ndarray) else list(values)


def label(value: Any) -> Label:
    if isinstance(value, str):
        return str(value)
    if isinstance(value, Integral) and not isinstance(value, bool):
        return int(value)
    raise InputError(f"a node's label must be a string or an integer, not {shown(value)}")


class Labels:
    """The nodes of an instance, by index and by label."""

    def __init__(self, nodes: Any, checked: bool = False) -> None:
        """Labels that are `checked` are known to be valid and distinct."""
        nodes, self._scans = listed(nodes, "nodes"), 0
        if not (checked or _plain(nodes)):
            with located("nodes"):
                nodes = [label(node) for node in nodes]
        self.names: tuple[Label, ...] = tuple(nodes)
        if not checked and len(self._table) < len(nodes):
            raise InputError(f"nodes: {shown(Counter(nodes).most_common(1)[0][0])} is listed more than once")

    @classmethod
    def in_order(cls, nodes: Iterable[Label]) -> "Labels":
        """Each once, with numbers before text, so that the order of a file's rows changes nothing."""
        distinct = set(nodes)
        texts = {node for node in distinct if isinstance(node, str)}
        return cls([*sorted(distinct - texts), *sorted(texts)])

    @cached_property
    def _table(self) -> dict[Label, int]:
        return dict(zip(self.names, range(len(self.names)), strict=True))

    @property
    def index(self) -> Mapping[Label, int]:
        return self._table if "_table" in vars(self) else _Scan(self)

    def scan(self, name: Label) -> int:
        """A few look-ups by going through a million names are far quicker than making a table of them."""
        self._scans += 1
        if self._scans > _MOST_SCANS:
            return self._table[name]
        try:
            return self.names.index(name)
        except ValueError:
            raise KeyError(name) from None

    def _lookup(self, count: int) -> Mapping[Label, int]:
        return self.index if count < _MOST_SCANS else self._table

    def find(self, values: Any, what: str, kind: str = "node") -> Array:
        """The index of each label. An error names the entry of the list `what`."""
        values = listed(values, what)
        if _plain(values):
            with suppress(KeyError):
                return np.fromiter(map(self._lookup(len(values)).__getitem__, values), np.int64, len(values))
        found = []
        for position, value in enumerate(values):
            try:
                if label(value) not in self.index:
                    raise unknown(kind, value, self.index)
            except InputError as error:
                raise InputError(f"{what}[{position}]: {error}") from None
            found.append(self.index[value])
        return np.array(found, np.int64)

    def distinct(self, values: Any, what: str) -> Array:
        """As `find`, leaving out repeats."""
        found = self.find(values, what)
        return found[np.sort(np.unique(found, return_index=True)[1])]

    def of(self, nodes: Iterable[int] | Array) -> list[Label]:
        return [self.names[node] for node in (nodes.tolist() if isinstance(nodes, np.ndarray) else nodes)]


class _Scan(Mapping[Label, int]):
    def __init__(self, labels: Labels) -> None:
        self._labels = labels

    def __getitem__(self, name: Label) -> int:
        return self._labels.scan(name)

    def __iter__(self) -> Iterator[Label]:
        return iter(self._labels.names)

    def __len__(self) -> int:
        return len(self._labels.names)


class LabelMatcher:
    """Finds the label that typed text means: 7, "7", "007" and "7.0" name the same node, unless two of them exist."""

    def __init__(self, known: Mapping[Label, Any], exact: bool = False) -> None:
        self._known, self._exact = known, exact

    def find(self, text: Label) -> Label | None:
        for spelling in (text, unicodedata.normalize("NFC", str(text).strip())):
            if spelling in self._known:
                return spelling
        number = whole_number(str(text).strip())
        if number is None or self._exact:
            return None
        return number if number in self._known else self._by_number.get(number)

    @cached_property
    def _by_number(self) -> dict[int | None, Label | None]:
        found: dict[int | None, Label | None] = {}
        for name in self._known:
            number = whole_number(str(name))
            found[number] = None if number in found else name
        return found


def whole_number(text: str) -> int | None:
    """The whole number that text such as 12, 12.0 or 1.2e+01 spells, if any."""
    if match := _WHOLE.fullmatch(text):
        return int(match[1])
    if _SCIENTIFIC.fullmatch(text) and (number := Fraction(text.replace(",", "."))).denominator == 1:
        return int(number)
    return None


def typed(text: Any, known: Mapping[Label, Any]) -> Label:
    found = LabelMatcher(known).find(label(text))
    if found is None:
        raise unknown("node", text, known)
    return found


def _plain(values: list[Any]) -> bool:
    # 1.0 and True hash like 1, so a dictionary alone would let them pass as labels.
    return {*map(type, values)} <= {int, str}
