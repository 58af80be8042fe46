"""The rows that any placement which achieves a goal must meet. docs/proofs.md has the proofs."""

import math
from collections import Counter
from collections.abc import Callable
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

from defloc_validation.checker.problem import Goal, Node, Problem, Refuted, Row, expect, path_length


def route_rows(problem: Problem, route: Any, goal: Goal) -> tuple[Row, Row]:
    """The count row and the delay row."""
    slack = goal.alpha - path_length(problem.out, route)
    _check_ends(problem, route[0], route[-1], slack, goal)
    expect(len(set(route)) == len(route), "visits a node twice")
    last = route[-1]
    delay = {site: problem.beta[site] for site in route if site in problem.usable}
    for site in problem.sites_at(("node", last)):  # The invader does not leave, and is spared half.
        delay[site] -= problem.beta[site] // 2

    totals = [0, *accumulate(sorted(delay.values(), reverse=True))]
    fewest = sum(total <= slack for total in totals)
    counted = [site for site in delay if site != last or totals[fewest - 1] + delay[last] > slack]

    divisor = math.gcd(*delay.values()) or 1
    rhs = slack // divisor + 1
    delays = {site: min(each // divisor, rhs) for site, each in delay.items()}
    return Row(dict.fromkeys(counted, 1), fewest), Row(delays, rhs)


class Leg(NamedTuple):
    """Paths between two nodes. The cheapest costs at most `length` and the weights of the sites built inside."""

    start: Node
    end: Node
    length: int
    beta: int  # the largest inside
    weight: Callable[[int], Counter[Node]]  # with every beta lowered to a cap, which is at most that


def leg_of(problem: Problem, paths: Any) -> Leg:
    expect(isinstance(paths, list) and len(paths) > 0, "is not a list of paths")
    measured = [(path_length(problem.out, path), path) for path in paths]
    costs, paths = zip(*sorted(measured, key=lambda pair: pair[0]), strict=True)
    start, end = paths[0][0], paths[0][-1]
    if any(len(path) < 2 or (path[0], path[-1]) != (start, end) for path in paths):
        raise Refuted("has paths that do not share their two ends")
    inner = [[node for node in path[1:-1] if node in problem.usable] for path in paths]
    beta = max((problem.beta[site] for sites in inner for site in sites), default=0)

    @lru_cache(1)
    def weight(cap: int) -> Counter[Node]:
        marks = [*(min(cost - costs[0], cap) for cost in costs), cap]
        total: Counter[Node] = Counter()
        for sites, (low, high) in zip(inner, pairwise(marks), strict=True):
            for site in sites:
                total[site] += min(high - low, problem.beta[site])
        return total

    return Leg(start, end, costs[0], beta, weight)


def bundle_row(problem: Problem, legs: list[Leg], goal: Goal) -> Row:
    if not legs or any(before.end != after.start for before, after in pairwise(legs)):
        raise Refuted("has legs that do not join up")
    slack = goal.alpha - sum(leg.length for leg in legs)
    _check_ends(problem, legs[0].start, legs[-1].end, slack, goal)
    rhs, total = slack + 1, Counter[Node]()
    for leg in legs:
        total.update(leg.weight(min(leg.beta, rhs)))
        if leg.end in problem.usable:
            total[leg.end] += min(problem.beta[leg.end], rhs)
    for site in problem.sites_at(("node", legs[-1].end)):  # The invader does not leave, and pays half of the true beta.
        total[site] += problem.beta[site] // 2 - min(problem.beta[site], rhs)
    return Row({site: min(each, rhs) for site, each in total.items()}, rhs)


def cut_row(rows: list[Row], lowered: list[tuple[Node, int]], divisor: int) -> Row:
    """The rows' sum, less `amount` times q <= 1 for each site lowered, after mixed-integer rounding."""
    total: Counter[Node] = Counter()
    for row in rows:
        total.update(row.coefficients)
    for site, amount in lowered:
        total[site] -= amount
    rhs = sum(row.rhs for row in rows) - sum(amount for _, amount in lowered)
    rest = (rhs - 1) % divisor + 1

    def image(each: int) -> int:
        return rest * (each // divisor) + min(each % divisor, rest)

    return Row({site: image(min(each, rhs)) for site, each in total.items() if each > 0}, image(rhs))


def _check_ends(problem: Problem, first: Node, last: Node, slack: int, goal: Goal) -> None:
    expect(first in problem.sources, "does not start at a source")
    expect(last in goal.targets, "does not end within the bound of a core")
    expect(slack >= 0, "is longer than alpha")
