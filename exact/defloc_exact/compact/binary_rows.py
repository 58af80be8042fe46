"""Rows over binary variables: made exact, made safe for a solver, and repaired when that lets too much through."""

import math
from collections.abc import Mapping
from fractions import Fraction

from defloc_exact.compact.model import VALUE, Row

# CP-SAT 9.15 can claim a false optimum when a row's coefficients add up to more than 2^31.
LARGEST_ROW_SUM = 2**30
# The last bits of a float that is not whole are noise: three times 1/3 must count as 1, and 0.1 + 0.2 as 0.3.
_NOISE = Fraction(1, 2**48)
NEVER = Row({VALUE: 1}, -1)


def in_integers(row: Row) -> Row:
    """The same row, multiplied until its numbers are whole. A float stands for the shortest decimal that prints it."""
    *weights, most = numbers = [_exact(number) for number in (*row.terms.values(), row.most)]
    most += _NOISE * sum(abs(number) for number in numbers if number.denominator > 1)
    scale = math.lcm(*(weight.denominator for weight in weights))
    terms = {name: int(weight * scale) for name, weight in zip(row.terms, weights, strict=True) if weight}
    return Row(terms, math.floor(most * scale))


def _exact(number: float) -> Fraction:
    return Fraction(int(number)) if number == int(number) else Fraction(repr(float(number)))


def holds(row: Row, values: Mapping[str, float]) -> bool:
    """A variable that `values` leaves out is 0."""
    return sum(weight * values.get(name, 0) for name, weight in row.terms.items()) <= row.most


def relaxed(row: Row, largest: int) -> Row | None:
    """A row that allows all that this whole one does, with no weight much above `largest`. None if it always holds."""
    # Counting 1 - x where the weight is negative makes it a knapsack with this right-hand side.
    right_side = int(row.most - sum(weight for weight in row.terms.values() if weight < 0))
    sizes = {name: abs(int(weight)) for name, weight in row.terms.items()}
    if right_side < 0:
        return NEVER
    if sum(sizes.values()) <= right_side:
        return None
    fitting = [size for size in sizes.values() if size <= right_side] or [right_side + 1]
    unit = math.gcd(*fitting)
    too_large = len(sizes) - len(fitting)
    widest, total = right_side if too_large > 0 else max(fitting), sum(fitting) + too_large * right_side
    step = unit * (max(widest // largest, total // LARGEST_ROW_SUM) // unit + 1)
    coarse = {name: size // step if size <= right_side else right_side // step + 1 for name, size in sizes.items()}
    terms = {name: size if row.terms[name] > 0 else -size for name, size in coarse.items() if size}
    return Row(terms, right_side // step + sum(weight for weight in terms.values() if weight < 0)) if terms else None


def excluding(row: Row, values: Mapping[str, float]) -> Row:
    """For values that break a whole row: the inequality of a minimal cover among them, which cuts them off."""
    violation = sum(weight * values.get(name, 0) for name, weight in row.terms.items()) - row.most
    cover = {}
    for name, weight in sorted(row.terms.items(), key=lambda term: abs(term[1])):
        if (weight > 0) == bool(values.get(name)):
            if abs(weight) < violation:
                violation -= abs(weight)
            else:
                cover[name] = 1 if weight > 0 else -1
    return Row(cover, sum(sign > 0 for sign in cover.values()) - 1) if cover else NEVER
