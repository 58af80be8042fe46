"""A network's streets: each is one edge, or in a directed network the two edges that are its two directions."""

from collections import defaultdict, deque
from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from defloc.model.labels import Label

TITLES = ("name", "street", "streetname", "road", "roadname")  # usual headings for a street's own name, by preference


class Street(NamedTuple):
    name: str
    ends: tuple[Label, Label]
    edges: tuple[int, ...]


def streets(
    edges: Sequence[Sequence[Any]],
    directed: bool,
    rows: Sequence[int] | None = None,
    titles: Sequence[str] | None = None,
    paired: Iterable[Sequence[int]] = (),
) -> list[Street]:
    """A street is called "a-b" after its ends, or "High St (a-b)" if its edge has one of the `titles`.

    Opposite edges pair up, each once: first those that are `paired` already, then those that came from the same one
    of a table's `rows`, then those of equal length, then any. A loop is no street.
    """
    partner = {one: other for pair in paired if len(pair) == 2 for one, other in (pair, pair[::-1])}
    open_edges = [index for index, edge in enumerate(edges) if edge[0] != edge[1]]
    likenesses: list[Callable[[int], Hashable]] = [lambda index: edges[index][2], lambda _: None]
    for likeness in ([rows.__getitem__] if rows else []) + likenesses if directed else ():
        waiting: dict[Hashable, deque[int]] = defaultdict(deque)
        for index in (index for index in open_edges if index not in partner):
            tail, head, alike = edges[index][0], edges[index][1], likeness(index)
            if opposite := waiting.get((head, tail, alike)):
                partner[index] = opposite.popleft()
                partner[partner[index]] = index
            else:
                waiting[tail, head, alike].append(index)
    found, names = [], Names(())
    for index in open_edges:
        if partner.get(index, index) >= index:
            tail, head = edges[index][:2]
            name = f"{titles[index]} ({tail}-{head})" if titles and titles[index] else f"{tail}-{head}"
            both = (index, partner[index]) if index in partner else (index,)
            found.append(Street(names.fresh(name), (tail, head), both))
    return found


class Names:
    """Makes names unique, by a number after a repeat."""

    def __init__(self, taken: Collection[Label]) -> None:
        self._taken = taken

    @cached_property
    def _count(self) -> dict[str, int]:
        return dict.fromkeys(map(str, self._taken), 1)

    def fresh(self, name: str) -> str:
        unique = name
        while unique in self._count:
            self._count[name] += 1
            unique = f"{name} #{self._count[name]}"
        self._count[unique] = 1
        return unique
