"""The still map of a network, or of a defence."""

from textwrap import fill
from typing import Any

import numpy as np
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.lines import Line2D
from matplotlib.offsetbox import AnchoredOffsetbox, AuxTransformBox, TextArea, VPacker
from matplotlib.patches import Patch

from defloc.files.common.sketch import Sketch
from defloc.files.exports.drawing import edge_lines
from defloc.files.exports.scene import scene_of
from defloc.instance import Instance
from defloc.plots import captions, lettering, style
from defloc.plots.chart import MOST_DOTTED, Chart
from defloc.response import Answer

_LEAST_RASTERISED = 20_000  # edges; more would make a vector file slow to open
_SHORTEST_ARROWED = 12  # points; an arrow would hide a shorter edge


def plot_map(instance: Instance | Sketch, answer: Answer = (), ax: Axes | None = None) -> Axes:
    """Draw the facilities, the invader's route, and its reach with and without them.

    `instance` may also be a bare network from `look`, and `answer` is a result, a placement, the answer of
    `cheapest`, or a point of a sweep or a front. The map goes on the matplotlib axes `ax`, or else on a new figure,
    in the network's own coordinates. `export` writes a web page.
    """
    chart = Chart(scene_of(instance, answer))
    ax = style.given_or_new(ax, style.MAP_SIZE)
    drawing = _Drawing(chart, ax)
    for draw in (drawing.image if chart.picture else drawing.regions, drawing.frame, drawing.areas, drawing.route):
        draw()
    for draw in (drawing.arrows, drawing.marks, drawing.names, drawing.scale, drawing.captions):
        draw()
    return ax


def _halo(width: float) -> list[patheffects.AbstractPathEffect]:
    return [patheffects.withStroke(linewidth=width, foreground="white")]


