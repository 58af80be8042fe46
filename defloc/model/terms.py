"""The public `Budget`, `Candidate` and `Kind`, and keeping the costs of the last two in step with the budgets."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, TypeVar

import numpy as np

from defloc.model.fields import named_budgets
from defloc.model.labels import Label
from defloc.model.network import Network
from defloc.model.quantities import Number
from defloc.support.arguments import whole

PerNode = Number | Sequence[Number] | Mapping[Label, Number]


@dataclass(frozen=True)
class Budget:
    """A limit on the sum of the costs of the facilities built."""

    name: str
    """What reports call it."""
    limit: Number
    """The most that the costs may add up to."""
    cost: PerNode = 1
    """Of each node's own site: one number, a list in the order of the nodes, or a mapping from sites to costs.

    A mapping may name candidates too, and the sites that it leaves out are free. The default counts facilities.
    """


@dataclass(frozen=True)
class Candidate:
    """A site beside the nodes' own: another kind of facility on a node, or a facility on an edge."""

    name: Label
    """What a placement calls it. No node and no other candidate has this label."""
    beta: Number
    """Its delay. On a node, half falls on arriving and half on leaving; on an edge, all of it on crossing."""
    cost: Sequence[Number] = ()
    """One for each budget, in their order."""
    node: Label | None = None
    """The node that it stands on."""
    edges: Sequence[int] = ()
    """Or else the index of its edge; or of two, the two directions of one street in a directed network."""
    ready: Number = 0
    """It acts only on an invader that comes to it at this cost or later."""
    charged: str = "both"
    """With "leaving", all of beta falls on leaving its node, which is then not shielded itself."""


@dataclass(frozen=True)
class Kind:
    """Candidates in bulk: the same facility on many nodes, each called "NAME at NODE"."""

    name: str
    """What its sites are named after."""
    beta: Number
    """Its delay."""
    cost: Sequence[Number] = ()
    """One for each budget, in their order."""
    nodes: Sequence[Label] | None = None
    """Where it is offered, by default everywhere. Sources, and nodes with an existing facility, are passed over."""
    ready: Number = 0
    """As for a `Candidate`."""
    charged: str = "both"
    """As for a `Candidate`."""


Priced = TypeVar("Priced", Candidate, Kind)


def repriced(candidates: Iterable[Priced], before: Sequence[str | None], budgets: list[dict[str, Any]]) -> list[Priced]:
    """With a cost for each of `budgets`. `before` names the budgets that they have costs for now."""

    def cost(candidate: Candidate | Kind, budget: dict[str, Any]) -> Any:
        if budget["name"] in before:
            return candidate.cost[before.index(budget["name"])]
        return budget["cost"] if isinstance(budget["cost"], Real) else 0

    return [replace(each, cost=[cost(each, budget) for budget in budgets]) for each in candidates]


def count_budget(facilities: int) -> dict[str, Any]:
    return {"name": "facilities", "limit": whole("facilities", facilities), "cost": 1}


def counting(
    network: Network, budgets: Sequence[Budget], candidates: Iterable[Candidate], kinds: Iterable[Kind], most: int
) -> dict[str, Any]:
    """The budgets, the candidates and the kinds, with at most this many facilities allowed."""
    before: list[str | None] = [*network.budget_names]
    counts = np.flatnonzero(np.all(network.cost[network.sites] == network.cost_scale, axis=0)).tolist()
    index = before.index("facilities") if "facilities" in before else [*counts, len(before)][0]
    if index in counts:
        count = replace(budgets[index], limit=most)
    else:
        count, before[index : index + 1] = Budget("facilities", most), [None]
    changed = named_budgets([*budgets[:index], count, *budgets[index + 1 :]])
    priced = {"candidates": repriced(candidates, before, changed), "kinds": repriced(kinds, before, changed)}
    return {"budgets": changed, **priced}
