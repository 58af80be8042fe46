"""Arguments and options that several subcommands share."""

import functools
import json
import sys
from collections.abc import Callable, Iterable
from contextlib import redirect_stdout, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from defloc.errors import InputError, located, shown
from defloc.support.writing import check_writable

if TYPE_CHECKING:
    from defloc.files.common.sketch import Sketch
    from defloc.instance import Instance
    from defloc.model.labels import Label

Command = Callable[..., Any]
Decorator = Callable[[Command], Command]


@dataclass(frozen=True)
class Case:
    """An instance as named on the command line: a path, and the arguments of `defloc.read`."""

    path: str
    arguments: dict[str, Any]

    def read(self, *outputs: str | None, also_read: str | None = None) -> "Instance":
        """Read it, after making sure that the command's `outputs` can be written and replace no input."""
        from defloc.files.reading import read

        self._check(outputs, also_read)
        return read(self.path, **self.arguments)

    def look(self, *outputs: str | None, also_read: str | None = None) -> "Instance | Sketch":
        """As `read`, but a network whose problem is not complete comes back as a sketch."""
        from defloc.files.reading import look

        self._check(outputs, also_read)
        return look(self.path, **self.arguments)

    def _check(self, outputs: Iterable[str | None], also_read: str | None) -> None:
        from defloc.files.inputs import source_of

        places = (each for role in ("sources", "cores", "forbidden") for each in self.arguments.get(role, ()))
        others = map(self.arguments.get, ("nodes", "kinds", "classes", "worth", "heading", "elongation"))
        named = filter(None, map(source_of, (self.path, *places, *others, also_read)))
        inputs = [source.path.resolve() for source in named]
        for output in filter(None, outputs):
            check_writable(output)
            if Path(output).resolve() in inputs:
                raise InputError(f"{output}: this is an input file; choose another name")


def _flag(name: str, metavar: str, meaning: str, **details: Any) -> tuple[str, dict[str, Any]]:
    return name, {"metavar": metavar, "help": meaning, **details}


def _switch(name: str, meaning: str) -> tuple[str, dict[str, Any]]:
    return name, {"is_flag": True, "default": None, "help": meaning}


