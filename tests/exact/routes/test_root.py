"""The time limit that `early_bound` puts on the first LPs must cost no bound."""

import itertools

import pytest

import defloc
from defloc.engine.run import Run
from defloc.engine.supervision import begin
from defloc_exact.routes import root
from defloc_exact.routes.methods import first_bound, route_lp
from defloc_exact.routes.parts import Parts

OPTIMUM = 317  # by CP-SAT


@pytest.fixture
def begun(monkeypatch):
    monkeypatch.setattr(root, "_SLOW_NETWORK", 0)
    instance = defloc.generate("grid", rows=8, facilities=8, waves=3, objective="delay", seed=1)
    return lambda: begin(instance, None, 0, 1, ())


def slow_down(monkeypatch):
    """Each look at the clock finds it twice as late, so every time limit ends with the first round."""
    ticks = (2.0**power for power in itertools.count())
    monkeypatch.setattr(Run, "seconds", property(lambda _: next(ticks)))


def test_bisection_comes_back_to_levels_that_were_all_cut_short(begun, monkeypatch):
    run = begun()
    first_bound(run)
    slow_down(monkeypatch)
    list(root.Root(run, Parts()).bisect())
    assert OPTIMUM <= run.network.amount(run.bound) < 1.1 * OPTIMUM


def test_a_bound_alone_takes_the_same_steps_on_a_slow_machine(begun, monkeypatch):
    quick, slow = begun(), begun()
    route_lp.tighten(quick)
    slow_down(monkeypatch)
    route_lp.tighten(slow)
    assert [point.bound for point in slow.trace] == [point.bound for point in quick.trace]
    assert slow.statistics["lp_rounds"] == quick.statistics["lp_rounds"]
