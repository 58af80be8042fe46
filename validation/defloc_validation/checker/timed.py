"""The model where time matters: facilities that are ready late or charge on leaving, and the objective "saved"."""

import heapq
import math
from bisect import bisect
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import count, pairwise
from typing import TYPE_CHECKING, Any

from defloc_validation.checker.problem import Arcs, Goal, Node, Place, Problem, Refuted, Row, exact, expect, path_length

if TYPE_CHECKING:
    from defloc import Instance


Step = tuple[Node, int, int, int]
"""A vertex, the step from which runners come to it or -1, their wait there, and their number: 1 while together."""


def problem_of(
    instance: "Instance", limits: Mapping[str, Fraction] = {}, excluded: Sequence[Collection[Node]] = ()
) -> Problem:
    if instance.objective == "saved":
        return WorthProblem(instance, limits, excluded)
    sites: list[Any] = [*instance.candidates, *instance.kinds]
    timed = any(each.ready or each.charged == "leaving" for each in sites)
    return (TimedProblem if timed else Problem)(instance, limits, excluded)


class TimedProblem(Problem):
    """Routes run through the nodes, and through `("edge", index)` for each edge that has a candidate."""

    @cached_property
    def out(self) -> Arcs:
        arcs: Arcs = {node: {} for node in self.instance.nodes}
        for index, (u, v, length) in enumerate(self.instance.edges):
            for tail, head in [(u, v)] if self.instance.directed else [(u, v), (v, u)]:
                start: Node = tail
                if ("edge", index) in self.at:
                    start = ("edge", index)
                    arcs[tail][start] = 0
                ways = arcs.setdefault(start, {})
                ways[head] = min(self.lengths[length], ways.get(head, self.lengths[length]))
        return arcs

    def shield(self, site: Node) -> int:
        """The part of its beta that is paid on arriving."""
        return 0 if site in self.leaving or self.places_of(site)[0][0] == "edge" else self.beta[site] // 2

    def delays(self, sites: Collection[Node], comes: int) -> tuple[int, int]:
        """What these facilities in one place charge an invader that comes at this cost: on arriving, and in all."""
        acting = [site for site in sites if self.ready.get(site, 0) <= comes]
        return sum(map(self.shield, acting)), sum(self.beta[site] for site in acting)

    def standing(self, built: Collection[Node]) -> dict[Node, list[Node]]:
        """By vertex."""
        found = defaultdict(list)
        for site in (*built, *self.instance.existing):
            for kind, where in self.places_of(site):
                found[where if kind == "node" else (kind, where)].append(site)
        return dict(found)

    def spread(self, built: Collection[Node], alpha: float) -> Iterator[tuple[Node, Node | None, int]]:
        """Dijkstra's algorithm: each vertex within the range, the one before it, and its cost."""
        standing, order, done = self.standing(built), count(), set()
        heap: list[tuple[int, int, Node, Node | None]] = [(0, next(order), node, None) for node in self.sources]
        while heap:
            comes, _, vertex, before = heapq.heappop(heap)
            if vertex not in done:
                done.add(vertex)
                arriving, total = self.delays(standing[vertex], comes) if vertex in standing else (0, 0)
                if comes + arriving <= alpha:
                    yield vertex, before, comes + arriving
                for head, length in self.out[vertex].items():
                    if head not in done and comes + total + length <= alpha:
                        heapq.heappush(heap, (comes + total + length, next(order), head, vertex))

    def reached(self, built: Collection[Node], alpha: float) -> dict[Node, int]:
        costs = [(vertex, cost) for vertex, _, cost in self.spread(built, alpha) if not isinstance(vertex, tuple)]
        return dict(sorted(costs, key=lambda pair: pair[1]))

    def route_cost(self, built: Collection[Node], route: Any) -> int:
        path_length(self.arcs(None), route)
        standing, comes = self.standing(built), 0
        for tail, head in pairwise(route):
            leaves = comes + self.delays(standing.get(tail, ()), comes)[1]
            ways = [
                self.delays(standing.get(way, ()), leaves)[1] + self.out[way][head]
                for way in self.out[tail]
                if isinstance(way, tuple) and head in self.out[way]
            ]
            comes = leaves + min([*ways, *([self.out[tail][head]] if head in self.out[tail] else [])])
        return comes + self.delays(standing.get(route[-1], ()), comes)[0]

    @cached_property
    def _fixed(self) -> dict[Node, int]:
        return {node: self.beta[node] for node in self.instance.existing}

    @cached_property
    def _usable_at(self) -> dict[Node, list[tuple[Node, int, int, int]]]:
        """By vertex: each usable site, when it is ready, its beta and its shield. The earliest come first."""

        def terms(vertex: Node) -> Iterator[tuple[Node, int, int, int]]:
            place: Place = vertex if isinstance(vertex, tuple) else ("node", vertex)
            return (
                (site, self.ready.get(site, 0), self.beta[site], self.shield(site)) for site in self.sites_at(place)
            )

        return {vertex: sorted(terms(vertex), key=lambda each: each[1]) for vertex in self.out}

    @cached_property
    def _ready_at(self) -> dict[Node, list[int]]:
        return {vertex: [ready for _, ready, _, _ in sites] for vertex, sites in self._usable_at.items()}

    def weight(self, target: Node) -> int:
        return 1

    def timed_row(self, steps: list[Step], ends: dict[int, int], apart: int, goal: Goal) -> Row:
        """Runners take these steps, and a placement must hold the invader behind each. docs/proofs.md has the proof.

        It is the sum of the rows of the routes that end at the steps `ends`, each so many times.
        """
        times, scale = self._slowest(steps, apart), math.lcm(*{runners for *_, runners in steps})
        coefficients: defaultdict[Node, int] = defaultdict(int)
        flow, rhs = [0] * len(steps), 0
        for end, repeats in ends.items():
            vertex, _, _, runners = steps[end]
            expect(vertex in goal.targets, "does not end at a target")
            wait = goal.alpha - times[end] - self._fixed.get(vertex, 0) // 2
            expect(wait >= 0, "is longer than alpha")
            flow[end] = weight = scale * repeats * self.weight(vertex)
            rhs += weight
            if goal.most_lost is not None:
                coefficients["lost", vertex] += weight
            for site, ready, _, shield in self._usable_at[vertex]:
                if shield > wait and ready <= times[end]:
                    coefficients[site] += weight // runners * min(-((wait - shield) // apart), runners)
        passing: defaultdict[tuple[Node, int, int, int], int] = defaultdict(int)  # Many steps are alike in all this.
        for position in reversed(range(len(steps))):
            _, before, wait, runners = steps[position]
            if before >= 0:
                flow[before] += flow[position]
                tail = steps[before][0]
                passing[tail, bisect(self._ready_at[tail], times[before]), wait, runners] += flow[position]
        for (tail, in_time, wait, runners), weight in passing.items():
            for site, _, beta, _ in self._usable_at[tail][:in_time]:
                if beta > wait:
                    coefficients[site] += weight // runners * min(-((wait - beta) // apart), runners)
        return Row({site: min(each, rhs) for site, each in coefficients.items()}, rhs)

    def _slowest(self, steps: list[Step], apart: int) -> list[int]:
        """When the slowest runner comes to each step."""
        times: list[int] = []
        out, fixed = self.out, self._fixed
        for vertex, before, wait, runners in steps:
            if before < 0:
                expect(vertex in self.sources and runners == 1, "does not start at a source, with its runners together")
                times.append(0)
                continue
            tail, _, _, were = steps[before]
            if vertex not in out[tail]:
                raise Refuted(f"goes from {tail!r} to {vertex!r}, where there is no edge")
            if were not in (1, runners):
                raise Refuted("has runners that part twice")
            times.append(times[before] + fixed.get(tail, 0) + wait + (runners - were) * apart + out[tail][vertex])
        return times


