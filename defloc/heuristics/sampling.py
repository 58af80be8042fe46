"""The paper's random baseline."""

from functools import partial

import numpy as np

from defloc.engine.run import Run
from defloc.engine.traits import declared
from defloc.heuristics.decoding import Decoder, decode, drive, shuffle
from defloc.kernels.arrays import Bools, Ints
from defloc.kernels.compiling import kernel
from defloc.support.arguments import whole


@declared(evaluates=True)
def random_search(run: Run, *, iterations: int | None = None, early_stop: bool = True) -> None:
    """The paper's baseline: the best of many random placements.

    Each takes the sites in a random order and builds every one that the budgets still allow. It draws
    `iterations` of them, or else goes on until the time limit.
    """
    most = 2**62 if iterations is None else whole("iterations", iterations)
    decoder = Decoder.of(run)
    sites = len(decoder.node)
    drive(run, decoder, partial(_sample, decoder, np.arange(sites), np.ones(sites, bool), most))


@kernel
def _sample(decoder: Decoder, order: Ints, wanted: Bools, most: int, to_beat: int) -> bool:
    state = decoder.state[0]
    while state.evaluations < most and state.best_value <= to_beat and not decoder.halt[0]:
        shuffle(decoder.random, order)
        decode(decoder, order, wanted)
    return bool(state.evaluations >= most)
