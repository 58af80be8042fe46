from itertools import islice

import pytest

import defloc
from defloc.instance import network_of
from defloc_exact.routes import root
from defloc_exact.routes.certificates.writing import lazy_certificate
from defloc_exact.routes.lp import dual_ascent, relaxation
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


@pytest.mark.parametrize(("rows", "seed"), [(24, 1), (30, 0)])
def test_it_reaches_the_very_bound_of_the_simplex_method(rows, seed):
    """Polishing with only the rows in hand falls short on these."""
    instance = defloc.generate("grid", rows=rows, budgets=2, seed=seed)
    network, bound = network_of(instance), defloc.bound(instance).steps[1].bound
    ascent = DualAscent(network, Budgets.of(network), Parts())
    list(ascent.solve(bound * network.ticks, 1000, False))
    certificate = lazy_certificate(network, ascent.leaf)()
    assert verify(instance, defloc.Bounds(bound, [], False, certificate)).certified == bound


@pytest.mark.parametrize("bundles", [False, True])
def test_rows_added_while_polishing_rule_out_no_level_that_can_be_beaten(bundles, monkeypatch):
    """Polishing starts at any load, and so while the rows in hand still miss many sites."""
    monkeypatch.setattr(dual_ascent, "SURE_LOAD", 0)
    instance = defloc.generate("grid", rows=24, budgets=2, seed=1)
    network, reached = network_of(instance), defloc.solve(instance, "cover-tabu", iterations=5000).value
    ascent = DualAscent(network, Budgets.of(network), Parts())
    assert len(list(islice(ascent.solve(network.floor(reached * network.ticks - 1), 1000, bundles), 300))) == 300
    assert ascent.leaf is None


def test_a_level_that_is_late_is_given_up_however_patient_the_ascent_is():
    instance = defloc.generate("grid", rows=24, budgets=2, seed=1)
    network, reached = network_of(instance), defloc.solve(instance, "cover-tabu", iterations=5000).value

    def rounds(late):
        ascent = DualAscent(network, Budgets.of(network), Parts())
        return len(list(islice(ascent.solve(network.floor(reached * network.ticks / 2), 1e9, False, lambda: late), 60)))

    assert rounds(late=True) < rounds(late=False) == 60


def test_once_it_stalls_the_tree_ends_the_proof_however_much_it_gained(monkeypatch):
    instance = defloc.generate("grid", rows=20, budgets=5, seed=1)
    optimum = defloc.solve(instance).value
    for name in "_WIDE_BASIS", "_WIDE_GAIN", "_BUNDLE_SECONDS", "_PRECISION":
        monkeypatch.setattr(root, name, -1)
    result = defloc.solve(instance, "cuts", time_limit=30, without="probing")
    assert (result.status, result.value) == ("optimal", optimum)


def test_it_takes_over_an_lp_too_wide_for_the_simplex_method(monkeypatch):
    instance = defloc.generate("grid", rows=14, budgets=2)
    narrow = defloc.bound(instance)
    monkeypatch.setattr(relaxation, "WIDEST", 8)
    wide = defloc.bound(instance)
    assert defloc.solve(instance, "cover-tabu", iterations=5000).value <= wide.bound < 1.2 * narrow.bound
    assert verify(instance, wide).certified == wide.bound
