"""`explain`: what each facility of a plan does, how the plan fares against a longer range, and what else would do."""

from dataclasses import dataclass, field, replace
from itertools import takewhile
from typing import Any

import numpy as np

from defloc.engine.run import Run
from defloc.instance import Instance, closure_of
from defloc.kernels.arrays import Array
from defloc.kernels.dijkstra import FAR
from defloc.model.closures import open_costs
from defloc.model.labels import Label
from defloc.model.network import Network
from defloc.model.quantities import Number
from defloc.model.timed import WorthNetwork
from defloc.questions.series import Report, RunSeries, proof_of
from defloc.response import Plan, site_indices, sites_of
from defloc.support import interrupts, notebooks
from defloc.support.answers import Document
from defloc.support.arguments import whole


@dataclass(frozen=True)
class Facility:
    site: Label
    value_without: Number


@dataclass(frozen=True)
class Step:
    alpha: Number
    value: Number


@dataclass(frozen=True)
class Explanation(Document):
    """A plan taken apart."""

    format = "defloc-explanation"
    value: Number
    """Of the plan."""
    placement: list[Label]
    """The plan."""
    facilities: list[Facility]
    """Each `site` of the plan with the `value_without` it, the most needed first."""
    alpha: Number | None
    """The instance's."""
    curve: list[Step]
    """Each `alpha` at which the invader gets nearer, and the `value`, its distance from a core, from there on.
    Under the objective "saved": each at which the worth saved changes."""
    falls_at: Number | None
    """The least alpha at which a core falls, or None if closures keep it from ever falling, and under "saved"."""
    alternatives: list[list[Label]]
    """Other affordable plans with at least this value, each of which needs all of its facilities for that."""
    complete: bool
    """Whether it is proved that there are no more of them."""
    interrupted: bool
    """Whether Ctrl-C ended it."""
    fingerprint: str = field(repr=False)
    """The instance's."""
    certificate: dict[str, Any] | None = field(repr=False)
    """The proof that there are no more alternatives."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "version", 2 if self.falls_at is None else 1)

    def _repr_html_(self) -> str:
        facts: dict[str, object] = {"value": self.value}
        facts |= {} if self.falls_at is None else {"a core falls at alpha": self.falls_at}
        facts |= {f"alternative {count}": plan for count, plan in enumerate(self.alternatives, 1)}
        rows = [[each.site, each.value_without] for each in self.facilities]
        return notebooks.facts(facts) + notebooks.table(["facility", "value without it"], rows)


def is_of_worth(explanation: Explanation) -> bool:
    """Whether its curve is the worth saved, which starts from nothing, and not a distance from a core."""
    return explanation.falls_at is None and not explanation.curve[0].value


@interrupts.guarded()
def explain(
    instance: Instance,
    result: Plan,
    *,
    alternatives: int = 0,
    time_limit: float | None = 60,
    seed: int = 0,
    workers: int | None = None,
    progress: Report | None = None,
) -> Explanation:
    """Explain the plan in `result`, which is anything that `evaluate` takes, on `instance`.

    It seeks up to `alternatives` other plans that are as good, within `time_limit`; `seed` and `workers` are as
    for `solve`. `progress` is told how things stand after each step. Ctrl-C returns what it has.
    """
    series = RunSeries(instance, time_limit, seed, workers)
    network, most = series.network, whole("alternatives", alternatives)
    plan = site_indices(network, sites_of(result))
    value, curve = network.value(plan), _value_by_alpha(network, plan, closure_of(instance))
    without: dict[int, int] = {}
    others: list[Array] = []
    complete, proof = False, None
    with series.interruptible():
        for site in takewhile(lambda _: not series.interrupted, plan.tolist()):
            without[site] = network.value(plan[plan != site])
        is_minimal = all(each < value for each in without.values())
        complete, proof = _seek_alternatives(series, plan, is_minimal, most, others, progress)
    answer = Explanation(
        value=network.amount(value),
        placement=network.labels.of(plan),
        facilities=[
            Facility(network.labels.names[site], network.amount(without[site]))
            for site in sorted(without, key=without.__getitem__)
        ],
        alpha=instance.alpha,
        curve=curve,
        falls_at=None if isinstance(network, WorthNetwork) or curve[-1].value else curve[-1].alpha,
        alternatives=[*map(network.labels.of, others)],
        complete=complete,
        interrupted=series.interrupted,
        fingerprint=instance.fingerprint,
        certificate=proof_of(proof),
    )
    return series.deliver(answer)


def _seek_alternatives(
    series: RunSeries, plan: Array, is_minimal: bool, most: int, found: list[Array], progress: Report | None
) -> tuple[bool, Run | None]:
    """Add them to `found`, where Ctrl-C leaves them. Returns whether there are no more, and the run that proved it."""
    network, value, proof = series.network, series.network.value(plan), None
    series.run_limit = np.inf  # Any one run may take all the time that is left.
    if network.affordable(plan):
        series.placements.append(plan)
    while len(found) < most and not proof and not series.over:
        known = [plan, *found] if is_minimal else found
        if not all(map(len, known)):  # Beside building nothing, any plan has a facility to spare.
            return True, None
        other, proof = series.reach(_excluding(network, known), value)
        if other is not None:
            found.append(other)
        if progress:
            progress(f"{len(found)} alternatives")
    return proof is not None, proof


def _value_by_alpha(network: Network, plan: Array, closure: int | None) -> list[Step]:
    if isinstance(network, WorthNetwork):
        return _saved_by_alpha(network, plan, closure)
    cost, distance = open_costs(network, plan, closure), network.to_core[: network.nodes]
    order = np.lexsort((distance, cost))
    nearest = np.minimum.accumulate(distance[order])
    steps = order[np.diff(nearest, prepend=FAR) < 0]
    return [Step(network.distance(cost[node]), network.distance(distance[node])) for node in steps if cost[node] < FAR]


def _saved_by_alpha(network: WorthNetwork, plan: Array, closure: int | None) -> list[Step]:
    """A node counts as saved from its cost with nothing built until its cost with the plan."""
    cost = np.concatenate([[0], open_costs(network, (), closure), open_costs(network, plan, closure)])
    worth = network.worth[: network.nodes]
    alphas, position = np.unique(cost, return_inverse=True)
    change = np.zeros(len(alphas), np.int64)
    np.add.at(change, position, np.concatenate([[0], worth, -worth]))
    steps = (alphas < FAR) & ((change != 0) | (alphas == 0))
    found = zip(alphas[steps], np.cumsum(change)[steps], strict=True)
    return [Step(network.distance(alpha), network.amount(value)) for alpha, value in found]


def _excluding(network: Network, plans: list[Array]) -> Network:
    """One more budget for each plan says "not all of these", which leaves every other plan with no idle facility."""
    members = [np.isin(np.arange(network.size), plan) for plan in plans]
    return replace(
        network,
        cost=np.ascontiguousarray(np.column_stack([network.cost, *members])),
        limit=np.append(network.limit, np.array([len(plan) - 1 for plan in plans], np.int64)),
    )
