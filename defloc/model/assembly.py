"""From an instance's arguments to its network."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from defloc.errors import InputError
from defloc.kernels.dijkstra import FAR
from defloc.model import fields
from defloc.model.candidates import candidates, with_candidates
from defloc.model.labels import Labels, listed
from defloc.model.network import Network, simple_arcs
from defloc.model.quantities import LARGEST, LARGEST_SUM, checked, scaled


class GraphArguments(NamedTuple):
    """Those of an instance's arguments that describe the graph and its nodes, unchecked."""

    nodes: Any
    edges: Any
    directed: bool
    sources: Any
    cores: Any
    forbidden: Any
    existing: Any
    positions: Any


def assemble(
    graph: GraphArguments, alpha: Any, beta: Any, budgets: Any, others: Any, by_cost: bool
) -> tuple[Network, int, bool]:
    """The network, the alpha that was given in its ticks, and whether any number was rounded."""
    labels, budgets = Labels(graph.nodes), listed(budgets, "budgets")
    nodes, edges = len(labels.names), fields.edges(graph.edges, labels)
    roles = fields.roles(labels, graph.sources, graph.cores, graph.forbidden, graph.existing)
    more = candidates(others, labels, edges, graph.directed, len(budgets), np.append(roles.sources, roles.existing))
    everything = Labels([*labels.names, *more.names]) if more.names else labels
    given_alpha = checked([0 if alpha is None else alpha], lambda _: "alpha")
    lengths = scaled(
        [edges[2], given_alpha, np.append(fields.per_node(beta, labels, "beta"), more.beta)],
        "the lengths, alpha and beta",
    )
    length, (alpha_units,), toll = lengths.groups
    priced = fields.budgets(budgets, labels, everything, more.cost)
    half = 2 if np.any(more.place[:, 0] < nodes) else 1  # ticks in half a unit
    if half * sum(int(group.sum()) for group in lengths.groups) >= LARGEST_SUM:
        raise InputError("the lengths, alpha and beta are too large for exact arithmetic; use a larger unit")
    edges = (edges[0], edges[1], 2 * half * length)
    through, gates = with_candidates(nodes, edges, graph.directed, more.place) if more.names else (edges, toll[:0])
    arcs, reverse = simple_arcs(len(toll), *through, graph.directed or bool(more.names))
    network = Network(
        arcs=arcs,
        reverse=reverse,
        sources=roles.sources,
        cores=roles.cores,
        sites=np.append(roles.sites, np.arange(nodes, len(toll))),
        existing=roles.existing,
        alpha=FAR // 2 if by_cost else 2 * half * int(alpha_units),
        toll=half * toll,
        cost=priced.cost,
        limit=priced.limit,
        ticks=2 * half * lengths.scale,
        cost_scale=priced.scale,
        budget_names=priced.names,
        labels=everything,
        edges=edges,
        forbidden=roles.forbidden,
        positions=fields.positions(graph.positions, nodes),
        candidates=more.place,
        gates=gates,
        by_cost=by_cost,
    )
    farthest = network.to_core[network.sources].min()
    if farthest == FAR:
        raise InputError(f"no source has a path to a core{' along the one-way edges' if graph.directed else ''}")
    if by_cost:
        network = replace(network, alpha=(farthest := network.fortified_value))
    if farthest >= (LARGEST // 5 if by_cost else LARGEST) * 2 * half:  # A cost may end in a half.
        raise InputError("the distance from the sources to a core needs over 15 digits; use a larger unit")
    return network, 2 * half * int(alpha_units), lengths.rounded or priced.rounded
