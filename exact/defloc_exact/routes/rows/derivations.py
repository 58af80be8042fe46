"""How kernels say what each new row was made from, so that a certificate can derive it again."""

from itertools import pairwise
from typing import Annotated, Any, NamedTuple

import numpy as np

from defloc.kernels.arrays import Array, Ints, Ints2D, record
from defloc.kernels.compiling import inlined

_MOST, _MOST_PAIRS = 1000, 2**15  # in one call of a kernel
_TALLY = record(done=np.int64)


class Derivations(NamedTuple):
    """Derivation r is a divisor and the pairs `first[r]` to `first[r + 1]`: (-1, a row) or (a site, an amount).

    One that was made from a route has that route's place in its batch.
    """

    route: Ints
    divisor: Ints
    first: Ints
    pair: Ints2D
    tally: Annotated[Array, _TALLY]

    @classmethod
    def empty(cls, nodes: int) -> "Derivations":
        route, divisor, first = np.zeros((3, _MOST + 1), np.int64)
        return cls(route, divisor, first, np.empty((_MOST_PAIRS + nodes, 2), np.int64), np.zeros(1, _TALLY))

    def read(self) -> list[tuple[int, list[Any]]]:
        """Each one's divisor and pairs."""
        done = self.tally["done"][0]
        pairs, spans = self.pair[: self.first[done]].tolist(), pairwise(self.first[: done + 1].tolist())
        divisors = self.divisor[:done].tolist()
        return [(each, pairs[start:end]) for each, (start, end) in zip(divisors, spans, strict=True)]


@inlined
def begin(derivations: Derivations, divisor: int, most_pairs: int) -> bool:
    """Start a derivation, in the place of any that was not done. Returns whether there is room."""
    done = derivations.tally[0].done
    if done + 1 >= len(derivations.first) or derivations.first[done] + most_pairs > len(derivations.pair):
        return False
    derivations.divisor[done], derivations.first[done + 1] = divisor, derivations.first[done]
    return True


@inlined
def note(derivations: Derivations, site: int, amount: int) -> None:
    position = derivations.first[derivations.tally[0].done + 1]
    derivations.pair[position, 0], derivations.pair[position, 1] = site, amount
    derivations.first[derivations.tally[0].done + 1] += 1


@inlined
def finish(derivations: Derivations, route: int) -> None:
    derivations.route[derivations.tally[0].done] = route
    derivations.tally[0].done += 1
