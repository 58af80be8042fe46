import json
import zipfile

import numpy as np
import pytest

import defloc
from defloc.cli.facts import facts_of
from defloc.files.reading import look
from files.samples import PROBLEM, UTM, A, B, C, D


@pytest.fixture
def save(tmp_path):
    def call(name, content):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return call


@pytest.fixture
def read(save):
    """Saves the content, and reads it with the samples' problem."""
    return lambda name, content, **arguments: defloc.read(save(name, content), **PROBLEM | arguments)


@pytest.fixture
def layer(tmp_path):
    """Saves shapes as a GIS layer: by default the lines from A to B, B to C and C to D."""
    raw, shapely = pytest.importorskip("pyogrio.raw"), pytest.importorskip("shapely")
    lines = shapely.linestrings([(A, B), (B, C), (C, D)])

    def call(name="a.gpkg", shapes=lines, crs=UTM, layer=None, **columns):
        values = [np.array(each, object if isinstance(each[0], str) else None) for each in columns.values()]
        kind = shapes[0].geom_type + " Z" * shapes[0].has_z
        wkb = shapely.to_wkb(shapes)
        plain = tmp_path / name.removesuffix(".zip")  # The oldest pyogrio allowed cannot write a zip itself.
        raw.write(plain, wkb, values, list(columns), geometry_type=kind, crs=crs, layer=layer)
        if name.endswith(".zip"):
            parts = list(tmp_path.glob(f"{plain.stem}.*"))
            with zipfile.ZipFile(tmp_path / name, "w") as archive:
                for part in parts:
                    archive.write(part, part.name)
        return tmp_path / name

    return call


@pytest.fixture
def arcs(save):
    """The shortest arc between each ordered pair of nodes, from a file or from text to save as one."""

    def call(content, name="roads.csv", **arguments):
        network = look(save(name, content) if isinstance(content, str | bytes) else content, **arguments)
        found = {}
        for tail, head, length in network.edges:
            for pair in [(tail, head)] if network.directed else [(tail, head), (head, tail)]:
                found[pair] = min(length, found.get(pair, length))
        return found

    return call


@pytest.fixture
def distance():
    def call(file, source, core, **arguments):
        instance = defloc.read(file, sources=[source], cores=[core], alpha=0, beta=1, facilities=1, **arguments)
        return defloc.evaluate(instance).value

    return call


@pytest.fixture
def raster(tmp_path):
    """Saves values as a raster: by default with cells of 30 m, and its corner at 500000,60."""
    rasterio = pytest.importorskip("rasterio")

    def call(values, name="a.tif", corner=(30, 0, 500_000, 0, -30, 60), crs=UTM, **profile):
        bands = np.array(values, ndmin=3)
        size = dict(zip(("count", "height", "width"), bands.shape, strict=True))
        place = {"crs": crs, "transform": rasterio.Affine(*corner)}
        with rasterio.open(tmp_path / name, "w", dtype=bands.dtype, **size, **place, **profile) as file:
            file.write(bands)
        return tmp_path / name

    return call


@pytest.fixture
def drawn(save):
    """Saves GeoJSON. A feature is well-known text, in metres from 500000,0, or a pair of that and its properties."""
    shapely, pyproj = pytest.importorskip("shapely"), pytest.importorskip("pyproj")

    def call(*features, name="a.geojson", crs=UTM):
        transformer = pyproj.Transformer.from_crs(UTM, crs, always_xy=True)

        def moved(points):
            return np.column_stack([*transformer.transform(points[:, 0] + 500_000, points[:, 1]), points[:, 2:]])

        listed = []
        for text, properties in ((each, {}) if isinstance(each, str) else each for each in features):
            shape = shapely.from_wkt(text)
            geometry = shapely.transform(shape, moved, include_z=shape.has_z).__geo_interface__
            listed.append({"type": "Feature", "properties": properties, "geometry": geometry})
        system = {"type": "name", "properties": {"name": crs}}
        return save(name, json.dumps({"type": "FeatureCollection", "crs": system, "features": listed}))

    return call


@pytest.fixture
def between():
    """The distance along a network between two points, in metres from 500000,0; None if there is no path."""
    pyproj = pytest.importorskip("pyproj")
    degrees = pyproj.Transformer.from_crs(UTM, "EPSG:4326", always_xy=True)

    def call(file, start, end, **arguments):
        places = ["lonlat:{!r},{!r}".format(*degrees.transform(x + 500_000, y)) for x, y in (start, end)]
        return facts_of(look(file, sources=places[:1], cores=places[1:], **arguments))["distance"]

    return call


@pytest.fixture
def defects():
    """What the check finds in a file: by name, the note and the places."""
    return lambda file, **arguments: {each.name: each for each in look(file, **arguments).geography.defects}
