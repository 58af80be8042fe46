"""What the invader does against one placement."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Any, NamedTuple, Protocol

import numpy as np

from defloc.errors import InputError, located, note, shown
from defloc.instance import Instance, network_of
from defloc.kernels.arrays import Array
from defloc.kernels.invader import Invader, respond
from defloc.model.labels import Label, listed
from defloc.model.network import Network
from defloc.model.quantities import LARGEST, Number, number, numbers
from defloc.model.timed import TimedNetwork, WorthNetwork
from defloc.result import Result
from defloc.support import notebooks
from defloc.support.answers import json_fields
from defloc.support.arguments import real
from defloc.support.documents import read_json
from defloc.support.metering import charge
from defloc.support.writing import PathLike


class HasPlacement(Protocol):
    """A result, the answer of `cheapest`, or a point of a sweep or a front."""

    @property
    def placement(self) -> list[Label] | None: ...


Answer = Iterable[Label] | HasPlacement
Plan = Answer | PathLike


class SavedPlan(NamedTuple):
    """The plan of a file that is not a result."""

    placement: list[Label]
    bound: Number | None = None  # on the value, at a point of a sweep


@dataclass(frozen=True)
class BudgetUse:
    name: str
    """The budget's."""
    used: Number
    """What the placement costs in it."""
    limit: Number
    """What it may cost."""


@dataclass(frozen=True)
class Deployment:
    """One facility of a plan, against the clock."""

    site: Label
    """Its name in the placement."""
    kind: Label
    """The name of its kind, or else its own."""
    node: Label | None
    """Where it stands, or None on an edge."""
    ready: Number
    """From when it acts."""
    comes: Number | None
    """The cost at which the invader first comes to it, or None if that is beyond its range."""


@dataclass(frozen=True)
class Response:
    """The invader's best response to a placement."""

    value: Number
    """How far from a core it is stopped; under the objective "delay", what reaching a core costs it; under
    "saved", the worth that is kept out of its range."""
    placement: list[Label]
    """The sites built."""
    route: list[Label]
    """Nodes, from a source to where it stops. There are none under "saved"."""
    capacity: list[Number]
    """The range that it has left on arriving at each node of the route: of alpha, or under "delay" of the value."""
    budgets: list[BudgetUse]
    """The `name`, the amount `used` and the `limit` of each budget."""
    feasible: bool
    """Whether the placement keeps every budget, with one facility at most on a node or an edge."""
    reached: list[Label] = field(repr=False)
    """Every node within its range, cheapest first."""
    costs: list[Number] = field(default_factory=list, repr=False)
    """Its cost on arriving at each of those."""
    lost: Number | None = None
    """Under "saved": the worth of those nodes."""
    plan: list[Deployment] | None = field(default=None, repr=False)
    """Where time matters: each facility's `site`, `kind` and `node`, when it is `ready`, and when the invader
    `comes`. The earliest are first."""

    def to_dict(self) -> dict[str, Any]:
        """What `defloc evaluate --json` prints."""
        return {name: each for name, each in json_fields(self).items() if each is not None}

    def _repr_html_(self) -> str:
        facts = {
            "value": self.value,
            "feasible": self.feasible,
            "placement": self.placement,
            **({"route": " > ".join(map(str, self.route))} if self.lost is None else {"lost": self.lost}),
        }
        return notebooks.facts(facts | {f"budget {use.name}": f"{use.used} of {use.limit}" for use in self.budgets})


