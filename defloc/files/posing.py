"""Posing a problem on a network: its nodes' data, the sources and cores, and the budgets."""

from collections import Counter
from collections.abc import Mapping
from itertools import repeat
from typing import Any

from defloc.errors import InputError, located, note, shown, unknown
from defloc.files.node_table import NodeTable, some
from defloc.files.roads import Roads
from defloc.files.sketch import Sketch
from defloc.instance import Budget, Instance
from defloc.model.graphs import count_budget
from defloc.model.labels import Label, listed, typed
from defloc.support import limits

Fields = dict[str, Any]
_FLAGS = {
    "sources": "--source",
    "cores": "--core",
    "alpha": "--alpha",
    "beta": "--beta",
    "budgets": "--facilities (or --budget)",
}


def all_nodes(roads: Roads) -> dict[Label, None]:
    """Sorted, so that the order of a file's rows changes nothing."""
    nodes = {end for tail, head, _ in roads.edges for end in (tail, head)}.union(roads.lone_nodes)
    limits.within(len(nodes), limits.MOST_NODES, "nodes")
    return dict.fromkeys(sorted(nodes, key=lambda node: (isinstance(node, str), node)))


def named_nodes(given: Fields, nodes: Mapping[Label, Any]) -> Fields:
    """The sources and cores that the user typed, as the network's labels."""
    found: Fields = {}
    for name in ("sources", "cores"):
        if name in given:
            with located(name):
                found[name] = [typed(node, nodes) for node in listed(given[name], name)]
    return found


def network_fields(roads: Roads, nodes: Mapping[Label, Any], ends: Fields, directed: bool | None) -> Fields:
    """The nodes and edges, less the zones that are neither source nor core."""
    edges, first = roads.edges, roads.first_through_node
    if first > 1:
        sources, cores = set(ends.get("sources", ())), set(ends.get("cores", ()))
        zones = {node for node in nodes if int(node) < first}
        edges = [e for e in edges if (e[0] not in zones or e[0] in sources) and (e[1] not in zones or e[1] in cores)]
        dropped = zones - sources - cores
        nodes = {node: None for node in nodes if node not in dropped}
        if dropped:
            note(f"dropped {len(dropped):,} zones (nodes below {first}), which no route may pass through")
    directed = bool(roads.directed if directed is None else directed)
    pairs = Counter(edge[:2] if directed else frozenset(edge[:2]) for edge in edges if edge[0] != edge[1])
    if loops := len(edges) - pairs.total():
        note(f"ignored loops, from a node to itself: {loops:,}")
    if merged := pairs.total() - len(pairs):
        hint = "" if directed or roads.directed is not None else "; if the rows are one-way, give --directed"
        note(f"merged parallel edges, keeping the shortest: {merged:,}{hint}")
    return {"nodes": list(nodes), "edges": edges, "directed": directed}


def with_node_data(fields: Fields, table: NodeTable, given: Fields) -> Fields:
    """Whichever of forbidden, existing, beta and positions a node table has."""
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
    places = table.positions()
    if places and (unplaced := [node for node in nodes if node not in places]):
        note(f"the coordinates are not used, since there are none for {some(unplaced)}")
    elif places:
        found["positions"] = [places[node] for node in nodes]
    return found


def site_costs(fields: Fields, table: NodeTable, column: str) -> list[Any]:
    """A column of costs. A node that is not a site needs none."""
    closed = {node for role in ("sources", "forbidden", "existing") for node in fields.get(role, ())}
    return _for_all(fields["nodes"], table.costs(column), closed, shown(column))


def _for_all(nodes: list[Label], values: Mapping[Label, Any], exempt: set[Label], what: str) -> list[Any]:
    if missing := [node for node in nodes if node not in values and node not in exempt]:
        raise InputError(f"no {what} is given for {some(missing)}")
    return [values.get(node, 0) for node in nodes]


def budgets(own: tuple[Budget, ...], costs: Mapping[str, Any], given: Fields) -> list[Budget]:
    """An instance's own budgets, with those that the user gave added or put in their place."""
    found = {budget.name: budget for budget in own}
    for name, limit in given.get("budgets", {}).items():
        if name not in costs and name not in found:
            if found:
                raise unknown("budget", name, found)
            raise InputError(f"the budget {shown(name)} needs a column of that name in a table given with --nodes")
        found[name] = Budget(name, limit, costs[name] if name in costs else found[name].cost)
    if "facilities" in given:
        found["facilities"] = Budget(**count_budget(given["facilities"]))
    return list(found.values())


def finished(fields: Fields) -> Instance | Sketch:
    if missing := tuple(flag for name, flag in _FLAGS.items() if fields.get(name) in (None, [])):
        lists = {
            name: tuple(fields[name]) for name in ("nodes", "edges", "positions", "sources", "cores") if name in fields
        }
        return Sketch(fields["name"], directed=fields["directed"], crs=fields.get("crs"), missing=missing, **lists)
    return Instance(**fields)
