"""`validate`: which checks run, and where failing instances go."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from defloc import InputError, SolverError
from defloc.engine import methods
from defloc.support.arguments import real, whole
from defloc.support.writing import PathLike
from defloc_validation.suite.cases import families, library_set, timed_instances
from defloc_validation.suite.findings import Check, Failure, Validation
from defloc_validation.suite.gaps import GapCheck, Thresholds
from defloc_validation.suite.oracles import check_oracles
from defloc_validation.trials import Configuration, evaluation_limit, evaluations_for

_OURS = ["cover-tabu", "tabu", "tabu, sideways", "genetic", "random"]  # A word after the comma is an option that is on.
# Iteration limits in place of time limits make the suite's figures the same on every machine.
_ITERATIONS = {"cover-tabu": 5000, "genetic": 200, "random": 5000}
_STRICTER = {"cover-tabu": Thresholds(min_optimal=0.8, max_mean_gap=0.05)}
_AMPLE_SECONDS = 60.0
_EXAMPLES_A_CASE = 12
_MUTATED_SHARE = 0.05


def validate(
    method: str | Callable[..., Any] | None = None,
    *,
    cases: int | str = 20,
    runs: int = 3,
    seed: int = 0,
    time_limit: float | None = None,
    max_evaluations: int | None = None,
    min_optimal: float | None = None,
    max_mean_gap: float | None = None,
    max_worst_gap: float | None = None,
    out: PathLike | None = "defloc-failures",
    progress: Callable[[str], object] | None = None,
    **options: Any,
) -> Validation:
    """Measure a method against proven optima or, without one, check all of defloc.

    `method` and `options` are as for `defloc.solve`. It gets `runs` runs on each of `cases` cases of every
    family, drawn with `seed`. If `cases` is "library:SET" it runs on that set of the benchmark library instead,
    and only gaps are measured. A run has `time_limit` seconds (1 by default, for a method of yours), and
    `max_evaluations` if that is given. The thresholds `min_optimal`, `max_mean_gap` and `max_worst_gap` are shares
    from 0 to 1. Failing instances are shrunk and saved in the folder `out`, unless that is None. `progress`
    is given each check's name as it starts.
    """
    given = {"min_optimal": min_optimal, "max_mean_gap": max_mean_gap, "max_worst_gap": max_worst_gap}
    thresholds = {name: real(name, share, 0, 1) for name, share in given.items() if share is not None}
    most, measured = evaluation_limit(max_evaluations), _OURS if method is None else [method]
    configurations = [_configuration(each, options, time_limit, most, alone=method is not None) for each in measured]
    seeds, seed = range(whole("runs", runs, 1)), whole("the seed", seed, most=10**12)
    groups = library_set(cases) if isinstance(cases, str) else families(whole("cases", cases, 1, 10**6), seed)
    instances = [case.instance for _, group in groups for case in group]
    validation = Validation()

    def check(name: str, count: int, find: Callable[..., Failure | None], *arguments: Any) -> None:
        if progress:
            progress(name)
        try:
            failure = find(*arguments)
        except SolverError as error:
            failure = Failure(str(error), None)
        validation.checks.append(Check(name, count, failure.message if failure else None, _save(failure, name, out)))

    def measure(configuration: Configuration) -> Failure | None:
        required = _STRICTER.get(configuration.label, Thresholds())._replace(**thresholds)
        rows, failure = GapCheck(configuration, required).measure(groups, seeds)
        validation.gaps.extend(rows)
        return failure

    if method is None and not isinstance(cases, str):
        from defloc_validation.suite import proofs
        from defloc_validation.suite.mutations import Mutations
        from defloc_validation.suite.properties import PROPERTIES, check_property
        from defloc_validation.suite.questions import check_questions, tiny_instance

        instances += [] if isinstance(cases, str) else timed_instances(cases, seed)
        check("the oracles and the checker agree", len(instances), check_oracles, instances)
        if progress:
            progress("the prover's rows and trees")
        rows, trees = proofs.Rows(cases, seed), proofs.Trees(cases, seed)
        for kind in proofs.KINDS:
            check(f"each {kind} holds by enumeration", rows.counts[kind], rows.failure, kind)
        check("each branching of a bare tree is replayed", trees.branchings, trees.failure)
        tiny = [tiny_instance(seed * 10**6 + index) for index in range(max(cases, 3))]  # one for each objective
        check("sweep, cheapest, front and explain agree with brute force", len(tiny), check_questions, tiny)
        if progress:
            progress("changed answers")
        mutations = Mutations(seed, _MUTATED_SHARE)
        for instance in tiny[::4]:
            mutations.test(instance)
        check("the checker judges changed answers as brute force does", mutations.counts.total(), mutations.failure)
        for name, holds in PROPERTIES.items():
            check(name, cases * _EXAMPLES_A_CASE, check_property, holds, cases * _EXAMPLES_A_CASE, seed)
    for configuration in configurations:
        check(f"gaps of {configuration.label}", len(instances), measure, configuration)
    return validation


def _configuration(
    method: Any, options: dict[str, Any], time_limit: float | None, evaluations: int | None, alone: bool
) -> Configuration:
    method, comma, option = (method, "", "") if alone else method.partition(", ")
    found, options = methods.find(method), options | ({option: True} if option else {})
    found.settled(options)  # A wrong option is the caller's mistake, not a failure of the method.
    most = evaluations_for(found.name, found.traits, own=evaluations if alone else None, shared=evaluations)
    if found.name in _ITERATIONS and not most:
        options = {"iterations": _ITERATIONS[found.name]} | options
    usual, label = _AMPLE_SECONDS if found.name in _OURS else 1.0, found.name + comma + option
    limit = real("the time limit", usual if time_limit is None else time_limit)
    return Configuration(label=label, method=method, options=options, time_limit=limit, max_evaluations=most)


def _save(failure: Failure | None, name: str, out: PathLike | None) -> str | None:
    if not failure or not failure.instance or out is None:
        return None
    path = Path(out) / f"{re.sub(r'[^a-z0-9]+', '-', name.lower()).strip('-')[:100]}.json"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{out}: cannot make the folder: {error.strerror}; {name}: {failure.message}") from None
    failure.instance.replace(name=path.stem).write(path)
    return str(path)
