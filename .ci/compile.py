"""Runs the named methods briefly, which compiles their kernels and leaves them in the cache."""

import sys

import defloc

# `cuts` has to branch on its case, and `auto` has to search neighbourhoods on its own.
CASES = {"cuts": "grid-15-knapsack", "auto": "large-grid-50-spread"}

for method in sys.argv[1:]:
    if method == "timed":  # Kernels are compiled apart for timed networks.
        for each in ("auto", "tabu", "genetic", "random", "enumerate"):
            defloc.solve(defloc.generate("wildfire", rows=8 if each == "auto" else 4, waves=2), each, time_limit=1)
        continue
    defloc.solve(defloc.read(f"library:{CASES.get(method, 'grid-6-count')}"), method, time_limit=2)
