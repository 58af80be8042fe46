"""Covering a level with walls: the cheapest set of sites that meets every open route, again and again.

Where one facility is easily stepped around, as on a raster, good placements are walls, and no small change
moves a wall. A minimum cut finds the best place for it at once.
"""

import numpy as np
from numpy.random import Generator

from defloc.engine.run import Run
from defloc.kernels.compiling import Array
from defloc.kernels.min_cut import Residual, saturate
from defloc.model.network import Network
from defloc.search.rows.reduction import Arena, arena_at

_SHARE = 0.1
_FIRST_CREDIT = (1500, 3 * 10**8)  # work for each arc, which is enough for a raster's walls, and in all
_FIRST_STRIDE, _PRECISION = 0.1, 0.02  # of the gap, and of the value
_DEAREST = 1.3  # in budgets
_UNEVEN = 0.02  # Prices vary by this much at random, so that equal walls are all found in time.
_STEPS = 200  # in a site's capacity, at the mean price
_SOLID = 2**36  # the capacity of what cannot be cut
_SETTING_UP = 40  # work for each of the network's arcs


class Mason:
    """Climbs with walls alone. It has a small share of the work, and enough at the start for a few levels."""

    def __init__(self, run: Run, random: Generator) -> None:
        self._run, self._random = run, random
        self._credit = float(min(_FIRST_CREDIT[0] * len(run.network.arcs.head), _FIRST_CREDIT[1]))
        self._wait, self._stride = 0, 0.0
        self._too_high = run.bound

    def earn(self, work: int) -> None:
        self._credit += _SHARE * work

    @property
    def ready(self) -> bool:
        return self._credit > self._wait and self._run.value * (1 + _PRECISION) < self._too_high

    def climb(self, weight: Array) -> int:
        """Try one level, with the budgets at these prices. Returns the work done."""
        run = self._run
        level = run.network.floor(min(run.value + self._stride, (run.value + self._too_high) / 2, run.bound - 1))
        built, work = self._build(level, weight)
        if built is not None and run.network.affordable(built):
            self._stride = max(2 * self._stride, (run.bound - run.offer(built)) * _FIRST_STRIDE)
        elif work <= self._credit:
            self._too_high = level
        self._credit, self._wait = self._credit - work, work * (1 + (work > self._credit))
        return work + 1

    def start(self, level: int, weight: Array) -> Array:
        """Walls for a descent to start from, or nothing if they are too dear or too slow to find."""
        built, work = self._build(level, weight) if self._credit > self._wait else (None, 0)
        self._credit -= work
        return np.zeros(0, np.int64) if built is None else built

    def _build(self, level: int, weight: Array) -> tuple[Array | None, int]:
        network = self._run.network
        price = (network.cost @ weight + 1e-9) * self._random.uniform(1, 1 + _UNEVEN, network.size)
        return walls(network, level, price, int(self._credit), self._run.halt)


def walls(network: Network, level: int, price: Array, most_work: int, halt: Array) -> tuple[Array | None, int]:
    """A placement that beats the level, or None if it is too dear or takes over `most_work`; and the work done."""
    built, work = np.zeros(0, np.int64), 0
    while price[built].sum() < _DEAREST:
        arena = arena_at(network, level, built)
        if not len(arena.node):
            return built, work
        graph = _split(arena, price[arena.node])
        work += _SETTING_UP * len(network.arcs.head)
        work += saturate(graph, most_work - work, halt)
        beyond = graph.height[2:].reshape(2, -1) < len(graph.height)
        wall = beyond[1] & ~beyond[0]
        if work > most_work or not wall.any() or not arena.toll[wall].all():
            break
        built = np.append(built, arena.node[wall])
    return None, work


def _split(arena: Arena, price: Array) -> Residual:
    """Each node becomes an arc from its entrance to its exit, whose capacity is its price."""
    nodes = len(arena.node)
    entrance, exit_ = 2 + np.arange(2 * nodes).reshape(2, nodes)
    sources, targets = arena.sources.node, arena.targets.node
    tail = [entrance, exit_[arena.forward.tails()], np.zeros_like(sources), exit_[targets]]
    head = [exit_, entrance[arena.forward.head], entrance[sources], np.ones_like(targets)]
    capacity = np.full(sum(map(len, tail)), _SOLID)
    capacity[:nodes] = np.where(arena.toll > 0, 1 + _STEPS * price / price.mean(), _SOLID)
    return Residual.between(2 * nodes + 2, np.concatenate(tail), np.concatenate(head), capacity)
