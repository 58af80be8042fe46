"""Which column of a table holds the lengths, or which two hold a length each way."""

import re
from collections.abc import Collection
from typing import NamedTuple

from defloc.errors import InputError, shown
from defloc.files.common.input_file import ReadOptions
from defloc.files.common.table import Table, squeezed, usual_name

_DISTANCES = frozenset(["length", "weight", "distance", "dist", "len", "w", "km", "miles"])
LENGTH_NAMES = _DISTANCES | {"time", "traveltime", "duration", "minutes"}
_LESSER_DISTANCES = frozenset(["d", "meters", "metres"])  # They count only where no other distance is named.
_SIDES = [("ab", "ba"), ("ft", "tf"), ("forward", "backward"), ("forward", "reverse"), ("fwd", "bwd"), ("fwd", "rev")]
_SIDES += [("", back) for back in ("reverse", "reversed", "rev", "backward", "back", "bwd", "ba")]
METRES = {"m": 1.0, "km": 1000.0, "ft": 0.3048, "mi": 1609.344}
_UNITS = {
    "m": "m|met(er|re)s?",
    "km": "km|kilomet(er|re)s?",
    "ft": "feet|foot|(?<=.)ft",  # At the start, it stands for "from, to".
    "mi": "mi|miles?",
    "min": "mins?|minutes?",
    "s": "s|secs?|seconds?",
    "h": "h|hrs?|hours?",
}
_SHAPEFILE_NAME = 10  # characters, to which it cuts a heading


class Lengths(NamedTuple):
    forward: int
    backward: int | None = None
    stem: str = ""  # what the two headings share


def each_way(table: Table) -> list[Lengths]:
    """Pairs of columns such as cost and reverse_cost, or time_ab and time_ba."""
    plain = [squeezed(re.sub(r"[(\[].*", "", name)) for name in table.names]
    index = {name: column for column, name in enumerate(plain) if name}
    pairs = []
    for name, column in index.items():
        partners = [(back + name[len(on) :], name[len(on) :]) for on, back in _SIDES if name.startswith(on)]
        partners += [(name.removesuffix(on) + back, name.removesuffix(on)) for on, back in _SIDES if name.endswith(on)]
        if name == "cost":
            partners += [("rcost", name), (squeezed("reverse_cost"[:_SHAPEFILE_NAME]), name)]
        pairs += [Lengths(column, index[other], stem) for other, stem in partners if other in index][:1]
    claimed = {pair.backward for pair in pairs if plain[pair.forward] != pair.stem}  # time_ba goes with time_ab
    return [pair for pair in pairs if plain[pair.forward] != pair.stem or pair.backward not in claimed]


def length_columns(table: Table, options: ReadOptions, ends: Collection[int] = ()) -> Lengths | None:
    pairs = each_way(table)
    if options.weight:
        name = squeezed(options.weight)
        found = [pair.forward for pair in pairs if pair.stem == name and name not in map(squeezed, table.names)]
        found = found or [table.named(options.weight)]
    else:
        found = [at for at in table.matching(_DISTANCES if options.in_minutes else LENGTH_NAMES) if at not in ends]
        if not any(usual_name(table.names[column]) in _DISTANCES for column in found):
            found += [column for column in table.matching(_LESSER_DISTANCES) if column not in ends]
        stems = _DISTANCES if options.in_minutes else LENGTH_NAMES | {"cost"}
        found = found or [pair.forward for pair in pairs if pair.stem in stems]
    if len(found) > 1:
        choices = " or ".join(shown(table.names[column]) for column in sorted(found))
        raise InputError(f"the length could be the column {choices}; choose with --weight")
    if not found:
        return None
    pair = next((pair for pair in pairs if found[0] in pair[:2]), Lengths(found[0]))
    # A direction for all rows leaves one length to each, and that is the one that was named.
    return Lengths(found[0], pair.forward) if options.directed is not None and found[0] == pair.backward else pair


def unit_of(heading: str) -> str:
    """The unit that a heading names, such as km in "Length (km)", or "" if it names none."""
    named = (unit for unit, forms in _UNITS.items() if re.search(rf"(?i)(?<![a-z])({forms})[)\]]?$", heading.strip()))
    return next(named, "")


def is_distance(heading: str) -> bool:
    return usual_name(heading) in _DISTANCES | _LESSER_DISTANCES and unit_of(heading) in ("", *METRES)


def no_lengths(table: Table, ends: Collection[int] = ()) -> InputError:
    others = ", ".join(table.heading(column) for column in range(len(table.names)) if column not in ends)
    choose = f"choose with --weight among: {others}; or " if others else ""
    return InputError(f"the edges have no length; {choose}give --unit-lengths to count each edge as 1")
