"""Which separators a round of the LP calls, and at what points. A new kind of row is added here.

Separating between the solution and an average of earlier ones (in-out separation) finds rows that last, and damps
the zigzag of the solutions.
"""

from functools import cache, cached_property

import numpy as np

from defloc.kernels.arrays import Array
from defloc.model.network import Network
from defloc.model.timed import TimedNetwork, WorthNetwork
from defloc.search.rows.reduction import ReducedNetwork, reduce_network, usable_sites
from defloc.search.rows.separation import UNROUNDED, RouteSeparator, separate
from defloc.search.timed.goal import TimedGoal, timed_goal
from defloc_exact.routes.certificates.proof import Clique
from defloc_exact.routes.parts import Parts
from defloc_exact.routes.rows.matrix import LEAST_VIOLATION
from defloc_exact.routes.rows.row_set import RowSet
from defloc_exact.routes.separators.bundles import BundleSeparator
from defloc_exact.routes.separators.route_rows import add_route_rows
from defloc_exact.routes.separators.timed_rows import TimedSeparator, add_timed_rows
from defloc_exact.routes.separators.zero_half import ZeroHalfSeparator, add_zero_half_cuts

_ROUTES = 30  # from one separation
_ENOUGH = 20  # new rows, after which a round seeks no more
_SLOW_SEPARATION = 2000  # nodes, at which a branch is content with half as many, since separating takes so long
_AVERAGING = 0.3  # the newest solution's share in the average
_TINY = 0.002  # Added to every site's value, it favours routes of few nodes, whose rows are stronger.
_FORK_ROUNDS = 3  # that one search for forks serves: it costs about as much as they do
_FORK_STARTS, _FORK_PATHS = 150, 1000  # the nodes that it starts from, and the paths that it follows from each
_PATHS_IN_TURN = (400, 1500, 800)  # in turn: short forks are cheap to find, and long ones see past a thin spread
_PATHS_IN_ALL = (200_000, 12)  # followed in all: a fixed number, and more for each node
_ALIKE = 0.004  # the share of a timed row by which labels must differ
_NO_CLUSTERS = np.zeros(0, np.int64)

Reduced = ReducedNetwork | TimedGoal


def reduced_at(network: Network, level: int) -> Reduced:
    """What the separators need to know of a level."""
    return timed_goal(network, level) if isinstance(network, TimedNetwork) else reduce_network(network, level)


