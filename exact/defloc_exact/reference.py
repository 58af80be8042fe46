"""The paper's eqs. 2.2 to 2.6, taken literally. It shares no code with the kernels, and is for tiny cases."""

from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from itertools import pairwise, product
from typing import TYPE_CHECKING, NamedTuple

import networkx as nx

if TYPE_CHECKING:
    from defloc import Candidate, Instance, Kind


class _Facility(NamedTuple):
    arriving: Fraction = Fraction(0)
    beta: Fraction = Fraction(0)
    ready: Fraction = Fraction(0)

    def delays(self, comes: Fraction) -> tuple[Fraction, Fraction]:
        """On arriving, and in all."""
        return (self.arriving, self.beta) if comes >= self.ready else (Fraction(0), Fraction(0))


_Standing = Mapping[tuple[str, str | int | None], _Facility]  # by "node" and its label, or "edge" and its index


def reference_value(instance: "Instance", placement: Iterable[str | int] = ()) -> Fraction:
    """The value of `placement` on `instance` as an exact fraction, by walking every simple path to a core.

    Under the objective "saved" it walks those to every node. Budgets play no part. The time is exponential in the
    size of the network.
    """
    graph, standing = _graph(instance), _standing(instance, placement)
    if instance.objective == "saved":
        return _lost(instance, graph, _standing(instance, ())) - _lost(instance, graph, standing)
    d = nx.multi_source_dijkstra_path_length(graph.reverse(), set(instance.cores), weight="w")

    def invader_utility(spent: dict[str | int, Fraction]) -> Fraction:
        if instance.objective == "delay":
            return -[*spent.values()][-1]
        capacity = {v: _exact(instance.alpha) - spent[v] for v in spent}  # (2.3)
        return -Fraction(min(d[v] for v in spent if capacity[v] >= 0))  # (2.4)

    return -max(map(invader_utility, _strategies(instance, graph, standing, instance.cores)))  # (2.5), (2.6)


def _strategies(
    instance: "Instance", graph: "nx.MultiDiGraph", standing: _Standing, ends: Iterable[str | int]
) -> Iterator[dict[str | int, Fraction]]:
    """Each simple path from a source to one of the `ends`, as what the invader has spent at each node (2.2)."""
    for source, end in product(instance.sources, ends):
        for path in [[source]] if source == end else nx.all_simple_paths(nx.DiGraph(graph), source, end):
            spent, now = {source: Fraction(0)}, Fraction(0)
            for u, v in pairwise(path):
                crossings = (
                    (edge["w"], standing.get(("edge", index), _Facility())) for index, edge in graph[u][v].items()
                )
                now += min(length + facility.delays(now)[1] for length, facility in crossings)
                arriving, beta = standing.get(("node", v), _Facility()).delays(now)
                spent[v], now = now + arriving, now + beta
            yield spent


def _lost(instance: "Instance", graph: "nx.MultiDiGraph", standing: _Standing) -> Fraction:
    worth, paths = _by_node(instance, instance.worth), _strategies(instance, graph, standing, instance.nodes)
    reached = {v for spent in paths for v in spent if spent[v] <= _exact(instance.alpha)}
    return sum((worth[v] for v in reached), Fraction(0))


def _standing(instance: "Instance", placement: Iterable[str | int]) -> _Standing:
    built = {*placement, *instance.existing}
    found: dict[tuple[str, str | int | None], _Facility] = {
        ("node", v): _Facility(beta / 2, beta) for v, beta in _by_node(instance, instance.beta).items() if v in built
    }
    for each in instance.candidates:
        if each.name in built:
            found |= {("edge", edge): _facility(each) for edge in each.edges}
            found |= {} if each.edges else {("node", each.node): _facility(each)}
    for kind in instance.kinds:
        hosts = instance.nodes if kind.nodes is None else kind.nodes
        found |= {("node", v): _facility(kind) for v in hosts if f"{kind.name} at {v}" in built}
    return found


def _facility(each: "Candidate | Kind") -> _Facility:
    return _Facility(_exact(each.beta) / 2 * (each.charged != "leaving"), _exact(each.beta), _exact(each.ready))


def _graph(instance: "Instance") -> "nx.MultiDiGraph":
    """Each arc's key is the index of its edge."""
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(instance.nodes)
    for index, (u, v, w) in enumerate(instance.edges):
        for tail, head in [(u, v)] if instance.directed else [(u, v), (v, u)]:
            graph.add_edge(tail, head, index, w=_exact(w))
    return graph


def _by_node(instance: "Instance", field: object) -> dict[str | int, Fraction]:
    values = field if isinstance(field, tuple) else [field] * len(instance.nodes)
    return dict(zip(instance.nodes, map(_exact, values), strict=True))


def _exact(number: object) -> Fraction:
    return Fraction(str(number))
