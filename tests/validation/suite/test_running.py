import dataclasses
import json
import threading
import time
from pathlib import Path

import numpy as np
import pytest

import defloc
from defloc import library
from defloc.kernels.dijkstra import Arcs
from defloc.model.network import Network
from defloc_exact import reference_value
from defloc_exact.routes.rows.row_set import RowSet
from defloc_validation import validate
from defloc_validation.suite import cases, gaps, shrinking
from defloc_validation.suite.cases import families
from defloc_validation.suite.oracles import check_oracles
from defloc_validation.suite.properties import PROPERTIES, check_property

QUICK = {"cases": 2, "runs": 1}


@pytest.fixture(autouse=True)
def short_shrinking(monkeypatch, tmp_path):
    monkeypatch.setattr(shrinking, "_SECONDS", 2)
    monkeypatch.chdir(tmp_path)


def test_the_quick_suite_passes_and_leaves_no_files(cli):
    code, out, _ = cli("validate", "--quick", "--cases", 2, "--json")
    report = json.loads(out)
    assert [check for check in report["checks"] if check["failure"]] == []
    names = " ".join(check["name"] for check in report["checks"])
    assert [part for part in ("oracles", "by enumeration", "tree", "Theorem 1", "gaps of") if part not in names] == []
    assert {row["method"] for row in report["gaps"]} == {"cover-tabu", "tabu", "tabu, sideways", "genetic", "random"}
    assert code == 0
    assert not list(Path().iterdir())


def test_theorem_1_as_misprinted_is_refuted():
    def never_raises_the_value(instance, placement):
        return "raised" if reference_value(instance, placement) > reference_value(instance, placement[1:]) else None

    assert check_property(never_raises_the_value, 300, 0).message == "raised"


def strictly_below_alpha(network, invader):
    return invader._replace(alpha=max(network.alpha - 1, 0))


def full_beta_on_arrival(network, invader):
    arcs = invader.arcs
    charged = Arcs.between(network.size, arcs.tails(), arcs.head, arcs.length + 2 * invader.toll[arcs.head])
    return invader._replace(arcs=charged, toll=np.zeros_like(invader.toll))


@pytest.mark.parametrize("fault", [strictly_below_alpha, full_beta_on_arrival])
def test_a_fault_in_the_evaluator_is_caught(fault, monkeypatch):
    sound = Network.invader
    monkeypatch.setattr(Network, "invader", lambda self, *placement: fault(self, sound(self, *placement)))
    failure = check_property(PROPERTIES["the kernel equals the literal evaluator"], 240, 0)
    assert "evaluates to" in failure.message
    assert len(failure.instance.nodes) <= 4


def test_a_route_row_one_too_strong_is_caught(monkeypatch):
    monkeypatch.setattr(shrinking, "_SECONDS", 0)
    set_origins = RowSet.set_origins

    def too_strong(self, origins):
        self.records["rhs"][len(self) - len(origins) :] += 1
        return set_origins(self, origins)

    monkeypatch.setattr(RowSet, "set_origins", too_strong)
    assert check_oracles([case.instance for _, cases in families(2, 0) for case in cases]) is not None
    assert "bound of" in check_property(PROPERTIES["every bound is at least the optimum"], 240, 0).message


def overspends(instance):
    return instance.sites


def raises_on_long_edges(instance):
    if any(length > 50 for *_, length in instance.edges):
        raise ValueError("too long")
    return defloc.solve(instance)


def never_returns(_):
    while True:
        time.sleep(0.01)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (overspends, "breaks the budget"),
        (raises_on_long_edges, "raised ValueError: too long"),
        (lambda _: [], "the mean gap is"),
        (lambda _: "abc", "no valid placement"),
    ],
)
def test_a_faulty_heuristic_is_reported_with_a_small_instance(function, message, cli):
    validation = validate(function, **QUICK)
    (check,) = validation.checks
    assert not validation
    assert message in check.failure
    assert message in repr(validation)
    assert len(defloc.read(check.saved).nodes) <= 8
    assert cli("solve", check.saved).code == 0


def test_a_heuristic_that_overruns_is_reported_and_ended(monkeypatch):
    monkeypatch.setattr(shrinking, "_SECONDS", 0)
    assert "overran its time limit" in validate(never_returns, time_limit=0.01, out=None, **QUICK).checks[0].failure
    for thread in threading.enumerate():
        if thread.name.startswith("defloc"):
            thread.join(30)
            assert not thread.is_alive()


def test_thresholds_can_be_set_and_an_exact_method_meets_the_strictest():
    assert validate("cuts", min_optimal=1, max_worst_gap=0, **QUICK)
    assert "under the threshold of 100%" in validate("random", iterations=1, min_optimal=1, **QUICK).checks[0].failure


def test_a_module_in_the_current_folder_works_in_validate_and_solve(cli):
    Path("own_heuristic.py").write_text("def nothing(instance):\n    return []\n")
    code, out, _ = cli("validate", "--method", "own_heuristic:nothing", "--quick")
    assert code == 1
    assert "FAILED" in out
    assert cli("solve", "example:valley", "--method", "own_heuristic:nothing").code == 0


def test_a_library_set_is_measured_with_no_solving(cli, monkeypatch):
    for module in (cases, gaps):
        monkeypatch.setattr(module, "optimum", None)
    code, out, _ = cli("validate", "--set", "tiny", "--runs", 1, "--max-evaluations", 500, "--json")
    rows = json.loads(out)["gaps"]
    assert [row["method"] for row in rows] == ["cover-tabu", "tabu", "tabu, sideways", "genetic", "random"]
    assert (code, rows[0]["cases"], rows[0]["at_optimum"]) == (0, len(library.entries("tiny")), 1)
    assert "on library:fire-" in validate(lambda _: [], cases="library:fire", runs=1).checks[0].failure
    assert "give one" in cli("validate", "--set", "tiny", "--cases", 2).err
    assert "cannot limit it" in cli("validate", "--method", "cuts", "--max-evaluations", 5).err


@pytest.mark.parametrize(("shift", "message"), [(-1, "above the library's bound"), (1, "below the library's value")])
def test_a_run_that_contradicts_the_library_fails(shift, message, monkeypatch):
    (true,) = library.entries("grid-6-count")
    false = dataclasses.replace(true, value=true.value + shift, bound=true.bound + shift)
    monkeypatch.setattr(library, "_index", lambda: [false])
    assert message in validate("cuts", cases="library:grid").checks[0].failure


def test_a_function_that_overruns_fails_but_its_offers_are_measured():
    (entry,) = library.entries("grid-6-count")

    def lingers(instance, offer):
        offer(entry.placement)
        never_returns(instance)

    validation = validate(lingers, cases=entry.name, runs=1, time_limit=0.2, out=None)
    assert "overran its time limit" in validation.checks[0].failure
    assert validation.gaps[0].at_optimum == 1


def test_a_function_that_runs_out_of_evaluations_with_no_offer_is_told_so():
    validation = validate(lambda case: [defloc.evaluate(case) for _ in range(3)], max_evaluations=2, out=None, **QUICK)
    assert "used up its evaluations" in validation.checks[0].failure
