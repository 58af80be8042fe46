"""Users' decimals as exact integers.

A float stands for the shortest decimal that prints it, so 0.1 is one tenth. Scaled numbers stay below
10^15, where a float and its decimal determine each other and the scaling below is exact.
"""

import math
from collections.abc import Callable, Sequence
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from defloc.errors import InputError, shown
from defloc.kernels.compiling import Array

Number = int | float
PLACES = 6
RESOLUTION = 10.0**-PLACES
LARGEST = 10**15
LARGEST_SUM = 2**58  # Leaves room in 64 bits for doubling, and for adding two routes.


class Scaled(NamedTuple):
    groups: list[Array]
    scale: int
    rounded: bool


def checked(values: Sequence[Any], place: Callable[[int], str]) -> Array:
    """Finite, non-negative numbers as floats. `place` names the value at an index, for the error."""
    if {*map(type, values)} <= {int, float}:
        try:
            array = np.array(values, np.float64)
            if np.all((array >= 0) & (array < LARGEST)):
                return array
        except OverflowError:
            pass
    return np.array([_checked(value, place, index) for index, value in enumerate(values)], np.float64)


def _checked(value: Any, place: Callable[[int], str], index: int) -> float:
    if isinstance(value, bool) or not isinstance(value, Real | Decimal) or value != value:
        fault = "is not a number"
    elif value < 0:
        fault = "is negative"
    elif not value < LARGEST:
        fault = "is too large: numbers must be below 10^15"
    else:
        return float(value)
    raise InputError(f"{place(index)} {shown(value)} {fault}")


def scaled(groups: Sequence[Array], what: str) -> Scaled:
    """Put numbers that are added or compared with each other on the coarsest common power of ten."""
    values = np.concatenate(groups)
    for places in range(PLACES + 1):
        scale = 10**places
        units = np.rint(values * scale)
        rounded = not np.array_equal(units / scale, values)
        if not rounded:
            break
    if units.max() >= LARGEST or units.sum() >= LARGEST_SUM:
        raise InputError(
            f"{what} are too large for exact arithmetic at {places} decimal places "
            f"(the largest is {values.max():g}); round them or use a larger unit"
        )
    whole = units.astype(np.int64)
    spare = math.gcd(scale, int(np.gcd.reduce(whole)))
    tens = max(10**power for power in range(PLACES + 1) if spare % 10**power == 0)
    ends = np.cumsum([len(group) for group in groups])[:-1]
    return Scaled(np.split(whole // tens, ends), scale // tens, rounded)


def number(units: int, scale: int) -> Number:
    """A scaled integer in the user's unit: an int where it is whole."""
    whole, rest = divmod(int(units), scale)
    return int(units) / scale if rest else whole


def numbers(units: Array, scale: int) -> tuple[Number, ...]:
    if not (units % scale).any():
        return tuple((units // scale).tolist())
    return tuple(number(each, scale) for each in units.tolist())
