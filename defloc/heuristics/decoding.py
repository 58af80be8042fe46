"""Turning an order of the sites into an affordable placement, as both of the paper's baselines do."""

from collections.abc import Callable
from typing import Annotated, NamedTuple

import numpy as np

from defloc.engine.run import Run
from defloc.kernels.arrays import Array, Bools, Ints, UInt8s, Words, record
from defloc.kernels.budgets import BudgetUsage, affords, pay
from defloc.kernels.compiling import helper
from defloc.kernels.invader import Invader, value_of
from defloc.kernels.rng import below, generator

_STATE = record(best_value=np.int64, evaluations=np.int64)


class Decoder(NamedTuple):
    """Arrays are by site."""

    invader: Invader
    usage: BudgetUsage
    limit: Ints
    max_evaluations: int
    node: Ints
    toll: Ints
    built: Bools
    best: Bools
    state: Annotated[Array, _STATE]
    random: Words
    halt: UInt8s

    @classmethod
    def of(cls, run: Run) -> "Decoder":
        network, sites = run.network, run.network.sites
        return cls(
            invader=network.invader(),
            usage=network.usage(sites),
            limit=network.limit,
            max_evaluations=run.settings.max_evaluations,
            node=sites,
            toll=network.toll[sites],
            built=np.zeros(len(sites), bool),
            best=np.zeros(len(sites), bool),
            state=np.zeros(1, _STATE),
            random=generator(run.seed),
            halt=run.halt,
        )


def drive(run: Run, decoder: Decoder, advance: Callable[[int], bool]) -> None:
    """Report to the run each time `advance`, given the value to beat, pauses. It returns True when finished."""
    state, finished = decoder.state[0], False
    while not finished and not run.over:
        finished = advance(run.value)
        run.statistics["evaluations"] = int(state.evaluations)
        if state.best_value > run.value:
            run.offer(decoder.node[decoder.best])


@helper
def decode(decoder: Decoder, order: Array, wanted: Array) -> int:
    """Build each wanted site in turn if the budgets still allow it, and return the value."""
    usage, state = decoder.usage, decoder.state[0]
    for budget in range(len(usage.left)):
        usage.left[budget] = decoder.limit[budget]
    for place in range(len(usage.holder)):
        usage.holder[place] = -1
    for index in range(len(order)):
        site = order[index]
        decoder.built[site] = wanted[site] and affords(usage, site)
        decoder.invader.toll[decoder.node[site]] = decoder.toll[site] * decoder.built[site]
        if decoder.built[site]:
            pay(usage, site, 1)
    value = value_of(decoder.invader)
    state.evaluations += 1
    if state.evaluations >= decoder.max_evaluations:
        decoder.halt[0] = 1
    if value > state.best_value:
        state.best_value = value
        for site in range(len(order)):
            decoder.best[site] = decoder.built[site]
    return value


@helper
def shuffle(random: Array, order: Array) -> None:
    for index in range(1, len(order)):
        other = below(random, index + 1)
        order[index], order[other] = order[other], order[index]
