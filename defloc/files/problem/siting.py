"""Settling a network for its problem: its node tables and coordinates, and the places that the user gave on it."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from defloc.errors import InputError, located, note, shown, some
from defloc.files import inputs
from defloc.files.common.input_file import ReadOptions
from defloc.files.common.raw_network import RawNetwork
from defloc.files.common.table import Table, TypedColumns
from defloc.files.gis import systems
from defloc.files.problem import matching, overlays, summary
from defloc.files.problem.locator import FORBIDDEN, NodeLocator
from defloc.files.problem.placed import PlacedNetwork
from defloc.files.problem.worth import worth_by_node
from defloc.files.tables.edge_list import GEOMETRY
from defloc.files.tables.node_table import NodeTable
from defloc.instance import Instance, network_of
from defloc.kernels.arrays import Array
from defloc.model.edge_arrays import EdgeArrays
from defloc.model.fields import Fields
from defloc.model.geography import Geography, grid_of_cells
from defloc.model.labels import Label, Labels


class Siting:
    """`settle` gives an instance's fields for its network, its places and its worth."""

    def __init__(self, title: str, content: Instance | RawNetwork, options: ReadOptions) -> None:
        self._title, self._options = title, options
        self._base = content if isinstance(content, Instance) else None
        self._raw = raw = _raw_network(content) if isinstance(content, Instance) else content
        with located(title):
            if self._base and options.attach == "street":
                raise InputError("--attach street cuts the streets of a network's own file, not of an instance file")
            self.network = PlacedNetwork.of(raw)
            own = [NodeTable(raw.node_table, self.network.labels.index, options, 0)] if raw.node_table else []
        if options.unit_lengths:
            taken = raw.taken if "every length 1" in raw.taken else f"{raw.taken}, but every length 1"
            self._raw, edges = replace(raw, taken=taken, unit=""), self.network.edges
            self.network = replace(self.network, edges=replace(edges, length=np.ones(len(edges))))
        self.tables: list[tuple[object, NodeTable]] = [(title, table) for table in own]
        self.edge_table = raw.edge_table or Table([], [], None)
        self.new_nodes: tuple[Label, ...] = ()
        """Those that were cut into streets."""
        self.barred_edges: set[int] = set()
        """Those on forbidden ground."""
        self._table_crs: str | None = None

    def add_node_table(self, source: object, rows: Table, crs: str | None) -> NodeTable:
        self.network, self._table_crs = replace(self.network, crs=self._given_crs() or self.network.crs), crs
        if matched := matching.by_place(rows, crs, self.network, self._raw.numbered, self._options):
            self.network, rows = matched
        table = NodeTable(rows, self.network.labels.index, self._options, 0 if matched else None)
        self.tables.append((source, table))
        return table

    def settle(self, given: Fields, saves: bool, on_edges: bool) -> Fields:
        """`saves` is whether that is the objective, and `on_edges` whether facilities may stand on streets."""
        raw, options = self._raw, self._options
        fields: Fields = {}
        crs, in_degrees = self._settle_positions()
        if not self._base and raw.first_through_node <= 1:
            summary.report(self._title, raw, self.network, options, merges="street_beta" not in given)
        before = len(self.network.labels.names)
        locator = NodeLocator(
            self.network.in_system(crs or (systems.DEGREES if in_degrees else None)), options, raw.by_index
        )
        with located(self._title):
            for role in (role for role in ("sources", "cores") if role in given):
                fields[role] = _found(locator, given[role], role, role.removesuffix("s"))
        worth = self._worth(given.get("worth"), saves, locator)
        with located(self._title):
            if "forbidden" in given:
                fields["forbidden"] = _found(locator, given["forbidden"], "forbidden", FORBIDDEN)
        self.network, self.new_nodes = locator.network, locator.network.labels.names[before:]
        if raw.first_through_node > 1:
            ends = self.network.labels.names if saves else fields.get("cores", ())
            self.network = self.network.without_zones(raw.first_through_node, fields.get("sources", ()), ends)
            fields |= {"forbidden": [node for node in fields.get("forbidden", ()) if node in self.network.labels.index]}
            summary.report(self._title, raw, self.network, options, merges="street_beta" not in given)
        for ground in locator.forbidden_ground if on_edges else ():
            self.barred_edges.update(overlays.touched_edges(ground, self.network).tolist())
        if self.barred_edges:
            note(f"edges on forbidden ground take no facility: {len(self.barred_edges):,}")
        if worth is not None:
            is_read = worth is not given.get("worth")  # The user's own numbers are for the instance to check.
            fields["worth"] = [worth.get(node, 0) for node in self.network.labels.names] if is_read else worth
        return fields | self._network_fields(crs)

    def _given_crs(self) -> str | None:
        with located("--crs"):
            return systems.system_name(self._options.crs)

    def _settle_positions(self) -> tuple[str | None, bool]:
        """The last source of coordinates wins. The file's system holds for others only if they lie where its own do.

        Returns the system, and whether the headings say that they are degrees.
        """
        crs, in_degrees = self._raw.crs, False
        for source, table in self.tables:
            with located(source):
                found, degrees = table.positions()
            network, positions = self.network, self.network.array(found)
            if positions is None:
                continue
            if np.isnan(positions[network.placed]).any():
                note(f"{source}: its coordinates are not used, since it lacks some that the network has")
                continue
            own, same = source is self._title, _same_region(network.points, positions)
            crs = (None if own else self._table_crs) or (crs if (own and not degrees) or same else None)
            shapes = network.shapes if own or _same_places(network, positions) else None
            self.network, in_degrees = replace(network, positions=positions, shapes=shapes, grid=None), degrees
        return self._given_crs() or crs, in_degrees

    def _worth(self, worth: Any, saves: bool, locator: NodeLocator) -> Any:
        """What the user gave, or else a column of that name where it counts. A column or a file gives a mapping."""
        if worth is not None and not saves:
            note("--worth plays a part only with --objective saved")
        if worth is None and saves and any(table.has("worth") for _, table in self.tables):
            worth = "worth"
        holders = [each for each in self.tables if isinstance(worth, str) and each[1].has(worth)]
        if not holders and (inputs.source_of(worth) or (isinstance(worth, np.ndarray) and worth.ndim > 1)):
            with located("--worth"):
                return worth_by_node(worth, locator, self._options)
        if not isinstance(worth, str):
            return worth
        if not (holders := holders or self.tables):
            raise InputError(f"--worth: {shown(worth)} is no number and no file, and no table is given with --nodes")
        with located(holders[-1][0]):
            values = holders[-1][1].costs(worth)
        if blank := [node for node in self.network.labels.names if node not in values]:
            note(f"nodes with no {shown(worth)} are worth 0: {some(blank)}")
        return values

    def _network_fields(self, crs: str | None) -> Fields:
        network, raw, options = self.network, self._raw, self._options
        fields = {"nodes": network.labels.names, "edges": network.edges, "directed": raw.is_directed(options)}
        if network.positions is None:
            if options.crs:
                note("--crs is not used: the network has no coordinates")
        elif len(unplaced := np.flatnonzero(np.isnan(network.positions[:, 0]))):
            note(f"the coordinates are not used, since there are none for {some(network.labels.of(unplaced))}")
        else:
            # Maps and exports take a graph's x and y for degrees anyway, so a plain one's file stays at version 1.
            implied = crs == systems.DEGREES and raw.node_table is not None and not options.crs and raw.shapes is None
            fields |= {"positions": network.positions, "crs": None if implied else crs}
        return fields | {"geography": self._geography("positions" in fields)}

    def _geography(self, placed: bool) -> Geography:
        network, raw, options, table = self.network, self._raw, self._options, self.edge_table
        found = (self._base and self._base.geography) or Geography()
        if raw.shapes is not None and not self._base:
            found = replace(found, columns=TypedColumns(table, _geometry_columns(table)), rows=network.rows)
        shapes = None
        if placed and network.shapes is not None and network.positions is not None:
            lines, (start, end) = network.lines, network.lines.ends()
            off = np.any(
                (start != network.positions[network.edges.tail]) | (end != network.positions[network.edges.head]),
                axis=1,
            )
            if (bent := off | (lines.counts > 2)).any():
                shapes = lines.spans(lines.first[:-1], np.where(bent, lines.first[1:], lines.first[:-1]))
        unit = options.unit or (raw.unit if options.in_minutes or raw.unit == found.unit else "")
        return replace(
            found,
            unit=unit,
            implied_unit=raw.unit,
            credit=raw.credit if options.credit is None else options.credit,
            grid=network.grid,
            shapes=shapes,
            defects=raw.defects if network.shapes is not None or network.grid else (),
        )


