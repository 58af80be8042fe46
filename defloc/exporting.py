"""An answer for other programs and other people: a table, layers for a GIS, a map in a web page, or a graph."""

from typing import TYPE_CHECKING

from defloc.errors import InputError, located
from defloc.files.common.sketch import Sketch
from defloc.files.exports import cells, columns, earth, gis
from defloc.files.exports.scene import bare_scene, scene_of
from defloc.instance import Instance
from defloc.response import Answer
from defloc.result import Result
from defloc.support.documents import write_json
from defloc.support.tables import write_csv
from defloc.support.writing import JSON, PathLike, chosen_format

if TYPE_CHECKING:
    import networkx as nx

_TIFF = (".tif", ".tiff")
_FORMATS = (*JSON, ".csv", *_TIFF, ".geojson", ".gpkg", ".html")


def check_exportable(instance: Instance | Sketch, path: PathLike) -> str:
    """Refuse now what `export` would refuse after a solve. Returns the suffix of the format."""
    suffix = chosen_format(path, _FORMATS, "a result")
    with located(path):
        if suffix == ".geojson":
            earth.check_lon_lat(bare_scene(instance))
        elif suffix == ".gpkg":
            gis.check_geopackage(bare_scene(instance))
        elif suffix in _TIFF:
            cells.check_geotiff(bare_scene(instance))
    return suffix


def export(instance: Instance | Sketch, result: Answer, path: PathLike) -> None:
    """Write what `result` does on `instance`. It may also be a placement, or any answer or point that has one.

    The suffix of `path` chooses the format: .csv has a row for each node, .geojson and .gpkg are for a GIS,
    .tif has a raster's arrival times and its ground lost and saved, .html is an interactive map that works offline,
    and .json or .json.gz is a result file. The suffix of any other format is refused. A GeoPackage, a GeoTIFF, and
    GeoJSON from projected coordinates, need the extra "geo".
    """
    suffix = check_exportable(instance, path)
    if suffix in JSON:
        if not isinstance(result, Result):
            raise InputError(f"{path}: only what solve() returns can be written as a result file")
        result.write(path)
        return
    scene = scene_of(instance, result)
    if suffix == ".csv":
        table = columns.table(scene)
        write_csv(path, list(table), zip(*table.values(), strict=True))
    elif suffix == ".geojson":
        write_json(path, gis.geojson(scene))
    elif suffix == ".gpkg":
        gis.write_geopackage(scene, path)
    elif suffix in _TIFF:
        cells.write_geotiff(scene, path)
    else:
        from defloc.plots.page import write_page

        write_page(scene, path)


def to_networkx(instance: Instance, answer: Answer = (), graph: "nx.Graph | None" = None) -> "nx.Graph":
    """A graph that says what `answer`, a placement or anything that has one, does on `instance`.

    Its nodes have the columns of the CSV export as attributes, and its edges have `on_route`. With candidates,
    edges have `facility` too, and whatever is built on has the `site` that the placement names. Streets from a GIS
    file have their own columns, and any that bends has its `geometry` as well-known text.

    It is a copy of `graph` if one is given, with whatever else that holds. Otherwise it is the instance's network:
    a multigraph if there are both candidates and parallel edges, and else a graph of the shortest edges.
    """
    from defloc.files.exports import graphs

    scene = scene_of(instance, answer)
    return graphs.new_graph(scene) if graph is None else graphs.annotated(scene, graph)
