"""Putting a problem on a network: its nodes' data, the sources and cores, the budgets and the candidates."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import repeat
from typing import Any, NoReturn

import numpy as np

from defloc.errors import InputError, located, note, shown, some, unknown
from defloc.files.common.input_file import ReadOptions
from defloc.files.common.raw_network import Point, RawNetwork
from defloc.files.common.sketch import Sketch
from defloc.files.common.table import Table
from defloc.files.gis import systems
from defloc.files.problem import summary
from defloc.files.problem.locator import NodeLocator
from defloc.files.tables import cells
from defloc.files.tables.node_table import NodeTable
from defloc.instance import Instance
from defloc.model.bulk_candidates import BulkCandidates, ByEdge, with_bulk_candidates
from defloc.model.fields import Fields
from defloc.model.kinds import COUNT, KindRow
from defloc.model.labels import Label
from defloc.model.quantities import checked
from defloc.model.terms import count_budget

_FLAGS = {
    "sources": "--source",
    "cores": "--core",
    "alpha": "--alpha",
    "beta": "--beta",
    "budgets": "--facilities (or --budget)",
}
_KEPT = ("sources", "cores", "alpha", "beta", "forbidden", "existing", "objective", "worth")
_SKETCHED_LISTS = ("nodes", "edges", "positions", "sources", "cores")
_STREET_NAMES = ("name", "street", "streetname", "road", "roadname")  # by preference


class InstanceBuilder:
    """Gathers an instance's fields from a file's content, node tables and what the user has `given`."""

    def __init__(
        self, title: str, name: str, content: Instance | RawNetwork, given: Fields, options: ReadOptions
    ) -> None:
        self._title, self._given, self._options = title, given, options
        self._base = content if isinstance(content, Instance) else None
        raw = _raw_network(content) if isinstance(content, Instance) else content
        if options.unit_lengths:
            taken = raw.taken if "every length 1" in raw.taken else f"{raw.taken}, but every length 1"
            raw = replace(raw, edges=[(tail, head, 1.0) for tail, head, _ in raw.edges], taken=taken)
        self._raw, self._edge_table = raw, raw.edge_table or Table([], [], None)
        self._fields: Fields = {key: getattr(self._base, key) for key in _KEPT} if self._base else {"name": name}
        with located(title):
            self._known = dict.fromkeys(self._base.nodes) if self._base else raw.nodes()
            own = [NodeTable(raw.node_table, self._known, options, 0)] if raw.node_table else []
        self._tables: list[tuple[object, NodeTable]] = [(title, table) for table in own]
        self._counted = False  # whether a kind has a count

    @property
    def _saves(self) -> bool:
        return self._fields.get("objective") == "saved"

    def add_node_table(self, source: object, rows: Table) -> NodeTable:
        table = NodeTable(rows, self._known, self._options)
        self._tables.append((source, table))
        return table

    def build(self, kinds_for: Callable[[list[str]], list[KindRow]]) -> Instance | Sketch:
        """`kinds_for` reads the kinds of facility, given the budgets' names."""
        fields, given, base = self._fields, self._given, self._base
        fields |= {name: given[name] for name in ("alpha", "beta", "objective") if name in given}
        self._settle_network()
        own = [vars(budget) for budget in base.budgets] if base else []
        names = [each["name"] for each in own] + list(given.get("budgets", ()))
        kinds = kinds_for(list(dict.fromkeys(names + ["facilities"] * ("facilities" in given))))
        in_bulk = bool(kinds) or "street_beta" in given
        self._counted = any(COUNT in kind for _, kind in kinds)
        if not (fields.get("sources") and (fields.get("cores") or self._saves)) and not base:
            return self._sketch(in_bulk)
        for source, table in self._tables:
            with located(source):
                fields |= _node_data(fields, table, given)
        self._settle_worth()
        own_sites = not in_bulk or fields.get("beta") not in (None, 0)
        on_edges = "street_beta" in given or bool(base and any(each.edges for each in base.candidates))
        fields["budgets"] = self._budgets(own, kinds, own_sites, on_edges)
        with located(self._title):
            columns = [name for name in given.get("budgets", ()) if on_edges and self._edges_have(name)]
            if not base:
                return self._new_instance(columns, kinds, in_bulk)
            changed = self._changed(base)
            return self._with_candidates(changed, columns, kinds) if in_bulk or columns else changed

    def _new_instance(self, columns: list[str], kinds: list[KindRow], in_bulk: bool) -> Instance | Sketch:
        fields = self._fields
        if "facilities" in self._given:
            fields["budgets"] = [each for each in fields["budgets"] if each["name"] != "facilities"]
            fields["budgets"].append(count_budget(self._given["facilities"]))
        if in_bulk:
            fields |= with_bulk_candidates(fields, self._bulk_candidates(columns, kinds))
        return self._sketch(in_bulk) if self._missing(in_bulk) else Instance(**fields)

    def _with_candidates(self, instance: Instance, columns: list[str], kinds: list[KindRow]) -> Instance:
        unpriced = {each["name"] for each in self._fields["budgets"] if each["cost"] is None}
        budgets = [{**vars(each), "cost": None} if each.name in unpriced else vars(each) for each in instance.budgets]
        fields = self._fields | {"budgets": budgets, "candidates": instance.candidates, "kinds": instance.kinds}
        return instance.replace(**with_bulk_candidates(fields, self._bulk_candidates(columns, kinds)))

    def _settle_network(self) -> None:
        """Settle the sources and cores, and then the nodes, edges and positions, which may depend on them."""
        fields, raw, options = self._fields, self._raw, self._options
        positions, crs, in_degrees = self._positions()
        locator = NodeLocator(self._known, positions, crs or (systems.DEGREES if in_degrees else None), raw.by_index)
        with located(self._title):
            for role in ("sources", "cores"):
                if role in self._given:
                    with located(role):
                        fields[role] = [locator.find(each, role.removesuffix("s")) for each in self._given[role]]
            ends = self._known if self._saves else fields.get("cores", ())
            raw, nodes = raw.without_zones(self._known, fields.get("sources", ()), ends)
        self._raw = raw
        if not self._base:
            summary.report(self._title, raw, nodes, options, merges="street_beta" not in self._given)
        fields |= {"nodes": nodes, "edges": raw.edges, "directed": raw.is_directed(options)}
        if positions and (unplaced := [node for node in nodes if node not in positions]):
            note(f"the coordinates are not used, since there are none for {some(unplaced)}")
        elif positions:
            # Maps and exports take a graph's x and y for degrees anyway, and its instance file stays at version 1.
            implied = crs == systems.DEGREES and raw.node_table is not None and not options.crs
            fields |= {"positions": [positions[node] for node in nodes], "crs": None if implied else crs}
        elif options.crs:
            note("--crs is not used: the network has no coordinates")

    def _settle_worth(self) -> None:
        """What the user gave, or else a column of that name where it counts."""
        worth = self._given.get("worth")
        if worth is not None and not self._saves:
            note("--worth plays a part only with --objective saved")
        if worth is None and self._saves and any(table.has("worth") for _, table in self._tables):
            worth = "worth"
        if isinstance(worth, str):
            if not (holders := [each for each in self._tables if each[1].has(worth)] or self._tables):
                raise InputError(f"--worth: {shown(worth)} is no number, and no table is given with --nodes")
            with located(holders[-1][0]):
                values = holders[-1][1].costs(worth)
            if blank := [node for node in self._fields["nodes"] if node not in values]:
                note(f"nodes with no {shown(worth)} are worth 0: {some(blank)}")
            worth = [values.get(node, 0) for node in self._fields["nodes"]]
        if worth is not None:
            self._fields["worth"] = worth

    def _positions(self) -> tuple[Mapping[Label, Point], str | None, bool]:
        """The last source of coordinates wins. The file's system holds for others only if they lie where its own do."""
        positions, crs, in_degrees = self._raw.positions, self._raw.crs, False
        for source, table in self._tables:
            with located(source):
                found, degrees = table.positions()
            if positions and found and not found.keys() >= positions.keys():
                note(f"{source}: its coordinates are not used, since it lacks some that the network has")
            elif found:
                own = source is self._title and not degrees
                crs = crs if own or _same_region(positions, found) else None
                positions, in_degrees = found, degrees
        with located("--crs"):
            return positions, systems.system_name(self._options.crs) or crs, in_degrees

    def _budgets(self, own: list[Fields], kinds: list[KindRow], own_sites: bool, on_edges: bool) -> list[Fields]:
        """An instance's own, with those that the user gave added or put in their place. No cost by node is None."""
        found = {each["name"]: each for each in own}
        for name, limit in self._given.get("budgets", {}).items():
            cost = found[name]["cost"] if name in found else None
            holders = [(source, table) for source, table in self._tables if table.has(name)]
            elsewhere = (on_edges and self._edges_have(name)) or any(name in kind for _, kind in kinds)
            if not (holders or elsewhere or name in found):
                if on_edges and not self._tables and not self._base:
                    with located(self._title):
                        raise unknown("column", name, [each for each in self._edge_table.names if each])
                holders = self._tables[-1:] or self._no_column(name, found)
            for source, table in holders[-1:] if own_sites or not elsewhere else ():
                with located(source):
                    cost = _site_costs(self._fields, table, name)
            found[name] = {"name": name, "limit": limit, "cost": cost}
        return list(found.values())

    def _no_column(self, name: str, own: Mapping[str, Any]) -> NoReturn:
        with located(self._title):
            if not self._base and self._edges_have(name):
                raise InputError(f"{shown(name)} is a column of the edges, and they are sites only with --street-beta")
            if own:
                raise unknown("budget", name, own)
            raise InputError(f"the budget {shown(name)} needs a column of that name in a table given with --nodes")

    def _changed(self, base: Instance) -> Instance:
        """An instance file's instance, with what the user gave in place of what it says."""
        changes = {**self._fields, "budgets": [{**each, "cost": each["cost"] or 0} for each in self._fields["budgets"]]}
        own = {budget.name for budget in base.budgets}
        for each in self._fields["budgets"] if base.candidates or base.kinds else ():
            if each["name"] not in own and each["cost"] is not None:
                note(f"the node table's {shown(each['name'])} is no cost to the instance's candidates")
        if "facilities" in self._given:
            changes["facilities"] = self._given["facilities"]
        return base.replace(**changes)

    def _edges_have(self, name: str) -> bool:
        return name == "length" or self._edge_table.has(name)

    def _bulk_candidates(self, columns: list[str], kinds: list[KindRow]) -> BulkCandidates:
        """`columns` are the budgets whose costs the edges hold."""
        table, edges = self._edge_table, self._raw.edges
        rows = self._raw.edge_rows or range(len(edges))

        def by_edge(name: str) -> ByEdge:
            if name == "length" and not table.has(name):
                return [length for *_, length in edges]
            values = cells.column_numbers(table, table.named(name), self._options.decimal)
            return [values[row] for row in rows]

        beta = self._given.get("street_beta")
        with located("--street-beta"):
            if isinstance(beta, str):
                beta = by_edge(beta)
            elif beta is not None:
                beta = checked([beta], lambda _: "the delay").tolist() * len(rows)
        named = [table.cells(column) for name in _STREET_NAMES for column in table.matching([name])]
        titles = [named[0][row] for row in rows] if named else None
        return BulkCandidates(beta, {name: by_edge(name) for name in columns}, kinds, rows, titles)

    def _missing(self, in_bulk: bool) -> tuple[str, ...]:
        fields = {"budgets": self._given.get("budgets") or self._given.get("facilities"), **self._fields}
        spared = {"alpha": fields.get("objective") == "delay", "beta": in_bulk}
        spared |= {"cores": self._saves, "budgets": self._counted}
        absent = (
            name for name in _FLAGS if fields.get(name) is None or (isinstance(fields[name], list) and not fields[name])
        )
        return tuple(_FLAGS[name] for name in absent if not spared.get(name))

    def _sketch(self, in_bulk: bool) -> Sketch:
        fields = self._fields
        known: Fields = {key: fields[key] for key in ("name", "directed", "crs") if key in fields}
        known |= {key: tuple(fields[key]) for key in _SKETCHED_LISTS if key in fields}
        return Sketch(**known, missing=self._missing(in_bulk), fields=fields)


