"""The lines of a scene, along the streets' own shapes. Its nodes are at `places`."""

from itertools import pairwise

import numpy as np

from defloc.files.exports.scene import Scene
from defloc.kernels.arrays import Array
from defloc.model.polylines import Polylines


def edge_lines(scene: Scene, places: Array, edges: Array) -> Polylines:
    """From tail to head."""
    straight, shapes = Polylines.straight(places[scene.tail[edges]], places[scene.head[edges]]), scene.geography.shapes
    return straight if shapes is None else shapes.take(edges).or_else(straight)


def facility_spots(scene: Scene, places: Array) -> Array:
    """One on an edge is half way along it."""
    facilities = scene.outcome.facilities if scene.outcome else []
    spots = places[np.array([each.ends[0] for each in facilities], np.int64)].astype(float)
    if on_edges := [at for at, each in enumerate(facilities) if each.edges]:
        edges = np.array([facilities[at].edges[0] for at in on_edges])
        spots[on_edges] = edge_lines(scene, places, edges).along(0.5)[0]
    return spots


def path_line(scene: Scene, places: Array, nodes: Array, lengths: Array) -> Array:
    """The points of a way through these nodes. Of parallel edges it takes that with the least of `lengths`."""
    if scene.geography.shapes is None or len(nodes) < 2:
        return np.asarray(places[nodes])
    edges = scene.edges_along(nodes, lengths)
    lines = edge_lines(scene, places, edges).take(np.arange(len(edges)), scene.tail[edges] != nodes[:-1])
    repeated = [start for start, _ in pairwise(lines.first[1:]) if np.array_equal(*lines.points[start - 1 : start + 1])]
    return np.delete(lines.points, np.array(repeated, np.int64), axis=0)


def ground_lines(scene: Scene, places: Array, nodes: Array) -> Polylines:
    """Each street between the masked `nodes`, and the near half of each that leaves them."""
    edges = np.flatnonzero(nodes[scene.tail] | nodes[scene.head])
    tail, head = scene.tail[edges], scene.head[edges]
    lines = edge_lines(scene, places, edges).take(np.arange(len(edges)), tail > head)
    low, high = np.minimum(tail, head), np.maximum(tail, head)
    # The two directions of a street are drawn once. Parallel streets differ in the point after their start.
    bend = np.nan_to_num(lines.points[lines.first[:-1] + 1]) @ (1, np.pi)
    kept = np.unique(low * scene.size + high + 1j * bend, return_index=True)[1]
    kept = kept[(low < high)[kept] | (lines.counts[kept] > 2)]
    lines, low, high = lines.take(kept), nodes[low[kept]], nodes[high[kept]]
    near, far = lines.cut(0.5)
    return (lines + near + far).take(np.arange(len(kept)) + len(kept) * np.where(low & high, 0, np.where(low, 1, 2)))
