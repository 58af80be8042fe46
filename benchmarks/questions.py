"""Time `front`, `cheapest` and `sweep` on generated road maps, and the sweep against separate solves.

python benchmarks/questions.py [SEED ...]
"""

import sys
import time
from collections.abc import Callable
from typing import Any

import defloc

NODES, BUDGETS = 1000, range(1, 21)


def timed(question: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    started = time.perf_counter()
    return question(*arguments), time.perf_counter() - started


def with_second_core(instance: defloc.Instance) -> defloc.Instance:
    """The second core is the site a fifth of the way down the list of those nearest the first."""
    first = complex(*instance.positions[instance.cores[0]])
    nearest = sorted(instance.sites, key=lambda node: abs(complex(*instance.positions[node]) - first))
    return instance.replace(cores=[*instance.cores, nearest[len(nearest) // 5]])


def separately(instance: defloc.Instance) -> list[float]:
    return [defloc.solve(instance.replace(facilities=count), time_limit=10).value for count in BUDGETS]


def measure(seed: int) -> str:
    instance = defloc.generate("roads", nodes=NODES, seed=seed)
    front, for_front = timed(defloc.front, with_second_core(instance))
    cheapest, for_cheapest = timed(defloc.cheapest, instance)
    curve, for_sweep = timed(defloc.sweep, instance, None, BUDGETS)
    values, apart = timed(separately, instance)
    if values != [point.value for point in curve.points]:
        raise SystemExit(f"seed {seed}: the sweep and the separate solves disagree")
    points = f"{len(front.points)} points, {'complete' if front.complete else 'incomplete'}, {for_front:.1f} s"
    return f"| {seed} | {points} | {cheapest.status}, {for_cheapest:.2f} s | {for_sweep:.2f} s | {apart:.2f} s |"


if __name__ == "__main__":
    defloc.solve(defloc.generate("grid", rows=30, budgets=3, spread=0.5), time_limit=2)  # to load every kernel
    print("| Seed | `front` | `cheapest` | `sweep` | 20 solves |\n|--:|---|---|--:|--:|")
    for seed in map(int, sys.argv[1:] or "123"):
        print(measure(seed), flush=True)
