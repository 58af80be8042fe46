"""Checking the answer of `sweep`."""

import math
from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

from defloc_validation.checker.fields import Fields, shown
from defloc_validation.checker.problem import Node, Problem, Refuted, expect, prices
from defloc_validation.checker.timed import problem_of
from defloc_validation.checker.verification import Verification, built_of, expect_status, expect_value

if TYPE_CHECKING:
    from defloc import Instance

_FINEST = 10**6  # An instance's numbers have six decimal places at most.
_FIRST_FIELDS = {"parameter", "points", "interrupted", "target", "needed", "needed_is_proved"}


class _Point(NamedTuple):
    setting: Fraction
    value: Fraction
    bound: Fraction
    placement: list[Node]
    certificate: Fields | None


class _Parameter:
    def __init__(self, instance: "Instance", answer: Fields, is_first: bool) -> None:
        budgets, others = [each.name for each in instance.budgets], ["alpha", "beta"]
        self.is_budget = answer.take("parameter") not in others if is_first else answer.flag("is_budget")
        self.instance, self.name = instance, answer.word("parameter", *(budgets if self.is_budget else others))
        self.sign = -1 if self.name == "alpha" and not self.is_budget else 1
        """Times this, a higher setting is better for the defender."""
        expect(self.sign > 0 or instance.objective != "delay", "under the objective 'delay' alpha plays no part")
        moves_risk = not self.is_budget and (self.name == "alpha" or bool(instance.existing))
        self.monotone = not (instance.objective == "saved" and moves_risk)
        """A setting that changes the worth at risk tells nothing of the others."""

    def at(self, setting: Fraction) -> Problem:
        if self.is_budget:
            return problem_of(self.instance, {self.name: setting})
        expect(_FINEST % setting.denominator == 0, f"{self.name} = {shown(setting)} has over six decimal places")
        try:
            return problem_of(self.instance.replace(**{self.name: setting}))
        except ValueError as error:
            raise Refuted(f"the instance cannot have {self.name} = {shown(setting)}: {error}") from None

    def next_worse(self, setting: Fraction) -> Fraction:
        """At the precision of the numbers that the parameter is added to or compared with."""
        return Fraction(self.sign * (math.ceil(self.sign * setting * self._scale) - 1), self._scale)

    @cached_property
    def own(self) -> Problem:
        return problem_of(self.instance)

    @cached_property
    def _scale(self) -> int:
        if not self.is_budget:
            return int(10 ** (len(str(self.own.unit)) - 1))
        denominator = math.lcm(*(each.denominator for each in prices(self.instance, self.name).values()))
        return int(next(10**places for places in range(7) if 10**places % denominator == 0))


def is_first_sweep(document: Mapping[str, Any]) -> bool:
    """The first release wrote a sweep with no header and no evidence. In it a target of 0 asks for nothing."""
    return document.keys() - {"format"} == _FIRST_FIELDS


def sweep(check: Verification, instance: "Instance", answer: Fields, is_first: bool = False) -> None:
    parameter = _Parameter(instance, answer, is_first)
    points = [_point(parameter, each, is_first) for each in answer.parts("points")]
    expect(all(one.setting < other.setting for one, other in pairwise(points)), "the settings do not ascend")
    points = points[:: -parameter.sign]  # The best for the defender comes first.
    target = _Target(parameter, points, answer, is_first)
    check.steps.append(f"re-evaluated the placement at each of {len(points):,} settings")
    check.value_confirmed = True

    carried: Fraction | float = math.inf  # A bound at a better setting holds here too.
    for point in points:
        if point.certificate or point.bound < carried or not parameter.monotone:
            where = f" at {parameter.name} = {shown(point.setting)}"
            check.bound(parameter.at(point.setting), point.bound, point.certificate, where)
        carried = min(carried, point.bound)
    target.check_proof(check)


def _point(parameter: _Parameter, fields: Fields, is_first: bool) -> _Point:
    fields.no_claim("seconds")
    setting, value, bound = map(fields.number, ("setting", "value", "bound"))
    point = _Point(setting, value, bound, fields.labels("placement"), None if is_first else fields.certificate())
    problem = parameter.at(point.setting)
    expect_value(problem, built_of(problem, point.placement), point.value, f"the value at {shown(point.setting)}")
    expect_status(fields, point.value, point.bound)
    return point


class _Target:
    """What a sweep says of its target. Making one checks the plan, and that each claim has its evidence."""

    def __init__(self, parameter: _Parameter, points: list[_Point], answer: Fields, is_first: bool) -> None:
        self._parameter, self._points, self._answer, self._is_first = parameter, points, answer, is_first
        target, needed = answer.number_or_null("target"), answer.number_or_null("needed")
        is_proved, interrupted = answer.flag("needed_is_proved"), answer.flag("interrupted")
        self._wanted = target if is_first else target or None
        if is_first:
            plan = next((point.placement for point in points if point.setting == needed), None)
            self._short = self._to_rule_out(needed) if is_proved else None
        else:
            plan = None if answer.is_null("placement") else answer.labels("placement")
            self._short = answer.number_or_null("short_at")
        if target is None:
            claims = needed, plan, self._short, is_proved or None
            expect(claims == (None,) * 4, "a sweep with no target has no setting needed, no plan and no proof")
            return
        expect(parameter.monotone, f"{parameter.name} has no threshold here")
        parameter.own.wanted(self._wanted)
        self._check_plan(needed, plan, interrupted and not is_proved)
        if is_proved and (setting := self._to_rule_out(needed)) is not None:
            expect(self._short is not None, "no setting is shown to fall short")
            is_next = self._short is not None and parameter.sign * self._short >= parameter.sign * setting
            expect(is_next, f"the proof is not for the {'best setting swept' if needed is None else 'next setting'}")

    def _check_plan(self, needed: Fraction | None, plan: list[Node] | None, unfinished: bool) -> None:
        expect((needed is None) == (plan is None), "the setting needed and its plan must come together")
        if needed is not None and plan is not None:
            problem = self._parameter.at(needed)
            expect(
                problem.achieves(built_of(problem, plan), problem.wanted(self._wanted)), "the plan misses the target"
            )
        sign = self._parameter.sign
        for point in () if unfinished else self._points:
            if self._meets(point.value) and (needed is None or sign * point.setting < sign * needed):
                raise Refuted(f"the point at {shown(point.setting)} meets the target, and needs less")

    def _meets(self, value: Fraction) -> bool:
        own = self._parameter.own
        return own.level(value) > own.alpha * own.by_delay if self._wanted is None else value >= self._wanted

    def _to_rule_out(self, needed: Fraction | None) -> Fraction | None:
        """The setting that must fall short for the answer to be proved, or None if there is no worse one."""
        if needed is None:
            expect(bool(self._points), "no setting was swept")
            return self._points[0].setting
        setting = self._parameter.next_worse(needed)
        return setting if setting >= 0 else None

    def check_proof(self, check: Verification) -> None:
        short, sign = self._short, self._parameter.sign
        if short is None or any(sign * at.setting >= sign * short and not self._meets(at.bound) for at in self._points):
            self._answer.no_claim("certificate")
            return
        problem, certificate = self._parameter.at(short), None if self._is_first else self._answer.certificate()
        claim = f"the claim that {self._parameter.name} = {shown(short)} falls short"
        check.rule_out(problem, problem.wanted(self._wanted), certificate, claim)
