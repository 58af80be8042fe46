"""What every check shares: a placement must be allowed, and a goal is put out of reach by a certificate or afresh."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from defloc_validation.checker.fields import Fields, shown
from defloc_validation.checker.first_version import check_multipliers, first_rows
from defloc_validation.checker.problem import Goal, Node, Problem, Refuted, Row, expect
from defloc_validation.checker.replay import replay
from defloc_validation.checker.reproof import by_cpsat, by_highs, reprove, useful_rows
from defloc_validation.checker.timed import TimedProblem


def sites_of(problem: Problem, placement: list[Node]) -> set[Node]:
    built = set(placement)
    if len(built) < len(placement) or not built <= problem.sites:
        raise Refuted("the placement repeats a node, or uses one that is not a site")
    return built


def built_of(problem: Problem, placement: list[Node]) -> set[Node]:
    built = sites_of(problem, placement)
    expect(problem.affordable(built), "the placement breaks a budget" + ", or shares a place" * bool(problem.places))
    return built


def expect_value(problem: Problem, built: set[Node], stated: Fraction, what: str = "the placement's value") -> None:
    found = Fraction(problem.value(built), problem.value_unit)
    expect(found == stated, f"{what} is {shown(found)}, not {shown(stated)}")


def expect_status(answer: Fields, value: Fraction, bound: Fraction) -> None:
    is_optimal = answer.word("status", "optimal", "feasible") == "optimal"
    expect(value <= bound and is_optimal == (value == bound), "the status, the value and the bound disagree")


@dataclass
class Verification:
    """One call of `verify`: its settings, and what it has confirmed so far."""

    time_limit: float
    """For each proof afresh."""
    progress: Callable[[str], object]
    distrusted: object = ""
    """The method that made the claim, whose solver must not be the one to confirm it."""
    steps: list[str] = field(default_factory=list)
    undecided: list[str] = field(default_factory=list)
    """Each claim that a proof afresh neither proved nor refuted, and why."""
    value_confirmed: bool = False
    certified: float | None = None

    def bound(self, problem: Problem, bound: Fraction, certificate: Fields | None, where: str = "") -> Fraction | None:
        """By the certificate as far as that goes, and afresh from there. Returns the bound that it certifies."""
        rows: list[Row] = []
        certified = None
        if certificate is not None:
            certified = certificate.number("bound")
            goal = problem.goal(problem.level(certified))
            if _version(problem, certificate) > 1:
                self._replay(problem, goal, certificate, f"the bound {shown(certified)}{where}")
            else:
                rows, proved = self._first_version(problem, goal, certificate)
                rows, certified = rows * (certified <= bound), certified if proved else None
        if certified is None or certified > bound:
            part = "" if certified is None else f"; only {shown(certified)} is certified"
            self._prove(problem, problem.goal(problem.level(bound)), rows, f"the bound{where}", part)
        return certified

    def rule_out(self, problem: Problem, goal: Goal, certificate: Fields | None, claim: str) -> None:
        if certificate is None:
            self._prove(problem, goal, [], claim)
        else:
            expect(_version(problem, certificate) > 1, "the certificate does not state its version")
            self._replay(problem, goal, certificate, claim)

    def _replay(self, problem: Problem, goal: Goal, certificate: Fields, claim: str) -> None:
        parts = ("rows", "tree") if isinstance(problem, TimedProblem) else ("routes", "legs", "rows", "tree")
        counts = replay(problem, {name: certificate.take(name) for name in parts}, goal, self.progress)
        kinds = ("count", "delay", "bundle", "timed", "cut", "alone")
        rows = ", ".join(f"{counts[kind]:,} {kind}" for kind in kinds if counts[kind])
        leaves = (
            f"{counts['leaf'] + counts['evaluate']:,} leaves, which cover"
            if counts["branch"]
            else "one leaf, which covers"
        )
        self.steps.append(f"derived the certificate's rows from the network: {rows or 'none'}")
        self.steps.append(f"confirmed {claim} in exact integers, from the multipliers of {leaves} every placement")

    def _first_version(self, problem: Problem, goal: Goal, certificate: Fields) -> tuple[list[Row], bool]:
        """Its rows, and whether it has multipliers that finish the proof."""
        given = {name: certificate.take(name) for name in ("routes", "bundles", "multipliers") if name in certificate}
        routes, bundles = first_rows(problem, given, goal)
        self.steps.append(
            f"checked the certificate's {len(routes):,} routes and {len(bundles):,} bundles against the network"
        )
        if proved := given.get("multipliers") is not None:
            check_multipliers(problem, given["multipliers"], routes, bundles)
            self.steps.append("confirmed the bound from the certificate's multipliers, in exact fractions")
        return [row for pair in routes for row in useful_rows(problem, *pair)] + bundles, proved

    def _prove(self, problem: Problem, goal: Goal, rows: Sequence[Row], claim: str, remark: str = "") -> None:
        if not problem.achieves(problem.usable, goal):
            self.steps.append(f"confirmed {claim} by evaluating every site built at once")
            return
        name, solver = ("HiGHS", by_highs) if self.distrusted == "cpsat" else ("CP-SAT", by_cpsat)
        try:
            reprove(problem, goal, list(rows), solver, self.time_limit)
        except (TimeoutError, ImportError) as error:
            limit = f"in {self.time_limit:g} s" if self.time_limit < math.inf else "by the solver"
            why = limit if isinstance(error, TimeoutError) else f"without a solver ({error})"
            self.undecided.append(f"{claim} was neither proved nor refuted {why}{remark}")
        else:
            self.steps.append(f"proved {claim} afresh with {name}, from {'those routes' if rows else 'no certificate'}")


def _version(problem: Problem, certificate: Fields) -> int:
    version = certificate.take("version") if "version" in certificate else 1
    if type(version) is not int or version not in (1, 2, 3, 4):
        raise Refuted("the certificate is of a version that this checker does not know; upgrade defloc")
    fits = (version == 3) == isinstance(problem, TimedProblem)
    expect(fits, "the certificate is of a version that is for another kind of instance")
    return version
