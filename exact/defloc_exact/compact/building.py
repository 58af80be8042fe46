"""From an instance to the compact model."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from defloc.errors import InputError
from defloc.instance import Instance, network_of
from defloc.kernels.compiling import Array
from defloc.model.network import Network
from defloc.support.writing import PathLike, replacing
from defloc_exact.compact.model import Compact, Limit

if TYPE_CHECKING:
    from defloc_exact.compact.cpsat import CpsatModel
    from defloc_exact.compact.milp import MilpModel

# CP-SAT 9.15 can claim a false optimum when a row's coefficients add up to more than 2^31.
_LARGEST_ROW_SUM = 2**30


def build_cpsat(instance: Instance) -> "CpsatModel":
    """The compact model in OR-Tools, to extend and solve yourself."""
    from defloc_exact.compact.cpsat import CpsatModel

    return CpsatModel(exact_model(network_of(instance)), instance.nodes)


def build_milp(instance: Instance) -> "MilpModel":
    """The compact model in PuLP, to extend and solve yourself. It minimises the negated value."""
    from defloc_exact.compact.milp import MilpModel

    network = network_of(instance)
    return MilpModel(exact_model(network), instance.nodes, unit=2 / network.ticks)


def export_model(instance: Instance, path: PathLike) -> None:
    """Write the compact model as LP or MPS, by the suffix of `path`."""
    suffix = Path(path).suffix.lower()
    if suffix not in (".lp", ".mps"):
        raise InputError(f"{path}: the name must end in .lp or .mps")
    problem = build_milp(instance).problem
    with replacing(path) as scratch:
        (problem.writeLP if suffix == ".lp" else problem.writeMPS)(str(scratch))


def exact_model(network: Network) -> Compact:
    """The model itself. Heights are distances, in the unit that the instance was scaled to."""
    return _model(network, network.to_core // 2, network.fortified_value // 2, 1, [1] * len(network.limit))


def safe_model(network: Network, largest: int) -> Compact:
    """The model with no coefficient much above `largest`. Heights are ranks in `network.levels`.

    Larger numbers are put on a coarser unit, always rounding in the defender's favour. The model is then a
    relaxation: its bounds hold, and its placements need the exact check that they get anyway.
    """
    ranks = np.searchsorted(network.levels, network.to_core)
    top = int(np.searchsorted(network.levels, network.fortified_value))
    totals = np.minimum(network.cost[network.sites], network.limit + 1).sum(axis=0)
    coins = np.maximum(network.limit // largest, totals // _LARGEST_ROW_SUM) + 1
    return _model(network, ranks, top, network.alpha // largest + 1, coins.tolist())


def _model(network: Network, height: Array, top: int, step: int, coins: list[int]) -> Compact:
    alpha = network.alpha // step

    def stretched(ticks: Array) -> list[int]:
        return list(np.minimum(-(-ticks // step), alpha + 1).tolist())

    tail, head, standing = network.arcs.tails(), network.arcs.head, network.tolls(())
    length = stretched(network.arcs.length + standing[tail] + standing[head])
    low = np.flatnonzero(height < top)
    columns = zip(network.cost[network.sites].T, network.limit.tolist(), coins, strict=True)
    return Compact(
        nodes=network.size,
        arcs=list(zip(tail.tolist(), head.tolist(), length, strict=True)),
        sources=network.sources.tolist(),
        toll=dict(zip(network.sites.tolist(), stretched(network.toll[network.sites]), strict=True)),
        alpha=alpha,
        height=dict(zip(low.tolist(), height[low].tolist(), strict=True)),
        top=top,
        budgets=[
            Limit(np.minimum(cost // coin, limit // coin + 1).tolist(), limit // coin) for cost, limit, coin in columns
        ],
    )
