"""The minimum-cut heuristic: build the cheapest set of sites that meets every open route, again and again.

Where one facility is easily stepped around, as on a raster, a good placement is an unbroken line, which no small
change can move. A minimum cut finds the best place for it at once.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from defloc.engine.run import Run
from defloc.kernels.arrays import Array
from defloc.kernels.min_cut import ResidualGraph, push_relabel
from defloc.model.network import Network
from defloc.search.lns.starts import Start
from defloc.search.rows.reduction import ReducedNetwork, reduce_network, usable_sites
from defloc.search.schedule import LevelSchedule

_SHARE = 0.1  # of the work of the subproblems
_FIRST_WORK = (120, 3 * 10**8, 1500)  # in all, between two amounts for each arc: enough for a few levels of a raster
_PRECISION = 0.02  # of the value, at which the climb ends
_DEAREST = 1.3  # in budgets
_NOISE = 0.02  # Prices vary by this much at random, so that equal cuts are all found in time.
_START_NOISE, _MOST_POWER = 0.4, 2.5  # Each start draws its noise and its power, up to these.
_MEAN_CAPACITY, _UNCUTTABLE = 200, 2**36
_SETTING_UP = 40  # work for each of the network's arcs
BAND = 65_000  # nodes. A larger network is cut within a band of so many, since a flow takes far more than linear time.


class MinCutHeuristic:
    """Climbs with cuts alone, as far as its allowance of work goes.

    A level that fails would fail again, so it bisects below that level where the other searches retreat.
    """

    def __init__(self, run: Run, random: Generator) -> None:
        self._run, self._random, self._schedule = run, random, LevelSchedule(run, first_stride=0.1)
        arcs, (few, usual, most) = len(run.network.arcs.head), _FIRST_WORK
        self._work_left = float(np.clip(usual, few * arcs, most * arcs))
        self._wait, self._too_high = 0, run.bound

    def earn(self, work: int) -> None:
        self._work_left += _SHARE * work

    @property
    def ready(self) -> bool:
        return self._work_left > self._wait and self._run.value * (1 + _PRECISION) < self._too_high

    def climb(self, budget_price: Array) -> int:
        """Try one level, with the budgets at these prices. Returns the work done."""
        run = self._run
        stride = self._schedule.stride or (_free_stride(run.network, run.value) if run.network.size > BAND else 0)
        level = self._schedule.level_at(min(run.value + stride, (run.value + self._too_high) / 2))
        price = self._prices(budget_price, _NOISE)
        built, work = min_cut_cover(run.network, level, price, int(self._work_left), run.halt)
        if built is not None and run.network.affordable(built):
            run.offer(built)
            self._schedule.adapt(easy=True)
        elif work <= self._work_left:
            self._too_high = level
        self._work_left, self._wait = self._work_left - work, work * (1 + (work > self._work_left))
        return work + 1

    def start(self, budget_price: Array) -> Start | None:
        """A cover of the value's level that may be too dear. Its prices are more random, so that each one differs."""
        run, random, level = self._run, self._random, self._run.value
        if level >= run.bound or run.network.size > BAND:
            return None
        price, power = self._prices(budget_price, _START_NOISE * random.random()), _MOST_POWER * random.random()
        return Start(level, *min_cut_cover(run.network, level, price, _FIRST_WORK[1], run.halt, power))

    def _prices(self, budget_price: Array, noise: float) -> Array:
        network = self._run.network
        factor = self._random.uniform(1, 1 + noise, network.size) / (1 + noise / 2)
        return np.asarray((network.cost @ budget_price + 1e-9) * factor)


def _free_stride(network: Network, level: int) -> float:
    """How far a level can rise before routes need one more facility of the usual beta.

    A huge network may get only one cut. At the lowest level that could lie right beside a core, and gain nothing.
    """
    beta = 2 * float(np.median(network.toll[usable_sites(network)]))
    return beta - network.slack(level) % beta - 1


