"""The statistics of a report, on plain numbers."""

import math
from collections.abc import Sequence

import numpy as np

from defloc.result import Progress
from defloc_validation.trials import relative_gap


def shifted_geometric_mean(values: Sequence[float], shift: float) -> float:
    return float(np.exp(np.log(np.add(values, shift)).mean()) - shift)


def gap_at(trace: Sequence[Progress], best: float | None, seconds: float) -> float:
    """The gap of the value in hand at one moment, to `best` or else to the run's own bound: 1 before there is any."""
    point = next((point for point in reversed(trace) if point.seconds <= seconds), None)
    return relative_gap(point.value, point.bound if best is None else best) if point else 1.0


def primal_integral(trace: Sequence[Progress], best: float, horizon: float) -> float:
    """The gap integrated over time, from 0 to the horizon. A run keeps its last value after it ends."""
    times = [0.0, *(min(point.seconds, horizon) for point in trace), horizon]
    heights = [1.0, *(relative_gap(point.value, best) for point in trace)]
    return float(np.diff(times) @ heights)


def time_to(trace: Sequence[Progress], target: float) -> float:
    """When a run first had a value as high as the target: inf if it never did."""
    return next((point.seconds for point in trace if point.value >= target), math.inf)


def expected_time(to_target: Sequence[float], to_end: Sequence[float]) -> float:
    """The expected running time: how long the target takes if each run that misses it is followed by another."""
    hits = sum(map(math.isfinite, to_target))
    spent = (hit if hit < math.inf else end for hit, end in zip(to_target, to_end, strict=True))
    return sum(spent) / hits if hits else math.inf


def performance_ratios(times: Sequence[Sequence[float]]) -> list[list[float]]:
    """Dolan and Moré's ratios, by method and then by instance: each time over the instance's best. A failure is inf."""
    best = np.min(times, axis=0)
    return [
        [time / least if time < math.inf else math.inf for time, least in zip(row, best, strict=True)] for row in times
    ]


def paired_p(first: Sequence[float], second: Sequence[float]) -> float:
    """Wilcoxon's signed-rank test, two-sided. Equal pairs carry no evidence and are set aside."""
    from scipy import stats

    differences = np.round(np.subtract(first, second), 12)
    differences = differences[differences != 0]
    return float(stats.wilcoxon(differences).pvalue) if len(differences) > 1 else 1.0


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's correction for making several comparisons."""
    order = np.argsort(p_values)
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(np.take(p_values, order) * np.arange(len(order), 0, -1))
    return list(np.minimum(adjusted, 1).tolist())
