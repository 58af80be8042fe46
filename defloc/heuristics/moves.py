"""The moves of the paper's tabu search, and how the best one is chosen.

Sites are numbered from 0 here. A move builds or drops one site, which is then tabu for `tenure` moves.
"""

from typing import NamedTuple

import numpy as np

from defloc.kernels.budgets import BudgetUsage, affords, broken, pay, rival
from defloc.kernels.compiling import Array, helper, inlined, kernel, record
from defloc.kernels.dijkstra import FAR
from defloc.kernels.invader import Invader, respond, worth
from defloc.kernels.rng import below, generator
from defloc.model.network import Network

NONE = -1


class Rules(NamedTuple):
    tenure: int  # T
    drops: int  # N_TD
    cycles: int  # N_z
    cheap_drop: bool  # improvement (i)
    route_only: bool  # improvement (ii)
    evaluations: int = FAR  # the most
    sideways: bool = False


class Walk(NamedTuple):
    """The current placement q, the tabu list, and the best placement seen."""

    rules: Rules
    invader: Invader
    usage: BudgetUsage
    node: Array  # by site
    site: Array  # by node, or NONE
    toll: Array  # by site
    delta: Array  # by site: the sum of its column of A (eq. 3.2)
    built: Array
    moved: Array  # by site: the number of the move that last touched it
    route: Array  # the unbuilt sites on the invader's route against q
    best: Array
    state: Array
    random: Array
    halt: Array


def new_walk(network: Network, rules: Rules, seed: int, halt: Array, built: Array) -> Walk:
    """A walk that stands at `built`, a mask over the network's sites. `settle` evaluates it."""
    sites = network.sites
    site = np.full(network.size, NONE)
    site[sites] = np.arange(len(sites))
    usage = network.usage(sites, np.flatnonzero(built))
    counters = ("value", "best_value", "route_size", "moves", "evaluations", "step", "i", "z", "dropped")
    state = record(**dict.fromkeys(counters, np.int64), s=np.bool_)
    state["best_value"] = -1
    return Walk(
        rules=rules,
        invader=network.invader(sites[built]),
        usage=usage,
        node=sites,
        site=site,
        toll=network.toll[sites],
        delta=(usage.cost / np.array(network.cost_scale, float)).sum(axis=1),
        built=built.copy(),
        moved=np.full(len(sites), -rules.tenure),
        route=np.zeros(len(sites), np.int64),
        best=np.zeros(len(sites), bool),
        state=state,
        random=generator(seed),
        halt=halt,
    )


@inlined
def _count(walk: Walk) -> None:
    walk.state[0].evaluations += 1
    if walk.state[0].evaluations >= walk.rules.evaluations:
        walk.halt[0] = 1


@kernel
def settle(walk: Walk) -> None:
    """Evaluate q, remember the invader's route, and keep q if it is the best affordable placement so far."""
    state = walk.state[0]
    node = np.int64(respond(walk.invader))
    _count(walk)
    state.value = walk.invader.value[0]
    state.route_size = 0
    while node >= 0:
        site = walk.site[node]
        if site != NONE and not walk.built[site]:
            walk.route[state.route_size] = site
            state.route_size += 1
        node = walk.invader.tree.parent[node]
    if state.value > state.best_value and broken(walk.usage) == 0:
        state.best_value = state.value
        for site in range(len(walk.built)):
            walk.best[site] = walk.built[site]


@helper
def move(walk: Walk, site: int) -> None:
    """Build the site if it is empty, else drop it."""
    if walk.halt[0]:
        return
    state = walk.state[0]
    walk.built[site] = not walk.built[site]
    walk.invader.toll[walk.node[site]] = walk.toll[site] * walk.built[site]
    pay(walk.usage, site, 2 * walk.built[site] - 1)
    state.moves += 1
    walk.moved[site] = state.moves
    settle(walk)


@helper
def _value_after(walk: Walk, site: int) -> int:
    """The value of the neighbour of q that differs at `site`."""
    toll, node = walk.invader.toll, walk.node[site]
    toll[node] = walk.toll[site] - toll[node]
    value = worth(walk.invader)
    toll[node] = walk.toll[site] - toll[node]
    _count(walk)
    return value


@inlined
def _is_move(walk: Walk, site: int, dropping: bool, within_budgets: bool) -> bool:
    free = affords(walk.usage, site) if within_budgets else rival(walk.usage, site) < 0
    return walk.built[site] == dropping and free


@helper
def _tabu_after(walk: Walk, dropping: bool, within_budgets: bool) -> int:
    """Sites last moved after this move are tabu. If that would be all of them, the oldest is freed."""
    horizon: int = walk.state[0].moves - walk.rules.tenure
    oldest: int = walk.state[0].moves
    for site in range(len(walk.built)):
        if walk.moved[site] < oldest and _is_move(walk, site, dropping, within_budgets):
            oldest = walk.moved[site]
            if oldest <= horizon:
                return horizon
    return oldest


@helper
def best_drop(walk: Walk) -> int:
    """The facility to drop, or NONE: by delta under improvement (i), else by phi with ties to delta."""
    horizon = _tabu_after(walk, True, False)
    chosen, best = NONE, (-np.inf, -np.inf)
    for site in range(len(walk.built)):
        if walk.built[site] and walk.moved[site] <= horizon and not walk.halt[0]:
            phi = 0.0
            if not walk.rules.cheap_drop:
                phi = (_value_after(walk, site) - walk.state[0].value) / max(walk.delta[site], 1e-9)
            if (phi, walk.delta[site]) > best:
                chosen, best = site, (phi, walk.delta[site])
    return chosen


@kernel
def best_add(walk: Walk, within_budgets: bool) -> tuple[int, int]:
    """The site whose building raises the value most, and that value; ties fall at random.

    The site is NONE if no move raises the value. By Theorem 2 only a site on the invader's route can, so
    under improvement (ii) no other is evaluated. Under `sideways`, a site on the route is built even if it leaves
    the value as it is, and so is a tabu site that gives the best affordable placement yet.
    """
    state, rules = walk.state[0], walk.rules
    horizon = _tabu_after(walk, False, within_budgets)
    chosen, best, ties = NONE, state.value, 0
    for index in range(state.route_size if rules.route_only else len(walk.built)):
        site = walk.route[index] if rules.route_only else index
        tabu, sideways = walk.moved[site] > horizon, rules.sideways and (rules.route_only or _on_route(walk, site))
        if walk.halt[0] or (tabu and not (sideways and within_budgets)):
            continue
        if _is_move(walk, site, False, within_budgets):
            value = _value_after(walk, site)
            if tabu and value <= state.best_value:
                continue
            if value > best:
                chosen, best, ties = site, value, 1
            elif value == best and (value > state.value or sideways):
                ties += 1
                if below(walk.random, ties) == 0:
                    chosen = site
    return chosen, best


@inlined
def _on_route(walk: Walk, site: int) -> bool:
    index = 0
    while index < walk.state[0].route_size and walk.route[index] != site:
        index += 1
    return bool(index < walk.state[0].route_size)


@helper
def any_add(walk: Walk) -> int:
    """An empty site that is not tabu, at random, or NONE: the best move when all leave the value as it is."""
    horizon = _tabu_after(walk, False, False)
    chosen, ties = NONE, 0
    for site in range(len(walk.built)):
        if walk.moved[site] <= horizon and _is_move(walk, site, False, False):
            ties += 1
            if below(walk.random, ties) == 0:
                chosen = site
    return chosen
