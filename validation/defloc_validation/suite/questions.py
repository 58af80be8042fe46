"""`sweep`, `cheapest`, `front` and `explain` against brute force, the checker and each other."""

import json
import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

import defloc
from defloc import Candidate, InputError, Instance, Kind, SolverError
from defloc.errors import quietly
from defloc_validation.checker.verdict import verify
from defloc_validation.suite.brute_force import exact
from defloc_validation.suite.findings import Failure
from defloc_validation.suite.shrinking import shrink
from defloc_validation.suite.truth import Truth

_OBJECTIVES = ("standoff", "delay", "saved")
_EVERY = 10**4  # more alternatives than a tiny case has


def tiny_instance(seed: int) -> Instance:
    """Seven sites at most, of every kind. The objectives take turns, and every other case has late facilities."""
    random, late = np.random.default_rng(seed), seed // 3 % 2
    base = defloc.generate("tiny", seed=seed, nodes=7)
    alpha, hosts = base.alpha or 0, [node for node in base.nodes if node not in (*base.sources, *base.existing)]

    def terms() -> dict[str, Any]:
        beta, ready = (round(alpha * int(each) / 10, 2) for each in (random.integers(1, 12), late * random.integers(5)))
        cost = (random.integers(0, 9, len(base.budgets)) / random.choice([1, 1, 2])).tolist()
        return {"beta": math.inf if random.random() < 0.1 else beta, "ready": ready, "cost": cost}

    places: list[dict[str, Any]] = [{"edges": [int(random.integers(6))]}, {"node": int(random.choice(hosts))}]
    kind = Kind("crew", nodes=random.choice(hosts, 2, replace=False).tolist(), charged="leaving", **terms())
    candidates = [Candidate(f"k{at}", **place, **terms()) for at, place in enumerate(places[: random.integers(3)])]
    return base.replace(
        objective=_OBJECTIVES[seed % 3],
        cores=[6, 5, 4][: random.integers(1, 4)],
        worth=(random.integers(0, 6, 7) / random.choice([1, 1, 4])).tolist(),
        candidates=candidates,
        kinds=[kind] * late,
        forbidden=random.permutation(base.sites).tolist()[7 - len(candidates) - 2 * late - seed % 2 :],
    )


def check_questions(instances: list[Instance]) -> Failure | None:
    for instance in instances:
        if message := disagreement(instance):
            return shrink(instance, message, disagreement)
    return None


def disagreement(instance: Instance) -> str | None:
    """Each answer must be true, finished, and confirmed by its certificates alone."""
    truth = Truth(instance)
    try:
        for question, answer, fault in answers(truth):
            document = json.loads(json.dumps(answer.to_dict()))
            if not truth(document):
                return f"{question} is false by brute force"
            if not (verdict := verify(instance, document, time_limit=0)):
                return f"the checker refuses {question}: {verdict.fault}"
            if fault:
                return f"{question} {fault}"
    except SolverError as error:
        return str(error)
    return None


def answers(truth: Truth) -> Iterator[tuple[str, Any, str | None]]:
    """Each question, its answer, and how that is unfinished or disagrees with another, if it does."""
    instance, model = truth.instance, truth.model
    result = asked(defloc.solve, instance)
    yield "solve", result, None if result.status == "optimal" else "is not proved"
    for plan in (result.placement, model.placements({0: math.inf})[-1]):
        found = asked(defloc.explain, instance, plan, alternatives=_EVERY)
        yield f"explain of {plan}", found, None if found.complete else "is not complete"
    if instance.cores and instance.alpha is not None:
        front = asked(defloc.front, instance)
        best = max(min(far for far in point.distances if far is not None) for point in front.points)
        agrees = instance.objective != "standoff" or best == result.value
        yield "front", front, None if front.complete and agrees else "is not complete, or lacks the optimum"
    values = sorted({float(model.value(each)) for each in model.placements({0: math.inf})})
    targets = {values[len(values) // 2], values[-1], values[-1] + 0.01, result.value}
    for target in sorted(targets - {0} if instance.objective == "saved" else targets | {0}):
        yield from _for_a_target(instance, target) if instance.budgets else ()
        yield from _of_lengths(instance, target, result) if target in (0, result.value) else ()
    yield from _of_lengths(instance, None, result)


def _for_a_target(instance: Instance, target: float) -> Iterator[tuple[str, Any, str | None]]:
    name = instance.budgets[0].name
    cheapest = asked(defloc.cheapest, instance, target or None, name)
    is_best = cheapest.status == "impossible" or (cheapest.status, cheapest.value_bound) == ("optimal", cheapest.value)
    yield f"cheapest for {target}", cheapest, None if is_best else "has not proved its cost and its value"
    curve = asked(defloc.sweep, instance, name, [0, 2.5, 6, 1000], target=target)
    value = None if curve.placement is None else defloc.evaluate(instance, curve.placement).value
    agrees = (curve.needed, curve.needed_is_proved) == (cheapest.cost, True)
    # The plan of a setting that was swept is the best there, and the search improves any other.
    agrees = agrees and value == cheapest.value and all(point.status == "optimal" for point in curve.points)
    yield f"the sweep of {name} for {target}", curve, None if agrees else "disagrees with cheapest"


def _of_lengths(instance: Instance, target: float | None, result: Any) -> Iterator[tuple[str, Any, str | None]]:
    for name in ("alpha", "beta"):
        own = getattr(instance, name)
        with suppress(InputError):  # Not every parameter can be swept under every objective.
            settings = [0, own, 1000] if isinstance(own, int | float) else None
            curve = asked(defloc.sweep, instance, name, settings, target=target)
            agrees = all(
                at.status == "optimal" and (at.setting != own or at.value == result.value) for at in curve.points
            )
            decided = target is None or curve.needed_is_proved or (name == "alpha" and exact(curve.needed) == 1000)
            yield f"the sweep of {name} for {target}", curve, None if agrees and decided else "is not proved"


def asked(question: Any, *arguments: Any, **options: Any) -> Any:
    """With one worker and no notes. Ctrl-C ends the whole suite."""
    with quietly():
        answer = question(*arguments, workers=1, **options)
    if getattr(answer, "interrupted", False) or getattr(answer, "stopped", "") == "interrupted":
        raise KeyboardInterrupt
    return answer
