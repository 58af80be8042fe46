"""The model once more, in Python's own integers. docs/certificates.md defines the unit, and the network of routes."""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

if TYPE_CHECKING:
    from defloc import Instance

Node = str | int | tuple[str, Any]  # a label, or on a timed network ("edge", index) or ("lost", node)
Derived = TypeVar("Derived")
Arcs = dict[Node, dict[Node, int]]
Place = tuple[str, Node]  # "node" and its label, or "edge" and its index


class Refuted(Exception):
    """A result, or its certificate, is wrong."""


class Row(NamedTuple):
    """The coefficients of the sites built add up to `rhs` or more."""

    coefficients: dict[Node, int]
    rhs: int


class Goal(NamedTuple):
    """To keep the invader from these targets within this range. A bound says that no placement can."""

    targets: Collection[Node]
    alpha: int
    most_lost: int | None = None
    """Under "saved": the worth of the targets that it may reach all the same."""


def expect(holds: bool, fault: str) -> None:
    if not holds:
        raise Refuted(fault)


def named(name: str, check: Callable[..., Derived], *arguments: Any) -> Derived:
    """Say which part is at fault, if the check finds one."""
    try:
        return check(*arguments)
    except Refuted as fault:
        raise Refuted(f"{name} {fault}") from None


def exact(number: float | Fraction) -> Fraction:
    return number if isinstance(number, Fraction) else Fraction(str(number))


def candidates_of(instance: "Instance") -> list[tuple[Node, list[Place], Any]]:
    """Each one's name and places, and its `Candidate` or `Kind`."""
    closed = {*instance.sources, *instance.existing}
    found: list[tuple[Node, list[Place], Any]] = [
        (each.name, [("edge", edge) for edge in each.edges] or [("node", each.node)], each)  # type: ignore[list-item]
        for each in instance.candidates
    ]
    for kind in instance.kinds:
        nodes = instance.nodes if kind.nodes is None else kind.nodes
        found += [(f"{kind.name} at {node}", [("node", node)], kind) for node in nodes if node not in closed]
    return found


def prices(instance: "Instance", budget: str) -> dict[Node, Fraction]:
    """What each site costs in the budget of this name."""
    index, sites = [each.name for each in instance.budgets].index(budget), set(instance.sites)
    cost: Any = instance.budgets[index].cost
    own = cost if isinstance(cost, tuple) else [cost] * len(instance.nodes)
    costs: dict[Node, Any] = dict(zip(instance.nodes, own, strict=True))
    costs |= {name: each.cost[index] for name, _, each in candidates_of(instance)}
    numbers = {each: exact(each) for each in set(costs.values())}
    return {site: numbers[each] for site, each in costs.items() if site in sites}


