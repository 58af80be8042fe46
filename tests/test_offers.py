"""Users' functions that offer placements, the evaluator that they use, and failures that lose nothing."""

import contextlib
import json
import threading

import numpy as np
import psutil
import pytest

import defloc
from cases import Model, exact, hard_case, line, wider_case
from defloc import SolverError
from defloc.engine.run import Run


def test_offers_are_checked_and_traced():
    def climber(instance, offer):
        assert [offer([]), offer(["b"]), offer(np.array([True, False, False]))] == [0, 4, 7]

    result = defloc.solve(line(alpha=10), climber)
    assert [point.value for point in result.trace] == [0, 4, 7]
    assert "final_only" not in result.statistics
    assert defloc.solve(line(), lambda _: ["b"]).statistics["final_only"]


def interrupt(_offer):
    raise KeyboardInterrupt


@pytest.mark.parametrize(
    ("then", "stopped"),
    [
        (interrupt, "interrupted"),
        (lambda _: [threading.Event().wait(0.01) for _ in range(10**4)], "time_limit"),
        (lambda _: 1 / 0, "failed"),
        (lambda offer: offer(["a", "b"]), "failed"),
    ],
)
def test_offers_are_kept_however_it_ends(then, stopped):
    try:
        result = defloc.solve(line(), lambda _, offer: (offer(["b"]), then(offer)), time_limit=0.3)
    except SolverError as error:
        result = error.result
    assert (result.placement, result.stopped) == (["b"], stopped)


def stumbles(run: Run):
    run.offer([2])
    raise OSError("the disk is gone")


@pytest.mark.parametrize("command", ["solve", "sweep"])
def test_a_failure_is_reported_after_what_was_found_is_printed_and_written(command, cli):
    line().write("case.json")
    more = ["--values", "5"] * (command == "sweep")
    code, out, err = cli(command, "case.json", "--method", f"{__name__}:stumbles", "--json", "-o", "out.json", *more)
    assert (code, err) == (1, "error: the method failed: OSError: the disk is gone\n")
    with open("out.json") as file:  # noqa: PTH123
        assert json.load(file) == json.loads(out)
    assert json.loads(out).get("points", [json.loads(out)])[0]["placement"] == ["b"]


def test_a_killed_solver_leaves_the_best_so_far():
    instance = hard_case()
    start = defloc.solve(instance, "cover-tabu", iterations=2000)

    def kill_the_solver():
        while not done.wait(0.05):
            for child in psutil.Process().children():
                with contextlib.suppress(psutil.Error):
                    if "defloc_exact.compact.worker" in child.cmdline():
                        child.kill()

    done = threading.Event()
    threading.Thread(target=kill_the_solver).start()
    try:
        with pytest.raises(SolverError, match="process ended") as raised:
            defloc.solve(instance, "cpsat", start=start.placement)
    finally:
        done.set()
    assert (raised.value.result.stopped, raised.value.result.value) == ("failed", start.value)


def test_a_contradiction_carries_no_result_and_a_failing_callback_does():
    def liar(run: Run):
        run.prove(0)

    with pytest.raises(SolverError) as raised:
        defloc.solve(line(), liar, start=["b"])
    assert raised.value.result is None
    with pytest.raises(ZeroDivisionError) as raised:
        defloc.solve(line(), start=["b"], progress=lambda _: 1 / 0)
    assert raised.value.result.value >= 4


@pytest.mark.parametrize("seed", range(12))
def test_the_evaluator_agrees_with_networkx(seed):
    instance = wider_case(seed)
    model, evaluator = Model(instance), defloc.Evaluator(instance)
    batch = np.random.default_rng(seed).random((30, len(instance.sites))) < 0.3
    plans = [evaluator.placement(row) for row in batch]
    assert (
        [*map(exact, evaluator(batch))]
        == [exact(evaluator(row.tolist())) for row in batch]
        == [*map(model.value, plans)]
    )
    assert evaluator.feasible(batch).tolist() == [*map(model.allowed, plans)]
    assert (evaluator.mask(plans[0]) == batch[0]).all()
    assert evaluator.evaluations == 60
    on_route = {evaluator.sites[index] for index in evaluator.route}
    assert all(
        model.value([*plans[-1], site]) == model.value(plans[-1])
        for site in {*instance.sites} - on_route - {*plans[-1]}
    )


@pytest.mark.parametrize("built", [[True], ["a", "b", "c"], [0, 2, 1], np.zeros((1, 1, 3), bool), True])
def test_the_evaluator_refuses_what_is_not_a_placement(built):
    with pytest.raises(defloc.InputError):
        defloc.Evaluator(line())(built)


def restless(instance, offer):
    evaluator = defloc.Evaluator(instance)
    while True:
        try:
            evaluator(evaluator.empty())
            defloc.evaluate(instance)
        except Exception:
            continue


@pytest.mark.parametrize("method", ["tabu", "genetic", "random", restless])
def test_every_evaluating_method_gets_the_same_number(method):
    result = defloc.solve(hard_case(), method, max_evaluations=101)
    assert (result.statistics["evaluations"], result.stopped) == (101, "iterations")
