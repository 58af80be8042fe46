"""What every check shares: a placement must be allowed, and a goal is put out of reach by a certificate or afresh."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from defloc_validation.checker.problem import Goal, Node, Problem, Refuted, Row, expect
from defloc_validation.checker.replay import replay
from defloc_validation.checker.reproof import by_cpsat, by_highs, reprove


def built_of(problem: Problem, placement: Any) -> set[Node]:
    built = set(placement)
    if len(built) < len(placement) or not built <= problem.sites or not {*map(type, built)} <= {str, int}:
        raise Refuted("the placement repeats a node, or uses one that is not a site")
    expect(problem.affordable(built), "the placement breaks a budget" + ", or shares a place" * bool(problem.places))
    return built


@dataclass
class Verification:
    """One call of `verify`: its settings, and what it has confirmed so far."""

    time_limit: float
    """For each proof afresh."""
    progress: Callable[[str], object]
    distrusted: str = ""
    """The method that made the claim, whose solver must not be the one to confirm it."""
    steps: list[str] = field(default_factory=list)
    value_confirmed: bool = False
    certified: float | None = None

    def rule_out(self, problem: Problem, goal: Goal, certificate: Any, claim: str) -> None:
        if certificate is None:
            self.prove(problem, goal, [], claim)
        else:
            self.replay(problem, goal, certificate, claim)

    def replay(self, problem: Problem, goal: Goal, certificate: dict[str, Any], claim: str) -> None:
        counts = replay(problem, certificate, goal, self.progress)
        kinds = ("count", "delay", "bundle", "timed", "cut", "alone")
        rows = ", ".join(f"{counts[kind]:,} {kind}" for kind in kinds if counts[kind])
        leaves = (
            f"{counts['leaf'] + counts['evaluate']:,} leaves, which cover"
            if counts["branch"]
            else "one leaf, which covers"
        )
        self.steps.append(f"derived the certificate's rows from the network: {rows or 'none'}")
        self.steps.append(f"confirmed {claim} in exact integers, from the multipliers of {leaves} every placement")

    def prove(self, problem: Problem, goal: Goal, rows: list[Row], claim: str) -> None:
        if not problem.achieves(problem.usable, goal):
            self.steps.append(f"confirmed {claim} by evaluating every site built at once")
            return
        name, solver = ("HiGHS", by_highs) if self.distrusted == "cpsat" else ("CP-SAT", by_cpsat)
        start = "those routes" if rows else "no certificate"
        reprove(problem, goal, rows, solver, self.time_limit)
        self.steps.append(f"proved {claim} afresh with {name}, from {start}")
