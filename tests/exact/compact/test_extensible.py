import random

import pulp
import pytest

import defloc
import defloc_exact
from cases import affordable_placements, hard_case, line, tiny_cases, valuer
from compact_cases import OTHER_SOLVERS, towers_and_bridges
from defloc_exact.compact import process
from defloc_exact.compact.model import Report


@pytest.fixture(params=["milp", "cpsat"])
def build(request):
    return getattr(defloc_exact, f"build_{request.param}")


def add(built, constraint):
    if hasattr(built, "model"):
        built.model.add(constraint)
    else:
        built.problem += constraint


def integer(built, name, most):
    if hasattr(built, "model"):
        return built.model.new_int_var(0, most, name)
    return built.problem.add_variable(name, 0, most, pulp.LpInteger)


@pytest.mark.parametrize("size", [5, 10**12])
def test_random_constraints_match_brute_force(build, size):
    """With the large size, each row is met or missed by 1 in its twelfth digit."""
    chance, statuses = random.Random(size), set()
    for instance in [instance for instance, _ in tiny_cases() if len(instance.sites) > 2][:20]:
        built = build(instance)
        weight = {site: chance.choice([-1, 1]) * (size + chance.randint(0, 3)) for site in instance.sites}
        most = sum(chance.sample([*weight.values()], 2)) - chance.randint(0, 1)
        add(built, sum(weight[site] * built.build[site] for site in weight) <= most)
        allowed = [set(each) for each in affordable_placements(instance) if sum(map(weight.get, each)) <= most]
        result = built.solve(workers=1)
        statuses.add(result.status)
        if allowed:
            assert result.value == result.bound == float(max(map(valuer(instance), allowed)))
            assert set(result.placement) in allowed
        else:
            assert (result.status, result.value, result.bound, result.placement) == ("infeasible", None, None, None)
    assert statuses == {"optimal", "infeasible"}


def test_the_model_can_be_extended_and_solved_again(build):
    built = build(line())
    assert built.solve().value == 7
    add(built, built.build["a"] == 0)
    result = built.solve()
    assert (result.status, result.stopped, result.value, result.bound, result.gap) == ("optimal", "proved", 4, 4, 0)
    assert (result.placement, result.route) == (["b"], ["r", "a", "b"])
    assert not isinstance(result, defloc.Result)
    assert not hasattr(result, "write")
    add(built, built.build["c"] == 1)
    assert built.solve().status == "infeasible"


def test_a_forced_facility_is_built_even_where_nothing_helps(build):
    built = build(line(alpha=100))
    add(built, built.build["b"] >= 1)
    result = built.solve()
    assert (result.status, result.value, result.placement) == ("optimal", 0, ["b"])


def test_a_users_variables_are_kept_and_reported(build):
    built = build(line())
    guards = integer(built, "guards", 8)
    add(built, guards == 9 * built.build["a"] + 5 * built.build["b"])
    result = built.solve()
    assert (result.status, result.placement, result.variables) == ("optimal", ["b"], {"guards": 5})


def test_a_large_row_that_cannot_be_guarded_proves_nothing(build, caplog):
    built = build(line())
    add(built, integer(built, "guards", 8) >= 10**10 * built.build["a"])
    result = built.solve()
    assert (result.status, result.stopped, result.value, result.bound) == ("feasible", "unproved", 4, 7)
    assert "bounds are not trusted" in caplog.text


def test_without_time_nothing_is_claimed(build):
    result = build(line()).solve(time_limit=0)
    assert (result.status, result.stopped, result.value, result.bound) == ("unknown", "time_limit", None, 7)
    assert result.placement is None


def test_a_time_limit_is_not_called_optimal(build):
    result = build(hard_case()).solve(time_limit=1, workers=1)
    assert result.status in ("feasible", "unknown")
    assert result.stopped == "time_limit"
    assert result.bound > (result.value or 0)


def test_constraints_may_name_candidates(build):
    built = build(towers_and_bridges())
    assert built.solve().value == 23
    add(built, built.build["bridge"] == 0)
    result = built.solve()
    assert (result.status, result.value, result.placement) == ("optimal", 21, ["a", "b"])


