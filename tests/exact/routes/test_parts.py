"""The option `without`."""

import tomllib
from dataclasses import fields
from functools import cache
from itertools import chain
from pathlib import Path

import pytest

import defloc
from cases import Model, binding_case, exact, wider_case
from defloc.engine.supervision import begin
from defloc_exact.routes import prover, root
from defloc_exact.routes.lp import relaxation
from defloc_exact.routes.methods import first_bound
from defloc_exact.routes.parts import Parts
from defloc_validation import verify

NAMES = [each.name for each in fields(Parts)]
ROOT = Path(__file__).parents[3]


@cache
def solved_cases():
    """With optima by CP-SAT and by brute force."""
    models = [Model(wider_case(seed)) for seed in range(6)]
    by_cpsat = [(case, exact(defloc.solve(case, "cpsat").value)) for case in map(binding_case, (1, 0))]
    return by_cpsat + [(model.instance, max(map(model.value, model.placements()))) for model in models]


@pytest.mark.parametrize("without", [*NAMES, ",".join(sorted(set(NAMES) - {"lns", "delay_rows"}))])
def test_the_answer_is_as_exact_without_any_part(without):
    for instance, optimum in solved_cases()[without == "delay_rows" :]:  # Without them the first takes many seconds.
        result = defloc.solve(instance, without=without)
        assert exact(result.value) == exact(verify(instance, result).certified) == optimum


def sums(row):
    return row[0] == "cut" and row[3] == 2 and len(row[1]) > 1


SIGNS = {
    "delay_rows": lambda row: row[0] == "delay",
    "rounded_rows": lambda row: row[0] == "cut" and row[3] > 2,
    "zero_half_cuts": sums,
    "bundles": lambda row: row[0] == "bundle",
    "group_branching": lambda row: row[0] == "choice" and len(row[1]) > 1,
}


@pytest.mark.parametrize("part", SIGNS)
def test_a_part_that_is_off_leaves_no_trace_in_the_proof(part, monkeypatch):
    monkeypatch.setattr(root, "_BUNDLE_SECONDS", 0)  # Every root gets bundles, however quick the machine is.
    instances = [defloc.generate("grid", rows=12, budgets=3, spread=0.5, seed=seed) for seed in range(8)]

    def used(instance, without):
        certificate = defloc.solve(instance, "cuts", without=without).certificate
        # Where a branch is closed by exact arithmetic, its leaf has the invader's route alone, and no LP's row.
        exact_rows = {step[1][0] for step in certificate["tree"] if step[0] == "leaf" and step[2:] == [[1], []]}
        return any(SIGNS[part](row) for index, row in enumerate(certificate["rows"]) if index not in exact_rows)

    assert not used(next(instance for instance in instances if used(instance, ())), [part])


def test_without_dual_ascent_an_lp_that_is_too_wide_gives_no_bound(monkeypatch):
    monkeypatch.setattr(relaxation, "WIDEST", 2)
    instance = defloc.generate("grid", rows=14, budgets=2)
    first = defloc.solve(instance, time_limit=0).bound

    def stop_at_a_bound(point):
        if point.bound < 0.8 * first:
            raise KeyboardInterrupt

    whole = defloc.solve(instance, "cuts", progress=stop_at_a_bound)
    assert whole.bound < defloc.solve(instance, "cuts", time_limit=whole.seconds + 0.2, without="dual_ascent").bound


@pytest.mark.parametrize(
    ("method", "without", "message"),
    [
        ("auto", "bundle", "unknown part 'bundle'.*bundles"),
        ("cover-tabu", "bundles", "unknown part 'bundles'"),
        ("auto", 3, "must name parts"),
        ("cuts", ["lns", None], "must name parts"),
        ("auto", "lns, row_weighting", "no search"),
    ],
)
def test_a_wrong_name_is_refused(method, without, message):
    with pytest.raises(defloc.InputError, match=message):
        defloc.solve(binding_case(0), method, without=without)


def test_the_command_takes_several_parts_and_records_them(cli):
    assert cli("solve", "example:valley", "--option", "without=bundles,lns", "-o", "result.json").code == 0
    assert defloc.read_result("result.json").settings["without"] == "bundles,lns"


def test_every_part_is_measured_and_explained():
    studies = [tomllib.loads(file.read_text()) for file in (ROOT / "benchmarks/ablation").glob("*.toml")]
    assert {part for study in studies for part in study["variants"][0]["without"]} == set(NAMES)
    assert all(f"| `{name}` |" in (ROOT / "docs/benchmarks.md").read_text(encoding="utf-8") for name in NAMES)


def test_a_probe_that_is_dropped_proves_nothing_and_the_passes_go_on(monkeypatch):
    monkeypatch.setattr(prover, "_SAMPLE", 0)
    instance = binding_case(0)
    run = begin(instance, None, 0, 1, ())
    first_bound(run)
    proving, bound = prover.Prover(run, Parts()), run.bound
    proving._steps = chain(proving._last_root.solve_at_value(), proving._probe(lambda: -1))
    while proving.advance():
        pass
    tree = proving._tree
    assert (tree.level, tree.at_work, tree.proof, run.bound) == (run.value, False, None, bound)
    proving._steps = proving._plan()
    while not run.proved:
        proving.advance()
    assert run.network.amount(run.bound) == defloc.solve(instance, "cpsat").value
