"""What every method promises."""

import _thread
import json
import random
import threading
import time
from functools import cache
from itertools import pairwise

import pytest

import defloc
from cases import (
    ALL,
    EXACT,
    HEURISTICS,
    Model,
    brute_force,
    exact,
    hard_case,
    line,
    tiny_cases,
    valuer,
    wider_case,
)
from defloc.kernels.waiting import clock
from defloc_exact.routes.samples import bare_tree
from defloc_validation import verify
from timed_cases import timed_cases

IN_A_CHILD_PROCESS = ["cpsat", "milp"]


@pytest.mark.parametrize("method", ALL)
def test_results_are_true_on_generated_cases(method):
    for instance, optimum in tiny_cases():
        result, value = defloc.solve(instance, method, **ALL[method]), valuer(instance)
        assert exact(result.value) == value(result.placement)
        assert defloc.evaluate(instance, result.placement).feasible
        assert exact(result.value) <= optimum <= exact(result.bound) <= value(instance.sites)
        assert (result.status == "optimal") == (result.value == result.bound) == (result.stopped == "proved")
        assert result.status == "optimal" or method not in EXACT


@pytest.mark.parametrize("method", ALL)
@pytest.mark.parametrize("file", ["tiny.jsonl", "tiny2.jsonl", "tiny3.jsonl"])
def test_the_referee_accepts_results_on_the_reference_cases(file, method, shared, referee_fault):
    """The default method solves every case, and each of the others its own sample."""
    texts = (shared / "cases" / file).read_text(encoding="utf-8").splitlines()
    for text in texts if method == "auto" else random.Random(method).sample(texts, 30):
        case = json.loads(text)
        result = defloc.solve(defloc.Instance.from_dict(case["instance"]), method, **ALL[method])
        assert referee_fault(case["instance"], result) is None
        assert result.value <= case["optimum"] <= result.bound
        assert result.status == "optimal" or method not in EXACT


@pytest.mark.parametrize("method", ALL)
def test_late_facilities_and_worth_against_brute_force(method):
    for instance, model, optimum in timed_cases():
        result = defloc.solve(instance, method, workers=1, **ALL[method])
        value, plan = model.value(result.placement), result.placement
        assert model.allowed(plan)
        assert exact(result.value) == value <= optimum <= exact(result.bound)
        assert result.status == "optimal" or method not in EXACT
        assert result.lost is None or exact(result.lost) == model.lost(plan)
        assert all(model.value([other for other in plan if other != site]) < value for site in plan)


@pytest.mark.parametrize("method", ALL)
@pytest.mark.parametrize(
    "changes",
    [
        {"budgets": []},
        {"forbidden": ["a", "b", "c"]},
        {"cores": ["r"]},
        {"alpha": 0},
        {"beta": 0},
        {"budgets": [{"limit": 0, "cost": 0}]},
        {"budgets": [{"limit": 0, "cost": 1}]},
    ],
    ids=str,
)
def test_degenerate_instances(method, changes):
    result = defloc.solve(line(**changes), method, **ALL[method])
    optimum = brute_force(line(**changes))
    assert result.value <= optimum <= result.bound
    assert result.value == result.bound or method not in EXACT


@pytest.mark.parametrize("method", EXACT)
@pytest.mark.parametrize("factor", [10**6, 10**12])
def test_one_unit_decides_among_large_coefficients(method, factor):
    for seed in range(12):
        small = defloc.generate("tiny", seed=seed, plain=True)
        instance = small.replace(
            edges=[(u, v, length * factor + (u + v) % 2) for u, v, length in small.edges],
            alpha=small.alpha * factor + 1,
            beta=small.beta * factor,
            budgets=[
                defloc.Budget(b.name, b.limit * factor + 1, [cost * factor + 1 for cost in b.cost])
                for b in small.budgets
            ],
        )
        result = defloc.solve(instance, method)
        assert result.value == result.bound == brute_force(instance)


@pytest.mark.parametrize("method", ALL)
def test_the_result_is_never_worse_than_the_start(method):
    result = defloc.solve(line(), method, start=["b"], time_limit=0)
    assert result.value >= 4
    assert result.settings["start"] == ["b"]


