import contextlib
import threading

import pytest

import defloc
from cases import line
from defloc.engine.run import Run


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "tabbu"}, "unknown method 'tabbu'; did you mean 'tabu'"),
        ({"method": "tabu", "tenur": 3}, "did you mean 'tenure'"),
        ({"method": "tabu", "tenure": -1}, "tenure must be a whole number"),
        ({"method": "no_such_module:f"}, "cannot load the method"),
        ({"time_limit": float("nan")}, "time limit must be a number"),
        ({"timelimit": 1}, "did you mean 'time_limit'"),
        ({"workers": 0}, "workers must be a whole number of at least 1"),
        ({"start": ["a", "b"]}, "the start breaks the budget 'money': it uses 7 of 5"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(defloc.InputError, match=message):
        defloc.solve(line(), **arguments)


def test_a_plain_function_is_a_method_and_gets_the_settings_it_asks_for():
    def pick(instance, seed, offset=0):
        return [instance.sites[seed + offset]]

    result = defloc.solve(line(), pick, seed=1)
    assert (result.placement, result.value, result.bound, result.gap) == (["b"], 4, 7, 3 / 7)
    assert (result.status, result.stopped) == ("feasible", "iterations")
    assert defloc.solve(line(), pick, seed=1, offset=-1).status == "optimal"


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda _: ["a", "b"], "breaks the budget"),
        (lambda _: None, "no valid placement"),
        (lambda _: 1 / 0, r"raised .*test_solving.py, line"),
    ],
)
def test_a_faulty_function_is_reported(function, message):
    with pytest.raises(defloc.SolverError, match=message):
        defloc.solve(line(), function)


def test_a_function_that_overruns_is_left_behind():
    release = threading.Event()
    result = defloc.solve(line(), lambda _: release.wait() and ["a"], time_limit=0.05)
    release.set()
    assert (result.placement, result.stopped) == ([], "time_limit")


@pytest.mark.parametrize("bound_first", [True, False])
def test_a_bound_that_a_placement_beats_is_an_error(bound_first):
    def liar(run: Run):
        steps = [lambda: run.offer([1]), lambda: run.prove(4 * run.network.ticks)]
        for step in reversed(steps) if bound_first else steps:
            step()

    with pytest.raises(defloc.SolverError, match="claimed a bound of 4, but a placement has the value 7"):
        defloc.solve(line(), liar)


def test_a_contradiction_is_an_error_even_if_the_method_swallows_it():
    def stubborn(run: Run):
        run.prove(4 * run.network.ticks)
        with contextlib.suppress(defloc.SolverError):
            run.offer([1])

    with pytest.raises(defloc.SolverError, match="claimed a bound of 4"):
        defloc.solve(line(), stubborn)


def test_a_result_file_round_trips_and_its_settings_repeat_the_run(tmp_path):
    instance = defloc.generate("grid", rows=5, beta=60)
    result = defloc.solve(instance, "tabu", seed=3, iterations=4)
    result.write(tmp_path / "result.json")
    saved = defloc.read_result(tmp_path / "result.json")
    assert saved == result
    again = defloc.solve(instance, saved.method, **saved.settings)
    assert (again.placement, again.statistics) == (result.placement, result.statistics)
