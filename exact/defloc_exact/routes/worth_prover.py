"""Lowering the bound where the value is the worth saved: by the LP until it gains little, and then by the tree."""

import threading
from collections.abc import Iterator
from functools import cached_property

from defloc.engine.run import Run
from defloc.model.timed import WorthNetwork
from defloc_exact.routes.certificates.writing import report_proof
from defloc_exact.routes.lp.farkas import Budgets
from defloc_exact.routes.lp.worth_ascent import WorthAscent
from defloc_exact.routes.parts import Parts
from defloc_exact.routes.tree.best_first import BestFirst

_LEAST_ROUNDS = 30
_LITTLE = 0.03  # The root ends when the later half of its rounds has closed less than this share of the gap.


class WorthProver:
    def __init__(self, run: Run, network: WorthNetwork, parts: Parts, certify: bool = True) -> None:
        self._run, self._network, self._parts, self._certify = run, network, parts, certify
        self._lock, self._steps = threading.Lock(), self._plan()
        self._lps: dict[int, WorthAscent] = {}
        self._tree: BestFirst | None = None

    def advance(self, worker: int = 0) -> bool:
        """Take one step towards the value. Returns False if there is none for this worker just now."""
        if not self._tree and self._lock.acquire(blocking=False):
            try:
                if not next(self._steps, True):
                    return True
            finally:
                self._lock.release()
        if not (self._tree and self._tree.advance(self._lp(worker))):
            return False
        self._run.statistics["branches"] = self._tree.branches
        return True

    def solve_root(self, little: float = _LITTLE) -> Iterator[None]:
        run, lp = self._run, self._lp(0)
        bounds: list[float] = []
        for rounds, _ in lp.solve(run):
            run.statistics["lp_rounds"] = rounds
            lp.prove(run.value)
            bounds.append(min([lp.bound, *bounds[-1:]]))
            if lp.leaf:
                report_proof(run, lp.leaf)
            gain = bounds[len(bounds) // 2] - bounds[-1]
            if rounds >= _LEAST_ROUNDS and gain <= little * abs(bounds[-1] - run.value):
                return
            yield

    def _plan(self) -> Iterator[None]:
        yield from self.solve_root()
        if not self._run.over:
            self._tree = BestFirst(self._run, self._parts, self._certify, self._lp(0))

    @cached_property
    def _budgets(self) -> Budgets:
        return Budgets.of(self._network, self._parts.clusters)

    def _lp(self, worker: int) -> WorthAscent:
        if worker not in self._lps:
            self._lps[worker] = WorthAscent(self._network, self._budgets, self._parts, worker)
        return self._lps[worker]
