"""Users' decimals as exact integers.

A float stands for the shortest decimal that prints it, so 0.1 is one tenth. Scaled numbers stay below
10^15, where a float and its decimal determine each other and the scaling below is exact.
"""

from collections.abc import Callable, Sequence
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from defloc.errors import InputError, shown
from defloc.kernels.arrays import Array

Number = int | float
PLACES = 6
RESOLUTION = 10.0**-PLACES
LARGEST = 10**15
LARGEST_SUM = 2**58  # Leaves room in 64 bits for doubling, and for adding two routes.
_SAMPLE = 1000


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
    scale = 1
    for group in groups:
        for part in (group[:_SAMPLE], group):  # A sample mostly settles it, and spares passes over millions.
            while scale < 10**PLACES and not _whole_at(part, scale):
                scale *= 10
    rounded = scale == 10**PLACES and not all(_whole_at(group, scale) for group in groups)
    largest = max(group.max(initial=0) for group in groups)
    if np.rint(largest * scale) >= LARGEST or sum(group.sum() for group in groups) * scale >= LARGEST_SUM:
        raise InputError(
            f"{what} are too large for exact arithmetic at {len(str(scale)) - 1} decimal places "
            f"(the largest is {largest:g}); round them or use a larger unit"
        )
    whole = [_units(group, scale).astype(np.int64) for group in groups]
    while rounded and scale > 1 and not any((group % 10).any() for group in whole):
        whole, scale = [group // 10 for group in whole], scale // 10
    return Scaled(whole, scale, rounded)


def _units(values: Array, scale: int) -> Array:
    units = values * float(scale)
    return np.rint(units, out=units)


def _whole_at(values: Array, scale: int) -> bool:
    units = _units(values, scale)
    return np.array_equal(np.divide(units, scale, out=units), values)


def number(units: int, scale: int) -> Number:
    """A scaled integer in the user's unit: an int where it is whole."""
    whole, rest = divmod(int(units), scale)
    return int(units) / scale if rest else whole


def numbers(units: Array, scale: int) -> tuple[Number, ...]:
    if not (units % scale).any():
        return tuple((units // scale).tolist())
    return tuple(number(each, scale) for each in units.tolist())
