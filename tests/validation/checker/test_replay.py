"""No damage to a certificate makes the checker confirm a false bound, and no nonsense makes it crash."""

import contextlib
import copy
import random
from dataclasses import replace

import pytest

import defloc
from cases import binding_case, line
from defloc_exact.routes.samples import bare_tree
from defloc_validation import verify

# On the line r - a - b - c with alpha 13, reaching b costs 5, and 14 with both a and b built. Money buys only one.
BY_HAND = {
    "version": 2,
    "bound": 4,
    "routes": [["r", "a", "b"]],
    "legs": [],
    "rows": [["choice", ["a"]], ["count", 0]],
    "tree": [["branch", 0], ["leaf", [1], [1], []], ["leaf", [1], [1], []]],
}


def check(instance, certificate):
    bound = certificate["bound"] if type(certificate.get("bound")) in (int, float) else 4
    return verify(instance, defloc.Bounds(bound, [], False, certificate), time_limit=0)


def test_a_certificate_worked_by_hand():
    assert check(line(alpha=13), BY_HAND).certified == 4
    richer = line(alpha=13, budgets=[defloc.Budget("money", 7, [0, 4, 3, 6])])
    assert check(richer, BY_HAND).fault == "tree[2] has multipliers that do not close its branch"


@pytest.mark.parametrize(("alpha", "limit", "holds"), [(7, 1, True), (5, 1, True), (7, 2, False), (4, 1, False)])
def test_a_bundle_s_betas_are_lowered_to_its_right_hand_side_and_no_further(alpha, limit, holds):
    """Two ways to the core cost 2 and 5. With alpha 7 the row is 6 a + 5 b >= 11, in halves, where b would have 11."""
    edges = [("r", "a", 1), ("a", "c", 1), ("r", "b", 1), ("b", "c", 4)]
    budgets = [defloc.Budget("count", limit, 1)]
    instance = line(edges=edges, alpha=alpha, beta=100, forbidden=["c"], budgets=budgets)
    certificate = {"version": 4, "bound": 0, "routes": [], "legs": [[["r", "a", "c"], ["r", "b", "c"]]]}
    certificate |= {"rows": [["bundle", [0]]], "tree": [["leaf", [0], [2 * (alpha - 2) + 1], [6]]]}
    assert (defloc.solve(instance, "enumerate").value == 0) == holds
    assert (check(instance, certificate).certified == 0) == holds


@pytest.mark.parametrize(("limit", "holds"), [(0.5, True), (1, False)])
def test_a_strong_candidate_on_a_bundle_s_last_node_keeps_its_half(limit, holds):
    """The gate alone stops the invader, so only a budget too small for it allows the bound 0."""
    gate, budgets = defloc.Candidate("gate", 100, [1], node="c"), [defloc.Budget("count", limit, 0.25)]
    instance = line(alpha=12, beta=0, candidates=[gate], budgets=budgets)
    path = ["r", "a", "b", "gate", "c"]
    certificate = {"version": 4, "bound": 0, "routes": [], "legs": [[path]], "rows": [["bundle", [0]]]}
    assert (check(instance, certificate | {"tree": [["leaf", [0], [1], []]]}).certified == 0) == holds


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"tree": BY_HAND["tree"][:2]}, "ends before its branches cover"),
        ({"tree": []}, "ends before its branches cover"),
        ({"tree": BY_HAND["tree"] * 2}, "tree[3] comes after the end"),
        ({"tree": BY_HAND["tree"][1:2]}, "do not close"),
        ({"tree": [["branch", 1]]}, "neither a branch on a choice"),
        ({"tree": [["branch", 0], ["leaf", [0], [1], []]]}, "uses a choice outside"),
        ({"tree": [["branch", 0]] * 20_000}, "more than 10,000 branchings deep"),
        ({"tree": [["leaf", [1], [0.5], []]]}, "where a whole number"),
        ({"tree": [["leaf", [-1], [1], []]]}, "where a whole number"),
        ({"tree": {}}, "must be a list"),
        ({"rows": [["choice", ["r"]]]}, "not a usable site"),
        ({"rows": [["choice", ["a"]], ["cut", [0], [], 1]]}, "rests on a choice"),
        ({"rows": [["count", 0], ["cut", [1], [], 1]]}, "rows[1] has 1 where"),
        ({"rows": [["count", 0], ["cut", [0], [], 0]]}, "rows[1] has 0 where"),
        ({"rows": [["count", 0], ["cut", [0], [["a", -1]], 1]]}, "rows[1] has -1 where"),
        ({"rows": [["count", 0], *(["cut", [n, n], [], 1] for n in range(100))]}, "rows[61] has"),
        ({"rows": [["guess", 0]]}, "is not a count"),
        ({"legs": [[["r", "a"], ["r", "a", "b"]]]}, "do not share their two ends"),
        ({"bound": 0}, "does not end within"),
    ],
)
def test_a_malformed_certificate_is_refused_with_its_cause(changes, fault):
    assert fault in check(line(alpha=13), BY_HAND | changes).fault