class Problem:
    def __init__(
        self, instance: "Instance", limits: Mapping[str, Fraction] = {}, excluded: Sequence[Collection[Node]] = ()
    ) -> None:
        """`limits` replace those of the budgets named. Each of `excluded` adds a budget: not all of these sites."""

        def by_site(field: Any, of_candidates: Iterable[Any]) -> dict[Node, Any]:
            values = field if isinstance(field, tuple) else [field] * len(instance.nodes)
            return dict(zip([*instance.nodes, *self.places], [*values, *of_candidates], strict=True))

        self.instance, candidates = instance, candidates_of(instance)
        self.places: dict[Node, list[Place]] = {name: places for name, places, _ in candidates}
        others = [each for _, _, each in candidates]
        self.at: dict[Place, list[Node]] = defaultdict(list)
        """The candidates in each place."""
        for name in sorted(self.places, key=lambda name: len(self.places[name])):
            for place in self.places[name]:
                self.at[place].append(name)
        beta, alpha = by_site(instance.beta, (each.beta for each in others)), instance.alpha or 0
        times = {alpha, *beta.values(), *(edge[2] for edge in instance.edges), *(each.ready for each in others)}
        numbers = {each: exact(each) for each in times}
        denominator = math.lcm(*(each.denominator for each in numbers.values()))
        self.unit: int = next(10**places for places in range(20) if 10**places % denominator == 0)
        self.unit *= 4 if any(kind == "node" for kind, _ in self.at) else 2
        self.lengths = ticks = {each: int(fraction * self.unit) for each, fraction in numbers.items()}
        self.alpha, self.beta = ticks[alpha], {node: ticks[each] for node, each in beta.items()}
        self.ready = {name: ticks[each.ready] for name, _, each in candidates if each.ready}
        self.leaving = {name for name, _, each in candidates if each.charged == "leaving"}
        self.value_unit: int = self.unit
        self.sources, self.by_delay = instance.sources, instance.objective == "delay"
        self.sites = set(beta) - {*instance.sources, *instance.forbidden, *instance.existing}
        self._plain = reverse(self.arcs(None))
        self.to_core = self.distances(instance.cores)

        self.costs: list[tuple[dict[Node, int], int]] = []
        self.usable = {site for site in self.sites if self.beta[site] > 0}
        """No other site can play a part in an affordable placement."""
        for index, budget in enumerate(instance.budgets):
            cost = by_site(budget.cost, (each.cost[index] for each in others))
            self._add_budget(cost, limits.get(budget.name, exact(budget.limit)))
        for plan in excluded:
            self._add_budget({site: int(site in plan) for site in beta}, Fraction(len(plan) - 1))

    def _add_budget(self, cost: Mapping[Node, float], limit: Fraction) -> None:
        numbers = {each: exact(each) for each in set(cost.values())}
        scale = math.lcm(limit.denominator, *(each.denominator for each in numbers.values()))
        whole, most = {each: int(fraction * scale) for each, fraction in numbers.items()}, int(limit * scale)
        self.costs.append(({node: whole[each] for node, each in cost.items()}, most))
        self.usable -= {node for node, each in cost.items() if whole[each] > most}

    @cached_property
    def out(self) -> Arcs:
        """The network that a certificate's routes run through, with the existing facilities' tolls."""
        return self._with_candidates() if self.places else self.arcs(())

    def arcs(self, built: Collection[Node] | None) -> Arcs:
        """Between the instance's own nodes, with these and the existing facilities standing; for None, with none."""
        delay: dict[Place, int] = defaultdict(int)
        for site in () if built is None else (*built, *self.instance.existing):
            for place in self.places_of(site):
                delay[place] += self.beta[site]
        arcs: Arcs = {node: {} for node in self.instance.nodes}
        for index, (u, v, length) in enumerate(self.instance.edges):
            cost = self.lengths[length]
            if delay:
                cost += delay.get(("edge", index), 0) + (delay.get(("node", u), 0) + delay.get(("node", v), 0)) // 2
            for tail, head in [(u, v)] if self.instance.directed else [(u, v), (v, u)]:
                arcs[tail][head] = min(cost, arcs[tail].get(head, cost))
        return arcs

    def _with_candidates(self) -> Arcs:
        arcs: Arcs = {node: {} for node in self.beta}
        existing = self.tolls(self.instance.existing)
        for index, (u, v, length) in enumerate(self.instance.edges):
            row = self.at.get(("edge", index), [])
            turned = [name for name in row if len(self.places[name]) > 1 and max(self.places[name])[1] == index]
            row = [*row[: len(row) - len(turned)], *turned[::-1]]
            for tail, *inside, head in [[u, *row, v]] if self.instance.directed else [[u, *row, v], [v, *row[::-1], u]]:
                for at, (one, other) in enumerate(pairwise([tail, *inside, *self.at.get(("node", head), ()), head])):
                    cost = self.lengths[length] * (at == 0) + existing.get(one, 0) + existing.get(other, 0)
                    arcs[one][other] = min(cost, arcs[one].get(other, cost))
        return arcs

    def ticks(self, number: float) -> Fraction:
        """A stated length in the problem's unit, not rounded."""
        return exact(number) * self.unit

    def level(self, value: float | Fraction) -> Fraction:
        """A stated value in the problem's unit, not rounded."""
        return exact(value) * self.value_unit

    def route_cost(self, built: Collection[Node], route: Any) -> int:
        return path_length(self.arcs(built), route)

    def places_of(self, site: Node) -> list[Place]:
        return self.places.get(site) or [("node", site)]

    def sites_at(self, place: Place) -> list[Node]:
        """The usable ones."""
        return [site for site in [*self.at.get(place, ()), *[place[1]] * (place[0] == "node")] if site in self.usable]

    def affordable(self, placement: Collection[Node]) -> bool:
        places = [place for site in placement for place in self.places_of(site)]
        alone = len(set(places)) == len(places)
        return alone and all(sum(cost[site] for site in placement) <= limit for cost, limit in self.costs)

    def budget_rows(self) -> list[Row]:
        """Each budget over the usable sites, divided by its costs' greatest common divisor, and negated."""
        rows = []
        for cost, limit in self.costs:
            divisor = math.gcd(*(cost[site] for site in self.usable)) or 1
            rows.append(Row({site: -cost[site] // divisor for site in self.usable}, -(limit // divisor)))
        return rows

    def tolls(self, built: Iterable[Node]) -> dict[Node, int]:
        return {site: self.beta[site] // 2 for site in built}

    def distances(self, cores: Iterable[Node]) -> dict[Node, int]:
        return search(self._plain, cores, math.inf)[0]

    def reached(self, built: Collection[Node], alpha: float) -> dict[Node, int]:
        return search(self.arcs(built), self.sources, alpha)[0]

    def value(self, built: Collection[Node]) -> int:
        if self.by_delay:
            costs = self.reached(built, math.inf)
            return min(costs[core] for core in self.instance.cores if core in costs)
        return min(self.to_core[node] for node in self.reached(built, self.alpha) if node in self.to_core)

    def goal(self, bound: Fraction | int) -> Goal:
        """What a placement with a value above `bound` achieves."""
        if self.by_delay:
            return Goal(set(self.instance.cores), math.floor(bound))
        return Goal({node for node, distance in self.to_core.items() if distance <= bound}, self.alpha)

    def wanted(self, value: Fraction | None) -> Goal:
        """What a placement with at least this value achieves; for None, one that lets no core fall."""
        if value is not None:
            return self.goal(math.ceil(self.level(value)) - 1)
        expect(self.instance.objective != "saved", "no value is wanted, and under the objective 'saved' no core falls")
        expect(self.instance.alpha is not None, "no value is wanted, and with no alpha a core always falls")
        return self.goal(self.alpha if self.by_delay else 0)

    def achieves(self, built: Collection[Node], goal: Goal) -> bool:
        return goal.alpha < 0 or not any(node in goal.targets for node in self.reached(built, goal.alpha))


def reverse(arcs: Arcs) -> Arcs:
    turned: Arcs = {node: {} for node in arcs}
    for tail, heads in arcs.items():
        for head, length in heads.items():
            turned[head][tail] = length
    return turned


def search(
    arcs: Arcs, starts: Iterable[Node], cutoff: float, toll: Mapping[Node, int] = {}, ends: Collection[Node] = ()
) -> tuple[dict[Node, int], dict[Node, Node | None]]:
    """Dijkstra's algorithm: the cost of each node within the cutoff, and the node before it."""
    cost: dict[Node, int] = {}
    before: dict[Node, Node | None] = {}
    heap: list[tuple[int, int, Node, Node | None]] = [(0, -at, node, None) for at, node in enumerate(starts)]
    heapq.heapify(heap)
    pushed = 0
    while heap:
        spent, _, node, previous = heapq.heappop(heap)
        if node not in cost:
            cost[node], before[node] = spent, previous
            for head, length in () if node in ends else arcs[node].items():
                if head not in cost and (total := spent + length + toll.get(node, 0) + toll.get(head, 0)) <= cutoff:
                    pushed += 1
                    heapq.heappush(heap, (total, pushed, head, node))
    return cost, before


def path_length(arcs: Arcs, path: Any) -> int:
    """Of a path, if it is one."""
    if not isinstance(path, list) or not path or any(type(node) not in (str, int) or node not in arcs for node in path):
        raise Refuted("is not a list of the instance's nodes")
    for tail, head in pairwise(path):
        if head not in arcs[tail]:
            raise Refuted(f"goes from {tail!r} to {head!r}, where there is no edge")
    return sum(arcs[tail][head] for tail, head in pairwise(path))
