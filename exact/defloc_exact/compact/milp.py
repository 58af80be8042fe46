"""The compact model in PuLP, version 3 or 4."""

import math
from collections.abc import Callable
from contextlib import chdir, nullcontext
from typing import Any

import pulp

from defloc.errors import InputError, shown, unknown
from defloc_exact.compact.model import VALUE, Compact, Program, Report, Settings, build_name, formulate

_SLACK = 1e-3  # A bound on the whole number z is rounded down only from this far below the next one.
_NOT_MILP = ("GLOP", "CLARABEL")

# Given a way to read a variable, which gives None for one that is in no row: the solution as a report.
_Reader = Callable[[Callable[[Any], float | None]], Report]


def load(program: Program, unit: float = 1) -> tuple[Any, dict[str, Any]]:
    """The `LpProblem`, and its variables by name."""
    # MPS has no portable way to maximise, and CBC mis-signs a warm start when it does.
    problem = pulp.LpProblem("defloc", pulp.LpMinimize)
    variables = {
        name: problem.add_variable(name, least, most, pulp.LpInteger if integer else pulp.LpContinuous)
        for name, (least, most, integer) in program.columns.items()
    }
    for terms, most in program.rows:
        problem += pulp.lpSum(weight * variables[name] for name, weight in terms.items()) <= most
    problem.setObjective(-unit * variables[VALUE])
    return problem, variables


def installed_solvers() -> list[str]:
    return [name for name in dict.fromkeys(pulp.listSolvers(onlyAvailable=True)) if name not in _NOT_MILP]


def solver_named(name: str) -> str:
    """PuLP's spelling of an installed MILP solver's name."""
    if not isinstance(name, str):
        raise InputError(f"solver must be a name, not {shown(name)}")
    if name.upper() == "HIGHS":
        return "HiGHS"
    available = installed_solvers()
    for each in available:
        if each.upper() == name.upper():
            return each
    raise unknown("MILP solver", name, available)


def solve(data: Compact, settings: Settings, seconds_left: Callable[[], float], send: Callable[[Report], None]) -> bool:
    """Solve, sending reports on the way. Returns whether the solver finished its proof."""
    name = solver_named(settings.solver or "HiGHS")
    problem, variables = load(formulate(data))

    def solution(read: Callable[[Any], float | None]) -> Report:
        sites = [site for site in data.toll if (read(variables[build_name(site)]) or 0) > 0.5]
        own = {name: read(variables[name]) or 0 for name in data.own}
        return Report(sites, round(read(variables[VALUE]) or 0), own=own)

    seconds = seconds_left()
    options: dict[str, Any] = {"msg": False, "timeLimit": seconds if math.isfinite(seconds) else None}
    if name == "HiGHS":
        options |= _highs_options(solution, settings, send)
    elif options["timeLimit"] is not None:
        # Other solvers report only at the end, and take whole seconds: leave them time to do so.
        options["timeLimit"] = seconds = max(1, int(0.9 * seconds))
    accepted = type(pulp.getSolver(name, msg=False)).__init__.__code__.co_varnames
    options |= {key: value for key, value in (("gapRel", 0), ("threads", settings.workers)) if key in accepted}
    before = seconds_left()
    outcome = _solve_in(settings.folder, problem, pulp.getSolver(name, **options))

    found, proved = _verdict(problem, outcome, no_gap="gapRel" in options)
    if name == "HiGHS":
        # z is bounded, so a model that is "unbounded or infeasible" is infeasible.
        proved = problem.solverModel.getModelStatus().name in ("kOptimal", "kInfeasible", "kUnboundedOrInfeasible")
    elif math.isfinite(seconds):
        proved &= before - seconds_left() < 0.9 * seconds  # Not every interface tells of a time limit truly.
    if found:
        report = solution(lambda variable: variable.varValue)
        send(report._replace(bound=report.height if proved else None))
    elif proved:
        send(Report(bound=-1))
    return proved


def _solve_in(folder: str, problem: Any, solver: Any) -> Any:
    """PuLP splits a solver's command line at every space, so from a folder that has one it gets relative paths."""
    spaced = any(map(str.isspace, folder))
    solver.tmpDir = "." if spaced else folder
    with chdir(folder) if spaced else nullcontext():
        return problem.solve(solver)


def _verdict(problem: Any, outcome: Any, no_gap: bool) -> tuple[bool, bool]:
    """Whether there is a solution, and whether the solver says that it is the best, or that there can be none."""
    if isinstance(outcome, int):  # PuLP 3 says "Optimal" at a time limit too; `sol_status` tells them apart.
        found = problem.sol_status in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible)
        optimal = outcome == pulp.LpStatusOptimal and problem.sol_status == pulp.LpSolutionOptimal
        return found, optimal or (outcome == pulp.LpStatusInfeasible and not found)
    status = outcome.status.name
    if not outcome.has_solution:
        return False, status == "Infeasible"
    # CBC ends "within gap tolerance" even when that tolerance is 0, and PuLP 4 calls this a limit.
    return True, status == "Optimal" or (status == "GapLimit" and no_gap)


def _highs_options(solution: _Reader, settings: Settings, send: Callable[[Report], None]) -> dict[str, Any]:
    import highspy

    # HiGHS keeps the thread count of a process's first solve, and fails a later one that asks for another.
    highspy.Highs.resetGlobalScheduler(True)
    kinds = highspy.cb.HighsCallbackType
    lowest = math.inf

    def column(variable: Any) -> int | None:
        return getattr(variable, "id", getattr(variable, "index", None))  # PuLP 4, PuLP 3

    def listen(kind: int, _message: str, report: Any, _reply: Any, _data: Any) -> None:
        nonlocal lowest
        if kind == kinds.kCallbackMipImprovingSolution.value:
            values = report.mip_solution
            send(solution(lambda variable: None if (index := column(variable)) is None else float(values[index])))
        elif math.isfinite(report.mip_dual_bound) and math.floor(_SLACK - report.mip_dual_bound) < lowest:
            lowest = math.floor(_SLACK - report.mip_dual_bound)
            send(Report(bound=max(int(lowest), 0)))

    return {
        "random_seed": settings.seed,
        "callbackTuple": (listen, None),
        "callbacksToActivate": [kinds.kCallbackMipImprovingSolution, kinds.kCallbackMipInterrupt],
    }
