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

from defloc.files.exports import columns
from defloc.files.exports.scene import Scene
from defloc.kernels.compiling import Array
from defloc.plots import captions, style
from defloc.plots.chart import MOST_DOTTED, Chart, polyline
from defloc.support.writing import PathLike, write_text

_MARKERS = {"X": "x", "^": "triangle", "*": "star", "D": "diamond", "s": "square", "P": "plus"}
_MARKERS |= {"o": "circle", "v": "inverted_triangle", "h": "hex"}
_MARKED = ("source", "core", "existing", "facility")
_MOST_SHARP = 10_000  # edges; more are slow to draw at the full resolution of a dense screen
_MARK_SIZE, _HOVER_SIZE = 17, 22  # pixels
# Bokeh would answer with the first of the nodes under the pointer. A drawn mark wins within its own few pixels.
_NEAREST = """
function nearest({plot, source}, x, y) {
  const data = source.data, pixel = (plot.x_range.end - plot.x_range.start) / plot.inner_width
  let best = 0, least = Infinity
  for (let row = 0; row < data.x.length; row++) {
    const away = ((data.x[row] - x) ** 2 + (data.y[row] - y) ** 2) / pixel ** 2
    const score = data.marked[row] && away < 36 ? away - 36 : away
    if (score < least) [best, least] = [row, score]
  }
  return best
}
"""
_HOVERED = """
let last = {}
export default (args, tool, {vars: {index, x, y}}) => {
  if (last.x !== x || last.y !== y) last = {x, y, row: nearest(args, x, y)}
  return index === last.row
}
"""
_CLICKED = """
export default (args, {x, y}) => {
  const row = nearest(args, x, y)
  const facts = args.tooltips.map(([name, field]) => `${name}: ${args.source.data[field.slice(1)][row]}`)
  document.getElementById("picked").textContent = facts.join("     ")
}
"""


def write_page(scene: Scene, path: PathLike) -> None:
    headline = captions.headline(scene)
    template = resources.files("defloc.plots").joinpath("page.html").read_text(encoding="utf-8")
    plot = _Map(Chart(scene)).plot
    write_text(path, file_html(plot, INLINE, headline[0], template=template, template_variables={"headline": headline}))


