"""Time whole commands: from an empty cache of compiled code, and with a full one.

    python benchmarks/starting.py [--rounds 3] [PYTHON ...]

Each PYTHON is the interpreter of an installation of defloc, by default this one. They take turns, so that a drift in
the machine's speed is shared. The median of the rounds is printed.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from statistics import median

STEPS = [
    ("The first solve", "solve example:valley --plot valley.png"),
    ("Then a first hard case", "solve library:large-grid-50-spread --time-limit 3"),
    ("A later solve", "solve example:valley"),
    ("`info`", "info example:valley"),
    ("`--help`", "--help"),
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("pythons", nargs="*", default=[sys.executable])
    given, seconds = parser.parse_args(), defaultdict(list)
    for python in given.pythons * given.rounds:
        with tempfile.TemporaryDirectory() as folder:
            environment = os.environ | {"NUMBA_CACHE_DIR": folder, "PYTHONDONTWRITEBYTECODE": ""}
            for title, command in STEPS:
                arguments, start = [python, "-m", "defloc", *command.split()], time.perf_counter()
                subprocess.run(arguments, cwd=folder, env=environment, capture_output=True, check=True)
                seconds[title, python].append(time.perf_counter() - start)
    for title, _ in STEPS:
        print(f"| {title} |", *(f"{median(seconds[title, python]):.2f} s |" for python in given.pythons))


if __name__ == "__main__":
    main()
