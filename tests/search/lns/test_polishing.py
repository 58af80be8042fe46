import numpy as np

import defloc
from defloc.engine.supervision import begin
from defloc.search.lns.polishing import Polishing
from defloc.search.lns.search import NeighbourhoodSearch
from defloc.search.parts import SearchParts


def test_a_start_that_beats_the_value_is_offered_and_the_main_search_goes_on_from_it():
    instance = defloc.generate("roads", nodes=300, budgets=2, seed=1)
    best, run = defloc.solve(instance), begin(instance, None, 0, 1, ())
    good = begin(instance, None, 0, 1, best.placement).placement
    main, starts = NeighbourhoodSearch(run, SearchParts()), [good]
    polishing = Polishing(run, SearchParts(), main, lambda: starts.pop() if starts else None)
    workspace = main.workspace(0)
    main.advance(workspace, 1)
    main._has_stalled = True  # Until then it keeps to its own first climb.
    while polishing.take_turn(workspace, 1000):
        pass
    main.advance(workspace, 1)
    assert run.network.amount(run.value) == best.value
    assert main.attempt.level == run.value
    assert np.array_equal(run.placement, good)


def test_a_start_that_gains_nothing_lowers_the_share_of_the_work():
    instance = defloc.generate("roads", nodes=300, budgets=2, seed=1)
    run = begin(instance, None, 0, 1, defloc.solve(instance).placement)
    main, starts = NeighbourhoodSearch(run, SearchParts()), [run.placement]
    polishing = Polishing(run, SearchParts(), main, lambda: starts.pop() if starts else None)
    before, workspace = polishing.weight, main.workspace(0)
    while polishing.take_turn(workspace, 1000):
        pass
    assert polishing.weight < before
