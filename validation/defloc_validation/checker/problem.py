"""The model once more, in Python's own integers. The unit is half of the finest decimal place of any length."""

import heapq
import math
from collections.abc import Callable, Collection, Iterable
from fractions import Fraction
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

if TYPE_CHECKING:
    from defloc import Instance

Node = str | int
Derived = TypeVar("Derived")
Arcs = dict[Node, dict[Node, int]]


class Refuted(Exception):
    """A result, or its certificate, is wrong."""


class Row(NamedTuple):
    """The weights of the sites built add up to `need` or more."""

    weight: dict[Node, int]
    need: int


def named(name: str, check: Callable[..., Derived], *arguments: Any) -> Derived:
    """Say which part is at fault, if the check finds one."""
    try:
        return check(*arguments)
    except Refuted as fault:
        raise Refuted(f"{name} {fault}") from None


def exact(number: float) -> Fraction:
    return Fraction(str(number))


class Problem:
    def __init__(self, instance: "Instance") -> None:
        def per_node(field: Any) -> dict[Node, Any]:
            values = field if isinstance(field, tuple) else [field] * len(instance.nodes)
            return dict(zip(instance.nodes, values, strict=True))

        beta = per_node(instance.beta)
        numbers = {each: exact(each) for each in {instance.alpha, *beta.values(), *(e[2] for e in instance.edges)}}
        denominator = math.lcm(*(each.denominator for each in numbers.values()))
        self.unit = 2 * next(10**places for places in range(20) if 10**places % denominator == 0)
        ticks = {each: int(fraction * self.unit) for each, fraction in numbers.items()}
        self.alpha, self.beta = ticks[instance.alpha], {node: ticks[each] for node, each in beta.items()}
        self.sources, existing = instance.sources, set(instance.existing)
        self.sites = set(instance.nodes) - {*instance.sources, *instance.forbidden, *existing}

        plain: Arcs = {node: {} for node in instance.nodes}  # reversed, without facilities
        for u, v, length in instance.edges:
            for tail, head in [(u, v)] if instance.directed else [(u, v), (v, u)]:
                plain[head][tail] = min(ticks[length], plain[head].get(tail, ticks[length]))
        self.to_core = self.search(plain, instance.cores, (), math.inf)[0]
        self.out: Arcs = {node: {} for node in instance.nodes}
        self.into: Arcs = {node: {} for node in instance.nodes}
        for head, tails in plain.items():
            for tail, length in tails.items():
                self.out[tail][head] = self.into[head][tail] = length + self._tolls(tail, head, existing)

        self.costs: list[tuple[dict[Node, int], int]] = []
        self.usable = {site for site in self.sites if self.beta[site] > 0}
        """No other site can play a part in an affordable placement."""
        for budget in instance.budgets:
            cost = per_node(budget.cost)
            numbers = {each: exact(each) for each in {budget.limit, *cost.values()}}
            scale = math.lcm(*(each.denominator for each in numbers.values()))
            whole = {each: int(fraction * scale) for each, fraction in numbers.items()}
            self.costs.append(({node: whole[each] for node, each in cost.items()}, whole[budget.limit]))
            self.usable -= {node for node, each in cost.items() if whole[each] > whole[budget.limit]}

    def affordable(self, placement: Collection[Node]) -> bool:
        return all(sum(cost[site] for site in placement) <= limit for cost, limit in self.costs)

    def budget_rows(self) -> list[Row]:
        """Each budget over the usable sites, divided by its costs' greatest common divisor, and negated."""
        rows = []
        for cost, limit in self.costs:
            divisor = math.gcd(*(cost[site] for site in self.usable)) or 1
            rows.append(Row({site: -cost[site] // divisor for site in self.usable}, -(limit // divisor)))
        return rows

    def _tolls(self, tail: Node, head: Node, built: Collection[Node]) -> int:
        return (self.beta[tail] * (tail in built) + self.beta[head] * (head in built)) // 2

    def search(
        self,
        arcs: Arcs,
        starts: Iterable[Node],
        built: Collection[Node],
        cutoff: float,
        ends: Callable[[Node], bool] = lambda _: False,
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
                for head, length in () if ends(node) else arcs[node].items():
                    if head not in cost and (total := spent + length + self._tolls(node, head, built)) <= cutoff:
                        pushed += 1
                        heapq.heappush(heap, (total, pushed, head, node))
        return cost, before

    def value(self, built: Collection[Node]) -> int:
        reached = self.search(self.out, self.sources, built, self.alpha)[0]
        return min(self.to_core[node] for node in reached if node in self.to_core)

    def cost(self, path: Any, built: Collection[Node] = ()) -> int:
        """What a path costs the invader, if it is one."""
        if not isinstance(path, list) or not path or any(type(v) not in (str, int) or v not in self.out for v in path):
            raise Refuted("is not a list of the instance's nodes")
        for tail, head in pairwise(path):
            if head not in self.out[tail]:
                raise Refuted(f"goes from {tail!r} to {head!r}, where there is no edge")
        length = sum(self.out[tail][head] for tail, head in pairwise(path))
        return length + sum(self._tolls(tail, head, built) for tail, head in pairwise(path if built else ()))