class Separators:
    """One LP's separators. Each adds to `rows` what the solution violates, and says how many rows that was."""

    def __init__(
        self,
        network: Network,
        rows: RowSet,
        parts: Parts,
        stream: int = 0,
        bundles: int = _ROUTES,
        cluster: Array = _NO_CLUSTERS,
    ) -> None:
        """`bundles` is how many one separation gives. `cluster` is by node: its column of losses, if there are any."""
        self._network, self._rows, self._parts, self._most_bundles = network, rows, parts, bundles
        self._random, self._clique = np.random.default_rng(stream), cache(self._sites_at)
        self._saves, self._timed = isinstance(network, WorthNetwork), isinstance(network, TimedNetwork)
        self._average, self._round = np.zeros(network.size), 0
        self._cluster = cluster

    def set_level(self, reduced: Reduced) -> None:
        if isinstance(reduced, TimedGoal):
            self._labels = TimedSeparator.over(reduced, self._cluster)
        else:
            self._routes, tolls = RouteSeparator.over(reduced, _ROUTES), reduced.toll[reduced.toll > 0]
            # Tolls far above what blocks any route would send the search on detours beyond the range.
            self._toll_share = min(reduced.sure_delay / (2 * self._routes.usual_toll), 1)
            # The other scales suppose the usual beta. Where beta varies they can all miss a route that is wide open.
            self._scales = (0.5, 2.0, UNROUNDED)[: 2 + bool((tolls != tolls[:1]).any())]

    def start_root(self, point: Array) -> None:
        self._average[:], self._round = point, 0

    def at_root(self, solution: Array, used: Array, cuts: bool, bundles: bool) -> bool:
        """Returns whether another round is worth making. `used` lists every site with a positive value."""
        bundles &= not self._timed
        between = (self._averaged(solution) + solution) / 2
        found = self.cliques(solution, used) + self._some_routes(solution, between)
        new_forks = bundles and self._round % _FORK_ROUNDS == 1
        if new_forks:
            self.find_forks(between, _FORK_STARTS, _FORK_PATHS)
        found += self.bundles(solution, between) if bundles else 0
        if cuts and found < _ENOUGH * (1 + bundles):
            found += self.zero_half_cuts(solution, used)
        return found > 0 or (bundles and not new_forks)

    def in_branch(self, solution: Array, used: Array, cuts: bool) -> int:
        found = self.cliques(solution, used) + self._some_routes(solution)
        return found + (self.zero_half_cuts(solution, used) if cuts else 0)

    def in_dual_ascent(self, solution: Array, bundles: bool) -> None:
        """Its rounds are many and its solutions rough, so each makes one separation, at the average alone."""
        average = self._averaged(solution)
        if self._timed:
            self.timed_rows(solution, average)
            return
        self.routes(solution, average + 1e-5, (1.0, 0.5, 2.0, 4.0)[self._round % 4])
        searches, since = divmod(self._round, _FORK_ROUNDS + 1)
        if bundles and since == 0:
            most_paths = _PATHS_IN_TURN[searches % len(_PATHS_IN_TURN)]
            paths = _PATHS_IN_ALL[0] + _PATHS_IN_ALL[1] * len(self._routes.reduced.node)
            self.find_forks(average, paths // most_paths, most_paths)
        if bundles:
            self.bundles(solution, average)

    def _averaged(self, solution: Array) -> Array:
        self._round += 1
        self._average += (_AVERAGING if self._parts.in_out else 1) * (solution - self._average)
        return self._average

    def _some_routes(self, solution: Array, *first: Array) -> int:
        """Separate at the points `first`, and then near the solution, until there are enough rows."""
        if self._timed:
            found = sum(self.timed_rows(solution, point) for point in first)
            return found + (self.timed_rows(solution, solution) if found < _ENOUGH else 0)
        points = [(point, 1.0) for point in (*first, solution + _TINY)] + [(solution, scale) for scale in self._scales]
        found = 0
        enough = _ENOUGH / (1 + (len(self._routes.reduced.node) / _SLOW_SEPARATION) ** 2 * (not first))
        for point, toll_scale in points:
            found += self.routes(solution, point, toll_scale) if found < enough else 0
        return found

    # One method for each kind of row.

    def routes(self, solution: Array, point: Array, toll_scale: float) -> int:
        """Count, delay and rounded rows. Each scale on the tolls finds violated rows that the others miss."""
        found = separate(self._routes, point, toll_scale * self._toll_share if toll_scale > 0 else toll_scale)
        return found and add_route_rows(self._rows, self._routes.batch, self._routes.reduced, solution, self._parts)

    def timed_rows(self, solution: Array, point: Array, alike: float = _ALIKE) -> int:
        """The runners fall apart by the beta of a site in use, drawn by its value."""
        goal = self._labels.labels.goal
        sites = goal.table.site
        if not len(sites):
            return 0
        shares = np.cumsum(point[sites] + 1e-9)
        apart = goal.beta[sites[np.searchsorted(shares, self._random.random() * shares[-1])]]
        most = self._network.nodes if self._saves else _ROUTES
        return add_timed_rows(self._rows, self._labels, point, solution, int(apart), most, alike)

    def find_forks(self, point: Array, starts: int, most_paths: int) -> None:
        self._bundles.renew(self._routes.reduced, point, starts, most_paths)

    def bundles(self, solution: Array, point: Array) -> int:
        return self._bundles.add(self._rows, self._routes.reduced, point, solution)

    def zero_half_cuts(self, solution: Array, used: Array) -> int:
        return self._parts.zero_half_cuts and add_zero_half_cuts(self._rows, self._zero_half, solution, used)

    def cliques(self, solution: Array, used: Array) -> int:
        """A row for each place where the values of the sites add up to more than one."""
        shared = self._network.shared
        if not (shared.size and self._parts.clique_rows):
            return 0
        used = used[used < len(shared)]
        total = np.bincount(shared[used].ravel() + 1, np.repeat(solution[used], shared.shape[1]))[1:]
        places = np.flatnonzero(total > 1 + LEAST_VIOLATION).tolist()
        return sum(self._rows.add_group(self._clique(place)) for place in places)

    def _sites_at(self, place: int) -> Clique:
        sites = np.flatnonzero((self._network.shared == place).any(axis=1))
        return Clique(sites[self._usable[sites]].astype(np.uint32))

    @cached_property
    def _usable(self) -> Array:
        return np.bincount(usable_sites(self._network), minlength=self._network.size) > 0

    @cached_property
    def _bundles(self) -> BundleSeparator:
        return BundleSeparator(self._network, self._random, self._most_bundles)

    @cached_property
    def _zero_half(self) -> ZeroHalfSeparator:
        return ZeroHalfSeparator.over(len(self._average), int(self._random.integers(2**31)))
