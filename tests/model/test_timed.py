import pytest

import defloc
from cases import exact, line
from defloc import InputError, Instance
from defloc_validation.suite.brute_force import BruteForce
from timed_cases import FIRE, crew, fire, timed_case, timed_cases


@pytest.mark.parametrize(
    ("changes", "site", "saved"),
    [
        ({}, "a", 0),  # too late
        ({}, "b", 20),
        ({}, "c", 0),  # It does not shield its own node.
        ({"ready": 5}, "b", 20),  # just in time
        ({"ready": 5.01}, "b", 0),
        ({"ready": 2}, "a", 25),
        ({"beta": 3}, "b", 0),  # Equality reaches: 9 + 3 = 12.
        ({"charged": "both"}, "c", 20),  # 9 + 5 > 12
        ({"charged": "both", "ready": 10}, "c", 0),  # Its own delay does not make it ready.
    ],
)
def test_a_facility_acts_only_if_it_is_ready_when_the_invader_comes(changes, site, saved):
    response = defloc.evaluate(fire(kinds=crew(**changes)), [f"crew at {site}"])
    assert (response.value, response.lost, response.route) == (saved, 26 - saved, [])


def test_an_early_facility_puts_a_later_one_in_time():
    instance = fire(candidates=[defloc.Candidate("ditch", 2, [0], edges=[0])])
    assert defloc.evaluate(instance, ["ditch"]).value == 0
    assert defloc.evaluate(instance, ["ditch", "crew at a"]).value == 25


@pytest.mark.parametrize(("ready", "cost"), [(2, 17), (2.5, 9)])
def test_on_an_edge_the_cost_of_entering_it_counts(ready, cost):
    instance = line(objective="delay", candidates=[defloc.Candidate("gate", 8, [1], edges=[1], ready=ready)])
    assert defloc.evaluate(instance, ["gate"]).value == cost


def test_every_placement_has_the_value_that_brute_force_gives():
    for instance, model, _ in timed_cases():
        evaluator = defloc.Evaluator(instance)
        for placement in model.placements()[::3]:
            response = defloc.evaluate(instance, placement)
            assert exact(response.value) == exact(evaluator(evaluator.mask(placement))) == model.value(placement)
            assert (
                dict(zip(response.reached, map(exact, response.costs), strict=True)).items()
                <= model.costs(placement).items()
            )


def test_only_a_site_on_the_route_can_help_even_together_with_others():
    helped = 0
    for instance, model, _ in timed_cases():
        evaluator, placements = defloc.Evaluator(instance), model.placements()
        for placement in placements[::7]:
            evaluator(evaluator.mask(placement))
            route = {evaluator.sites[index] for index in evaluator.route}
            assert len(route) == len(evaluator.route)
            better = [other for other in placements if model.value(other) > model.value(placement)]
            assert all(route.difference(placement).intersection(other) for other in better)
            helped += bool(better)
    assert helped > 50


def test_the_plan_says_when_each_is_ready_and_when_the_invader_comes():
    instance = fire(budgets=[defloc.Budget("crews", 3, 0)])
    plan = defloc.evaluate(instance, ["crew at c", "crew at b", "crew at a"]).plan
    assert [(each.kind, each.node, each.ready, each.comes) for each in plan] == [
        ("crew", "a", 4, 2),
        ("crew", "b", 4, 5),
        ("crew", "c", 4, None),
    ]


def test_a_kind_is_offered_wherever_a_facility_could_stand():
    assert fire().sites == ("crew at a", "crew at b", "crew at c")
    assert fire(existing=["b"]).sites == ("crew at a", "crew at c")
    assert fire(kinds=crew(nodes=["r", "c"])).sites == ("crew at c",)


def test_a_file_holds_the_kinds_as_a_table_and_reads_back_the_same():
    document = fire().to_dict()
    assert document == {"format": "defloc-instance", "version": 3, "name": "", "directed": False, **FIRE}
    for seed in range(12):
        instance = timed_case(seed)
        again = Instance.from_dict(instance.to_dict())
        assert (again, again.fingerprint) == (instance, instance.fingerprint)


def test_kinds_that_are_never_late_are_the_same_problem_as_their_candidates():
    listed = line(candidates=[defloc.Candidate(f"tower at {node}", 9, [5], node) for node in "abc"])
    assert line(kinds=[defloc.Kind("tower", 9, [5])]).fingerprint == listed.fingerprint
    assert listed.to_dict()["version"] == 2


@pytest.mark.parametrize("changes", [{"worth": 2}, {"kinds": crew(ready=3)}, {"kinds": crew(charged="both")}])
def test_the_fingerprint_tells_the_new_fields_apart(changes):
    assert fire(**changes).fingerprint != fire().fingerprint


def test_kinds_follow_the_budgets():
    assert fire().replace(facilities=2).kinds[0].cost == (1,)
    apart = fire().replace(budgets=[*FIRE["budgets"], defloc.Budget("not b", 0, {"crew at b": 1})])
    assert Instance.from_dict(apart.to_dict()).fingerprint == apart.fingerprint
    assert defloc.solve(apart).value == BruteForce(apart).optimum() == 0


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"worth": [0, 1, -5, 20]}, r"worth\[2\] \(node 'b'\): -5 is negative"),
        ({"worth": [1, 2]}, "worth has 2 entries for 4 nodes"),
        ({"kinds": crew(ready=-1)}, r"kinds\[0\]: ready -1 is negative"),
        ({"kinds": crew(nodes=["x"])}, r"kinds\[0\]: nodes\[0\]: unknown node 'x'"),
        ({"kinds": crew(charged="arriving")}, "charged must be 'both' or 'leaving'"),
        ({"kinds": crew(cost=[])}, "cost has 0 entries for 1 budgets"),
        ({"kinds": crew(redy=1)}, "did you mean 'ready'"),
        ({"kinds": crew() * 2}, r"kinds\[1\]: a node or an earlier site is also named 'crew at a'"),
        ({"candidates": [defloc.Candidate("gate", 1, [1], edges=[0], charged="leaving")]}, "on a node"),
        ({"candidates": [defloc.Candidate("gate", 1, [1], "a", ready=-2)]}, "ready -2 is negative"),
        ({"objective": "standoff"}, "'cores' is missing"),
    ],
)
def test_bad_fields_are_named(changes, message):
    with pytest.raises(InputError, match=message):
        fire(**changes)
