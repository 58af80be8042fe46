"""The methods `cpsat` and `milp`."""

import tempfile

import numpy as np

from defloc.engine.conduct import OUT_OF_TIME
from defloc.engine.run import Run
from defloc.errors import InputError, note, shown
from defloc_exact.compact.building import safe_model
from defloc_exact.compact.model import Compact, Cut, Report, Settings
from defloc_exact.compact.process import solver_process

# One unit must stay well above what an integrality tolerance of 1e-6 can hide behind the largest coefficient.
_LARGEST_FOR_MILP = 10**5
_LARGEST_FOR_CPSAT = 2**24


def cpsat(run: Run) -> str | None:
    """The compact model in OR-Tools' CP-SAT."""
    return _solve(run, None, _LARGEST_FOR_CPSAT)


def milp(run: Run, *, solver: str = "HiGHS") -> str | None:
    """The compact model in any MILP solver that PuLP finds."""
    if not isinstance(solver, str):
        raise InputError(f"solver must be a name, not {shown(solver)}")
    if solver != "HiGHS":
        from defloc_exact.compact.milp import solver_named

        solver = solver_named(solver)
    return _solve(run, solver, _LARGEST_FOR_MILP)


def _solve(run: Run, solver: str | None, largest: int) -> str | None:
    """Solve, and solve again for as long as the exact check refutes the solver's best placement."""
    if run.over:
        return None
    with (
        tempfile.TemporaryDirectory(prefix="defloc-", ignore_cleanup_errors=True) as folder,
        solver_process("milp" if solver else "cpsat") as process,
    ):
        data = safe_model(run.network, largest)
        while process.ready(lambda: run.over):
            repairs = _repairs(data)
            settings = Settings(solver, run.remaining, run.seed % 2**31, run.workers, run.placement.tolist(), folder)
            finished = process.solve(data, settings, lambda news: _check(run, data, news), lambda: run.over)
            run.statistics["repairs"] = _repairs(data)
            if not finished:
                return OUT_OF_TIME if run.remaining < max(1.0, 0.25 * run.time_limit) < np.inf else None
            if not run.over and _repairs(data) == repairs:
                note("the solver's claim of optimality failed the exact check, and is withheld")
                break
    return None


def _repairs(data: Compact) -> int:
    return len(data.cuts) + len(data.too_dear)


def _check(run: Run, data: Compact, news: Report) -> None:
    """Take what is true in a report, and cut what is false out of the model."""
    network = run.network
    if news.placement is not None and not network.affordable(news.placement):
        data.too_dear.append(_least_overspending(run, news.placement))
    elif news.placement is not None:
        height = int(np.searchsorted(network.levels, run.offer(news.placement)))
        if height < news.height:
            # Theorem 2: only building more on the invader's route can do better.
            route = network.route(news.placement)
            data.cuts.append(Cut(sorted(set(route).intersection(data.toll) - set(news.placement)), height))
    if news.bound is not None and news.bound < data.top:
        run.prove(int(network.levels[news.bound]) if news.bound >= 0 else -1)


def _least_overspending(run: Run, placement: list[int]) -> list[int]:
    """A part of an unaffordable placement that is unaffordable, but not without any one of its sites."""
    for site in list(placement):
        rest = [other for other in placement if other != site]
        if not run.network.affordable(rest):
            placement = rest
    return placement
