"""The model that `build_cpsat` returns."""

import re
from typing import Any

from ortools.sat.python import cp_model

from defloc.instance import Instance
from defloc.model.labels import Label
from defloc_exact.compact.additions import Additions, altered
from defloc_exact.compact.binary_rows import LARGEST_ROW_SUM
from defloc_exact.compact.cpsat import load
from defloc_exact.compact.extensible import ConstrainedResult, Extensible
from defloc_exact.compact.model import Column

# In a constraint's text, these fields name variables. A negative number i is the negation of variable -i - 1.
_VARIABLES = re.compile(r"^\s*(?:vars|\w*literals?|f_direct|f_inverse|index|target): (-?\d+)$", re.MULTILINE)
_COEFFICIENTS = re.compile(r"^\s*coeffs: -?(\d+)$", re.MULTILINE)


class CpsatModel(Extensible):
    """The compact model in OR-Tools."""

    def __init__(self, instance: Instance) -> None:
        super().__init__(instance)
        model, variables = load(self._program)
        if instance.objective == "delay":  # A cost may end in half of a beta, so z counts halves.
            model.proto.objective.scaling_factor /= 2
        self.model: cp_model.CpModel = model
        """The `CpModel`. It maximises the value, times the power of ten that makes the lengths, or the worth, whole."""
        self.build: dict[Label, Any] = {label: variables[name] for label, name in self._sites.items()}
        """The binary variable of each site, by label."""
        self._as_built = model.clone()

    def placement(self, solver: Any) -> list[Label]:
        """The sites built in the solution of `solver`, a `CpSolver`."""
        return [site for site, variable in self.build.items() if solver.value(variable)]

    def solve(self, *, time_limit: float | None = 60, seed: int = 0, workers: int | None = None) -> ConstrainedResult:
        """The best placement that meets the added constraints, under the guards of the method `cpsat`.

        `time_limit`, `seed` and `workers` are as for `defloc.solve`. Ctrl-C returns the best so far.
        """
        return self._solve(None, time_limit, seed, workers)

    def _additions(self) -> Additions:
        proto, ours = self.model.proto, self._as_built.proto
        whole = proto.has_objective() and not proto.has_floating_point_objective()
        if not whole or str(proto.objective) != str(ours.objective):
            raise altered("the objective was changed")
        constraints, count = list(proto.constraints), len(ours.constraints)
        if list(map(str, constraints[:count])) != list(map(str, ours.constraints)):
            raise altered("one of the model's own constraints was changed or removed")
        additions = Additions()
        keys, text = self._read_variables(additions)
        # Constraints refer to intervals by position, so those that are left out leave a blank.
        text += ["constraints {}"] * count
        assumed = "".join(f"\nliterals: {literal}\n" for literal in proto.assumptions)
        for constraint in [*constraints[count:], None]:
            words = f"bool_and {{{assumed}}}" if constraint is None else str(constraint)
            for index in {max(number, ~number) for number in map(int, _VARIABLES.findall(words))} - keys.keys():
                raise altered(f"an added constraint uses the model's own variable {proto.variables[index].name}")
            if constraint is not None and _add_as_row(additions, constraint, keys):
                words = ""
            elif (total := sum(map(int, _COEFFICIENTS.findall(words)))) > LARGEST_ROW_SUM:
                additions.doubt = f"the coefficients of an added constraint add up to {total:,}"
            text.append(f"constraints {{{words}}}")
        additions.proto = "\n".join(text)
        return additions

    def _read_variables(self, additions: Additions) -> tuple[dict[int, str], list[str]]:
        """Our name for each variable that a user may constrain, by index, and the text of all the variables."""
        ours, keys, text = list(self._program.columns.items()), {}, []
        for index, variable in enumerate(self.model.proto.variables):
            domain = list(variable.domain)
            column = Column(min(domain, default=1), max(domain, default=0))
            if index >= len(ours):
                keys[index] = additions.add_variable(index, variable.name, column)
            elif index < len(self._sites) and column.binary:
                keys[index] = ours[index][0]
            elif domain == list(ours[index][1][:2]):
                domain = [0, 0]  # The guarded model brings its own.
            else:
                raise altered(f"the range of {ours[index][0]} was changed")
            text.append(f'variables {{ name: "{keys.get(index, "")}" domain: {domain} }}')
        return keys, text


def _add_as_row(additions: Additions, constraint: Any, keys: dict[int, str]) -> bool:
    """Take a constraint as a row, if it is a plain linear one over binary variables."""
    if not constraint.has_linear() or len(constraint.enforcement_literal):
        return False
    indices, domain = list(constraint.linear.vars), list(constraint.linear.domain)
    if len(domain) != 2 or len(set(indices)) < len(indices) or min(indices, default=0) < 0:
        return False
    terms = dict(zip((keys[index] for index in indices), constraint.linear.coeffs, strict=True))
    if additions.is_binary(terms):
        additions.add_row(terms, *domain)
    return additions.is_binary(terms)
