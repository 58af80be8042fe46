"""The methods `cuts` and `auto`, and the bounds of `defloc.bound`."""

import math
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

from defloc.engine.run import Run
from defloc.engine.supervision import THREAD_NAME
from defloc.engine.traits import declared
from defloc.search.cover_tabu import Searcher, bound_by_usable_sites
from defloc.search.lns.search import Descent
from defloc_exact.routes.certificates.writing import fortified_evidence
from defloc_exact.routes.prover import Prover

_OPENING = (200, 0.01)  # Moves, or else seconds: enough for cases whose budgets do not bind, which then need no LP.
_SEARCH_IN_CUTS = 0.1  # of the time
_SEARCH_SHARES = (0.15, 0.7)  # of the time in `auto`: once the value has settled, and while it moves
_SETTLING = 3  # The value has settled when the run is this many times as old as it was at the last gain.
_ALONE = 0.03  # Seconds before other workers join. Until then they would only wait for each other's Python.
_SHORT_TURN = 50  # moves, for a search that shares its thread with the proof of a small case


@declared(trimmed=True)
def cuts(run: Run, *, certificate: bool = True) -> None:
    """Branch and cut on generated routes.

    It runs on one thread, and gives a tenth of its time to `cover-tabu` as its primal heuristic.
    """
    _Team(run, lambda: _SEARCH_IN_CUTS, certificate).work(1)


@declared(trimmed=True)
def auto(run: Run, *, certificate: bool = True) -> None:
    """Search and proof together: cover-tabu beside cuts."""

    def search_share() -> float:
        least, most = _SEARCH_SHARES
        return least if run.seconds > _SETTLING * run.last_gain else most

    _Team(run, search_share, certificate).work(run.workers)


class Way(NamedTuple):
    """A step of `defloc.bound`."""

    order: int
    tighten: Callable[[Run], None]


def _by_lp(run: Run, bundles: bool) -> None:
    _first_bound(run)
    for _ in Prover(run).tighten(bundles):
        if run.over:
            return


route_lp = Way(1, partial(_by_lp, bundles=False))
bundle_lp = Way(2, partial(_by_lp, bundles=True))


def _first_bound(run: Run) -> None:
    bound_by_usable_sites(run)
    run.prove(run.bound, fortified_evidence(run.network))


class _Team:
    """Workers that each take the turn that is owed: a step of the search, or a step of the proof."""

    def __init__(self, run: Run, search_share: Callable[[], float], certify: bool) -> None:
        self._run, self._search_share = run, search_share
        _first_bound(run)
        self._descent = Descent(run)
        self._prover = Prover(run, partial(setattr, self._descent, "advice"), certify)
        self._failed = threading.Event()
        self._owed = 0.0  # seconds, to the search; a lost update does no harm

    def work(self, workers: int) -> None:
        run, first = self._run, Searcher(self._run, self._descent)
        moves, until = _OPENING[0], run.seconds + _OPENING[1]
        while not run.over and first.moves < moves and run.seconds < until:
            first.advance(_SHORT_TURN)
        self._take_turns(0, first, run.seconds + _ALONE if workers > 1 else math.inf)
        if run.over:
            return
        with ThreadPoolExecutor(workers - 1, THREAD_NAME) as threads:
            others = [threads.submit(self._take_turns, worker) for worker in range(1, workers)]
            self._take_turns(0, first)
        for each in others:
            each.result()

    def _take_turns(self, worker: int, searcher: Searcher | None = None, until: float = math.inf) -> None:
        """The first worker searches whenever the search is owed time. The others do when it is owed much."""
        run = self._run
        try:
            while not run.over and not self._failed.is_set() and run.seconds < until:
                started, share = run.seconds, self._search_share()
                slack = 0.02 * started
                if self._owed <= slack * (worker > 0) and self._prover.advance(worker):
                    self._owed += share * (run.seconds - started)
                    continue
                searcher = searcher or Searcher(run, self._descent, worker)
                searcher.advance(_SHORT_TURN if started < 0.1 else 2**40)
                self._owed = max(self._owed - (1 - share) * (run.seconds - started), -2 * slack)
        except BaseException:
            self._failed.set()
            raise
