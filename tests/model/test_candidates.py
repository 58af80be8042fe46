"""Facilities on edges, kinds on a node, and the objective `delay`."""

import json

import pytest

import defloc
from cases import line, line_document
from defloc import Budget, Candidate, InputError
from defloc_validation import verify

TOWER = {"name": "tower", "node": "a", "beta": 9, "cost": [7]}
BRIDGE = {"name": "bridge", "edges": [2], "beta": 8, "cost": [3]}


def roadblocks(**changes):
    money = [Budget("money", 7, [0, 4, 3, 6])]
    return line(**{"objective": "delay", "alpha": None, "budgets": money, "candidates": [TOWER, BRIDGE], **changes})


def test_the_values_by_hand():
    """The line is 9 long. Passing a, b, the tower or the bridge adds 6, 6, 9 or 8, and ending at c adds 3."""
    plans = {(): 9, ("tower",): 18, ("c",): 12, ("a", "bridge"): 23}
    assert {plan: defloc.evaluate(roadblocks(), plan).value for plan in plans} == plans
    assert not defloc.evaluate(roadblocks(budgets=[Budget("money", 99)]), ["a", "tower"]).feasible
    stopping = roadblocks(objective="standoff", alpha=6.5)  # Arriving at the tower costs 2 + 4.5.
    assert (defloc.evaluate(stopping, ["tower"]).value, defloc.evaluate(stopping, ["tower"]).costs) == (7, [0, 6.5])
    assert defloc.evaluate(stopping.replace(alpha=6.4), ["tower"]).value == 9


def test_only_what_uses_something_new_is_version_2(tmp_path):
    assert line(candidates=[], objective="standoff").to_dict()["version"] == 1
    roadblocks().write(tmp_path / "case.json")
    assert defloc.read(tmp_path / "case.json") == roadblocks()
    assert {"version": 2, "candidates": [TOWER, BRIDGE]}.items() <= roadblocks().to_dict().items()
    changes = [{}, {"objective": "standoff", "alpha": 9}, {"candidates": [TOWER, BRIDGE | {"edges": [1]}]}]
    assert len({roadblocks(**each).fingerprint for each in changes}) == 3


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"candidates": [BRIDGE | {"edges": [3]}]}, "candidates[0]: unknown edge 3"),
        ({"candidates": [BRIDGE | {"edges": [0, 1]}]}, "not the two directions of one street"),
        ({"candidates": [TOWER | {"node": "r"}]}, "is a source"),
        ({"candidates": [TOWER], "existing": ["a"]}, "existing facility"),
        ({"candidates": [TOWER | {"node": "z"}]}, "unknown node 'z'"),
        ({"candidates": [TOWER, TOWER]}, "candidates[1]: an earlier candidate is also named 'tower'"),
        ({"candidates": [TOWER | {"name": "b"}]}, "a node is also named 'b'"),
        ({"candidates": [TOWER | {"cost": [1, 2]}]}, "cost has 2 entries for 1 budgets"),
        ({"candidates": [TOWER | {"cost": [-1]}]}, "cost[0] -1 is negative"),
        ({"candidates": [TOWER | BRIDGE]}, "either the node or the edges"),
        ({"candidates": [7]}, "expected a name"),
        ({"objective": "dealy"}, "did you mean 'delay'"),
    ],
)
def test_bad_input_exits_2_and_names_the_cause(changes, message, cli, tmp_path):
    (tmp_path / "case.json").write_text(json.dumps(line_document(version=2, **changes)))
    outcome = cli("solve", "case.json")
    assert (outcome.code, message in outcome.err) == (2, True)


def test_replace_counts_facilities_and_keeps_the_candidates_costs_in_step():
    one = roadblocks().replace(facilities=1)
    assert [each.cost for each in one.candidates] == [(7, 1), (3, 1)]
    assert defloc.solve(one).placement == ["tower"]
    assert [budget.limit for budget in one.replace(facilities=2).budgets] == [7, 2]
    with pytest.raises(InputError, match="facilities must be a whole number"):
        one.replace(facilities=1.5)


def test_a_budget_over_named_sites_leaves_the_others_free():
    instance = roadblocks()
    apart = [Budget(f"not {site} with the bridge", 1, {site: 1, "bridge": 1}) for site in "ab"]
    result = defloc.solve(instance.replace(budgets=[*instance.budgets, *apart]))
    assert (result.value, result.placement) == (21, ["a", "b"])


def test_evaluate_takes_a_result_or_its_file(cli):
    roadblocks().write("case.json")
    cli("solve", "case.json", "-o", "result.json")
    assert (
        defloc.evaluate(roadblocks(), "result.json").value
        == defloc.evaluate(roadblocks(), defloc.solve(roadblocks())).value
        == 23
    )
    assert json.loads(cli("evaluate", "case.json", "result.json", "--json").out)["value"] == 23


def test_sites_that_share_no_place_are_not_alone_and_a_row_cannot_outrun_the_bound():
    instance = roadblocks(candidates=[Candidate(**TOWER), Candidate(**BRIDGE)])
    result = defloc.solve(instance)
    for row, fault in [(["alone", ["tower", "b"]], "share no place"), (["delay", 0, 23.5], "not within the bound")]:
        certificate = result.certificate | {"rows": [*result.certificate["rows"], row]}
        assert fault in verify(instance, defloc.Bounds(23, [], False, certificate)).fault
