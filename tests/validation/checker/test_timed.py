from dataclasses import replace

import pytest

import defloc
from cases import exact
from defloc_exact.routes.samples import bare_tree
from defloc_validation import verify
from timed_cases import fire, timed_cases


def with_proof(rows, tree, routes=(["r", "a", "b"],), bound=20):
    certificate = {"version": 3, "bound": bound, "routes": list(routes), "rows": rows, "tree": tree}
    return defloc.Bounds(bound, [], False, certificate)


def test_a_proof_written_by_hand():
    # The ditch would put the crew in time for a, which saves 25; the budget pays for only one of them.
    instance = fire(candidates=[defloc.Candidate("ditch", 2, [1], edges=[0])])
    route = ["r", ["edge", 0], "a", "b"]
    rows = [["choice", ["ditch"]], ["timed", 0, [], 1, 10, 0]]
    assert verify(instance, with_proof(rows, [["branch", 0], ["evaluate"], ["evaluate"]], [route]), time_limit=0)
    assert "leaves sites enough" in verify(instance, with_proof(rows, [["evaluate"]], [route])).fault


@pytest.mark.parametrize(
    ("row", "route", "fault"),
    [
        (["timed", 0, [], 1, 10, 0], ["a", "b", "c"], "does not start at a source"),
        (["timed", 0, [], 1, 10, 0], ["r", "a"], "does not end at a target"),
        (["timed", 0, [], 1, 10, 0], ["r", "b", "c"], "where there is no edge"),
        (["timed", 0, [], 1, 10, 0], ["r", ["edge", 0], "a"], "not the network's"),
        (["timed", 0, [[2, 3.5]], 1, 10, 0], ["r", "a", "b", "c"], "is longer than alpha"),
        (["timed", 0, [], 2, 10, 0], ["r", "a", "b", "c"], "is longer than alpha"),
        (["timed", 0, [], 2, 1, 3], ["r", "a", "b", "c"], "part at its end"),
        (["timed", 0, [[1, -5]], 1, 10, 0], ["r", "a", "b", "c"], "where a length is needed"),
        (["count", 0], ["r", "a", "b", "c"], "is not a timed"),
    ],
)
def test_a_row_that_does_not_hold_is_refused(row, route, fault):
    assert fault in verify(fire(), with_proof([row], [["evaluate"]], [route])).fault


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
