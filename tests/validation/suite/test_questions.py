"""The questions against brute force, and the checker against changed answers. Each check is also made to fail."""

from dataclasses import replace

import pytest

import defloc
from cases import line
from defloc.questions.threshold import ThresholdSearch
from defloc_validation.checker import sweep, verification
from defloc_validation.suite.mutations import Mutations
from defloc_validation.suite.questions import disagreement, tiny_instance
from defloc_validation.suite.truth import Truth


@pytest.mark.parametrize("seed", range(18))
def test_the_questions_agree_with_brute_force_and_with_each_other(seed):
    assert disagreement(tiny_instance(seed)) is None


@pytest.mark.parametrize("seed", range(6))
def test_the_checker_judges_changed_answers_as_brute_force_does(seed):
    mutations = Mutations(seed, share=0.08)
    mutations.test(tiny_instance(seed))
    assert mutations.failure() is None


def test_brute_force_knows_the_line_by_hand():
    # Site b costs 3 and gives 4, and nothing cheaper keeps the invader out.
    truth, answer = Truth(line()), defloc.cheapest(line())
    assert (answer.cost, truth(answer.to_dict())) == (3, True)
    assert not truth(replace(answer, cost=4, bound=4, placement=["a"], value=7, value_bound=7).to_dict())
    assert truth(replace(answer, status="feasible", cost=4, placement=["a"], value=7, value_bound=None).to_dict())


def test_a_sweep_that_takes_any_delay_for_safety_is_caught(monkeypatch):
    monkeypatch.setattr("defloc.questions.sweep._SweepPoints._meets", lambda _, value: value > 0)
    assert "false by brute force" in disagreement(line(objective="delay"))


def test_a_cheapest_that_keeps_its_first_plan_is_caught(monkeypatch):
    def claims_nothing(search, _seconds=None):
        search.best_run = search.series.maximise(search.problem_at(search.reached[0])[0])

    monkeypatch.setattr(ThresholdSearch, "improve", claims_nothing)
    tie = line(nodes=["r", "c", "b", "a"], budgets=[defloc.Budget("count", 1)])
    assert "has not proved its cost and its value" in disagreement(tie)


@pytest.mark.parametrize(
    ("owner", "check"),
    [(sweep._Target, "check_proof"), (sweep._Target, "_check_plan"), (verification.Verification, "bound")],
)
def test_a_checker_that_skips_a_claim_is_caught(owner, check, monkeypatch):
    monkeypatch.setattr(owner, check, lambda *_: None)
    monkeypatch.setattr("defloc_validation.checker.fields.Fields.finish", lambda _: None)
    mutations = Mutations(0, share=0.1)
    mutations.test(line())
    assert any("a false defloc-" in each.message and "is confirmed" in each.message for each in mutations.faults)
