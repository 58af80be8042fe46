"""Putting a problem on a network: its nodes' data, the sources and cores, the budgets and the candidates."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from itertools import repeat
from typing import Any, NoReturn

from defloc.errors import InputError, located, note, shown, some, unknown
from defloc.files.common.input_file import ReadOptions
from defloc.files.common.raw_network import RawNetwork
from defloc.files.common.sketch import Sketch
from defloc.files.problem.siting import Siting
from defloc.files.tables import cells
from defloc.files.tables.node_table import NodeTable
from defloc.instance import Instance
from defloc.model.bulk_candidates import BulkCandidates, ByEdge, with_bulk_candidates
from defloc.model.closures import delays
from defloc.model.fields import ROLES, Fields
from defloc.model.kinds import COUNT, KindRow
from defloc.model.labels import Label
from defloc.model.streets import TITLES
from defloc.model.terms import count_budget

_FLAGS = {
    "sources": "--source",
    "cores": "--core",
    "alpha": "--alpha",
    "beta": "--beta",
    "budgets": "--facilities (or --budget)",
}
_KEPT = ("sources", "cores", "alpha", "beta", "forbidden", "existing", "objective", "worth")


class InstanceBuilder:
    """Gathers an instance's fields from a file's content, node tables and what the user has `given`."""

    def __init__(
        self, title: str, name: str, content: Instance | RawNetwork, given: Fields, options: ReadOptions
    ) -> None:
        self._title, self._given, self._options = title, given, options
        self._base = content if isinstance(content, Instance) else None
        self.siting = Siting(title, content, options)
        self._tables, self._edge_table = self.siting.tables, self.siting.edge_table
        self._fields: Fields = {key: getattr(self._base, key) for key in _KEPT} if self._base else {"name": name}
        self._counted = False  # whether a kind has a count
        self._barred: list[Label] = []  # the nodes that the user has forbidden

    @property
    def _saves(self) -> bool:
        return self._fields.get("objective") == "saved"

    def build(self, kinds_for: Callable[[list[str]], list[KindRow]]) -> Instance | Sketch:
        """`kinds_for` reads the kinds of facility, given the budgets' names."""
        fields, given, base = self._fields, self._given, self._base
        fields |= {name: given[name] for name in ("alpha", "beta", "objective") if name in given}
        on_edges = "street_beta" in given or bool(base and any(each.edges for each in base.candidates))
        settled = self.siting.settle(given, self._saves, on_edges)
        self._barred = settled.pop("forbidden", [])
        fields |= settled
        own = [vars(budget) for budget in base.budgets] if base else []
        names = [each["name"] for each in own] + list(given.get("budgets", ()))
        kinds = kinds_for(list(dict.fromkeys(names + ["facilities"] * ("facilities" in given))))
        in_bulk = bool(kinds) or "street_beta" in given
        self._counted = any(COUNT in kind for _, kind in kinds)
        if not (fields.get("sources") and (fields.get("cores") or self._saves)) and not base:
            fields["forbidden"] = self._barred
            return self._sketch(in_bulk)
        for source, table in self._tables:
            with located(source):
                fields |= _node_data(fields, table, given, [*self._barred, *self.siting.new_nodes])
        priced = any(table.has(name) for _, table in self._tables for name in given.get("budgets", ()))
        unpriced = self.siting.new_nodes if priced or isinstance(fields.get("beta"), list) else ()
        fields["forbidden"] = list(dict.fromkeys([*fields.get("forbidden", ()), *self._barred, *unpriced]))
        own_sites = not in_bulk or fields.get("beta") not in (None, 0)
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
        changed = base.replace(**changes)
        return (
            _without_sites(changed, {*self._barred}, self.siting.barred_edges)
            if "forbidden" in self._given
            else changed
        )

    def _edges_have(self, name: str) -> bool:
        return name == "length" or self._edge_table.has(name)

    def _bulk_candidates(self, columns: list[str], kinds: list[KindRow]) -> BulkCandidates:
        """`columns` are the budgets whose costs the edges hold."""
        table, network = self._edge_table, self.siting.network
        rows = range(len(network.edges)) if network.rows is None else network.rows.tolist()

        def by_edge(name: str, read: Callable[..., ByEdge] = cells.column_numbers) -> ByEdge:
            if name == "length" and not table.has(name):
                return network.edges.length.tolist()  # type: ignore[no-any-return]
            values = read(table, table.named(name), self._options.decimal)
            return [values[row] for row in rows]

        beta = self._given.get("street_beta")
        with located("--street-beta"):
            if isinstance(beta, str):
                beta = by_edge(beta, cells.column_delays)
            elif beta is not None:
                beta = delays([beta], lambda _: "the delay").tolist() * len(rows)
        named = [table.cells(column) for name in TITLES for column in table.matching([name])]
        titles = [named[0][row] for row in rows] if named else None
        return BulkCandidates(
            beta, {name: by_edge(name) for name in columns}, kinds, rows, titles, self.siting.barred_edges
        )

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
        known: Fields = {key: fields[key] for key in ("name", "nodes", "directed", "crs", "geography") if key in fields}
        known |= {key: tuple(fields[key]) for key in ROLES if key in fields}
        return Sketch(fields, self._missing(in_bulk), **known)


def _without_sites(instance: Instance, nodes: set[Label], edges: set[int]) -> Instance:
    """With no candidate and no kind on these."""
    if not (instance.candidates or instance.kinds):
        return instance
    return instance.replace(
        candidates=[each for each in instance.candidates if each.node not in nodes and edges.isdisjoint(each.edges)],
        kinds=[
            replace(each, nodes=[n for n in each.nodes or instance.nodes if n not in nodes]) for each in instance.kinds
        ],
    )


def _node_data(fields: Fields, table: NodeTable, given: Fields, no_sites: Collection[Label]) -> Fields:
    """Whichever of forbidden, existing and beta a node table has. The nodes that are `no_sites` need no beta."""
    nodes = fields["nodes"]
    found: Fields = {name: [node for node in nodes if node in marked] for name, marked in table.marked().items()}
    if beta := table.beta():
        if (usual := fields.get("beta")) is not None:
            beta = dict(zip(nodes, usual if isinstance(usual, tuple | list) else repeat(usual), strict=False)) | beta
        if "beta" in given:
            note("the nodes' own beta is used where they have one, and --beta elsewhere")
        roles = fields | found
        never_built = {*roles.get("sources", ()), *roles.get("forbidden", ()), *no_sites}.difference(
            roles.get("existing", ())
        )
        found["beta"] = _for_all(nodes, beta, never_built, "beta (--beta fills the blanks)")
    return found


def _site_costs(fields: Fields, table: NodeTable, column: str) -> list[Any]:
    """A column of costs. A node that is not a site needs none."""
    closed = {node for role in ("sources", "forbidden", "existing") for node in fields.get(role, ())}
    return _for_all(fields["nodes"], table.costs(column), closed, shown(column))


def _for_all(nodes: Sequence[Label], values: Mapping[Label, Any], exempt: set[Label], what: str) -> list[Any]:
    if missing := [node for node in nodes if node not in values and node not in exempt]:
        raise InputError(f"no {what} is given for {some(missing)}")
    return [values.get(node, 0) for node in nodes]
