"""The rows that any placement which achieves a goal must meet. docs/proofs.md has the proofs."""

import math
from collections import Counter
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
    _stop_at(problem, last, delay)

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
    weight: Counter[Node]


def leg_of(problem: Problem, paths: Any) -> Leg:
    expect(isinstance(paths, list) and len(paths) > 0, "is not a list of paths")
    measured = [(path_length(problem.out, path), path) for path in paths]
    costs, paths = zip(*sorted(measured, key=lambda pair: pair[0]), strict=True)
    start, end = paths[0][0], paths[0][-1]
    if any(len(path) < 2 or (path[0], path[-1]) != (start, end) for path in paths):
        raise Refuted("has paths that do not share their two ends")
    inner = [[node for node in path[1:-1] if node in problem.usable] for path in paths]
    beta = max((problem.beta[site] for sites in inner for site in sites), default=0)
    marks = [*(min(cost - costs[0], beta) for cost in costs), beta]
    weight: Counter[Node] = Counter()
    for sites, (low, high) in zip(inner, pairwise(marks), strict=True):
        for site in sites:
            weight[site] += min(high - low, problem.beta[site])
    return Leg(start, end, costs[0], weight)


def bundle_row(problem: Problem, legs: list[Leg], goal: Goal) -> Row:
    if not legs or any(before.end != after.start for before, after in pairwise(legs)):
        raise Refuted("has legs that do not join up")
    slack = goal.alpha - sum(leg.length for leg in legs)
    _check_ends(problem, legs[0].start, legs[-1].end, slack, goal)
    total: Counter[Node] = Counter()
    for leg in legs:
        total.update(leg.weight)
        if leg.end in problem.usable:
            total[leg.end] += problem.beta[leg.end]
    _stop_at(problem, legs[-1].end, total)
    return Row({site: min(each, slack + 1) for site, each in total.items()}, slack + 1)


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


def _stop_at(problem: Problem, last: Node, delay: dict[Node, int]) -> None:
    """The invader does not leave the last node, and so is spared half the beta of a facility there."""
    for site in problem.sites_at(("node", last)):
        delay[site] -= problem.beta[site] // 2


def _check_ends(problem: Problem, first: Node, last: Node, slack: int, goal: Goal) -> None:
    expect(first in problem.sources, "does not start at a source")
    expect(last in goal.targets, "does not end within the bound of a core")
    expect(slack >= 0, "is longer than alpha")
