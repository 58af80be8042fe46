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

Where time matters, it is the model of the wildfire literature (Alvelos). There t_v is the cost of coming to v, before
any delay there, and

                t_v <= t_u + length + sum of beta_s q_s    over the sites s on u or the edge
                t_u >= ready_s q_s                         for each site s on u

A node's own cost then adds the part of beta that is paid on arriving. Under `saved`, z <= sum of worth_v k_v. The
second row forbids a late facility, which loses nothing where it is merely useless. Elsewhere, on an edge or under a
user's own rows, a binary a_s <= q_s that says the facility acts takes the place of q_s in both.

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


class Timing(NamedTuple):
    """With this, a `toll` is all of beta, and an arc's length is without the existing facilities."""

    shield: dict[int, int]  # by site: the part of beta that is paid on arriving
    ready: dict[int, int]
    existing: dict[int, tuple[int, int]]  # by node: that part, and all of beta
    worth: dict[int, int] | None  # under `saved`, for the nodes at risk
    late_allowed: bool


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
    timing: Timing | None = None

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
    if data.timing:
        return _TimedProgram(data, data.timing).program()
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


class _TimedProgram:
    def __init__(self, data: Compact, timing: Timing) -> None:
        self._data, self._timing, self._latest = data, timing, data.top if data.alpha is None else data.alpha + 1
        self._sources = set(data.sources)
        self._columns = dict.fromkeys(map(build_name, data.toll), Column(0, 1))
        times = (f"time_{node}" for node in range(data.nodes) if node not in self._sources)
        self._columns |= dict.fromkeys(times, Column(0, self._latest, integer=False)) | {VALUE: Column(0, data.top)}
        self._rows: list[Row] = []
        self._acts = {
            site: self._acting(site, self._comes(node), 0, "" if timing.late_allowed else None)
            for node, sites in data.on_node.items()
            for site in sites
        }

    def program(self) -> Program:
        data, worth = self._data, self._timing.worth
        for index, arc in enumerate(data.arcs):
            if arc.head not in self._sources:
                leaves, fixed = self._after(arc.tail, data.toll, 1)
                on_edge = {self._acting(site, leaves, fixed, f"_{index}"): -data.toll[site] for site in arc.sites}
                self._add({f"time_{arc.head}": 1, **leaves, **on_edge}, fixed + arc.length)
        if data.alpha is None:
            for core in data.cores:
                self._at_most_cost(core, VALUE, 1)
        for node, level in data.height.items():
            self._add({VALUE: 1, self._kept_out(node): level - data.top}, level)
        if worth is not None:
            self._add({VALUE: 1, **{self._kept_out(node): -amount for node, amount in worth.items()}}, 0)
        return Program(self._columns | data.own, self._rows + data.rows)

    def _comes(self, node: int) -> dict[str, int]:
        """Negated, as are the terms of `_after`."""
        return {} if node in self._sources else {f"time_{node}": -1}

    def _after(self, node: int, delay: Mapping[int, int], part: int) -> tuple[dict[str, int], int]:
        """A node's cost after the `delay` of its sites, or a `part` of an existing one's: terms, and a constant."""
        terms = {self._acts[site]: -delay[site] for site in self._data.on_node.get(node, ())}
        return self._comes(node) | terms, self._timing.existing.get(node, (0, 0))[part]

    def _acting(self, site: int, comes: Mapping[str, int], fixed: int, suffix: str | None) -> str:
        """The variable that says that a site acts. With no `suffix` for its name, it is the one that builds."""
        name, ready = build_name(site), self._timing.ready[site]
        if ready > fixed:
            if suffix is not None:
                name = f"acts_{site}{suffix}"
                self._columns[name] = Column(0, 1)
                self._add({name: 1, build_name(site): -1}, 0)
            self._add({name: ready, **comes}, fixed)
        return name

    def _kept_out(self, node: int) -> str:
        self._columns[name := f"out_{node}"] = Column(0, 1)
        self._at_most_cost(node, name, self._latest)
        return name

    def _at_most_cost(self, node: int, name: str, weight: int) -> None:
        terms, fixed = self._after(node, self._timing.shield, 0)
        self._add({name: weight, **terms}, fixed)

    def _add(self, terms: Mapping[str, int], most: int) -> None:
        self._rows.append(Row({name: weight for name, weight in terms.items() if weight}, most))