def _found(locator: NodeLocator, places: list[Any], option: str, role: str) -> list[Label]:
    with located(option):
        return list(dict.fromkeys(node for each in places for node in locator.find(each, role)))


def _geometry_columns(table: Table) -> list[int]:
    """Those that hold the shapes themselves, and not only their usual heading."""
    drawn = re.compile(r"(?i)SRID=|[A-Z ]+\(|0[01][0-9a-f]{16}")
    return [column for column in table.matching(GEOMETRY) if any(map(drawn.match, table.cells(column)))]


def _raw_network(instance: Instance) -> RawNetwork:
    network, own = network_of(instance), instance.geography or Geography()
    tail, head, length = network.edges
    positions = network.positions
    return RawNetwork(
        EdgeArrays(Labels(instance.nodes, checked=True), tail, head, length / network.ticks),
        instance.directed,
        "",
        positions={} if positions is None else positions,
        crs=instance.crs,
        unit=own.unit,
        grid=own.grid or (None if positions is None else grid_of_cells(instance.nodes, positions)),
        shapes=own.shapes,
        credit=own.credit,
    )


def _same_region(own: Array, others: Array) -> bool:
    if not len(own):
        return False
    return bool(np.linalg.norm(own.mean(axis=0) - np.nanmean(others, axis=0)) <= np.linalg.norm(np.ptp(own, axis=0)))


def _same_places(network: PlacedNetwork, positions: Array) -> bool:
    """Whether nodes at these positions would still lie at the ends of the streets."""
    moved = np.hypot(*(positions[network.placed] - network.points).T)
    return bool(len(moved)) and bool(np.median(moved) <= 0.01 * np.linalg.norm(np.ptp(network.points, axis=0)))
