import pulp
import pytest
from ortools.sat.python import cp_model

import defloc_exact
from cases import line
from compact_cases import solved_cases, towers_and_bridges
from defloc_exact import reference_value


def test_users_can_add_constraints():
    built = defloc_exact.build_cpsat(line())
    built.model.add(built.build["a"] == 0)
    solver = cp_model.CpSolver()
    solver.solve(built.model)
    assert built.placement(solver) == ["b"]

    built = defloc_exact.build_milp(line())
    built.problem += built.build["a"] == 0
    built.problem.solve(pulp.HiGHS(msg=False))
    assert (built.placement(), pulp.value(built.problem.objective)) == (["b"], -4)


@pytest.mark.parametrize("method", ["cpsat", "milp"])
def test_a_core_that_is_a_source_costs_nothing_to_reach(method):
    instance = towers_and_bridges(cores=["c", "r"])
    assert getattr(defloc_exact, f"build_{method}")(instance).solve().value == 0


def test_the_built_model_has_the_optimum():
    for instance, optimum in solved_cases(1):
        built, solver = defloc_exact.build_cpsat(instance), cp_model.CpSolver()
        solver.parameters.num_workers = 1
        solver.solve(built.model)
        assert solver.objective_value == optimum == reference_value(instance, built.placement(solver))


def test_under_delay_only_the_sites_have_binary_variables():
    built = defloc_exact.build_milp(towers_and_bridges())
    binary = {variable.name for variable in built.problem.variables() if variable.upBound == 1}
    assert set(built.build) == {"a", "b", "c", "tower", "bridge"}
    assert binary == {variable.name for variable in built.build.values()}
