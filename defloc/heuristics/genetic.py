"""The paper's genetic baseline, of which it gives only the parameters. docs/paper.md lists the choices made.

An individual is a double string: an order of the sites, and for each a bit that says whether it is wanted.
The bit travels with its site, so it is stored by site.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from defloc.engine.run import Run
from defloc.engine.traits import declared
from defloc.heuristics.decoding import Decoder, decode, drive
from defloc.kernels.arrays import Array, Bools2D, Floats, Int32s, Int32s2D
from defloc.kernels.compiling import helper, kernel
from defloc.kernels.rng import below, uniform
from defloc.support.arguments import real, whole


class Rates(NamedTuple):
    generations: int
    crossover: float
    mutation: float
    inversion: float
    replaced: int  # by offspring in each generation
    scaling: float


class Population(NamedTuple):
    """Rows of `order` and `wanted` hold two generations, one after the other; `fitness` is for the first."""

    order: Int32s2D
    wanted: Bools2D
    fitness: Floats
    position: Int32s  # working space, by site


@declared(evaluates=True)
def genetic(
    run: Run,
    *,
    iterations: int = 1000,
    population: int = 70,
    crossover: float = 0.25,
    mutation: float = 0.15,
    inversion: float = 0.15,
    generation_gap: float = 0.10,
    scaling: float = 1.6,
    early_stop: bool = True,
) -> None:
    """The paper's baseline: a genetic algorithm on double strings.

    `iterations` counts generations. The defaults are the paper's.
    """
    size = whole("population", population, 2, 10**6)
    rates = Rates(
        generations=whole("iterations", iterations, most=10**12),
        crossover=real("crossover", crossover, 0, 1),
        mutation=real("mutation", mutation, 0, 1),
        inversion=real("inversion", inversion, 0, 1),
        replaced=min(round(size * real("generation_gap", generation_gap, 0, 1)), size - 1),
        scaling=real("scaling", scaling, 1, 1000),
    )
    decoder = Decoder.of(run)
    sites, random = len(decoder.node), np.random.default_rng(run.seed)
    if sites == 0:
        return
    order, wanted = np.zeros((2 * size, sites), np.int32), np.zeros((2 * size, sites), bool)
    for individual in range(size):
        if run.over:
            return
        order[individual], wanted[individual] = random.permutation(sites), random.random(sites) < 0.5
    if len(run.start):
        wanted[0] = np.isin(decoder.node, run.start)
    individuals = Population(order, wanted, np.zeros(size), np.zeros(sites, np.int32))
    drive(run, decoder, partial(_evolve, decoder, individuals, rates))


@kernel
def _evolve(decoder: Decoder, individuals: Population, rates: Rates, to_beat: int) -> bool:
    """Evaluate individuals in turn, breeding after each generation. Returns True after the last."""
    state, size = decoder.state[0], len(individuals.fitness)
    while state.best_value <= to_beat and not decoder.halt[0]:
        individual = state.evaluations % size
        individuals.fitness[individual] = decode(decoder, individuals.order[individual], individuals.wanted[individual])
        if state.evaluations == size * (rates.generations + 1):
            return True
        if individual == size - 1:
            _breed(individuals, rates, decoder.random)
    return False


@helper
def _breed(individuals: Population, rates: Rates, random: Array) -> None:
    size, fittest = len(individuals.fitness), 0
    for individual in range(size):
        if individuals.fitness[individual] > individuals.fitness[fittest]:
            fittest = individual
    scale(individuals.fitness, rates.scaling)
    _copy(individuals, fittest, size)  # The elite survives unchanged.
    for child in range(size + 1, 2 * size):
        _copy(individuals, _roulette(individuals.fitness, random), child)
        if child - size <= rates.replaced and uniform(random) < rates.crossover:
            start, end = _segment(individuals, random)
            cross(individuals, child, _roulette(individuals.fitness, random), start, end)
        if uniform(random) < rates.mutation:
            site = below(random, len(individuals.position))
            individuals.wanted[child, site] = not individuals.wanted[child, site]
        if uniform(random) < rates.inversion:
            start, end = _segment(individuals, random)
            order = individuals.order[child]
            for step in range((end - start) // 2):
                order[start + step], order[end - 1 - step] = order[end - 1 - step], order[start + step]
    for individual in range(size):
        _copy(individuals, size + individual, individual)


@kernel
def scale(fitness: Floats, factor: float) -> None:
    """Linear scaling to a mean of 1: the best gets `factor`, or less if the worst would turn negative."""
    lowest, highest, mean = np.inf, -np.inf, 0.0
    for each in fitness:
        lowest, highest, mean = min(lowest, each), max(highest, each), mean + each / len(fitness)
    slope = min((factor - 1) / (highest - mean), 1 / (mean - lowest)) if lowest < mean < highest else 0.0
    for individual in range(len(fitness)):
        fitness[individual] = 1 + slope * (fitness[individual] - mean)


@helper
def _roulette(fitness: Array, random: Array) -> int:
    """Roulette selection on scaled fitness."""
    mark, individual = uniform(random) * len(fitness) - fitness[0], 0
    while mark >= 0 and individual < len(fitness) - 1:
        individual += 1
        mark -= fitness[individual]
    return individual


@kernel
def cross(individuals: Population, child: int, mate: int, start: int, end: int) -> None:
    """Partially matched crossover: swap the mate's sites into these places of the child, with their bits."""
    order, position = individuals.order[child], individuals.position
    for place in range(len(order)):
        position[order[place]] = place
    for place in range(start, end):
        site, displaced = individuals.order[mate, place], order[place]
        order[position[site]], position[displaced] = displaced, position[site]
        order[place], position[site] = site, place
        individuals.wanted[child, site] = individuals.wanted[mate, site]


@helper
def _segment(individuals: Population, random: Array) -> tuple[int, int]:
    one, other = below(random, len(individuals.position)), below(random, len(individuals.position))
    return min(one, other), max(one, other) + 1


@helper
def _copy(individuals: Population, source: int, target: int) -> None:
    for site in range(len(individuals.position)):
        individuals.order[target, site] = individuals.order[source, site]
        individuals.wanted[target, site] = individuals.wanted[source, site]