def evaluate(instance: Instance, placement: Plan = ()) -> Response:
    """The invader's best response in `instance` to `placement`.

    That is a list of sites, a `Result`, the answer of `cheapest`, a point of a sweep or a front, or the path of a
    result file. It may break a budget: see `feasible`.
    """
    network = network_of(instance)
    sites = site_indices(network, sites_of(placement))
    charge(1)
    invader = network.invader(sites)
    route = [node for node in invader.tree.route_to(int(respond(invader))) if node < network.nodes]
    route = [] if isinstance(network, WorthNetwork) else route
    value, cost = int(invader.value[0]), network.stopping_costs(invader)
    full_range = value if network.by_cost else network.alpha
    reached = invader.tree.reached[: invader.tree.size[0]]
    if network.by_cost or network.nodes < network.size or isinstance(network, TimedNetwork):
        reached = np.argsort(cost, kind="stable")[: np.count_nonzero(cost <= full_range)]
    if hasattr(placement, "setting") and getattr(placement, "value", None) != network.amount(value):
        note("this point has another value at its own setting; the sweep's instance_at() gives that instance")
    uses = zip(network.budget_names, network.spent(sites), network.limit, network.cost_scale, strict=True)
    return Response(
        value=network.amount(value),
        placement=network.labels.of(sites),
        route=network.labels.of(route),
        capacity=[network.distance(full_range - cost[node]) for node in route],
        budgets=[BudgetUse(name, number(used, scale), number(limit, scale)) for name, used, limit, scale in uses],
        feasible=network.affordable(sites),
        reached=network.labels.of(reached),
        costs=list(numbers(cost[reached], network.ticks)),
        lost=network.amount(network.at_risk - value) if isinstance(network, WorthNetwork) else None,
        plan=_plan(network, invader, sites, full_range) if isinstance(network, TimedNetwork) else None,
    )


def _plan(network: TimedNetwork, invader: Invader, sites: Array, full_range: int) -> list[Deployment]:
    ready, comes, names = network.table.ready[sites], network.comes_to(invader, sites), network.labels.names
    plan = []
    for at in np.lexsort((comes, ready)):
        site, place = names[sites[at]], network.place[sites[at], 0]
        node = names[place] if place < network.nodes else None
        kind = site.removesuffix(f" at {node}") if isinstance(site, str) else site
        cost = network.distance(comes[at]) if comes[at] <= full_range else None
        plan.append(Deployment(site, kind, node, network.distance(ready[at]), cost))
    return plan


def sites_of(plan: Plan) -> Any:
    """The sites of an answer, or of a result file. They are not yet checked.

    An answer to another instance is as good as any list of sites: a plan is often tried under other conditions.
    """
    if isinstance(plan, PurePath) or (isinstance(plan, str) and plan.lower().endswith((".json", ".gz"))):
        return read_plan(plan)
    sites = getattr(plan, "placement", plan)
    if hasattr(plan, "points") and not isinstance(sites, list):
        raise InputError("this answer has several plans; give one of its points")
    return _found(sites) if sites is not plan else sites


def read_plan(path: PathLike) -> list[Label]:
    """The placement in a result file, or in any other answer that has one."""
    with located(path):
        return plan_of(read_json(path)).placement


def plan_of(document: Any) -> Result | SavedPlan:
    """From the contents of an answer's file, or one of its points."""
    if not isinstance(document, dict) or document.get("format") == Result.format or "placement" not in document:
        return Result.from_dict(document)
    bound = real("bound", document["bound"], 0, LARGEST) if "setting" in document and "bound" in document else None
    return SavedPlan(listed(_found(document["placement"]), "placement"), bound)


def _found(placement: Any) -> Any:
    if placement is None:
        raise InputError("this answer has no plan")
    return placement


def check_fingerprint(instance: Instance, fingerprint: object) -> None:
    if fingerprint not in (None, "", instance.fingerprint):
        raise InputError("the result is for another instance; give the same network and options as when solving")


def site_indices(network: Network, placement: Iterable[Label], what: str = "placement") -> Array:
    """The indices of a placement's sites, which must be distinct."""
    nodes = network.labels.find(placement, what, "site" if len(network.candidates) else "node")
    chosen = Counter(nodes.tolist())
    closed = (
        (network.sources, "is a source, and a source cannot hold a facility"),
        (network.existing, "already holds a facility"),
        (network.forbidden, "is forbidden"),
    )
    for group, reason in closed:
        for node in network.labels.of(sorted(chosen.keys() & group.tolist())):
            raise InputError(f"{what}: {shown(node)} {reason}")
    for index, times in chosen.most_common(1):
        if times > 1:
            raise InputError(f"{what}: {shown(network.labels.names[index])} is listed more than once")
    return nodes


def overspending(network: Network, sites: Array) -> str:
    """Why a placement is not affordable, in words."""
    spent = network.spent(sites)
    for index in np.flatnonzero(spent > network.limit):
        used, limit = (number(each[index], network.cost_scale[index]) for each in (spent, network.limit))
        return f"breaks the budget {shown(network.budget_names[index])}: it uses {used} of {limit}"
    return f"puts more than one facility in a place: {shown(network.labels.of(network.crowded(sites)))}"
