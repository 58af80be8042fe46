"""A series of questions about one network, each of which starts from the routes and placements of those before."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from defloc.engine import methods
from defloc.engine.run import Run
from defloc.engine.supervision import Answer, Ending, begin, supervise
from defloc.instance import Instance, network_of
from defloc.kernels.compiling import Array, clock
from defloc.kernels.dijkstra import FAR
from defloc.model.network import Network
from defloc.support.arguments import real

_STARTS = 12  # the latest affordable placements, which are tried as the start
_FIRST_PATIENCE, _GROWTH = 1 / 24, 3  # A question first gets this share of the time, and more each time it is repeated.
_NEAR = 1 / 16  # Within this share of the best setting, the next one down is asked directly: a no there ends it.
_FINE = 1 / 200  # Around settings that are in doubt, closer ones than this are not worth asking.


class Reply(NamedTuple):
    """To the question whether a setting will do."""

    enough: int | None
    """If it will: that setting, or a lower one that the same placement makes do with."""
    refuted: bool = False


class RunSeries:
    def __init__(
        self,
        instance: Instance,
        time_limit: float | None,
        seed: int,
        workers: int | None,
        method: str | Callable[..., Any] = methods.DEFAULT,
        options: Mapping[str, Any] = {},
    ) -> None:
        self.instance, self.network = instance, network_of(instance)
        self._limit = math.inf if time_limit is None else real("the time limit", time_limit)
        self._method, self._seed, self._workers = methods.find(method), seed, workers
        self._options = self._method.settled(options)
        self._started = clock()
        self._routes: dict[bytes, None] = {}
        self._ending = Ending("")
        self.placements = [np.zeros(0, np.int64)]
        self.patience = max(self._limit * _FIRST_PATIENCE, 0.01)
        """The seconds that a question gets."""
        begin(instance, time_limit, seed, workers, ())  # to check these settings, even if nothing is asked

    @property
    def seconds(self) -> float:
        return round(clock() - self._started, 6)

    @property
    def interrupted(self) -> bool:
        return self._ending.stopped == "interrupted"

    @property
    def over(self) -> bool:
        return self._ending.stopped in ("interrupted", "failed") or self.seconds >= self._limit

    @contextmanager
    def interruptible(self) -> Iterator[None]:
        """Ctrl-C between questions leaves the block quietly."""
        try:
            yield
        except KeyboardInterrupt:
            self._ending = Ending("interrupted")

    def deliver(self, answer: Answer) -> Answer:
        return self._ending.deliver(answer)

    def ask(
        self,
        about: Network | Instance,
        span: tuple[int, int] = (0, FAR),
        seconds: float | None = None,
        bound: int = FAR,
    ) -> Run:
        """Seek the best value within `span` for a variation of the instance. `bound` is one that is known already."""
        instance, network = (about, network_of(about)) if isinstance(about, Instance) else (self.instance, about)
        allowed = [each for each in self.placements if network.affordable(each)][-_STARTS:]
        start = network.labels.of(max(reversed(allowed), key=network.value))
        limit = max(min(self.patience if seconds is None else seconds, self._limit - self.seconds), 0)
        settings = {
            "traits": self._method.traits.under(self._options),
            "network": network,
            "span": span,
            "routes": self._routes,
        }
        run = begin(instance, limit, self._seed, self._workers, start, **settings)
        run.prove(bound)
        if run.proved and (self._method.plain or run.bound == bound):
            run.close()
        else:
            self._ending = supervise(run, partial(self._method.function, run, **self._options))
        if run.last_gain:
            self.placements.append(run.placement)
        return run

    def reach(
        self, about: Network | Instance, value: int, seconds: float | None = None
    ) -> tuple[Array | None, Run | None]:
        """A placement with this value, in ticks, and no facility to spare; or the run that proved there is none."""
        network = network_of(about) if isinstance(about, Instance) else about
        if network.value(()) >= value:
            return self.placements[0], None
        run = self.ask(about, (network.floor(value - 1), network.ceiling(value)), seconds)
        if run.value >= value:
            return network.trimmed(run.placement, value), None
        return None, run if run.proved else None

    def persist(self) -> bool:
        """Give questions more time. Returns whether there is any."""
        self.patience *= _GROWTH
        return not self.over

    def narrow(self, low: int, high: int, probe: Callable[[int], Reply], persist: bool = True) -> None:
        """Probe for the least whole setting that will do. None below `low` will, and `high` does."""
        doubts: list[int] = []
        at_top = False
        while low < high and not self.over:
            doubts = [each for each in doubts if low <= each < high]
            gaps = [(low, min(doubts)), (max(doubts) + 1, high)] if doubts else [(low, high)]
            first, end = max(gaps, key=lambda gap: gap[1] - gap[0])
            if doubts and end - first <= persist * _FINE * abs(high):
                if not (persist and self.persist()):
                    return
                doubts = []
                continue
            at_top = not at_top and not doubts and high - low < _NEAR * abs(high)
            setting = end - 1 if at_top else (first + end - 1) // 2
            reply = probe(setting)
            if reply.enough is not None:
                high = reply.enough
            elif reply.refuted:
                low = setting + 1
            else:
                doubts.append(setting)


def proof_of(run: Run | None) -> dict[str, Any] | None:
    """The certificate of a run's bound, if the whole of it was kept. The caller says what it proves."""
    certificate = run.certificate() if run and run.certificate and run.settings.traits.certificate else None
    if run is None or certificate is None or certificate.pop("bound") > run.network.distance(run.bound):
        return None
    return certificate
