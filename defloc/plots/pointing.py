"""What the web map says of the node or the cell under the pointer. It is data, and is shown as text."""

from collections.abc import Callable
from typing import Any

import numpy as np
from bokeh import models

from defloc.files.exports import columns, drawing
from defloc.files.exports.scene import Scene
from defloc.kernels.arrays import Array
from defloc.model.geography import names_cells
from defloc.plots import captions, style
from defloc.plots.chart import Chart

_MARKED = ("source", "core", "existing", "facility")
_HOVER_SIZE = 22  # pixels
_TOOL: dict[str, Any] = {"visible": False, "attachment": "vertical"}  # On a phone there is no room to the side.
_MOST_EXACT = 250_000  # pixels of a raster; beyond that, a number is kept in 16 bits
_MOST_STREET_FACTS = 6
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
function facts(args, x, y) {
  const row = nearest(args, x, y)
  return args.tooltips.map(([name, field]) => [name, args.source.data[field.slice(1)][row]])
}
"""
_HOVERED = """
let last = {}
export default (args, tool, {vars: {index, x, y}}) => {
  if (last.x !== x || last.y !== y) last = {x, y, row: nearest(args, x, y)}
  return index === last.row
}
"""
_AWAY_FROM_NODES = f"""
export default (args, tool, {{vars: {{x, y}}}}) => {{
  const row = nearest(args, x, y), {{plot, source: {{data}}}} = args
  const pixel = (plot.x_range.end - plot.x_range.start) / plot.inner_width
  return Math.hypot(data.x[row] - x, data.y[row] - y) > {0.75 * _HOVER_SIZE} * pixel
}}
"""
_OF_CELL = """
function facts({source, about}, x, y) {
  const {states, names, steps, built, box, size, to_map, to_cell} = about, data = source.data
  const [across, up] = [x, y].map((at, axis) => Math.floor((at - box[axis]) / (box[axis + 2] - box[axis]) * size[axis]))
  const pixel = up * size[0] + across, state = states[data.state[0][pixel]]
  if (across < 0 || across >= size[0] || !state) return []
  const middle = [across, up].map((at, axis) => to_map[axis] + (at + 0.5) * to_map[axis + 2])
  const [column, row] = to_cell.map(([a, b, c]) => Math.floor(a * middle[0] + b * middle[1] + c))
  const name = names.length ? names[pixel] : `r${row}c${column}`
  const numbers = steps.map(([fact, step], index) => {
    const value = data[`fact${index}`][0][pixel], none = step ? value === 65535 : isNaN(value)
    const shown = (value * (step || 1)).toLocaleString("en", {maximumSignificantDigits: step ? 3 : 6})
    return [fact, none ? "-" : (step ? "about " : "") + shown]
  })
  const here = built.filter(([at]) => at === name).map(([, words]) => `, ${words}`).join("")
  return [["name", name], ["state", state + here], ...numbers, ["x,y", middle.map(at => +at.toPrecision(9)).join()]]
}
"""
_CELL_HOVERED = """
return (facts({source, about}, special_vars.x, special_vars.y)[+format] ?? [0, "-"])[1]
"""
_CLICKED = """
export default (args, {x, y}) => {
  const lines = facts(args, x, y).map(([name, fact]) => `${name}: ${fact}`)
  if (lines.length) document.getElementById("picked").textContent = lines.join("     ")
}
"""


def at_nodes(plot: Any, chart: Chart, flat: Callable[[Array], Array]) -> None:
    """An unseen target on each node, and on each facility on an edge. Of several, the nearest answers."""
    scene, table = chart.scene, columns.table(chart.scene)
    on_edge = [each.node is None for each in (scene.outcome.facilities if scene.outcome else ())]
    points = np.vstack([chart.places, drawing.facility_spots(scene, chart.places)[np.array(on_edge, bool)]])
    drawn = np.flatnonzero(np.isfinite(points[:, 0]))
    facts = _facts(scene, columns.chosen(table, drawn))
    x, y = flat(points[drawn]).T
    data = {f"fact{index}": column for index, column in enumerate(facts.values())}
    marked = np.any([np.array(table[each], bool) for each in _MARKED if each in table], axis=0)[drawn]
    source = models.ColumnDataSource({"x": x, "y": y, "marked": marked.astype(np.uint8), **data})
    targets = plot.scatter(source=source, size=_HOVER_SIZE, fill_color=None, line_color=None, name="nodes")
    tooltips = [(name, f"@{field}") for name, field in zip(facts, data, strict=True)]
    given = {"plot": plot, "source": source, "tooltips": tooltips}
    hovered, clicked = (models.CustomJS(args=given, code=_NEAREST + code) for code in (_HOVERED, _CLICKED))
    plot.add_tools(models.HoverTool(renderers=[targets], tooltips=tooltips, filters={"@x": hovered}, **_TOOL))
    plot.js_on_event("tap", clicked)
    _at_streets(plot, chart, flat, given)


def _facts(scene: Scene, table: columns.Columns) -> dict[str, list[str]]:
    """As text: a browser would round a long id, were it a number."""
    rows = columns.records(table)

    def name(row: dict[str, Any]) -> str:
        return style.printable(row["node"] if "node" in row else f"edge from {row['from']} to {row['to']}")

    def role(row: dict[str, Any]) -> str:
        site = captions.site_name(row.get("site", ""), row.get("from"), row.get("to"))
        words = {"existing": "existing facility", "facility": f"facility {site}".strip()}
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


def _at_streets(plot: Any, chart: Chart, flat: Callable[[Array], Array], nodes: dict[str, Any]) -> None:
    """A street's own columns, at its middle, unless one of the `nodes` answers there. Names and ids come first."""
    scene, rows = chart.scene, chart.scene.geography.rows
    if rows is None or not scene.geography.columns:
        return
    middles = flat(drawing.edge_lines(scene, chart.places, np.arange(len(rows))).along(0.5)[0])
    edges = np.unique(middles @ (1, 1j), return_index=True)[1]
    names = sorted(scene.geography.columns, key=lambda name: not name.casefold().endswith(("name", "id")))
    data: dict[str, Any] = {"x": middles[edges, 0], "y": middles[edges, 1]}
    tooltips = []
    for index, name in enumerate(names[:_MOST_STREET_FACTS]):
        cells = scene.geography.columns[name]
        data[f"fact{index}"] = ["-" if cells[row] is None else captions.short(cells[row], 32) for row in rows[edges]]
        tooltips.append((captions.short(name), f"@fact{index}"))
    source, free = models.ColumnDataSource(data), models.CustomJS(args=nodes, code=_NEAREST + _AWAY_FROM_NODES)
    targets = plot.scatter(source=source, size=_HOVER_SIZE, fill_color=None, line_color=None, name="streets")
    plot.add_tools(models.HoverTool(renderers=[targets], tooltips=tooltips, filters={"@x": free}, limit=1, **_TOOL))


