"""The compact model in OR-Tools' CP-SAT."""

import math
from collections.abc import Callable
from typing import Any

from ortools.sat.python import cp_model

from defloc_exact.compact.model import VALUE, Compact, Program, Report, Settings, build_name, formulate


def load(program: Program, proto: str = "") -> tuple[cp_model.CpModel, dict[str, Any]]:
    """The model, and its variables by name. It grows out of `proto`, whose variables it shares by their names."""
    model = cp_model.CpModel()
    if proto and not model.proto.parse_text_format(proto):
        raise RuntimeError("the added constraints cannot be read back")
    variables = {each.name: model.get_int_var_from_proto_index(i) for i, each in enumerate(model.proto.variables)}
    for name, (least, most, _) in program.columns.items():
        if name not in variables:
            variables[name] = model.new_int_var(int(least or 0), int(most or 0), name)
    for terms, most in program.rows:
        model.add(cp_model.LinearExpr.weighted_sum([variables[name] for name in terms], [*terms.values()]) <= most)
    model.maximize(variables[VALUE])
    return model, variables


def solve(data: Compact, settings: Settings, seconds_left: Callable[[], float], send: Callable[[Report], None]) -> bool:
    """Solve, sending reports on the way. Returns whether the solver finished its proof."""
    model, variables = load(formulate(data), data.proto)
    build = {site: variables[build_name(site)] for site in data.toll}
    if start := set(settings.start):
        for site, variable in build.items():
            model.add_hint(variable, site in start)

    class Reporter(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            sites = [site for site, variable in build.items() if self.value(variable)]
            own = {name: self.value(variables[name]) for name in data.own}
            send(Report(sites, self.value(variables[VALUE]), own=own))

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds_left()
    solver.parameters.num_workers = settings.workers
    solver.parameters.random_seed = settings.seed
    solver.parameters.catch_sigint_signal = False
    solver.best_bound_callback = lambda bound: send(Report(bound=math.floor(max(bound, 0) + 0.5)))
    status = solver.solve(model, Reporter())
    if status == cp_model.MODEL_INVALID:
        raise RuntimeError(f"it calls the model invalid: {model.validate()}")
    if status == cp_model.INFEASIBLE:
        send(Report(bound=-1))
    elif status != cp_model.UNKNOWN:  # Without a solution the final bound reads 0, which proves nothing.
        send(Report(bound=math.floor(solver.best_objective_bound + 0.5)))
    return status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
