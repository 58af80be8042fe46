"""Users' functions that offer placements as they go."""

import threading

import numpy as np
import pytest

import defloc
from cases import line
from defloc import SolverError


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
