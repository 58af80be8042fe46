"""How kernels say what each new row was made from, so that a certificate can derive it again."""

from typing import NamedTuple

import numpy as np

from defloc.kernels.compiling import Array, inlined, record


class Recipes(NamedTuple):
    """Recipe r is a divisor and the pairs `first[r]` to `first[r + 1]`: (-1, a row) or (a site, an amount).

    One that was made from a route has that route's place in its batch.
    """

    route: Array
    divisor: Array
    first: Array
    pair: Array
    tally: Array

    @classmethod
    def empty(cls, recipes: int, pairs: int) -> "Recipes":
        route, divisor, first = np.zeros((3, recipes + 1), np.int64)
        return cls(route, divisor, first, np.empty((pairs, 2), np.int64), record(done=np.int64))


@inlined
def begin(recipes: Recipes, divisor: int, most_pairs: int) -> bool:
    """Start a recipe, in the place of any that was not done. Returns whether there is room."""
    done = recipes.tally[0].done
    if done + 1 >= len(recipes.first) or recipes.first[done] + most_pairs > len(recipes.pair):
        return False
    recipes.divisor[done], recipes.first[done + 1] = divisor, recipes.first[done]
    return True


@inlined
def note(recipes: Recipes, site: int, amount: int) -> None:
    place = recipes.first[recipes.tally[0].done + 1]
    recipes.pair[place, 0], recipes.pair[place, 1] = site, amount
    recipes.first[recipes.tally[0].done + 1] += 1


@inlined
def finish(recipes: Recipes, route: int) -> None:
    recipes.route[recipes.tally[0].done] = route
    recipes.tally[0].done += 1
