"""Getting a function's offers out of its process, so that they survive whatever befalls it.

Our own methods send snapshots from the thread that keeps time. That thread gets no turn if a function crashes, or
holds the GIL, straight after an offer. So each offer that is better than the last is sent before `offer` returns.
"""

import dataclasses
from collections.abc import Callable, Iterator
from functools import wraps
from typing import Any, NamedTuple

import numpy as np

import defloc
from defloc.kernels.compiling import clock
from defloc.support.metering import METER


class Offer(NamedTuple):
    seconds: float
    value: float
    placement: Any
    statistics: dict[str, int]


def relaying(function: Callable[..., Any], name: str, send: Callable[[Offer], None]) -> Callable[..., Any]:
    """A function that takes `offer`, with its signature unchanged and known as `name`."""

    @wraps(function, assigned=(), updated=())
    def relayed(instance: defloc.Instance, /, *, offer: Callable[[Any], float], **others: Any) -> Any:
        started, meter, best, count = clock(), METER.get(), -1.0, 0

        def relay(placement: Any) -> float:
            nonlocal best, count
            placement = list(placement) if isinstance(placement, Iterator) else placement
            value, count = offer(placement), count + 1
            if value > best:
                best, plain = value, getattr(placement, "placement", placement)
                plain = plain if isinstance(plain, np.ndarray) else list(plain)
                counts = {"offers": count, "evaluations": meter.count if meter else 0}
                send(Offer(round(clock() - started, 6), value, plain, counts))
            return value

        try:
            return function(instance, offer=relay, **others)
        except Exception as error:  # Its message names a line in the first file of the traceback: the user's.
            error.__traceback__ = error.__traceback__ and error.__traceback__.tb_next
            raise

    relayed.__module__, _, relayed.__qualname__ = name.partition(":")
    return relayed


def result_of(instance: defloc.Instance, offers: list[Offer], settings: dict[str, Any]) -> defloc.Result:
    """What the run would have given, had it ended after these offers. The last one is checked afresh."""
    last = offers[-1]
    checked = defloc.solve(instance, lambda _: last.placement, time_limit=None, workers=1)
    bare = checked.trace[0]._replace(seconds=0.0)
    gains = [defloc.Progress(each.seconds, each.value, bare.bound) for each in offers if each.value > bare.value]
    settings = checked.settings | settings
    return dataclasses.replace(
        checked, trace=[bare, *gains], seconds=last.seconds, statistics=last.statistics, settings=settings
    )
