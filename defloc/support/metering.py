"""Counting the evaluations that a user's function makes, however it comes by its evaluator."""

from contextvars import ContextVar
from dataclasses import dataclass


class OutOfEvaluations(BaseException):
    """Ends a function that asks for more than it was given. `except Exception` does not catch it."""


@dataclass
class Meter:
    most: float
    count: int = 0


METER: ContextVar[Meter | None] = ContextVar("meter", default=None)


def charge(evaluations: int) -> None:
    if meter := METER.get():
        if meter.count + evaluations > meter.most:
            raise OutOfEvaluations
        meter.count += evaluations
