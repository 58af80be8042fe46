from itertools import islice

import pytest

import defloc
from defloc.instance import network_of
from defloc_exact.routes.certificates.writing import lazy_certificate
from defloc_exact.routes.lp import relaxation
from defloc_exact.routes.lp.dual_ascent import DualAscent
from defloc_exact.routes.lp.farkas import Budgets
from defloc_exact.routes.parts import Parts
from defloc_validation import verify


@pytest.mark.parametrize("spread", [0, 0.5])
def test_it_rules_out_what_the_simplex_method_does_with_room_to_spare_and_nothing_that_can_be_beaten(spread):
    instance = defloc.generate("grid", rows=14, budgets=2, spread=spread)
    network, optimum = network_of(instance), defloc.solve(instance).value
    ascent = DualAscent(network, Budgets.of(network), Parts())
    assert list(islice(ascent.solve(network.floor(optimum * network.ticks - 1), 10, True), 100))
    assert ascent.leaf is None
    list(ascent.solve(int(1.3 * defloc.bound(instance).steps[1].bound * network.ticks), 10, True))
    bound, certificate = network.distance(ascent.leaf.level), lazy_certificate(network, ascent.leaf)()
    assert verify(instance, defloc.Bounds(bound, [], False, certificate)).certified == bound


def test_it_takes_over_an_lp_too_wide_for_the_simplex_method(monkeypatch):
    instance = defloc.generate("grid", rows=14, budgets=2)
    narrow = defloc.bound(instance)
    monkeypatch.setattr(relaxation, "WIDEST", 8)
    wide = defloc.bound(instance)
    assert defloc.solve(instance, "cover-tabu", iterations=5000).value <= wide.bound < 1.2 * narrow.bound
    assert verify(instance, wide).certified == wide.bound
