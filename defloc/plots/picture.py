"""A raster as an image, with north up, and its areas as outlines."""

from typing import NamedTuple

import numpy as np

from defloc.files.exports.scene import Scene
from defloc.kernels.arrays import Array
from defloc.model.grid import Grid
from defloc.model.polylines import Polylines

_MOST_PIXELS = 1_200_000  # More would make a web page too large, and no screen shows them.
_TURNED_SIDE = 800  # pixels, for a raster whose rows do not run east and west
BARRIER, OUTSIDE = -1, -2


class Picture(NamedTuple):
    node: Array  # by row from the south, and by column: a node, BARRIER or OUTSIDE
    corners: Array  # the south-west one and the north-east one

    @classmethod
    def of(cls, scene: Scene, grid: Grid) -> "Picture":
        outline = grid.to_map(np.array([(0, 0), (grid.columns, 0), (0, grid.rows), (grid.columns, grid.rows)]))
        low, high = outline.min(axis=0), outline.max(axis=0)
        size = np.array(
            [grid.columns, grid.rows] if not (grid.transform[1] or grid.transform[3]) else [_TURNED_SIDE] * 2
        )
        size = np.ceil(size * min(1, (_MOST_PIXELS / size.prod()) ** 0.5)).astype(int)
        x, y = (low[axis] + (np.arange(size[axis]) + 0.5) * (high - low)[axis] / size[axis] for axis in (0, 1))
        cell = grid.cell_at(np.column_stack([each.ravel() for each in np.meshgrid(x, y)]))
        return cls(np.append(scene.cells, OUTSIDE)[cell].reshape(size[::-1]), np.array([low, high]))

    def of_nodes(self, values: Array, elsewhere: float) -> Array:
        return np.asarray(np.append(values, [elsewhere] * 2).astype(values.dtype)[self.node])


def in_areas(scene: Scene, nodes: Array) -> Array:
    """For each of these nodes, whether another of them is its neighbour."""
    from scipy import ndimage

    assert scene.grid and scene.positions is not None
    area, _ = ndimage.label(scene.on_grid(scene.mask(nodes), False), np.ones((3, 3)))
    own = area.flat[scene.grid.cell_at(scene.positions[nodes])]
    return np.asarray(np.bincount(own)[own] > 1)


def outline(scene: Scene, nodes: Array) -> Polylines:
    """The sides of these nodes' cells that they do not share with each other. A straight run is one line."""
    assert scene.grid
    inside, starts, ends = np.pad(scene.on_grid(scene.mask(nodes), False), 1), [], []
    for cells, order in ((inside, slice(None, None, -1)), (inside.T, slice(None))):
        runs = np.diff((cells[1:] != cells[:-1]).astype(np.int8), axis=1)
        starts.append(np.argwhere(runs > 0)[:, order])
        ends.append(np.argwhere(runs < 0)[:, order])
    return Polylines.straight(*(scene.grid.to_map(np.vstack(each)) for each in (starts, ends)))
