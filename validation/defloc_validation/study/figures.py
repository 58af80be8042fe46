"""The figures of a report."""

import math
from collections.abc import Callable, Sequence
from statistics import fmean, median
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter, PercentFormatter

from defloc.plots.style import legend, line_style, tidy
from defloc_validation.study import measures
from defloc_validation.study.comparison import Comparison, Score

Styles = dict[str, dict[str, Any]]  # by method
_PROFILES = (
    "Dolan and Moré's profiles: the share of instances on which a method's median time is within a factor of "
    "the quickest method's. A curve that ends below 100% has instances that it did not finish."
)
_SOLVED = "The share of all runs, failed ones included, that had got there by each time."
_CONVERGENCE = "Means over all runs. The area under a left curve, on a linear axis, is the primal integral."


class Chart(NamedTuple):
    name: str
    title: str
    caption: str
    figure: Figure


def charts(comparison: Comparison) -> list[Chart]:
    proof, best = comparison.time_to_proof, comparison.time_to_best
    every, traced, left_out = comparison.methods, comparison.traced, comparison.untraced_note()
    profiles = _pair(comparison, _profile, ("To a proof", every, proof), ("To the best value known", traced, best))
    solved = _pair(comparison, _solved, ("Proved optimal", every, proof), ("At the best value known", traced, best))
    to_best = "Value below the best known", traced, comparison.best_value
    convergence = _pair(comparison, _convergence, to_best, ("Gap between the run's value and its bound", traced, {}))
    return [
        Chart("profiles", "Performance profiles", _PROFILES + left_out, profiles),
        Chart("solved", "Solved over time", _SOLVED + left_out, solved),
        Chart("convergence", "Convergence", _CONVERGENCE + left_out, convergence),
    ]


def _pair(comparison: Comparison, draw: Callable[..., None], *panels: tuple[str, list[str], Any]) -> Figure:
    """A panel is its title, the methods that it shows, and what `draw` measures."""
    styles = {method: line_style(index) for index, method in enumerate(comparison.methods)}
    figure = Figure(figsize=(9, 3.5 + 0.22 * math.ceil(len(styles) / 3)), layout="constrained")
    for axes, (title, methods, argument) in zip(figure.subplots(1, 2, sharey=True), panels, strict=True):
        if methods:
            draw(axes, comparison, {method: styles[method] for method in methods}, argument)
        else:
            axes.text(0.5, 0.5, "every method gave only a final answer", ha="center", transform=axes.transAxes)
            axes.set_xlim(*_span(comparison))
        axes.set(title=title, xscale="log", ylim=(-0.03, 1.03))
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda tick, _: f"{tick:g}"))
        axes.xaxis.set_minor_formatter(NullFormatter())
        tidy(axes)
    if first := panels[0][1]:
        labels = [method + " (final answer only)" * (method not in comparison.traced) for method in first]
        legend(figure, figure.axes[0].lines, labels, loc="outside lower center", ncols=min(3, len(labels)))
    return figure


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
