"""The methods `cuts` and `auto`, and the bounds of `defloc.bound`."""

import math
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

from defloc.engine.run import Run
from defloc.engine.supervision import THREAD_NAME
from defloc.engine.traits import declared
from defloc.kernels.dijkstra import FAR
from defloc.kernels.waiting import wait_for_compiler
from defloc.model.timed import WorthNetwork
from defloc.search.cover_tabu import KERNELS, Search, bound_by_usable_sites, searches
from defloc_exact.routes.certificates.writing import fortified_certificate
from defloc_exact.routes.parts import Parts
from defloc_exact.routes.prover import Prover
from defloc_exact.routes.root import Root
from defloc_exact.routes.worth_prover import WorthProver

_OPENING = (200, 0.01)  # Moves, or else seconds: enough for cases whose budgets do not bind, which then need no LP.
_SEARCH_IN_CUTS = 0.1  # of the time
_SEARCH_IN_AUTO = (0.25, 0.7)  # of the time: once the value has settled, and while it moves
_SEARCH_WHILE_CLOSING = (0.08, 0.25)  # A tree at the value's own level would find a better one itself.
_SEARCH_FOR_WORTH = (0.35, 0.7)  # There a better shape of placement may turn up at any time.
_SETTLING = 3  # The value has settled when the run is this many times as old as it was at the last gain.
_ALONE = 0.03  # Seconds before other workers join. Until then they would only wait for each other's Python.
_LITTLE = (0.01, 0.001)  # of the bound: a gain in the worth that ends each step of `defloc.bound`
_SHORT_TURN = 50  # moves, for a search that shares its thread with the proof of a small case


def _own(modules: str) -> tuple[str, ...]:
    return tuple(f"{__package__}.{each}" for each in modules.split())


# A solve begins with the search, so it compiles that itself, and other cores begin with the LP.
_ROOT, _TREE = _own("lp.farkas rows"), _own("separators.zero_half tree.group_branching tree.pseudocosts")
_WIDE = _own("separators.forks separators.bundles lp.dual_ascent")
_TIMED = _own("separators.timed_rows separators.timed_labels lp.worth_ascent lp.clusters tree.credit_branching")
_KERNELS = (
    (*_own("lp.master separators.route_rows"), *_ROOT, *KERNELS[0], *_TREE, *_WIDE),
    (*_TIMED, *KERNELS[1], *_own("certificates lp.dual_ascent lp.master"), *_ROOT, *_TREE),
)


@declared(trimmed=True, kernels=_KERNELS)
def cuts(run: Run, *, certificate: bool = True, without: str | Sequence[str] = ()) -> None:
    """Branch and cut on generated routes.

    It runs on one thread, and gives a tenth of its time to `cover-tabu` as its primal heuristic.
    """
    _Workers(run, Parts.without(without), lambda _: _SEARCH_IN_CUTS, certificate).work(1)


@declared(trimmed=True, kernels=_KERNELS)
def auto(run: Run, *, certificate: bool = True, without: str | Sequence[str] = ()) -> None:
    """Search and proof together: cover-tabu beside cuts."""

    def search_share(is_closing: bool) -> float:
        usual = _SEARCH_FOR_WORTH if isinstance(run.network, WorthNetwork) else _SEARCH_IN_AUTO
        settled, moving = _SEARCH_WHILE_CLOSING if is_closing else usual
        return settled if run.seconds > _SETTLING * run.last_gain else moving

    _Workers(run, Parts.without(without), search_share, certificate).work(run.workers)


class BoundMethod(NamedTuple):
    """A step of `defloc.bound`."""

    order: int
    tighten: Callable[[Run], None]


def _by_lp(run: Run, bundles: bool) -> None:
    first_bound(run)
    if isinstance(run.network, WorthNetwork):  # It has no bundles, so the second step only goes on for longer.
        steps = WorthProver(run, run.network, Parts()).solve_root(_LITTLE[bundles])
    else:
        steps = Root(run, Parts(), paced=False).tighten(bundles)
    for _ in steps:
        if run.over:
            return


route_lp = BoundMethod(1, partial(_by_lp, bundles=False))
bundle_lp = BoundMethod(2, partial(_by_lp, bundles=True))


def first_bound(run: Run) -> None:
    bound_by_usable_sites(run)
    run.prove(run.bound, fortified_certificate(run.network))


class _Workers:
    """Threads that each take the turn that is owed: a step of the search, or a step of the proof."""

    def __init__(self, run: Run, parts: Parts, search_share: Callable[[bool], float], certify: bool) -> None:
        self._run, self._search_share = run, search_share
        first_bound(run)
        self._prover: Prover | WorthProver
        if isinstance(run.network, WorthNetwork):
            self._prover = WorthProver(run, run.network, parts, certify)
        else:
            self._prover = Prover(run, parts, certify)
        self._searcher = searches(run, parts)
        self._failed = threading.Event()
        self._owed = 0.0  # seconds, to the search; a lost update does no harm

    def work(self, workers: int) -> None:
        run, first = self._run, self._searcher(0)
        moves, until = _OPENING[0], run.seconds + _OPENING[1]
        while not run.over and first.moves < moves and run.seconds < until:
            first.advance(_SHORT_TURN)
        self._take_turns(0, first, until + _ALONE if workers > 1 else math.inf)
        if run.over:
            return
        with ThreadPoolExecutor(workers - 1, THREAD_NAME) as threads:
            others = [threads.submit(self._take_turns, worker) for worker in range(1, workers)]
            self._take_turns(0, first)
        for each in others:
            each.result()

    def _take_turns(self, worker: int, searcher: Search | None = None, until: float = math.inf) -> None:
        """The first worker searches whenever the search is owed time. The others do when it is owed much."""
        run = self._run
        try:
            while not run.over and not self._failed.is_set() and run.seconds < until:
                wait_for_compiler()
                share = self._search_share(isinstance(self._prover, Prover) and self._prover.is_closing)
                started = run.seconds
                leeway = 0.02 * started
                if self._owed <= leeway * (worker > 0) and self._prover.advance(worker):
                    self._owed += share * (run.seconds - started)
                    continue
                searcher = searcher or self._searcher(worker)
                searcher.advance(_SHORT_TURN if started < 0.1 else FAR)
                self._owed = max(self._owed - (1 - share) * (run.seconds - started), -2 * leeway)
        except BaseException:
            self._failed.set()
            raise