def at_cells(plot: Any, chart: Chart, image: Any) -> None:
    """`image` is a renderer that covers the raster, and whose source has the chart's `shading` as its state."""
    scene, picture, glyph, source = chart.scene, chart.picture, image.glyph, image.data_source
    assert picture and scene.grid and scene.positions is not None
    steps = []
    for index, (fact, values) in enumerate(_numbers(chart).items()):
        step = 0.0
        if picture.node.size > _MOST_EXACT:
            step = float(np.nanmax(values, initial=0)) / 65534 or 1
            values = np.nan_to_num(np.rint(values / step), nan=65535)
        source.data[f"fact{index}"] = [
            picture.of_nodes(values.astype(np.uint16 if step else np.float32), 65535 if step else np.nan)
        ]
        steps.append((fact, step))
    size, inverse = picture.node.shape[::-1], np.linalg.inv(np.vstack([scene.grid.matrix, (0, 0, 1)]))
    own_names = not names_cells(scene.grid, scene.nodes, scene.positions)
    facilities = [each for each in (scene.outcome.facilities if scene.outcome else ()) if each.node is not None]
    about = {
        "states": [region.name for region in chart.shading[0]],
        "names": picture.of_nodes(np.array([*map(style.printable, scene.nodes)], object), 0).ravel().tolist()
        if own_names
        else [],
        "steps": steps,
        "built": [
            (style.printable(scene.nodes[each.ends[0]]), style.printable(f"facility {each.name}"))
            for each in facilities
        ],
        "box": [glyph.x, glyph.y, glyph.x + glyph.dw, glyph.y + glyph.dh],
        "size": size,
        "to_map": [*picture.corners[0].tolist(), *(np.ptp(picture.corners, axis=0) / size).tolist()],
        "to_cell": inverse[:2].tolist(),
    }
    given = {"source": source, "about": about}
    facts = ["name", "state", *(fact for fact, _ in steps), "x,y"]
    hovered = models.CustomJSHover(args=given, code=_OF_CELL + _CELL_HOVERED)
    tooltips = [(fact, f"@state{{{index}}}") for index, fact in enumerate(facts)]
    plot.add_tools(models.HoverTool(renderers=[image], tooltips=tooltips, formatters={"@state": hovered}, **_TOOL))
    plot.js_on_event("tap", models.CustomJS(args=given, code=_OF_CELL + _CLICKED))


def _numbers(chart: Chart) -> dict[str, Array]:
    """By node. There are two at most, for the size of the page."""
    scene, outcome = chart.scene, chart.scene.outcome
    found = (
        {"arrival cost": scene.in_floats(outcome.arrival)}
        if outcome
        else {"quickest step": scene.in_floats(chart.quickest_step)}
    )
    if outcome and outcome.worth:
        return found | {"worth": np.array(outcome.worth, float)}
    return found | ({"distance to a core": scene.in_floats(scene.from_cores.cost)} if len(scene.cores) else {})