def _raw_network(instance: Instance) -> RawNetwork:
    positions = dict(zip(instance.nodes, instance.positions or (), strict=False))
    return RawNetwork(list(instance.edges), instance.directed, "", positions=positions, crs=instance.crs)


def _same_region(own: Mapping[Label, Point], others: Mapping[Label, Point]) -> bool:
    if not own:
        return False
    here, there = (np.array(list(each.values())) for each in (own, others))
    return bool(np.linalg.norm(here.mean(axis=0) - there.mean(axis=0)) <= np.linalg.norm(np.ptp(here, axis=0)))


def _node_data(fields: Fields, table: NodeTable, given: Fields) -> Fields:
    """Whichever of forbidden, existing and beta a node table has."""
    nodes = fields["nodes"]
    found: Fields = {name: [node for node in nodes if node in marked] for name, marked in table.marked().items()}
    if beta := table.beta():
        if (usual := fields.get("beta")) is not None:
            beta = dict(zip(nodes, usual if isinstance(usual, tuple | list) else repeat(usual), strict=False)) | beta
        if "beta" in given:
            note("the nodes' own beta is used where they have one, and --beta elsewhere")
        roles = fields | found
        never_built = {*roles.get("sources", ()), *roles.get("forbidden", ())}.difference(roles.get("existing", ()))
        found["beta"] = _for_all(nodes, beta, never_built, "beta (--beta fills the blanks)")
    return found


def _site_costs(fields: Fields, table: NodeTable, column: str) -> list[Any]:
    """A column of costs. A node that is not a site needs none."""
    closed = {node for role in ("sources", "forbidden", "existing") for node in fields.get(role, ())}
    return _for_all(fields["nodes"], table.costs(column), closed, shown(column))


def _for_all(nodes: list[Label], values: Mapping[Label, Any], exempt: set[Label], what: str) -> list[Any]:
    if missing := [node for node in nodes if node not in values and node not in exempt]:
        raise InputError(f"no {what} is given for {some(missing)}")
    return [values.get(node, 0) for node in nodes]