def test_ctrl_c_keeps_the_best_so_far(build, monkeypatch):
    def report_and_interrupt(_process, _data, _settings, receive, _over):
        receive(Report([2]))
        raise KeyboardInterrupt

    monkeypatch.setattr(process.SolverProcess, "solve", report_and_interrupt)
    result = build(line()).solve()
    assert (result.status, result.stopped) == ("feasible", "interrupted")
    assert (result.placement, result.value, result.bound) == (["b"], 4, 7)


def test_a_failure_keeps_the_best_so_far_and_a_false_claim_does_not(monkeypatch):
    def report_and_die(_process, _data, _settings, receive, _over):
        for report in reports:
            receive(report)
        raise defloc.SolverError("the solver's process ended")

    monkeypatch.setattr(process.SolverProcess, "solve", report_and_die)
    reports = [Report([2])]
    with pytest.raises(defloc.SolverError, match="process ended") as failure:
        defloc_exact.build_milp(line()).solve()
    result = failure.value.result
    assert (result.status, result.stopped, result.placement, result.value) == ("feasible", "failed", ["b"], 4)
    assert ">feasible<" in result._repr_html_()

    reports.append(Report(bound=-1))
    with pytest.raises(defloc.SolverError, match="claimed that there is no solution") as failure:
        defloc_exact.build_milp(line()).solve()
    assert failure.value.result is None


@pytest.mark.parametrize("solver", ["HiGHS", *OTHER_SOLVERS])
def test_pulps_ranges_decimals_and_continuous_variables(solver):
    built = defloc_exact.build_milp(line(budgets=[]))
    built.build["a"].upBound = 0
    built.problem += 0.1 * built.build["b"] + 0.2 * built.build["c"] == 0.3
    share = built.problem.add_variable("share", 0, 1)
    built.problem += 3 * share == built.build["b"]
    if solver == "CPSAT":
        with pytest.raises(defloc.InputError, match="only binary variables"):
            built.solve(solver=solver)
        return
    result = built.solve(solver=solver)
    assert (result.status, result.value, result.placement, built.placement()) == ("optimal", 4, ["b", "c"], ["b", "c"])
    assert result.variables == {"share": pytest.approx(1 / 3)}
    built.problem += share >= 0.5
    assert (built.solve(solver=solver).status, built.placement()) == ("infeasible", [])


def test_cpsats_logic_intervals_ranges_and_assumptions():
    def solved(extend):
        built = defloc_exact.build_cpsat(line())
        extend(built.model, built.build["a"], built.build["b"])
        result = built.solve()
        return result.status, result.placement

    def clash(model, a, _):
        fixed = model.new_fixed_size_interval_var(0, 2, "fixed")
        model.add_no_overlap([fixed, model.new_optional_fixed_size_interval_var(1, 2, a, "if a")])

    def fix(model, a, _):
        model.proto.variables[a.index].domain[1] = 0

    for extend in (
        lambda model, a, b: model.add_implication(~b, ~a),
        lambda model, a, b: model.add(b == 1).only_enforce_if(a),
        lambda model, a, _: model.add_assumption(~a),
        clash,
        fix,
    ):
        assert solved(extend) == ("optimal", ["b"])


def change_a_budget(built):
    built.problem.constraints()[-1].changeRHS(100)


def change_a_cpsat_budget(built):
    built.model.proto.constraints[len(built.model.proto.constraints) - 1].linear.domain[1] = 100


@pytest.mark.parametrize(
    ("kind", "change", "cause"),
    [
        ("milp", lambda built: built.problem.setObjective(1 * built.build["a"]), "objective was changed"),
        ("milp", lambda built: add(built, built.problem.objective >= -5), "own variable"),
        ("milp", lambda built: setattr(built.build["a"], "upBound", 2), "range or the kind of build_1"),
        ("milp", change_a_budget, "changed or removed"),
        ("cpsat", lambda built: built.model.minimize(built.build["a"]), "objective was changed"),
        ("cpsat", lambda built: add(built, built.model.get_int_var_from_proto_index(3) <= 1), "own variable"),
        ("cpsat", change_a_cpsat_budget, "changed or removed"),
    ],
)
def test_a_change_that_would_be_ignored_is_refused(kind, change, cause):
    built = getattr(defloc_exact, f"build_{kind}")(line())
    change(built)
    with pytest.raises(defloc.InputError, match=cause):
        built.solve()
