"""Change each field of true answers, and compare the checker's verdicts with brute force.

    python benchmarks/mutations.py [--cases 30] [--seed 0] [--share 1] [--processes 2]

`--share` is the part of each answer's changes that is tried. Exits 1 if a false answer is confirmed, a true one is
refused, or the checker fails.
"""

import argparse
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

from defloc_validation.suite.mutations import Mutations
from defloc_validation.suite.questions import tiny_instance


def trial(seed: int, share: float) -> tuple[Counter[str], list[str]]:
    mutations = Mutations(seed, share)
    mutations.test(tiny_instance(seed))
    return mutations.counts, [f"seed {seed}: {fault.message}" for fault in mutations.faults]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in (("--cases", 30), ("--seed", 0), ("--share", 1.0), ("--processes", 2)):
        parser.add_argument(name, type=type(default), default=default)
    given = parser.parse_args()
    total: Counter[str] = Counter()
    wrong = 0
    with ProcessPoolExecutor(given.processes, get_context("spawn")) as pool:
        seeds = range(given.seed * 10**6, given.seed * 10**6 + given.cases)
        for counts, faults in pool.map(partial(trial, share=given.share), seeds):
            total, wrong = total + counts, wrong + len(faults)
            tally = ", ".join(f"{count:,} {name}" for name, count in sorted(total.items()))
            print(*faults, f"{total.total():,} answers: {tally}", sep="\n", flush=True)
    return int(wrong > 0)


if __name__ == "__main__":
    sys.exit(main())
