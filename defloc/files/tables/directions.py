"""Which way each row of a table may be travelled, by a column that says so."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from defloc.errors import InputError, note, shown, some, unknown
from defloc.files.common.input_file import ReadOptions
from defloc.files.common.table import Table, squeezed
from defloc.files.tables import osm
from defloc.model.labels import whole_number


class Way(NamedTuple):
    forward: bool
    backward: bool


FORWARD, BACKWARD, BOTH, CLOSED = Way(True, False), Way(False, True), Way(True, True), Way(False, False)
Convention = dict[str, Way]

_MEANINGS = {"forward": FORWARD, "backward": BACKWARD, "both": BOTH, "closed": CLOSED}
_BLANKS = {"na", "n/a", "nan", "none", "null", "<na>", "\\n"}


def _convention(forward: str, backward: str, both: str, closed: str = "") -> Convention:
    """Each is a list of spellings, with _ for a blank."""
    spellings = zip((forward, backward, both, closed), _MEANINGS.values(), strict=True)
    return {text.strip("_"): way for texts, way in spellings for text in texts.split()}


_WORDS = _convention(
    "forward forwards fwd ft ab oneway indirection",
    "backward backwards bwd reverse reversed tf ba inoppositedirection",
    "both b twoway bidirectional bothdirections bothways",
)
_OSM = _WORDS | _convention("yes y true t 1 x", "-1", "no n false f 0 _ reversible alternating unknown")
_BY_VALUES = _WORDS | _convention("directed unidirectional", "", "undirected mutual")  # under any heading
_TWO_WAY = _convention("no n false f 0", "", "yes y true t 1") | _WORDS
_FROM_TO = _convention("f", "t", "b")  # Geofabrik's extracts, and HERE
_ARCGIS = _convention("ft", "tf", "b _", "n")
_OSM2PGROUTING = _convention("1", "-1", "0 2 3")
_SIGNS = _convention("1", "-1", "0")  # GMNS, AequilibraE and TransCAD

_SURE = re.compile(r"(one|two)way|(directed|forward|backward|tf)$")
_WITH_BOTH = [{"b", "ft"}, {"b", "tf"}]
_OTHER_TRAFFIC = re.compile(r"(?i)bike|cycl|bus|lane|park|walk|foot|overtak|priority|slope|incline")
_COMPASS = re.compile(r"(?i)|[ns]?[ew]?b?|(north|south)?(east|west)?(bound)?")  # as in an address
_SAMPLE, _MOST_VALUES = 50, 8  # Most columns are ruled out by having more values than this in so many rows.

_ONE_WAY_NAMES = {"oneway", "isoneway", "onewaystreet", "unidirectional", "directed", "isdirected"}
_TWO_WAY_NAMES = {"twoway", "istwoway", "bidirectional", "isbidirectional", "bidir", "bothways", "undirected"}
_DIRECTION_NAMES = {"direction", "dir", "dirflag", "dirtravel", "directionality"}
_SUSPECT = re.compile(
    r"(one|two|1|2|both)_?way|direct(ion|ed)|bidir|(^|_|traf|traffic|travel|flow)dir(_|$)|einbahn|richti?u?ng|^sens(o|ido|_de_circ.*)?$"
    r"|(^|_)(backward|bwd)$"
)


def row_ways(table: Table, options: ReadOptions, used: set[int]) -> tuple[list[Way], str] | None:
    """The way of each row and the heading that gave it, if a column does. `used` are columns with another meaning."""
    if options.direction_column:
        columns = [table.named(options.direction_column)]
    else:
        columns = [column for column in direction_columns(table) if column not in used]
    if options.direction_values is not None and len(columns) != 1:
        raise InputError("--direction-values needs --direction-column")
    if not columns:
        return _by_values(table, used) or _with_implied(table, None, [BOTH] * len(table.rows))
    readings = {column: _ways(table, column, options) for column in columns}
    first, *others = columns
    for other in others:
        for index, (one, another) in enumerate(zip(readings[first], readings[other], strict=True)):
            if one != another:
                raise InputError(
                    f"{table.at(other)(index)}: the direction is not that of the column {table.heading(first)}; "
                    "choose with --direction-column"
                )
    return _with_implied(table, first, readings[first]) or (readings[first], table.heading(first))


def direction_columns(table: Table) -> list[int]:
    """The columns with a usual name for a direction, or failing those, any whose name suggests one."""
    usual = table.matching(_ONE_WAY_NAMES | _TWO_WAY_NAMES | _DIRECTION_NAMES)
    suspects = [at for at, name in enumerate(table.names) if _SUSPECT.search(re.sub(r"\W+", "_", name.casefold()))]
    suspects = [column for column in suspects if not _is_compass(set(table.cells(column)))]
    filled = [column for column in dict.fromkeys(usual + suspects) if any(table.cells(column))]
    return [column for column in filled if column in usual] or filled


def _is_compass(values: set[str]) -> bool:
    return all(map(_COMPASS.fullmatch, values)) and not {*map(str.casefold, values)} <= {"", "n", "b"}


def _by_values(table: Table, used: set[int]) -> tuple[list[Way], str] | None:
    """A column whose heading says nothing of direction, but whose values can hardly mean anything else."""
    found = {}
    for column in (at for at, name in enumerate(table.names) if at not in used and not _OTHER_TRAFFIC.search(name)):
        if len({cells[column] for _, cells in table.rows[:_SAMPLE] if cells[column:]}) > _MOST_VALUES:
            continue
        if len(texts := dict.fromkeys(table.cells(column))) > _MOST_VALUES:
            continue
        spelt = {text: _spelling(text) for text in texts}
        values = set(spelt.values())
        telling = any(len(value) > 2 for value in values) or values >= {"ft", "tf"} or values in _WITH_BOTH
        convention = next((each for each in (_BY_VALUES, _ARCGIS) if telling and values <= each.keys()), None)
        hints = values >= {"b", "f", "t"} or any(map(_SURE.match, values)) or ("ft" in values and len(values) > 1)
        if not (convention or hints) or osm.is_osm(table):  # Its tags for cycleways and the like have such values.
            continue
        if convention is None:
            note(
                f"the column {table.heading(column)} may hold directions, {some(spelt)}, but is not used; "
                "--direction-column and --direction-values say what it means, and --undirected that it means nothing"
            )
        elif any(convention[value] != BOTH for value in values):
            found[table.heading(column)] = [convention[spelt[text]] for text in table.cells(column)]
    if len({tuple(ways) for ways in found.values()}) > 1:
        raise InputError(f"the direction could be the column {' or '.join(found)}; choose with --direction-column")
    for heading, ways in found.items():
        note(f"the column {heading} is taken as the direction, by its values; --undirected ignores it")
        return ways, heading
    return None


def _spelling(text: str) -> str:
    number = whole_number(text.removeprefix("+"))
    if number is not None:
        return str(number)
    return "" if text.casefold() in _BLANKS else re.sub(r"(?<=\w)[\s_-]+(?=\w)", "", text.casefold())


def _ways(table: Table, column: int, options: ReadOptions) -> list[Way]:
    texts = table.cells(column)
    spelt = {text: _spelling(text) for text in dict.fromkeys(texts)}
    if options.direction_values is not None:
        convention = _stated(options.direction_values)
        for text in (text for text in spelt if spelt[text] not in convention):
            raise InputError(f"{table.at(column)(texts.index(text))}: --direction-values has no {shown(text)}")
    else:
        fitting = (each for each in _conventions(table, column, spelt) if each.keys() >= set(spelt.values()))
        convention = next(fitting, {})
    if not convention:
        name = table.names[column] or str(column + 1)
        raise InputError(
            f"the column {shown(name)} looks like a direction, but what its values mean is unclear: {some(spelt)}. "
            f"Give --direction-column {shown(name)} with, say, --direction-values 'A=forward,B=backward,C=both', "
            "or else --directed or --undirected for all rows"
        )
    return [convention[spelt[text]] for text in texts]


def _conventions(table: Table, column: int, spelt: Mapping[str, str]) -> list[Convention]:
    """Those that a column with this heading and these values could follow, the likeliest first."""
    name, values = squeezed(table.names[column]), set(spelt.values())
    if name in _TWO_WAY_NAMES:
        return [_TWO_WAY]
    if values & {"ft", "tf"} and "n" in values:
        return [_ARCGIS]
    if name == "dirtravel" or ("b" in values and values & {"f", "t"}):
        return [_FROM_TO]
    if name in _ONE_WAY_NAMES:
        # In capitals, T and F are true and false to R, but to and from in a shapefile of OpenStreetMap.
        if name == "oneway" and spelt.keys() & {"T", "F"}:
            return []
        return [_OSM, _OSM2PGROUTING] if table.has("reverse_cost") else [_OSM]
    # Some use 0 and 1 the other way round, or for inbound and outbound.
    signed = name == "dirflag" or (name in _DIRECTION_NAMES and ("-1" in values or table.has("a_node")))
    words = [_BY_VALUES] if values - {"b"} or name in _DIRECTION_NAMES else []
    return [_SIGNS, *words] if signed else words


def _stated(given: str | Mapping[str, str]) -> Convention:
    pairs = [each.rpartition("=") for each in given.split(",")] if isinstance(given, str) else []
    for _, equals, text in pairs:
        if not equals:
            raise InputError(f"--direction-values: expected VALUE=MEANING, such as F=forward, not {shown(text)}")
    convention: Convention = {}
    for text, meaning in given.items() if isinstance(given, Mapping) else [pair[::2] for pair in pairs]:
        way = _MEANINGS.get(str(meaning).strip().casefold())
        if way is None:
            raise unknown("direction", meaning, _MEANINGS)
        if convention.setdefault(_spelling(str(text).strip()), way) != way:
            raise InputError(f"--direction-values gives {shown(text)} two meanings")
    return convention


def _with_implied(table: Table, column: int | None, ways: list[Way]) -> tuple[list[Way], str] | None:
    """In OpenStreetMap roundabouts and motorways are one-way without saying so. None if there are no such rows."""
    if column is not None and squeezed(table.names[column]) != "oneway":
        return None
    stated = None if column is None else table.cells(column)
    implied = {row for row in osm.implied_one_way(table) if not (stated and _spelling(stated[row]))}
    if not implied:
        return None
    note(f"roundabouts and motorways with no 'oneway' are taken as one-way, as in OpenStreetMap: {len(implied):,}")
    source = "the kind of road" if column is None else table.heading(column)
    return [FORWARD if row in implied else way for row, way in enumerate(ways)], source
