"""The model that `build_milp` returns."""

import math
from typing import Any

import pulp

from defloc.errors import InputError, shown
from defloc.instance import Instance, network_of
from defloc.model.labels import Label
from defloc_exact.compact.additions import Additions, altered
from defloc_exact.compact.extensible import ConstrainedResult, Extensible
from defloc_exact.compact.guard import LARGEST_FOR_MILP
from defloc_exact.compact.milp import load, solver_named
from defloc_exact.compact.model import VALUE, Column


class MilpModel(Extensible):
    """The compact model in PuLP."""

    def __init__(self, instance: Instance) -> None:
        super().__init__(instance)
        self._coefficient = self._unit / network_of(instance).value_scale
        problem, self._variables = load(self._program, self._coefficient)
        self.problem: Any = problem
        """The `LpProblem`. It minimises the negated value."""
        self.build: dict[Label, Any] = {label: self._variables[name] for label, name in self._sites.items()}
        """The binary variable of each site, by label."""

    def placement(self) -> list[Label]:
        """The sites built in the solution that `problem` holds."""
        return [site for site, variable in self.build.items() if (variable.varValue or 0) > 0.5]

    def solve(
        self, *, time_limit: float | None = 60, seed: int = 0, workers: int | None = None, solver: str = "HiGHS"
    ) -> ConstrainedResult:
        """The best placement that meets the added constraints, under the guards of the method `milp`.

        `time_limit`, `seed` and `workers` are as for `defloc.solve`, and `solver` names any MILP solver that PuLP
        finds. Ctrl-C returns the best so far.
        """
        result = self._solve(solver_named(solver), time_limit, seed, workers)
        built = set(result.placement or ())
        for variable in self.problem.variables():
            variable.varValue = result.variables.get(variable.name)
        for site, variable in self.build.items():
            variable.varValue = None if result.placement is None else int(site in built)
        return result

    def _additions(self) -> Additions:
        problem, ours = self.problem, self._program
        objective = problem.objective
        if problem.sense != pulp.LpMinimize or objective is None or _terms(objective) != {VALUE: -self._coefficient}:
            raise altered("the objective was changed")
        if problem.has_sos() if hasattr(problem, "has_sos") else problem.sos1 or problem.sos2:  # PuLP 4, PuLP 3
            raise altered("the problem has special ordered sets")
        rows = problem.constraints()
        as_built = [(pulp.LpConstraintLE, *row) for row in ours.rows]
        if [(row.sense, _terms(row), -row.constant) for row in rows[: len(as_built)]] != as_built:
            raise altered("one of the model's own constraints was changed or removed")
        additions = Additions()
        keys = self._read_variables(additions)
        for row in rows[len(as_built) :]:
            terms, limit = _terms(row), -row.constant
            for name in terms.keys() - keys.keys():
                raise altered(f"an added constraint uses the model's own variable {name}")
            least = None if row.sense == pulp.LpConstraintLE else limit
            most = None if row.sense == pulp.LpConstraintGE else limit
            additions.add_row({keys[name]: weight for name, weight in terms.items()}, least, most)
        for weight in (abs(weight) for row in additions.mixed for weight in row.terms.values()):
            if not 1 / LARGEST_FOR_MILP <= weight <= LARGEST_FOR_MILP:
                additions.doubt = f"a constraint on a variable that is not binary has the coefficient {weight:g}"
        return additions

    def _read_variables(self, additions: Additions) -> dict[str, str]:
        """Our name for each variable that a user may constrain, by theirs."""
        ours, keys = self._program.columns, {name: name for name in self._sites.values()}
        for name, variable in self._variables.items():
            column = _column(variable)
            if column != ours[name]:
                if name not in keys or not column.binary:
                    raise altered(f"the range or the kind of {name} was changed")
                additions.add_row({name: 1}, column.least, column.most)
        seen = set()
        for index, variable in enumerate(self.problem.variables()):
            name = variable.name
            if name in seen:
                raise InputError(f"two variables are called {shown(name)}")
            seen.add(name)
            if name not in ours:
                keys[name] = additions.add_variable(index, name, _column(variable))
        return keys


def _terms(expression: Any) -> dict[str, float]:
    return {variable.name: weight for variable, weight in expression.items() if weight}


def _column(variable: Any) -> Column:
    least, most = (None if end is None or math.isinf(end) else end for end in (variable.lowBound, variable.upBound))
    return Column(least, most, variable.cat != pulp.LpContinuous)
