"""The methods `cpsat` and `milp`."""

from defloc.engine.run import Run
from defloc.engine.traits import OUT_OF_TIME
from defloc_exact.compact.additions import Additions
from defloc_exact.compact.guard import Guard, nearly_out_of_time


def cpsat(run: Run) -> str | None:
    """The compact model in OR-Tools' CP-SAT."""
    return _solve(run, None)


def milp(run: Run, *, solver: str = "HiGHS") -> str | None:
    """The compact model in any MILP solver that PuLP finds."""
    if solver != "HiGHS":
        from defloc_exact.compact.milp import solver_named

        solver = solver_named(solver)
    return _solve(run, solver)


def _solve(run: Run, solver: str | None) -> str | None:
    if run.over:
        return None
    guard = Guard(run, solver, Additions())
    finished = guard.solve(run.seed, run.workers, run.placement.tolist())
    run.statistics["repairs"] = guard.repairs
    return OUT_OF_TIME if not finished and nearly_out_of_time(run.remaining, run.time_limit) else None
