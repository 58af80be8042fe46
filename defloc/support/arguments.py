"""Checks on arguments that arrive by name: from flags, from files or from Python."""

import inspect
import math
import sys
from collections.abc import Callable, Iterable, Mapping
from numbers import Integral, Real
from typing import Any

from defloc.errors import InputError, shown, unknown


def whole(name: str, value: Any, least: int = 0, most: int = 2**63 - 1) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {shown(value)}")
    if int(value) > most:
        raise InputError(f"{name} must be at most {most:,}, not {shown(value)}")
    return int(value)


def real(name: str, value: Any, least: float = 0, most: float = math.inf) -> float:
    if isinstance(value, Integral) and abs(int(value)) > sys.float_info.max:
        raise InputError(f"{name} has over 300 digits")
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= float(value) <= most:
        span = f"of at least {least}" if most == math.inf else f"from {least} to {most}"
        raise InputError(f"{name} must be a number {span}, not {shown(value)}")
    return float(value)


def switch(name: str, value: Any) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{name} must be true or false, not {shown(value)}")
    return value


def keywords(function: Callable[..., Any]) -> dict[str, Any]:
    """The keyword-only parameters of a function, with their defaults."""
    parameters = inspect.signature(function).parameters.values()
    return {each.name: each.default for each in parameters if each.kind is each.KEYWORD_ONLY}


def with_defaults(
    kind: str, given: Mapping[str, Any], defaults: Mapping[str, Any], near: Iterable[str] = ()
) -> dict[str, Any]:
    """`defaults` updated by `given`, which may hold no other name. A wrong one may have been meant as one of `near`."""
    for name in given:
        if name not in defaults:
            raise unknown(kind, name, [*defaults, *near])
    return {**defaults, **given}
