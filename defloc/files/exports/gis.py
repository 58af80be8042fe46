"""Layers for a GIS, as GeoJSON or as a GeoPackage. An edge is a straight line between its ends."""

import tempfile
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from defloc.errors import InputError, note
from defloc.files.exports import columns, earth
from defloc.files.exports.columns import Columns
from defloc.files.exports.scene import Scene
from defloc.files.gis import systems
from defloc.kernels.compiling import Array
from defloc.support.writing import PathLike, replacing


class OutputLayer(NamedTuple):
    shape: str
    geometries: Any  # for each feature, an array of coordinates
    columns: Columns


def geojson(scene: Scene) -> dict[str, Any]:
    """One collection, in which each feature has a `role`. The ground comes first, to lie under the rest."""
    places = earth.lon_lat(scene)
    layers = _answer(scene, places)
    if scene.outcome is None:
        layers = {name: _with_role(layer, name[:-1]) for name, layer in _network(scene, places).items()} | layers
    else:
        nodes = np.flatnonzero(scene.outcome.undefended)
        known = columns.of_nodes(scene)
        facts: Columns = {
            name: known[name] for name in ("node", "arrival_cost", "distance_to_core", "worth") if name in known
        }
        facts["role"] = ["reached" if each else "saved" for each in known["reached"]]
        layers = {"nodes": OutputLayer("Point", places[nodes], columns.chosen(facts, nodes))} | layers
    features = [
        {"type": "Feature", "geometry": {"type": layer.shape, "coordinates": geometry.tolist()}, "properties": facts}
        for layer in layers.values()
        for geometry, facts in zip(layer.geometries, columns.records(layer.columns), strict=True)
    ]
    return {"type": "FeatureCollection", "features": features}


def check_geopackage(scene: Scene) -> None:
    earth.coordinates(scene, "a GeoPackage holds a map")
    for module in ("pyogrio", "shapely", "pyproj"):
        systems.geo(module, "a GeoPackage")
    if scene.crs is not None:
        systems.system(scene.crs)


def write_geopackage(scene: Scene, path: PathLike) -> None:
    """In the network's own coordinates."""
    import pyogrio.errors

    places = earth.coordinates(scene, "a GeoPackage holds a map")
    crs = scene.crs
    if crs is None:
        crs = systems.DEGREES if earth.look_like_degrees(places) else None
        taken = "taken to be longitude and latitude" if crs else "written without a coordinate system"
        note(f"{path}: the coordinates are {taken}; --crs names their system")
    # GDAL gives a meaning to some characters of a path, so it never sees the user's.
    with replacing(path) as scratch, tempfile.TemporaryDirectory() as folder:
        package = Path(folder, "layers.gpkg")
        try:
            for name, layer in (_network(scene, places) | _answer(scene, places)).items():
                _add_layer(package, name, layer, crs and systems.system(crs).to_wkt())
        except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
            raise InputError(f"{path}: cannot write: {error}") from None
        scratch.write_bytes(package.read_bytes())


def _network(scene: Scene, places: Array) -> dict[str, OutputLayer]:
    edges = columns.of_edges(scene) | {"oneway": [scene.directed] * len(scene.tail)}
    return {
        "edges": OutputLayer("LineString", places[np.column_stack([scene.tail, scene.head])], edges),
        "nodes": OutputLayer("Point", places, columns.of_nodes(scene)),
    }


def _answer(scene: Scene, places: Array) -> dict[str, OutputLayer]:
    outcome = scene.outcome
    roles = {"source": scene.sources, "core": scene.cores, "existing": scene.existing}
    if outcome is not None:
        roles["stop"] = outcome.route[-1:]
    nodes = np.concatenate(list(roles.values()))
    facts: Columns = {
        "role": [role for role, group in roles.items() for _ in group],
        "node": [scene.nodes[node] for node in nodes],
    }
    landmarks = OutputLayer("Point", places[nodes], facts)
    if outcome is None:
        return {"places": landmarks}
    ground = {
        role: lines
        for role, mask in (("reached_ground", outcome.reached), ("saved_ground", outcome.saved))
        if len(lines := scene.segments(places, mask))
    }
    routes = [places[outcome.route]] if len(outcome.route) > 1 else []
    claims = {"role": "route", "value": outcome.value, "bound": outcome.bound, "objective": outcome.objective}
    return {
        "ground": OutputLayer("MultiLineString", list(ground.values()), {"role": list(ground)}),
        "places": landmarks,
        "facilities": _with_role(OutputLayer("Point", scene.spots(places), columns.of_facilities(scene)), "facility"),
        "route": OutputLayer("LineString", routes, {name: [claim] * len(routes) for name, claim in claims.items()}),
    }


def _with_role(layer: OutputLayer, role: str) -> OutputLayer:
    return layer._replace(columns={"role": [role] * len(layer.geometries), **layer.columns})


def _add_layer(package: Path, name: str, layer: OutputLayer, crs: str | None) -> None:
    import pyogrio.raw
    import shapely

    if layer.shape == "MultiLineString":
        shapes = [shapely.multilinestrings(shapely.linestrings(lines)) for lines in layer.geometries]
    else:
        make = shapely.points if layer.shape == "Point" else shapely.linestrings
        shapes = make(np.array(layer.geometries)) if len(layer.geometries) else []
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        pyogrio.raw.write(
            str(package),
            shapely.to_wkb(np.array(shapes, object)),
            [_field(heading, column) for heading, column in layer.columns.items()],
            list(layer.columns),
            field_mask=[np.array([fact is None for fact in column], bool) for column in layer.columns.values()],
            layer=name,
            driver="GPKG",
            geometry_type=layer.shape,
            crs=crs,
            dataset_options={"VERSION": "1.2"},  # Older GIS programs warn of later versions, which add nothing here.
        )


def _field(heading: str, column: list[Any]) -> Array:
    """A field has one type. Names are integers if they all can be, and otherwise text."""
    given = [fact for fact in column if fact is not None]
    kinds = {*map(type, given)}
    if heading in ("length", "distance_to_core", "arrival_cost", "x", "y", "value", "bound", "worth", "ready", "comes"):
        return np.array([fact or 0 for fact in column], float)
    if kinds == {bool} or (kinds == {int} and max(map(abs, given)) < 2**63):
        return np.array([fact or 0 for fact in column], bool if kinds == {bool} else np.int64)
    return np.array([str(fact).encode(errors="backslashreplace").decode() for fact in column], object)
