"""The compact model and the reference with candidates, and under `delay`."""

import json
import random
from fractions import Fraction
from functools import cache
from itertools import combinations

import highspy
import pytest
from ortools.sat.python import cp_model

import defloc
import defloc_exact
from cases import line
from defloc_exact import reference_value
from defloc_exact.compact import guard
from defloc_exact.compact.additions import Additions
from defloc_exact.compact.extensible import ConstrainedIncumbent
from defloc_exact.compact.formulation import formulate
from defloc_exact.compact.lp_mps import export_model
from defloc_exact.compact.model import Report

METHODS = ["cpsat", "milp"]


def towers_and_bridges(**changes):
    """With b and the bridge the core costs 9 + 6 + 8 = 23. The tower alone, on a, gives 9 + 9."""
    candidates = [
        {"name": "tower", "node": "a", "beta": 9, "cost": [7]},
        {"name": "bridge", "edges": [2], "beta": 8, "cost": [3]},
    ]
    budgets = [{"name": "money", "limit": 7, "cost": [0, 4, 3, 6]}]
    return line(**{"objective": "delay", "alpha": None, "budgets": budgets, "candidates": candidates, **changes})


def random_case(chance, size):
    """Six nodes with parallel edges, a loop, and up to three sites built. Lengths and betas go up to 9 times `size`."""

    def length(least=1):
        return chance.randint(least, 9) * size + chance.randint(0, 3) * (size > 1)

    pairs = [(node, node + 1) for node in range(5)] + [(2, 1), (3, 3), (3, 4)]
    pairs += [tuple(chance.sample(range(6), 2)) for _ in range(2)]
    directed, by_delay = chance.random() < 0.5, chance.random() < 0.6
    places = [{"node": node} for node in (1, 1, 4, 5)] + [{"edges": [edge]} for edge in (0, 0, 1, 3, 4, 6, 7)]
    places.append({"edges": [1, 5] if directed else [5]})
    return defloc.Instance(
        nodes=range(6),
        edges=[(*pair, length(0)) for pair in pairs],
        directed=directed,
        sources=[0],
        cores=chance.choice([[5], [4, 5]]),
        existing=chance.choice([[], [2]]),
        forbidden=chance.sample([1, 3, 4, 5], 2),
        objective="delay" if by_delay else "standoff",
        alpha=None if by_delay else 2 * length(3),
        beta=[length() for _ in range(6)],
        budgets=[{"name": "count", "limit": chance.randint(1, 3), "cost": 1}],
        candidates=[
            {"name": f"c{index}", "beta": length(), "cost": [1], **place}
            for index, place in enumerate(chance.sample(places, 5))
        ],
    )


def optimum_of(instance):
    places = {site: [site] for site in instance.sites}
    places |= {each.name: [("edge", edge) for edge in each.edges] or [each.node] for each in instance.candidates}
    sizes = range(instance.budgets[0].limit + 1)
    taken = {sites: [p for s in sites for p in places[s]] for size in sizes for sites in combinations(places, size)}
    return max(reference_value(instance, sites) for sites, spots in taken.items() if len(set(spots)) == len(spots))


@cache
def cases(size):
    chance = random.Random(size)
    return [(instance, optimum_of(instance)) for instance in (random_case(chance, size) for _ in range(25))]


def test_the_reference_by_hand():
    placements = [[], ["tower"], ["b", "bridge"], ["c"]]
    assert [reference_value(towers_and_bridges(), each) for each in placements] == [9, 18, 23, 12]
    standoff = towers_and_bridges(objective="standoff", alpha=9)
    assert [reference_value(standoff, each) for each in placements] == [0, 7, 4, 4]
    with_a_ford = towers_and_bridges(edges=[*line().edges, ("c", "b", 5.5)])
    assert reference_value(with_a_ford, ["bridge"]) == Fraction(21, 2)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("size", [1, 10**11])
def test_the_methods_match_brute_force(method, size):
    for instance, optimum in cases(size):
        result = defloc.solve(instance, method, workers=1)
        assert result.value == result.bound == optimum == reference_value(instance, result.placement)


def test_repairs_end_in_an_exact_proof_however_coarse_the_unit(monkeypatch):
    monkeypatch.setattr(guard, "LARGEST_FOR_MILP", 3)
    results = [defloc.solve(instance, "milp", workers=1) for instance, _ in cases(1)]
    assert [(result.value, result.bound) for result in results] == [(optimum, optimum) for _, optimum in cases(1)]
    assert sum(result.statistics.get("repairs", 0) for result in results) > len(results)


def test_no_row_adds_up_to_what_misleads_cpsat():
    """There are 200 kinds of facility on one node, and then 200 sites on the route of a repair."""
    kinds = [{"name": f"k{index}", "node": "a", "beta": 10**9 + index, "cost": [7]} for index in range(200)]
    instance = towers_and_bridges(candidates=kinds)
    guarded = guard.Guard(ConstrainedIncumbent(instance, 60), None, Additions())
    guarded._check(Report([], guarded._data.top))
    assert guarded.repairs == 1
    assert max(sum(map(abs, row.terms.values())) for row in formulate(guarded._data).rows) < 2**31
    assert defloc.solve(instance, "cpsat", workers=1).bound == 9 + 10**9 + 199


def test_built_and_exported_models_have_the_optimum(tmp_path):
    for index, (instance, optimum) in enumerate(cases(1)):
        built, solver = defloc_exact.build_cpsat(instance), cp_model.CpSolver()
        solver.parameters.num_workers = 1
        solver.solve(built.model)
        assert solver.objective_value == optimum == reference_value(instance, built.placement(solver))
        export_model(instance, path := tmp_path / ("model.lp", "model.mps")[index % 2])
        highs = highspy.Highs()
        highs.silent()
        highs.readModel(str(path))
        highs.run()
        assert highs.getObjectiveValue() == pytest.approx(-float(optimum))


def test_the_dual_model_has_one_potential_a_node_and_one_binary_a_site():
    problem = defloc_exact.build_milp(towers_and_bridges(directed=True)).problem
    builds = {f"build_{site}" for site in range(1, 6)}
    assert {variable.name for variable in problem.variables()} == {"time_1", "time_2", "value", *builds}
    assert len(problem.constraints()) == 3 + 1 + 1  # the arcs, the budget, and the two kinds on a


@pytest.mark.parametrize("method", METHODS)
def test_constraints_may_name_candidates(method):
    built = getattr(defloc_exact, f"build_{method}")(towers_and_bridges())
    assert built.solve().value == 23
    (built.model if method == "cpsat" else built.problem).add(built.build["bridge"] == 0)
    result = built.solve()
    assert (result.status, result.value, result.placement) == ("optimal", 21, ["a", "b"])


@pytest.mark.parametrize("method", METHODS)
def test_a_core_that_is_a_source_costs_nothing_to_reach(method):
    instance = towers_and_bridges(cores=["c", "r"])
    assert getattr(defloc_exact, f"build_{method}")(instance).solve().value == 0


@pytest.mark.parametrize("method", METHODS)
def test_the_shared_tiny_cases(method, shared, referee_fault):
    for text in (shared / "cases/tiny2.jsonl").read_text(encoding="utf-8").splitlines():
        case = json.loads(text)
        instance = defloc.Instance.from_dict(case["instance"])
        result = defloc.solve(instance, method, workers=1)
        assert result.value == result.bound == case["optimum"] == float(reference_value(instance, result.placement))
        assert referee_fault(case["instance"], result) is None
