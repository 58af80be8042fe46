"""`sweep`: the value and the bound as one budget, alpha or beta varies.

More budget, more beta and less alpha are better for the defender, and never lower the optimum. So a placement found
at one setting is a start for every better one, and a bound proved at one holds for every worse one. Settings are
solved from the outside in, so that those between two equal values need no work.

The worth saved is another matter where the parameter also changes the worth at risk. Then each setting stands alone.
"""

import dataclasses
import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from defloc.engine import methods
from defloc.errors import InputError, unknown
from defloc.instance import Instance, closure_of, network_of
from defloc.kernels.dijkstra import FAR
from defloc.model.labels import Label, listed
from defloc.model.quantities import LARGEST, PLACES, Number, checked, number
from defloc.questions.series import RunSeries, certificate_of, proof_of
from defloc.questions.threshold import ThresholdSearch, attainable, level_wanted
from defloc.response import evaluate
from defloc.support import interrupts, notebooks
from defloc.support.answers import Document
from defloc.support.arguments import real
from defloc.support.tables import write_csv
from defloc.support.writing import CSV, PathLike, chosen_format

_DEFAULT_POINTS = 10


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
    """The best plan found at the setting needed, which reaches the target."""
    short_at: Number | None = None
    """The nearest setting that is proved to fall short."""
    is_budget: bool = field(default=True, repr=False)
    """Whether the parameter is a budget."""
    fingerprint: str = field(default="", repr=False)
    """The instance's."""
    certificate: dict[str, Any] | None = field(default=None, repr=False)
    """The proof that `short_at` falls short, unless that is one of the points."""

    def instance_at(self, instance: Instance, setting: Number) -> Instance:
        """The `instance` that was swept, at this `setting`: the one to evaluate, plot or explain that point on."""
        return with_setting(instance, self.parameter, self.is_budget, setting)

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


@interrupts.guarded()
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
    varied = _Parameter(instance, parameter)
    given = varied.default_settings() if settings is None else listed(settings, "settings")
    chosen = {round(each, PLACES) for each in checked(given, lambda index: f"settings[{index}]").tolist()}
    if not chosen:
        raise InputError("settings is empty")
    if target is not None:
        real("the target", target, 0, LARGEST)
        if not varied.monotone:
            raise InputError(f"the worth saved can rise or fall with {varied.name}, so no one setting meets a target")
        if target and varied.budget is None and instance.objective == "delay" and closure_of(instance):
            raise InputError("under 'delay' a closure's value changes with beta, so sweep beta without a target")
        target = attainable(instance, target or None, "give a target above 0") or target
    series = RunSeries(instance, None, seed, workers, method, options)
    series.run_limit = math.inf if time_limit is None else real("the time limit", time_limit)
    points = _SweepPoints(series, varied, target)
    with series.interruptible():
        for setting in _outside_in(sorted(chosen, key=varied.rank)):
            if not series.over:
                point = points.add(setting)
                if progress:
                    progress(point)
        if target is not None:
            points.seek_target()
    return series.deliver(points.answer())


class _Parameter:
    """The parameter that varies."""

    def __init__(self, instance: Instance, parameter: str | None) -> None:
        names = [budget.name for budget in instance.budgets]
        if parameter is None and len(names) != 1:
            raise InputError(f"say what to vary: {', '.join(['alpha', 'beta', *names])}")
        self.instance, self.name = instance, names[0] if parameter is None else parameter
        if self.name not in ("alpha", "beta", *names):
            raise unknown("parameter", self.name, ["alpha", "beta", *names])
        network = network_of(instance)
        self.budget = None if parameter in ("alpha", "beta") else names.index(self.name)
        self._is_alpha = parameter == "alpha"
        moves_risk = self._is_alpha or (parameter == "beta" and bool(instance.existing))
        self.monotone = not (instance.objective == "saved" and moves_risk)
        length_scale = network.ticks // (4 if len(network.gates) else 2)
        self.scale = length_scale if self.budget is None else network.cost_scale[self.budget]
        if self._is_alpha and network.by_cost:
            raise InputError("under the objective 'delay' alpha plays no part")
        if parameter == "beta" and isinstance(instance.beta, tuple):
            raise InputError("beta differs from node to node here, so there is no one beta to vary")

    def rank(self, setting: Number) -> Number:
        """Larger where the defender is better off."""
        return -setting if self._is_alpha else setting

    def steps(self, setting: Number) -> Fraction:
        """Its rank, in units of the instance's precision."""
        return Fraction(str(self.rank(setting))) * self.scale

    def setting(self, steps: int) -> Number:
        return number(abs(steps), self.scale)

    def default_settings(self) -> list[Number]:
        own = getattr(self.instance, self.name) if self.budget is None else self.instance.budgets[self.budget].limit
        units = round(own * self.scale)
        step = max(1, round(2 * units / _DEFAULT_POINTS))
        return [each / self.scale for each in {0, *range(units % step, max(2 * units, 2) + 1, step)}]

    def at(self, setting: Number) -> Instance:
        return with_setting(self.instance, self.name, self.budget is not None, setting)


