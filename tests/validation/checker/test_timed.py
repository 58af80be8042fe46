from dataclasses import replace

import pytest

import defloc
from cases import exact
from defloc_exact.routes.samples import bare_tree
from defloc_validation import verify
from defloc_validation.checker.replay import derived_rows
from defloc_validation.checker.timed import problem_of
from timed_cases import crew, fire, timed_cases


def with_proof(rows, tree, bound=20):
    return defloc.Bounds(bound, [], False, {"version": 3, "bound": bound, "rows": rows, "tree": tree})


def test_a_proof_written_by_hand():
    # The ditch would put the crew in time for a, which saves 25; the budget pays for only one of them.
    instance = fire(candidates=[defloc.Candidate("ditch", 2, [1], edges=[0])])
    rows = [["choice", ["ditch"]], ["timed", ["r", ["edge", 0], "a", "b"], [], [3], 10]]
    assert verify(instance, with_proof(rows, [["branch", 0], ["evaluate"], ["evaluate"]]), time_limit=0)
    assert "leaves sites enough" in verify(instance, with_proof(rows, [["evaluate"]])).fault


def test_routes_that_share_their_first_steps_add_up_by_worth():
    # One runner reaches b at 5. Two more part at a, 2 apart, and the slower reaches c at 11, having passed b at 7.
    problem = problem_of(fire(kinds=crew(ready=2) + crew(name="hose", beta=1, ready=6), alpha=11))
    row = ["timed", ["r", "a", "b", "b", "c"], [[3, 1, 0, 2]], [2, 4], 2]
    assert derived_rows(problem, {"rows": [row]}, problem.goal(0)) == [
        ({("lost", "b"): 10, ("lost", "c"): 40, "crew at a": 50, "crew at b": 40, "hose at b": 20}, 50)
    ]


ALONG = ["r", "a", "b", "c"]


@pytest.mark.parametrize(
    ("row", "fault"),
    [
        (["timed", ["a", "b", "c"], [], [2], 10], "does not start at a source"),
        (["timed", ALONG, [[2, None, 0, 1]], [3], 10], "does not start at a source"),
        (["timed", ALONG, [[0, None, 0, 2]], [3], 1], "with its runners together"),
        (["timed", ALONG, [], [1], 10], "does not end at a target"),
        (["timed", ALONG, [], [4], 10], "a whole number from 0 to 3"),
        (["timed", ["r", "b", "c"], [], [2], 10], "where there is no edge"),
        (["timed", ALONG, [[3, 1, 0, 1]], [3], 10], "where there is no edge"),
        (["timed", ALONG, [[2, 3, 0, 1]], [3], 10], "a whole number from 0 to 1"),
        (["timed", ["r", ["edge", 0], "a"], [], [2], 10], "not the network's"),
        (["timed", ALONG, [[3, 2, 3.5, 1]], [3], 10], "is longer than alpha"),
        (["timed", ALONG, [[1, 0, 0, 2]], [3], 10], "is longer than alpha"),
        (["timed", ALONG, [[1, 0, 0, 3], [2, 1, 0, 1]], [3], 1], "part twice"),
        (["timed", ALONG, [[2, 1, -5, 1]], [3], 10], "where a length is needed"),
        (["timed", ALONG, [], [], 10], "is not a timed"),
        (["count", 0], "is not a timed"),
    ],
)
def test_a_row_that_does_not_hold_is_refused(row, fault):
    assert fault in verify(fire(), with_proof([row], [["evaluate"]])).fault


@pytest.mark.parametrize(
    ("changes", "fault"),
    [({"lost": 5}, "loses 6, not 5"), ({"lost": None}, "loses 6"), ({"route": ["r"]}, "has no route")],
)
def test_what_a_result_says_is_lost_is_checked(changes, fault):
    assert fault in verify(fire(), replace(defloc.solve(fire()), **changes)).fault


def test_no_certificate_proves_a_bound_below_the_optimum():
    refused = 0
    for instance, model, optimum in timed_cases():
        result = defloc.solve(instance, bare_tree)
        assert exact(result.bound) == optimum
        assert verify(instance, result, time_limit=0).certified == result.bound
        if worse := [value for value in map(model.value, model.placements()) if value < optimum]:
            bound = float(max(worse))
            assert not verify(instance, defloc.Bounds(bound, [], False, result.certificate | {"bound": bound}))
            refused += 1
    assert refused > 15


def test_a_bound_with_no_certificate_is_proved_or_refuted_afresh():
    for instance, model, optimum in timed_cases()[:20]:
        assert verify(instance, defloc.Bounds(float(optimum), [], False, None))
        if (bare := model.value(())) < optimum:
            assert "the bound is false" in verify(instance, defloc.Bounds(float(bare), [], False, None)).fault
