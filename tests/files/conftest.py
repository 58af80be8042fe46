import numpy as np
import pytest

import defloc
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
        raw.write(tmp_path / name, wkb, values, list(columns), geometry_type=kind, crs=crs, layer=layer)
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
