"""Properties of the model and of the code, tested on random small instances.

Each takes an instance and a placement, and returns what is wrong, or None.
"""

import dataclasses
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from random import Random
from typing import Any

import numpy as np

import defloc
from defloc import Instance, SolverError
from defloc.heuristics.moves import Parameters, best_add, evaluate, new_search
from defloc.instance import network_of
from defloc_exact import reference_value
from defloc_validation.suite import drawing
from defloc_validation.suite.cases import solve
from defloc_validation.suite.findings import Failure
from defloc_validation.suite.shrinking import shrink

Placement = list[str | int]
Property = Callable[[Instance, Placement], str | None]


def _additions(instance: Instance, placement: Placement) -> Placement:
    """The sites whose places are free."""
    network = network_of(instance)
    others = (site for site in instance.sites if site not in placement)
    return [site for site in others if not len(network.crowded(network.labels.find([*placement, site], "sites")))]


def theorem_1(instance: Instance, placement: Placement) -> str | None:
    before = reference_value(instance, placement)
    for site in _additions(instance, placement):
        if reference_value(instance, [*placement, site]) < before:
            return f"adding {site} to {placement} lowers the value"
    return None


def theorem_2(instance: Instance, placement: Placement) -> str | None:
    before = reference_value(instance, placement)
    evaluator = defloc.Evaluator(instance)
    evaluator(evaluator.mask(placement))
    for site in set(_additions(instance, placement)).difference(evaluator.sites[index] for index in evaluator.route):
        if reference_value(instance, [*placement, site]) != before:
            return f"adding {site}, which is off the route, to {placement} changes the value"
    return None


def kernel_is_literal(instance: Instance, placement: Placement) -> str | None:
    kernel, literal = defloc.evaluate(instance, placement).value, reference_value(instance, placement)
    return None if Fraction(str(kernel)) == literal else f"{placement} evaluates to {kernel}, not {float(literal)}"


def shortcut_is_as_good(instance: Instance, placement: Placement) -> str | None:
    built = np.array([site in placement for site in instance.sites], bool)

    def best_value(route_only: bool, within_budgets: bool) -> int:
        parameters, halt = Parameters(40, 7, 1, True, route_only), np.zeros(1, np.uint8)
        search = new_search(network_of(instance), parameters, 0, halt, built)
        evaluate(search)
        return best_add(search, within_budgets)[1]

    if any(best_value(True, within) != best_value(False, within) for within in (False, True)):
        return f"from {placement}, the best move on the route differs in value from the best of all"
    return None


def relabelling_changes_nothing(instance: Instance, placement: Placement) -> str | None:
    def renamed(nodes: Any) -> Placement:
        return [f"node {node}" for node in nodes]

    def backwards(field: Any) -> Any:
        return field[::-1] if isinstance(field, tuple) else field

    def moved(each: defloc.Candidate) -> defloc.Candidate:
        node = None if each.node is None else f"node {each.node}"
        edges = [len(instance.edges) - 1 - edge for edge in each.edges]
        return dataclasses.replace(each, name=f"node {each.name}", node=node, edges=edges)

    other = instance.replace(
        **{name: renamed(getattr(instance, name))[::-1] for name in ("nodes", "sources", "cores")},
        **{name: renamed(getattr(instance, name)) for name in ("forbidden", "existing")},
        edges=[(*renamed(edge[:2]), edge[2]) for edge in reversed(instance.edges)],
        candidates=[moved(each) for each in reversed(instance.candidates)],
        kinds=[
            dataclasses.replace(each, nodes=each.nodes and renamed(each.nodes)) for each in reversed(instance.kinds)
        ],
        beta=backwards(instance.beta),
        worth=backwards(instance.worth),
        budgets=[dataclasses.replace(budget, cost=backwards(budget.cost)) for budget in instance.budgets],
    )
    moved_plan = [
        str(site).replace(" at ", " at node ") if " at " in str(site) else f"node {site}" for site in placement
    ]
    ours, theirs = _value_and_optimum(instance, placement), _value_and_optimum(other, [*moved_plan])
    return None if ours == theirs else f"relabelling changes the optimum, or the value of {placement}"


def scaling_changes_nothing(instance: Instance, placement: Placement) -> str | None:
    factor = Fraction(1237, 1000)

    def scaled(field: Any) -> Any:
        return [scaled(each) for each in field] if isinstance(field, tuple) else Fraction(str(field)) * factor

    def scaled_terms(each: Any) -> Any:
        return dataclasses.replace(each, beta=scaled(each.beta), cost=scaled(each.cost), ready=scaled(each.ready))

    other = instance.replace(
        edges=[(tail, head, scaled(length)) for tail, head, length in instance.edges],
        alpha=scaled(instance.alpha),
        beta=scaled(instance.beta),
        worth=scaled(instance.worth),
        candidates=map(scaled_terms, instance.candidates),
        kinds=map(scaled_terms, instance.kinds),
        budgets=[defloc.Budget(each.name, scaled(each.limit), scaled(each.cost)) for each in instance.budgets],
    )
    expected = tuple(map(float, scaled(_value_and_optimum(instance, placement))))
    if _value_and_optimum(other, placement) != expected:
        return f"scaling by {float(factor)} does not scale the optimum, or the value of {placement}"
    return None


def more_budget_never_hurts(instance: Instance, placement: Placement) -> str | None:
    first, *others = instance.budgets
    richer = instance.replace(budgets=[dataclasses.replace(first, limit=first.limit + 1 + len(placement)), *others])
    before, after = (solve(each, "cuts").value for each in (instance, richer))
    return None if after >= before else f"raising {first.name} lowers the optimum from {before} to {after}"


def bounds_hold(instance: Instance, _: Placement) -> str | None:
    best = solve(instance, "enumerate").value
    steps = defloc.bound(instance)
    if steps.interrupted:
        raise KeyboardInterrupt
    bounds = {step.name: step.bound for step in steps.steps} | {"cuts": solve(instance, "cuts").bound}
    for name, bound in bounds.items():
        if bound < best:
            return f"the bound of {name} is {bound}, below the optimum {best}"
    return None


def _value_and_optimum(instance: Instance, placement: Placement) -> tuple[float, float]:
    return defloc.evaluate(instance, placement).value, solve(instance, "cuts").value


PROPERTIES: dict[str, Property] = {
    "Theorem 1: adding a facility never lowers the value": theorem_1,
    "Theorem 2: a facility off the route changes nothing": theorem_2,
    "the kernel equals the literal evaluator": kernel_is_literal,
    "the Theorem 2 shortcut is as good as the full scan": shortcut_is_as_good,
    "relabelling changes nothing": relabelling_changes_nothing,
    "scaling changes nothing": scaling_changes_nothing,
    "more budget never hurts": more_budget_never_hurts,
    "every bound is at least the optimum": bounds_hold,
}


def check_property(holds: Property, examples: int, seed: int) -> Failure | None:
    """The first counterexample, shrunk, or None."""
    random = Random(seed)
    for _ in range(examples):
        instance = drawing.instance(random)
        fault = partial(_fault, holds, drawing.placement(random, instance))
        if message := fault(instance):
            return shrink(instance, message, fault)
    return None


def _fault(holds: Property, placement: Placement, instance: Instance) -> str | None:
    """Shrinking may have removed some of the placement's sites, or the last budget."""
    try:
        return holds(instance, [site for site in placement if site in instance.sites]) if instance.budgets else None
    except SolverError as error:
        return str(error)
