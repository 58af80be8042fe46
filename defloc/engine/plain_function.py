"""Running a user's function as a method."""

import inspect
import traceback
from collections.abc import Callable, Iterator
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from defloc.engine.run import Run
from defloc.engine.traits import OUT_OF_TIME
from defloc.errors import InputError, SolverError
from defloc.instance import Instance
from defloc.kernels.dijkstra import FAR
from defloc.model.network import Network
from defloc.response import overspending, site_indices
from defloc.support.metering import METER, Meter, OutOfEvaluations

SUPPLIED = ("seed", "time_limit", "workers", "start", "offer")


class MethodRaised(SolverError):
    """A user's method raised an exception, which is this one's cause."""


class BadPlacement(SolverError):
    """A user's method returned or offered something that is not a placement."""


class Overspent(BadPlacement):
    """A user's method returned or offered a placement that breaks a budget."""


def call(function: Callable[..., Any], name: str, run: Run, /, **options: Any) -> str | None:
    """Run a user's function, passing it those of the run's settings that it has parameters for."""
    network, most = run.network, run.settings.max_evaluations
    meter, wanted = Meter(most), inspect.signature(function).parameters
    restarted = run.settings.traits.restarted and "seed" in wanted

    def offer(placement: Any, verb: str = "offered") -> float:
        sites, earlier = _checked(network, placement, f"{name} {verb}"), run.statistics.get("offers", 0)
        if "restarts" in run.statistics and run.remaining == 0:  # A restart gets no grace.
            return network.amount(network.value(sites))
        run.statistics.pop("final_only", None)
        run.statistics.update(offers=earlier + 1, evaluations=meter.count)
        value = run.offer(sites)
        if not earlier:
            run.notify()  # A first offer that gains nothing is still an answer, should the function crash.
        return network.amount(value)

    run.statistics["final_only"] = True
    METER.set(meter)  # The thread, and so the context, is this run's alone.
    try:
        for seed in _seeds(run, "time_limit" in wanted) if restarted else [run.seed]:
            supplied = seed, run.remaining, run.workers, network.labels.of(run.start), offer
            settings = dict(zip(SUPPLIED, supplied, strict=True))
            if most < FAR or "max_evaluations" not in options:
                settings["max_evaluations"] = most - meter.count if most < FAR else None
            arguments = options | {key: value for key, value in settings.items() if key in wanted}
            placement = _returned(function, name, run.instance, arguments)
            answered = placement is not None or "offer" not in wanted
            if answered and restarted:
                offer(placement, "returned")
            elif answered:
                run.offer(_checked(network, placement, f"{name} returned"))
            if meter.count >= most:
                return None
    except OutOfEvaluations:
        run.statistics["out_of_evaluations"] = True
        return None
    finally:
        if meter.count:
            run.statistics["evaluations"] = meter.count
    return OUT_OF_TIME if restarted else None


def _seeds(run: Run, keeps_time: bool) -> Iterator[int]:
    """The run's own, then others drawn from it. A function that cannot see the time must have as much as it took."""
    yield run.seed
    random = np.random.default_rng([run.seed, 1])  # Not the stream that the function itself draws from its first seed.
    for calls in count(1):
        if run.over or (not keeps_time and run.remaining < run.seconds / calls):
            return
        run.statistics["restarts"] = calls
        yield int(random.integers(2**31))


def _returned(function: Callable[..., Any], name: str, instance: Instance, arguments: dict[str, Any]) -> Any:
    try:
        placement = function(instance, **arguments)
        return list(placement) if inspect.isgenerator(placement) else placement
    except (OutOfEvaluations, BadPlacement):
        raise
    except (Exception, SystemExit) as error:
        raise MethodRaised(f"{name} raised {type(error).__name__}: {error}{_where(error)}") from error


def _checked(network: Network, placement: Any, who: str) -> Any:
    try:
        sites = _sites(network, placement)
    except InputError as error:
        raise BadPlacement(f"{who} no valid placement: {error}") from None
    if not network.affordable(sites):
        raise Overspent(f"{who} a placement that {overspending(network, sites)}")
    return sites


def _sites(network: Network, placement: Any) -> Any:
    if not isinstance(placement, np.ndarray) or placement.dtype != bool:
        return site_indices(network, getattr(placement, "placement", placement))
    if placement.shape != network.sites.shape:
        raise InputError(f"an array of booleans needs one for each of the {len(network.sites):,} sites")
    return network.sites[placement]


def _where(error: BaseException) -> str:
    """The deepest line that an exception passed in the file of the function that was called."""
    frames = traceback.extract_tb(error.__traceback__)[1:]
    own = [frame for frame in frames if frame.filename == frames[0].filename]
    return f" ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else ""
