"""The map of a defence."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from defloc.exporting import is_geographic, placement_of
from defloc.instance import Instance, network_of
from defloc.kernels.compiling import Array
from defloc.model.labels import Label
from defloc.plots import style
from defloc.plots.layout import layout
from defloc.response import Response, evaluate
from defloc.result import Result

_MOST_LABELLED = 60
_LEAST_RASTERISED = 20_000  # edges; more would make a vector file slow to open
_HALO = [patheffects.withStroke(linewidth=2.5, foreground="white")]


def plot_map(instance: Instance, answer: Result | Iterable[Label] = (), ax: Axes | None = None) -> Axes:
    """Draw a result or a placement: the facilities, the invader's route, and its reach with and without them."""
    response = evaluate(instance, placement_of(instance, answer))
    ax = style.given_or_new(ax, style.MAP_SIZE)
    network = network_of(instance)
    places = layout(network) if network.positions is None else network.positions
    drawing = _Drawing(instance, places, ax)
    drawing.ground(response)
    drawing.landmarks(response)
    drawing.frame(response)

    value = f"{response.value:,}"
    headline = f"The invader is stopped {value} from a core" if response.value else "The invader reaches a core"
    if isinstance(answer, Result):
        headline += " (proved optimal)" if answer.status == "optimal" else f" (no placement beats {answer.bound:,})"
    ax.set_title(style.printable(f"{instance.name}: {headline}" if instance.name else headline), parse_math=False)
    handles = [handle for handle, _ in drawing.key]
    style.legend(
        ax,
        handles,
        [name for _, name in drawing.key],
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        ncols=3,
        markerscale=0.75,
        labelspacing=0.8,
    )
    return ax


class _Drawing:
    def __init__(self, instance: Instance, places: Array, ax: Axes) -> None:
        self._instance, self._places, self._ax = instance, places, ax
        self._scale = float(np.clip((60 / len(places)) ** 0.25, 0.25, 1))
        self.key: list[tuple[Line2D, str]] = []

    def _indices(self, nodes: Iterable[Label]) -> Array:
        return network_of(self._instance).labels.find(nodes, "nodes")

    def _mask(self, nodes: Iterable[Label]) -> Array:
        mask = np.zeros(len(self._places), bool)
        mask[self._indices(nodes)] = True
        return mask

    def ground(self, response: Response) -> None:
        """Nodes by how they fare, and each half of an edge like the node at its end."""
        reached, undefended = self._mask(response.reached), self._mask(evaluate(self._instance).reached)
        arcs = network_of(self._instance).arcs
        pairs = np.column_stack([arcs.tails(), arcs.head])
        halves = np.unique(np.vstack([pairs, pairs[:, ::-1]]), axis=0)
        for nodes, colour, width, name in (
            (~undefended, "0.78", 1.2, "out of range anyway"),
            (undefended & ~reached, style.SKY, 2.2, "saved by the defence"),
            (reached, style.ORANGE, 2.2, "within the invader's reach"),
        ):
            if not nodes.any():
                continue
            near, far = self._places[halves[nodes[halves[:, 0]]].T]
            line = np.stack([near, (near + far) / 2, np.full_like(near, np.nan)], axis=1).reshape(-1, 2)
            crowded = len(halves) > 2 * _LEAST_RASTERISED
            self._ax.plot(
                *line.T, color=colour, linewidth=width * self._scale, solid_capstyle="butt", rasterized=crowded
            )
            if len(self._places) <= 2000:
                self._ax.plot(*self._places[nodes].T, "o", color=colour, markersize=7 * self._scale, markeredgewidth=0)
            self.key.insert(0, (Line2D([], [], color=colour, linewidth=1.6 * width), name))

    def landmarks(self, response: Response) -> None:
        instance, size = self._instance, 7 + 5 * self._scale
        (route,) = self._ax.plot(
            *self._places[self._indices(response.route)].T,
            ".-" if self._scale > 0.5 else "-",
            color=style.BLACK,
            linewidth=2.2,
            markersize=9,
        )
        route.set_path_effects([patheffects.withStroke(linewidth=4, foreground="white")])
        self.key.append((route, "its best route"))
        marks: list[tuple[Any, str, str, float, str]] = [
            (instance.forbidden if len(instance.forbidden) <= _MOST_LABELLED else (), "X", "0.5", 0.8, "forbidden"),
            (instance.existing, "D", "white", 0.7, "existing facility"),
            (response.placement, "s", style.BLUE, 0.55 + 0.35 * self._scale, f"facility ({len(response.placement)})"),
            (instance.sources, "^", style.VERMILION, 1.25, "source"),
            (instance.cores, "*", style.GREEN, 2.1, "core"),
        ]
        for nodes, marker, colour, factor, name in marks:
            if len(nodes):
                look = {
                    "color": colour,
                    "markersize": factor * size,
                    "markeredgecolor": "black",
                    "markeredgewidth": 0.7,
                }
                self.key.append((self._ax.plot(*self._places[self._indices(nodes)].T, marker, **look)[0], name))  # type: ignore[arg-type]
        stop = self._places[self._indices(response.route[-1:])]
        (ring,) = self._ax.plot(*stop.T, "o", markersize=1.9 * size, fillstyle="none", color="black", markeredgewidth=2)
        self.key.append((ring, f"stopped at node {style.printable(response.route[-1])[:24]}"))

        names = [style.printable(node) for node in instance.nodes[: _MOST_LABELLED + 1]]
        if len(names) <= _MOST_LABELLED and sum(map(len, names)) <= 320:
            for name, (x, y) in zip(names, self._places, strict=True):
                offset = {"xytext": (8, 8), "textcoords": "offset points"}
                self._ax.annotate(name, (x, y), **offset, fontsize=8, parse_math=False, path_effects=_HALO)  # type: ignore[arg-type]

    def frame(self, response: Response) -> None:
        """True proportions, and on a large network only the part that the invader could reach."""
        ax, instance, places = self._ax, self._instance, self._places
        in_degrees = is_geographic(instance) and np.mean(places % 0.5 == 0) < 0.5
        stretch = 1 / max(np.cos(np.radians(places[:, 1].mean())), 0.1) if in_degrees else 1
        ax.set_axis_off()
        if len(places) > 2000:
            places = places[self._indices([*evaluate(instance).reached, *instance.cores, *response.placement])]
        low, high = np.nanmin(places, axis=0), np.nanmax(places, axis=0)
        margin = 0.05 * (np.max(high - low) or 1)
        ax.set(xlim=(low[0] - margin, high[0] + margin), ylim=(low[1] - margin, high[1] + margin))
        ax.set_aspect(stretch)
