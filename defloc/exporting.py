"""A result node by node: as CSV, as GeoJSON, or as attributes on a networkx graph."""

from collections.abc import Iterable
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from defloc.errors import InputError
from defloc.instance import Instance, network_of
from defloc.kernels.dijkstra import FAR
from defloc.model.labels import Label, Speller
from defloc.response import evaluate
from defloc.result import Result
from defloc.support.documents import write_json
from defloc.support.tables import write_csv
from defloc.support.writing import PathLike

if TYPE_CHECKING:
    import networkx as nx

_OTHER_KINDS = (".xlsx", ".xls", ".tsv", ".gz", ".graphml", ".shp", ".html", ".png", ".svg", ".pdf", ".lp", ".mps")


def placement_of(instance: Instance, answer: Result | Iterable[Label]) -> Iterable[Label]:
    network_of(instance)  # refuses anything else
    if not isinstance(answer, Result):
        return answer
    if answer.fingerprint not in ("", instance.fingerprint):
        raise InputError("the result is for another instance; give the same network and options as when solving")
    return answer.placement


def is_geographic(instance: Instance) -> bool:
    """Whether the positions can be longitude and latitude."""
    positions = network_of(instance).positions
    return positions is not None and bool(np.all(np.abs(positions) <= (180, 90)))


def check_exportable(instance: Instance, path: PathLike) -> None:
    if Path(path).suffix.lower() in _OTHER_KINDS and not str(path).lower().endswith(".json.gz"):
        raise InputError(f"{path}: a result is written as .json, .json.gz, .csv or .geojson")
    if Path(path).suffix.lower() == ".geojson" and not is_geographic(instance):
        has = (
            "there are no coordinates"
            if network_of(instance).positions is None
            else "these coordinates are out of their range"
        )
        raise InputError(f"{path}: GeoJSON needs longitude as x and latitude as y, but {has}")


def export(instance: Instance, result: Result, path: PathLike) -> None:
    """Write a result as NAME.csv, with a row a node, as NAME.geojson, or as a result file, NAME.json[.gz]."""
    check_exportable(instance, path)
    suffix = Path(path).suffix.lower()
    if suffix == ".csv":
        nodes, _ = _described(instance, result)
        headings = ["node", *nodes[instance.nodes[0]]]
        write_csv(path, headings, ([node, *facts.values()] for node, facts in nodes.items()))
    elif suffix == ".geojson":
        write_json(path, _geojson(instance, result))
    else:
        result.write(path)


def to_networkx(
    instance: Instance, answer: Result | Iterable[Label] = (), graph: "nx.Graph | None" = None
) -> "nx.Graph":
    """A graph whose nodes say what a result or a placement does there, and whose edges have `on_route`.

    It is a copy of `graph` if one is given, with whatever else that holds; otherwise the instance's network.
    """
    import networkx as nx

    nodes, route = _described(instance, answer)
    if graph is None:
        graph = nx.DiGraph(name=instance.name) if instance.directed else nx.Graph(name=instance.name)
        graph.add_nodes_from(instance.nodes)
        graph.add_weighted_edges_from(sorted(instance.edges, key=lambda edge: -edge[2]), "length")
    else:
        graph = graph.copy()
    speller, steps = Speller(nodes), set(pairwise(route))
    ours = {node: speller.find(node) for node in graph}
    for node, data in graph.nodes(data=True):
        if (label := ours[node]) is not None:
            data.update({name: fact for name, fact in nodes[label].items() if fact is not None})
    for tail, head, data in graph.edges(data=True):
        step = ours[tail], ours[head]
        data["on_route"] = step in steps or (not instance.directed and step[::-1] in steps)
    return graph


def _described(instance: Instance, answer: Result | Iterable[Label]) -> tuple[dict[Label, dict[str, Any]], list[Label]]:
    """The facts of each node, and the invader's route."""
    network, response = network_of(instance), evaluate(instance, placement_of(instance, answer))
    sets = {
        "source": instance.sources,
        "core": instance.cores,
        "facility": response.placement,
        "existing": instance.existing,
        "reached": response.reached,
        "reached_undefended": evaluate(instance).reached,
    }
    members = {name: set(nodes) for name, nodes in sets.items()}
    step = {node: index for index, node in enumerate(response.route)}
    nodes = {}
    for index, (node, distance) in enumerate(zip(instance.nodes, network.to_core.tolist(), strict=True)):
        nodes[node] = {
            **{name: node in group for name, group in members.items()},
            "route_step": step.get(node),
            "distance_to_core": None if distance == FAR else network.distance(distance),
            **(dict(zip("xy", instance.positions[index], strict=True)) if instance.positions else {}),
        }
    return nodes, response.route


def _geojson(instance: Instance, result: Result) -> dict[str, Any]:
    """A point for each source, core and facility, one where the invader stops, and its route."""
    place = dict(zip(instance.nodes, instance.positions or (), strict=True))
    response = evaluate(instance, placement_of(instance, result))

    def feature(shape: str, coordinates: Any, **properties: Any) -> dict[str, Any]:
        return {"type": "Feature", "geometry": {"type": shape, "coordinates": coordinates}, "properties": properties}

    roles = {
        "source": instance.sources,
        "core": instance.cores,
        "facility": response.placement,
        "existing": instance.existing,
        "stop": response.route[-1:],
    }
    features = [feature("Point", place[node], role=role, node=node) for role, nodes in roles.items() for node in nodes]
    if len(response.route) > 1:
        line = [place[node] for node in response.route]
        features.append(feature("LineString", line, role="route", value=result.value, bound=result.bound))
    return {"type": "FeatureCollection", "features": features}
