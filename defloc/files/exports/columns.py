"""What is said of each node, edge and facility, a column at a time. None stands for no value."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from defloc.files.exports import drawing
from defloc.files.exports.scene import Scene

Columns = dict[str, list[Any]]
_RESERVED = ("role", "fid", "geom", "geometry", "key")  # in GeoJSON, in a GeoPackage, and to networkx


def of_nodes(scene: Scene) -> Columns:
    outcome = scene.outcome
    roles: Columns = {
        "node": list(scene.nodes),
        "source": scene.mask(scene.sources).tolist(),
        "core": scene.mask(scene.cores).tolist(),
    }
    place: Columns = {"distance_to_core": scene.in_units(scene.from_cores.cost)}
    if scene.positions is not None:
        place |= zip("xy", scene.positions.T.tolist(), strict=True)
    if outcome is None:
        return roles | place
    built = {each.node: each.name for each in outcome.facilities if each.node is not None}
    step = {node: index for index, node in enumerate(outcome.route.tolist())}
    columns = {
        **roles,
        "facility": scene.mask(built).tolist(),
        "existing": scene.mask(scene.existing).tolist(),
        "reached": outcome.reached.tolist(),
        "reached_undefended": outcome.undefended.tolist(),
        "route_step": [step.get(node) for node in range(scene.size)],
        **place,
        "saved": outcome.saved.tolist(),
        "arrival_cost": scene.in_units(outcome.arrival),
    }
    if outcome.has_candidates:
        columns["site"] = [built.get(node) for node in range(scene.size)]
    if outcome.worth is not None:
        columns["worth"] = outcome.worth
    if ready := {each.node: each.timing.ready for each in outcome.facilities if each.timing}:
        columns["ready"] = [ready.get(node) for node in range(scene.size)]
    return columns


def of_edges(scene: Scene) -> Columns:
    columns: Columns = {
        "from": [scene.nodes[node] for node in scene.tail.tolist()],
        "to": [scene.nodes[node] for node in scene.head.tolist()],
        "length": scene.in_units(scene.length),
    }
    if scene.outcome is not None:
        columns["on_route"] = scene.on_route.tolist()
        if scene.outcome.has_candidates:
            built = {edge: each.name for each in scene.outcome.facilities for edge in each.edges}
            columns["site"] = [built.get(edge) for edge in range(len(scene.tail))]
            columns["facility"] = [name is not None for name in columns["site"]]
    return columns


def of_facilities(scene: Scene) -> Columns:
    """Each one's name in the placement, and its `node`, or the ends of its edge. Where time matters, also its
    kind, when it is ready and when the invader comes.
    """
    facilities = scene.outcome.facilities if scene.outcome else []
    timings = [each.timing for each in facilities if each.timing]
    return {
        "site": [each.name for each in facilities],
        "node": [None if each.node is None else scene.nodes[each.node] for each in facilities],
        "from": [scene.nodes[each.ends[0]] if each.edges else None for each in facilities],
        "to": [scene.nodes[each.ends[1]] if each.edges else None for each in facilities],
        **{name: [getattr(each, name) for each in timings] for name in ("kind", "ready", "comes") if timings},
    }


def of_streets(scene: Scene, edges: Sequence[int | None], taken: Iterable[str]) -> Columns:
    """The columns that these edges came with. One whose name is `taken`, in any letter case, gets "input_" in front."""
    rows, found, names = scene.geography.rows, {}, {name.casefold() for name in (*taken, *_RESERVED)}
    own = [] if rows is None else [None if edge is None else int(rows[edge]) for edge in edges]
    for name, cells in scene.geography.columns.items() if any(row is not None for row in own) else ():
        name = "".join(letter if letter.isprintable() else "?" for letter in name)
        while name.casefold() in names or not name:
            name = f"input_{name}"
        names.add(name.casefold())
        found[name] = [None if row is None else cells[row] for row in own]
    return found


def with_streets(scene: Scene, built: Columns, taken: Iterable[str] = ()) -> Columns:
    """Columns by facility, and those of the street that each stands on."""
    edges = [each.edges[0] if each.edges else None for each in (scene.outcome.facilities if scene.outcome else ())]
    return built | of_streets(scene, edges, [*built, *taken])


def table(scene: Scene) -> Columns:
    """A row for each node, and then one for each facility on an edge."""
    nodes = of_nodes(scene)
    if "site" not in nodes:
        return nodes
    built = of_facilities(scene)
    built = {name: column for name, column in built.items() if name not in ("kind", "comes")}
    built["facility"] = [True] * len(built["site"])
    if scene.positions is not None:
        built |= zip("xy", drawing.facility_spots(scene, scene.positions).T.tolist(), strict=True)
    built = chosen(with_streets(scene, built, nodes), np.flatnonzero([node is None for node in built["node"]]))
    return {
        name: nodes.get(name, [None] * scene.size) + built.get(name, [None] * len(built["site"]))
        for name in nodes | built
    }


def chosen(columns: Columns, rows: Any) -> Columns:
    return {name: [column[row] for row in rows] for name, column in columns.items()}


def records(columns: Columns) -> list[dict[str, Any]]:
    """Row by row, leaving out what has no value."""
    rows = zip(*columns.values(), strict=True)
    return [{name: fact for name, fact in zip(columns, row, strict=True) if fact is not None} for row in rows]
