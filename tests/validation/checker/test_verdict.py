import ast
import copy
import gzip
import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import defloc
import defloc_validation
from cases import binding_case, hard_case, line, tiny_cases
from defloc_exact.routes.samples import bare_tree
from defloc_validation import verify


@pytest.fixture(scope="module")
def by_multipliers():
    instance = defloc.generate("grid", rows=6, facilities=4, beta=60, seed=1)
    result = defloc.solve(instance, "cuts")
    assert len(result.certificate["rows"]) > 1
    return instance, result


@pytest.mark.parametrize("method", ["auto", "cuts", "cpsat", "enumerate"])
def test_true_results_are_confirmed(method):
    instances = [instance for instance, _ in tiny_cases()] + [
        binding_case(seed) for seed in range(8) if method != "enumerate"
    ]
    for instance in instances:
        result = defloc.solve(instance, method)
        assert verify(instance, defloc.Result.from_dict(json.loads(json.dumps(result.to_dict())))).fault is None
        assert (result.certificate is not None) == (method in ("auto", "cuts"))


@pytest.mark.parametrize(
    "case", ["paper", "paper-tight", "anaheim", "grid20-count", "grid20-knapsack", "chicago-sketch"]
)
def test_the_small_optima_are_confirmed(case, shared):
    instance = defloc.read(shared / f"cases/{case}.json")
    result = defloc.solve(instance)
    assert result.status == "optimal"
    assert verify(instance, result).fault is None


def test_it_says_how_it_confirmed_the_bound(by_multipliers):
    instance, result = by_multipliers
    routes_only = {"bound": result.bound, "routes": result.certificate["routes"], "multipliers": None}
    assert "exact integers" in verify(instance, result).steps[-1]
    assert "CP-SAT, from those routes" in verify(instance, replace(result, certificate=routes_only)).steps[-1]
    assert "HiGHS, from no certificate" in verify(instance, defloc.solve(instance, "cpsat")).steps[-1]
    assert "every site built" in verify(instance, defloc.solve(instance, "random", iterations=1)).steps[-1]


def test_a_bound_from_bundles_is_confirmed():
    instance = defloc.generate("grid", rows=14, columns=40, budgets=2, facilities=12, beta=120)
    bounds = defloc.bound(instance)
    assert verify(instance, bounds).fault is None
    damaged = copy.deepcopy(bounds.certificate)
    index, (_, legs) = next(pair for pair in enumerate(damaged["rows"]) if pair[1][0] == "bundle")
    del legs[-1]
    assert f"rows[{index}]" in verify(instance, replace(bounds, certificate=damaged)).fault


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (lambda r: r.update(value=r["value"] + 1, bound=r["bound"] + 1), "the placement's value is"),
        (lambda r: r["placement"].clear(), "the placement's value is"),
        (lambda r: r["placement"].append(min({*range(1, 9)} - {*r["placement"]})), "breaks a budget"),
        (lambda r: r["placement"].append(0), "not a site"),
        (lambda r: r["route"].pop(), "does not lead"),
        (lambda r: r["route"].insert(1, 37), "where there is no edge"),
        (lambda r: r.update(bound=r["bound"] - 1), "disagree"),
        (lambda r: r.update(bound=2 * r["bound"], status="feasible", gap=0.5), "stopped as proved"),
        (lambda r: r["trace"][0].update(value=r["value"] + 1), "the trace has a value above"),
        (lambda r: r["trace"][0].update(bound=0), "the bound is false"),
        (lambda r: r.update(gap=0.5), "the gap"),
        (lambda r: r.update(fingerprint="0"), "another instance"),
        (lambda r: r["certificate"]["routes"][0].pop(0), "does not start at a source"),
        # A route may run past the bound, and so stay valid without its last node alone.
        (lambda r: r["certificate"]["routes"][0].__delitem__(slice(2, None)), "does not end within"),
        (lambda r: r["certificate"]["routes"][0].append([]), "not a list of the instance's nodes"),
        (lambda r: r["certificate"]["routes"].pop(), "where a whole number from 0"),
        (lambda r: r["certificate"]["tree"][-1][3].__setitem__(0, 10**9), "do not close"),
        (lambda r: r["certificate"]["tree"][-1][3].__setitem__(0, -1), "where a whole number from 0"),
        (lambda r: r["certificate"].update(version=3), "another kind of instance"),
        (lambda r: r["certificate"].update(version=5), "upgrade defloc"),
    ],
)
def test_a_changed_result_is_refused(by_multipliers, change, fault):
    instance, result = by_multipliers
    document = copy.deepcopy(result.to_dict())
    change(document)
    verdict = verify(instance, defloc.Result.from_dict(document))
    assert not verdict
    assert fault in verdict.fault


