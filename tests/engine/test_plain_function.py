"""Users' functions that offer placements as they go."""

import time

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


def overrun(_offer):
    """Puts the clock on by an hour, and takes no notice of the time limit."""
    real = time.perf_counter
    time.perf_counter = lambda: real() + 3600
    for _ in range(10**4):
        time.sleep(0.01)


@pytest.mark.parametrize(
    ("then", "stopped"),
    [
        (interrupt, "interrupted"),
        (overrun, "time_limit"),
        (lambda _: 1 / 0, "failed"),
        (lambda offer: offer(["a", "b"]), "failed"),
    ],
)
def test_offers_are_kept_however_it_ends(then, stopped, monkeypatch):
    monkeypatch.setattr(time, "perf_counter", time.perf_counter)  # Puts the clock back afterwards.
    try:
        result = defloc.solve(line(), lambda _, offer: (offer(["b"]), then(offer)), time_limit=1000)
    except SolverError as error:
        result = error.result
    assert (result.placement, result.stopped) == (["b"], stopped)
