"""Where a raster's cells lie."""

from typing import NamedTuple

import numpy as np

from defloc.kernels.arrays import Array

_OFF_CENTRE = 1e-3  # of a cell: what rounding may do to its middle
_ON_BORDER = 1e-9
_MOST_EMPTY = 50  # cells for each node, in a grid that is inferred


def cell_name(row: int, column: int) -> str:
    return f"r{row}c{column}"


class Grid(NamedTuple):
    rows: int
    columns: int
    transform: tuple[float, ...]
    """As in rasterio: x = a column + b row + c, and y = d column + e row + f, from the first cell's outer corner."""

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    @property
    def matrix(self) -> Array:
        return np.reshape(self.transform, (2, 3))

    def middles(self, rows: Array, columns: Array) -> Array:
        matrix = self.matrix @ np.array([[1, 0, 0.5], [0, 1, 0.5], [0, 0, 1]])
        return np.asarray(np.column_stack([columns, rows, np.ones(len(rows))]) @ matrix.T)

    def to_map(self, points: Array) -> Array:
        """From columns and rows, with fractions, to x and y."""
        return np.asarray(points @ self.matrix[:, :2].T + self.matrix[:, 2])

    def to_cells(self, points: Array) -> Array:
        return np.asarray((points - self.matrix[:, 2]) @ np.linalg.inv(self.matrix[:, :2]).T)

    def cell_at(self, points: Array) -> Array:
        """The index of the cell that holds each point, counted row by row, or -1."""
        with np.errstate(invalid="ignore"):
            places, size = np.nan_to_num(self.to_cells(points), nan=-1), np.array([self.columns, self.rows])
        column, row = places.clip(0, size - 1).astype(int).T
        inside = (places >= -_ON_BORDER) & (places <= size + _ON_BORDER)
        return np.where(inside[:, 0] & inside[:, 1], row * self.columns + column, -1)

    def nodes(self, positions: Array) -> Array:
        """By row and column: the index of the node there, or -1."""
        node = np.full(self.shape, -1, np.int32)
        node.flat[self.cell_at(positions)] = np.arange(len(positions))
        return node

    def holds(self, positions: Array) -> bool:
        """Whether each position is the middle of a cell of its own."""
        cells = self.cell_at(positions)
        centred = np.abs(self.to_cells(positions) % 1 - 0.5).max() < _OFF_CENTRE
        return bool(centred and cells.min() >= 0 and np.bincount(cells).max() == 1)

    def matches(self, other: "Grid") -> bool:
        corners = np.array([(0, 0), (self.columns, 0), (0, self.rows)])
        return self.shape == other.shape and np.abs(self.to_cells(other.to_map(corners)) - corners).max() < _OFF_CENTRE


def lattice(positions: Array) -> Grid | None:
    """The least grid, with north up, whose cells have these positions as their middles."""
    counts, steps = [], []
    for values in map(np.unique, positions.T):
        if len(values) < 2 or (span := values[-1] - values[0]) / _MOST_EMPTY / len(positions) > np.diff(values).min():
            return None
        counts.append(round(span / np.diff(values).min()) + 1)
        steps.append(float(span / (counts[-1] - 1)))
    if counts[0] * counts[1] > _MOST_EMPTY * len(positions):
        return None
    west, north = float(positions[:, 0].min()) - steps[0] / 2, float(positions[:, 1].max()) + steps[1] / 2
    grid = Grid(counts[1], counts[0], (steps[0], 0.0, west, 0.0, -steps[1], north))
    return grid if grid.holds(positions) else None
