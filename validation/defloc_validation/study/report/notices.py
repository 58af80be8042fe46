"""What a reader must be told before trusting a comparison, in words."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from statistics import median

from defloc_validation.study.comparison import Comparison
from defloc_validation.study.jobs import Record, Variant
from defloc_validation.study.spec import Study

_USED_UP = 0.9  # A run that used this share of a limit was given its due.


def unequal_effort(study: Study, comparison: Comparison) -> list[str]:
    """Each way in which the methods were given different means, or left part of them unused."""
    if len(study.variants) < 2:
        return []
    limits: dict[str, Callable[[Variant], str]] = {
        "time limits": lambda variant: f"{variant.time_limit:g} s",
        "numbers of workers": lambda variant: str(variant.workers),
        "limits on evaluations": lambda variant: f"{variant.max_evaluations:,}" if variant.max_evaluations else "none",
    }
    notices = []
    for name, limit in limits.items():
        labels = defaultdict(list)
        for variant in study.variants:
            labels[limit(variant)].append(variant.label)
        if len(labels) > 1:
            given = "; ".join(f"{each} for {', '.join(who)}" for each, who in labels.items())
            notices.append(f"The {name} differ: {given}.")
    return notices + [each for variant in study.variants for each in _unused(variant, comparison.of(variant.label))]


def _unused(variant: Variant, runs: list[Record]) -> Iterator[str]:
    """A run that proved its value, or failed, had no use for more."""
    most = variant.max_evaluations
    early, late = [], []
    for run in runs:
        if run.status == "feasible" and run.result:
            time, evaluations = run.seconds / run.time_limit, run.result.statistics.get("evaluations", 0)
            if most and (evaluations >= _USED_UP * most or "out_of_evaluations" in run.result.statistics):
                continue
            if run.result.stopped == "iterations" and time < _USED_UP:
                early.append(evaluations / most if most else time)
            elif most:
                late.append(evaluations / most)
    if early:
        limit = f"{most:,} evaluations" if most else f"{variant.time_limit:g} s"
        share = f"{len(early)} of {len(runs)} runs, after a median {_percent(median(early))} of its {limit}"
        yield f"{variant.label} stopped by itself in {share}. {_remedy(variant)}"
    if late:
        share = f"{len(late)} of {len(runs)} runs, after a median {_percent(median(late))} of its {most:,} evaluations"
        yield f"{variant.label} ran out of time in {share}."


def _remedy(variant: Variant) -> str:
    if variant.use_time_limit:
        return "A function is started again only if it takes a seed."
    if ":" in variant.method:
        return "use_time_limit = true starts it again, if it takes a seed."
    if "iterations" in variant.options:
        return "The study sets its iterations; without that, use_time_limit = true makes it go on."
    return "use_time_limit = true makes it go on."


def _percent(share: float) -> str:
    return "0.01% or less" if share < 1e-4 else f"{100 * share:.2g}%"


def missing_bounds(study: Study, comparison: Comparison) -> list[str]:
    """Where a gap is not to the optimum, and what would change that."""
    count = len(comparison.instances)
    unsolved = [name for name in comparison.instances if not comparison.solved(name)]
    unbounded = count - len(comparison.bounded)
    notices = []
    if study.prover and unsolved:
        limit = f"{study.prover.time_limit:g} s"
        notices.append(f"{len(unsolved)} of {count} instances were not proved within the {limit} of prove_first.")
    if unbounded:
        remedy = "" if study.prover else " prove_first = SECONDS proves each instance's optimum or a bound first."
        notices.append(
            f"Nothing has proved a bound on {unbounded} of {count} instances. Gaps there are to the best value "
            f"known, which may be far below the optimum.{remedy}"
        )
    return notices


def target_in_words(comparison: Comparison) -> str:
    best = "the optimum" if all(map(comparison.solved, comparison.instances)) else "the best value known"
    return f"{100 * comparison.target_gap:g}% below {best}" if comparison.target_gap else best


def final_answers(comparison: Comparison) -> str:
    """For the caption of whatever leaves out the methods that have no convergence curve."""
    names = _untraced(comparison)
    return names and f" Gave only a final answer, so no convergence curve or primal integral: {names}."


def final_answers_at_target(comparison: Comparison) -> str:
    names = _untraced(comparison)
    return names and f" Gave only a final answer, so timed to the end of the run: {names}."


def _untraced(comparison: Comparison) -> str:
    return ", ".join(method for method in comparison.methods if method not in comparison.traced)
