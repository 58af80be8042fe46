"""Pictures that a command saves."""

from collections.abc import Callable
from typing import Any

import defloc


def draw(path: str, plot: Callable[..., object], case: Any, *arguments: Any) -> None:
    """Save what a plot function draws, or a map as a web page. No window and no pyplot are involved."""
    from matplotlib.figure import Figure

    from defloc.plots.style import MAP_SIZE, PLOT_SIZE, picture_format, save

    of_map = plot is defloc.plot_map
    if picture_format(path, of_map) == "html":
        defloc.export(case, arguments[0] if arguments else (), path)
        return
    figure = Figure(figsize=MAP_SIZE if of_map else PLOT_SIZE, layout="constrained")
    plot(case, *arguments, ax=figure.add_subplot())
    save(figure, path)
