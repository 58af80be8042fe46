"""The prover's rows and its tree, against enumeration and the independent checker."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

import defloc
from defloc import Instance, SolverError
from defloc.kernels.arrays import Array
from defloc_exact.routes.samples import KINDS as KINDS
from defloc_exact.routes.samples import SampleRow, bare_tree, sample_rows
from defloc_validation.checker.problem import Node, Problem, Refuted, exact
from defloc_validation.checker.replay import derived_rows
from defloc_validation.checker.timed import TimedProblem, WorthProblem, problem_of
from defloc_validation.checker.verdict import verify
from defloc_validation.suite.cases import solve
from defloc_validation.suite.findings import Failure

_LEAST_CASES = 8  # enough for every kind to occur
_TREES: list[tuple[str, dict[str, Any]]] = [
    ("grid", {"rows": 7, "facilities": 5, "beta": 60}),
    ("grid", {"rows": 6, "budgets": 3, "facilities": 4, "beta": 60, "spread": 0.5}),
    ("roads", {"nodes": 60, "budgets": 2, "facilities": 4, "beta": 100}),
    ("grid", {"rows": 5, "budgets": 2, "facilities": 5, "beta": 40, "kinds": 2}),
    ("grid", {"rows": 5, "facilities": 5, "beta": 40, "streets": True, "objective": "delay"}),
    ("wildfire", {"rows": 6, "facilities": 5, "waves": 3, "hold": 0.5}),
    ("grid", {"rows": 5, "facilities": 6, "beta": 60, "waves": 3}),
    ("roads", {"nodes": 30, "budgets": 2, "facilities": 4, "beta": 150, "spread": 0.5, "objective": "saved"}),
]


class Rows:
    """Each row must hold for every placement that beats its level, and be what the checker derives."""

    def __init__(self, cases: int, seed: int) -> None:
        self.counts: Counter[str] = Counter()
        self._faults: dict[str, Failure] = {}
        random = np.random.default_rng(seed)
        count = max(cases, _LEAST_CASES)
        for instance in [*_enumerable(count, seed), *_enumerable_in_time(count, seed)]:
            problem = problem_of(instance)
            sites, built, values = _every_timed(problem) if isinstance(problem, TimedProblem) else _every_value(problem)
            for level in random.permutation(np.unique(values)[:-1])[:3].tolist():
                samples, certificate = sample_rows(instance, level / problem.value_unit, random)
                try:
                    derived = derived_rows(problem, certificate, problem.goal(level))
                except Refuted as fault:
                    self._faults.setdefault(KINDS[0], Failure(f"the checker cannot derive the rows: {fault}", instance))
                    continue
                for row, index in zip(samples, certificate["tree"][0][1] if samples else (), strict=True):
                    self.counts[row.kind] += 1
                    beating = built[values > exact(row.level) * problem.value_unit]
                    if fault_in_row := _fault(row, sites, beating, derived[index]):
                        self._faults.setdefault(
                            row.kind, Failure(f"at the level {row.level}, {fault_in_row}", instance)
                        )

    def failure(self, kind: str) -> Failure | None:
        return self._faults.get(kind) if self.counts[kind] else Failure("none was generated", None)


def _enumerable(count: int, seed: int) -> Iterator[Instance]:
    for index in range(count):
        settings: dict[str, Any] = {"seed": seed * 10**6 + index, "spread": 0.6 * (index % 2), "facilities": 3}
        if index % 4 < 2:
            yield defloc.generate("grid", rows=3, columns=4, beta=70, **settings)
        elif index % 4 == 2:
            wider: dict[str, Any] = {"streets": True, "columns": 2} if index % 8 > 4 else {"kinds": 2, "columns": 2}
            yield defloc.generate(
                "grid",
                rows=2 + ("streets" in wider),
                beta=50,
                objective=("standoff", "delay")[index // 4 % 2],
                **wider,
                **settings,
            )
        else:
            fire = defloc.generate("fire", rows=4, beta=150, **settings)
            yield fire.replace(alpha=(fire.alpha or 0) * 3 // 2, existing=[0], forbidden=[3, 15])


def _enumerable_in_time(count: int, seed: int) -> Iterator[Instance]:
    """Six nodes, each with a site of its own and two later ones of other sizes, and one on an edge."""
    for index in range(count):
        random = np.random.default_rng([seed, index])
        grid = defloc.generate("grid", rows=2, columns=3, beta=40, facilities=9, seed=seed * 10**6 + index)
        beta, ready = random.choice([25, 40, 40, 90], 3).tolist(), random.integers(0, 120, 3).tolist()
        yield grid.replace(
            objective=("saved", "standoff", "saved", "delay")[index % 4],
            alpha=(grid.alpha or 0) + 50,
            existing=[6] * (index % 3 == 0),
            forbidden=[1, 3, 5],
            kinds=[
                defloc.Kind(f"wave{at}", beta[at], [1], [2, 3, 5], ready[at], ("both", "leaving")[at]) for at in (0, 1)
            ],
            candidates=[defloc.Candidate("block", beta[2], [1], edges=[0], ready=ready[2])],
        )


def _every_timed(problem: TimedProblem) -> tuple[list[Node], Array, Array]:
    """As `_every_value`, for the sets that share no place. Under "saved" there is a column for each node's loss."""
    sites = sorted(problem.usable, key=str)
    sets: list[list[Node]] = [[]]
    for site in sites:
        rivals = {other for place in problem.places_of(site) for other in problem.sites_at(place)}
        sets += [[*each, site] for each in sets if rivals.isdisjoint(each)]
    nodes = problem.instance.nodes if isinstance(problem, WorthProblem) else ()
    columns: list[Node] = [*sites, *(("lost", node) for node in nodes)]
    true = ({*each, *(("lost", node) for node in problem.reached(each, problem.alpha))} for each in sets)
    built = np.array([[column in each for column in columns] for each in true], int)
    return columns, built, np.array([*map(problem.value, sets)])


