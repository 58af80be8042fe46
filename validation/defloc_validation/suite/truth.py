"""Whether all that an answer says of a tiny instance is true, decided by brute force.

docs/validation.md says what each field claims. This is a second reading of that page, to hold the checker and the
solvers to. It looks at no proof: a certificate only claims its own bound.
"""

import math
import sys
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import cache
from itertools import count, pairwise, product
from typing import Any

from defloc import Instance
from defloc_validation.suite.brute_force import BruteForce, Label, exact

Document = Mapping[str, Any]
NO_CLAIM = {"seconds", "method", "instance", "resolution", "settings", "statistics", "versions", "name", "finished"}
NO_CLAIM |= {"key", "seed", "time_limit", "message", "machine"}
_NEWEST = {"result": 3, "run": 1, "cheapest": 2, "front": 1, "explanation": 2, "sweep": 1}
FIRST_SWEEP = {"parameter", "points", "interrupted", "target", "needed", "needed_is_proved"}


class _False(Exception):
    pass


def _need(holds: object) -> None:
    if not holds:
        raise _False


def _number(given: Any) -> Fraction:
    _need(type(given) in (int, float) and 0 <= given <= sys.float_info.max)
    return exact(given)


def _optional(given: Any) -> Fraction | None:
    return None if given is None else _number(given)


def _typed(given: Any, kind: type) -> Any:
    _need(type(given) is kind)
    return given


def _labels(given: Any, among: Any) -> list[Label]:
    _need(all(type(each) in (str, int) and each in among for each in _typed(given, list)))
    _need(len(set(given)) == len(given))
    return list(given)


