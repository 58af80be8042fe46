"""`sweep`: the value and the bound as one budget, alpha or beta varies.

More budget, more beta and less alpha are kinder to the defender, and never lower the optimum. So a placement found
at one setting is a start for every kinder one, and a bound proved at one holds for every harsher one. Settings are
solved from the outside in, so that those between two equal answers need no work.
"""

import dataclasses
import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from defloc.engine import methods
from defloc.engine.run import Run
from defloc.errors import InputError, unknown
from defloc.instance import Instance, network_of
from defloc.kernels.compiling import Array
from defloc.kernels.dijkstra import FAR
from defloc.model.labels import Label, listed
from defloc.model.quantities import LARGEST, PLACES, Number, checked, number
from defloc.questions.series import Reply, RunSeries, proof_of
from defloc.response import evaluate
from defloc.support import notebooks
from defloc.support.answers import Document
from defloc.support.arguments import real
from defloc.support.tables import write_csv
from defloc.support.writing import CSV, PathLike, chosen_format

_USUAL_POINTS = 10


@dataclass(frozen=True)
class SweepPoint:
    setting: Number
    value: Number
    bound: Number
    status: str
    placement: list[Label]
    seconds: float
    certificate: dict[str, Any] | None = field(default=None, repr=False, compare=False)


@dataclass(frozen=True)
class Sweep(Document):
    """The value and the bound at each setting of one parameter."""

    format = "defloc-sweep"
    parameter: str
    """What was varied."""
    points: list[SweepPoint]
    """For the settings asked for, ascending. Each has its `setting`, `value`, `bound`, `status`, `placement` and
    `seconds`, and a `certificate` unless its bound is that of a setting better for the defender."""
    interrupted: bool = False
    """Whether Ctrl-C ended it."""
    target: Number | None = None
    """The value asked for."""
    needed: Number | None = None
    """The least setting found to reach the target (for alpha, the greatest), or None."""
    needed_is_proved: bool = False
    """Whether the next setting down (for alpha, up) is proved to fall short; or, if none is found, every one swept."""
    placement: list[Label] | None = None
    """The plan that reaches the target at the setting needed."""
    short_at: Number | None = None
    """The nearest setting that is proved to fall short."""
    is_budget: bool = field(default=True, repr=False)
    """Whether the parameter is a budget."""
    fingerprint: str = field(default="", repr=False)
    """The instance's."""
    certificate: dict[str, Any] | None = field(default=None, repr=False)
    """The proof that `short_at` falls short, unless that is one of the points."""

    def write_csv(self, path: PathLike) -> None:
        """Save the points as a table at `path`."""
        rows = [
            (p.setting, p.value, p.bound, p.status, p.seconds, len(p.placement), "; ".join(map(str, p.placement)))
            for p in self.points
        ]
        chosen_format(path, CSV, "a sweep's table")
        write_csv(path, [self.parameter, "value", "bound", "status", "seconds", "built", "placement"], rows)

    def _repr_html_(self) -> str:
        rows = [[each.setting, each.value, each.bound, each.status, each.placement] for each in self.points]
        plan = {"target": self.target, "needed": self.needed, "proved": self.needed_is_proved, "plan": self.placement}
        table = notebooks.table([self.parameter, "value", "bound", "status", "placement"], rows)
        return table + ("" if self.target is None else notebooks.facts(plan))


