"""Switch off each part of `auto` in turn, and print what that costs.

    python benchmarks/ablation.py OUT [STUDY ...]

It runs the studies in benchmarks/ablation/, or those named, and keeps each one's runs and report in the folder OUT.
Each run is compared with the whole method's on the same case and seed. A change is given as the mean over those
pairs, with its standard error. For the time to proof, a run that proves nothing counts as twice its limit.
"""

import math
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean, stdev

from defloc_validation import run_study

STUDIES = Path(__file__).with_suffix("")
SHIFT = 0.1  # seconds, added to every time, so that the quickest cases do not decide the mean


def change(pairs: list[tuple[float, float]]) -> str:
    """The geometric mean of the second over the first, as a percentage."""
    logs = [math.log(max(without, 1e-9) / max(whole, 1e-9)) for whole, without in pairs]
    ratio, error = math.exp(fmean(logs)), stdev(logs) / math.sqrt(len(logs))
    return f"{ratio - 1:+.1%} ± {ratio * error:.1%}"


def rows(study: Path, out: Path) -> Iterator[str]:
    runs = defaultdict(list)
    for run in sorted(run_study(study, out / study.stem).runs, key=lambda run: (run.instance, run.seed)):
        if run.failed:
            raise SystemExit(f"{run.method} failed on {run.instance}: {run.message}")
        seconds = run.seconds if run.status == "optimal" else 2 * run.time_limit
        runs[run.method.partition("without=")[2]].append((run.result.value, run.result.bound, seconds + SHIFT))
    whole = runs.pop("")
    for part, without in runs.items():
        changes = [change([(a[at], b[at]) for a, b in zip(whole, without, strict=True)]) for at in range(3)]
        proved = [sum(value == bound for value, bound, _ in each) for each in (without, whole)]
        yield f"| `{part}` | {study.stem} | {' | '.join(changes)} | {proved[0]} against {proved[1]} of {len(whole)} |"


if __name__ == "__main__":
    if len(sys.argv) < 2:
        raise SystemExit(__doc__)
    print("| Without | Study | Value | Bound | Time to proof | Proved |\n|---|---|--:|--:|--:|---|")
    for study in [STUDIES / f"{name}.toml" for name in sys.argv[2:]] or sorted(STUDIES.glob("*.toml")):
        print(*rows(study, Path(sys.argv[1])), sep="\n", flush=True)
