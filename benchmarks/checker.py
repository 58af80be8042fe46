"""Time the checker on every run of a study's folder, with no solver to import.

python benchmarks/checker.py RESULTS
"""

import json
import sys
import time
from pathlib import Path

from defloc_validation import verify
from defloc_validation.claims import claims

if __name__ == "__main__":
    sys.modules.update(dict.fromkeys(["ortools", "highspy", "pulp"]))
    print("| Case | Solve | Certificate | Check | Confirmed |\n|---|--:|--:|--:|---|")
    for claim, instance in claims(Path(sys.argv[1]), None):
        if (result := claim.result.result).certificate:
            size = len(json.dumps(result.certificate)) / 1e6
            started = time.perf_counter()
            verdict = verify(instance, claim.result)
            times = f"{result.seconds:.2f} s | {size:.2f} MB | {time.perf_counter() - started:.2f} s"
            print(f"| {claim.name} | {times} | {verdict.fault or 'yes'} |", flush=True)