class _Drawing:
    def __init__(self, chart: Chart, ax: Axes) -> None:
        self._chart, self._scene, self._ax = chart, chart.scene, ax
        self._size = 7 + 5 * chart.fineness
        self._key: list[tuple[Any, str]] = []
        # Points on paper for a unit of x and of y; roughly, since the figure is laid out later.
        room = np.array(ax.bbox.size) * 72 / ax.figure.dpi
        square = np.array([1, chart.stretch])
        self._on_paper = square * np.min(room / (np.ptp(chart.frame, axis=0) * square))

    def frame(self) -> None:
        """True proportions. A bare network keeps its axes, from which to read the coordinates of places."""
        ax, (across, up) = self._ax, self._chart.frame.T
        ax.set(xlim=across, ylim=up)
        ax.set_aspect(self._chart.stretch)
        if self._scene.outcome is None and self._scene.positions is not None:
            style.tidy(ax)
            ax.ticklabel_format(style="plain", useOffset=False)
            ax.locator_params(nbins=5)
            ax.tick_params(labelsize=8)
        else:
            ax.set_axis_off()

    def regions(self) -> None:
        """Nodes by how they fare, and each half of an edge like the node at its end."""
        chart, scene = self._chart, self._scene
        for name, nodes, colour, width in chart.regions():
            self._ax.plot(
                *chart.ground(nodes),
                color=colour,
                linewidth=width * chart.fineness,
                solid_capstyle="butt",
                rasterized=len(scene.tail) > _LEAST_RASTERISED,
            )
            if scene.size <= MOST_DOTTED:
                dots = chart.places[nodes].T
                self._ax.plot(*dots, "o", color=colour, markersize=7 * chart.fineness**2, markeredgewidth=0)
            self._key.insert(0, (Line2D([], [], color=colour, linewidth=1.6 * width), name))

    def image(self) -> None:
        (regions, pixels), picture = self._chart.shading, self._chart.picture
        assert picture
        colours = np.zeros((256, 4), np.uint8)
        colours[: len(regions)] = np.rint(255 * to_rgba_array([region.colour for region in regions]))
        self._ax.imshow(colours[pixels], origin="lower", extent=tuple(picture.corners.T.flat), interpolation="none")
        self._key += [(Patch(color=region.colour), region.name) for region in regions[::-1]]

    def areas(self) -> None:
        for name, outline, colour, dashed in self._chart.marking.areas():
            edging = [
                patheffects.withStroke(linewidth=3, foreground="white" if dashed else "black", capstyle="projecting")
            ]
            look = {"color": colour, "linewidth": 1.4 if dashed else 1.8, "path_effects": edging}
            self._key.append((self._ax.plot(*outline.with_gaps().T, "--" if dashed else "-", **look)[0], name))  # type: ignore[arg-type]

    def route(self) -> None:
        chart, outcome = self._chart, self._scene.outcome
        if outcome is None or not len(outcome.route):
            return
        points, dotted = chart.route(), chart.fineness > 0.9 and self._scene.geography.shapes is None
        look: dict[str, Any] = {"color": style.BLACK, "linewidth": 2.2, "markersize": 9}
        (route,) = self._ax.plot(*points.T, ".-" if dotted else "-", **look, path_effects=_halo(4))
        self._key.append((route, "its best route"))
        if len(left := chart.remainder()):
            self._key.append((self._ax.plot(*left.T, ":", **look)[0], "the way left to a core"))
            look |= {"color": "black", "markersize": 1.9 * self._size, "markeredgewidth": 2}
            (ring,) = self._ax.plot(*points[-1:].T, "o", fillstyle="none", **look)
            self._key.append((ring, f"stopped at node {captions.short(self._scene.nodes[outcome.route[-1]])}"))

    def arrows(self) -> None:
        points, directions = self._chart.arrows()
        lengths = np.hypot(*(directions * self._on_paper).T)
        drawn = lengths >= _SHORTEST_ARROWED
        if not self._chart.few_arrows or not drawn.any():
            return
        head = 4 + 3 * self._chart.fineness
        unit_steps = (directions * self._on_paper / lengths[:, None])[drawn]
        size: dict[str, Any] = {"units": "inches", "scale_units": "inches", "scale": 72 / head, "width": head / 72 / 5}
        shape: dict[str, Any] = {"pivot": "middle", "headwidth": 4, "headlength": 5, "headaxislength": 4}
        self._ax.quiver(*points[drawn].T, *unit_steps.T, color="0.25", zorder=2.1, **size, **shape)
        self._key.append((Line2D([], [], color="0.25", marker=">", linestyle=""), "one-way"))

    def marks(self) -> None:
        outlined: dict[str, Any] = {"markeredgecolor": "black", "markeredgewidth": 0.7, "zorder": 2.2}
        for name, points, marker, colour, size in self._chart.marking.marks():
            outlined["path_effects"] = _halo(2.4) if self._chart.picture else None
            (line,) = self._ax.plot(*points.T, marker, color=colour, markersize=size * self._size, **outlined)
            self._key.append((line, name))

    def names(self) -> None:
        chart, scene = self._chart, self._scene
        if not (named := chart.names()):
            return
        names, points = [name for name, _ in named], np.array([point for _, point in named])
        marks = np.vstack([points, *(each.points for each in chart.marking.marks())])
        lines = chart.places
        if chart.picture:
            lines = lines[:0]
        elif scene.size <= MOST_DOTTED:
            edges = edge_lines(scene, lines, np.arange(min(len(scene.tail), 2 * MOST_DOTTED)))
            lines = np.vstack([edges.along(share)[0] for share in np.linspace(0, 1, 25)])
        sides = lettering.offsets(names, points * self._on_paper, marks * self._on_paper, lines * self._on_paper)
        for name, point, (side, gap) in zip(names, points, sides, strict=True):
            across, up = np.sign(side).astype(int)
            leader = {"arrowstyle": "-", "linewidth": 0.6, "shrinkA": 0, "relpos": ((1 - across) / 2, (1 - up) / 2)}
            self._ax.annotate(
                name,
                tuple(point),
                xytext=tuple(side * gap),
                textcoords="offset points",
                ha=("center", "left", "right")[across],
                va=("center", "bottom", "top")[up],
                fontsize=lettering.FONT_SIZE,
                parse_math=False,
                path_effects=_halo(2.5),
                arrowprops=leader if gap > lettering.NEAR else None,
            )

    def scale(self) -> None:
        """A bar of a round length, up to a quarter of the map's width, under its left corner."""
        chart = self._chart
        if chart.scale is None or (self._ax.axison and chart.scale.unit == "units of y"):
            return
        per_x = chart.scale.per_unit / chart.stretch
        most = np.ptp(chart.frame[:, 0]) * per_x / 4
        power = 10.0 ** np.floor(np.log10(most))
        length = float(max(step * power for step in (1, 2, 5) if step == 1 or step * power <= most))
        in_km = chart.scale.unit == "m" and length >= 1000
        words = f"{captions.rounded(length / 1000)} km" if in_km else f"{captions.rounded(length)} {chart.scale.unit}"
        bar = AuxTransformBox(self._ax.transData)
        bar.add_artist(Line2D([0, length / per_x], [0, 0], color="black", linewidth=1.2, marker="|"))
        text = TextArea("about " * chart.scale.rough + words, textprops={"fontsize": 8})
        box = AnchoredOffsetbox(
            "upper left",
            child=VPacker(children=[bar, text], align="left", pad=0, sep=3),
            bbox_to_anchor=(0, 0),
            bbox_transform=self._ax.transAxes,
            borderpad=0,
            pad=0,
            frameon=False,
        )
        if self._ax.axison:
            box.loc, box.borderpad = box.codes["lower left"], 0.5
        self._ax.add_artist(box)

    def captions(self) -> None:
        ax, (title, *remarks) = self._ax, captions.headline(self._scene)
        ax.set_title(title, parse_math=False, pad=6 + 14 * len(remarks))
        small: dict[str, Any] = {"xycoords": "axes fraction", "textcoords": "offset points", "parse_math": False}
        for line, remark in enumerate(remarks[::-1]):
            ax.annotate(remark, (0.5, 1), (0, 5 + 13 * line), ha="center", fontsize=9, color="0.3", **small)
        if credit := self._scene.geography.credit:
            place: dict[str, Any] = {"ha": "right", "va": "bottom", "path_effects": _halo(2.5), "zorder": 5}
            ax.annotate(fill(style.printable(credit), 90), (1, 0), (-2, 2), fontsize=7.5, color="0.2", **place, **small)
        if len(self._key) > 1:
            handles, names = zip(*self._key, strict=True)
            placing = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": 2.2}
            style.legend(ax, handles, names, **placing, ncols=3, markerscale=0.75, labelspacing=0.8)