class _Map:
    def __init__(self, chart: Chart) -> None:
        self._chart, self._scene = chart, chart.scene
        self._key: list[Any] = []
        wheel = models.WheelZoomTool(zoom_on_axis=False, speed=1 / 400)
        zooms = [models.BoxZoomTool(match_aspect=True), models.ZoomInTool(factor=0.4), models.ZoomOutTool(factor=0.6)]
        self.plot: Any = figure(
            sizing_mode="stretch_both",
            match_aspect=True,
            hidpi=len(chart.scene.tail) <= _MOST_SHARP,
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
        for draw in (self._regions, self._route, self._arrows, self._marks, self._names, self._hover, self._scale):
            draw()
        legend = Legend(items=self._key[::-1], click_policy="hide", border_line_color=None, glyph_height=24)
        self.plot.add_layout(legend, "right")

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
            x, y = polyline(self._flat(scene.segments(chart.places, nodes))).astype(np.float32)
            # A canvas without a graphics card draws lines of one pixel many times faster than wider ones.
            parts = [self.plot.line(x, y, color=colour, width=1.4 * width if scene.size <= MOST_DOTTED else 1)]
            if scene.size <= MOST_DOTTED:
                dots = self._flat(chart.places[nodes]).T
                parts.append(self.plot.scatter(*dots, color=colour, size=8 * chart.fineness))
            self._layer(name, *parts)

    def _route(self) -> None:
        outcome = self._scene.outcome
        if outcome is None or not len(outcome.route):
            return
        if len(left := self._flat(self._chart.remainder())):
            self._layer("the way left to a core", self.plot.line(*left.T, color="black", width=3, line_dash="dotted"))
        route = self._flat(self._chart.places[outcome.route])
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
        for name, points, marker, colour, size in self._chart.marks():
            outline = {"line_color": colour, "line_width": 3} if marker == "X" else {"line_color": "black"}
            look = {"marker": _MARKERS[marker], "size": size * _MARK_SIZE, "fill_color": colour, **outline}
            self._layer(name, self.plot.scatter(*self._flat(points).T, **look))

    def _names(self) -> None:
        if named := self._chart.names():
            x, y = self._flat(np.array([point for _, point in named])).T
            look = {"text_font_size": "12px", "text_color": "black", "background_fill_color": "#FFFFFFC0"}
            names = self.plot.text(x, y, [name for name, _ in named], x_offset=9, y_offset=-9, **look)
            self._layer("names", names)

    def _hover(self) -> None:
        """An unseen target on each node, and on each facility on an edge. Of several, the nearest answers."""
        scene, table = self._scene, columns.table(self._scene)
        on_edge = [each.node is None for each in (scene.outcome.facilities if scene.outcome else ())]
        points = np.vstack([self._chart.places, scene.spots(self._chart.places)[np.array(on_edge, bool)]])
        drawn = np.flatnonzero(np.isfinite(points[:, 0]))
        facts = _facts(scene, columns.chosen(table, drawn))
        x, y = self._flat(points[drawn]).T
        data = {f"fact{index}": column for index, column in enumerate(facts.values())}
        marked = np.any([np.array(table[each], bool) for each in _MARKED if each in table], axis=0)[drawn]
        source = models.ColumnDataSource({"x": x, "y": y, "marked": marked.astype(np.uint8), **data})
        targets = self.plot.scatter(source=source, size=_HOVER_SIZE, fill_color=None, line_color=None, name="nodes")
        tooltips = [(name, f"@{field}") for name, field in zip(facts, data, strict=True)]
        given = {"plot": self.plot, "source": source, "tooltips": tooltips}
        hovered, clicked = (models.CustomJS(args=given, code=_NEAREST + code) for code in (_HOVERED, _CLICKED))
        hover = models.HoverTool(renderers=[targets], tooltips=tooltips, filters={"@x": hovered}, visible=False)
        self.plot.add_tools(hover)
        self.plot.js_on_event("tap", clicked)

    def _scale(self) -> None:
        if (scale := self._chart.scale) is not None:
            bar = ScaleBar(range=self.plot.x_range, location="bottom_left", bar_length=0.15)
            if scale.unit != "m":
                steps = [step * 10.0**power for power in range(-9, 16) for step in (1, 2, 5)]
                unit = Metric(base_unit=scale.unit, include=[scale.unit], ticks=steps)
                bar.update(unit=scale.unit, dimensional=unit, label=f"{'about ' * scale.rough}@{{value}} @{{unit}}")
            self.plot.add_layout(bar)


def _facts(scene: Scene, table: columns.Columns) -> dict[str, list[str]]:
    """What the pointer shows, as text: a browser would round a long id, were it a number."""
    rows = columns.records(table)

    def name(row: dict[str, Any]) -> str:
        return style.printable(row["node"] if "node" in row else f"edge from {row['from']} to {row['to']}")

    def role(row: dict[str, Any]) -> str:
        words = {"existing": "existing facility", "facility": f"facility {row.get('site', '')}".strip()}
        held = [words.get(each, each) for each in (*_MARKED, "reached", "saved") if row.get(each)]
        return style.printable(", ".join(held)) or "not reached"

    def distance(row: dict[str, Any], heading: str) -> str:
        return captions.rounded(row[heading], 6) if heading in row else "no path" if "node" in row else "-"

    facts = {"name": [name(row) for row in rows]}
    if scene.outcome is not None:
        facts["state"] = [role(row) for row in rows]
        facts["arrival cost"] = [distance(row, "arrival_cost") for row in rows]
    for heading in ("worth", "ready"):
        if heading in table:
            facts[heading] = [captions.rounded(row[heading], 6) if heading in row else "-" for row in rows]
    if len(scene.cores):
        facts["distance to a core"] = [distance(row, "distance_to_core") for row in rows]
    if scene.positions is not None:
        facts["x,y"] = [f"{row['x']:.9g},{row['y']:.9g}" for row in rows]
    return facts
