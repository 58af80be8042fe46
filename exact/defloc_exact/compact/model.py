"""The compact model's data, in plain integers. `formulation.py` states the model.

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
