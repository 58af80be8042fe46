"""Where to draw the nodes of a network that has no coordinates."""

import numpy as np

from defloc.files.exports.scene import Scene
from defloc.kernels.arrays import Array
from defloc.kernels.components import components
from defloc.kernels.dijkstra import distances
from defloc.model.network import simple_arcs

_PIVOTS = 50
_MOST_FOR_SPRINGS = 400


def main_piece(scene: Scene) -> Array:
    """A mask of the nodes that are connected to the source nearest a core, or else of the largest piece."""
    piece = components(scene.size, scene.tail, scene.head)
    if len(scene.sources):
        return np.asarray(piece == piece[scene.sources[scene.from_cores.cost[scene.sources].argmin()]])
    return np.asarray(piece == np.bincount(piece).argmax())


def layout(scene: Scene) -> Array:
    """Positions whose distances resemble those along the edges, with the sources to the left of the cores.

    Brandes and Pich's pivot MDS takes linear time; Kamada and Kawai's springs then untangle a small network.
    Nodes outside the main piece get NaN, and are not drawn.
    """
    tail, head, length = scene.tail, scene.head, scene.length
    # Very short edges are drawn longer, so that their ends can be told apart.
    least = max(1, int(np.median(length)) // 3) if len(length) else 1
    arcs, _ = simple_arcs(scene.size, tail, head, np.maximum(length, least), directed=False)
    inside = np.flatnonzero(main_piece(scene))
    nearest = distances(arcs, inside[:1])[inside]
    columns: list[Array] = []
    for _ in range(min(_PIVOTS, len(inside))):
        column = distances(arcs, inside[[nearest.argmax()]])[inside]
        nearest = np.minimum(nearest, column) if columns else column
        columns.append(column / least)
    squares = np.square(np.column_stack(columns))
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    strengths, directions = np.linalg.eigh(squares.T @ squares)
    plane = squares @ (directions[:, -2:] / np.abs(strengths[-2:]).clip(1e-12) ** 0.25)
    points = plane[:, -1] + 1j * plane[:, 0] * (len(columns) > 2)

    if 3 < len(inside) <= _MOST_FOR_SPRINGS:
        import networkx as nx

        apart = np.array([distances(arcs, inside[[index]])[inside] for index in range(len(inside))], float)
        jitter = np.random.default_rng(0).normal(0, 0.01, (len(inside), 2))
        start = np.column_stack([points.real, points.imag]) / np.abs(points).max() + jitter
        wanted = {node: dict(enumerate(row)) for node, row in enumerate(2 * apart / apart.max())}
        relaxed = nx.kamada_kawai_layout(nx.empty_graph(len(inside)), dist=wanted, pos=dict(enumerate(start)))
        points = np.array([complex(*relaxed[node]) for node in range(len(inside))])

    placed = np.full(scene.size, complex(np.nan, np.nan))
    placed[inside] = points
    sources, cores = (placed[np.intersect1d(group, inside)] for group in (scene.sources, scene.cores))
    if len(sources) and len(cores):
        placed *= np.exp(-1j * np.angle(cores.mean() - sources.mean()))
    return np.column_stack([placed.real, placed.imag])
