"""`sweep`: the value and the bound as one budget, alpha or beta varies.

More budget, more beta and less alpha never lower the optimum. So a placement found at one setting is a start
for every kinder one, and a bound proved at one holds for every harsher one. Settings are solved from the
outside in, so that those between two equal answers need no work.
"""

import dataclasses
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from defloc.engine import methods
from defloc.engine.supervision import begin, supervise
from defloc.errors import InputError, unknown
from defloc.instance import Instance, network_of
from defloc.model.labels import Label, listed
from defloc.model.quantities import PLACES, Number, checked
from defloc.response import evaluate
from defloc.result import Result
from defloc.solving import _result
from defloc.support.arguments import real
from defloc.support.tables import write_csv
from defloc.support.writing import PathLike

_USUAL_POINTS = 10


@dataclass(frozen=True)
class SweepPoint:
    setting: Number
    value: Number
    bound: Number
    status: str
    placement: list[Label]
    seconds: float


@dataclass(frozen=True)
class Sweep:
    parameter: str
    points: list[SweepPoint]
    """By ascending setting."""
    interrupted: bool = False
    target: Number | None = None
    needed: Number | None = None
    """The least setting found to reach the target (for alpha, the greatest), or None."""
    needed_is_proved: bool = False
    """Whether the next harsher setting, or every one swept if none reaches the target, is proved to fall short."""

    def to_dict(self) -> dict[str, Any]:
        return dataclasses.asdict(self)

    def write_csv(self, path: PathLike) -> None:
        rows = [
            (p.setting, p.value, p.bound, p.status, p.seconds, len(p.placement), "; ".join(map(str, p.placement)))
            for p in self.points
        ]
        write_csv(path, [self.parameter, "value", "bound", "status", "seconds", "built", "placement"], rows)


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
    """Solve at each of `settings` of `parameter`: "alpha", "beta", or a budget's name, by default the only one's.

    The settings run by default from 0 to about twice the instance's own. With a `target`, more are added until
    the least one that keeps the invader that far out is found. `time_limit` is for each setting, and
    `progress` is called after each. Ctrl-C returns the points so far.
    """
    dial = _Dial(instance, parameter)
    given = dial.usual() if settings is None else listed(settings, "settings")
    chosen = {round(each, PLACES) for each in checked(given, lambda index: f"settings[{index}]").tolist()}
    if not chosen:
        raise InputError("settings is empty")
    if target is not None:
        real("the target", target)
    found = methods.find(method)
    options = found.settled(options)

    def solve_at(varied: Instance, start: list[Label], bound: Number | None) -> Result:
        run = begin(varied, time_limit, seed, workers, start, conduct=found.conduct.under(options))
        if bound is not None:
            run.prove(int(Fraction(str(bound)) * run.network.ticks))
        ending = supervise(run, lambda: None if run.proved else found.function(run, **options))
        return ending.deliver(_result(run, found.name, options, ending))

    curve = _Curve(dial, solve_at, progress)
    try:
        for setting in _outside_in(sorted(chosen, key=dial.kindness)):
            curve.add(setting)
        while target is not None and (middle := curve.between(target)) is not None:
            curve.add(middle)
    except KeyboardInterrupt:
        return curve.summary(target, interrupted=True)
    return curve.summary(target, interrupted=False)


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
        self.scale = network.ticks // 2 if self._budget is None else network.cost_scale[self._budget]
        if parameter == "beta" and isinstance(instance.beta, tuple):
            raise InputError("beta differs from node to node here, so there is no one beta to vary")

    def kindness(self, setting: Number) -> Number:
        """Larger where the defender is better off."""
        return -setting if self._is_alpha else setting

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

    def __init__(
        self, dial: _Dial, solve_at: Callable[..., Result], progress: Callable[[SweepPoint], object] | None
    ) -> None:
        self._dial, self._solve_at, self._progress = dial, solve_at, progress
        self._points: list[SweepPoint] = []

    def add(self, setting: Number) -> None:
        kindness, varied = self._dial.kindness, self._dial.at(setting)
        harsher = [point for point in self._points if kindness(point.setting) < kindness(setting)]
        kinder = self._points[len(harsher) :]
        starts = [evaluate(varied, point.placement) for point in harsher[-1:] + kinder[:1]]
        start = max((each for each in starts if each.feasible), key=lambda each: each.value, default=None)
        result = self._solve_at(varied, start.placement if start else [], kinder[0].bound if kinder else None)
        shown = int(setting) if setting == int(setting) else setting
        new = SweepPoint(shown, result.value, result.bound, result.status, result.placement, result.seconds)
        self._points = [
            *(_revised(point, bound=min(point.bound, new.bound)) for point in harsher),
            new,
            *(self._lifted(point, new) for point in kinder),
        ]
        if self._progress:
            self._progress(new)
        if result.stopped == "interrupted":
            raise KeyboardInterrupt

    def _lifted(self, point: SweepPoint, harsher: SweepPoint) -> SweepPoint:
        if point.value >= harsher.value:
            return point
        value = evaluate(self._dial.at(point.setting), harsher.placement).value
        return _revised(point, value=value, placement=harsher.placement)

    def _around(self, target: Number) -> tuple[SweepPoint | None, SweepPoint | None]:
        """The last point that falls short of the target, and the first that reaches it."""
        short = [point for point in self._points if point.value < target]
        return short[-1] if short else None, next((point for point in self._points if point.value >= target), None)

    def between(self, target: Number) -> Number | None:
        """A setting between those two, at the instance's own precision, if there is one."""
        short, enough = self._around(target)
        if short is None or enough is None:
            return None
        low, high = sorted(Fraction(str(point.setting)) * self._dial.scale for point in (short, enough))
        first, last = int(low) + 1, int(high) - (high == int(high))
        return (first + last) // 2 / self._dial.scale if first <= last else None

    def summary(self, target: Number | None, interrupted: bool) -> Sweep:
        points = sorted(self._points, key=lambda point: point.setting)
        if target is None:
            return Sweep(self._dial.name, points, interrupted)
        short, enough = self._around(target)
        if short is None:
            proved = enough is not None and enough.setting == 0 and self._dial.kindness(1) > 0
        else:
            proved = short.bound < target and self.between(target) is None
        return Sweep(self._dial.name, points, interrupted, target, enough.setting if enough else None, proved)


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
