"""The exact methods against each other, and against the independent checker."""

from defloc import Instance, SolverError
from defloc_validation.checker.verdict import verify
from defloc_validation.suite.cases import solve
from defloc_validation.suite.findings import Failure
from defloc_validation.suite.shrinking import shrink

_MOST_SITES_TO_ENUMERATE = 14
_MOST_SITES_FOR_MILP = 45


def check_oracles(instances: list[Instance]) -> Failure | None:
    for instance in instances:
        if message := _disagreement(instance):
            return shrink(instance, message, _disagreement)
    return None


def _disagreement(instance: Instance) -> str | None:
    sites = len(instance.sites)
    methods = ["auto", "cuts", "cpsat"]
    methods += ["milp"] * (sites <= _MOST_SITES_FOR_MILP) + ["enumerate"] * (sites <= _MOST_SITES_TO_ENUMERATE)
    results = {}
    for method in methods:
        try:
            results[method] = solve(instance, method, workers=2 if method == "auto" else 1)
        except SolverError as error:
            return f"{method}: {error}"
    best = results["auto"].value
    if any((each.status, each.value, each.bound) != ("optimal", best, best) for each in results.values()):
        return ", ".join(f"{method} has {each.value} to {each.bound}" for method, each in results.items())
    verdict = verify(instance, results["cuts"])
    return None if verdict else f"the checker refuses the result of cuts: {verdict.fault}"
