"""What is known of an instance apart from the runs that a study compares."""

import math
from typing import NamedTuple

from defloc import Result, library

LIBRARY, PUBLISHED, PROVED_FIRST = "the library's", "the published", "the reference run's"


class Reference(NamedTuple):
    source: str
    """As it stands before "value" or "bound" in a sentence."""
    value: float = 0
    bound: float = math.inf


def in_library(fingerprint: str) -> list[Reference]:
    entry = library.known(fingerprint)
    return [Reference(LIBRARY, entry.value, entry.bound)] if entry else []


def of_run(result: Result) -> Reference:
    return Reference(PROVED_FIRST, result.value, result.bound if has_proved_a_bound(result) else math.inf)


def has_proved_a_bound(result: Result) -> bool:
    """Every run starts with the value of building on every site as its bound. That is far off, unless it is met."""
    return result.bound == result.value or not result.trace or result.bound < result.trace[0].bound
