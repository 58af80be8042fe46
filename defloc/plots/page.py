"""The interactive map: one HTML file with Bokeh inside it, which draws on a plain canvas and needs no WebGL.

Users' text reaches the page only escaped by the template, or as data that Bokeh shows as text. It is never put in
Bokeh's titles or legends, which would take dollar signs for TeX.
"""

from importlib import resources
from typing import Any

import numpy as np
from bokeh import models
from bokeh.embed import file_html
from bokeh.models.annotations.dimensional import Metric
from bokeh.models.annotations.legends import Legend, LegendItem, ScaleBar
from bokeh.plotting import figure
from bokeh.resources import INLINE

from defloc.files.exports.scene import Scene
from defloc.kernels.arrays import Array
from defloc.plots import captions, pointing, style
from defloc.plots.chart import MOST_DOTTED, Chart
from defloc.support.writing import PathLike, write_text

_MARKERS = {"X": "x", "^": "triangle", "*": "star", "D": "diamond", "s": "square", "P": "plus"}
_MARKERS |= {"o": "circle", "v": "inverted_triangle", "h": "hex"}
_MOST_SHARP = 10_000  # edges; more are slow to draw at the full resolution of a dense screen
_MARK_SIZE = 17  # pixels
_CLEAR = "#00000000"


def write_page(scene: Scene, path: PathLike) -> None:
    words = {"headline": captions.headline(scene), "credit": style.printable(scene.geography.credit)}
    template = resources.files("defloc.plots").joinpath("page.html").read_text(encoding="utf-8")
    plot, title = _Map(Chart(scene)).plot, words["headline"][0]
    write_text(path, file_html(plot, INLINE, title, template=template, template_variables=words))