@pytest.mark.parametrize("method", ALL)
def test_progress_is_the_trace_and_only_improves(method):
    seen = []
    instance = defloc.generate("grid", rows=4, facilities=3, beta=60)
    result = defloc.solve(instance, method, progress=seen.append, **ALL[method])
    assert seen == result.trace
    assert seen[-1][1:] == (result.value, result.bound)
    assert all(a.seconds <= b.seconds and a.value <= b.value and a.bound >= b.bound for a, b in pairwise(seen))


def endless(method):
    """Arguments of `solve` with which a method would run for minutes."""
    if method == "enumerate":
        instance = hard_case().replace(budgets=[defloc.Budget("facilities", 2)])
        return {"instance": instance, "method": method, "max_placements": 10**8}
    return {
        "instance": hard_case(),
        "method": method,
        **({"iterations": 10**12} if method in HEURISTICS else {}),
    }


def a_head_start(method):
    """The seconds in which to get to work before being stopped."""
    return 0.7 if method in IN_A_CHILD_PROCESS else 0.2


def wait_until(condition, seconds):
    """Whether the condition came true in time. As in a solve, time spent compiling does not count."""
    deadline = clock() + seconds
    while not condition() and clock() < deadline:
        time.sleep(0.01)
    return condition()


def method_threads():
    return {thread for thread in threading.enumerate() if thread.name.startswith("defloc")}


@pytest.mark.parametrize("method", ALL)
def test_the_time_limit_ends_the_method_without_a_claim(method):
    earlier = method_threads()
    result = defloc.solve(**endless(method), time_limit=a_head_start(method))
    assert (result.status, result.stopped) == ("feasible", "time_limit")
    assert wait_until(lambda: method_threads() <= earlier, 60)


@pytest.mark.parametrize("method", ALL)
def test_ctrl_c_ends_the_method_with_the_best_so_far(method):
    def press_ctrl_c():
        if not wait_until(ended.is_set, a_head_start(method)):
            _thread.interrupt_main()

    arguments, earlier = endless(method), method_threads()
    user, ended = threading.Thread(target=press_ctrl_c), threading.Event()
    try:
        result = defloc.solve(**arguments, time_limit=60, progress=lambda _: user.ident or user.start())
    finally:
        ended.set()
    assert (result.status, result.stopped) == ("feasible", "interrupted")
    assert result.value == defloc.evaluate(arguments["instance"], result.placement).value
    assert wait_until(lambda: method_threads() <= earlier, 60)


@cache
def solved_wider_case(seed):
    model = Model(wider_case(seed))
    return model.instance, model, max(map(model.value, model.placements()))


@pytest.mark.parametrize("method", [*ALL, bare_tree])
def test_results_are_true_and_confirmed_with_candidates_and_either_objective(method):
    # The compact model is slow to solve, and has its own tests on such cases.
    for seed in range(10 if method in IN_A_CHILD_PROCESS else 30):
        instance, model, optimum = solved_wider_case(seed)
        result = defloc.solve(instance, method, **ALL.get(method, {}))
        assert model.allowed(result.placement)
        assert exact(result.value) == model.value(result.placement) <= optimum <= exact(result.bound)
        assert result.status == "optimal" or method in HEURISTICS
        assert verify(instance, result)


@pytest.mark.parametrize("objective", ["standoff", "delay"])
@pytest.mark.parametrize("sites", [{"streets": True}, {"kinds": 3}, {"streets": True, "kinds": 2}], ids=str)
def test_route_generation_agrees_with_the_compact_model_where_it_must_branch(objective, sites):
    branches = 0
    for seed in (0, 2):
        instance = defloc.generate(
            "grid", seed=seed, rows=5, budgets=seed, facilities=5, beta=50, objective=objective, **sites
        )
        expected = defloc.solve(instance, "cpsat", workers=1)
        for method in ("auto", bare_tree):
            result = defloc.solve(instance, method)
            assert (result.value, result.bound) == (expected.value, expected.bound)
            assert verify(instance, result).certified == result.bound
        branches += result.statistics["branches"]
    assert branches > 0
