"""`--speed`: from the lengths of streets to the minutes that they take."""

import re
from dataclasses import replace

import numpy as np

from defloc.errors import InputError, located, note, shown, some
from defloc.files.common.input_file import ReadOptions
from defloc.files.common.raw_network import RawNetwork
from defloc.files.common.table import Table
from defloc.files.tables.lengths import METRES
from defloc.model.quantities import PLACES

_KMH = {"mph": 1.609344, "mi/h": 1.609344, "knots": 1.852, "km/h": 1.0, "kmh": 1.0, "kph": 1.0, "kmph": 1.0, "m/s": 3.6}
_PLACEHOLDER = 900  # km/h; 998 and 999 stand for unknown and for no limit
_SPEED = re.compile(rf"([0-9]+(?:[.,][0-9]+)?)\s*({'|'.join(_KMH)})?")


def in_minutes(raw: RawNetwork, options: ReadOptions, own_unit: tuple[str, float]) -> RawNetwork:
    """`own_unit` is that of the coordinate system, with the metres in one."""
    metres = METRES | dict([own_unit])
    if raw.unit and raw.unit not in metres:
        raise InputError(f"speeds need lengths, but these are in {raw.unit}; choose another column with --weight")
    if not raw.unit:
        note("the lengths are taken as metres; for another unit, name it in the heading, as in length_km or length_mi")
    edges, table = raw.arrays(), raw.edge_table or Table([], [], None)
    speeds, source = np.full(len(edges), options.default_speed or 0.0), f"{options.default_speed or 0:g} km/h"
    if options.speed is not None:
        with located("--speed"):
            column = table.named(options.speed)
            speeds, source = (
                _speeds(table, column, options)[raw.rows()],
                f"the speeds {table.heading(column)}",
            )
    minutes = (edges.length * metres[raw.unit or "m"] * 60 / (1000 * speeds)).round(PLACES)
    return replace(
        raw, edges=replace(edges, length=minutes), unit="min", taken=f"{raw.taken}, made minutes at {source}"
    )


def _speeds(table: Table, column: int, options: ReadOptions) -> np.ndarray:
    """By row, in km/h."""
    heading = table.names[column].casefold()
    usual = next((factor for unit, factor in _KMH.items() if unit in heading and "kmph" not in heading), 1.0)
    texts = table.cells(column)
    read = {text: _speeds_in(text, usual) for text in dict.fromkeys(texts)}
    unknown = [row for row, text in enumerate(texts) if not read[text]]
    if unknown and options.default_speed is None:
        fault = f"{shown(texts[unknown[0]])} is no speed" if texts[unknown[0]] else "the cell is empty"
        raise InputError(f"{table.at(column)(unknown[0])}: {fault}; --default-speed fills all {len(unknown):,} such")
    if not any(texts):
        note(f"no {table.place} has a {table.heading(column)}, so all get the default speed")
    if odd := [text for text in read if text and not read[text]]:
        note(f"cells of {table.heading(column)} that are no speed get the default: {some(odd)}")
    if several := [text for text in read if len(set(read[text])) > 1]:
        note(f"of several speeds in one cell, the highest is taken: {some(several)}")
    return np.array([max(read[text], default=(options.default_speed or 0) * usual) for text in texts])


def _speeds_in(text: str, usual: float) -> list[float]:
    """Several, as OpenStreetMap and OSMnx list them; none for a word, or for the 0 that stands for unknown."""
    parts = [_SPEED.fullmatch(part.strip(" '\"")) for part in re.split(r"[;|]|,(?![0-9])", text.casefold().strip("[]"))]
    units = [_KMH[part[2]] for part in parts if part and part[2]]
    speeds = (float(part[1].replace(",", ".")) * _KMH.get(part[2], (units or [usual])[-1]) for part in parts if part)
    return [speed for speed in speeds if 0 < speed < _PLACEHOLDER]
