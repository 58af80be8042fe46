"""An instance's fields, taken from a networkx graph."""

from collections.abc import Callable, Mapping
from dataclasses import is_dataclass
from typing import TYPE_CHECKING, Any

from defloc.errors import InputError, located, shown, unknown
from defloc.model.bulk_candidates import BulkCandidates, ByEdge, with_bulk_candidates
from defloc.model.closures import delays
from defloc.model.fields import Fields, named_budgets
from defloc.model.kinds import given_kinds
from defloc.model.labels import label, listed
from defloc.model.quantities import checked
from defloc.model.terms import count_budget

if TYPE_CHECKING:
    import networkx as nx

_IMPLIED_CRS = "EPSG:4326"  # Leaving it out keeps the instance file at version 1.
_NO_LIMIT = "give facilities (how many may be built) or budgets, or a count for each kind"
_USUAL_WEIGHTS = ("length", "weight")


def graph_fields(
    graph: "nx.Graph", fields: Fields, weight: str | None, facilities: int | None, street_beta: Any, kinds: Any
) -> Fields:
    """All the arguments of an instance. `fields` are those that the user gave, where a name is an attribute's."""
    try:
        nodes = [label(node) for node in graph]
    except InputError as error:
        raise InputError(f"{error}; networkx.relabel_nodes(graph, str) renames them") from None
    in_bulk = street_beta is not None or kinds is not None
    limited = fields["budgets"] is not None or facilities is not None
    if not limited and kinds is None:
        raise InputError(_NO_LIMIT)
    weight = weight or _usual_weight(graph)
    positions = _positions([data for _, data in graph.nodes(data=True)])
    own_crs = graph.graph.get("crs") if positions else None
    fields = fields | {
        "nodes": nodes,
        "edges": [(u, v, _attribute(data, weight, "edge", (u, v))) for u, v, data in graph.edges(data=True)],
        "directed": graph.is_directed(),
        "beta": _per_node(graph, fields["beta"]),
        "worth": _per_node(graph, fields["worth"]),
        "positions": positions,
        "crs": fields["crs"] or (None if own_crs is None or str(own_crs).upper() == _IMPLIED_CRS else str(own_crs)),
        **{role: listed(fields[role], role) for role in ("sources", "forbidden", "existing", "candidates")},
    }
    if fields["beta"] is None and not in_bulk and not fields["candidates"]:
        raise InputError("give beta (the delay at a node), or street_beta, kinds or candidates")
    budgets, attributes = _budgets(graph, fields, in_bulk)
    if facilities is not None:
        fields["candidates"] = [_counted(each, len(budgets)) for each in fields["candidates"]]
        budgets.append(count_budget(facilities))
    fields["budgets"] = budgets
    if not in_bulk and fields["beta"] is not None:
        return fields
    fields |= with_bulk_candidates(fields, _bulk_candidates(graph, budgets, attributes, street_beta, kinds))
    if not (limited or fields["budgets"]):
        raise InputError(_NO_LIMIT)
    return fields


def _bulk_candidates(
    graph: "nx.Graph", budgets: list[Fields], attributes: dict[str, str], street_beta: Any, kinds: Any
) -> BulkCandidates:
    in_bulk = street_beta is not None or kinds is not None
    names = {each["name"]: each["name"] for each in budgets} | {column: name for name, column in attributes.items()}
    entries = [] if kinds is None else given_kinds(kinds, names)
    by_edge = {name: _per_edge(graph, column) for name, column in attributes.items() if street_beta is not None}
    edge_costs = {name: costs for name, costs in by_edge.items() if costs}
    for each in budgets:
        if in_bulk and each["cost"] is None and not (each["name"] in edge_costs or entries):
            raise InputError(f"no node or edge has the attribute {shown(attributes[each['name']])}")
    titles = [name if isinstance(name := data.get("name"), str) else "" for *_, data in graph.edges(data=True)]
    return BulkCandidates(_street_beta(graph, street_beta), edge_costs, entries, None, titles)


def _budgets(graph: "nx.Graph", fields: Fields, in_bulk: bool) -> tuple[list[Fields], dict[str, str]]:
    """The budgets, with None for a cost that the nodes lack; and the attribute that each names, if it does."""
    budgets, attributes = named_budgets(fields["budgets"] or ()), {}
    for index, budget in enumerate(budgets):
        with located(f"budgets[{index}]"):
            if isinstance(cost := budget["cost"], str):
                attributes[budget["name"]] = cost
                absent = in_bulk and not any(cost in data for _, data in graph.nodes(data=True))
                budget["cost"] = None if absent or fields["beta"] is None else _per_node(graph, cost)
    return budgets, attributes


def _counted(candidate: Any, budgets: int) -> Any:
    """The candidate with a cost of 1 in the budget that counts facilities, unless it has a cost for that too."""
    fields = vars(candidate) if is_dataclass(candidate) else candidate
    if isinstance(fields, Mapping) and len(cost := listed(fields.get("cost", ()), "cost")) == budgets:
        return {**fields, "cost": [*cost, 1]}
    return candidate


def _street_beta(graph: "nx.Graph", given: Any) -> ByEdge | None:
    if not isinstance(given, str):
        return None if given is None else delays([given], lambda _: "street_beta").tolist() * len(graph.edges)
    if not (found := _per_edge(graph, given, delays)):
        raise unknown("edge attribute", given, {name: None for *_, data in graph.edges(data=True) for name in data})
    return found


def _per_edge(graph: "nx.Graph", name: str, check: Callable[..., Any] = checked) -> ByEdge:
    """None for an edge that lacks the attribute, and nothing at all if every edge does."""
    edges = list(graph.edges(data=name))
    given = [index for index, (*_, value) in enumerate(edges) if value is not None and value == value]
    values = check(
        [_numeric(edges[at][2]) for at in given], lambda at: f"the edge {shown(edges[given[at]][:2])}: {name}"
    )
    found = dict(zip(given, values.tolist(), strict=True))
    return [found.get(index) for index in range(len(edges))] if found else []


def _usual_weight(graph: "nx.Graph") -> str:
    present = [name for name in _USUAL_WEIGHTS if any(name in data for *_, data in graph.edges(data=True))]
    if len(present) > 1:
        raise InputError("the edges have both 'length' and 'weight'; choose one with weight=")
    return (present or _USUAL_WEIGHTS)[0]


def _per_node(graph: "nx.Graph", given: Any) -> Any:
    if not isinstance(given, str):
        return given
    return [_attribute(data, given, "node", node) for node, data in graph.nodes(data=True)]


def _attribute(data: Mapping[str, Any], name: str, kind: str, owner: object) -> Any:
    # networkx would count a missing weight as 1, silently turning distances into hops.
    if name not in data:
        present = ", ".join(map(shown, data)) or "none"
        raise InputError(f"the {kind} {shown(owner)} has no attribute {shown(name)}; it has {present}")
    return _numeric(data[name])


def _numeric(value: Any) -> Any:
    """GraphML from OSMnx holds numbers as text. Anything else is left for the instance to refuse."""
    try:
        return float(value) if isinstance(value, str) else value
    except ValueError:
        return value


def _positions(nodes: list[Mapping[str, Any]]) -> list[Any] | None:
    if all("x" in data and "y" in data for data in nodes):
        return [(_numeric(data["x"]), _numeric(data["y"])) for data in nodes]
    if all(not isinstance(place := data.get("pos", ""), str) and len(place) == 2 for data in nodes):
        return [data["pos"] for data in nodes]
    return None
