"""Giving a generated instance candidates, or another objective."""

import numpy as np
from numpy.random import Generator

from defloc.instance import Candidate, Instance, network_of
from defloc.model.labels import Label
from defloc.support.arguments import switch, whole

_STREET_SPREAD = 0.5  # of a street's beta about the nodes' mean


def widened(
    instance: Instance, random: Generator, *, streets: bool = False, kinds: int = 1, objective: str = "standoff"
) -> Instance:
    """With `streets` the edges are the sites instead of the nodes, each with a beta of its own and a random node's
    costs. Kind k of a place has k times the beta of the first, and (k + 1) / 2 times the costs, rounded up.
    With the `objective` "delay" there is no alpha.
    """
    if (switch("streets", streets), whole("kinds", kinds, 1, 10), objective) == (False, 1, "standoff"):
        return instance
    network = network_of(instance)
    betas, costs = 2 * network.toll / network.ticks, network.cost / network.cost_scale
    if streets:
        places = _streets(instance)
        betas = (betas.mean() * random.uniform(1 - _STREET_SPREAD, 1 + _STREET_SPREAD, len(places))).round(
            int(betas.mean() < 2)
        )
        costs = costs[random.choice(network.sites, len(places))]
        firsts = [Candidate(f"e{edges[0]}", betas[at], costs[at], edges=edges) for at, edges in enumerate(places)]
    else:
        firsts = [
            Candidate(instance.nodes[site], betas[site], costs[site], instance.nodes[site]) for site in network.sites
        ]
    larger = [
        Candidate(
            f"{each.name}x{kind}",
            round(kind * each.beta, 6),
            np.ceil(np.multiply(each.cost, (kind + 1) / 2)).tolist(),
            each.node,
            each.edges,
        )
        for each in firsts
        for kind in range(2, kinds + 1)
    ]
    return instance.replace(
        candidates=firsts * streets + larger,
        forbidden=[*instance.forbidden, *instance.sites * streets],
        objective=objective,
        alpha=None if objective == "delay" else instance.alpha,
    )


def _streets(instance: Instance) -> list[list[int]]:
    """The edges, with opposite ones of a directed network in pairs."""
    streets: list[list[int]] = []
    waiting: dict[tuple[Label, Label], list[int]] = {}
    for index, (tail, head, _) in enumerate(instance.edges):
        if instance.directed and (head, tail) in waiting:
            waiting.pop((head, tail)).append(index)
        else:
            streets.append([index])
            waiting[tail, head] = streets[-1]
    return streets
