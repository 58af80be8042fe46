"""`--worth` as a layer or a raster. Worth is an amount: it is moved to the nodes, and its sum is kept."""

from typing import Any

import numpy as np

from defloc.errors import InputError, located, note, shown
from defloc.files import inputs
from defloc.files.common.input_file import ReadOptions
from defloc.files.gis.features import Layer
from defloc.files.problem import overlays
from defloc.files.problem.locator import NodeLocator
from defloc.files.rasters.opening import Raster
from defloc.files.tables import cells
from defloc.kernels.arrays import Array
from defloc.model.labels import Label
from defloc.model.quantities import LARGEST, PLACES


def worth_by_node(given: Any, locator: NodeLocator, options: ReadOptions) -> dict[Label, float]:
    """For the nodes that have any."""
    with located(title := "the array" if isinstance(given, np.ndarray) else given):
        found, rest = inputs.overlay(given, options)
        if len(rest) > isinstance(found, Layer):
            raise InputError(f"it has no layer or band {shown(rest[0])}")
        locator.check_placed()
        total, nodes, amounts = (
            _of_raster(found, locator) if isinstance(found, Raster) else _of_layer(found, rest, locator, options)
        )
        if not total < LARGEST:
            raise InputError("the total worth needs over 15 digits; use a larger unit")
    # Rounding the running sum loses nothing, however finely an amount is shared.
    places = min(PLACES, int(np.log10(LARGEST / 10 / max(total, 1))))
    amounts = np.diff(np.cumsum(amounts).round(places), prepend=0)
    worth = np.bincount(nodes, amounts).round(places)
    valued, placed = np.flatnonzero(worth), float(worth.sum())
    lost = f"; {total - placed:,.6g} more lies on no node" if total - placed > 1e-6 * total else ""
    note(f"{title}: a worth of {placed:,.10g} on {len(valued):,} nodes, and none on the others{lost}")
    return dict(zip(locator.network.labels.of(valued), worth[valued].tolist(), strict=True))


def _of_raster(raster: Raster, locator: NodeLocator) -> tuple[float, Array, Array]:
    values, network = raster.values, locator.network
    for row, column in np.argwhere(values < 0)[:1]:
        raise InputError(f"row {row}, column {column}: {values[row, column]:g} is negative; mark it as nodata")
    if network.grid:
        amounts = np.nan_to_num(overlays.at_nodes(raster, network, "sum"))
        return float(np.nansum(values)), np.flatnonzero(amounts), amounts[amounts != 0]
    points = overlays.converted(raster.grid.middles(*np.nonzero(values > 0)), raster.crs, network.crs)
    inside, nodes = locator.nodes_for(points, "worth")
    return float(np.nansum(values)), nodes, values[values > 0][inside]


def _of_layer(
    layer: Layer, named: tuple[str, ...], locator: NodeLocator, options: ReadOptions
) -> tuple[float, Array, Array]:
    """A feature is worth what its column says, or else 1. It shares that evenly among its nodes."""
    table, amounts = layer.table, np.ones(len(layer.shapes))
    for column in [*map(table.named, named), *table.matching(["worth"])][:1]:
        values = cells.column_numbers(table, column, options.decimal)
        if blank := values.count(None):
            note(f"{table.place}s with no {table.heading(column)} are worth 0: {blank:,}")
        amounts = np.array([value or 0 for value in values], float)
    shapes = overlays.Shapes.of(layer, locator.network)
    inside = amounts * overlays.shares_inside(shapes, locator.network, len(amounts))
    features, nodes = np.unique(locator.taken(shapes, "worth"), axis=1)
    return float(amounts.sum()), nodes, inside[features] / np.bincount(features)[features]