@pytest.mark.parametrize("method", ["cpsat", "other"])
def test_a_false_optimum_is_refuted_by_a_better_placement(method):
    for instance, optimum in tiny_cases():
        nothing = defloc.solve(instance, lambda _: [])
        verdict = verify(instance, replace(nothing, method=method, bound=nothing.value, status="optimal", gap=0))
        assert verdict.confirmed == (nothing.value == float(optimum))
        assert verdict.confirmed or "the bound is false" in verdict.fault


def test_running_out_of_time_confirms_no_bound():
    nothing = defloc.solve(hard_case(), lambda _: [])
    verdict = verify(hard_case(), replace(nothing, bound=nothing.bound // 2), time_limit=0.2)
    assert (verdict.value_confirmed, verdict.bound_confirmed) == (True, False)


def test_the_command_exits_0_only_when_all_is_confirmed(cli):
    line().write("case.json")
    line(alpha=8).write("other.json")
    cli("solve", "case.json", "-o", "result.json")
    assert cli("verify", "case.json", "result.json").code == 0
    assert cli("verify", "other.json", "result.json").code == 1
    assert cli("verify", "case.json", "case.json").code == 2
    assert "give the instance too" in cli("verify", "result.json").err


def test_the_command_takes_gzipped_results_bounds_runs_and_studies(cli, monkeypatch):
    monkeypatch.setattr("defloc_validation.study.report.page.charts", lambda _: [])
    line(alpha=13).write("case.json")
    line(alpha=8).write("other.json")
    cli("solve", "case.json", "-o", "result.json.gz")
    assert json.loads(gzip.decompress(Path("result.json.gz").read_bytes()))["value"] == 4
    Path("bound.json").write_text(cli("bound", "case.json", "--json").out)
    Path("study.toml").write_text(
        'instances = ["case.json", "other.json"]\nmethods = ["cuts"]\nseeds = [0]\ntime_limit = 30'
    )
    assert cli("study", "study.toml", "--out", "study", "--processes", 1).code == 0
    run = next(Path("study/runs").glob("*.json"))
    for arguments in (("case.json", "result.json.gz"), ("case.json", "bound.json"), (run,)):
        assert "exact integers" in cli("verify", *arguments).out
    assert cli("verify", "other.json", "bound.json").code == 1
    assert cli("verify", "study").out.endswith("2 of 2 runs confirmed\n")
    assert cli("verify", "case.json", "study").out.endswith("1 of 1 runs confirmed\n")

    document = json.loads(run.read_text())
    document["result"]["certificate"]["tree"].clear()
    run.write_text(json.dumps(document))
    outcome = cli("verify", "study", "--json")
    assert outcome.code == 1
    assert sorted(each["confirmed"] for each in json.loads(outcome.out)["runs"]) == [False, True]


def test_the_certificate_can_be_left_out(cli):
    line(alpha=13).write("case.json")
    result = json.loads(cli("solve", "case.json", "--no-certificate", "--json").out)
    assert (result["bound"], result["certificate"], result["version"]) == (4, None, 1)


def test_a_certificate_is_confirmed_with_no_solver_installed(tmp_path):
    instance = defloc.generate("grid", rows=14, budgets=3, spread=0.5, seed=1)
    instance.write(tmp_path / "case.json")
    defloc.solve(instance, bare_tree).write(tmp_path / "result.json")
    program = "import sys; sys.modules.update(ortools=None, highspy=None, pulp=None); import defloc.__main__"
    done = subprocess.run(
        [sys.executable, "-c", program, "verify", "case.json", "result.json"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert (done.returncode, "leaves" in done.stdout) == (0, True)


def test_the_checker_imports_nothing_of_the_solvers():
    for file in (Path(defloc_validation.__file__).parent / "checker").glob("*.py"):
        tree = ast.parse(file.read_text())
        tree.body = [node for node in tree.body if not ast.unparse(node).startswith("if TYPE_CHECKING")]
        modules = [node.module for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)]
        modules += [name.name for node in ast.walk(tree) if isinstance(node, ast.Import) for name in node.names]
        assert all(name.startswith("defloc_validation.checker") for name in modules if name.startswith("defloc"))
