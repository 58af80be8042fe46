"""An instance's fields, taken from a networkx graph."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from defloc.errors import InputError, located, shown
from defloc.model.fields import budget_fields
from defloc.model.labels import label, listed
from defloc.support.arguments import whole

if TYPE_CHECKING:
    import networkx as nx

_USUAL_WEIGHTS = ("length", "weight")


def graph_fields(
    graph: "nx.Graph", weight: str | None, beta: Any, budgets: Iterable[Any] | None, facilities: int | None
) -> dict[str, Any]:
    try:
        nodes = [label(node) for node in graph]
    except InputError as error:
        raise InputError(f"{error}; networkx.relabel_nodes(graph, str) renames them") from None
    if budgets is None and facilities is None:
        raise InputError("give facilities (how many may be built) or budgets")
    limits = []
    for index, entry in enumerate(listed(budgets or (), "budgets")):
        with located(f"budgets[{index}]"):
            budget = budget_fields(entry)
            limits.append({**budget, "cost": _per_node(graph, budget["cost"])})
    if facilities is not None:
        limits.append(count_budget(facilities))
    weight = weight or _usual_weight(graph)
    edges = [
        (tail, head, _attribute(data, weight, "edge", (tail, head))) for tail, head, data in graph.edges(data=True)
    ]
    return {
        "nodes": nodes,
        "edges": edges,
        "directed": graph.is_directed(),
        "beta": _per_node(graph, beta),
        "budgets": limits,
        "positions": _positions([data for _, data in graph.nodes(data=True)]),
    }


def count_budget(facilities: int) -> dict[str, Any]:
    return {"name": "facilities", "limit": whole("facilities", facilities), "cost": 1}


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
