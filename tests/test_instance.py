import pickle

import pytest

import defloc
from cases import LINE, line, line_document
from defloc import Budget, InputError, Instance


def test_fields_read_back_as_given():
    instance = line(forbidden=["c"], existing=["b"], beta=[0, 1.5, 2, 3], positions=[[0, 0], [1, 0], [2, 0], [3, -1]])
    assert instance.edges == (("r", "a", 2), ("a", "b", 3), ("b", "c", 4))
    assert instance.beta == (0, 1.5, 2, 3)
    assert instance.budgets == (Budget("money", 5, (0, 4, 3, 6)),)
    assert instance.sites == ("a",)
    assert instance.positions[3] == (3, -1)


def test_it_is_immutable_and_keeps_no_reference_to_its_input():
    edges = [list(edge) for edge in LINE["edges"]]
    instance = line(edges=edges)
    edges[0][2] = 99
    assert instance.edges[0][2] == 2
    with pytest.raises(AttributeError, match="immutable"):
        instance.alpha = 1
    assert (instance.replace(alpha=1).alpha, instance.alpha) == (1, 9)


@pytest.mark.parametrize("seed", range(20))
def test_files_and_pickles_round_trip(seed, tmp_path):
    instance = defloc.generate("tiny", seed=seed)
    instance.write(tmp_path / "case.json")
    for copy in (defloc.read(tmp_path / "case.json"), pickle.loads(pickle.dumps(instance))):
        assert copy == instance
        assert copy.fingerprint == instance.fingerprint


def test_the_fingerprint_follows_the_problem_and_not_its_name():
    assert line(name="x").fingerprint == line().fingerprint
    changes = [{}, {"alpha": 8}, {"beta": 5}, {"forbidden": ["a"]}, {"existing": ["a"]}, {"directed": True}]
    assert len({line(**change).fingerprint for change in changes}) == len(changes)


def test_the_labels_1_and_text_1_are_different_nodes():
    instance = line(nodes=["r", 1, "1", "c"], edges=[("r", 1, 2), (1, "1", 3), ("1", "c", 4)])
    assert [defloc.evaluate(instance, [site]).value for site in (1, "1")] == [7, 4]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"sources": ["rr"]}, r"sources\[0\]: unknown node 'rr'; did you mean 'r'"),
        ({"sources": "r"}, "sources must be a list"),
        ({"cores": []}, "cores is empty"),
        ({"nodes": ["r", "a", "a", "c"]}, "'a' is listed more than once"),
        ({"nodes": ["r", "a", 1.0, "c"]}, "string or an integer, not 1.0"),
        ({"edges": [["r", "c", 1], ["r", "x", 1]]}, r"edges\[1\]: unknown node 'x'"),
        ({"edges": [["r", "c", -1]]}, r"edges\[0\] \('r' to 'c'\): the length -1 is negative"),
        ({"edges": [["r", "c", "2"]]}, "the length '2' is not a number"),
        ({"edges": [["r", "c", float("nan")]]}, "is not a number"),
        ({"edges": [["r", "c", True]]}, "is not a number"),
        ({"edges": [["r", "c", 10**400]]}, "is too large"),
        ({"edges": [["r", "c", 10**14], ["r", "a", 0.01]]}, "too large for exact arithmetic"),
        ({"edges": [["r", "a", 9 * 10**14], ["a", "c", 9 * 10**14]]}, "over 15 digits"),
        ({"edges": [["r", "c"]]}, r"edges\[0\] must be \[from, to, length\]"),
        ({"edges": [["r", "a", 1]]}, "no source has a path to a core"),
        ({"edges": [["c", "r", 1]], "directed": True}, "along the one-way edges"),
        ({"alpha": None}, "the field 'alpha' is missing"),
        ({"beta": [1, 2]}, "beta has 2 entries for 4 nodes"),
        ({"beta": {"r": 1}}, "beta has no value for the node 'a'"),
        ({"budgets": [{"limit": 1, "cost": [1]}]}, r"budgets\[0\]: cost has 1 entries for 4 nodes"),
        ({"budgets": [{"limit": 1, "costs": 1}]}, "unknown field 'costs'; did you mean 'cost'"),
        ({"existing": ["r"]}, "a source cannot hold a facility"),
        ({"directed": "yes"}, "directed must be true or false"),
        ({"positions": [[0, 0]]}, "positions has 1 entries"),
        ({"alhpa": 1}, "unknown field 'alhpa'; did you mean 'alpha'"),
        ({"version": 4, "novelty": 1}, "version 4 is newer"),
        ({"format": "defloc-result"}, "'defloc-instance' is needed"),
    ],
)
def test_bad_input_names_the_place_and_the_cause(changes, message):
    with pytest.raises(InputError, match=message):
        Instance.from_dict(line_document(**changes))
