"""An answer as attributes on a networkx graph."""

import math
from numbers import Real
from typing import Any

import networkx as nx
import numpy as np

from defloc.files.exports import columns
from defloc.files.exports.scene import Scene
from defloc.model.labels import LabelMatcher


def new_graph(scene: Scene) -> nx.Graph:
    """Of parallel edges only the shortest is kept, unless a facility on one edge could leave another open."""
    pairs = {scene.pair(*ends) for ends in zip(scene.tail.tolist(), scene.head.tolist(), strict=True)}
    edges = columns.of_edges(scene)
    edges |= columns.of_streets(scene, range(len(scene.tail)), edges)
    if (shapes := scene.geography.shapes) is not None:  # in well-known text, which every graph format can hold
        points = (", ".join(f"{x!r} {y!r}" for x, y in line) for line in shapes.tolist())
        edges["geometry"] = [f"LINESTRING ({each})" if each else None for each in points]
    if "site" in edges and len(pairs) < len(scene.tail):
        graph = nx.MultiDiGraph(name=scene.name) if scene.directed else nx.MultiGraph(name=scene.name)
    else:
        graph = nx.DiGraph(name=scene.name) if scene.directed else nx.Graph(name=scene.name)
        edges = columns.chosen(edges, np.lexsort((scene.on_route, -scene.length)))
    graph.add_nodes_from((facts.pop("node"), facts) for facts in columns.records(columns.of_nodes(scene)))
    graph.add_edges_from((facts.pop("from"), facts.pop("to"), facts) for facts in columns.records(edges))
    return graph


def annotated(scene: Scene, own: nx.Graph) -> nx.Graph:
    """A copy of a user's graph, which may hold more or less than the scene and spell its nodes differently."""
    graph = own.copy()
    nodes = columns.records(columns.of_nodes(scene))
    index = {facts.pop("node"): row for row, facts in enumerate(nodes)}
    matcher = LabelMatcher(index)
    ours = {node: index[label] for node in graph if (label := matcher.find(node)) is not None}
    for node, row in ours.items():
        graph.nodes[node].update(nodes[row])

    edges = columns.of_edges(scene)
    parallels: dict[tuple[int, int], list[dict[str, Any]]] = {}
    for tail, head, facts in zip(scene.tail.tolist(), scene.head.tolist(), columns.records(edges), strict=True):
        parallels.setdefault(scene.pair(tail, head), []).append(facts)
    theirs: dict[tuple[Any, Any], list[dict[str, Any]]] = {}
    for tail, head, data in graph.edges(data=True):
        theirs.setdefault((tail, head), []).append(data)
    untouched = {name: False for name in ("on_route", "facility") if name in edges}
    for (tail, head), group in theirs.items():
        known = parallels.get(scene.pair(ours[tail], ours[head]), []) if tail in ours and head in ours else []
        for data, facts in zip(group, _matched(group, known), strict=True):
            data.update(untouched | {name: facts[name] for name in (*untouched, "site") if name in facts})
    return graph


def _matched(theirs: list[dict[str, Any]], ours: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Pair off the edges between two nodes: by any attribute that equals the length, and then in order."""
    if len(theirs) == 1:  # It stands for all of ours.
        return [{name: fact for facts in ours for name, fact in facts.items() if fact is not False}]
    left, found = list(ours), {}
    for row, data in enumerate(theirs):
        numbers = [float(each) for each in data.values() if isinstance(each, Real)]
        for place, facts in enumerate(left):
            if any(math.isclose(each, facts["length"], abs_tol=1e-6) for each in numbers):
                found[row] = left.pop(place)
                break
    return [found.get(row) or (left.pop(0) if left else {}) for row in range(len(theirs))]