class _Map:
    def __init__(self, chart: Chart) -> None:
        self._chart, self._scene = chart, chart.scene
        self._key: list[Any] = []
        wheel = models.WheelZoomTool(zoom_on_axis=False, speed=1 / 400)
        zooms = [models.BoxZoomTool(match_aspect=True), models.ZoomInTool(factor=0.4), models.ZoomOutTool(factor=0.6)]
        self.plot: Any = figure(
            sizing_mode="stretch_both",
            match_aspect=True,
            hidpi=bool(chart.picture) or len(chart.scene.tail) <= _MOST_SHARP,
            x_axis_type=None,
            y_axis_type=None,
            outline_line_color=None,
            tools=[models.PanTool(), wheel, *zooms, models.ResetTool(), models.SaveTool(filename="map")],
            active_scroll=wheel,
            toolbar_location="left",
        )
        self.plot.toolbar.logo = None
        corners = self.plot.scatter(*self._flat(chart.frame).T, alpha=0)
        for axis in (self.plot.x_range, self.plot.y_range):
            axis.update(renderers=[corners], range_padding=0)
        for draw in (self._image if chart.picture else self._regions, self._areas, self._route, self._arrows):
            draw()
        for draw in (self._marks, self._names, self._scale):
            draw()
        if not chart.picture:
            pointing.at_nodes(self.plot, chart, self._flat)
        self._add_key()

    def _add_key(self) -> None:
        """Under the map, in as many columns as the window has room for."""
        look: dict[str, Any] = {"border_line_color": None, "label_text_font_size": "12px", "padding": 2, "spacing": 4}
        look |= {"glyph_height": 20, "label_height": 14}
        legend = Legend(items=self._key[::-1], click_policy="hide", location="center", ncols=2, margin=2, **look)
        self.plot.add_layout(legend, "below")
        column = 36 + 5.6 * max(len(item.label.value) for item in self._key)  # pixels
        fit = "legend.ncols = Math.max(2, Math.min(legend.items.length, Math.floor((innerWidth - 50) / column)))"
        self.plot.js_on_change("inner_width", models.CustomJS(args={"legend": legend, "column": column}, code=fit))

    def _flat(self, points: Array) -> Array:
        """On a plane with true proportions, in the scale's unit. Near its origin, short floats are fine enough."""
        chart = self._chart
        unit = chart.scale.per_unit if chart.scale else 1
        return np.asarray((points - chart.frame.mean(axis=0)) * (unit / chart.stretch, unit), np.float32)

    def _layer(self, name: str, *renderers: Any) -> None:
        for renderer in renderers:
            renderer.name = name
        self._key.append(LegendItem(label=name, renderers=list(renderers), index=0))

    def _regions(self) -> None:
        chart, scene = self._chart, self._scene
        for name, nodes, colour, width in chart.regions():
            x, y = self._flat(chart.ground(nodes).T).T
            # A canvas without a graphics card draws lines of one pixel many times faster than wider ones.
            parts = [self.plot.line(x, y, color=colour, width=1.4 * width if scene.size <= MOST_DOTTED else 1)]
            if scene.size <= MOST_DOTTED:
                dots = self._flat(chart.places[nodes]).T
                parts.append(self.plot.scatter(*dots, color=colour, size=8 * chart.fineness))
            self._layer(name, *parts)

    def _image(self) -> None:
        """Each region is a layer of its own, over one array of pixels."""
        (regions, pixels), picture = self._chart.shading, self._chart.picture
        assert picture
        (west, south), (east, north) = self._flat(picture.corners).tolist()
        source = models.ColumnDataSource({"state": [pixels]})

        def image(colours: list[str]) -> Any:
            mapper = models.LinearColorMapper(palette=colours, low=-0.5, high=len(colours) - 0.5, high_color=_CLEAR)
            box = {"x": west, "y": south, "dw": east - west, "dh": north - south}
            return self.plot.image(image="state", source=source, color_mapper=mapper, **box)

        for index, region in enumerate(regions):
            swatch = self.plot.scatter([np.nan], [np.nan], marker="square", size=_MARK_SIZE, color=region.colour)
            self._layer(region.name, swatch)
            shown = image([*[_CLEAR] * index, region.colour])
            swatch.js_link("visible", shown, "visible")
        pointing.at_cells(self.plot, self._chart, image([_CLEAR]))

    def _areas(self) -> None:
        for name, outline, colour, dashed in self._chart.marking.areas():
            x, y = self._flat(outline.with_gaps()).T
            edging = self.plot.line(x, y, color="white" if dashed else "black", width=4, line_cap="square")
            look = {"line_dash": "dashed"} if dashed else {"line_cap": "square"}
            self._layer(name, edging, self.plot.line(x, y, color=colour, width=2, **look))

    def _route(self) -> None:
        outcome = self._scene.outcome
        if outcome is None or not len(outcome.route):
            return
        if len(left := self._flat(self._chart.remainder())):
            self._layer("the way left to a core", self.plot.line(*left.T, color="black", width=3, line_dash="dotted"))
        route = self._flat(self._chart.route())
        self._layer("the invader's best route", self.plot.line(*route.T, color="black", width=3, line_join="round"))
        if len(left):
            ring = {"size": 1.6 * _MARK_SIZE, "fill_color": None, "line_color": "black", "line_width": 2}
            self._layer("where it is stopped", self.plot.scatter(*route[-1:].T, **ring))

    def _arrows(self) -> None:
        points, directions = self._chart.arrows()
        if len(points):
            angles = np.arctan2(directions[:, 1] * self._chart.stretch, directions[:, 0]) - np.pi / 2
            look = {"marker": "triangle_pin", "size": 7, "color": "#404040", "visible": self._chart.few_arrows}
            arrows = self.plot.scatter(*self._flat(points).T, angle=angles.astype(np.float32), **look)
            self._layer("one-way", arrows)

    def _marks(self) -> None:
        for name, points, marker, colour, size in self._chart.marking.marks():
            outline = {"line_color": colour, "line_width": 3} if marker == "X" else {"line_color": "black"}
            if self._chart.picture and marker != "X" and colour not in ("white", "#FFFFFF"):
                outline = {"line_color": "white"}
            look = {"marker": _MARKERS[marker], "size": size * _MARK_SIZE, "fill_color": colour, **outline}
            self._layer(name, self.plot.scatter(*self._flat(points).T, **look))

    def _names(self) -> None:
        if named := self._chart.names():
            x, y = self._flat(np.array([point for _, point in named])).T
            look = {"text_font_size": "12px", "text_color": "black", "background_fill_color": "#FFFFFFC0"}
            names = self.plot.text(x, y, [name for name, _ in named], x_offset=9, y_offset=-9, **look)
            self._layer("names", names)

    def _scale(self) -> None:
        if (scale := self._chart.scale) is not None:
            bar = ScaleBar(range=self.plot.x_range, location="bottom_left", bar_length=0.15, margin=2, padding=4)
            bar.update(border_line_color=None, background_fill_alpha=0.6)
            if scale.unit != "m":
                steps = [step * 10.0**power for power in range(-9, 16) for step in (1, 2, 5)]
                unit = Metric(base_unit=scale.unit, include=[scale.unit], ticks=steps)
                bar.update(unit=scale.unit, dimensional=unit, label=f"{'about ' * scale.rough}@{{value}} @{{unit}}")
            self.plot.add_layout(bar)
