import pytest

import defloc
from defloc.files.reading import look


@pytest.fixture
def save(tmp_path):
    def call(name, content):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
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