def min_cut_cover(
    network: Network, level: int, price: Array, most_work: int, halt: Array, power: float = 0
) -> tuple[Array | None, int]:
    """A placement that beats the level, or None if it is too dear or takes over `most_work`; and the work done.

    A site that cannot block its routes alone leaves them to later cuts. So its price is raised by this `power` of the
    number of such sites that it would take.
    """
    built, work = np.zeros(0, np.int64), 0
    while price[built].sum() < _DEAREST:
        reduced = reduce_network(network, level, built)
        if not len(reduced.node):
            return built, work
        part = _Part(np.arange(len(reduced.node)), *_ends(reduced))
        part = _band(reduced, part, price[reduced.node]) if len(part.node) > BAND else part
        nodes, is_site = reduced.node[part.node], reduced.toll[part.node] > 0
        needed = (reduced.alpha - reduced.from_source - reduced.to_target) // (2 * reduced.toll).clip(1) + 1
        graph = _split(part, price[nodes] * np.where(is_site, needed[part.node], 1.0) ** power, is_site)
        work += _SETTING_UP * len(network.arcs.head)
        work += push_relabel(graph, most_work - work, halt)
        beyond = graph.height[2:].reshape(2, -1) < len(graph.height)
        cut = beyond[1] & ~beyond[0]
        if work > most_work or not cut.any() or not is_site[cut].all():
            break
        built = np.append(built, nodes[cut])
    return None, work


class _Part(NamedTuple):
    """Of a reduced network, numbered afresh: every route leads through it, from a source to a target of its own."""

    node: Array
    tail: Array
    head: Array
    sources: Array
    targets: Array


def _ends(reduced: ReducedNetwork) -> tuple[Array, Array, Array, Array]:
    return reduced.forward.tails(), reduced.forward.head, reduced.sources.node, reduced.targets.node


def _band(reduced: ReducedNetwork, whole: _Part, price: Array) -> _Part:
    """The nodes that the invader comes to at about the time when its whole front is cheapest to build on."""
    nodes, tail, head = len(whole.node), whole.tail, whole.head
    rank = np.empty(nodes, np.int64)
    rank[np.argsort(reduced.from_source)] = whole.node
    is_source, is_target = (np.bincount(each, minlength=nodes) > 0 for each in (whole.sources, whole.targets))
    joins = np.where(is_source, -1, rank)  # A node is on the front from when a neighbour is reached until it is.
    np.minimum.at(joins, head, rank[tail])
    leaves, weight = np.where(is_target, nodes - 1, rank), np.where(reduced.toll > 0, price, _DEAREST)
    front = np.cumsum(np.bincount(joins + 1, weight, nodes + 1) - np.bincount(leaves + 1, weight, nodes + 1))
    start = np.clip(front[:nodes].argmin() - BAND // 2, 0, nodes - BAND)
    before = (rank < start) & ~is_target
    entered = ~before & is_source
    entered[head[before[tail] & ~before[head]]] = True
    inside = entered | (~before & (rank < start + BAND))
    left = inside & is_target
    left[tail[inside[tail] & ~inside[head] & ~before[head]]] = True
    index, kept = np.cumsum(inside) - 1, inside[tail] & inside[head]
    return _Part(np.flatnonzero(inside), index[tail[kept]], index[head[kept]], index[entered], index[left])


def _split(part: _Part, price: Array, is_site: Array) -> ResidualGraph:
    """Each node becomes an arc from its entrance to its exit, whose capacity is its price."""
    nodes = len(part.node)
    entrance, exit_ = 2 + np.arange(2 * nodes).reshape(2, nodes)
    tail = [entrance, exit_[part.tail], np.zeros_like(part.sources), exit_[part.targets]]
    head = [exit_, entrance[part.head], entrance[part.sources], np.ones_like(part.targets)]
    capacity = np.full(sum(map(len, tail)), _UNCUTTABLE)
    capacity[:nodes] = np.where(is_site, 1 + _MEAN_CAPACITY * price / price.mean(), _UNCUTTABLE)
    return ResidualGraph.between(2 * nodes + 2, np.concatenate(tail), np.concatenate(head), capacity)
