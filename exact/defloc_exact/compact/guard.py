"""Solving the compact model so that no solver's rounding, tolerance or time limit can make an answer false."""

import math
import tempfile
from collections.abc import Mapping
from itertools import pairwise

from defloc.engine.run import Run
from defloc.errors import SolverError, note
from defloc.instance import Instance, network_of
from defloc.kernels.waiting import clock
from defloc_exact.compact.additions import Additions
from defloc_exact.compact.binary_rows import excluding, holds, relaxed
from defloc_exact.compact.from_instance import safe_model
from defloc_exact.compact.model import VALUE, Column, Report, Row, Settings, build_name
from defloc_exact.compact.process import solver_process

# One unit must stay well above what an integrality tolerance of 1e-6 can hide behind the largest coefficient.
LARGEST_FOR_MILP = 10**5
_LARGEST_FOR_CPSAT = 2**24


class ConstrainedIncumbent:
    """The best placement and bound so far, in ticks. Unlike a `Run`, it cannot begin by building nothing."""

    def __init__(self, instance: Instance, time_limit: float) -> None:
        self.instance, self.network = instance, network_of(instance)
        self.started, self.time_limit, self.refuted = clock(), time_limit, False
        self.best: tuple[int, list[int] | None] = (-1, None)  # One attribute, so that Ctrl-C cannot part the two.
        self.bound = self.network.fortified_value

    @property
    def value(self) -> int:
        return self.best[0]

    @property
    def remaining(self) -> float:
        return max(self.started + self.time_limit - clock(), 0.0)

    @property
    def over(self) -> bool:
        return self.value == self.bound or self.remaining == 0

    def offer(self, placement: list[int]) -> int:
        value = self.network.value(placement)
        self._check(value, self.bound)
        if value > self.value:
            self.best = (value, placement)
        return value

    def prove(self, bound: int) -> None:
        self._check(self.value, bound)
        self.bound = min(self.bound, bound)

    def _check(self, value: int, bound: int) -> None:
        if value > bound:
            self.refuted = True
            claim = f"a bound of {self.network.amount(bound)}" if bound >= 0 else "that there is no solution"
            raise SolverError(f"the solver claimed {claim}, but a placement has the value {self.network.amount(value)}")


def nearly_out_of_time(remaining: float, time_limit: float) -> bool:
    """Whether time is why a solver stopped: some are told to stop early, in order to hand over their answer."""
    return remaining < max(1.0, 0.25 * time_limit) < math.inf


class Guard:
    """Gives a solver a relaxation with small coefficients, takes what is true in its reports, and cuts off the rest.

    `solver` is one of PuLP's, or None for CP-SAT.
    """

    def __init__(self, incumbent: Run | ConstrainedIncumbent, solver: str | None, additions: Additions) -> None:
        self._network, self._solver, self._incumbent, self._additions = incumbent.network, solver, incumbent, additions
        largest = LARGEST_FOR_MILP if solver else _LARGEST_FOR_CPSAT
        constrained = isinstance(incumbent, ConstrainedIncumbent)  # A user's rows may call for a late facility.
        self._data, self._heights = safe_model(incumbent.network, incumbent.instance.directed, largest, constrained)
        self._rules = self._data.rows + additions.binary
        self._data.rows = [safe for rule in self._rules if (safe := relaxed(rule, largest))] + additions.mixed
        self._data.own, self._data.proto = dict(additions.own), additions.proto
        self._start: list[int] = []
        self.repairs = 0
        self.variables: dict[tuple[int, ...], dict[str, float]] = {}
        """For each placement offered, the values of the user's variables that go with it, by their names."""

    def solve(self, seed: int, workers: int, start: list[int]) -> bool:
        """Solve, and again for as long as the exact check refutes the solver. False if the solver stopped short."""
        incumbent, self._start = self._incumbent, start
        with (
            tempfile.TemporaryDirectory(prefix="defloc-", ignore_cleanup_errors=True) as folder,
            solver_process("milp" if self._solver else "cpsat") as process,
        ):
            while process.ready(lambda: incumbent.over):
                repairs = self.repairs
                settings = Settings(self._solver, incumbent.remaining, seed % 2**31, workers, self._start, folder)
                if not process.solve(self._data, settings, self._check, lambda: incumbent.over):
                    return False
                if not incumbent.over and self.repairs == repairs:
                    if not self._additions.doubt:
                        note("the solver's claim of optimality failed the exact check, and is withheld")
                    break
        return True

    def _check(self, report: Report) -> None:
        if report.placement is not None:
            self._check_placement(report.placement, report.height, self._additions.settled(report.own))
        if report.bound is not None and report.bound < self._data.top and not self._additions.doubt:
            self._incumbent.prove(self._heights.bound(report.bound, self._incumbent.value) if report.bound >= 0 else -1)

    def _check_placement(self, placement: list[int], claimed: int, own: Mapping[str, float]) -> None:
        values = {**dict.fromkeys(map(build_name, placement), 1), **own}
        if broken := [rule for rule in self._rules if not holds(rule, values)]:
            for rule in broken:
                self._repair(excluding(rule, values))
        elif self._additions.mixed_rows_hold(values):
            self.variables[tuple(placement)] = {self._additions.names[name]: own[name] for name in own}
            if self._incumbent.offer(placement) == self._incumbent.value:
                self._start = placement
            # Not what `offer` returns, which a run may have cut to the span that it was asked about.
            if (height := self._heights.of(self._network.value(placement))) < claimed:
                self._cap(height, self._sites_on_route(placement) - set(placement))

    def _cap(self, height: int, sites: set[int]) -> None:
        """Theorem 2: only building more on the invader's route can do better."""
        # One variable stands for them all, or a long route would make the row's sum too large for CP-SAT.
        more = f"more_{self.repairs}"
        self._data.own[more] = Column(0, 1)
        self._data.rows.append(Row({more: 1, **dict.fromkeys(map(build_name, sorted(sites)), -1)}, 0))
        self._repair(Row({VALUE: 1, more: height - self._data.top}, height))

    def _sites_on_route(self, placement: list[int]) -> set[int]:
        data = self._data
        if data.timing:
            return set(data.toll).intersection(self._network.route_sites(placement).tolist())
        steps = set(pairwise(node for node in self._network.route(placement) if node < data.nodes))
        return {site for arc in data.arcs if arc[:2] in steps for site in data.sites_on(arc)}

    def _repair(self, row: Row) -> None:
        self._data.rows.append(row)
        self.repairs += 1
