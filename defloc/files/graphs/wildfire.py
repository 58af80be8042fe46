"""The instances of the wildfire suppression literature, in the JSON of Delazeri and Ritt, or of Harris et al.

There a node burns if the fire comes strictly before the horizon, and a crew delays the arcs out of its node. Each wave
of crews becomes a kind with a budget of its own.
"""

import re
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from defloc.errors import InputError, check_fields, note, shown
from defloc.files.common.input_file import InputFile, unpacked_name
from defloc.instance import Budget, Instance, Kind
from defloc.model.fields import Fields
from defloc.model.labels import listed
from defloc.model.quantities import PLACES, checked, scaled
from defloc.support import limits
from defloc.support.arguments import whole

MARKS = ({"|V|", "arcs"}, {"ResAtTime", "Arcs"})  # the fields by which each dialect is known
_NOT_MODELLED = ("Vb", "Vp", "w", "r", "z", "e")
_HUNDREDTHS = 100  # The published times have two decimals.
_PAIR = r"\s*\(\s*(-?\d{1,9})\s*,\s*(-?\d{1,9})\s*\)\s*"
_ARC = re.compile(rf"\s*\({_PAIR},{_PAIR}\)\s*")

_Waves = list[tuple[float, int, float]]  # when each is ready, its crews, and their delay


def wildfire_instance(file: InputFile) -> Instance:
    document = _with_integers(file.content)
    fields, horizon, waves = (_numbered if document.keys() >= MARKS[0] else _by_coordinates)(document)
    sources = listed(fields["sources"], "the ignitions")
    instance = Instance(
        **fields,
        name=unpacked_name(file.path).stem,
        objective="saved",
        directed=True,
        alpha=_just_before(horizon, fields["edges"], waves),
        beta=0,
        forbidden=[node for node in fields["nodes"] if node not in sources],
        budgets=[Budget(f"wave{at + 1}", crews, 0) for at, (_, crews, _) in enumerate(waves)],
        kinds=[
            Kind(f"wave{at + 1}", delay, [int(at == each) for each in range(len(waves))], None, ready, "leaving")
            for at, (ready, _, delay) in enumerate(waves)
        ],
    )
    note(f"{file.path}: a wildfire case. Arriving at the horizon is too late, so alpha is {instance.alpha}")
    return instance


def _with_integers(value: Any) -> Any:
    """Programs that hold all numbers as floats write nodes and counts as 4.0."""
    if isinstance(value, dict):
        return {name: _with_integers(each) for name, each in value.items()}
    if isinstance(value, list):
        return [*map(_with_integers, value)]
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _just_before(horizon: float, edges: list[Any], waves: _Waves) -> float:
    if not horizon:
        raise InputError("the horizon is 0, so nothing burns")
    times = [horizon, *(edge[2] for edge in edges), *(delay for _, _, delay in waves)]
    scale = min(max(scaled([checked(times, str)], "the times").scale, _HUNDREDTHS), 10**PLACES)
    return float(Decimal(str(horizon)) - Decimal(1) / scale)


def _numbered(document: Mapping[str, Any]) -> tuple[Fields, float, _Waves]:
    check_fields(document, ["|V|", "arcs", "I", "H", "t", "c", "delta"], ["|R|", "distance", *_NOT_MODELLED])
    for name in _NOT_MODELLED:
        if document.get(name, "NA") != "NA":
            raise InputError(f'the field {name!r} is not modelled; only "NA" is taken there')
    ready, delay = (_amounts(listed(document[name], name), name) for name in ("t", "delta"))
    crews = [whole(f"c[{at}]", each) for at, each in enumerate(listed(document["c"], "c"))]
    if len({len(ready), len(crews), len(delay), whole("|R|", document.get("|R|", len(ready)))}) > 1:
        raise InputError("t, c and delta must each have one entry for each of the |R| waves")
    limits.within(len(ready), limits.MOST_COLUMNS, "waves")
    edges = listed(document["arcs"], "arcs")
    for at, arc in enumerate(edges):
        if not isinstance(arc, list) or len(arc) != 3:
            raise InputError(f"arcs[{at}] must be [tail, head, minutes], not {shown(arc)}")
    checked([arc[2] for arc in edges], lambda at: f"arcs[{at}]: the time")
    nodes = range(whole("|V|", document["|V|"], 1, limits.MOST_NODES))
    fields = {"nodes": nodes, "edges": edges, "sources": document["I"], "positions": _positions(document)}
    return fields, _amounts([document["H"]], "H")[0], list(zip(ready, crews, delay, strict=True))


def _positions(document: Mapping[str, Any]) -> list[Any] | None:
    given = document.get("distance")
    points = given.get("coordinates") if isinstance(given, Mapping) else None
    return [each[:2] if isinstance(each, list) else each for each in points] if isinstance(points, list) else None


def _by_coordinates(document: Mapping[str, Any]) -> tuple[Fields, float, _Waves]:
    check_fields(document, ["Nodes", "Arcs", "Ignitions", "Delay", "ArrivalTimeTarget", "ResAtTime"])
    for name in ("Arcs", "ResAtTime"):
        if not isinstance(document[name], Mapping):
            raise InputError(f"{name} must be an object, not {shown(document[name])}")
    arcs, crews = list(document["Arcs"]), document["ResAtTime"]
    limits.within(len(crews), limits.MOST_COLUMNS, "waves")
    times = checked(list(document["Arcs"].values()), lambda at: f"Arcs: {shown(arcs[at])}: the time").tolist()
    delay, horizon = (_amounts([document[name]], name)[0] for name in ("Delay", "ArrivalTimeTarget"))
    waves = [(_release(text), whole(f"ResAtTime: {shown(text)}", count), delay) for text, count in crews.items()]
    fields = {
        "nodes": _named(document, "Nodes"),
        "edges": [(*_ends(arc), time) for arc, time in zip(arcs, times, strict=True)],
        "sources": _named(document, "Ignitions"),
        "positions": document["Nodes"],
    }
    return fields, horizon, sorted(waves)


def _named(document: Mapping[str, Any], name: str) -> list[str]:
    pairs = listed(document[name], name)
    for at, pair in enumerate(pairs):
        if not isinstance(pair, list) or [*map(type, pair)] != [int, int]:
            raise InputError(f"{name}[{at}] must be a pair of whole numbers, not {shown(pair)}")
    return [str(tuple(pair)) for pair in pairs]


def _ends(arc: str) -> tuple[str, str]:
    if not (match := _ARC.fullmatch(arc)):
        raise InputError(f"Arcs: {shown(arc)} is not two pairs of whole numbers, such as '((0, 0), (0, 1))'")
    numbers = tuple(map(int, match.groups()))
    return str(numbers[:2]), str(numbers[2:])


def _release(text: str) -> float:
    try:
        time = float(text)
    except ValueError:
        raise InputError(f"ResAtTime: {shown(text)} is not a time") from None
    return _amounts([time], "ResAtTime: the time")[0]


def _amounts(values: list[Any], name: str) -> list[float]:
    return list(checked(values, lambda at: f"{name}[{at}]" if len(values) > 1 else name).tolist())
