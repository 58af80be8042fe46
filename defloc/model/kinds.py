"""Kinds of facility, such as a fence and a tower. A kind becomes a candidate at each place that it is for."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple

from defloc.errors import InputError, located, note, shown, unknown
from defloc.model.fields import Fields
from defloc.model.labels import Label, label, listed, typed
from defloc.model.quantities import Number, checked
from defloc.model.streets import Names, Street

Kind = tuple[str, Mapping[str, Any]]  # where it was given; and its name, beta, place, and a cost by budget

EVERY = "*"
_KIND_FIELDS = ("name", "beta", "node", "street", "edge", "from", "to")


def given_kinds(kinds: Any, budgets: Mapping[str, str]) -> list[Kind]:
    """Kinds from Python: mappings, or the rows of a data frame. `budgets` maps other names for budgets to theirs."""
    entries = kinds.to_dict("records") if hasattr(kinds, "columns") else listed(kinds, "kinds")
    found: list[Kind] = []
    for index, entry in enumerate(entries):
        if not isinstance(entry, Mapping):
            raise InputError(f"kinds[{index}]: expected a name, a beta and a cost for each budget, not {shown(entry)}")
        fields = {
            budgets.get(name, name): value for name, value in entry.items() if value is not None and value == value
        }
        found.append((f"kinds[{index}]", fields))
    if unused := {name for _, fields in found for name in fields} - {*_KIND_FIELDS, *budgets.values()}:
        note(f"kinds: fields not used: {', '.join(sorted(map(shown, unused)))}")
    return found


def uniform_cost(budget: Mapping[str, Any]) -> Number | None:
    """The cost of any facility, if the budget has one for all."""
    cost = budget["cost"]
    return cost if isinstance(cost, Real) and cost else None  # type: ignore[return-value]


class Places(NamedTuple):
    nodes: list[Label]
    streets: list[Street]


class PlaceFinder:
    """The places that a kind is for: one that it names, `every` one for "*", or else the `default` ones."""

    def __init__(self, nodes: Iterable[Label], closed: set[Label], every: Places, default: Places) -> None:
        self._nodes, self._closed, self._every, self._default = dict.fromkeys(nodes), closed, every, default
        self._named = {street.name: street for street in every.streets}
        self._between: dict[frozenset[Label], list[Street]] = defaultdict(list)
        for street in every.streets:
            self._between[frozenset(street.ends)].append(street)
            self._named.setdefault("{1}-{0}".format(*street.ends), street)
        for street in every.streets:
            self._named.setdefault("{}-{}".format(*street.ends), street)
        self._holding = {edge: street for street in every.streets for edge in street.edges}

    def places(self, kind: Mapping[str, Any]) -> Places:
        node, street = kind.get("node"), kind.get("street", kind.get("edge"))
        ends = (kind.get("from"), kind.get("to")) if "from" in kind or "to" in kind else None
        if sum(each is not None for each in (node, street, ends)) > 1:
            raise InputError("a kind is for a node or for a street, not both")
        if node is not None:
            return Places(self._every.nodes if node == EVERY else [self._node(node)], [])
        if isinstance(street, tuple | list) and len(street) == 2:
            ends = street[0], street[1]
        if ends:
            if None in ends:
                raise InputError("a street needs both from and to")
            if not (found := self._between.get(frozenset(typed(_whole(end), self._nodes) for end in ends))):
                raise InputError(f"no street joins {shown(ends[0])} and {shown(ends[1])}")
            return Places([], found)
        if street is None:
            return self._default
        return Places([], self._every.streets if street == EVERY else [self._street(_whole(street))])

    def _node(self, given: Any) -> Label:
        if (node := typed(_whole(given), self._nodes)) in self._closed:
            raise InputError(f"{shown(node)} is a source or has an existing facility, and so takes no other")
        return node

    def _street(self, given: Any) -> Street:
        found = self._named.get(given) if isinstance(given, str) else self._holding.get(label(given))  # type: ignore[arg-type]
        if found is None:
            raise unknown("street", given, [street.name for street in self._every.streets])
        return found


def _whole(value: Any) -> Any:
    """In a data frame, a column of integers with blanks holds floats."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def candidates_of(kinds: Sequence[Kind], budgets: list[Fields], finder: PlaceFinder, names: Names) -> list[Fields]:
    """A kind that is listed once and for one place keeps its name. Otherwise the place is added to it."""
    found, seen = [], set()
    rows = Counter(str(kind.get("name")) for _, kind in kinds)
    for where, kind in kinds:
        with located(where):
            costs = {each["name"]: kind.get(each["name"], uniform_cost(each)) for each in budgets}
            amounts = {"beta": kind.get("beta"), **costs}
            for missing in (name for name, value in {"name": kind.get("name"), **amounts}.items() if value is None):
                raise InputError(f"the kind has no {shown(missing)}")
            checked(list(amounts.values()), [f"{name}:" for name in amounts].__getitem__)
            name, places = str(kind["name"]), finder.places(kind)
            spots: list[tuple[str, Fields]] = [(f"{name} at {node}", {"node": node}) for node in places.nodes]
            spots += [(f"{name} on {street.name}", {"edges": street.edges}) for street in places.streets]
            alone = rows[name] == len(spots) == 1 and any(kind.get(key, EVERY) != EVERY for key in _KIND_FIELDS[2:])
            price = {"beta": kind["beta"], "cost": [costs[each["name"]] for each in budgets]}
            for title, place in spots:
                if (key := (name, *place.items())) in seen:
                    raise InputError(f"an earlier kind is also {shown(title)}")
                seen.add(key)
                found.append({"name": names.fresh(name if alone else title), **place, **price})
    return found
