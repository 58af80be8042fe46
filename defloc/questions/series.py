"""The runs that answer one question. Each starts from the routes and placements of those before."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from defloc.engine import methods
from defloc.engine.run import Run
from defloc.engine.supervision import Answer, Ending, begin, checked_settings, supervise
from defloc.instance import Instance, network_of
from defloc.kernels.arrays import Array
from defloc.kernels.dijkstra import FAR
from defloc.kernels.waiting import clock
from defloc.model.network import Network
from defloc.support import interrupts

Report = Callable[[str], object]  # told how a question stands after each step
_STARTS = 12  # the latest affordable placements, which are tried as the start
_FIRST_SHARE, _GROWTH = 1 / 24, 3  # A run first gets this share of the time, and more each time it is repeated.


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
        self._limit, self._seed, self._workers = checked_settings(time_limit, seed, workers)
        self._method = methods.find(method)
        self._options = self._method.settled(options)
        self._traits = self._method.traits.under(self._options)
        self._started = clock()
        self._routes: dict[bytes, None] = {}
        self._ending = Ending("")
        self.placements = [np.zeros(0, np.int64)]
        self.run_limit = max(self._limit * _FIRST_SHARE, 0.01)
        """The seconds that one run gets."""

    @property
    def seconds(self) -> float:
        return round(clock() - self._started, 6)

    @property
    def interrupted(self) -> bool:
        return self._ending.stopped == "interrupted" or interrupts.pressed()

    @property
    def over(self) -> bool:
        return self.interrupted or self._ending.stopped == "failed" or self.seconds >= self._limit

    @contextmanager
    def interruptible(self) -> Iterator[None]:
        """Ctrl-C makes the series `over`. If a callback raises it instead, it leaves the block quietly."""
        interrupts.defer()
        try:
            yield
        except KeyboardInterrupt:
            self._ending = Ending("interrupted")

    @contextmanager
    def keeping_back(self, share: float) -> Iterator[None]:
        """Within the block, the series is over when only this share of the time that is left now remains."""
        limit, now = self._limit, self.seconds
        self._limit = now + (1 - share) * (limit - now)
        try:
            yield
        finally:
            self._limit = limit

    def deliver(self, answer: Answer) -> Answer:
        return self._ending.deliver(answer)

    def maximise(
        self,
        variation: Network | Instance,
        span: tuple[int, int] = (0, FAR),
        bound: int = FAR,
        seconds: float | None = None,
    ) -> Run:
        """Seek the best value within `span` for a variation of the instance.

        `bound` is one that is known, and `seconds` replaces the `run_limit`.
        """
        instance, network = variation if isinstance(variation, Instance) else self.instance, _network(variation)
        allowed = [each for each in self.placements if network.affordable(each)][-_STARTS:]
        start = network.labels.of(max(reversed(allowed), key=network.value))
        limit = max(min(self.run_limit if seconds is None else seconds, self._limit - self.seconds), 0)
        settings = {"traits": self._traits, "network": network, "span": span, "routes": self._routes}
        run = begin(instance, limit, self._seed, self._workers, start, **settings)
        run.prove(bound)
        if run.proved and (self._method.plain or run.bound == bound):
            run.close()
        else:
            self._ending = supervise(run, partial(self._method.function, run, **self._options))
        if run.last_gain:
            self.placements.append(run.placement)
        return run

    def reach(self, variation: Network | Instance, value: int) -> tuple[Array | None, Run | None]:
        """A placement with this value, as a level, and no facility to spare; or the run that proved there is none."""
        network = _network(variation)
        if network.value(()) >= value:
            return self.placements[0], None
        run = self.maximise(variation, (network.floor(value - 1), network.ceiling(value)))
        if run.value >= value:
            return network.trimmed(run.placement, value), None
        return None, run if run.proved else None

    def lengthen_runs(self) -> None:
        self.run_limit *= _GROWTH


def _network(variation: Network | Instance) -> Network:
    return network_of(variation) if isinstance(variation, Instance) else variation


def certificate_of(run: Run) -> dict[str, Any] | None:
    return run.certificate() if run.certificate and run.settings.traits.certificate else None


def proof_of(run: Run | None) -> dict[str, Any] | None:
    """The certificate of a run's bound, if the whole of it was kept. The caller says what it proves."""
    certificate = certificate_of(run) if run else None
    if run is None or certificate is None or certificate.pop("bound") > run.network.amount(run.bound):
        return None
    return certificate
