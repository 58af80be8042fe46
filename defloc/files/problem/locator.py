"""Places as the user gives them: by name, by coordinates, or as a layer."""

import re
from typing import Any

import numpy as np

from defloc.errors import InputError, located, note, shown
from defloc.files import inputs
from defloc.files.common.input_file import ReadOptions
from defloc.files.common.raw_network import as_typed
from defloc.files.gis import systems
from defloc.files.problem import attaching, overlays
from defloc.files.problem.coordinates import IN_DEGREES, as_pair, extent, in_own_system
from defloc.files.problem.overlays import Shapes
from defloc.files.problem.placed import PlacedNetwork
from defloc.files.rasters.opening import Raster
from defloc.kernels.arrays import Array
from defloc.model.grid import cell_name
from defloc.model.labels import Label, LabelMatcher, typed

_CELL = re.compile(r"r([0-9]{1,9})c([0-9]{1,9})")
_FAR_NODE = 100  # metres by which the nearest node may be further than the nearest street, if it is on that street
FORBIDDEN = "forbidden place"


class NodeLocator:
    """Attaching a point to a street changes its `network`."""

    def __init__(self, network: PlacedNetwork, options: ReadOptions, by_index: bool) -> None:
        self.network, self._options, self._by_index = network, options, by_index
        self.forbidden_ground: list[Shapes] = []

    def find(self, given: Any, role: str) -> list[Label]:
        """A node's name comes first, whatever else it could be."""
        known, is_text = self.network.labels.index, isinstance(given, str)
        if is_text and given in known:
            return [str(given)]
        if pair := as_pair(given):
            return [self._at(given, pair, role)]
        if is_text and self.network.grid and (cell := _CELL.fullmatch(given)):
            return [self._cell(*cell.groups())]
        is_file = inputs.source_of(given) and not (is_text and LabelMatcher(known).find(given) is not None)
        if is_file or (isinstance(given, np.ndarray) and given.ndim > 1):
            return self._marked(given, role)
        return [typed(given, known)]

    def _marked(self, given: Any, role: str) -> list[Label]:
        """The nodes that a layer or a raster marks."""
        with located(title := "the array" if isinstance(given, np.ndarray) else given):
            found, rest = inputs.overlay(given, self._options)
            if rest:
                raise InputError(f"it has no layer {shown(rest[0])}")
            self.check_placed()
            if isinstance(found, Raster):
                mask = found._replace(values=1.0 * (abs(found.values) > 0))
                nodes = np.flatnonzero(overlays.at_nodes(mask, self.network, "max") > 0)
            else:
                nodes = np.unique(self.taken(Shapes.of(found, self.network), role)[1])
            if not len(nodes) and role != FORBIDDEN:
                raise InputError("it marks no node")
        counted = f"{len(nodes):,} {'forbidden node' if role == FORBIDDEN else role}{'s' * (len(nodes) != 1)}"
        note(f"{title}: {counted}")
        return self.network.labels.of(nodes)

    def check_placed(self) -> None:
        if not len(self.network.placed):
            raise InputError("the network has no coordinates; --nodes can give them")

    def taken(self, shapes: Shapes, role: str) -> tuple[Array, Array]:
        """Pairs of a feature and a node. A line or a polygon that touches none counts as a point, unless forbidden."""
        areas = shapes.chosen(~shapes.is_point)
        features, nodes = self._touched(areas, role)
        if role == FORBIDDEN:
            self.forbidden_ground.append(areas)
        points = shapes.chosen(shapes.is_point | (~np.isin(shapes.feature, features) & (role != FORBIDDEN)))
        inside, nearest = self.nodes_for(points.spots(), role, some_found=len(nodes) > 0 or role == FORBIDDEN)
        if role == FORBIDDEN and not len(nodes) + len(nearest) and not self._inside(shapes.spots()).any():
            raise InputError(f"it is outside the network: {extent(self.network)}")
        return np.append(features, points.feature[inside]), np.append(nodes, nearest)

    def _touched(self, areas: Shapes, role: str) -> tuple[Array, Array]:
        """A source or a core is also wherever its line or its border crosses a street, if that may be cut."""
        if role not in ("source", "core") or not len(areas.parts) or self.network.grid:
            return overlays.touched_nodes(areas, self.network)
        spots, edges = overlays.crossings(areas, self.network)
        if len(spots) and self._options.attach == "street":
            self.network, _ = attaching.attached(self.network, spots)
        features, nodes = overlays.touched_nodes(areas, self.network)
        missed = ~np.isin(self.network.edges.tail[edges], nodes) & ~np.isin(self.network.edges.head[edges], nodes)
        if missed.any() and not self._options.attach:
            place = as_typed(spots[missed][0])
            note(
                f"it crosses streets without touching their nodes: {len(set(edges[missed])):,}, such as at {place}; "
                "--attach street cuts them there"
            )
        return features, nodes

    def nodes_for(self, points: Array, role: str, some_found: bool = False) -> tuple[Array, Array]:
        """Which of these points are near enough the network to count, and the node of each that is."""
        inside = self._inside(points)
        if len(points) and not inside.any() and not some_found:
            raise InputError(f"it is outside the network: {extent(self.network)}")
        if not inside.all():
            place = as_typed(points[~inside][0])
            note(f"places outside the network are left out: {np.count_nonzero(~inside):,}, such as at {place}")
        if role == FORBIDDEN and self.network.grid:  # A barrier is no site anyway.
            inside &= self.network.cells[self.network.grid.cell_at(points)] >= 0
        if not len(points := points[inside]):
            return inside, np.zeros(0, np.int64)
        nodes, away, advice = self._attached(points, role)
        grid = self.network.grid
        moved = away > 0 if grid is None else self.network.cells[grid.cell_at(points)] < 0
        if moved.any():
            what = "in cells that cannot be crossed" if grid else "that touch no node"
            place = as_typed(points[np.where(moved, away, -1).argmax()])
            nearest = "cell that can" if grid else self._options.attach or "node"
            note(
                f"places {what} are taken to the nearest {nearest}: "
                f"{moved.sum():,}, the furthest from {place} by {self._distance(away[moved].max())}{advice}"
            )
        return inside, nodes

    def _inside(self, points: Array) -> Array:
        network = self.network
        return network.grid.cell_at(points) >= 0 if network.grid else network.nearest(points)[1] <= network.width

    def _attached(self, points: Array, role: str) -> tuple[Array, Array, str]:
        """The node for each point, its distance, and any advice on that."""
        network, attach = self.network, self._options.attach
        if attach == "street" and role != FORBIDDEN and not network.grid:
            self.network, nodes = attaching.attached(network, points)
            assert self.network.positions is not None
            return nodes, network.plane.apart(points, self.network.positions[nodes]), ""
        nodes, away = network.nearest(points)
        if attach or role == FORBIDDEN or network.shapes is None or not away.any():
            return nodes, away, ""
        edges, _, places = attaching.nearest_streets(network, points)
        beside = network.plane.apart(points, places)
        # A node of the nearest street, or of one that meets it there, will do if it is not far along.
        on_it = (nodes == network.edges.tail[edges]) | (nodes == network.edges.head[edges])
        slack = _FAR_NODE / systems.unit(network.crs)[1] if network.crs else network.width / 20
        if not (astray := away > 2 * beside + np.where(on_it, slack, slack / 20)).any():
            return nodes, away, ""
        nearer = (
            f"a street passes within {self._distance(beside[0])}"
            if len(points) == 1
            else f"{astray.sum():,} lie much nearer to a street"
        )
        return nodes, away, f"; {nearer}, and --attach street cuts it there"

    def _distance(self, away: float) -> str:
        crs = self.network.crs
        return f"{away:,.{1 if crs else 6}f}".rstrip("0").rstrip(".") + f" {systems.unit(crs)[0]}"

    def _at(self, given: Any, pair: tuple[str, str, str], role: str) -> Label:
        form, first, second = pair
        if self._by_index and form in ("", "pair"):
            return self._cell(first, second)
        matcher, placed = LabelMatcher(self.network.labels.index), len(self.network.placed)
        if not form and matcher.find(first) is not None and matcher.find(second) is not None:
            as_point = f", or write xy:{first},{second} for coordinates" if placed else ""
            raise InputError(f"unknown node {shown(given)}; for several nodes, repeat --{role.split()[0]}{as_point}")
        if not placed:
            if not form and (node := matcher.find(given)) is not None:
                return node
            raise InputError(f"{shown(given)} is no node, and the network has no coordinates; --nodes can give them")
        point = np.array([float(first), float(second)])
        if not np.isfinite(point).all():
            raise InputError(f"{shown(given)} is not a place")
        if (crs := self.network.crs) is None and form in IN_DEGREES:
            if not systems.could_be_degrees(self.network.points):
                raise InputError(f"{shown(given)}: the network's coordinate system is unknown; name it with --crs")
            self.network = self.network.in_system(systems.DEGREES)  # for this point alone
        point, reading = in_own_system(self.network, point[::-1] if form == "latlon" else point, form, shown(given))
        (index,), (away,), advice = self._attached(point[None], role)
        name = self.network.labels.names[int(index)]
        note(f"the {role} at {first},{second}{reading} is the node {shown(name)}, {self._distance(away)} away{advice}")
        self.network = self.network.in_system(crs)
        return name

    def _cell(self, row: str, column: str) -> Label:
        name = cell_name(int(float(row)), int(float(column))) if (row + column).isdecimal() else ""
        if name not in self.network.labels.index:
            raise InputError(f"there is no cell that can be crossed at row {row}, column {column}, counting from 0")
        return name
