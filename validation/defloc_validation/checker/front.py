"""Checking the answer of `front`."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from defloc_validation.checker.fields import Fields, shown
from defloc_validation.checker.problem import Goal, expect
from defloc_validation.checker.timed import problem_of
from defloc_validation.checker.verification import Verification, built_of

if TYPE_CHECKING:
    from defloc import Instance

Distances = tuple[int, ...]  # from the cores that the invader has a path to; in a corner, -1 asks nothing


def front(check: Verification, instance: "Instance", answer: Fields) -> None:
    answer.no_claim("seconds", "interrupted")
    cores = answer.labels("cores")  # Their order is the answer's own: the fingerprint does not hold one.
    expect(bool(instance.cores) and instance.alpha is not None, "the instance needs cores and alpha to have a front")
    expect(len(cores) == len(instance.cores) and {*cores} == {*instance.cores}, "the cores are not the instance's")
    problem = problem_of(instance if instance.objective == "standoff" else instance.replace(objective="standoff"))
    to_core = [problem.distances([core]) for core in cores]
    live = [index for index, far in enumerate(to_core) if not far.keys().isdisjoint(instance.sources)]

    points: list[Distances] = []
    for at, point in enumerate(answer.parts("points")):
        reached = problem.reached(built_of(problem, point.labels("placement")), problem.alpha)
        found = [min((far[node] for node in reached if node in far), default=None) for far in to_core]
        distances = [None if each is None else Fraction(each, problem.unit) for each in found]
        stated = point.numbers_or_nulls("distances", len(cores))
        expect(distances == stated, f"points[{at}] has the distances {_listed(distances)}, not {_listed(stated)}")
        points.append(tuple(found[index] or 0 for index in live))
    for at, one in enumerate(points):
        expect(not any(_covers(one, other) for other in points[:at] + points[at + 1 :]), "one point beats another")
    check.steps.append(f"re-evaluated the {len(points):,} placements, of which none beats another")
    check.value_confirmed = True

    corners: list[Distances] = []
    for part in answer.parts("certificate"):
        beyond = part.numbers_or_nulls("beyond", len(cores))
        corner = tuple(-1 if (far := beyond[index]) is None else math.floor(far * problem.unit) for index in live)
        near = zip(live, corner, strict=True)
        goal = Goal(
            {node for index, most in near for node, far in to_core[index].items() if far <= most}, problem.alpha
        )
        claim = f"the claim that no placement is beyond {_listed(beyond)}"
        check.rule_out(problem, goal, part.certificate("proof"), claim)
        corners.append(corner)
    if answer.flag("complete"):
        closed = all(any(_covers(corner, low) for corner in corners) for low in _lowest(points, len(live)))
        expect(closed, "the proofs leave room for another point")
        check.steps.append("confirmed that these proofs leave room for no other point")


def _lowest(points: list[Distances], cores: int) -> set[Distances]:
    """A placement that no point equals or beats lies strictly beyond one of these, in every distance."""
    lowest: set[Distances] = {(-1,) * cores}
    for point in points:
        passed = {low for low in lowest if all(a < b for a, b in zip(low, point, strict=True))}
        moved = {(*low[:at], point[at], *low[at + 1 :]) for low in passed for at in range(cores)}
        lowest = (lowest - passed) | moved
        lowest = {low for low in lowest if not any(other != low and _covers(other, low) for other in lowest)}
    return lowest


def _covers(low: Distances, high: Distances) -> bool:
    return all(a <= b for a, b in zip(low, high, strict=True))


def _listed(distances: Sequence[Fraction | None]) -> str:
    return f"[{', '.join(map(shown, distances))}]"
