"""The methods `cpsat` and `milp`."""

from defloc.engine.run import Run
from defloc_exact.compact.additions import Additions
from defloc_exact.compact.guard import Guard, nearly_out_of_time


def cpsat(run: Run) -> None:
    """The compact model in OR-Tools' CP-SAT."""
    _solve(run, None)


def milp(run: Run, *, solver: str = "HiGHS") -> None:
    """The compact model in any MILP solver that PuLP finds."""
    if solver != "HiGHS":
        from defloc_exact.compact.milp import solver_named

        solver = solver_named(solver)
    _solve(run, solver)


def _solve(run: Run, solver: str | None) -> None:
    if run.over:
        return
    guard = Guard(run.instance, solver, run, Additions())
    finished = guard.solve(run.seed, run.workers, run.placement.tolist())
    run.statistics["repairs"] = guard.repairs
    if not finished:
        run.out_of_time = nearly_out_of_time(run.remaining, run.time_limit)
