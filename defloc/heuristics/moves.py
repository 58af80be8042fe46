"""The moves of the paper's tabu search, and how the best one is chosen.

Sites are numbered from 0 here. A move builds or drops one site, which is then tabu for `tenure` moves.
"""

from typing import Annotated, NamedTuple

import numpy as np

from defloc.kernels.arrays import Array, Bools, Floats, Ints, UInt8s, Words, record
from defloc.kernels.budgets import BudgetUsage, affords, broken, pay, rival
from defloc.kernels.compiling import helper, inlined, kernel
from defloc.kernels.dijkstra import FAR
from defloc.kernels.invader import Invader, list_route_sites, respond, value_of
from defloc.kernels.rng import below, generator
from defloc.model.network import Network

NONE = -1
_COUNTERS = ("value", "best_value", "route_size", "moves", "evaluations", "step", "i", "z", "dropped")
_STATE = record(**dict.fromkeys(_COUNTERS, np.int64), s=np.bool_)


class Parameters(NamedTuple):
    tenure: int  # T
    drops: int  # N_TD
    cycles: int  # N_z
    cheap_drop: bool  # improvement (i)
    route_only: bool  # improvement (ii)
    evaluations: int = FAR  # the most
    sideways: bool = False


class Search(NamedTuple):
    """The current placement q, the tabu list, and the best placement seen."""

    parameters: Parameters
    invader: Invader
    usage: BudgetUsage
    node: Ints  # by site
    site: Ints  # by node, or NONE
    toll: Ints  # by site
    delta: Floats  # by site: the sum of its column of A (eq. 3.2)
    built: Bools
    moved: Ints  # by site: the number of the move that last touched it
    route: Ints  # the unbuilt sites on the invader's route against q
    best: Bools
    state: Annotated[Array, _STATE]
    random: Words
    halt: UInt8s


def new_search(network: Network, parameters: Parameters, seed: int, halt: Array, built: Array) -> Search:
    """A search that starts from `built`, a mask over the network's sites. `evaluate` evaluates it."""
    sites = network.sites
    site = np.full(network.size, NONE)
    site[sites] = np.arange(len(sites))
    usage = network.usage(sites, np.flatnonzero(built))
    state = np.zeros(1, _STATE)
    state["best_value"] = -1
    return Search(
        parameters=parameters,
        invader=network.invader(sites[built]),
        usage=usage,
        node=sites,
        site=site,
        toll=network.toll[sites],
        delta=(usage.cost / np.array(network.cost_scale, float)).sum(axis=1),
        built=built.copy(),
        moved=np.full(len(sites), -parameters.tenure),
        route=np.zeros(network.size, np.int64),
        best=np.zeros(len(sites), bool),
        state=state,
        random=generator(seed),
        halt=halt,
    )


@inlined
def _count(search: Search) -> None:
    search.state[0].evaluations += 1
    if search.state[0].evaluations >= search.parameters.evaluations:
        search.halt[0] = 1


@kernel
def evaluate(search: Search) -> None:
    """Evaluate q, remember the invader's route, and keep q if it is the best affordable placement so far."""
    state = search.state[0]
    listed = list_route_sites(search.invader, search.invader.standing, respond(search.invader), search.route)
    _count(search)
    state.value = search.invader.value[0]
    state.route_size = 0
    for node in search.route[:listed]:
        site = search.site[node]
        if site != NONE and not search.built[site]:
            search.route[state.route_size] = site
            state.route_size += 1
    if state.value > state.best_value and broken(search.usage) == 0:
        state.best_value = state.value
        for site in range(len(search.built)):
            search.best[site] = search.built[site]


@helper
def move(search: Search, site: int) -> None:
    """Build the site if it is empty, else drop it."""
    if search.halt[0]:
        return
    state = search.state[0]
    search.built[site] = not search.built[site]
    search.invader.toll[search.node[site]] = search.toll[site] * search.built[site]
    pay(search.usage, site, 2 * search.built[site] - 1)
    state.moves += 1
    search.moved[site] = state.moves
    evaluate(search)


@helper
def _value_after(search: Search, site: int) -> int:
    """The value of the neighbour of q that differs at `site`."""
    toll, node = search.invader.toll, search.node[site]
    toll[node] = search.toll[site] - toll[node]
    value = value_of(search.invader)
    toll[node] = search.toll[site] - toll[node]
    _count(search)
    return value


@inlined
def _is_move(search: Search, site: int, dropping: bool, within_budgets: bool) -> bool:
    free = affords(search.usage, site) if within_budgets else rival(search.usage, site) < 0
    return search.built[site] == dropping and free


@helper
def _tabu_after(search: Search, dropping: bool, within_budgets: bool) -> int:
    """Sites last moved after this move are tabu. If that would be all of them, the oldest is freed."""
    horizon: int = search.state[0].moves - search.parameters.tenure
    oldest: int = search.state[0].moves
    for site in range(len(search.built)):
        if search.moved[site] < oldest and _is_move(search, site, dropping, within_budgets):
            oldest = search.moved[site]
            if oldest <= horizon:
                return horizon
    return oldest


@helper
def best_drop(search: Search) -> int:
    """The facility to drop, or NONE: by delta under improvement (i), else by phi with ties to delta."""
    horizon = _tabu_after(search, True, False)
    chosen, best = NONE, (-np.inf, -np.inf)
    for site in range(len(search.built)):
        if search.built[site] and search.moved[site] <= horizon and not search.halt[0]:
            phi = 0.0
            if not search.parameters.cheap_drop:
                phi = (_value_after(search, site) - search.state[0].value) / max(search.delta[site], 1e-9)
            if (phi, search.delta[site]) > best:
                chosen, best = site, (phi, search.delta[site])
    return chosen


@kernel
def best_add(search: Search, within_budgets: bool) -> tuple[int, int]:
    """The site whose building raises the value most, and that value; ties fall at random.

    The site is NONE if no move raises the value. By Theorem 2 only a site on the invader's route can, so
    under improvement (ii) no other is evaluated. Under `sideways`, a site on the route is built even if it leaves
    the value as it is, and so is a tabu site that gives the best affordable placement yet.
    """
    state, parameters = search.state[0], search.parameters
    horizon = _tabu_after(search, False, within_budgets)
    chosen, best, ties = NONE, state.value, 0
    for index in range(state.route_size if parameters.route_only else len(search.built)):
        site = search.route[index] if parameters.route_only else index
        tabu, sideways = (
            search.moved[site] > horizon,
            parameters.sideways and (parameters.route_only or _on_route(search, site)),
        )
        if search.halt[0] or (tabu and not (sideways and within_budgets)):
            continue
        if _is_move(search, site, False, within_budgets):
            value = _value_after(search, site)
            if tabu and value <= state.best_value:
                continue
            if value > best:
                chosen, best, ties = site, value, 1
            elif value == best and (value > state.value or sideways):
                ties += 1
                if below(search.random, ties) == 0:
                    chosen = site
    return chosen, best


@inlined
def _on_route(search: Search, site: int) -> bool:
    index = 0
    while index < search.state[0].route_size and search.route[index] != site:
        index += 1
    return bool(index < search.state[0].route_size)


@helper
def any_add(search: Search) -> int:
    """An empty site that is not tabu, at random, or NONE: the best move when all leave the value as it is."""
    horizon = _tabu_after(search, False, False)
    chosen, ties = NONE, 0
    for site in range(len(search.built)):
        if search.moved[site] <= horizon and _is_move(search, site, False, False):
            ties += 1
            if below(search.random, ties) == 0:
                chosen = site
    return chosen
