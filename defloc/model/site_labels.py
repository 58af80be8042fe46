"""The labels of nodes, candidates and kinds' sites. The last may be millions, and are spelt on demand."""

import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from defloc.kernels.arrays import Array
from defloc.model.labels import Label, Labels

_AT = " at "


class SiteLabels(Labels):
    """`hosts` has the nodes of each of the `kinds`."""

    def __init__(self, nodes: Labels, named: Sequence[Label], kinds: Sequence[str], hosts: Sequence[Array]) -> None:
        self.nodes, self.named, self.kinds, self.hosts = (
            nodes,
            {name: at for at, name in enumerate(named)},
            kinds,
            hosts,
        )
        self.starts = np.cumsum([len(nodes.names) + len(named), *map(len, hosts)]).tolist()
        self.names = _Names(self, (*nodes.names, *named) if named else nodes.names)  # type: ignore[assignment]

    @property
    def index(self) -> Mapping[Label, int]:
        return _Index(self)

    def _lookup(self, count: int) -> Mapping[Label, int]:
        return self.index if count < len(self.nodes.names) // 100 else self._table

    @cached_property
    def ranks(self) -> list[Array]:
        """By kind, and then by node: its place among the kind's sites, or -1."""
        ranks = [np.full(len(self.nodes.names), -1, np.int32) for _ in self.hosts]
        for rank, hosts in zip(ranks, self.hosts, strict=True):
            rank[hosts] = np.arange(len(hosts))
        return ranks

    def repeat(self) -> tuple[int, Label] | None:
        """A name that is taken twice, with the index of the kind that takes it the second time."""
        own = self.names[: self.starts[0]]
        plain = len({*map(type, self.nodes.names)}) == 1 and len({*self.kinds}) == len(self.kinds)
        if plain and _AT not in "\n".join([*map(str, own), *(f"{kind} " for kind in self.kinds)]):
            return None
        seen: Counter[Label] = Counter(own)
        for kind, (start, stop) in enumerate(zip(self.starts, self.starts[1:], strict=False)):
            seen.update(names := self.names[start:stop])
            for name in (name for name in names if seen[name] > 1):
                return kind, name
        return None


class _Names(Sequence[Label]):
    def __init__(self, labels: SiteLabels, own: tuple[Label, ...]) -> None:
        self._own, self._kinds, self._hosts, self._starts = own, labels.kinds, labels.hosts, labels.starts

    def __len__(self) -> int:
        return int(self._starts[-1])

    def __iter__(self) -> Iterator[Label]:
        return iter(tuple(self[:]))

    def __getitem__(self, at: Any) -> Any:
        if isinstance(at, slice):
            start, stop, _ = at.indices(len(self))
            found = self._own[start:stop]
            for name, hosts, first in zip(self._kinds, self._hosts, self._starts, strict=False):
                some = hosts[max(start - first, 0) : max(stop - first, 0)].tolist()
                found += tuple([f"{name}{_AT}{self._own[node]}" for node in some]) if some else ()
            return found
        if at < len(self._own):
            return self._own[at]
        kind = bisect_right(self._starts, at) - 1
        return f"{self._kinds[kind]}{_AT}{self._own[self._hosts[kind][at - self._starts[kind]]]}"


class _Index(Mapping[Label, int]):
    def __init__(self, labels: SiteLabels) -> None:
        self._labels = labels

    def __len__(self) -> int:
        return len(self._labels.names)

    def __iter__(self) -> Iterator[Label]:
        return iter(self._labels.names)

    def __getitem__(self, name: Label) -> int:
        labels, nodes = self._labels, self._labels.nodes.index
        if name in labels.named:
            return len(nodes) + labels.named[name]
        for kind, start in enumerate(labels.starts[:-1]) if isinstance(name, str) else ():
            if (text := str(name).removeprefix(labels.kinds[kind] + _AT)) != name:
                number: list[Label] = [int(text)] if re.fullmatch(r"0|-?[1-9][0-9]{0,4000}", text) else []
                for node in (nodes[each] for each in [*number, text] if each in nodes):
                    if labels.ranks[kind][node] >= 0:
                        return int(start + labels.ranks[kind][node])
        return nodes[name]