class WorthProblem(TimedProblem):
    """A row may also hold `("lost", node)`, which is 1 if the invader reaches that node."""

    def __init__(self, instance: "Instance", *budgets: Any) -> None:
        super().__init__(instance, *budgets)
        given = instance.worth if isinstance(instance.worth, tuple) else [instance.worth] * len(instance.nodes)
        numbers = {each: exact(each) for each in set(given)}
        self.value_unit = math.lcm(*(each.denominator for each in numbers.values()))
        whole = {each: int(fraction * self.value_unit) for each, fraction in numbers.items()}
        self.worth: dict[Node, int] = {node: whole[each] for node, each in zip(instance.nodes, given, strict=True)}
        self._grain, self._at_risk = math.gcd(*whole.values()) or 1, self.reached((), self.alpha).keys()

    def weight(self, target: Node) -> int:
        return self.worth[target]

    def lost(self, built: Collection[Node]) -> int:
        return sum(self.worth[node] for node in self.reached(built, self.alpha))

    def value(self, built: Collection[Node]) -> int:
        return sum(self.worth[node] for node in self._at_risk) - self.lost(built)

    @cached_property
    def _savable(self) -> set[Node]:
        return {node for node in self._at_risk - self.reached(self.usable, self.alpha).keys() if self.worth[node]}

    def goal(self, bound: Fraction | int) -> Goal:
        wanted = (bound // self._grain + 1) * self._grain
        return Goal(self._savable, self.alpha, sum(self.worth[node] for node in self._savable) - wanted)

    def achieves(self, built: Collection[Node], goal: Goal) -> bool:
        lost = sum(self.worth[node] for node in self.reached(built, goal.alpha) if node in goal.targets)
        return goal.most_lost is not None and lost <= goal.most_lost

    def loss_row(self, goal: Goal) -> Row:
        """The limit on what is lost, negated like a budget."""
        return Row({("lost", node): -self.worth[node] for node in goal.targets}, -(goal.most_lost or 0))