def with_setting(instance: Instance, parameter: str, is_budget: bool, setting: Number) -> Instance:
    if not is_budget:
        return instance.replace(**{parameter: setting})
    if parameter not in (names := [budget.name for budget in instance.budgets]):
        raise unknown("budget", parameter, names)
    limited = (
        dataclasses.replace(each, limit=setting) if each.name == parameter else each for each in instance.budgets
    )
    return instance.replace(budgets=[*limited])


class _SweepPoints:
    """The points so far, from the defender's worst setting to the best, each improved by the others."""

    def __init__(self, series: RunSeries, parameter: _Parameter, target: Number | None) -> None:
        self._series, self._parameter, self._target = series, parameter, target
        self._points: list[SweepPoint] = []
        self._search = ThresholdSearch(series, self._problem_at, parameter.budget)

    def add(self, setting: Number) -> SweepPoint:
        rank, varied = self._parameter.rank, self._parameter.at(setting)
        worse = [point for point in self._points if rank(point.setting) < rank(setting)]
        better, network = self._points[len(worse) :], network_of(varied)
        monotone = self._parameter.monotone
        known = int(Fraction(str(better[0].bound)) * network.value_scale) if better and monotone else FAR
        run = self._series.maximise(varied, bound=known)
        placement = run.tidied(run.placement)
        proof = certificate_of(run) if run.bound < known else None
        found = network.amount(run.value), network.amount(run.bound), "", network.labels.of(placement)
        new = _revised(SweepPoint(_tidy(setting), *found, round(run.seconds, 6), proof))
        if monotone:
            worse = [
                old if old.bound < new.bound else _revised(old, bound=new.bound, certificate=None) for old in worse
            ]
            better = [self._improved(point, new) for point in better]
        self._points = [*worse, new, *better]
        return new

    def _improved(self, point: SweepPoint, worse: SweepPoint) -> SweepPoint:
        """With the placement of a worse setting, if that has the higher value."""
        if point.value >= worse.value:
            return point
        value = evaluate(self._parameter.at(point.setting), worse.placement).value
        return _revised(point, value=value, placement=worse.placement)

    def _meets(self, value: Number) -> bool:
        instance = self._parameter.instance
        falls_to = instance.alpha if instance.objective == "delay" else 0
        return self._target is not None and (value >= self._target if self._target else value > (falls_to or 0))

    def seek_target(self) -> None:
        """Look for the worst setting that reaches the target, between the points and at the instance's precision."""
        below = [point for point in self._points if not self._meets(point.value)]
        above = [point for point in self._points if self._meets(point.value)]
        if below and above:
            low, high = self._parameter.steps(below[-1].setting), self._parameter.steps(above[0].setting)
            self._search.bisect(math.floor(low) + 1, math.ceil(high), retry=False)
            self._search.improve()

    def _problem_at(self, steps: int) -> tuple[Instance, int]:
        varied = self._parameter.at(self._parameter.setting(steps))
        return varied, level_wanted(varied, self._target or None)

    def answer(self) -> Sweep:
        parameter, series, search = self._parameter, self._series, self._search
        # What the points alone say of the target. The search between them may improve on either.
        needed, plan = next(((at.setting, at.placement) for at in self._points if self._meets(at.value)), (None, None))
        short = next((at.setting for at in reversed(self._points) if not self._meets(at.bound)), None)
        short, proof = None if self._target is None else short, None
        if search.reached:
            needed, plan = parameter.setting(search.reached[0]), series.network.labels.of(search.reached[1])
        if search.ruled_out:
            short, proof = parameter.setting(search.ruled_out[0]), proof_of(search.ruled_out[1])
        return Sweep(
            parameter=parameter.name,
            points=sorted(self._points, key=lambda point: point.setting),
            interrupted=series.interrupted,
            target=self._target,
            needed=needed,
            needed_is_proved=self._is_proved(needed, short),
            placement=plan,
            short_at=short,
            is_budget=parameter.budget is not None,
            fingerprint=series.instance.fingerprint,
            certificate=proof,
        )

    def _is_proved(self, needed: Number | None, short: Number | None) -> bool:
        if short is None:
            return needed == 0 and self._parameter.rank(1) > 0
        if needed is None:
            return short == self._points[-1].setting and not self._series.over
        return math.floor(self._parameter.steps(short)) + 1 >= self._parameter.steps(needed)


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
