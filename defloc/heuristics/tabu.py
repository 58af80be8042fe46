"""Uno and Sakawa's tabu search (section 3 of the paper), step by step.

It oscillates about the edge of the budgets, after Hanafi and Fréville. The counters i and z and the flag s
have the paper's names. Each step below makes at most one move and names the step that follows, so the
search can pause after any move.
"""

import numpy as np

from defloc.engine.run import Run
from defloc.engine.traits import declared
from defloc.heuristics.moves import NONE, Parameters, Search, any_add, best_add, best_drop, evaluate, move, new_search
from defloc.kernels.budgets import broken, rival
from defloc.kernels.compiling import helper, kernel
from defloc.support.arguments import switch, whole

PROJECT, BRANCH, COMPLEMENT, DROP, ADD, INFEASIBLE_ADD, FINISHED = range(1, 8)


@declared(evaluates=True, kernels=([__name__, "defloc.heuristics.moves"],) * 2)
def tabu(
    run: Run,
    *,
    iterations: int = 100,
    tenure: int = 40,
    drops: int = 7,
    cheap_drop: bool = True,
    route_only: bool = True,
    sideways: bool = False,
    early_stop: bool = True,
) -> None:
    """The paper's tabu search.

    `iterations` is N_z, `tenure` T and `drops` N_TD. `cheap_drop` and `route_only` are the paper's two
    improvements; without both this is Hanafi and Fréville's search. With `sideways`, steps 5 and 6 build a site on the
    invader's route even when none raises the value, and a new best placement is never tabu. `early_stop` ends it at
    the bound.
    """
    parameters = Parameters(
        tenure=whole("tenure", tenure, most=2**40),
        drops=whole("drops", drops),
        cycles=whole("iterations", iterations),
        cheap_drop=switch("cheap_drop", cheap_drop),
        route_only=switch("route_only", route_only),
        sideways=switch("sideways", sideways),
        evaluations=run.settings.max_evaluations,
    )
    run.statistics.update(evaluations=0, moves=0)
    if run.over:
        return
    search = _initialise(run, parameters)
    state = search.state[0]
    while True:
        run.statistics.update(evaluations=int(state.evaluations), moves=int(state.moves))
        if state.best_value > run.value:
            run.offer(search.node[search.best])
        if state.step == FINISHED or run.over:
            return
        _take_steps(search, run.value)


def _initialise(run: Run, parameters: Parameters) -> Search:
    """Step 0: start from a random subset of the sites, or from the user's start."""
    sites = run.network.sites
    drawn = np.random.default_rng(run.seed).random(len(sites)) < 0.5
    built = np.isin(sites, run.start) if len(run.start) else drawn
    built = np.isin(sites, run.network.uncrowded(sites[built]))
    search = new_search(run.network, parameters, run.seed, run.halt, built)
    evaluate(search)
    state = search.state[0]
    state.s = run.network.affordable(sites[built])
    state.step = ADD if state.s else PROJECT
    return search


@kernel
def _take_steps(search: Search, to_beat: int) -> None:
    """Take steps until the search ends, is halted, or has a value above `to_beat` to report."""
    state = search.state[0]
    while state.step != FINISHED and state.best_value <= to_beat and not search.halt[0]:
        if state.step == PROJECT:
            state.step = _project(search)
        elif state.step == BRANCH:
            state.step = _branch(search)
        elif state.step == COMPLEMENT:
            state.step = _complement(search)
        elif state.step == DROP:
            state.step = _drop(search)
        elif state.step == ADD:
            state.step = _add(search)
        else:
            state.step = _infeasible_add(search)


@helper
def _project(search: Search) -> int:
    """Step 1, TS_PROJECT: drop facilities until the budgets hold."""
    if broken(search.usage) == 0:
        return BRANCH
    site = best_drop(search)
    if site != NONE:
        move(search, site)
    return PROJECT


@helper
def _branch(search: Search) -> int:
    """Step 2: complement the next site; after the last, end or swing to the other side of the budgets."""
    state = search.state[0]
    state.i += 1
    if state.i <= len(search.built):
        return COMPLEMENT
    state.i = state.dropped = 0
    state.z += 1
    if state.z > search.parameters.cycles:
        return FINISHED
    state.s = not state.s
    return DROP if state.s else INFEASIBLE_ADD


@helper
def _complement(search: Search) -> int:
    """Step 3, COMPLEMENT: build site i and project, or drop it and add."""
    site = search.state[0].i - 1
    while rival(search.usage, site) >= 0 and not search.halt[0]:
        move(search, rival(search.usage, site))
    move(search, site)
    return PROJECT if search.built[site] else ADD


@helper
def _drop(search: Search) -> int:
    """Step 4, TS_DROP: drop N_TD facilities."""
    state = search.state[0]
    site = best_drop(search) if state.dropped < search.parameters.drops else NONE
    if site == NONE:
        return ADD
    move(search, site)
    state.dropped += 1
    return DROP


@helper
def _add(search: Search) -> int:
    """Step 5, TS_ADD: build within the budgets while that raises the value or, if sideways, meets the route."""
    site, _ = best_add(search, True)
    if site == NONE:
        return BRANCH
    move(search, site)
    return ADD


@helper
def _infeasible_add(search: Search) -> int:
    """Step 6, TS_INFEASIBLE_ADD: build until every budget is broken, or no site is left."""
    if broken(search.usage) == len(search.usage.left):
        return PROJECT
    site, _ = best_add(search, False)
    if site == NONE:
        site = any_add(search)
    if site == NONE:
        return PROJECT
    move(search, site)
    return INFEASIBLE_ADD
