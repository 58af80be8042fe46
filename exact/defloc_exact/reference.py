"""The paper's eqs. 2.2 to 2.6, taken literally. It shares no code with the kernels, and is for tiny cases."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from itertools import pairwise
from typing import TYPE_CHECKING

import networkx as nx

if TYPE_CHECKING:
    from defloc import Instance


def reference_value(instance: "Instance", placement: Iterable[str | int] = ()) -> Fraction:
    """The value of `placement` on `instance` as an exact fraction, by walking every simple path to a core.

    Budgets play no part. The time is exponential in the size of the network.
    """
    standing = {*placement, *instance.existing}
    betas = instance.beta if isinstance(instance.beta, tuple) else [instance.beta] * len(instance.nodes)
    beta_q = {v: Fraction(str(beta)) * (v in standing) for v, beta in zip(instance.nodes, betas, strict=True)}
    on_edge: dict[int, Fraction] = {}
    for candidate in instance.candidates:
        if candidate.name in standing:
            on_edge |= dict.fromkeys(candidate.edges, Fraction(str(candidate.beta)))
            if candidate.node is not None:
                beta_q[candidate.node] = Fraction(str(candidate.beta))
    graph, towards = _graph(instance, on_edge), _graph(instance, {}).reverse()
    d = nx.multi_source_dijkstra_path_length(towards, set(instance.cores), weight="w")

    def invader_utility(path: list[str | int]) -> Fraction:
        spent = {path[0]: Fraction(0)}
        for u, v in pairwise(path):
            spent[v] = spent[u] + graph[u][v]["w"] + (beta_q[u] + beta_q[v]) / 2  # (2.2)
        if instance.objective == "delay":
            return -spent[path[-1]]
        capacity = {v: Fraction(str(instance.alpha)) - spent[v] for v in path}  # (2.3)
        return -Fraction(min(d[v] for v in path if capacity[v] >= 0))  # (2.4)

    strategies = (
        path
        for source in instance.sources
        for core in instance.cores
        for path in ([[source]] if source == core else nx.all_simple_paths(graph, source, core))
    )
    return -max(map(invader_utility, strategies))  # (2.5), (2.6)


def _graph(instance: "Instance", delays: Mapping[int, Fraction]) -> "nx.DiGraph":
    """The cheapest arc between each two nodes, with `delays` added to the edges of those indices."""
    graph = nx.DiGraph() if instance.directed else nx.Graph()
    graph.add_nodes_from(instance.nodes)
    edges = [(u, v, Fraction(str(w)) + delays.get(index, 0)) for index, (u, v, w) in enumerate(instance.edges)]
    graph.add_weighted_edges_from(sorted(edges, key=lambda edge: -edge[2]), weight="w")  # The cheapest is set last.
    return graph.to_directed()