class Truth:
    """Judges the answers to one instance, and keeps what it has enumerated."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.model = instance, BruteForce(instance)
        self._budgets = [budget.name for budget in instance.budgets]
        self._varied = cache(lambda name, setting: BruteForce(instance.replace(**{name: setting})))
        self._optimum = cache(lambda model, *limits: model.optimum(dict(limits)))
        self._placements = cache(lambda *limits: self.model.placements(dict(limits)))

    def __call__(self, answer: Document) -> bool:
        """An answer that lacks a field, or has one of the wrong kind, is not true."""
        try:
            self._judge(answer)
        except (_False, LookupError, TypeError, ValueError, AttributeError):
            return False
        return True

    def _judge(self, answer: Document) -> None:
        _need(answer.get("fingerprint") in (None, "", self.instance.fingerprint))
        if answer.keys() == FIRST_SWEEP:
            self._sweep(answer, is_first=True)
        elif "format" not in answer:
            self._bounds(answer)
        else:
            kind = answer["format"].removeprefix("defloc-")
            _need(answer["format"] != kind and 1 <= _typed(answer["version"], int) <= _NEWEST[kind])
            getattr(self, f"_{kind}")(answer)

    def _plan(self, given: Any, model: BruteForce, limits: Mapping[int, Any] = {}) -> list[Label]:
        _need(model.allowed(plan := _labels(given, self.instance.sites), limits))
        return plan

    def _bound(self, bound: Any, certificate: Any, model: BruteForce, limits: Mapping[int, Any] = {}) -> None:
        certified = [certificate["bound"]] if isinstance(certificate, dict) and "bound" in certificate else []
        _need(min(map(_number, [bound, *certified])) >= self._optimum(model, *limits.items()))

    def _scored(self, answer: Document, model: BruteForce, limits: Mapping[int, Any] = {}) -> list[Label]:
        """A result, or a point of a sweep."""
        plan, value = self._plan(answer["placement"], model, limits), _number(answer["value"])
        _need(model.value(plan) == value)
        _need(answer["status"] == ("optimal" if value == _number(answer["bound"]) else "feasible"))
        self._bound(answer["bound"], answer.get("certificate"), model, limits)
        return plan

    def _test(self, wanted: Fraction | None) -> Callable[[Fraction], bool]:
        """Whether a value will do. None asks that no core falls."""
        if wanted is not None:
            return lambda value: value >= wanted
        _need(self.instance.objective != "saved" and self.instance.alpha is not None)
        return lambda value: value > (exact(self.instance.alpha) if self.instance.objective == "delay" else 0)

    def _result(self, answer: Document) -> None:
        plan, value, bound = self._scored(answer, self.model), _number(answer["value"]), _number(answer["bound"])
        _need(abs(_number(answer["gap"]) - (bound - value) / (bound or 1)) <= Fraction(1, 10**4))
        _need(answer["stopped"] in ("time_limit", "iterations", "interrupted", "failed", "proved" * (value == bound)))
        _need(answer["stopped"])
        for point in _typed(answer.get("trace", []), list):
            _need(_number(point["value"]) <= value)
            self._bound(point["bound"], None, self.model)
        if self.instance.objective == "saved":
            _need(_number(answer["lost"]) == self.model.lost(plan) and answer["route"] == [])
        else:
            _need(answer.get("lost") is None)
            self._route(_typed(answer["route"], list), plan, value)

    def _route(self, route: list[Any], plan: list[Label], value: Fraction) -> None:
        """The invader can follow it from a source, and ends as well off as it can be."""
        instance, model = self.instance, self.model
        _need(all(type(node) in (str, int) for node in route) and route[0] in instance.sources)
        standing = [model.sites[site] for site in (*plan, *instance.existing)]

        def delay(place: Any, time: Any, share: Callable[[Any], Any] = lambda _: 1) -> Any:
            return sum(each.beta * share(each) for each in standing if place in each.places and time >= each.ready)

        time = Fraction()
        for step in pairwise(route):
            time += delay(("node", step[0]), time)
            time += min(delay(("edge", index), time) + length for index, *ends, length in model.arcs if ends == [*step])
        time += delay(("node", route[-1]), time, lambda each: Fraction(each.shields, 2))
        if instance.objective == "delay":
            _need(route[-1] in instance.cores and time == value)
        else:
            _need(time <= exact(instance.alpha) and model.nearest(route[-1:]) == value)

    def _run(self, answer: Document) -> None:
        _need(answer["result"]["format"] == "defloc-result" and "fingerprint" not in answer)
        self._judge(answer["result"])
        _need(answer["status"] in (answer["result"]["status"], "timeout", "memory", "crashed", "error"))

    def _bounds(self, answer: Document) -> None:
        self._bound(answer["bound"], answer.get("certificate"), self.model)
        _need(all(_number(step["bound"]) >= _number(answer["bound"]) for step in _typed(answer["steps"], list)))

    def _cheapest(self, answer: Document) -> None:
        budget, status, model = self._budgets.index(answer["budget"]), answer["status"], self.model
        will_do, free = self._test(_optional(answer["wanted"])), {budget: math.inf}
        costs = [model.spent(each, budget) for each in self._placements(*free.items()) if will_do(model.value(each))]
        _need(answer["version"] > 1 or not {"value_bound", "value_certificate"} & answer.keys())
        most = answer["value_bound"] if answer["version"] > 1 else None
        if status == "impossible":
            _need(not costs and answer["bound"] is None)
        else:
            _need(_number(answer["bound"]) <= min(costs, default=math.inf))
        if status in ("impossible", "unknown"):
            _need([answer["placement"], answer["cost"], answer["value"], most] == [None] * 4)
            return
        plan, cost = self._plan(answer["placement"], model, free), _number(answer["cost"])
        _need(model.spent(plan, budget) == cost and model.value(plan) == _number(answer["value"]))
        _need(will_do(model.value(plan)) and status == ("optimal" if _number(answer["bound"]) == cost else "feasible"))
        if most is not None:
            self._bound(most, answer.get("value_certificate"), model, {budget: cost})

    def _front(self, answer: Document) -> None:
        model, cores = self.model, _labels(answer["cores"], self.instance.cores)
        _need(len(cores) == len(self.instance.cores) > 0 and self.instance.alpha is not None)
        live = [at for at, far in enumerate(model.distances(self.instance.sources, cores)) if far is not None]

        def vector(distances: Any) -> list[Any]:
            stated = [*map(_optional, _typed(distances, list))]
            _need(len(stated) == len(cores))
            return [-1 if stated[at] is None else stated[at] for at in live]

        points = []
        for point in _typed(answer["points"], list):
            found = model.distances(model.reached(self._plan(point["placement"], model)), cores)
            _need([*map(_optional, _typed(point["distances"], list))] == found)
            points.append(vector(point["distances"]))

        def is_matched(one: Any, among: list[Any]) -> bool:
            return any(all(a <= b for a, b in zip(one, other, strict=True)) for other in among)

        _need(not any(is_matched(one, points[:at] + points[at + 1 :]) for at, one in enumerate(points)))
        corners = [vector(part["beyond"]) for part in _typed(answer["certificate"], list)]

        def is_beyond(one: Any) -> bool:
            return any(all(a > b for a, b in zip(one, corner, strict=True)) for corner in corners)

        every = [model.distances(model.reached(each), cores) for each in self._placements()]
        _need(not any(is_beyond([each[at] for at in live]) for each in every))
        if _typed(answer["complete"], bool):
            on_nodes = any(model.sites[site].places[0][0] == "node" for site in {*self.instance.sites} - {*model.worth})
            tick = self._precision(None) / (4 if on_nodes else 2)  # No two distances are closer than this.
            axes = [[0, *(point[at] + tick for point in points)] for at in range(len(live))]
            _need(all(is_matched(each, points) or is_beyond(each) for each in product(*axes)))

    def _explanation(self, answer: Document) -> None:
        model, plan = self.model, _labels(answer["placement"], self.instance.sites)
        _need((value := model.value(plan)) == _number(answer["value"]))
        _need(_optional(answer["alpha"]) == _optional(self.instance.alpha))
        listed = _labels([each["site"] for each in _typed(answer["facilities"], list)], plan)
        without = [_number(each["value_without"]) for each in answer["facilities"]]
        _need(without == sorted(without) == [model.value({*plan} - {site}) for site in listed])
        _need(_typed(answer["interrupted"], bool) or len(listed) == len(plan))
        curve = self._curve(plan)
        _need([(_number(step["alpha"]), _number(step["value"])) for step in _typed(answer["curve"], list)] == curve)
        falls = [alpha for alpha, far in curve if not far and self.instance.objective != "saved"]
        _need(_optional(answer["falls_at"]) == min(falls, default=None))

        enough = [frozenset(each) for each in self._placements() if model.value(each) >= value]
        others = {each for each in enough if not any(other < each for other in enough)} - {frozenset(plan)}
        stated = [frozenset(self._plan(each, model)) for each in _typed(answer["alternatives"], list)]
        _need(len(set(stated)) == len(stated) and set(stated) <= others)
        _need(not _typed(answer["complete"], bool) or set(stated) == others)

    def _curve(self, plan: list[Label]) -> list[tuple[Fraction, Fraction]]:
        model, closure = self.model, self.instance.to_dict().get("closure")
        steps: list[tuple[Fraction, Fraction]] = []
        for alpha in sorted({*model.costs(plan, closure).values(), *model.costs((), closure).values()}):
            if self.instance.objective == "saved":
                value = model.lost((), alpha, closure) - model.lost(plan, alpha, closure)
            else:
                value = model.nearest(model.reached(plan, alpha, closure))
            steps += [(alpha, value)] * (not steps or value != steps[-1][1])
        return steps

    def _sweep(self, answer: Document, is_first: bool = False) -> None:
        name, instance = answer["parameter"], self.instance
        is_budget = name not in ("alpha", "beta") if is_first else _typed(answer["is_budget"], bool)
        _need(name in (self._budgets if is_budget else ("beta", "alpha" * (instance.objective != "delay"))) and name)
        sign = -1 if name == "alpha" and not is_budget else 1

        def at(setting: Fraction) -> tuple[BruteForce, dict[int, Fraction]]:
            _need(is_budget or (setting * 10**6).denominator == 1)
            return (
                (self.model, {self._budgets.index(name): setting}) if is_budget else (self._varied(name, setting), {})
            )

        points = _typed(answer["points"], list)
        settings = [_number(point["setting"]) for point in points]
        _need(settings == sorted(set(settings)) and not (is_first and any("certificate" in each for each in points)))
        for setting, point in zip(settings, points, strict=True):
            self._scored(point, *at(setting))
        target, needed = _optional(answer["target"]), _optional(answer["needed"])
        is_proved, interrupted = _typed(answer["needed_is_proved"], bool), _typed(answer["interrupted"], bool)
        swept = dict(zip(settings, points, strict=True))
        plan = (
            swept[needed]["placement"] if is_first and needed is not None else None if is_first else answer["placement"]
        )
        short = None if is_first else _optional(answer["short_at"])
        if target is None:
            _need([needed, plan, short] == [None] * 3 and not is_proved)
            return
        _need(instance.objective != "saved" or is_budget or (name == "beta" and not instance.existing))
        will_do = self._test(target if is_first else target or None)

        def falls_short(setting: Fraction) -> bool:
            model, limits = at(setting)
            return not will_do(self._optimum(model, *limits.items()))

        _need((needed is None) == (plan is None) and (short is None or falls_short(short)))
        if needed is not None:
            _need(will_do(at(needed)[0].value(self._plan(plan, *at(needed)))))
        worse = [each for each in settings if needed is None or sign * each < sign * needed]
        _need((interrupted and not is_proved) or not any(will_do(_number(swept[each]["value"])) for each in worse))
        if is_proved:
            last = (
                max(settings, key=lambda each: sign * each) if needed is None else self._next(name, is_budget, needed)
            )
            _need(last < 0 or (falls_short(last) and (is_first or (short is not None and sign * short >= sign * last))))

    def _next(self, name: str, is_budget: bool, setting: Fraction) -> Fraction:
        """The next setting that is worse for the defender."""
        step = self._precision(self._budgets.index(name) if is_budget else None)
        return (setting // step + 1) * step if name == "alpha" and not is_budget else -(-setting // step + 1) * step

    def _precision(self, budget: int | None) -> Fraction:
        """The last decimal place of a budget's costs, or else of the lengths, alpha, beta and ready."""
        sites = self.model.sites
        if budget is not None:
            numbers = [sites[site].cost[budget] for site in self.instance.sites]
        else:
            terms = [sites[site] for site in (*self.instance.nodes, *self.instance.sites)]
            numbers = [exact(self.instance.alpha or 0), *(arc[3] for arc in self.model.arcs)]
            numbers += [number for each in terms for number in (each.beta, each.ready)]
        return next(Fraction(1, 10**at) for at in count() if all((each * 10**at).denominator == 1 for each in numbers))
