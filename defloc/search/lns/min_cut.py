"""The minimum-cut heuristic: build the cheapest set of sites that meets every open route, again and again.

Where one facility is easily stepped around, as on a raster, a good placement is an unbroken line, which no small
change can move. A minimum cut finds the best place for it at once.
"""

import numpy as np
from numpy.random import Generator

from defloc.engine.run import Run
from defloc.kernels.arrays import Array
from defloc.kernels.min_cut import ResidualGraph, push_relabel
from defloc.model.network import Network
from defloc.search.rows.reduction import ReducedNetwork, reduce_network
from defloc.search.schedule import LevelSchedule

_SHARE = 0.1  # of the work of the subproblems
_FIRST_WORK = (1500, 3 * 10**8)  # work for each arc, which is enough for a few levels of a raster, and in all
_PRECISION = 0.02  # of the value, at which the climb ends
_DEAREST = 1.3  # in budgets
_NOISE = 0.02  # Prices vary by this much at random, so that equal cuts are all found in time.
_MEAN_CAPACITY, _UNCUTTABLE = 200, 2**36
_SETTING_UP = 40  # work for each of the network's arcs


class MinCutHeuristic:
    """Climbs with cuts alone, as far as its allowance of work goes.

    A level that fails would fail again, so it bisects below that level where the other searches retreat.
    """

    def __init__(self, run: Run, random: Generator) -> None:
        self._run, self._random, self._schedule = run, random, LevelSchedule(run, first_stride=0.1)
        self._work_left = float(min(_FIRST_WORK[0] * len(run.network.arcs.head), _FIRST_WORK[1]))
        self._wait, self._too_high = 0, run.bound

    def earn(self, work: int) -> None:
        self._work_left += _SHARE * work

    @property
    def ready(self) -> bool:
        return self._work_left > self._wait and self._run.value * (1 + _PRECISION) < self._too_high

    def climb(self, budget_price: Array) -> int:
        """Try one level, with the budgets at these prices. Returns the work done."""
        run = self._run
        level = self._schedule.level_at(min(run.value + self._schedule.stride, (run.value + self._too_high) / 2))
        price = (run.network.cost @ budget_price + 1e-9) * self._random.uniform(1, 1 + _NOISE, run.network.size)
        built, work = min_cut_cover(run.network, level, price, int(self._work_left), run.halt)
        if built is not None and run.network.affordable(built):
            run.offer(built)
            self._schedule.adapt(easy=True)
        elif work <= self._work_left:
            self._too_high = level
        self._work_left, self._wait = self._work_left - work, work * (1 + (work > self._work_left))
        return work + 1


def min_cut_cover(network: Network, level: int, price: Array, most_work: int, halt: Array) -> tuple[Array | None, int]:
    """A placement that beats the level, or None if it is too dear or takes over `most_work`; and the work done."""
    built, work = np.zeros(0, np.int64), 0
    while price[built].sum() < _DEAREST:
        reduced = reduce_network(network, level, built)
        if not len(reduced.node):
            return built, work
        graph = _split(reduced, price[reduced.node])
        work += _SETTING_UP * len(network.arcs.head)
        work += push_relabel(graph, most_work - work, halt)
        beyond = graph.height[2:].reshape(2, -1) < len(graph.height)
        cut = beyond[1] & ~beyond[0]
        if work > most_work or not cut.any() or not reduced.toll[cut].all():
            break
        built = np.append(built, reduced.node[cut])
    return None, work


def _split(reduced: ReducedNetwork, price: Array) -> ResidualGraph:
    """Each node becomes an arc from its entrance to its exit, whose capacity is its price."""
    nodes = len(reduced.node)
    entrance, exit_ = 2 + np.arange(2 * nodes).reshape(2, nodes)
    sources, targets = reduced.sources.node, reduced.targets.node
    tail = [entrance, exit_[reduced.forward.tails()], np.zeros_like(sources), exit_[targets]]
    head = [exit_, entrance[reduced.forward.head], entrance[sources], np.ones_like(targets)]
    capacity = np.full(sum(map(len, tail)), _UNCUTTABLE)
    capacity[:nodes] = np.where(reduced.toll > 0, 1 + _MEAN_CAPACITY * price / price.mean(), _UNCUTTABLE)
    return ResidualGraph.between(2 * nodes + 2, np.concatenate(tail), np.concatenate(head), capacity)
