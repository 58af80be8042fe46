"""Value and bound: over a solve's time and a sweep's settings; a front; and a plan as alpha grows."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from defloc.plots import style
from defloc.questions.explain import Explanation, is_of_worth
from defloc.questions.front import Front
from defloc.questions.sweep import Sweep
from defloc.result import Result


def plot_convergence(result: Result, ax: Axes | None = None) -> Axes:
    """Draw how the value and the bound of `result` moved, on the Axes `ax` or a new one, which is returned."""
    points = [*result.trace, (result.seconds, result.value, result.bound)]
    seconds, values, bounds = zip(*points, strict=True)
    ax = _band(ax, [max(each, 1e-4) for each in seconds], values, bounds, "post", "")
    ax.set(xlabel="seconds", xscale="log")
    ax.xaxis.set_major_formatter("{x:g}")
    ax.set_title(style.printable(" on ".join(filter(None, [result.method, result.instance]))), parse_math=False)
    return ax


def plot_sweep(sweep: Sweep, ax: Axes | None = None) -> Axes:
    """Draw the value and the bound at each setting of `sweep`, on the Axes `ax` or a new one, which is returned."""
    settings, values, bounds = ([getattr(p, name) for p in sweep.points] for name in ("setting", "value", "bound"))
    # Between two settings, the placement of the harsher one is known to work.
    ax = _band(
        ax, settings, values, bounds, "pre" if sweep.parameter == "alpha" and not sweep.is_budget else "post", "o"
    )
    ax.set_xlabel(style.printable(sweep.parameter), parse_math=False)
    ax.xaxis.set_major_locator(MaxNLocator(integer=all(isinstance(each, int) for each in settings)))
    if sweep.target:
        ax.axhline(sweep.target, color="0.4", linestyle=":", linewidth=1)
        ax.annotate(
            "target", (1, sweep.target), xycoords=("axes fraction", "data"), ha="right", va="bottom", color="0.4"
        )
    return ax


def plot_front(front: Front, ax: Axes | None = None) -> Axes:
    """Draw `front` on the Axes `ax` or a new one, which is returned: as steps for two cores, else a line a point."""
    ax = style.given_or_new(ax, style.PLOT_SIZE)
    live = [index for index, each in enumerate(front.points[0].distances) if each is not None]
    names = [style.printable(front.cores[index]) for index in live]
    points = sorted([point.distances[index] or 0 for index in live] for point in front.points)
    if len(live) == 2:
        across, up = zip(*points, strict=True)
        ax.fill_between(np.append(0, across), np.append(up[0], up), step="pre", color=style.SKY, alpha=0.2, linewidth=0)
        ax.plot(across, up, drawstyle="steps-pre", marker="o", clip_on=False, **style.line_style(0))
        ax.set_xlabel(f"stopped this far from {names[0]}", parse_math=False)
        ax.set_ylabel(f"stopped this far from {names[1]}", parse_math=False)
        ax.set_xlim(0, 1.05 * max(across) or 1)
    else:
        for index, point in enumerate(points):
            ax.plot(point, marker="o", clip_on=False, **style.line_style(index))
        ax.set_xticks(range(len(live)), names, parse_math=False)
        ax.set(xlabel="core", ylabel="stopped this far from it")
    ax.set_ylim(bottom=0)
    ax.set_title(f"The best trade-offs between the cores ({'proved' if front.complete else 'not proved'} complete)")
    style.tidy(ax)
    return ax


def plot_explanation(explanation: Explanation, ax: Axes | None = None) -> Axes:
    """Draw the plan of `explanation` as alpha grows, on the Axes `ax` or a new one, which is returned."""
    ax = style.given_or_new(ax, style.PLOT_SIZE)
    falls, alpha = explanation.falls_at, explanation.alpha
    end = 1.08 * max(explanation.curve[-1].alpha, alpha or 0) or 1
    steps = [*((step.alpha, step.value) for step in explanation.curve), (end, explanation.curve[-1].value)]
    lines = ax.plot(*zip(*steps, strict=True), drawstyle="steps-post", **style.line_style(0))
    marks = {} if falls is None else {f"a core falls at {falls:,}": (falls, "--", style.VERMILION)}
    if alpha is not None:
        marks[f"alpha is {alpha:,}"] = alpha, ":", style.BLACK
    lines += [ax.axvline(at, linestyle=dashes, color=colour, linewidth=1.2) for at, dashes, colour in marks.values()]
    ax.set(
        xlabel="alpha, the invader's range",
        ylabel="worth saved" if is_of_worth(explanation) else "stopped this far from a core",
    )
    style.tidy(ax)
    style.legend(ax, lines, ["the plan", *marks])
    return ax


def _band(
    ax: Axes | None, along: Sequence[float], values: Sequence[float], bounds: Sequence[float], step: str, marker: str
) -> Axes:
    ax = style.given_or_new(ax, style.PLOT_SIZE)
    (value,) = ax.plot(along, values, drawstyle=f"steps-{step}", marker=marker, **style.line_style(0))
    if marker:  # A sweep's bound is known only at its settings.
        ax.vlines(along, values, bounds, color=style.VERMILION, linewidth=1)
        (bound,) = ax.plot(along, bounds, "_", markersize=14, markeredgewidth=2, color=style.VERMILION)
    else:
        (bound,) = ax.plot(along, bounds, drawstyle=f"steps-{step}", **style.line_style(1))
    ax.set_ylabel("value")
    style.tidy(ax)
    style.legend(ax, [bound, value], ["proven bound", "best value found"])
    return ax
