"""Pictures that a command saves."""

from collections.abc import Callable
from typing import Any

import defloc


def draw(path: str, plot: Callable[..., object], *arguments: Any) -> None:
    """Save what a plot function draws. No window and no pyplot are involved."""
    from matplotlib.figure import Figure

    from defloc.plots.style import MAP_SIZE, PLOT_SIZE, save

    figure = Figure(figsize=MAP_SIZE if plot is defloc.plot_map else PLOT_SIZE, layout="constrained")
    plot(*arguments, ax=figure.add_subplot())
    save(figure, path)
