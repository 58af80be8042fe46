"""The whole model by brute force, in fractions. It shares no code with the solvers or with the checker."""

import math
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cache, cached_property
from typing import Any, NamedTuple

import networkx as nx

from defloc import Instance

Label = str | int
Placement = tuple[Label, ...]
_Place = tuple[str, Label]


def exact(number: Any) -> Fraction:
    return Fraction(str(number))


class _Site(NamedTuple):
    places: list[_Place]
    beta: Fraction
    cost: list[Fraction]
    ready: Fraction = Fraction()
    shields: bool = True


class BruteForce:
    """Costs are by Bellman and Ford, and every placement is tried. It is for a dozen sites at most."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        own = [self._by_node(budget.cost) for budget in instance.budgets]
        self.sites = {
            node: _Site([("node", node)], beta, [cost[node] for cost in own])
            for node, beta in self._by_node(instance.beta).items()
        }
        offered: list[tuple[Label, list[Any], Any]] = [
            (each.name, [("edge", edge) for edge in each.edges] or [("node", each.node)], each)
            for each in instance.candidates
        ]
        offered += [(f"{each.name} at {at}", [("node", at)], each) for each in instance.kinds for at in instance.nodes]
        for name, places, each in offered:
            terms = exact(each.beta), [*map(exact, each.cost)], exact(each.ready), each.charged == "both"
            self.sites[name] = _Site(places, *terms)
        self.arcs = [
            (index, *ends, exact(length))
            for index, (u, v, length) in enumerate(instance.edges)
            for ends in [(u, v), (v, u)][: 1 if instance.directed else 2]
        ]
        self.worth = self._by_node(instance.worth)
        self._costs, self._value = cache(self._spread), cache(self._evaluate)

    def _by_node(self, field: Any) -> dict[Label, Fraction]:
        values = field if isinstance(field, tuple) else [field] * len(self.instance.nodes)
        return dict(zip(self.instance.nodes, map(exact, values), strict=True))

    def costs(self, placement: Iterable[Label], closure: int | None = None) -> dict[Label, Any]:
        """The invader's on arriving at each node. A facility whose beta is `closure` lets nothing past."""
        return self._costs(frozenset(placement), closure)

    def _spread(self, placement: frozenset[Label], closure: int | None) -> dict[Label, Any]:
        standing: dict[_Place, list[_Site]] = {}
        for site in map(self.sites.__getitem__, (*placement, *self.instance.existing)):
            for place in site.places:
                standing.setdefault(place, []).append(site)

        def delay(place: _Place, time: Any, arriving: bool = False) -> Any:
            acting = (each for each in standing.get(place, ()) if time >= each.ready and (each.shields or not arriving))
            return sum(math.inf if each.beta == closure else each.beta / (1 + arriving) for each in acting)

        comes: dict[Label, Any] = dict.fromkeys(self.instance.sources, 0)
        before = None
        while comes != before:
            before = dict(comes)
            for index, tail, head, length in self.arcs:
                if tail in comes:
                    leaves = comes[tail] + delay(("node", tail), comes[tail])
                    comes[head] = min(comes.get(head, math.inf), leaves + delay(("edge", index), leaves) + length)
        costs = {node: time + delay(("node", node), time, arriving=True) for node, time in comes.items()}
        return {node: cost for node, cost in costs.items() if cost < math.inf}

    def reached(self, placement: Iterable[Label], alpha: Any = None, closure: int | None = None) -> list[Label]:
        alpha = exact(self.instance.alpha if alpha is None else alpha)
        return [node for node, cost in self.costs(placement, closure).items() if cost <= alpha]

    @cached_property
    def to_core(self) -> dict[Label, dict[Label, Fraction]]:
        """By core, and then by each node that has a path to it."""
        turned = nx.MultiDiGraph()
        turned.add_nodes_from(self.instance.nodes)
        turned.add_weighted_edges_from((head, tail, length) for _, tail, head, length in self.arcs)
        return {core: nx.single_source_dijkstra_path_length(turned, core) for core in self.instance.cores}

    def distances(self, nodes: Sequence[Label], cores: Iterable[Label]) -> list[Fraction | None]:
        """From each core to the nearest of these nodes."""
        return [
            min((self.to_core[core][at] for at in nodes if at in self.to_core[core]), default=None) for core in cores
        ]

    def nearest(self, nodes: Sequence[Label]) -> Fraction:
        return min(each for each in self.distances(nodes, self.instance.cores) if each is not None)

    def lost(self, placement: Iterable[Label], alpha: Any = None, closure: int | None = None) -> Fraction:
        return sum((self.worth[node] for node in self.reached(placement, alpha, closure)), Fraction())

    def value(self, placement: Iterable[Label]) -> Fraction:
        return self._value(frozenset(placement))

    def _evaluate(self, placement: frozenset[Label]) -> Fraction:
        if self.instance.objective == "saved":
            return self.lost(()) - self.lost(placement)
        if self.instance.objective == "delay":
            return Fraction(min(cost for node, cost in self.costs(placement).items() if node in self.instance.cores))
        return self.nearest(self.reached(placement))

    def spent(self, placement: Iterable[Label], budget: int) -> Fraction:
        return sum((self.sites[site].cost[budget] for site in placement), Fraction())

    def allowed(self, placement: Sequence[Label], limits: Mapping[int, Any] = {}) -> bool:
        """`limits` replace those of some budgets, by index."""
        places = [place for site in placement for place in self.sites[site].places]
        most = {at: exact(each.limit) for at, each in enumerate(self.instance.budgets)} | dict(limits)
        return len(set(places)) == len(places) and all(self.spent(placement, at) <= most[at] for at in most)

    def placements(self, limits: Mapping[int, Any] = {}) -> list[Placement]:
        found: list[Placement] = [()]
        for site in self.instance.sites:
            found += [(*each, site) for each in found if self.allowed((*each, site), limits)]
        return found

    def optimum(self, limits: Mapping[int, Any] = {}) -> Fraction:
        return max(map(self.value, self.placements(limits)))
