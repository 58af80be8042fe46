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


def timed(vertices, *turns, ends=None, apart=10):
    ends = {len(vertices) - 1: 1} if ends is None else ends
    return ["timed", vertices, [[turn[at] for turn in turns] for at in range(4)], [[*ends], [*ends.values()]], apart]


def test_a_proof_written_by_hand():
    # The ditch would put the crew in time for a, which saves 25; the budget pays for only one of them.
    instance = fire(candidates=[defloc.Candidate("ditch", 2, [1], edges=[0])])
    rows = [["choice", ["ditch"]], timed(["r", ["edge", 0], "a", "b"])]
    assert verify(instance, with_proof(rows, [["branch", 0], ["evaluate"], ["evaluate"]]), time_limit=0)
    assert "leaves sites enough" in verify(instance, with_proof(rows, [["evaluate"]])).fault


def test_routes_that_share_their_first_steps_add_up_by_worth():
    # One runner reaches b at 5. Two more part at a, 2 apart, and the slower reaches c at 11, having passed b at 7.
    problem = problem_of(fire(kinds=crew(ready=2) + crew(name="hose", beta=1, ready=6), alpha=11))
    row = timed(["r", "a", "b", "b", "c"], (3, 2, 0, 2), ends={2: 3, 4: 1}, apart=2)
    assert derived_rows(problem, {"rows": [row]}, problem.goal(0)) == [
        ({("lost", "b"): 30, ("lost", "c"): 40, "crew at a": 70, "crew at b": 40, "hose at b": 20}, 70)
    ]


ALONG = ["r", "a", "b", "c"]


@pytest.mark.parametrize(
    ("row", "fault"),
    [
        (timed(["a", "b", "c"]), "does not start at a source"),
        (timed(ALONG, (2, 3, 0, 1)), "does not start at a source"),
        (timed(ALONG, (0, 1, 0, 2), apart=1), "with its runners together"),
        (timed(ALONG, ends={1: 1}), "does not end at a target"),
        (timed(ALONG, ends={4: 1}), "a whole number from 0 to 3"),
        (timed(ALONG, ends={3: -1}), "a whole number from 1"),
        (timed(ALONG, ends={}), "has no end"),
        (timed(["r", "b", "c"]), "where there is no edge"),
        (timed(ALONG, (3, 2, 0, 1)), "where there is no edge"),
        (timed(ALONG, (2, 0, 0, 1)), "a whole number from 1 to 3"),
        (timed(["r", ["edge", 0], "a"]), "not the network's"),
        (timed(["r", [["a"]]]), "not the network's"),
        (timed(ALONG, (3, 1, 3.5, 1)), "is longer than alpha"),
        (timed(ALONG, (1, 1, 0, 2)), "is longer than alpha"),
        (timed(ALONG, (1, 1, 0, 3), (2, 1, 0, 1), apart=1), "part twice"),
        (timed(ALONG, (2, 1, -5, 1)), "where a length is needed"),
        (["timed", ALONG, [[1], [], [], []], [[3], [1]], 10], "lists of one length"),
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
