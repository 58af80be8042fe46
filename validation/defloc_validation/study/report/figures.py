"""The figures of a report."""

import math
from collections.abc import Callable, Sequence
from statistics import fmean, median
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter, PercentFormatter

from defloc.plots.style import legend, line_style, printable, tidy
from defloc.result import Result
from defloc_validation.study import measures
from defloc_validation.study.comparison import Comparison, Score
from defloc_validation.study.report import notices
from defloc_validation.study.report.table import amount

Styles = dict[str, dict[str, Any]]  # by method
Panel = tuple[str, list[str], Any]  # its title, the methods that it shows, and what is measured
_PROFILES = (
    "Dolan and Moré's profiles: the share of instances on which a method's median time is within a factor of "
    "the quickest method's. A curve that ends below 100% has instances that it did not finish."
)
_SOLVED = "The share of all runs, failed ones included, that had got there by each time."
_CONVERGENCE = "Means over all runs. On a linear axis, the area under a curve of the value is the primal integral."
_TARGETS = "The share of a method's runs that had reached the target by each time."
_MOST_PANELS, _PANELS_IN_A_ROW, _LONGEST_TITLE = 24, 4, 26


class Chart(NamedTuple):
    name: str
    title: str
    caption: str
    figure: Figure


def charts(comparison: Comparison) -> list[Chart]:
    every, traced = comparison.methods, comparison.traced
    proof, target = comparison.time_to_proof, comparison.time_to_target
    wanted = slice(0 if comparison.proofs else 1, None)
    profiles = _panels(comparison, _profile, [("To a proof", every, proof), ("To the target", every, target)][wanted])
    solved = _panels(comparison, _solved, [("Proved optimal", every, proof), ("At the target", every, target)][wanted])
    provers = [method for method in traced if any(_moved_its_bound(run.result) for run in comparison.of(method))]
    to_best = "Value below the best known", traced, comparison.best_value
    to_bound: Panel = "Gap between a prover's value and its own bound", provers, {}
    aim = f" The target is {notices.target_in_words(comparison)}.{notices.final_answers_at_target(comparison)}"
    first = f" These are the first {_MOST_PANELS} instances." * (len(comparison.instances) > _MOST_PANELS)
    convergence = _panels(comparison, _convergence, [to_best, to_bound] if provers else [to_best])
    return [
        Chart("targets", "Time to target", _TARGETS + aim + first, _targets(comparison)),
        Chart("profiles", "Performance profiles", _PROFILES + aim, profiles),
        Chart("solved", "Solved over time", _SOLVED + aim, solved),
        Chart("convergence", "Convergence", _CONVERGENCE + notices.final_answers(comparison), convergence),
    ]


def _moved_its_bound(result: Result | None) -> bool:
    return result is not None and any(point.bound > result.bound for point in result.trace[:1])


def _panels(comparison: Comparison, draw: Callable[..., None], panels: list[Panel]) -> Figure:
    styles, figure = _styles(comparison), _figure(comparison, 3.5)
    grid = figure.subplots(1, len(panels), sharey=True, squeeze=False)
    for axes, (title, methods, argument) in zip(grid.flat, panels, strict=True):
        if methods:
            draw(axes, comparison, {method: styles[method] for method in methods}, argument)
        else:
            axes.text(0.5, 0.5, "every method gave only a final answer", ha="center", transform=axes.transAxes)
            axes.set_xlim(*_span(comparison))
        axes.set_title(title)
        _shares_by_logarithm(axes)
    _legend(figure, comparison, panels[0][1])
    return figure


def _targets(comparison: Comparison) -> Figure:
    """Aiex, Resende and Ribeiro's time-to-target plots, one for each instance."""
    names = comparison.instances[:_MOST_PANELS]
    rows = math.ceil(len(names) / _PANELS_IN_A_ROW)
    figure, first = _figure(comparison, 0.7 + (2.8 if rows == 1 else 1.9 * rows)), None
    for index, name in enumerate(names):
        columns = math.ceil(len(names) / rows)
        axes = figure.add_subplot(rows, columns, index + 1, sharex=first, sharey=first)
        samples = [[*map(comparison.time_to_target, comparison.runs[name, method])] for method in comparison.methods]
        _cumulative(axes, samples, _styles(comparison), *_span(comparison))
        half = _LONGEST_TITLE // 2
        short = name if len(name) <= _LONGEST_TITLE else f"{name[: half - 1]}\N{HORIZONTAL ELLIPSIS}{name[-half:]}"
        axes.set_title(f"{printable(short)}\ntarget {amount(comparison.target(name))}", fontsize=9, parse_math=False)
        _shares_by_logarithm(axes)
        axes.tick_params(labelsize=8, labelleft=index % columns == 0)
        axes.set_xlabel("seconds" * (index + columns >= len(names)))
        first = first or axes
    _legend(figure, comparison, comparison.methods)
    return figure


def _styles(comparison: Comparison) -> Styles:
    return {method: line_style(index) for index, method in enumerate(comparison.methods)}


def _figure(comparison: Comparison, inches: float) -> Figure:
    """This high, and with room for the legend besides."""
    return Figure(figsize=(9, inches + 0.22 * math.ceil(len(comparison.methods) / 3)), layout="constrained")


def _shares_by_logarithm(axes: Axes) -> None:
    axes.set(xscale="log", ylim=(-0.03, 1.03))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda tick, _: f"{tick:g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    tidy(axes)


def _legend(figure: Figure, comparison: Comparison, methods: list[str]) -> None:
    if labels := [method + " (final answer only)" * (method not in comparison.traced) for method in methods]:
        legend(figure, figure.axes[0].lines, labels, loc="outside lower center", ncols=min(3, len(labels)))


def _cumulative(axes: Axes, samples: Sequence[Sequence[float]], styles: Styles, start: float, end: float) -> None:
    for sample, style in zip(samples, styles.values(), strict=True):
        finite = sorted(max(each, start) for each in sample if each < math.inf)
        shares = np.array([*range(len(finite) + 1), len(finite)]) / len(sample)
        axes.step([start, *finite, end], shares, where="post", **style)


def _profile(axes: Axes, comparison: Comparison, styles: Styles, score: Score) -> None:
    """From each instance's median over the seeds. Times under a millisecond count as one."""
    times = [comparison.by_instance(method, lambda record: max(score(record), 1e-3), median) for method in styles]
    ratios = measures.performance_ratios(times)
    _cumulative(axes, ratios, styles, 1, max([10, *(2 * each for row in ratios for each in row if each < math.inf)]))
    axes.set_xlabel("times the quickest method's time")


def _solved(axes: Axes, comparison: Comparison, styles: Styles, score: Score) -> None:
    samples = [[score(record) for record in comparison.of(method)] for method in styles]
    _cumulative(axes, samples, styles, *_span(comparison))
    axes.set_xlabel("seconds")


def _span(comparison: Comparison) -> tuple[float, float]:
    return min(1e-3, comparison.horizon / 10), max(comparison.horizon, *(each.seconds for each in comparison.records))


def _convergence(axes: Axes, comparison: Comparison, styles: Styles, best: dict[str, float]) -> None:
    """The mean gap to each instance's `best`, or to the run's own bound where that has none."""
    times = np.geomspace(*_span(comparison), 120)
    for method, style in styles.items():
        runs = [(comparison.trace(record), best.get(record.instance)) for record in comparison.of(method)]
        axes.step(times, [fmean(measures.gap_at(*run, time) for run in runs) for time in times], where="post", **style)
    axes.set_xlabel("seconds")
