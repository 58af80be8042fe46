"""`cheapest`: the least that must be spent for a value."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from defloc.errors import InputError, unknown
from defloc.instance import Instance
from defloc.model.labels import Label
from defloc.model.network import Network
from defloc.model.quantities import LARGEST, Number, number
from defloc.questions.series import Report, RunSeries, proof_of
from defloc.questions.threshold import ThresholdSearch, attainable
from defloc.support import notebooks
from defloc.support.answers import Document
from defloc.support.arguments import real


@dataclass(frozen=True)
class Cheapest(Document):
    """The cheapest placement found for a value, and a proven lower bound on its cost."""

    format = "defloc-cheapest"
    status: str
    """"optimal" if the cost meets the bound, else "feasible"; "impossible" at any cost; or "unknown"."""
    cost: Number | None
    """What the placement spends of the budget, or None if none was found."""
    bound: Number | None
    """No placement that spends less will do. None if it is impossible."""
    placement: list[Label] | None
    """The sites built, or None."""
    value: Number | None
    """Of the placement."""
    budget: str
    """The name of the budget minimised."""
    wanted: Number | None
    """The value asked for, or None for "no core falls"."""
    seconds: float
    """The time taken."""
    interrupted: bool
    """Whether Ctrl-C ended it."""
    fingerprint: str = field(repr=False)
    """The instance's."""
    certificate: dict[str, Any] | None = field(repr=False)
    """The proof of the bound, or that it is impossible."""

    def _repr_html_(self) -> str:
        names = ("status", "budget", "cost", "bound", "placement", "value")
        return notebooks.facts({name: getattr(self, name) for name in names})


def cheapest(
    instance: Instance,
    value: Number | None = None,
    minimise: str | None = None,
    *,
    time_limit: float | None = 60,
    seed: int = 0,
    workers: int | None = None,
    progress: Report | None = None,
) -> Cheapest:
    """The least that must be spent in `instance` for at least this `value`; by default, so that no core falls.

    `minimise` names the budget, by default the only one. Its limit plays no part, and the other budgets hold.
    `time_limit`, `seed` and `workers` are as for `solve`. `progress` is told how things stand after each step.
    Ctrl-C returns the best so far.
    """
    series = RunSeries(instance, time_limit, seed, workers)
    network = series.network
    budget, wanted = _budget(network, minimise), _wanted(instance, network, value)
    if value is not None:
        wanted = network.level_from(value := attainable(instance, float(value)))
    cost, scale = network.cost[:, budget], network.cost_scale[budget]
    unit = int(np.gcd.reduce(cost[network.sites])) or 1  # Every placement spends a multiple of this.
    everything = int(cost[network.sites].sum()) // unit

    def problem_at(units: int) -> tuple[Network, int]:
        limit = network.limit.copy()
        limit[budget] = units * unit
        return replace(network, limit=limit), wanted

    def least() -> int:
        return search.ruled_out[0] + 1 if search.ruled_out else 0

    def report() -> None:
        if progress and search.reached:
            progress(f"cost {number(search.reached[0] * unit, scale)}  bound {number(least() * unit, scale)}")

    search = ThresholdSearch(series, problem_at, budget, unit, report)
    with series.interruptible():
        while not search.probe(everything) and not series.over:
            series.lengthen_runs()
        if search.reached:
            search.bisect(0, search.reached[0], retry=True)
    spent, best = search.reached or (None, None)
    found, impossible = "optimal" if spent == least() else "feasible", least() > everything
    answer = Cheapest(
        status=found if best is not None else "impossible" if impossible else "unknown",
        cost=None if spent is None else number(spent * unit, scale),
        bound=None if impossible else number(least() * unit, scale),
        placement=None if best is None else network.labels.of(best),
        value=None if best is None else network.amount(network.value(best)),
        budget=network.budget_names[budget],
        wanted=None if value is None else int(value) if value == int(value) else float(value),
        seconds=series.seconds,
        interrupted=series.interrupted,
        fingerprint=instance.fingerprint,
        certificate=proof_of(search.ruled_out[1] if search.ruled_out else None),
    )
    return series.deliver(answer)


def _budget(network: Network, name: str | None) -> int:
    names = network.budget_names
    if name is None and len(names) != 1:
        raise InputError(f"say which budget to minimise: {', '.join(names) or 'the instance has none'}")
    if name is not None and name not in names:
        raise unknown("budget", name, names)
    return 0 if name is None else names.index(name)


def _wanted(instance: Instance, network: Network, value: Number | None) -> int:
    """The least value that will do, as a level."""
    if value is not None:
        real("the value", value, 0, LARGEST)
        return network.level_from(float(value))
    if instance.objective == "saved":
        raise InputError("under the objective 'saved' no core can fall; give the value wanted, the worth to save")
    if not network.by_cost:
        return 1
    if instance.alpha is None:
        raise InputError("with no alpha a core always falls; give the value wanted")
    return network.level_from(instance.alpha) + 1
