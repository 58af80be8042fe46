"""`Evaluator`: the value of placements given as arrays, at the speed of the compiled code."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from defloc.errors import InputError
from defloc.instance import Instance, network_of
from defloc.kernels.arrays import Array, Bools, Bools2D, Ints
from defloc.kernels.budgets import BudgetUsage, broken, pay, rival
from defloc.kernels.compiling import inlined, kernel
from defloc.kernels.invader import Invader, list_route_sites, respond
from defloc.model.labels import Label
from defloc.response import site_indices
from defloc.support.metering import charge

_BOOL = np.dtype(bool)


class Evaluator:
    """Evaluates many placements of one `instance` quickly. Give each thread its own.

    A placement here is an array of booleans, `built`, with one for each of `sites`. A batch is a matrix with a
    placement in each row. Call the evaluator on either to get the value, or an array of values, as floats. A value
    takes no account of the budgets: `feasible` does.
    """

    sites: tuple[Label, ...]
    """The label of each site, as in `Instance.sites`."""
    costs: Array
    """By site, then by budget."""
    limits: Array
    """By budget."""
    evaluations: int
    """How many placements this evaluator has given a value."""

    def __init__(self, instance: Instance) -> None:
        self._network = network = network_of(instance)
        self.sites, self.evaluations = instance.sites, 0
        self.costs, self.limits = network.cost[network.sites] / network.cost_scale, network.limit / network.cost_scale
        self._site = np.full(network.size, -1)
        self._site[network.sites] = np.arange(len(self.sites))
        self._work = _Workspace(
            network.invader(), network.sites, network.toll[network.sites], self._site, np.zeros(network.size + 1, int)
        )
        self._usage, self._shape, self._scale = network.usage(network.sites), (len(self.sites),), network.value_scale
        self._one = _direct(_one, self._work, self.empty())
        self._allowed = _direct(_allowed, self._usage, self.empty())

    def __call__(self, built: ArrayLike) -> Any:
        built = self._checked(built)
        if built.ndim == 1:
            charge(1)
            self.evaluations += 1
            return self._one(self._work, built) / self._scale
        charge(len(built))
        self.evaluations += len(built)
        values = np.empty(len(built), np.int64)
        _many(self._work, built, values)
        return values / self._scale

    @property
    def route(self) -> Array:
        """The indices of the sites on the invader's route against the placement last evaluated, from the source on.

        Only building one of these can raise that placement's value. Sites that would not be ready in time are left
        out. Under the objective "saved" the route to every node counts, so these are all that the invader comes to.
        """
        route = self._work.route
        return route[route[0] : 0 : -1].copy()

    def feasible(self, built: ArrayLike) -> Any:
        """Whether `built` keeps every budget, exactly, with one facility at most in a place. A batch gives an array."""
        built = self._checked(built)
        if built.ndim == 1:
            return self._allowed(self._usage, built)
        return np.array([self._allowed(self._usage, row) for row in built], bool)

    def empty(self) -> Array:
        """A new placement with nothing built."""
        return np.zeros(self._shape, bool)

    def mask(self, placement: Iterable[Label]) -> Array:
        """The array for `placement`, a list of sites' labels."""
        built = self.empty()
        built[self._site[site_indices(self._network, placement)]] = True
        return built

    def placement(self, built: ArrayLike) -> list[Label]:
        """The labels of the sites in `built`."""
        return self._network.labels.of(self._network.sites[self._checked(built)])

    def _checked(self, built: Any) -> Array:
        if type(built) is not np.ndarray or built.dtype is not _BOOL or not built.flags.c_contiguous:
            given = np.asarray(built)
            if given.dtype.kind not in "biuf" or np.any((built := given.astype(bool, order="C")) != given):
                raise InputError("a placement here is an array of true and false; mask() makes one of labels")
        if built.shape[-1:] != self._shape or built.ndim > 2:
            raise InputError(
                f"expected one entry for each of the {len(self.sites):,} sites, not the shape {built.shape}"
            )
        return built  # type: ignore[no-any-return]


class _Workspace(NamedTuple):
    invader: Invader
    node: Ints  # by site
    toll: Ints  # by site
    site: Ints  # by node, or -1
    route: Ints  # how many sites are on it, then which, from the end back


def _direct(function: Any, *sample: Any) -> Callable[..., Any]:
    """A kernel without numba's look-up of its arguments' types, which takes longer than a small evaluation."""
    return function.compile(tuple(map(function.typeof_pyval, sample)))  # type: ignore[no-any-return]


@kernel
def _one(work: _Workspace, built: Bools) -> int:
    return _evaluate(work, built)


@kernel
def _many(work: _Workspace, built: Bools2D, values: Ints) -> None:
    for row in range(len(built)):
        values[row] = _evaluate(work, built[row])


@inlined
def _evaluate(work: _Workspace, built: Array) -> int:
    invader, route = work.invader, work.route
    for site in range(len(built)):
        invader.toll[work.node[site]] = work.toll[site] * built[site]
    listed, route[0] = list_route_sites(invader, invader.standing, respond(invader), route[1:]), 0
    for node in route[1 : 1 + listed]:
        if work.site[node] >= 0:
            route[0] += 1
            route[route[0]] = work.site[node]
    return int(invader.value[0])


@kernel
def _allowed(usage: BudgetUsage, built: Bools) -> bool:
    """The `usage` is left as it was."""
    allowed = True
    for site in range(len(built)):
        if built[site]:
            allowed &= rival(usage, site) < 0
            pay(usage, site, 1)
    allowed &= broken(usage) == 0
    for site in range(len(built)):
        if built[site]:
            pay(usage, site, -1)
    return allowed
