"""From an instance's arguments to its network."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np

from defloc.errors import InputError
from defloc.kernels.dijkstra import FAR
from defloc.model import fields
from defloc.model.candidates import candidates, with_candidates
from defloc.model.labels import Labels, listed
from defloc.model.network import Network, simple_arcs
from defloc.model.quantities import LARGEST, LARGEST_SUM, checked, scaled


def assemble(given: SimpleNamespace) -> tuple[Network, int, bool]:
    """From the arguments `given` to an `Instance`: the network, alpha in its ticks, and whether any was rounded."""
    alpha, beta, by_cost = given.alpha, given.beta, given.objective == "delay"
    labels, budgets = Labels(given.nodes), listed(given.budgets, "budgets")
    nodes, edges = len(labels.names), fields.edges(given.edges, labels)
    roles = fields.roles(vars(given), labels)
    closed = np.append(roles["sources"], roles["existing"])
    more = candidates(given.candidates, labels, edges, given.directed, len(budgets), closed)
    everything = Labels([*labels.names, *more.names]) if more.names else labels
    checked_alpha = checked([0 if alpha is None else alpha], lambda _: "alpha")
    betas = np.append(fields.per_node(beta, labels, "beta"), more.beta)
    lengths = scaled([edges[2], checked_alpha, betas], "the lengths, alpha and beta")
    length, (alpha_units,), toll = lengths.groups
    priced, costs_rounded = fields.budgets(budgets, labels, everything, more.cost)
    half = 2 if np.any(more.place[:, 0] < nodes) else 1  # ticks in half a unit
    if half * sum(int(group.sum()) for group in lengths.groups) >= LARGEST_SUM:
        raise InputError("the lengths, alpha and beta are too large for exact arithmetic; use a larger unit")
    edges = (edges[0], edges[1], 2 * half * length)
    through, gates = with_candidates(nodes, edges, given.directed, more.place) if more.names else (edges, toll[:0])
    arcs, reverse = simple_arcs(len(toll), *through, given.directed or bool(more.names))
    network = Network(
        arcs=arcs,
        reverse=reverse,
        sites=np.delete(np.arange(len(toll)), np.append(closed, roles["forbidden"])),
        alpha=FAR // 2 if by_cost else 2 * half * int(alpha_units),
        toll=half * toll,
        ticks=2 * half * lengths.scale,
        labels=everything,
        edges=edges,
        positions=fields.positions(given.positions, nodes),
        candidates=more.place,
        gates=gates,
        by_cost=by_cost,
        **roles,
        **priced,
    )
    farthest = network.to_core[network.sources].min()
    if farthest == FAR:
        raise InputError(f"no source has a path to a core{' along the one-way edges' if given.directed else ''}")
    if by_cost:
        network = replace(network, alpha=(farthest := network.fortified_value))
    if farthest >= (LARGEST // 5 if by_cost else LARGEST) * 2 * half:  # A cost may end in a half.
        raise InputError("the distance from the sources to a core needs over 15 digits; use a larger unit")
    return network, 2 * half * int(alpha_units), lengths.rounded or costs_rounded
