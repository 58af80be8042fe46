"""A built model that a user has extended, and its guarded solve."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any

from defloc.engine.supervision import usable_cores
from defloc.errors import InputError, SolverError, note
from defloc.instance import Instance, network_of
from defloc.kernels.waiting import clock
from defloc.model.labels import Label
from defloc.model.quantities import Number
from defloc.response import evaluate
from defloc.support.arguments import real, whole
from defloc.support.notebooks import facts
from defloc_exact.compact.additions import Additions
from defloc_exact.compact.from_instance import exact_model
from defloc_exact.compact.guard import ConstrainedIncumbent, Guard, nearly_out_of_time
from defloc_exact.compact.model import build_name, formulate


@dataclass(frozen=True, kw_only=True)
class ConstrainedResult:
    """The answer under a user's own constraints. It is no `Result`, since its bound need not hold without them."""

    status: str
    """"optimal", "feasible", "infeasible" (no placement meets the constraints) or "unknown" (none was found)."""
    stopped: str
    """Why it ended: "proved", "time_limit", "interrupted", "failed", or "unproved" if a claim was withheld."""
    value: Number | None
    """The exact value of `placement`."""
    bound: Number | None
    """No placement that meets the constraints has a higher value. None if none meets them."""
    gap: float | None
    """The share of the bound by which the value falls short."""
    placement: list[Label] | None
    """The best placement found that meets the constraints, or None."""
    route: list[Label] | None
    """The invader's route against it."""
    seconds: float
    """The time taken."""
    variables: dict[str, float] = field(repr=False)
    """The values of the user's own variables, by name."""

    def _repr_html_(self) -> str:
        """A table, for notebooks."""
        gap = None if self.gap is None else f"{self.gap:.1%}"
        return facts(vars(self) | {"gap": gap, "seconds": f"{self.seconds:.2f}"})


class Extensible(ABC):
    """What the models of `build_milp` and `build_cpsat` share."""

    def __init__(self, instance: Instance) -> None:
        network = network_of(instance)
        data, self._unit = exact_model(instance)
        self._instance, self._program = instance, formulate(data)
        self._sites = {network.labels.names[site]: build_name(site) for site in data.toll}

    @abstractmethod
    def _additions(self) -> Additions:
        """All that differs from the model as it was built. Raises InputError unless that is only additions."""

    def _solve(self, solver: str | None, time_limit: Any, seed: Any, workers: Any) -> ConstrainedResult:
        limit = math.inf if time_limit is None else real("the time limit", time_limit)
        threads = min(2, usable_cores()) if workers is None else whole("workers", workers, 1, 1024)
        best, guard = ConstrainedIncumbent(self._instance, limit), None
        try:
            additions = self._additions()
            if solver == "CPSAT" and additions.mixed:  # PuLP's interface makes every variable whole, unasked.
                raise InputError("through PuLP, CPSAT takes only binary variables; use build_cpsat or another solver")
            if additions.doubt:
                note(f"{additions.doubt}, so the solver's bounds are not trusted; put that row on a coarser unit")
            guard = Guard(best, solver, additions)
            finished = guard.solve(whole("the seed", seed), threads, [])
            late = best.remaining == 0 or (not finished and nearly_out_of_time(best.remaining, limit))
            stopped = "time_limit" if late else "unproved"
        except KeyboardInterrupt:
            stopped = "interrupted"
        except (SolverError, OSError) as error:
            if not best.refuted:
                vars(error)["result"] = self._conclude(best, guard, "failed")
            raise
        return self._conclude(best, guard, stopped)

    def _conclude(self, best: ConstrainedIncumbent, guard: Guard | None, stopped: str) -> ConstrainedResult:
        network, (value, sites), proved = best.network, best.best, best.value == best.bound
        response = None if sites is None else evaluate(self._instance, network.labels.of(sorted(sites)))
        statuses = ("feasible", "optimal") if response else ("unknown", "infeasible")
        return ConstrainedResult(
            status=statuses[proved],
            stopped="proved" if proved and stopped in ("time_limit", "unproved") else stopped,
            value=response.value if response else None,
            bound=network.amount(best.bound) if best.bound >= 0 else None,
            gap=(best.bound - value) / (best.bound or 1) if response else None,
            placement=response.placement if response else None,
            route=response.route if response else None,
            seconds=round(clock() - best.started, 6),
            variables=guard.variables[tuple(sites)] if guard and sites is not None else {},
        )