def _every_value(problem: Problem) -> tuple[list[Node], Array, Array]:
    """The usable sites, every set of them as a row of 0 and 1, and its value, by Bellman and Ford on all at once."""
    sites = sorted(problem.usable, key=str)
    built = np.arange(2 ** len(sites))[:, None] >> np.arange(len(sites)) & 1
    toll = {site: built[:, index] * (problem.beta[site] // 2) for index, site in enumerate(sites)}
    cost = {node: np.full(len(built), 0 if node in problem.sources else 2**60) for node in problem.out}
    for _ in problem.out:
        for tail, heads in problem.out.items():
            for head, length in heads.items():
                cost[head] = np.minimum(cost[head], cost[tail] + toll.get(tail, 0) + length + toll.get(head, 0))
    for (kind, node), names in problem.at.items():
        cost |= {node: cost[node] - sum(toll.get(name, 0) for name in names)} if kind == "node" else {}
    if problem.by_delay:
        return sites, built, np.min([cost[core] for core in problem.instance.cores], axis=0)
    reached = [np.where(cost[node] <= problem.alpha, far, 2**62) for node, far in problem.to_core.items()]
    return sites, built, np.min(reached, axis=0)


def _fault(row: SampleRow, sites: list[Node], beating: Array, derived: tuple[dict[Node, int], int]) -> str | None:
    met = beating @ [row.coefficients.get(site, 0) for site in sites]
    if np.any(met < row.rhs):
        placement = [site for site, built in zip(sites, beating[met.argmin()], strict=True) if built]
        return f"the row {row.coefficients} >= {row.rhs} cuts off the placement {placement}"
    # The LP also counts the loss of a cluster's nodes that the row has no route to, which only weakens it.
    held = {
        site: min(each, row.rhs)
        for site, each in row.coefficients.items()
        if site in derived[0] or not isinstance(site, tuple)
    }
    if ({site: each for site, each in derived[0].items() if each}, derived[1]) != (held, row.rhs):
        return f"the row {row.coefficients} >= {row.rhs} is not the one that the checker derives"
    return None


class Trees:
    """With no search beside it, the tree must find the optimum that `cpsat` finds, and the checker must replay it."""

    def __init__(self, cases: int, seed: int) -> None:
        self.branchings = 0
        self._failure: Failure | None = None
        for index in range(max(cases, _LEAST_CASES)):
            family, sizes = _TREES[index % len(_TREES)]
            instance = defloc.generate(family, seed=seed * 10**6 + index, **sizes)
            if not self._failure and (fault := self._fault(instance, index)):
                self._failure = Failure(fault, instance)

    def failure(self) -> Failure | None:
        return self._failure or (None if self.branchings else Failure("no tree branched", None))

    def _fault(self, instance: Instance, seed: int) -> str | None:
        try:
            result, expected = solve(instance, bare_tree, seed=seed), solve(instance, "cpsat", workers=1)
        except SolverError as error:
            return str(error)
        if (result.value, result.bound) != (expected.value, expected.bound):
            return f"the tree has {result.value} to {result.bound}, and cpsat {expected.value} to {expected.bound}"
        verdict = verify(instance, result)
        if not verdict or verdict.certified != result.bound:
            return f"the checker refuses the tree: {verdict.fault or 'it has no certificate'}"
        assert result.certificate is not None
        self.branchings += sum(step[0] == "branch" for step in result.certificate["tree"])
        return None
