"""A closure, a facility that nothing passes. The user gives it an infinite beta.

Solvers and files need finite numbers, so it gets a delay that is beyond any invader of its instance. That number is
marked as a `Closure`, so that it is worked out again for a copy with a longer range or other lengths.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from defloc.kernels.arrays import Array
from defloc.kernels.dijkstra import FAR
from defloc.kernels.invader import respond
from defloc.model.network import Network, Sites
from defloc.model.quantities import checked


class Closure(int):
    """The finite delay that stands for an infinite one."""


def delays(values: Sequence[Any], place: Callable[[int], str]) -> Array:
    """As `checked`, but a closure passes, as infinity."""
    closed = [type(each) is Closure or (isinstance(each, float) and each == math.inf) for each in values]
    finite = checked([0 if shut else each for each, shut in zip(values, closed, strict=True)], place)
    return np.where(closed, np.inf, finite)


def closure_for(edges: tuple[Array, Array, Array], betas: Array, alpha: float, by_cost: bool) -> Closure:
    """Half of it, which is paid on arriving, is more than `alpha`; and `by_cost`, than any open route can cost."""
    finite = betas[np.isfinite(betas)]
    reach = max(alpha, finite.max(initial=0))
    if by_cost:
        tail, head, length = edges
        longest = np.zeros(len(betas))  # A route leaves each node once at most.
        for end in (tail, head):
            np.maximum.at(longest, end, length)
        reach = max(reach, min(longest.sum(), length.sum()) + finite.sum())
    return Closure(2 * math.ceil(reach) + 2)


def open_costs(network: Network, built: Sites, closure: int | None) -> Array:
    """The network's `unlimited_costs`, but past no closure: a finite delay would not stop an invader with no range."""
    if closure is None:
        return network.unlimited_costs(built)
    invader, half = network.invader(built)._replace(alpha=FAR // 8), closure * network.ticks // 2
    closed = np.flatnonzero(invader.toll == half)
    invader.toll[closed] = FAR // 4
    respond(invader)
    costs, hosts = network.stopping_costs(invader), network.place[closed, 0]
    hosts = hosts[hosts < network.nodes]  # A timed network keeps apart what is paid on arriving.
    costs[hosts[costs[hosts] - invader.tree.cost[hosts] >= half]] = FAR
    return costs


def marked(beta: Any, closure: int | None) -> Any:
    """A beta, or a list of them, with each that equals `closure` marked as one."""
    if closure is None:
        return beta
    if isinstance(beta, list | tuple):
        return type(beta)(Closure(closure) if each == closure else each for each in beta)
    return Closure(closure) if beta == closure else beta


def with_closures(fields: Mapping[str, Any], closure: int) -> dict[str, Any]:
    """An instance file's fields, with its closures marked. What is malformed is left for the instance to refuse."""

    def site(entry: Any) -> Any:
        return (
            {**entry, "beta": marked(entry["beta"], closure)}
            if isinstance(entry, Mapping) and "beta" in entry
            else entry
        )

    lists = {name: [*map(site, fields[name])] for name in ("candidates", "kinds") if isinstance(fields.get(name), list)}
    return {**site(fields), **lists}
