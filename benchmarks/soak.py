"""Put many generated cases of every kind through `auto` and the checker, and through enumeration where it can serve.

    python benchmarks/soak.py [--cases 100000] [--seed 0] [--processes 2]

A case passes if `auto` proves an optimum, its certificate alone confirms it, and the enumerator agrees. Half of the
larger cases also go to a bare tree, since the search leaves little to prove. With every tenth case, `sweep`,
`cheapest`, `front` and `explain` are held to brute force on a tiny one. Exits 1 on a disagreement.
"""

import argparse
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any

import numpy as np

import defloc
from defloc_exact.routes.samples import bare_tree
from defloc_validation import verify
from defloc_validation.suite.questions import disagreement, tiny_instance

_MOST_PLACEMENTS = 20_000
_QUESTIONED = 10
_IN_WAVES = 0.3  # the share of cases whose facilities come in waves
_LARGER = 0.12  # the share of cases that are not tiny


def draw(seed: int) -> defloc.Instance:
    random = np.random.default_rng(seed)

    def pick(*choices: Any) -> Any:
        return choices[random.integers(len(choices))]

    wider = {
        "streets": pick(False, False, True),
        "kinds": pick(1, 1, 2),
        "objective": pick("standoff", "standoff", "delay", "saved"),
    }
    if random.random() < _IN_WAVES:
        wider |= {"streets": False, "kinds": 1, "waves": pick(1, 2, 3)}
    if random.random() > _LARGER:
        return defloc.generate("tiny", seed=seed, nodes=int(random.integers(5, 13)), **wider)
    money = {"budgets": pick(0, 1, 3), "facilities": pick(2, 3, 4), "spread": pick(0, 0.5)}
    tight = {
        "budgets": 3,
        "source_degree": 4,
        "max_length": 100,
        "alpha": 110,
        "beta": 120,
        "theta_min": 0.1,
        "theta_max": 0.15,
    }
    family, sizes = pick(
        ("grid", {"rows": pick(3, 4, 5, 6), "beta": pick(30, 70), **money}),
        ("roads", {"nodes": pick(15, 30, 50), "beta": 100, **money}),
        ("fire", {"rows": pick(4, 5), "beta": 150, **money}),
        ("paper", {"nodes": 20, "edges": 45, **tight}),
    )
    return defloc.generate(family, seed=seed, **sizes, **wider)


def trial(seeds: range) -> tuple[Counter[str], list[str]]:
    counts: Counter[str] = Counter()
    faults = []
    for seed in seeds:
        instance = draw(seed)
        methods = ["auto", bare_tree] if len(instance.nodes) > 12 and seed % 2 else ["auto"]
        try:
            results = [defloc.solve(instance, method, workers=1 + (seed % 10 == 0), seed=seed) for method in methods]
        except defloc.SolverError as error:
            faults.append(f"{instance.name}: {error}")
            continue
        optima = {bound for result in results for bound in (result.value, result.bound)}
        try:
            optima.add(defloc.solve(instance, "enumerate", max_placements=_MOST_PLACEMENTS).value)
            counts["enumerated"] += 1
        except defloc.InputError:
            pass
        for result in results:
            verdict = verify(instance, result, time_limit=0)
            if len(optima) > 1 or not verdict or verdict.certified != result.bound:
                faults.append(f"{instance.name}: {verdict.fault or sorted(optima)}")
            counts.update(item[0] for part in ("rows", "tree") for item in (result.certificate or {}).get(part, ()))
        counts["cases"] += 1
        if seed % _QUESTIONED == 0:
            counts["questioned"] += 1
            if fault := disagreement(tiny_instance(seed // _QUESTIONED)):
                faults.append(f"the tiny instance {seed // _QUESTIONED}: {fault}")
    return counts, faults


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in (("--cases", 100_000), ("--seed", 0), ("--processes", 2)):
        parser.add_argument(name, type=int, default=default)
    given = parser.parse_args()
    seeds = range(given.seed * 10**9, given.seed * 10**9 + given.cases)
    total: Counter[str] = Counter()
    with ProcessPoolExecutor(given.processes, get_context("spawn")) as pool:
        for counts, faults in pool.map(trial, [seeds[at : at + 500] for at in range(0, len(seeds), 500)]):
            total.update(counts, disagreements=len(faults))
            print(
                *faults, ", ".join(f"{count:,} {name}" for name, count in sorted(total.items())), sep="\n", flush=True
            )
    return int(total["disagreements"] > 0)


if __name__ == "__main__":
    sys.exit(main())
