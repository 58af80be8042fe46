"""Candidates, the sites beside the nodes' own: checking them, and giving each a node in the solvers' network.

A candidate on an edge becomes a node part of the way along it, so that passing costs all of its beta. The
candidates on a node stand in a chain in front of it, and every arc into the node leads to the first of them, its gate.
"""

from collections import defaultdict
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from defloc.errors import InputError, check_fields, located, shown, unknown
from defloc.kernels.arrays import Array
from defloc.model.closures import delays
from defloc.model.fields import as_mapping
from defloc.model.labels import Label, Labels, label, listed
from defloc.model.quantities import checked
from defloc.support.arguments import whole

Edges = tuple[Array, Array, Array]  # tails, heads and lengths
CHARGES = ("both", "leaving")


class Candidates(NamedTuple):
    names: list[Label]  # without those of the kinds
    place: Array  # two for each, the second mostly -1: a node's index, or the number of nodes plus an edge's
    beta: Array
    cost: Array  # then by budget
    ready: Array
    leaving: Array  # whether all of beta is paid on leaving its node


def candidates(given: Any, labels: Labels, edges: Edges, directed: bool, budgets: int, closed: Array) -> Candidates:
    """`closed` are the nodes that take none."""
    entries, nodes, closed_nodes = listed(given, "candidates"), len(labels.names), set(closed.tolist())
    ends = [*zip(edges[0].tolist(), edges[1].tolist(), strict=True)] if entries else []
    names: dict[Label, None] = {}
    partners: dict[int, int] = {}
    places, betas, costs, readies, leaving = [], [], [], [], []
    for index, entry in enumerate(entries):
        with located(f"candidates[{index}]"):
            fields = _fields(entry)
            if (name := label(fields["name"])) in names or name in labels.index:
                other = "an earlier candidate" if name in names else "a node"
                raise InputError(f"{other} is also named {shown(name)}")
            if fields.get("node") is not None:
                place = [_node(fields["node"], labels, closed_nodes)]
            else:
                place = [nodes + edge for edge in _edges(fields["edges"], ends, directed, partners)]
            costs += costs_of(fields, budgets)
            leaving.append(is_leaving(fields))
        names[name] = None
        places.append([*place, -1][:2])
        betas.append(fields["beta"])
        readies.append(fields.get("ready", 0))
    return Candidates(
        list(names),
        np.array(places, np.int64).reshape(-1, 2),
        delays(betas, lambda index: f"candidates[{index}]: beta"),
        checked(costs, lambda at: f"candidates[{at // budgets}]: cost[{at % budgets}]").reshape(len(names), budgets),
        checked(readies, lambda index: f"candidates[{index}]: ready"),
        np.array(leaving, bool),
    )


def costs_of(fields: dict[str, Any], budgets: int) -> list[Any]:
    if len(cost := listed(fields.get("cost", ()), "cost")) != budgets:
        raise InputError(f"cost has {len(cost)} entries for {budgets} budgets; give one for each, in order")
    return cost


def is_leaving(fields: dict[str, Any]) -> bool:
    charged = fields.get("charged", CHARGES[0])
    if not isinstance(charged, str) or charged not in CHARGES:
        raise InputError(f"charged must be {CHARGES[0]!r} or {CHARGES[1]!r}, not {shown(charged)}")
    if charged == CHARGES[1] and fields.get("node") is None and "edges" in fields:
        raise InputError("charged is for a facility on a node; on an edge all of beta is paid on crossing")
    return charged == CHARGES[1]


def _fields(entry: Any) -> dict[str, Any]:
    fields = as_mapping(entry, "a name, a node or edges, a beta and a cost")
    check_fields(fields, ["name", "beta"], ["cost", "node", "edges", "ready", "charged"])
    on_edges = fields.get("edges") is not None and bool(listed(fields["edges"], "edges"))
    if (fields.get("node") is not None) == on_edges:
        raise InputError("give either the node or the edges that it stands on")
    return fields


def _node(given: Any, labels: Labels, closed: set[int]) -> int:
    if label(given) not in labels.index:
        raise unknown("node", given, labels.index)
    if labels.index[given] in closed:
        raise InputError(f"{shown(given)} is a source or has an existing facility, and so takes no candidate")
    return labels.index[given]


def _edges(given: Any, ends: list[tuple[int, int]], directed: bool, partners: dict[int, int]) -> list[int]:
    edges = [whole("an edge's index", each) for each in listed(given, "edges")]
    for edge in edges:
        if edge >= len(ends):
            raise InputError(f"unknown edge {edge}: the {len(ends):,} edges are numbered from 0")
    if len(edges) > 1:
        one, other, *more = edges
        if more or not directed or one == other or ends[one] != ends[other][::-1]:
            raise InputError(f"the edges {shown(edges)} are not the two directions of one street in a directed network")
        if partners.setdefault(one, other) != other or partners.setdefault(other, one) != one:
            raise InputError(f"an earlier candidate pairs one of the edges {edges} with another; a street has two")
    return edges


def with_candidates(nodes: int, edges: Edges, directed: bool, place: Array) -> tuple[Edges, Array]:
    """One-way arcs that run through a node for each candidate, numbered from `nodes` on; and the gates."""
    tail, head, length = edges
    chains = _chains(nodes, place)
    entrance, bare, arcs = np.arange(nodes), np.ones(len(tail), bool), []
    for node, chain in chains.items():
        if node < nodes:
            entrance[node] = chain[0]
            arcs += [(*step, 0) for step in pairwise([*chain, node])]
    for each, chain in chains.items():
        if (edge := each - nodes) >= 0:
            bare[edge], way = False, [tail[edge], *chain, head[edge]]
            for start, *between, end in [way] if directed else [way, way[::-1]]:
                arcs.append((start, between[0], length[edge]))
                arcs += [(*step, 0) for step in pairwise([*between, entrance[end]])]
    ways = [(tail, head)] if directed else [(tail, head), (head, tail)]
    plain = [np.column_stack([start, entrance[end], length])[bare] for start, end in ways]
    tail, head, length = np.concatenate([*plain, np.array(arcs, np.int64).reshape(-1, 3)]).T
    return (tail, head, length), entrance[entrance >= nodes]


def _chains(nodes: int, place: Array) -> dict[int, list[int]]:
    """By place: its candidates' nodes, in the order that the invader passes them."""
    chains: dict[int, list[int]] = defaultdict(list)
    # Along a street, those that serve one direction come first, so that the other direction gives no way round them.
    for site in np.argsort(place[:, 1] >= 0, kind="stable").tolist():
        for each in place[site].tolist():
            chains[each].append(nodes + site)
    chains.pop(-1, None)
    paired = place[place[:, 1] >= 0]
    for each, count in zip(*np.unique(paired.max(axis=1), return_counts=True), strict=True):
        chains[each][-count:] = chains[each][-count:][::-1]
    return chains
