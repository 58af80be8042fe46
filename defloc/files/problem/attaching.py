"""`--attach street`: cutting the streets where points lie beside them."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count, pairwise

import numpy as np

from defloc.files.gis import systems
from defloc.files.problem.placed import PlacedNetwork
from defloc.kernels.arrays import Array
from defloc.model.edge_arrays import EdgeArrays
from defloc.model.labels import Label, Labels
from defloc.model.polylines import Polylines
from defloc.model.quantities import PLACES

_SHARE_PLACES = 9  # Points whose shares of a street agree this far get one node.


def nearest_streets(network: PlacedNetwork, points: Array) -> tuple[Array, Array, Array]:
    """For each point: the nearest edge, the share of its length at which it comes nearest, and the place there."""
    shapely = systems.geo("shapely", "--attach street")
    spots = shapely.points(points * network.plane.scale)
    edges = network.streets.query_nearest(spots, all_matches=False)[1]
    shapes = network.streets.geometries[edges]
    shares = np.nan_to_num(shapely.line_locate_point(shapes, spots, normalized=True))
    places = shapely.get_coordinates(shapely.line_interpolate_point(shapes, shares, normalized=True))
    return edges, shares, places / network.plane.scale


def attached(network: PlacedNetwork, points: Array) -> tuple[PlacedNetwork, Array]:
    """The network with a node on the street nearest each point, and those nodes. Earlier nodes keep their indices."""
    assert network.positions is not None
    edges, lines, old = network.edges, network.lines, len(network.labels.names)
    street, turned = _streets(network)
    nearest, shares, places = nearest_streets(network, points)
    shares = np.where(turned[nearest], 1 - shares, shares).round(_SHARE_PLACES)
    nodes = np.where(shares == 0, edges.tail[street[nearest]], edges.head[street[nearest]])
    if not (inside := (shares > 0) & (shares < 1)).any():
        return network, nodes
    cuts, first, cut = np.unique(street[nearest][inside] + 1j * shares[inside], return_index=True, return_inverse=True)
    nodes[inside] = old + cut
    pieces: list[tuple[int, int, int, float, float]] = []  # an edge, two nodes on it, and their shares of it
    for edge in np.flatnonzero(np.isin(street, cuts.real)).tolist():
        own = np.arange(*np.searchsorted(cuts, [street[edge], street[edge] + 1]))
        stops = sorted(zip(np.abs(turned[edge] - cuts.imag[own]).tolist(), (old + own).tolist(), strict=True))
        stops = [(0.0, edges.tail[edge]), *stops, (1.0, edges.head[edge])]
        pieces += [(edge, tail, head, start, stop) for (start, tail), (stop, head) in pairwise(stops)]
    origin, tail, head, start, stop = map(np.array, zip(*pieces, strict=True))
    length = ((edges.length[origin] * stop).round(PLACES) - (edges.length[origin] * start).round(PLACES)).round(PLACES)
    flat = lines.moved(lines.points * network.plane.scale).take(origin).cut(stop)[0].cut(start / stop)[1]
    whole = np.delete(np.arange(len(edges)), origin)
    order = np.argsort(np.append(whole, origin), kind="stable")
    names = Labels([*network.labels.names, *(name for name, _ in zip(_new_names(network.labels), cuts, strict=False))])
    columns = (
        np.append(each[whole], new)[order]
        for each, new in ((edges.tail, tail), (edges.head, head), (edges.length, length))
    )
    shapes: Polylines = (lines.take(whole) + flat.moved(flat.points / network.plane.scale)).take(order)
    changed = replace(
        network,
        edges=EdgeArrays(names, *columns),
        rows=None if network.rows is None else network.rows[np.append(whole, origin)[order]],
        positions=np.vstack([network.positions, places[inside][first]]),
        shapes=None if network.shapes is None else shapes,
    )
    return changed, nodes


def _streets(network: PlacedNetwork) -> tuple[Array, Array]:
    """By edge: the first edge with the same ends and shape, such as its other direction; and whether that is turned."""
    edges, lines = network.edges, network.lines
    box = [each.reduceat(np.nan_to_num(lines.points), lines.first[:-1]) for each in (np.minimum, np.maximum)]
    keys = np.column_stack([np.sort([edges.tail, edges.head], axis=0).T, *box])
    _, first, which = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    street, second = first[which.ravel()], lines.points[lines.first[:-1] + 1]
    is_loop = edges.tail == edges.head
    return street, np.where(is_loop, np.any(second != second[street], axis=1), edges.tail != edges.tail[street])


def _new_names(labels: Labels) -> Iterator[Label]:
    numbers = [name for name in labels.names if isinstance(name, int)]
    if len(numbers) == len(labels.names):
        return count(max(numbers) + 1)
    return (name for number in count(1) if (name := f"point {number}") not in labels.index)
