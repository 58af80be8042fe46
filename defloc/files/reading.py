"""From a path to an instance: the file, the tables that go with it, and the problem that the user sets on them."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from defloc.errors import InputError, located, note, shown, some, unknown
from defloc.files import formats, inputs
from defloc.files.bundled import bundled
from defloc.files.common.input_file import ReadOptions, unpacked_name
from defloc.files.common.raw_network import RawNetwork
from defloc.files.common.sketch import Sketch
from defloc.files.problem.builder import InstanceBuilder
from defloc.files.problem.coordinates import as_pair
from defloc.files.tables.kinds import table_kinds
from defloc.instance import OBJECTIVES, Instance, closure_of
from defloc.kernels.arrays import Array
from defloc.model.fields import Fields
from defloc.model.kinds import KindRow, given_kinds
from defloc.model.labels import Label, listed
from defloc.model.quantities import Number
from defloc.support.garbage import no_collections
from defloc.support.writing import PathLike

Place = Label | Sequence[float] | PathLike
_PLACES = ("sources", "cores", "forbidden")
_PROBLEM = (*_PLACES, "alpha", "beta", "facilities", "budgets", "objective", "street_beta", "worth")


def read(
    path: PathLike | Array,
    *,
    sources: Iterable[Place] | None = None,
    cores: Iterable[Place] | None = None,
    forbidden: Iterable[Place] | None = None,
    alpha: Number | None = None,
    beta: Number | None = None,
    facilities: int | None = None,
    budgets: Mapping[str, Number] | None = None,
    objective: str | None = None,
    worth: Number | PathLike | Array | None = None,
    street_beta: Number | str | None = None,
    kinds: PathLike | Iterable[Mapping[str, Any]] | None = None,
    nodes: PathLike | None = None,
    directed: bool | None = None,
    direction_column: str | None = None,
    direction_values: Mapping[str, str] | str | None = None,
    weight: str | None = None,
    unit_lengths: bool | None = None,
    from_column: str | None = None,
    to_column: str | None = None,
    node_column: str | None = None,
    names: str | None = None,
    count_line: bool | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    ids: str | None = None,
    sheet: str | None = None,
    nodes_sheet: str | None = None,
    layer: str | None = None,
    crs: str | None = None,
    snap: float | None = None,
    split_lines: bool | None = None,
    split_crossings: bool | None = None,
    levels: str | None = None,
    where: str | Sequence[str] | Mapping[str, Any] | None = None,
    speed: str | None = None,
    default_speed: float | None = None,
    attach: str | None = None,
    cells: str | None = None,
    classes: PathLike | None = None,
    heading: float | PathLike | Array | None = None,
    elongation: float | PathLike | Array | None = None,
    neighbours: int | None = None,
    corners: str | None = None,
    unit: str | None = None,
    credit: str | None = None,
) -> Instance:
    """Read an instance file, a network, or "example:NAME" or "library:NAME" for one that ships with defloc.

    `path` may be a table of edges, a graph file, a GIS line layer or a raster; or else a numpy array of the time to
    cross each cell. What was taken from it is noted to the logger "defloc". docs/files.md has the details.

    A network needs a problem; for an instance file, these replace what it says. `sources`, `cores` and `forbidden`
    list nodes, paths of layers, or coordinates: `(x, y)`, "lonlat:X,Y", or in an array `(row, column)`. `alpha` is the
    invader's range, which the `objective` "delay" does without, and `beta` is the delay of a facility on a node; an
    infinite delay is a closure. `facilities` is the most that may be built, and `budgets` maps columns of costs to
    their limits. `nodes` is a table of data by node. `street_beta`,
    a number or a column of the edges, makes every street a site, and `kinds` is a table or a list of mappings with a
    name, a beta and costs for each kind of facility. With either, nodes are sites only if they have a beta. A kind may
    also have "ready", "charged" and a "count", which is a budget of its own. The `objective` "saved" needs no cores,
    and counts each node's `worth`: a number, a column of the node table, a raster, or "LAYER" or "LAYER:COLUMN".

    The others settle what a file leaves open:

    - `directed` makes every edge one-way, or two-way. Otherwise `direction_column` decides row by row, and
      `direction_values` maps its values to "forward", "backward", "both" or "closed".
    - `weight` is the column of lengths, and `unit_lengths` counts each edge as 1. `from_column` and `to_column` hold
      the ends, `node_column` the nodes of the node table, and `names` the nodes' names in a graph file.
    - `count_line` is whether the first row holds counts. `encoding`, `delimiter` and the `decimal` mark describe the
      text, and `ids`, "text" or "number", is whether 7 and 007 are two nodes or one.
    - `sheet` and `nodes_sheet` choose in a workbook, and `layer` chooses a layer or a raster's band.
    - `crs` names the coordinate system. `snap` joins lines whose ends lie within that distance, whatever their ids,
      `split_lines` joins them wherever they touch, and `split_crossings` where they cross too. `levels` names the
      columns that keep an overpass apart, or is "none".
    - `where` keeps some rows: "highway=*", "access!=no,private", a list of such, or a mapping from columns to values.
      `speed`, a column in km/h, and `default_speed` make the lengths minutes. With `attach` "street", a point cuts the
      nearest street instead of taking the nearest node.
    - A raster's `cells` hold a "time" or a "speed", or else codes, for which `classes` is a table. A wind has a
      `heading` and an `elongation`, each a number or a raster. `neighbours` is 4 or 8, and with `corners` "closed" no
      step passes between two barriers.
    - `unit` is that of the lengths, and `credit` is for the data. Both are only shown on maps.
    """
    found = look(**locals())
    if isinstance(found, Sketch):
        raise InputError(f"{_title(path)}: a network needs {', '.join(found.missing)}")
    return found


@no_collections()
def look(path: PathLike | Array, **arguments: Any) -> Instance | Sketch:
    """As `read`, with its `path` and `arguments`. A network whose problem is not complete comes back as a sketch,
    which `plot_map` and `export` can show.
    """
    options = ReadOptions(**{name: arguments.get(name) for name in vars(ReadOptions())})
    title, nodes, kinds = _title(path), arguments.get("nodes"), arguments.get("kinds")
    with located(title):
        given = _problem(arguments)
        content, file = _content(path, options, given)
    if nodes is None and options.nodes_sheet:
        nodes = file
    if nodes is None and file and isinstance(content, RawNetwork) and (nodes := formats.companion(file)):
        note(f"coordinates are from {nodes}")
    found: Instance | Sketch
    changes = given or nodes or options.crs or options.unit_lengths or options.unit
    changes = changes or any(each is not None for each in (kinds, options.directed, options.credit))
    if isinstance(content, Instance) and not changes:
        found = content
    else:
        builder = InstanceBuilder(title, unpacked_name(file).stem if file else "raster", content, given, options)
        if nodes is not None:
            with located(nodes):
                table = builder.siting.add_node_table(
                    nodes, *inputs.nodes(Path(nodes), options, _wanted_columns(given))
                )
        found = builder.build(lambda budgets: _kinds(kinds, budgets, options, isinstance(content, Instance)))
        if nodes is not None and isinstance(found, Instance) and table.unused():
            note(f"{nodes}: columns not used: {some(table.unused())}; --budget COLUMN=LIMIT makes one a budget")
    if isinstance(found, Instance) and found.objective == "delay" and (closure := closure_of(found)):
        note(f"a value of {closure // 2:,} or more stands for infinity: closures then leave no route to a core")
    if isinstance(found, Instance) and found.resolution:
        note(f"numbers with more than six decimal places were rounded to {found.resolution:f}")
    return found


def _wanted_columns(given: Fields) -> list[str]:
    return [*given.get("budgets", ()), worth if isinstance(worth := given.get("worth"), str) else "worth"]


def _title(path: Any) -> str:
    if not isinstance(path, str | os.PathLike | np.ndarray):
        raise InputError(f"expected a path or a numpy array, not {shown(path)}")
    return "the array" if isinstance(path, np.ndarray) else str(path)


def _problem(arguments: Mapping[str, Any]) -> Fields:
    given = {name: arguments[name] for name in _PROBLEM if arguments.get(name) is not None}
    budgets = given.get("budgets", {})
    if not isinstance(budgets, Mapping) or not all(isinstance(name, str) for name in budgets):
        raise InputError(f"budgets must map the names of columns to limits, not {shown(budgets)}")
    if given.get("objective", OBJECTIVES[0]) not in OBJECTIVES:
        raise unknown("objective", given["objective"], OBJECTIVES)
    return given | {role: _places(given[role], role) for role in _PLACES if role in given}


def _places(given: Any, role: str) -> list[Any]:
    """One file, or one array that marks cells, need not be in a list."""
    is_mask = isinstance(given, np.ndarray) and given.ndim == 2 and given.dtype == bool
    return [given] if is_mask or inputs.source_of(given) else listed(given, role)


def _content(path: PathLike | Array, options: ReadOptions, given: Fields) -> tuple[Instance | RawNetwork, Path | None]:
    if isinstance(path, np.ndarray):
        return inputs.network(path, options, (), ()), None
    file = bundled(str(path)) or Path(path)
    places = (place for role in _PLACES for place in given.get(role, ()))
    typed = [each for each in places if np.isscalar(each) and not (as_pair(each) or inputs.source_of(each))]
    wanted = [name for name in (given.get("street_beta"), *given.get("budgets", ())) if isinstance(name, str)]
    return inputs.network(file, options, typed, wanted), file  # type: ignore[arg-type]


def _kinds(kinds: Any, budgets: list[str], options: ReadOptions, numbered: bool) -> list[KindRow]:
    if not isinstance(kinds, str | os.PathLike):
        return [] if kinds is None else given_kinds(kinds, {name: name for name in budgets})
    with located(kinds):
        return table_kinds(inputs.sheet(Path(kinds), options, "a table of kinds"), kinds, budgets, options, numbered)
