import numpy as np
import pytest

import defloc
from cases import Model, exact, hard_case, line, wider_case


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
