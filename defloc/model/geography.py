"""What maps and exports need to know of a network's origin. None of it bears on any answer."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from defloc.errors import InputError, check_fields, located, shown
from defloc.kernels.arrays import Array
from defloc.model import fields
from defloc.model.grid import Grid, cell_name, lattice
from defloc.model.labels import Label, listed
from defloc.model.polylines import Polylines
from defloc.support import limits
from defloc.support.arguments import real, whole

_FIELDS = ("unit", "credit", "raster", "shapes", "rows", "columns")


class Defect(NamedTuple):
    """Places where the check of a network found one kind of thing amiss."""

    name: str  # for a map's key
    message: str
    points: Array


@dataclass(frozen=True, eq=False)
class Geography:
    unit: str = ""  # of the lengths, alpha and beta
    credit: str = ""
    grid: Grid | None = None  # if the nodes are a raster's cells
    shapes: Polylines | None = None  # by edge, from its tail to its head; one with no points is straight
    columns: Mapping[str, list[Any]] = field(default_factory=dict)  # of the streets' own table
    rows: Array | None = None  # by edge: its row in that table
    defects: tuple[Defect, ...] = ()  # Files do not keep these,
    implied_unit: str = ""  # nor a unit that only a heading suggested, which would cost a plain table its version 1.

    def to_dict(self, nodes: tuple[Label, ...], positions: Array | None) -> dict[str, Any]:
        """What an instance file holds of it. A grid that the nodes show by themselves is left out."""
        found: dict[str, Any] = {"credit": self.credit} if self.credit else {}
        if self.grid and positions is not None:
            evident = grid_of_cells(nodes, positions)
            if not (evident and evident.matches(self.grid)):
                found["raster"] = self.grid._asdict() | {"transform": list(self.grid.transform)}
        if self.shapes is not None:
            found["shapes"] = self.shapes.tolist()
        if self.rows is not None and self.columns:
            found |= {"rows": self.rows.tolist(), "columns": dict(self.columns)}
        unit = self.unit or (found and self.implied_unit)
        return {"unit": unit, **found} if unit else found

    def kept(self, same_edges: bool, same_places: bool, same_lengths: bool) -> "Geography":
        """What still holds of it for a changed copy of its instance."""
        found = self if same_places else replace(self, grid=None, shapes=None, defects=())
        found = found if same_edges else replace(found, shapes=None, columns={}, rows=None)
        return found if same_lengths else replace(found, unit="", implied_unit="")


def grid_of_cells(nodes: tuple[Label, ...], positions: Array) -> Grid | None:
    """The grid of nodes that are named and placed as a raster's cells are."""
    grid = lattice(positions) if str(nodes[0]).startswith("r") else None
    return grid if grid and names_cells(grid, nodes, positions) else None


def names_cells(grid: Grid, nodes: tuple[Label, ...], positions: Array) -> bool:
    """Whether the nodes have the names of their cells, to judge by a sample."""
    sample = slice(None, None, 1 + len(nodes) // 100)
    cells = grid.cell_at(positions[sample]).tolist()
    return nodes[sample] == tuple(cell_name(*divmod(cell, grid.columns)) for cell in cells)


def checked_geography(given: Any, edges: int, positions: Array | None) -> Geography | None:
    """An instance's argument: another instance's attribute, or the mapping in a file."""
    if given is None:
        return None
    with located("geography"):
        found = given if isinstance(given, Geography) else _from_dict(given)
        for name, each in (("shapes", found.shapes), ("rows", found.rows)):
            if each is not None and len(each) != edges:
                raise InputError(f"{name} has {len(each):,} entries for {edges:,} edges")
        if positions is None and (found.grid or found.shapes is not None):
            raise InputError("a raster, and shapes, need the nodes' positions")
        if found.grid and positions is not None and not found.grid.holds(positions):
            raise InputError("the nodes' positions are not the middles of the raster's cells")
    return found


def _from_dict(given: Any) -> Geography:
    found = fields.as_mapping(given, "an object")
    check_fields(found, ["rows", "columns"] if found.keys() & {"rows", "columns"} else [], _FIELDS)
    for name in ("unit", "credit"):
        if not isinstance(found.get(name, ""), str):
            raise InputError(f"{name} must be text, not {shown(found[name])}")
    if "raster" in found:
        with located("raster"):
            found["grid"] = _grid(found.pop("raster"))
    if "shapes" in found:
        found["shapes"] = _shapes(found["shapes"])
    if "rows" in found:
        found["columns"] = _columns(found["columns"])
        last = min(map(len, found["columns"].values()), default=2**62) - 1
        found["rows"] = np.array([whole("a row", row, 0, last) for row in listed(found["rows"], "rows")], np.int64)
    return Geography(**found)


def _grid(given: Any) -> Grid:
    found = fields.as_mapping(given, "rows, columns and a transform")
    check_fields(found, Grid._fields)
    transform = tuple(real("a number", each, -1e100, 1e100) for each in listed(found["transform"], "transform"))
    if len(transform) != 6 or transform[0] * transform[4] == transform[1] * transform[3]:
        raise InputError("transform must be six numbers that give the cells an area")
    rows, columns = (whole(name, found[name], 1) for name in ("rows", "columns"))
    limits.within(rows * columns, limits.MOST_NODES, "cells")
    return Grid(rows, columns, transform)


def _shapes(given: Any) -> Polylines:
    lines = [listed(line, f"shapes[{index}]") for index, line in enumerate(listed(given, "shapes"))]
    for index in (index for index, line in enumerate(lines) if len(line) == 1):
        raise InputError(f"shapes[{index}] has one point; a line has two or more, and a straight one may have none")
    points = fields.points([point for line in lines for point in line], "the points of the shapes")
    return Polylines.counted([*map(len, lines)], points)


def _columns(given: Any) -> dict[str, list[Any]]:
    columns = {name: listed(cells, shown(name)) for name, cells in fields.as_mapping(given, "columns by name").items()}
    for name, cells in columns.items():
        for cell in cells:
            if not (cell is None or isinstance(cell, str | int) or (isinstance(cell, float) and math.isfinite(cell))):
                raise InputError(f"the column {shown(name)} holds {shown(cell)}, which is neither text nor a number")
    return {str(name): cells for name, cells in columns.items()}