_PROBLEM_OPTIONS = {
    "sources": _flag(
        "--source", "NODE", "Where the invader starts: a node, X,Y, lonlat:X,Y or a layer. Repeats.", multiple=True
    ),
    "cores": _flag("--core", "NODE", "What it wants to reach, given likewise. Repeats.", multiple=True),
    "forbidden": _flag("--forbidden", "NODE", "Where nothing may be built, given likewise. Repeats.", multiple=True),
    "objective": _flag(
        "--objective", "standoff|delay|saved", "Stop it far from a core, slow it, or save the most worth."
    ),
    "worth": _flag("--worth", "W", "For saved: a number, a column, a raster or LAYER[:COLUMN].  [default: 1]"),
    "alpha": _flag("--alpha", "A", "The invader's range. The objective delay needs none.", type=float),
    "beta": _flag("--beta", "B", "The range that it loses by passing a facility on a node; inf closes it.", type=float),
    "street_beta": _flag("--street-beta", "B|COLUMN", "Make every street a site. Nodes are too, if they have a beta."),
    "kinds": _flag(
        "--kinds", "TABLE", "Kinds of facility: name, beta, costs or a count, and perhaps ready or a place."
    ),
    "facilities": _flag("--facilities", "K", "The most facilities that may be built.", type=int),
    "budgets": _flag("--budget", "COLUMN=LIMIT", "A limit on the sum of a column of costs. Repeats.", multiple=True),
    "nodes": _flag("--nodes", "TABLE", "Costs, beta, x and y, forbidden and existing, by node."),
}
_READING_OPTIONS = {
    "directed": _switch("--directed/--undirected", "Make every edge one-way, or two-way, whatever the file says."),
    "direction_column": _flag("--direction-column", "COLUMN", "The column that gives each row's direction."),
    "direction_values": _flag(
        "--direction-values", "V=WAY,...", "What its values mean: forward, backward, both, closed."
    ),
    "weight": _flag("--weight", "COLUMN", "The column or attribute that holds lengths."),
    "unit_lengths": _switch("--unit-lengths", "Count each edge as 1."),
    "from_column": _flag("--from-column", "COLUMN", "The column where an edge starts."),
    "to_column": _flag("--to-column", "COLUMN", "The column where an edge ends."),
    "node_column": _flag("--node-column", "COLUMN", "The node table's column of nodes."),
    "names": _flag("--names", "ATTRIBUTE", "What names a graph file's nodes: an attribute, or id."),
    "count_line": _switch("--count-line/--no-count-line", "Whether the first row counts the nodes and edges."),
    "sheet": _flag("--sheet", "NAME", "The workbook's sheet of edges."),
    "nodes_sheet": _flag("--nodes-sheet", "NAME", "The workbook's sheet of nodes."),
    "encoding": _flag("--encoding", "NAME", "The text encoding, such as cp1250."),
    "delimiter": _flag("--delimiter", "CHAR", "What separates the cells: a character, tab or space."),
    "decimal": _flag("--decimal", ".|,", "The decimal mark."),
    "ids": _flag("--ids", "text|number", "Whether 7 and 007 are two nodes or one."),
    "where": _flag(
        "--where", "COLUMN=V,...", "Keep these rows; * is any value, and != turns it. Repeats.", multiple=True
    ),
    "speed": _flag("--speed", "COLUMN", "Make lengths minutes, at these speeds in km/h or mph."),
    "default_speed": _flag("--default-speed", "S", "The speed where that column has none.", type=float),
}
_GIS_OPTIONS = {
    "layer": _flag("--layer", "NAME", "The layer of lines, or a raster's band."),
    "crs": _flag("--crs", "SYSTEM", "The coordinates' system, such as EPSG:32610."),
    "snap": _flag("--snap", "D", "Join lines whose ends are this near, whatever their ids.", type=float),
    "split_lines": _switch("--split-lines", "Join lines at a shared vertex, and where one ends on another."),
    "split_crossings": _switch("--split-crossings", "Join them also where they cross on one level."),
    "levels": _flag("--levels", "COLUMN[,COLUMN]", "A line's level, or its two ends', for overpasses; or none."),
    "attach": _flag("--attach", "node|street", "A point takes the nearest node, or cuts the nearest street."),
    "cells": _flag("--cells", "time|speed", "What a raster holds: times to cross, or metres per unit of time."),
    "classes": _flag("--classes", "TABLE", "The cells are codes: a table of class, and speed or time."),
    "heading": _flag("--heading", "H|RASTER", "Where a fire runs to, in degrees clockwise from north."),
    "elongation": _flag("--elongation", "R|RASTER", "The length of its ellipse over the breadth."),
    "neighbours": _flag("--neighbours", "4|8", "How many a cell has.  [default: 8]", type=int),
    "corners": _flag("--corners", "open|closed", "Whether a diagonal step may pass between two barriers."),
    "unit": _flag("--unit", "NAME", "The unit of the lengths or times, for maps."),
    "credit": _flag("--credit", "TEXT", "The data's credit, for maps and exports."),
}
_GROUPS = {"Describing CASE": _PROBLEM_OPTIONS, "Reading CASE": _READING_OPTIONS, "Layers and rasters": _GIS_OPTIONS}
_CASE_OPTIONS = _PROBLEM_OPTIONS | _READING_OPTIONS | _GIS_OPTIONS
_CASE_HELP = """An instance file, a published wildfire case, example:valley, library:NAME, or a network. A network may
be a table of edges (CSV or xlsx), a GIS line layer (GeoPackage, GeoJSON, shapefile or FlatGeobuf), a raster (GeoTIFF,
ASCII or GRASS grid, XYZ or .npy), or a graph file (GraphML, GML, GEXF, Pajek, Matrix Market, TNTP or DIMACS). To be
solved, a network needs --source, --core, --alpha, --beta, and --facilities or --budget. With --objective saved it needs
no core, and --kinds with a count for each can stand for the last two."""


