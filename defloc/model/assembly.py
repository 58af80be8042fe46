"""From an instance's arguments to its network."""

from dataclasses import replace
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np

from defloc.errors import InputError
from defloc.kernels.arrays import Array
from defloc.kernels.dijkstra import FAR
from defloc.kernels.timing import SiteTable
from defloc.model import fields
from defloc.model.candidates import Candidates, Edges, candidates, with_candidates
from defloc.model.closures import Closure, closure_for, delays
from defloc.model.kind_table import KindSpan, with_kinds
from defloc.model.labels import listed
from defloc.model.network import Network, simple_arcs
from defloc.model.quantities import LARGEST, LARGEST_SUM, Scaled, checked, scaled
from defloc.model.timed import TimedNetwork, WorthNetwork, through_edges


class Assembly(NamedTuple):
    """A network, and what its instance reads back that the network does not hold. Lengths are in ticks."""

    network: Network
    alpha: int
    ready: Array  # by candidate, with those of the kinds last
    leaving: Array
    kinds: list[KindSpan]
    worth: Scaled
    rounded: bool
    closure: Closure | None  # in the user's unit


def assemble(given: SimpleNamespace) -> Assembly:
    """From the arguments `given` to an `Instance`."""
    fields.check_sizes(vars(given))
    labels, budgets = fields.labels_of(given.nodes, given.edges), listed(given.budgets, "budgets")
    nodes, edges = len(labels.names), fields.edges(given.edges, labels)
    roles = fields.roles(vars(given), labels, needs_cores=given.objective != "saved")
    closed = np.append(roles["sources"], roles["existing"])
    named = candidates(given.candidates, labels, edges, given.directed, len(budgets), closed)
    more, everything, kinds = with_kinds(named, given.kinds, labels, closed)
    alpha = checked([0 if given.alpha is None else given.alpha], lambda _: "alpha")
    betas = np.append(fields.per_node(given.beta, labels, "beta", delays), more.beta)
    closure = None
    if np.isinf(betas).any():
        betas[np.isinf(betas)] = closure = closure_for(edges, betas, alpha[0], given.objective == "delay")
    lengths = scaled([edges[2], alpha, betas, more.ready], "the lengths, alpha and beta")
    length, (alpha_units,), toll, ready = lengths.groups
    worth = scaled([fields.per_node(given.worth, labels, "worth")], "the amounts of worth")
    priced, costs_rounded = fields.budgets(budgets, labels, everything, more.cost)
    betas = np.zeros(0)  # These floats are scaled now, and on a large raster their memory is needed.
    more = more._replace(beta=betas, cost=betas, ready=betas)

    timed = given.objective == "saved" or bool(ready.any() or more.leaving.any())
    half = 2 if np.any(more.place[:, 0] < nodes) and not timed else 1  # ticks in half a unit
    if half * sum(int(group.sum()) for group in lengths.groups) >= LARGEST_SUM:
        raise InputError("the lengths, alpha and beta are too large for exact arithmetic; use a larger unit")
    length *= 2 * half
    edges, alpha_ticks, ready = (*edges[:2], length), 2 * half * int(alpha_units), 2 * half * ready
    common = {
        "sites": np.delete(np.arange(len(toll)), np.append(closed, roles["forbidden"])),
        "alpha": FAR // 2 if given.objective == "delay" else alpha_ticks,
        "toll": half * toll,
        "ticks": 2 * half * lengths.scale,
        "labels": everything,
        "edges": edges,
        "positions": fields.positions(given.positions, nodes),
        "candidates": more.place,
        "by_cost": given.objective == "delay",
        **roles,
        **priced,
    }
    network: Network
    if not timed:
        network = Network(**common, **_static_arcs(nodes, edges, given.directed, more))
    else:
        common |= _timed_arcs(nodes, edges, given.directed, more, toll, ready)
        network = _with_worth(common, worth) if given.objective == "saved" else TimedNetwork(**common)
    if given.objective != "saved":
        network = _with_range(network, given.directed, LARGEST * 2 * half)
    rounded = lengths.rounded or costs_rounded or worth.rounded
    return Assembly(network, alpha_ticks, ready, more.leaving, _intact(kinds, network), worth, rounded, closure)


def _static_arcs(nodes: int, edges: Edges, directed: bool, more: Candidates) -> fields.Fields:
    through, gates = with_candidates(nodes, edges, directed, more.place) if len(more.place) else (edges, edges[0][:0])
    arcs, reverse = simple_arcs(nodes + len(more.place), *through, directed or len(more.place) > 0)
    return {"arcs": arcs, "reverse": reverse, "gates": gates}


def _timed_arcs(nodes: int, edges: Edges, directed: bool, more: Candidates, toll: Array, ready: Array) -> fields.Fields:
    on_edge = more.place >= nodes
    edge_at = np.unique(more.place[on_edge]) - nodes
    vertex = np.concatenate([np.column_stack([np.arange(nodes), np.full(nodes, -1)]), more.place])
    vertex[nodes:][on_edge] = nodes + np.searchsorted(edge_at, more.place[on_edge] - nodes)
    shield = toll * np.append(np.ones(nodes, bool), ~more.leaving & ~on_edge[:, 0])
    ready, vertices = np.append(np.zeros(nodes, np.int64), ready), nodes + len(edge_at)
    table = SiteTable.of(vertices, vertex, ready, shield, np.flatnonzero(toll))
    through = through_edges(nodes, edges, directed, edge_at) if len(edge_at) else edges
    arcs, reverse = simple_arcs(vertices, *through, directed or len(edge_at) > 0)
    return {"arcs": arcs, "reverse": reverse, "gates": edge_at[:0], "table": table, "edge_at": edge_at}


def _with_worth(common: fields.Fields, worth: Scaled) -> WorthNetwork:
    if worth.groups[0].sum() >= LARGEST:
        raise InputError("the total worth needs over 15 digits; use a larger unit")
    return WorthNetwork(**common, worth=np.pad(worth.groups[0], (0, len(common["edge_at"]))), worth_scale=worth.scale)


def _with_range(network: Network, directed: bool, largest: int) -> Network:
    """Check that there is a way to a core. Under "delay", the range is the most that this way can cost."""
    farthest = network.to_core[network.sources].min()
    if farthest == FAR:
        raise InputError(f"no source has a path to a core{' along the one-way edges' if directed else ''}")
    if network.by_cost:
        network = replace(network, alpha=(farthest := network.fortified_value))
    if farthest >= (largest // 5 if network.by_cost else largest):  # A cost may end in a half.
        raise InputError("the distance from the sources to a core needs over 15 digits; use a larger unit")
    return network


def _intact(kinds: list[KindSpan], network: Network) -> list[KindSpan]:
    """None, if a budget has given some sites of a kind a cost of their own. They then read back as candidates."""
    costs = (network.cost[network.nodes + kind.start : network.nodes + kind.stop] for kind in kinds)
    return kinds if all(np.all(cost == cost[0]) for cost in costs) else []
