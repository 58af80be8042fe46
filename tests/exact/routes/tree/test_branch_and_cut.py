import threading

import numpy as np
import pytest

import defloc
from defloc.engine.supervision import begin
from defloc_exact.routes.certificates.proof import Branching
from defloc_exact.routes.certificates.writing import lazy_certificate
from defloc_exact.routes.parts import Parts
from defloc_exact.routes.root import Root
from defloc_exact.routes.tree.branch_and_cut import BranchAndCut
from defloc_validation import verify


@pytest.fixture
def started():
    """A run that has the optimum already, its root, and a tree that has begun a pass at that level."""
    instance = defloc.generate("grid", rows=14, budgets=3, spread=0.5, seed=1)
    run = begin(instance, None, 0, 1, defloc.solve(instance).placement)
    root, tree = Root(run, Parts()), BranchAndCut(run, Parts(), np.inf)
    root.lp.set_level(run.value, root.reduced(run.value))
    tree.begin(root.lp.saved(), root.reduced(run.value), cuts=False)
    return run, root, tree


def leaves(proof):
    return [leaf for side in proof.sides for leaf in leaves(side)] if isinstance(proof, Branching) else [proof]


def certified(run, proof):
    """In ticks."""
    bounds = defloc.Bounds(run.network.distance(proof.level), [], False, lazy_certificate(run.network, proof)())
    return verify(run.instance, bounds).certified * run.network.ticks


def test_a_pass_that_is_eased_keeps_what_it_closed(started):
    run, root, tree = started
    higher = int(run.network.levels[np.searchsorted(run.network.levels, run.value) + 3])
    while tree.done == 0:
        tree.advance(root.lp)
    assert tree.at_work
    tree.raise_level(higher)
    while tree.advance(root.lp):
        pass
    assert any(leaf.level <= run.value for leaf in leaves(tree.proof))
    assert run.value < certified(run, tree.proof) <= higher


def test_threads_share_one_tree(started):
    (run, root, tree), turns = started, [0] * 4

    def work(worker):
        lp = root.relaxation(worker)
        while tree.at_work:
            turns[worker] += tree.advance(lp)

    threads = [threading.Thread(target=work, args=(worker,)) for worker in range(4)]
    for step in (threading.Thread.start, threading.Thread.join):
        list(map(step, threads))
    assert sum(turns) == tree.branches > 2
    assert certified(run, tree.proof) == run.value