def sweep(
    instance: Instance,
    parameter: str | None = None,
    settings: Iterable[Number] | None = None,
    *,
    target: Number | None = None,
    method: str | Callable[..., Any] = methods.DEFAULT,
    time_limit: float | None = 10,
    seed: int = 0,
    workers: int | None = None,
    progress: Callable[[SweepPoint], object] | None = None,
    **options: Any,
) -> Sweep:
    """Solve `instance` at each of `settings` of `parameter`: "alpha", "beta", or a budget's name.

    By default it varies the only budget, from 0 to about twice its limit. With a `target`, it also looks between
    the settings for the least that gives that value; a target of 0 asks that no core falls. `time_limit` is for
    each setting, and `progress` is called after each. `method`, `options`, `seed` and `workers` are as for
    `solve`. Ctrl-C returns the points so far.
    """
    dial = _Dial(instance, parameter)
    given = dial.usual() if settings is None else listed(settings, "settings")
    chosen = {round(each, PLACES) for each in checked(given, lambda index: f"settings[{index}]").tolist()}
    if not chosen:
        raise InputError("settings is empty")
    if target is not None:
        real("the target", target, 0, LARGEST)
    series = RunSeries(instance, None, seed, workers, method, options)
    series.patience = math.inf if time_limit is None else real("the time limit", time_limit)
    curve = _Curve(series, dial, target)
    with series.interruptible():
        for setting in _outside_in(sorted(chosen, key=dial.kindness)):
            if not series.over:
                point = curve.add(setting)
                if progress:
                    progress(point)
        curve.pursue()
    return series.deliver(curve.summary())


class _Dial:
    """The parameter that varies."""

    def __init__(self, instance: Instance, parameter: str | None) -> None:
        names = [budget.name for budget in instance.budgets]
        if parameter is None and len(names) != 1:
            raise InputError(f"say what to vary: {', '.join(['alpha', 'beta', *names])}")
        self.instance, self.name = instance, names[0] if parameter is None else parameter
        if self.name not in ("alpha", "beta", *names):
            raise unknown("parameter", self.name, ["alpha", "beta", *names])
        network = network_of(instance)
        self._budget = None if parameter in ("alpha", "beta") else names.index(self.name)
        self._is_alpha = parameter == "alpha"
        self.scale = (
            network.ticks // (4 if len(network.gates) else 2)
            if self._budget is None
            else network.cost_scale[self._budget]
        )
        self.is_budget = self._budget is not None
        if self._is_alpha and network.by_cost:
            raise InputError("under the objective 'delay' alpha plays no part")
        if parameter == "beta" and isinstance(instance.beta, tuple):
            raise InputError("beta differs from node to node here, so there is no one beta to vary")

    def kindness(self, setting: Number) -> Number:
        """Larger where the defender is better off."""
        return -setting if self._is_alpha else setting

    def steps(self, setting: Number) -> Fraction:
        """Its kindness, in units of the instance's precision."""
        return Fraction(str(self.kindness(setting))) * self.scale

    def setting(self, steps: int) -> Number:
        return number(abs(steps), self.scale)

    def least_for(self, placement: Array, steps: int) -> int:
        """The harshest setting at which a placement found at `steps` is sure to do as well."""
        return steps if self._budget is None else int(network_of(self.instance).spent(placement)[self._budget])

    def usual(self) -> list[Number]:
        own = getattr(self.instance, self.name) if self._budget is None else self.instance.budgets[self._budget].limit
        units = round(own * self.scale)
        step = max(1, round(2 * units / _USUAL_POINTS))
        return [each / self.scale for each in {0, *range(units % step, max(2 * units, 2) + 1, step)}]

    def at(self, setting: Number) -> Instance:
        if self._budget is None:
            return self.instance.replace(**{self.name: setting})
        budgets = list(self.instance.budgets)
        budgets[self._budget] = dataclasses.replace(budgets[self._budget], limit=setting)
        return self.instance.replace(budgets=budgets)


