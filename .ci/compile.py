"""Runs the named methods briefly, which compiles their kernels and leaves them in the cache."""

import sys

import defloc

# `cuts` has to branch on its case, and `auto` has to search neighbourhoods on its own.
CASES = {"cuts": "grid-15-knapsack", "auto": "large-grid-50-spread"}

for method in sys.argv[1:]:
    defloc.solve(defloc.read(f"library:{CASES.get(method, 'grid-6-count')}"), method, time_limit=2)
