"""`cheapest`: the least that must be spent for a value."""

import math
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

import numpy as np

from defloc.errors import InputError, unknown
from defloc.instance import Instance
from defloc.model.labels import Label
from defloc.model.network import Network
from defloc.model.quantities import LARGEST, Number, number
from defloc.questions.series import Report, RunSeries, certificate_of, proof_of
from defloc.questions.threshold import ThresholdSearch, attainable, level_wanted
from defloc.support import interrupts, notebooks
from defloc.support.answers import Document
from defloc.support.arguments import real

_FOR_THE_VALUE = 1 / 5  # of the time: kept back from the search for the cost, if that search needs all of its own


@dataclass(frozen=True)
class Cheapest(Document):
    """The cheapest placement found for a value, and a proven lower bound on its cost."""

    format = "defloc-cheapest"
    version = 2
    status: str
    """"optimal" if the cost meets the bound, else "feasible"; "impossible" at any cost; or "unknown"."""
    cost: Number | None
    """What the placement spends of the budget, or None if none was found."""
    bound: Number | None
    """No placement that spends less will do. None if it is impossible."""
    placement: list[Label] | None
    """The sites built, or None. Of the placements with this cost, it has the best value found."""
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
    value_bound: Number | None = None
    """No placement that spends `cost` or less has a higher value. None if no time was left to find out."""
    value_certificate: dict[str, Any] | None = field(default=None, repr=False)
    """The proof of that."""

    def _repr_html_(self) -> str:
        names = ("status", "budget", "cost", "bound", "placement", "value", "value_bound")
        return notebooks.facts({name: getattr(self, name) for name in names})


@interrupts.guarded()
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
    The time that the least cost leaves goes to finding the best value at that cost.
    `time_limit`, `seed` and `workers` are as for `solve`. `progress` is told how things stand after each step.
    Ctrl-C returns the best so far.
    """
    series = RunSeries(instance, time_limit, seed, workers)
    network = series.network
    budget = _budget(network, minimise)
    value = attainable(
        instance, None if value is None else real("the value", value, 0, LARGEST), "give the value wanted"
    )
    wanted = level_wanted(instance, value)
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
            spent, bound = (number(each * unit, scale) for each in (search.reached[0], least()))
            progress(f"cost {spent}  bound {bound}  value {network.amount(network.value(search.reached[1]))}")

    search = ThresholdSearch(series, problem_at, budget, unit, report)
    with series.interruptible():
        while not search.probe(everything) and not series.over:
            series.lengthen_runs()
        while search.reached and not series.over:
            with series.keeping_back(_FOR_THE_VALUE):
                search.bisect(least(), search.reached[0], retry=True)
            search.improve(math.inf)
            if search.reached[0] == least() and search.best_run:
                break
    spent, best = search.reached or (None, None)
    proof = certificate_of(search.best_run) if search.best_run else None
    value_bound = network.amount(search.best_run.bound) if search.best_run else None
    found, impossible = "optimal" if spent == least() else "feasible", least() > everything
    answer = Cheapest(
        status=found if best is not None else "impossible" if impossible else "unknown",
        cost=None if spent is None else _amount(spent * unit, scale),
        bound=None if impossible else _amount(least() * unit, scale),
        placement=None if best is None else network.labels.of(best),
        value=None if best is None else network.amount(network.value(best)),
        budget=network.budget_names[budget],
        wanted=None if value is None else int(value) if value == int(value) else float(value),
        seconds=series.seconds,
        interrupted=series.interrupted,
        fingerprint=instance.fingerprint,
        certificate=proof_of(search.ruled_out[1] if search.ruled_out else None),
        value_bound=proof["bound"] if proof else value_bound,  # If the whole proof was too large, as much as was kept.
        value_certificate=proof,
    )
    return series.deliver(answer)


def _budget(network: Network, name: str | None) -> int:
    names = network.budget_names
    if name is None and len(names) != 1:
        raise InputError(f"say which budget to minimise: {', '.join(names) or 'the instance has none'}")
    if name is not None and name not in names:
        raise unknown("budget", name, names)
    return 0 if name is None else names.index(name)


def _amount(units: int, scale: int) -> Number:
    """A sum of costs can have more digits than any one of them, and a float would round it."""
    amount = number(units, scale)
    if Fraction(str(amount)) != Fraction(units, scale):
        raise InputError("the least cost needs over 15 digits; round the costs or use a larger unit")
    return amount
