"""The compact model's data, variables and constraints, written once for every solver and file format.

    maximise    z
    subject to  t_v <= t_u + length + sum of toll_s q_s     for each arc (u, v), over the sites s on u, v or the edge
                A q <= b,   and at most one q_s in each place
                t = 0 at the sources,   0 <= z <= top,   q binary

q_s builds at s, and t_v is at most the invader's cost of reaching v. Under `delay`, z is the t of every core,
which gives the dual model of Israeli and Wood. Under `standoff`, for each node with height_v < top,

                t_v >= (alpha + 1) k_v
                z   <= height_v + (top - height_v) k_v

where the binary k_v says that v is kept out. The height of a node is its distance to a core, or any numbering
of those distances in the same order.

This module imports nothing of defloc, so the solvers' process starts quickly.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

# Variables are named by index, so that no label can be read as part of a model file.
VALUE = "value"


def build_name(site: int) -> str:
    return f"build_{site}"


class Column(NamedTuple):
    """A variable's range, with None for no limit."""

    least: float | None
    most: float | None
    integer: bool = True

    @property
    def binary(self) -> bool:
        return self.integer and self.least in (0, 1) and self.most in (0, 1)


class Row(NamedTuple):
    """A weighted sum of variables, by name, that is at most `most`."""

    terms: Mapping[str, float]
    most: float


class Program(NamedTuple):
    """Maximise the variable `VALUE`. The sites' variables come first."""

    columns: dict[str, Column]
    rows: list[Row]


class Arc(NamedTuple):
    tail: int
    head: int
    length: int  # with the existing facilities' tolls
    sites: tuple[int, ...]  # the candidates on its edge


@dataclass
class Compact:
    nodes: int
    arcs: list[Arc]
    sources: list[int]
    cores: list[int]
    on_node: dict[int, list[int]]  # the sites at each node that has any
    toll: dict[int, int]  # by site: what it adds to each arc that it touches
    top: int
    alpha: int | None  # None under the objective `delay`
    height: dict[int, int]  # under `standoff`, for the nodes below the top
    rows: list[Row]  # all that limits what is built: budgets, places, a user's own rows, and repairs
    own: dict[str, Column] = field(default_factory=dict)  # a user's own variables, and those of repairs
    proto: str = ""  # a user's CP-SAT variables, and the constraints that are not rows, in text format

    def sites_on(self, arc: Arc) -> tuple[int, ...]:
        return (*self.on_node.get(arc.tail, ()), *self.on_node.get(arc.head, ()), *arc.sites)


class Settings(NamedTuple):
    solver: str | None  # one of PuLP's, or None for CP-SAT
    seconds: float
    seed: int
    workers: int
    start: list[int]
    folder: str  # for the solver's scratch files


class Report(NamedTuple):
    """What a solver has found. `height` is the z that it claims for `placement`. A bound below 0 means no solution."""

    placement: list[int] | None = None
    height: int = 0
    bound: int | None = None
    own: Mapping[str, float] = {}


def formulate(data: Compact) -> Program:
    latest = data.top if data.alpha is None else data.alpha + 1
    sources, ends = set(data.sources), set(data.cores if data.alpha is None else ())
    arrival = {node: f"time_{node}" for node in range(data.nodes) if node not in sources and node not in ends}
    build = {site: build_name(site) for site in data.toll}
    columns = dict.fromkeys(build.values(), Column(0, 1))
    columns |= dict.fromkeys(arrival.values(), Column(0, latest, integer=False))
    columns[VALUE] = Column(0, data.top)
    arrival |= dict.fromkeys(ends - sources, VALUE)
    rows = []

    # The invader arrives no later than any arc allows.
    for arc in data.arcs:
        if arc.head not in sources and arc.tail not in ends:
            left = {arrival[arc.tail]: -1} if arc.tail in arrival else {}
            tolls = {build[site]: -data.toll[site] for site in data.sites_on(arc) if data.toll[site]}
            rows.append(Row({arrival[arc.head]: 1, **left, **tolls}, arc.length))
    # A node that is kept out costs more than alpha; any other caps the value.
    for node, level in data.height.items():
        kept_out = f"out_{node}"
        columns[kept_out] = Column(0, 1)
        rows.append(Row({kept_out: latest, arrival[node]: -1}, 0))
        rows.append(Row({VALUE: 1, kept_out: level - data.top}, level))
    return Program(columns | data.own, rows + data.rows)
