"""One thread's search on a timed network: it aims annealing at the run's level, and offers what that finds."""

import numpy as np

from defloc.engine.run import Run
from defloc.kernels.dijkstra import FAR
from defloc.kernels.rng import generator
from defloc.model.timed import TimedNetwork, WorthNetwork
from defloc.search.parts import SearchParts
from defloc.search.timed.annealing import Annealer
from defloc.search.timed.arrivals import Facilities
from defloc.search.timed.cycles import Cycles
from defloc.search.timed.goal import timed_goal
from defloc.search.timed.multilevel import Multilevel


class AnnealingSearch:
    def __init__(self, run: Run, network: TimedNetwork, parts: SearchParts, stream: int) -> None:
        self._run, self._network, self._saves = run, network, isinstance(network, WorthNetwork)
        random = np.random.default_rng([run.seed, stream])
        self._cycles = Multilevel(random) if self._saves and parts.multilevel else Cycles(random)
        self._noise, self._name = generator(run.seed, stream), f"moves_{stream}" if stream else "moves"
        self._level, self.moves = -1, 0

    def advance(self, moves: int = FAR) -> None:
        run, cycles = self._run, self._cycles
        if run.over:
            return
        cycles.value, cycles.placement = run.value, run.placement
        if self._level < 0 or (self._level != run.value and not self._saves):
            self._aim()
        self.moves = run.statistics[self._name] = self.moves + cycles.advance(moves)
        to_beat = run.value if self._saves else cycles.stake - 1  # Other objectives must keep every target.
        if cycles.found > to_beat:
            run.offer(cycles.annealer.best[: cycles.annealer.tally["best_size"].item()])

    def _aim(self) -> None:
        """At the best value's level."""
        network, first, self._level = self._network, self._level < 0, self._run.value
        goal = timed_goal(network, self._level)
        facilities = Facilities.of(goal) if first else self._cycles.annealer.arrivals.facilities
        self._cycles.aim(network, Annealer.over(network, goal, facilities, self._noise, self._run.halt))
