"""`use_time_limit`: methods that would stop by themselves go on."""

import time

import pytest

import defloc
from defloc_validation.study.spec import read_study
from defloc_validation.trials import Configuration, overran

CASE = "library:grid-10-count"


def run(method, seed=0, time_limit=0.3, use_time_limit=True, **limits):
    given = {"time_limit": time_limit, "use_time_limit": use_time_limit} | limits
    return Configuration(label="", method=method, options={}, **given).run(defloc.read(CASE), seed)


@pytest.mark.parametrize("method", ["tabu", "genetic"])
def test_our_methods_go_on_past_their_iterations(method):
    alone = run(method, time_limit=60, use_time_limit=False)
    longer = run(method, time_limit=3 * alone.seconds + 0.2)
    assert (alone.stopped, longer.stopped) == ("iterations", "time_limit")


def test_a_function_starts_again_with_new_seeds_and_its_best_is_kept():
    best, calls = defloc.library.entries(CASE)[0], []

    def lucky(instance, seed, max_evaluations):
        calls.append((seed, max_evaluations))
        defloc.evaluate(instance)
        return best.placement if len(calls) == 3 else []

    result = run(lucky, 7, 60, max_evaluations=5)
    seeds, left = zip(*calls, strict=True)
    assert (seeds[0], len(set(seeds)), left) == (7, 5, (5, 4, 3, 2, 1))
    assert (result.value, result.statistics["restarts"], result.statistics["evaluations"]) == (best.value, 4, 5)
    calls.clear()
    run(lucky, 7, 60, max_evaluations=5)
    assert [seed for seed, _ in calls] == list(seeds)
    assert run(lambda instance, seed: []).stopped == "time_limit"


def test_a_function_with_no_seed_runs_once():
    calls = []
    assert (run(lambda instance: calls.append(1) or [], time_limit=60).stopped, calls) == ("iterations", [1])


def test_a_restart_that_is_late_is_no_failure_and_gains_nothing():
    best = defloc.library.entries(CASE)[0]

    def slow_again(instance, seed, time_limit, offer):
        if seed:
            time.sleep(time_limit + 0.05)
            offer(best.placement)
            while True:
                time.sleep(0.01)

    result = run(slow_again, time_limit=1)
    assert (result.statistics["overran"], overran(result), result.value < best.value) == (True, False, True)


def test_only_the_runs_that_it_changes_are_repeated(write_study):
    methods = 'methods = ["tabu", "own:picks", "cuts", "cover-tabu", { method = "genetic", iterations = 5 }]'
    before, after = (read_study(write_study(f"{methods}\n{more}")).jobs() for more in ("", "use_time_limit = true"))
    assert [old.key != new.key for old, new in zip(before, after, strict=True)] == [True, True, False, False, False]
    own = 'use_time_limit = true\nmethods = ["genetic", { method = "tabu", use_time_limit = false }]'
    assert [each.use_time_limit for each in read_study(write_study(own)).variants] == [True, False]
