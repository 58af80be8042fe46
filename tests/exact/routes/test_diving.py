import numpy as np
import pytest

import defloc
from cases import Model
from defloc.engine.supervision import begin
from defloc.search.lns.polishing import Polishing
from defloc.search.lns.search import NeighbourhoodSearch
from defloc.search.lns.starts import Start
from defloc_exact.routes.diving import Diver
from defloc_exact.routes.parts import Parts
from defloc_exact.routes.root import Root


def diver_of(instance):
    run = begin(instance, None, 0, 1, ())
    root = Root(run, Parts())
    diver = Diver(run, root)
    assert diver.dive() is None
    list(root.bisect())
    return run, diver


@pytest.mark.parametrize("seed", range(3))
def test_dives_alone_beat_their_levels_and_come_near_the_optimum(seed):
    instance = defloc.generate("roads", nodes=300, budgets=2, kinds=3, seed=seed)
    (run, diver), best = diver_of(instance), defloc.solve(instance).value
    network, value = run.network, Model(instance).value
    for start in (diver.dive() for _ in range(8)):
        if start and start.placement is not None and network.affordable(start.placement):
            assert value(network.labels.of(start.placement)) > network.amount(start.level)
            run.offer(start.placement)
    assert network.amount(run.value) >= 0.85 * best


def test_a_start_that_beats_the_value_is_offered_and_the_main_search_goes_on_from_it():
    instance = defloc.generate("roads", nodes=300, budgets=2, seed=1)
    best, run = defloc.solve(instance), begin(instance, None, 0, 1, ())
    good = begin(instance, None, 0, 1, best.placement).placement
    main, starts = NeighbourhoodSearch(run, Parts()), [Start(run.value, good, 1), Start(0, None, 1)]
    polishing, workspace = Polishing(run, Parts(), main, [lambda: starts.pop() if starts else None]), main.workspace(0)
    main.advance(workspace, 1)
    main._has_stalled = True  # Until then it keeps to its own first climb.
    weights = [polishing.weight]
    while polishing.take_turn(workspace, 1000):
        weights.append(polishing.weight)
    main.advance(workspace, 1)
    assert run.network.amount(run.value) == best.value
    assert main.attempt.level == run.value
    assert weights[1] < weights[0]
    assert np.array_equal(run.placement, good)
