"""Making a failing instance small, by removing whatever the failure does not need."""

import dataclasses
import time
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Any

from defloc import InputError, Instance
from defloc_validation.suite.findings import Failure

_SECONDS = 10.0


def shrink(instance: Instance, message: str, fault: Callable[[Instance], str | None]) -> Failure:
    """`fault` says what is wrong on an instance, or None. `message` is what it says of this one."""
    deadline = time.monotonic() + _SECONDS
    untried = _smaller(instance)
    while time.monotonic() <= deadline and (changes := next(untried, None)):
        try:
            candidate = instance.replace(**changes)
        except InputError:
            continue
        if found := fault(candidate):
            instance, message, untried = candidate, found, _smaller(candidate)
    return Failure(message, instance)


def _smaller(instance: Instance) -> Iterator[dict[str, Any]]:
    for nodes in _without_a_part(instance.nodes):
        yield _on_nodes(instance, set(nodes))
    for edges in _without_a_part(range(len(instance.edges))):
        yield _on_edges(instance, edges, instance.nodes)
    for name in ("candidates", "kinds", "budgets", "sources", "cores", "existing", "forbidden"):
        for kept in _without_a_part(getattr(instance, name)):
            yield {name: kept}


def _without_a_part(items: Sequence[Any]) -> Iterator[list[Any]]:
    """The items less a half, then less a quarter, and so on down to one."""
    size = len(items)
    while size > 0:
        size = (size + 1) // 2
        for start in range(0, len(items), size):
            yield [*items[:start], *items[start + size :]]
        size -= size == 1


def _on_edges(instance: Instance, edges: list[int], nodes: Collection[str | int]) -> dict[str, Any]:
    place = {old: new for new, old in enumerate(edges)}
    moved = [
        dataclasses.replace(each, edges=[place[at] for at in each.edges if at in place]) for each in instance.candidates
    ]
    candidates = [each for each in moved if each.edges or each.node in nodes]
    return {"edges": [instance.edges[at] for at in edges], "candidates": candidates}


def _on_nodes(instance: Instance, kept: set[str | int]) -> dict[str, Any]:
    def per_node(field: Any) -> Any:
        if not isinstance(field, tuple):
            return field
        return [each for node, each in zip(instance.nodes, field, strict=True) if node in kept]

    lists = ("nodes", "sources", "cores", "existing", "forbidden")
    return {
        **{name: [node for node in getattr(instance, name) if node in kept] for name in lists},
        **_on_edges(instance, [at for at, edge in enumerate(instance.edges) if kept.issuperset(edge[:2])], kept),
        "beta": per_node(instance.beta),
        "worth": per_node(instance.worth),
        "kinds": [
            dataclasses.replace(each, nodes=each.nodes and [*filter(kept.__contains__, each.nodes)])
            for each in instance.kinds
        ],
        "positions": per_node(instance.positions),
        "budgets": [dataclasses.replace(budget, cost=per_node(budget.cost)) for budget in instance.budgets],
    }
