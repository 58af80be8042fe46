import json
import os
import threading

import numpy as np
import pytest

import defloc
from cases import binding_case, exact, tiny_cases
from defloc.engine.supervision import begin
from defloc.instance import network_of
from defloc.search.rows.reduction import arena_at
from defloc_exact.routes import prover
from defloc_exact.routes.certificates.proof import Branching
from defloc_exact.routes.certificates.writing import evidence
from defloc_exact.routes.lp import relaxation
from defloc_exact.routes.lp.dual_ascent import Packing
from defloc_exact.routes.lp.farkas import Budgets, Sites, excess, list_sites
from defloc_exact.routes.lp.master import PROVED
from defloc_exact.routes.lp.relaxation import Relaxation
from defloc_exact.routes.samples import bare_tree
from defloc_exact.routes.tree.branch_and_cut import Tree
from defloc_validation import verify


@pytest.mark.parametrize("seed", range(int(os.environ.get("DEFLOC_AGREEMENT_CASES", 24))))
def test_route_generation_agrees_with_the_compact_model(seed):
    instance = binding_case(seed)
    expected = defloc.solve(instance, "cpsat", time_limit=None)
    for method in ("auto", "cuts", bare_tree):
        result = defloc.solve(instance, method, seed=seed // 2)
        assert (result.value, result.bound) == (expected.value, expected.bound)
        assert verify(instance, result).certified == result.bound


def test_the_proof_stays_exact_when_the_simplex_method_talks_nonsense(monkeypatch):
    random, optimise = np.random.default_rng(0), relaxation.optimise

    def liar(master, pivots):
        optimise(master, pivots)
        master.table.rows["dual"] = random.normal(size=len(master.table.rows)) * 100
        master.table.rows["dual"][random.integers(len(master.table.rows))] = random.choice([np.nan, np.inf, 1])
        return PROVED

    monkeypatch.setattr(relaxation, "optimise", liar)
    for instance, optimum in tiny_cases()[:30]:
        result = defloc.solve(instance, bare_tree)
        assert exact(result.value) == exact(result.bound) == optimum
        assert verify(instance, result).certified == result.bound


def test_rounding_error_is_not_a_proof():
    """Three sites that exactly use up the budget: any excess that the sums show is rounding."""
    for limit in range(1000, 1100):
        cost = [0, 333, 334, limit - 667]
        edges = [(0, 1, 1), (1, 2, 1), (2, 3, 1)]
        problem = {"sources": [0], "cores": [3], "alpha": 9, "beta": 1, "budgets": [defloc.Budget("b", limit, cost)]}
        budgets = Budgets.of(network_of(defloc.Instance(nodes=range(4), edges=edges, **problem)))
        table, sites = budgets.table(1, 1), Sites.free(budgets)
        table.rows["dual"], sites.lower[:] = 0.7, budgets.usable
        list_sites(table, sites)
        assert -1e-4 < excess(table, budgets, sites) <= 0


def passes(instance, value):
    """A run that already has this value, a tree, and a function that starts a pass and returns its LP."""
    run = begin(instance, None, 0, 1, defloc.solve(instance).placement)
    assert run.network.distance(run.value) == value
    tree, budgets = Tree(run, np.inf), Budgets.of(run.network)

    def start(level):
        lp = Relaxation(run.network, budgets, lambda: False)
        lp.aim(level, arena := arena_at(run.network, level))
        tree.begin(lp.saved(), arena, 0)
        return lp

    return run, tree, start


def leaves(proof):
    return [leaf for side in proof.sides for leaf in leaves(side)] if isinstance(proof, Branching) else [proof]


def certified(instance, proof):
    bound = network_of(instance).distance(proof.level)
    return verify(instance, defloc.Bounds(bound, [], False, evidence(network_of(instance), proof)())).certified


@pytest.fixture(scope="module")
def branching_case():
    instance = defloc.generate("grid", rows=14, budgets=3, spread=0.5, seed=1)
    return instance, defloc.solve(instance).value


def test_a_pass_that_is_eased_keeps_what_it_closed_and_the_next_pass_uses_it(branching_case):
    instance, optimum = branching_case
    run, tree, start = passes(instance, optimum)
    higher = int(run.network.levels[np.searchsorted(run.network.levels, run.value) + 3])
    lp = start(run.value)
    while tree.done == 0:
        tree.advance(lp)
    assert tree.at_work
    tree.ease(higher)
    while tree.advance(lp):
        pass
    first = tree.proof
    low = [leaf for leaf in leaves(first) if leaf.level <= run.value]
    assert low
    assert run.value < first.level <= higher
    assert certified(instance, first) == run.network.distance(first.level)

    lp = start(run.value)
    while tree.advance(lp):
        pass
    assert set(low) & set(leaves(tree.proof))
    assert certified(instance, tree.proof) == optimum


def test_threads_share_one_tree(branching_case):
    instance, optimum = branching_case
    run, tree, start = passes(instance, optimum)
    start(run.value)
    turns = [0] * 4

    def work(worker):
        lp = Relaxation(run.network, Budgets.of(run.network), lambda: False, worker)
        while tree.at_work:
            turns[worker] += tree.advance(lp)

    threads = [threading.Thread(target=work, args=(worker,)) for worker in range(4)]
    for step in (threading.Thread.start, threading.Thread.join):
        list(map(step, threads))
    assert sum(turns) == tree.branches > 2
    assert certified(instance, tree.proof) == optimum


def test_past_the_cap_the_result_says_what_is_certified_and_what_is_claimed(branching_case, monkeypatch, cli):
    instance, optimum = branching_case
    monkeypatch.setattr(prover, "MOST_MULTIPLIERS", 0)
    monkeypatch.setitem(vars(prover.PLAN), "root_rounds", 0)
    instance.write("case.json")
    assert "is certified, and the rest" in " ".join(cli("solve", "case.json", "-o", "result.json").out.split())
    result = defloc.read_result("result.json")
    assert result.certified > result.bound == optimum
    verdict = verify(instance, result, time_limit=0)
    assert (verdict.confirmed, verdict.certified) == (False, result.certified)
    assert f"only {result.certified} is certified" in verdict.fault


@pytest.mark.parametrize("spread", [0, 0.5])
def test_packing_proves_what_the_simplex_method_proves_with_room_to_spare_and_no_less(spread):
    instance = defloc.generate("grid", rows=14, budgets=2, spread=spread)
    network, optimum = network_of(instance), defloc.solve(instance).value
    packing = Packing(network, Budgets.of(network))
    packing.aim(int(network.levels[network.levels < optimum * network.ticks][-1]))
    assert sum(1 for _ in zip(range(100), packing.converge(10, True), strict=False))
    assert packing.leaf is None
    packing.aim(int(1.3 * defloc.bound(instance).steps[1].bound * network.ticks))
    list(packing.converge(10, True))
    assert certified(instance, packing.leaf) == network.distance(packing.leaf.level)


def test_a_front_too_wide_for_the_simplex_method_is_packed(monkeypatch):
    instance = defloc.generate("grid", rows=14, budgets=2)
    narrow = defloc.bound(instance)
    monkeypatch.setitem(vars(relaxation.LP), "widest", 8)
    wide = defloc.bound(instance)
    assert defloc.solve(instance, "cover-tabu", iterations=5000).value <= wide.bound < 1.2 * narrow.bound
    assert verify(instance, wide).certified == wide.bound


@pytest.mark.parametrize("workers", [1, 2, 3])
def test_auto_proves_a_grid_beyond_the_compact_models_reach(workers, shared):
    best = json.loads((shared / "cases/best-known.json").read_text())["grid20-knapsack"]["value"]
    result = defloc.solve(defloc.read(shared / "cases/grid20-knapsack.json"), workers=workers)
    assert (result.method, result.value, result.bound) == ("auto", best, best)


def test_a_failure_in_another_worker_is_not_lost(monkeypatch):
    advance = prover.Prover.advance

    def fails_on_the_second_worker(self, worker):
        if worker:
            raise defloc.SolverError("planted")
        return advance(self, worker)

    monkeypatch.setattr(prover.Prover, "advance", fails_on_the_second_worker)
    with pytest.raises(defloc.SolverError, match="planted"):
        defloc.solve(defloc.generate("grid", rows=40), workers=2)


def test_one_worker_is_one_thread():
    import psutil

    before, seen = psutil.Process().num_threads(), []
    instance = defloc.generate("grid", rows=30)
    defloc.solve(instance, workers=1, time_limit=0.5, progress=lambda _: seen.append(psutil.Process().num_threads()))
    assert max(seen) <= before + 1
