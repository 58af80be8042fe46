"""Layers for a GIS, as GeoJSON or as a GeoPackage."""

import tempfile
import warnings
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from defloc.errors import InputError, note
from defloc.files.exports import cells, columns, drawing, earth
from defloc.files.exports.columns import Columns
from defloc.files.exports.scene import Scene
from defloc.files.gis import systems
from defloc.kernels.arrays import Array
from defloc.model.polylines import Polylines
from defloc.support.writing import PathLike, replacing

_MOST_CELLS = 100_000  # of a raster whose cells are features too
_FLOATS = ("length", "distance_to_core", "arrival_cost", "x", "y", "value", "bound", "worth", "ready", "comes")


class OutputLayer(NamedTuple):
    shape: str
    geometries: Any  # an array of points, `Polylines`, a list of those, or a list of shapely's multipolygons
    columns: Columns


def geojson(scene: Scene) -> dict[str, Any]:
    """One collection, in which each feature has a `role`. The ground comes first, to lie under the rest."""
    places = earth.coordinates(scene, "GeoJSON holds a map")
    layers, whole = _answer(scene, places), _is_listed(scene)
    if scene.outcome is None and whole:
        layers = {"nodes": _with_role(_nodes(scene, places), "node")} | layers
    elif scene.outcome is not None and whole:
        nodes = np.flatnonzero(scene.outcome.undefended)
        known = columns.of_nodes(scene)
        facts: Columns = {
            name: known[name] for name in ("node", "arrival_cost", "distance_to_core", "worth") if name in known
        }
        facts["role"] = ["reached" if each else "saved" for each in known["reached"]]
        layers = {"nodes": OutputLayer("Point", places[nodes], columns.chosen(facts, nodes))} | layers
    if whole and (scene.outcome is None or scene.geography.rows is not None or scene.geography.shapes is not None):
        layers = {"edges": _with_role(_edges(scene, places), "edge")} | layers
    features = [
        {"type": "Feature", "geometry": {"type": layer.shape, "coordinates": coordinates}, "properties": facts}
        for layer in layers.values()
        for coordinates, facts in zip(_in_lon_lat(layer, scene.crs), columns.records(layer.columns), strict=True)
    ]
    credit = {"attribution": scene.geography.credit} if scene.geography.credit else {}
    return {"type": "FeatureCollection", **credit, "features": features}


def _in_lon_lat(layer: OutputLayer, crs: str | None) -> Any:
    def lines(these: Polylines) -> Any:
        return these.moved(earth.lon_lat(these.points, crs)).tolist()

    if layer.shape == "MultiPolygon":
        import shapely

        moved = shapely.transform(layer.geometries, lambda points: earth.lon_lat(points, crs))
        return [shapely.geometry.mapping(each)["coordinates"] for each in moved]
    if layer.shape == "MultiLineString":
        return map(lines, layer.geometries)
    return earth.lon_lat(layer.geometries, crs).tolist() if layer.shape == "Point" else lines(layer.geometries)


def _is_listed(scene: Scene) -> bool:
    if too_many := bool(scene.grid and scene.size > _MOST_CELLS):
        note(f"the cells of a raster of over {_MOST_CELLS:,} are not listed one by one; a GeoTIFF or CSV has them all")
    return not too_many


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
    layers = {"edges": _edges(scene, places), "nodes": _nodes(scene, places)} if _is_listed(scene) else {}
    # GDAL gives a meaning to some characters of a path, so it never sees the user's.
    with replacing(path) as scratch, tempfile.TemporaryDirectory() as folder:
        package = Path(folder, "layers.gpkg")
        try:
            for name, layer in (layers | _answer(scene, places)).items():
                _add_layer(package, name, layer, crs and systems.system(crs).to_wkt(), scene.geography.credit)
        except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
            raise InputError(f"{path}: cannot write: {error}") from None
        scratch.write_bytes(package.read_bytes())


def _edges(scene: Scene, places: Array) -> OutputLayer:
    facts = columns.of_edges(scene) | {"oneway": [scene.directed] * len(scene.tail)}
    facts |= columns.of_streets(scene, range(len(scene.tail)), facts)
    return OutputLayer("LineString", drawing.edge_lines(scene, places, np.arange(len(scene.tail))), facts)


def _nodes(scene: Scene, places: Array) -> OutputLayer:
    return OutputLayer("Point", places, columns.of_nodes(scene))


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
    routes = [drawing.path_line(scene, places, outcome.route, outcome.crossing)] if len(outcome.route) > 1 else []
    claims = {"role": "route", "value": outcome.value, "bound": outcome.bound, "objective": outcome.objective}
    built = columns.with_streets(scene, columns.of_facilities(scene))
    return {
        "ground": _ground(scene, places, {"reached_ground": outcome.reached, "saved_ground": outcome.saved}),
        "places": landmarks,
        "facilities": _with_role(OutputLayer("Point", drawing.facility_spots(scene, places), built), "facility"),
        "route": OutputLayer(
            "LineString", Polylines.of(routes), {name: [claim] * len(routes) for name, claim in claims.items()}
        ),
    }


def _ground(scene: Scene, places: Array, masks: dict[str, Array]) -> OutputLayer:
    """Polygons need the extra "geo", which GeoJSON of a plain array must do without."""
    if scene.grid and find_spec("rasterio") and find_spec("shapely"):
        areas = {role: cells.polygons(scene, mask) for role, mask in masks.items() if mask.any()}
        return OutputLayer("MultiPolygon", list(areas.values()), {"role": list(areas)})
    lines = {role: found for role, mask in masks.items() if len(found := drawing.ground_lines(scene, places, mask))}
    return OutputLayer("MultiLineString", list(lines.values()), {"role": list(lines)})


def _with_role(layer: OutputLayer, role: str) -> OutputLayer:
    return layer._replace(columns={"role": [role] * len(layer.geometries), **layer.columns})


def _add_layer(package: Path, name: str, layer: OutputLayer, crs: str | None, credit: str) -> None:
    import pyogrio.raw
    import shapely

    def lines(these: Polylines) -> Any:
        return shapely.linestrings(these.points, indices=these.line) if len(these) else []

    shapes = layer.geometries
    if layer.shape == "MultiLineString":
        shapes = [shapely.multilinestrings(lines(each)) for each in shapes]
    elif layer.shape != "MultiPolygon":
        shapes = shapely.points(shapes) if layer.shape == "Point" else lines(shapes)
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
            layer_metadata={"ATTRIBUTION": credit} if credit else None,
            dataset_options={"VERSION": "1.2"},  # Older GIS programs warn of later versions, which add nothing here.
        )


def _field(heading: str, column: list[Any]) -> Array:
    """A field has one type. Names are integers if they all can be, and otherwise text."""
    given = [fact for fact in column if fact is not None]
    kinds = {*map(type, given)}
    if kinds <= {int, float} and (heading in _FLOATS or float in kinds):
        return np.array([fact or 0 for fact in column], float)
    if kinds == {bool} or (kinds == {int} and max(map(abs, given)) < 2**63):
        return np.array([fact or 0 for fact in column], bool if kinds == {bool} else np.int64)
    return np.array([str(fact).encode(errors="backslashreplace").decode() for fact in column], object)
