"""The parts of `auto` and `cuts` that the option `without` can switch off. docs/benchmarks.md says what each buys.

None of them bears on whether a bound is true, only on how soon it is proved.
"""

from dataclasses import dataclass

from defloc.search.parts import SearchParts


@dataclass(frozen=True)
class Parts(SearchParts):
    probing: bool = True
    plunging: bool = True
    count_rows: bool = True
    delay_rows: bool = True
    rounded_rows: bool = True
    clique_rows: bool = True
    bundles: bool = True
    zero_half_cuts: bool = True
    in_out: bool = True
    clusters: bool = True
    cut_pool: bool = True
    early_bound: bool = True
    dual_ascent: bool = True
    strong_branching: bool = True
    group_branching: bool = True
