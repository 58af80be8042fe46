import networkx as nx
import pytest

import defloc
from cases import plain_graph, tiny_cases


@pytest.mark.parametrize("family", ["paper", "grid", "roads", "fire", "tiny"])
def test_the_seed_determines_the_instance(family):
    assert defloc.generate(family, seed=1) == defloc.generate(family, seed=1)
    assert defloc.generate(family, seed=1).edges != defloc.generate(family, seed=2).edges


def test_the_papers_family_has_the_figures_of_section_4():
    instance = defloc.generate("paper")
    assert (len(instance.sites), instance.alpha, instance.beta, len(instance.budgets)) == (200, 200, 50, 50)
    assert sum(0 not in edge[:2] for edge in instance.edges) == 1970
    assert len({edge[:2] for edge in instance.edges}) == 1970 + 20
    assert all(1 <= length <= 1000 for *_, length in instance.edges)
    assert all(0.0999 <= budget.limit / sum(budget.cost) <= 0.2 for budget in instance.budgets)


@pytest.mark.parametrize(("family", "size"), [("grid", {"rows": 5, "columns": 7}), ("roads", {"nodes": 37})])
def test_an_undefended_core_falls(family, size):
    instance = defloc.generate(family, **size)
    assert len(instance.nodes) == 37
    assert nx.is_strongly_connected(plain_graph(instance))
    assert defloc.evaluate(instance).value == 0


def test_tiny_cases_cover_the_extensions_and_mostly_have_something_to_decide():
    instances = [instance for instance, _ in tiny_cases()]
    features = [
        (each.directed, each.forbidden, each.existing, each.sources[1:], each.cores[1:], each.budgets[1:])
        for each in instances
    ]
    assert all(any(column) for column in zip(*features, strict=True))
    assert sum(float(optimum) > defloc.evaluate(each).value for each, optimum in tiny_cases()) > len(instances) / 2


@pytest.mark.parametrize(
    ("parameters", "message"),
    [({"node": 5}, "did you mean 'nodes'"), ({"nodes": 5, "edges": 11}, "edges must be at most 10")],
)
def test_bad_parameters(parameters, message):
    with pytest.raises(defloc.InputError, match=message):
        defloc.generate("paper", **parameters)


@pytest.mark.parametrize(("family", "size"), [("grid", {"rows": 20}), ("roads", {})])
def test_a_spread_changes_only_beta_and_stays_within_its_share(family, size):
    plain, varied = (defloc.generate(family, **size, budgets=2, beta=100, spread=spread) for spread in (0, 0.3))
    assert varied.replace(beta=100).fingerprint == plain.fingerprint
    assert (min(varied.beta), max(varied.beta)) == (70, 130)


def test_a_fire_has_eight_neighbours_and_runs_with_the_wind():
    fire = defloc.generate("fire", rows=12, columns=20)
    time = {(tail, head): length for tail, head, length in fire.edges}
    assert len(time) == 2 * (12 * 19 + 11 * 20 + 2 * 11 * 19)
    assert {head for tail, head in time if tail == 45} == {24, 25, 26, 44, 46, 64, 65, 66}
    assert all(time[cell, cell + 1] < time[cell + 1, cell] for cell in range(19))
    assert defloc.evaluate(fire).value == 0
    calm = defloc.generate("fire", rows=12, wind=0)
    assert {(head, tail, length) for tail, head, length in calm.edges} == set(calm.edges)


@pytest.mark.parametrize(
    ("family", "parameters", "fingerprint"),
    [
        ("paper", {}, "2046f6f1f27c"),
        ("grid", {"seed": 3}, "791043bf04c8"),
        ("grid", {"budgets": 3}, "cb1ba1f043f3"),
        ("roads", {"budgets": 2}, "ed088a579c62"),
        ("tiny", {"seed": 5}, "9e3b8dd4d35d"),
    ],
)
def test_released_seeds_draw_the_same_instances(family, parameters, fingerprint):
    assert defloc.generate(family, **parameters).fingerprint.startswith(fingerprint)
