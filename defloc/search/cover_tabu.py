"""`cover-tabu`: the search on the whole arena and window descent, taking turns."""

import numpy as np

from defloc.engine.run import Run
from defloc.engine.traits import declared
from defloc.search.lns.reoptimisation import Workshop
from defloc.search.lns.search import Descent
from defloc.search.rows.reduction import usable_sites
from defloc.search.weighting.search import CoverSearch
from defloc.support.arguments import whole

_SLICE = 500  # moves of the whole search between looks at the run
_EVEN_SIZE = 3000  # With this many nodes in the invader's range, both searches get the same work.
_LEAST_SHARE = 0.02  # Below this share of the work the whole search is not worth its memory.
_HEAD_START = 2_000_000  # Work, about 20 ms, in which the whole search settles most small cases.


@declared(trimmed=True)
def cover_tabu(run: Run, *, iterations: int | None = None) -> None:
    """Tabu search on weighted route covers, on the whole network and in windows.

    It runs on one thread, for `iterations` moves or else until the time limit. Given the same seed and
    `iterations`, it repeats exactly.
    """
    limit = np.inf if iterations is None else whole("iterations", iterations)
    bound_by_usable_sites(run)
    searcher = Searcher(run, Descent(run))
    while not run.over and searcher.moves < limit:
        searcher.advance(int(min(limit - searcher.moves, 2**40)))


def bound_by_usable_sites(run: Run) -> None:
    """Below this bound every route can be blocked, which the searches and the LP all rely on."""
    usable = usable_sites(run.network)
    if len(usable) < len(run.network.sites):
        run.prove(run.network.value(usable))


class Searcher:
    """One thread's search. Turns go by counted work, not by the clock, so that a run can be repeated."""

    def __init__(self, run: Run, descent: Descent, stream: int = 0) -> None:
        self._run, self._descent, self._stream = run, descent, stream
        size = np.count_nonzero(run.network.arrivals <= run.network.alpha)
        self._share = 1 / (1 + (size / _EVEN_SIZE) ** 2)
        self._whole: CoverSearch | None = None
        self._workshop: Workshop | None = None

    @property
    def moves(self) -> int:
        return sum(self._counts("step"))

    def _counts(self, name: str) -> tuple[int, int]:
        """One of the tallies of the whole search, and of the windows."""
        whole = self._whole.repairer.ledger.tally[name].item() if self._whole else 0
        return whole, self._workshop.repairer.ledger.tally[name].item() if self._workshop else 0

    def advance(self, moves: int = 2**40) -> None:
        """Take one turn, of up to `moves` moves."""
        whole, windows = self._counts("work")
        if self._share > _LEAST_SHARE and whole * (1 - self._share) < (windows + _HEAD_START) * self._share:
            self._whole = self._whole or CoverSearch(self._run, self._stream)
            self._whole.advice = self._descent.advice
            self._whole.advance(min(moves, _SLICE))
        else:
            self._workshop = self._workshop or self._descent.workshop(self._stream)
            self._descent.advance(self._workshop, moves)
            self._run.statistics["windows"] = self._descent.windows
        self._run.statistics[f"moves_{self._stream}" if self._stream else "moves"] = self.moves