class CaseCommand(click.Command):
    """Says what CASE may be, and lists the options that describe it under headings of their own."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("CASE"):
            formatter.write_text(_CASE_HELP)
        options = [each for each in self.get_params(ctx) if isinstance(each, click.Option)]
        headings = {name: heading for heading, group in _GROUPS.items() for name in group}
        for heading in ("Options", *_GROUPS):
            chosen = (each for each in options if headings.get(each.name or "", "Options") == heading)
            with formatter.section(heading):
                formatter.write_dl([record for each in chosen if (record := each.get_help_record(ctx))])


def case_command(command: Command) -> click.Command:
    """Make a command that takes CASE and the options that describe it. The function gets them as one `case`."""

    @functools.wraps(command)
    def gathered(case: str, **others: Any) -> Any:
        given = {name: value for name in _CASE_OPTIONS if (value := others.pop(name)) not in (None, ())}
        if "budgets" in given:
            given["budgets"] = _limits(given["budgets"])
        for name in ("street_beta", "worth", "heading", "elongation"):  # a number, or else a column or a file
            with suppress(KeyError, ValueError):
                given[name] = float(given[name])
        return command(Case(case, given), **others)

    options = [click.option(flag, name, **details) for name, (flag, details) in _CASE_OPTIONS.items()]
    return click.command(cls=CaseCommand)(stacked(click.argument("case"), *options)(gathered))


def _limits(pairs: Iterable[str]) -> dict[str, float]:
    limits: dict[str, float] = {}
    for pair in pairs:
        name, _, limit = pair.rpartition("=")
        if name.strip() in limits:
            raise InputError(f"--budget: {shown(name)} is given more than once")
        try:
            limits[name.strip()] = float(limit if name else "")
        except ValueError:
            raise InputError(f"--budget: expected COLUMN=LIMIT, such as cost=100, not {shown(pair)}") from None
    return limits


def stacked(*decorators: Decorator) -> Decorator:
    return lambda command: functools.reduce(lambda inner, outer: outer(inner), reversed(decorators), command)


def output_option(meaning: str, **details: Any) -> Decorator:
    return click.option("-o", "--output", metavar="FILE", help=meaning, **details)


def time_limit_option(meaning: str = "Seconds to run for; inf lifts the limit.", default: float = 60) -> Decorator:
    return click.option("--time-limit", type=float, default=default, show_default=True, metavar="S", help=meaning)


json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON, and nothing else, on stdout.")
method_option = click.option(
    "--method", default="auto", show_default=True, help="One of `defloc methods`, or module:function."
)
settings_option = click.option(
    "--option", "settings", multiple=True, metavar="NAME=VALUE", help="An option of the method. Repeats."
)


def _picture(of_map: bool, _context: click.Context, _option: click.Parameter, given: Any) -> Any:
    for path in given if isinstance(given, tuple) else [given] * (given is not None):
        from defloc.plots.style import picture_format

        picture_format(path, of_map)
    return given


def plot_option(meaning: str, *flags: str, of_map: bool = False, **details: Any) -> Decorator:
    meaning = f"{meaning} (.png, .svg or .pdf{'; .html for a map to pan and zoom' * of_map})."
    meaning += " Repeats." * ("multiple" in details)
    check = functools.partial(_picture, of_map)
    return click.option(*flags or ["--plot"], metavar="FILE", callback=check, help=meaning, **details)


seed_option = click.option("--seed", type=int, default=0, show_default=True, help="Seeds every random choice.")
workers_option = click.option("--workers", type=int, help="The most threads to use.  [default: 2]")


def method_options(method: str | None, settings: Iterable[str], **flags: Any) -> dict[str, Any]:
    """The options given by --option and by `flags`, once the method is known to have them."""
    from defloc.engine.methods import find

    given = assignments(settings) | {name: value for name, value in flags.items() if value is not None}
    if method is not None:
        with redirect_stdout(sys.stderr):  # A user's module may print as it is imported.
            find(method).settled(given)
    elif given:
        raise InputError("--option needs --method")
    return given


def assignments(pairs: Iterable[str]) -> dict[str, Any]:
    """NAME=VALUE pairs as keyword arguments. A value is text, unless it spells a number, true, false or null."""
    parsed = {}
    for pair in pairs:
        name, equals, text = pair.partition("=")
        if not equals:
            raise InputError(f"expected NAME=VALUE, not {shown(pair)}")
        value: Any = text
        with suppress(ValueError):
            value = json.loads(text.lower())
        parsed[name.strip().replace("-", "_")] = value
    return parsed


def typed_nodes(instance: "Instance", texts: tuple[str, ...], flag: str) -> "list[Label]":
    from defloc.instance import network_of
    from defloc.model.labels import typed

    with located(flag):
        for text in texts:
            if "," in text and text not in network_of(instance).labels.index:
                raise InputError(f"unknown node {shown(text)}; for several nodes, repeat {flag}")
        return [typed(text, network_of(instance).labels.index) for text in texts]