def test_a_site_built_twice_is_paid_for_once():
    """If it were paid for twice, b would seem unaffordable."""
    leaf = ["leaf", [1], [1], []]
    tree = [["branch", 0], leaf, ["branch", 0], leaf, leaf]
    richer = line(alpha=13, budgets=[defloc.Budget("money", 7, [0, 4, 3, 6])])
    assert not check(richer, BY_HAND | {"tree": tree})


def test_a_file_nested_too_deeply_is_refused(cli):
    line().write("case.json")
    with open("deep.json", "w") as file:  # noqa: PTH123
        file.write('{"certificate": ' + "[" * 10**5 + "]" * 10**5 + "}")
    outcome = cli("verify", "case.json", "deep.json")
    assert (outcome.code, "levels of nesting" in outcome.err) == (2, True)


def lists_in(part):
    if isinstance(part, list):
        yield part
        for each in part:
            yield from lists_in(each)


def damage(certificate, instance, chance):
    """Change one thing, in a way that might hide that the certificate is for another bound or budget."""
    tree, rows = certificate["tree"], certificate["rows"]
    at, way = chance.randrange(len(tree)), chance.randrange(8)
    cuts, counts = ([row for row in rows if row[0] == kind] for kind in ("cut", "count"))
    if way == 0:
        del tree[at : at + chance.choice([1, 2])]
    elif way == 1:  # the two sides of a branching, and so a fixing, change places
        tree[at : at + 2] = tree[at : at + 2][::-1]
    elif way == 2 and cuts:  # a right-hand side is raised
        cut = chance.choice(cuts)
        cut[1:] = chance.choice([[cut[1] * 2, cut[2], cut[3]], [cut[1], [], cut[3]], [cut[1], cut[2], cut[3] + 1]])
    elif way == 3 and certificate["routes"]:  # a route takes a short cut, or leaves the network
        route = chance.choice(certificate["routes"])
        place = chance.randrange(len(route))
        route[place : place + 1] = chance.choice([[], [chance.choice(instance.nodes)]])
    elif way == 4 and counts:
        chance.choice(counts)[0] = "delay"
    elif way == 5 and tree[at][0] == "leaf":
        tree[at][3] = [price // 2 for price in tree[at][3]]
    elif target := chance.choice([*lists_in([tree, rows, certificate["routes"]])]):
        junk = [0, 1, 2, 10**6, -1, 2**70, 0.5, None, True, "x", [], [[]], {}]
        target[chance.randrange(len(target))] = chance.choice(junk)


@pytest.mark.parametrize("seed", [seed for seed in range(12) if seed != 5])
def test_no_damage_confirms_a_false_bound(seed):
    """The bound is made false first, by lowering it or by enlarging the budgets. `cpsat` says that it is."""
    chance, instance = random.Random(seed), binding_case(seed)
    result = defloc.solve(instance, bare_tree, seed=seed // 2)
    assert verify(instance, result).certified == result.value
    richer = instance.replace(budgets=[replace(each, limit=2 * each.limit) for each in instance.budgets])
    false = [(instance, result.value - 0.1)] * (result.value > 0)
    if defloc.solve(richer, "cpsat").value > result.value:
        false.append((richer, result.value))
    assert false
    for case, bound in false:
        for rounds in [0, *[1, 2, 4] * 10]:
            certificate = copy.deepcopy(result.certificate) | {"bound": bound}
            for _ in range(rounds):
                if all(isinstance(step, list) and len(step) in (2, 4) for step in certificate["tree"] or [0]):
                    with contextlib.suppress(TypeError, IndexError, KeyError, ValueError):  # earlier junk is in the way
                        damage(certificate, case, chance)
            verdict = check(case, certificate)
            assert not verdict.confirmed
            assert verdict.certified is None
