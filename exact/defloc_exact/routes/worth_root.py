"""The root where the value is the worth saved. There the rows hold at every level, so one LP gives the bound."""

from collections.abc import Callable, Iterator
from typing import Any

from defloc.engine.run import Run
from defloc.model.timed import WorthNetwork
from defloc_exact.routes.lp.farkas import FULL_LOAD
from defloc_exact.routes.lp.worth_ascent import WorthAscent
from defloc_exact.routes.parts import Parts
from defloc_exact.routes.root import Root

_LEAST_ROUNDS = 150
_WIDE_BASIS = 340  # tight rows: with more, a root takes the simplex method seconds, and a branch a large part of one


def root_of(run: Run, parts: Parts) -> Root:
    return WorthRoot(run, parts) if isinstance(run.network, WorthNetwork) else Root(run, parts)


class WorthRoot(Root):
    _stalled = False  # whether dual ascent has run its course

    def bisect(self, precision: float = 0, patience: float = 0, bundles: bool = False) -> Iterator[None]:
        if not (self.wide or self._run.proved):
            yield from self._relax(self.lowest_open(), 1e9)

    def _relax(self, *arguments: Any, **named: Any) -> Iterator[None]:
        lp, run = self.lp, self._run
        for _ in super()._relax(*arguments, **named):
            promising = lp.width and self._level_for(FULL_LOAD, lp.level, lp.load) + run.network.grain < run.bound
            if promising and (leaf := lp.lowest_proof()):
                self.prove(leaf)
            if lp.width > _WIDE_BASIS and self._parts.dual_ascent:
                self.wide = True
                return
            yield

    def ascend(self, bundles: bool, enough: Callable[[], bool] = lambda: False) -> Iterator[None]:
        """It has about stalled when the later half of its rounds has not lowered the bound."""
        run, gained_at = self._run, _LEAST_ROUNDS
        if not self.wide or run.proved or self._stalled:
            return
        assert isinstance(run.network, WorthNetwork)
        ascent = WorthAscent(run.network, self._parts)
        for leaf in ascent.proofs():
            run.statistics["lp_rounds"], self.solution = self.lp.rounds + ascent.rounds, ascent.solution
            if leaf and leaf.level < run.bound:
                self.prove(leaf)
                gained_at = max(ascent.rounds, _LEAST_ROUNDS)
            yield
            if ascent.rounds > 2 * gained_at and enough():
                return

    def ascent_gained_little(self) -> bool:
        """Then the time is better spent on the search."""
        return True

    def prefer_simplex(self) -> None:
        self._stalled = True

    def _level_for(self, wanted: float, level: int, load: float) -> float:
        return float(level + (wanted - load) / FULL_LOAD * self.budgets.limit[0])