class _Curve:
    """The points so far, from the harshest setting to the kindest, each improved by the others."""

    def __init__(self, series: RunSeries, dial: _Dial, target: Number | None) -> None:
        self._series, self._dial, self._target = series, dial, target
        self._points: list[SweepPoint] = []
        self._enough: tuple[Number, list[Label]] | None = None
        self._short: tuple[Number, Run | None] | None = None

    def add(self, setting: Number) -> SweepPoint:
        kindness, varied = self._dial.kindness, self._dial.at(setting)
        harsher = [point for point in self._points if kindness(point.setting) < kindness(setting)]
        kinder, network = self._points[len(harsher) :], network_of(varied)
        known = int(Fraction(str(kinder[0].bound)) * network.ticks) if kinder else FAR
        run = self._series.ask(varied, bound=known)
        placement = network.trimmed(run.placement) if run.settings.traits.trimmed else run.placement
        proof = run.certificate() if run.certificate and run.settings.traits.certificate and run.bound < known else None
        found = network.distance(run.value), network.distance(run.bound), "", network.labels.of(placement)
        new = _revised(SweepPoint(_tidy(setting), *found, round(run.seconds, 6), proof))
        self._points = [
            *(
                point if point.bound < new.bound else _revised(point, bound=new.bound, certificate=None)
                for point in harsher
            ),
            new,
            *(self._lifted(point, new) for point in kinder),
        ]
        return new

    def _lifted(self, point: SweepPoint, harsher: SweepPoint) -> SweepPoint:
        if point.value >= harsher.value:
            return point
        value = evaluate(self._dial.at(point.setting), harsher.placement).value
        return _revised(point, value=value, placement=harsher.placement)

    def _meets(self, value: Number) -> bool:
        return self._target is not None and value >= self._target and value > 0

    def pursue(self) -> None:
        """Look for the harshest setting that reaches the target, between the points and at the instance's precision."""
        dial, target = self._dial, self._target
        if target is None:
            return
        short = [point for point in self._points if not self._meets(point.value)]
        self._short = next(((point.setting, None) for point in reversed(short) if not self._meets(point.bound)), None)
        self._enough = next(
            ((point.setting, point.placement) for point in self._points if self._meets(point.value)), None
        )

        def probe(step: int) -> Reply:
            varied = dial.at(setting := dial.setting(step))
            network = network_of(varied)
            found, run = self._series.reach(varied, max(network.ticks_from(target), 1))
            if found is not None:
                step = dial.least_for(found, step)
                self._enough = dial.setting(step), network.labels.of(found)
            elif run:
                self._short = setting, run
            return Reply(None, bool(run)) if found is None else Reply(step)

        if short and self._enough:
            low, high = (dial.steps(setting) for setting in (short[-1].setting, self._enough[0]))
            self._series.narrow(math.floor(low) + 1, math.ceil(high), probe, persist=False)

    def summary(self) -> Sweep:
        dial, series = self._dial, self._series
        needed, plan = self._enough or (None, None)
        short, run = self._short or (None, None)
        if short is None:
            proved = needed == 0 and dial.kindness(1) > 0
        elif needed is None:
            proved = short == self._points[-1].setting and not series.over
        else:
            proved = math.floor(dial.steps(short)) + 1 >= dial.steps(needed)
        points = sorted(self._points, key=lambda point: point.setting)
        pursued = self._target, needed, proved, plan, short
        return Sweep(
            dial.name,
            points,
            series.interrupted,
            *pursued,
            dial.is_budget,
            series.instance.fingerprint,
            proof_of(run),
        )


def _tidy(setting: Number) -> Number:
    return int(setting) if setting == int(setting) else setting


def _revised(point: SweepPoint, **changes: Any) -> SweepPoint:
    point = dataclasses.replace(point, **changes)
    return dataclasses.replace(point, status="optimal" if point.value == point.bound else "feasible")


def _outside_in(settings: list[Number]) -> Iterator[Number]:
    """The first, the last, and then the middle of every gap."""
    yield from dict.fromkeys([settings[0], settings[-1]])
    gaps = deque([(0, len(settings) - 1)])
    while gaps:
        low, high = gaps.popleft()
        if high - low > 1:
            middle = (low + high) // 2
            yield settings[middle]
            gaps += [(low, middle), (middle, high)]
