"""The rows that any placement with a value above the bound must meet. docs/proofs.md has the proofs."""

import math
from collections import Counter
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

from defloc_validation.checker.problem import Node, Problem, Refuted, Row


def route_rows(problem: Problem, route: Any, bound: Fraction) -> tuple[Row, Row]:
    """The count row and the delay row."""
    slack = problem.alpha - problem.cost(route)
    _check_ends(problem, route[0], route[-1], slack, bound)
    if len(set(route)) < len(route):
        raise Refuted("visits a node twice")
    last = route[-1]
    delay = {site: problem.beta[site] // (2 if site == last else 1) for site in route if site in problem.usable}

    totals = [0, *accumulate(sorted(delay.values(), reverse=True))]
    fewest = sum(total <= slack for total in totals)
    counted = [site for site in delay if site != last or totals[fewest - 1] + delay[last] > slack]

    divisor = math.gcd(*delay.values()) or 1
    need = slack // divisor + 1
    delays = {site: min(each // divisor, need) for site, each in delay.items()}
    return Row(dict.fromkeys(counted, 1), fewest), Row(delays, need)


class Leg(NamedTuple):
    """Paths between two nodes. The cheapest costs at most `length` and the weights of the sites built inside."""

    start: Node
    end: Node
    length: int
    weight: Counter[Node]


def leg_of(problem: Problem, paths: Any) -> Leg:
    if not isinstance(paths, list) or not paths:
        raise Refuted("is not a list of paths")
    costs, paths = zip(*sorted(((problem.cost(path), path) for path in paths), key=lambda pair: pair[0]), strict=True)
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


def bundle_row(problem: Problem, legs: list[Leg], bound: Fraction) -> Row:
    if not legs or any(before.end != after.start for before, after in pairwise(legs)):
        raise Refuted("has legs that do not join up")
    slack = problem.alpha - sum(leg.length for leg in legs)
    _check_ends(problem, legs[0].start, legs[-1].end, slack, bound)
    weight: Counter[Node] = Counter()
    for index, leg in enumerate(legs, 1):
        weight.update(leg.weight)
        if leg.end in problem.usable:
            weight[leg.end] += problem.beta[leg.end] // (2 if index == len(legs) else 1)
    return Row({site: min(each, slack + 1) for site, each in weight.items()}, slack + 1)


def cut_row(rows: list[Row], lowered: list[tuple[Node, int]], divisor: int) -> Row:
    """The rows' sum, less `amount` times q <= 1 for each site lowered, after mixed-integer rounding."""
    weight: dict[Node, int] = {}
    for row in rows:
        for site, each in row.weight.items():
            weight[site] = weight.get(site, 0) + each
    need = sum(row.need for row in rows)
    for site, amount in lowered:
        weight[site], need = weight.get(site, 0) - amount, need - amount
    rest = (need - 1) % divisor + 1

    def image(each: int) -> int:
        return rest * (each // divisor) + min(each % divisor, rest)

    return Row({site: image(min(each, need)) for site, each in weight.items() if each > 0}, image(need))


def _check_ends(problem: Problem, first: Node, last: Node, slack: int, bound: Fraction) -> None:
    if first not in problem.sources:
        raise Refuted("does not start at a source")
    if problem.to_core.get(last, math.inf) > bound:
        raise Refuted("does not end within the bound of a core")
    if slack < 0:
        raise Refuted("is longer than alpha")
