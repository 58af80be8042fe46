"""What the invader does against one placement."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from defloc.errors import InputError, shown
from defloc.instance import Instance, network_of
from defloc.kernels.compiling import Array
from defloc.kernels.invader import respond
from defloc.model.labels import Label
from defloc.model.quantities import Number, number


@dataclass(frozen=True)
class BudgetUse:
    name: str
    used: Number
    limit: Number


@dataclass(frozen=True)
class Response:
    """The invader's best response."""

    value: Number
    """How far from a core it is stopped."""
    placement: list[Label]
    route: list[Label]
    """From a source to where it stops."""
    capacity: list[Number]
    """What is left of alpha on arriving at each node of the route."""
    budgets: list[BudgetUse]
    feasible: bool
    """Whether the placement keeps every budget."""
    reached: list[Label] = field(repr=False)
    """Every node within its range, cheapest first."""

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def evaluate(instance: Instance, placement: Iterable[Label] = ()) -> Response:
    """The invader's best response to `placement`, which may break a budget: see `feasible`."""
    network, labels = network_of(instance), network_of(instance).labels
    sites = site_indices(instance, placement)
    invader = network.invader(sites)
    stop = int(respond(invader))
    tree = invader.tree
    route = tree.route_to(stop)
    uses = zip(network_of(instance).budget_names, network.spent(sites), network.limit, network.cost_scale, strict=True)
    return Response(
        value=network.distance(network.to_core[stop]),
        placement=labels.of(sites),
        route=labels.of(route),
        capacity=[network.distance(network.alpha - tree.cost[node]) for node in route],
        budgets=[BudgetUse(name, number(used, scale), number(limit, scale)) for name, used, limit, scale in uses],
        feasible=network.affordable(sites),
        reached=labels.of(tree.reached[: tree.size[0]]),
    )


def site_indices(instance: Instance, placement: Iterable[Label], what: str = "placement") -> Array:
    """The indices of a placement's nodes, which must be distinct sites."""
    network = network_of(instance)
    nodes = network_of(instance).labels.find(placement, what)
    closed = (
        (network.sources, "is a source, and a source cannot hold a facility"),
        (network.existing, "already holds a facility"),
        (network_of(instance).forbidden, "is forbidden"),
    )
    for group, reason in closed:
        for node in network_of(instance).labels.of(nodes[np.isin(nodes, group)]):
            raise InputError(f"{what}: {shown(node)} {reason}")
    for index, times in Counter(nodes.tolist()).most_common(1):
        if times > 1:
            raise InputError(f"{what}: {shown(instance.nodes[index])} is listed more than once")
    return nodes


def overspending(response: Response) -> str:
    """The first budget that an infeasible placement breaks, in words."""
    use = next(use for use in response.budgets if use.used > use.limit)
    return f"breaks the budget {shown(use.name)}: it uses {use.used} of {use.limit}"
