"""`front`: the trade-off between cores.

A corner is a distance for each core, and a placement is beyond it if it stops the invader farther from every one.
Any point not yet known is beyond one of the open corners. For each, the first core's distance is maximised with
the others held beyond it. That finds a new point, and proves a corner beyond which there is nothing.
"""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from defloc.engine.run import Run
from defloc.errors import InputError
from defloc.instance import Instance, network_of
from defloc.kernels.arrays import Array
from defloc.kernels.dijkstra import FAR
from defloc.kernels.invader import respond
from defloc.model.labels import Label
from defloc.model.quantities import Number
from defloc.questions.series import Report, RunSeries, proof_of
from defloc.support import interrupts, notebooks
from defloc.support.answers import Document

Distances = tuple[int, ...]  # in ticks, for the cores that the invader has a path to; in a corner, -1 asks nothing


@dataclass(frozen=True)
class FrontPoint:
    distances: list[Number | None]
    placement: list[Label]


@dataclass(frozen=True)
class Front(Document):
    """The placements that no other beats for one core without being worse for another."""

    format = "defloc-front"
    cores: list[Label]
    """In the instance's order."""
    points: list[FrontPoint]
    """Each has a `placement`, and its `distances`: how far from each core the invader is stopped, or None if
    no node that it reaches has a path to that core."""
    complete: bool
    """Whether it is proved that these are all such distances. If not, a point may also be beaten."""
    seconds: float
    """The time taken."""
    interrupted: bool
    """Whether Ctrl-C ended it."""
    fingerprint: str = field(repr=False)
    """The instance's."""
    certificate: list[dict[str, Any]] = field(repr=False)
    """Distances, each with the `proof` that no placement is `beyond` them all."""

    def _repr_html_(self) -> str:
        rows = [[*point.distances, point.placement] for point in self.points]
        return notebooks.table([*self.cores, "placement"], rows) + notebooks.facts({"complete": self.complete})


@interrupts.guarded()
def front(
    instance: Instance,
    *,
    time_limit: float | None = 60,
    seed: int = 0,
    workers: int | None = None,
    progress: Report | None = None,
) -> Front:
    """Every Pareto-optimal list of distances from the cores of `instance`, each with a placement.

    `time_limit`, for all of it, `seed` and `workers` are as for `solve`. `progress` is told how things stand
    after each step. Ctrl-C returns the points so far.
    """
    if not len(network_of(instance).cores):
        raise InputError("a front is the trade-off between the cores, and this instance has none")
    if instance.alpha is None:
        raise InputError("a front is of the distances at which the invader is stopped, so it needs alpha")
    standoff = instance if instance.objective == "standoff" else instance.replace(objective="standoff")
    series = RunSeries(standoff, time_limit, seed, workers)
    search = _CornerSearch(series)
    with series.interruptible():
        tried: set[Distances] = set()
        while (corners := search.open_corners()) and not series.over:
            if fresh := [corner for corner in corners if corner not in tried]:
                tried.add(corner := min(fresh, key=lambda corner: corner[::-1]))
                search.explore(corner)
            else:
                tried.clear()
                series.lengthen_runs()
            if progress:
                progress(f"{len(search.points)} points")
    labels = series.network.labels
    points = sorted(search.points.items(), reverse=True)
    answer = Front(
        cores=list(instance.cores),
        points=[FrontPoint(search.by_core(point), labels.of(search.trimmed(built, point))) for point, built in points],
        complete=not search.open_corners(),
        seconds=series.seconds,
        interrupted=series.interrupted,
        fingerprint=instance.fingerprint,
        certificate=[{"beyond": search.by_core(each), "proof": proof_of(run)} for each, run in search.closed.items()],
    )
    return series.deliver(answer)


def _below(low: Distances, high: Distances) -> bool:
    return all(a <= b for a, b in zip(low, high, strict=True))


class _CornerSearch:
    """The points so far, and the corners: closed where a run has proved that nothing is beyond, else open."""

    def __init__(self, series: RunSeries) -> None:
        self._series, self._network = series, series.network
        network = series.network
        to_core = np.array([network.distances_to(network.cores[[index]]) for index in range(len(network.cores))])
        self._reachable = np.flatnonzero(to_core[:, network.sources].min(axis=1) < FAR)
        self._to_core = to_core[self._reachable, : network.nodes]
        self._corners: set[Distances] = {(-1,) * len(self._reachable)}
        self.points: dict[Distances, Array] = {}
        self.closed: dict[Distances, Run] = {}
        self._add(series.placements[0])

    def open_corners(self) -> list[Distances]:
        return [corner for corner in self._corners if not any(_below(closed, corner) for closed in self.closed)]

    def explore(self, corner: Distances) -> None:
        heights = np.full(self._network.vertices, FAR)
        too_near = (self._to_core[1:] <= np.array(corner[1:])[:, None]).any(axis=0)
        heights[: self._network.nodes] = np.where(too_near, 0, (self._to_core[0] + 1).clip(max=FAR))
        variation = replace(self._network, heights=heights)
        run = self._series.maximise(variation, (variation.floor(corner[0] + 1), FAR))
        self._add(run.placement)
        closed = (run.bound - 1, *corner[1:])
        if not any(_below(other, closed) for other in self.closed):
            kept = {other: proof for other, proof in self.closed.items() if not _below(closed, other)}
            self.closed = kept | {closed: run}

    def _distances(self, placement: Array) -> Distances:
        invader = self._network.invader(placement)
        respond(invader)
        return tuple(self._to_core[:, self._network.stopping_costs(invader) < FAR].min(axis=1).tolist())

    def _add(self, placement: Array) -> None:
        point = self._distances(placement)
        if any(_below(point, other) for other in self.points):
            return
        passed = {corner for corner in self._corners if all(a < b for a, b in zip(corner, point, strict=True))}
        moved = {(*corner[:at], point[at], *corner[at + 1 :]) for corner in passed for at in range(len(point))}
        corners = (self._corners - passed) | moved
        points = {other: built for other, built in self.points.items() if not _below(other, point)} | {point: placement}
        needless = {each for each in moved if any(other != each and _below(other, each) for other in corners)}
        self.points, self._corners = points, corners - needless

    def trimmed(self, placement: Array, point: Distances) -> Array:
        """Without the facilities that these distances do not need."""
        heights = np.full(self._network.vertices, FAR)
        heights[: self._network.nodes] = (self._to_core >= np.array(point)[:, None]).all(axis=0)
        return replace(self._network, heights=heights).trimmed(placement)

    def by_core(self, distances: Distances) -> list[Number | None]:
        """In the user's units, with one for every core."""
        known = dict(zip(self._reachable.tolist(), distances, strict=True))
        ticks = [known.get(core, -1) for core in range(len(self._network.cores))]
        return [self._network.distance(each) if each >= 0 else None for each in ticks]
