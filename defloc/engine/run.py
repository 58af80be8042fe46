"""One solve in progress: what a method is given, and where it reports."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from defloc.engine.traits import Traits
from defloc.errors import SolverError
from defloc.instance import Instance, network_of
from defloc.kernels.arrays import Array
from defloc.kernels.dijkstra import FAR
from defloc.kernels.waiting import clock
from defloc.model.network import Network, Sites, indices
from defloc.model.timed import TimedNetwork
from defloc.result import Progress

LazyCertificate = Callable[[], dict[str, Any]]


@dataclass(frozen=True)
class RunSettings:
    """All that a run is given beside the instance."""

    time_limit: float
    seed: int
    workers: int
    start: Array
    max_evaluations: int = FAR
    traits: Traits = field(default_factory=Traits)
    network: Network | None = None
    """In place of the instance's own: the same nodes and arcs, with other heights or budgets."""
    span: tuple[int, int] = (0, FAR)
    """Two levels. Values and bounds are clamped to lie between them, so two that are neighbours ask yes or no."""
    routes: dict[bytes, None] = field(default_factory=dict)
    """Routes that earlier runs on these arcs found worth keeping, oldest first. The method may add its own."""


class Run:
    """The best placement and bound so far, as levels and node indices. Any thread may report to it.

    A method never states a value: `offer` evaluates each placement exactly, and a bound that a placement
    beats is an error.
    """

    def __init__(self, instance: Instance, settings: RunSettings) -> None:
        self._started = clock()
        self._lock = threading.RLock()
        self.instance, self.network, self.settings = instance, settings.network or network_of(instance), settings
        self.time_limit, self.seed, self.workers, self.start = (
            settings.time_limit,
            settings.seed,
            settings.workers,
            settings.start,
        )
        self.halt = np.zeros(1, np.uint8)
        """Set to 1 when the method must return. Kernels poll it, since no signal can enter one."""
        self.changed = threading.Event()
        self.on_change: Callable[[], object] = lambda: None
        """Called by the thread that moved the value or the bound, before it goes on. It must be quick."""
        self.closed = False
        self.fault: SolverError | None = None
        """A contradiction, kept here too in case the thread that met it is not heard from in time."""
        self.placement = np.sort(self.start)
        self.value = self._clamped(self.network.value(self.start))
        self.bound = self._clamped(self.network.fortified_value)
        self.certificate: LazyCertificate | None = None
        """Builds the certificate of the best bound that has one."""
        self.last_gain = 0.0
        """When the value last rose."""
        self.statistics: dict[str, Any] = {}
        self.final_statistics: dict[str, Any] = {}
        self.trace: list[Progress] = []
        self.fingerprint = instance.fingerprint
        # On a huge network, winding up takes a few times as long as this start did. The method stops that early.
        self._deadline = self.time_limit - min(3 * self.seconds, self.time_limit / 3)
        self._record()

    @property
    def seconds(self) -> float:
        return clock() - self._started

    @property
    def remaining(self) -> float:
        return max(self._deadline - self.seconds, 0.0)

    @property
    def proved(self) -> bool:
        return self.value == self.bound

    @property
    def over(self) -> bool:
        """Whether the method should return now."""
        return bool(self.halt[0]) or self.remaining == 0 or (self.proved and self.settings.traits.early_stop)

    def offer(self, placement: Sites) -> int:
        """Evaluate an affordable placement, keep it if it is the best so far, and return its value."""
        sites = np.unique(indices(placement))
        if (
            np.any((sites < 0) | (sites >= self.network.size))
            or not self.network.is_site[sites].all()
            or not self.network.affordable(sites)
        ):
            raise SolverError("the method offered a placement that is not allowed")
        value = self._clamped(self.network.value(sites))
        with self._lock:
            if value > self.value and not self.closed:
                self._check(value, self.bound)
                self.placement, self.value, self.last_gain = sites, value, self.seconds
                self._record()
        return value

    def prove(self, bound: int, certificate: LazyCertificate | None = None) -> None:
        """Record a proof that no placement has a value above `bound`. The first `certificate` is kept in any case."""
        bound = self._clamped(bound) if bound >= 0 else bound
        with self._lock:
            self.certificate = self.certificate or certificate
            if bound < self.bound and not self.closed:
                self._check(self.value, bound)
                self.bound = self.network.floor(bound)
                self.certificate = certificate or self.certificate
                self._record()

    def notify(self) -> None:
        """Call `on_change` for news that moved neither the value nor the bound."""
        with self._lock:
            if not self.closed:
                self.on_change()

    def best(self) -> tuple[Array, int, int, list[Progress]]:
        """The placement, its value, the bound and the trace, all of one moment."""
        with self._lock:
            return self.placement, self.value, self.bound, list(self.trace)

    def tidied(self, placement: Array) -> Array:
        """Without its idle facilities, if the method may leave some. A user's function is reported as it is."""
        traits = self.settings.traits
        wanted = traits.trimmed or (isinstance(self.network, TimedNetwork) and not traits.plain)
        return self.network.trimmed(placement) if wanted else placement

    def close(self) -> None:
        """Freeze the outcome: a method that is slow to return can change it no more."""
        with self._lock:
            self.halt[0], self.closed = 1, True
            self.final_statistics = dict(self.statistics)

    def _clamped(self, level: int) -> int:
        return min(max(level, self.settings.span[0]), self.settings.span[1])

    def _check(self, value: int, bound: int) -> None:
        if value > bound:
            claimed, found = self.network.amount(bound), self.network.amount(value)
            self.fault = SolverError(f"the solver claimed a bound of {claimed}, but a placement has the value {found}")
            raise self.fault

    def _record(self) -> None:
        amount = self.network.amount
        self.trace.append(Progress(round(self.seconds, 6), amount(self.value), amount(self.bound)))
        if len(self.trace) > 1 and self.over:
            self.halt[0] = 1
        self.changed.set()
        self.on_change()
