"""Kinds of facility, such as a fence and a tower. A row of them becomes a candidate at each place that it is for."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from numbers import Real
from typing import Any, NamedTuple

from defloc.errors import InputError, located, note, shown, unknown
from defloc.model.candidates import is_leaving
from defloc.model.closures import delays
from defloc.model.fields import Fields
from defloc.model.labels import Label, label, listed, typed
from defloc.model.quantities import Number, checked
from defloc.model.streets import Names, Street
from defloc.support import limits
from defloc.support.arguments import whole

KindRow = tuple[str, Mapping[str, Any]]  # where it was given; and its name, beta, place, and a cost by budget

EVERY = "*"
STREET_FIELDS = ("street", "edge", "from", "to")
_KIND_FIELDS = ("name", "beta", "node", *STREET_FIELDS)
TIMING, COUNT = ("ready", "charged"), "count"  # more fields, unless a budget has the name


def given_kinds(kinds: Any, budgets: Mapping[str, str]) -> list[KindRow]:
    """Kinds from Python: mappings, or the rows of a data frame. `budgets` maps other names for budgets to theirs."""
    entries = kinds.to_dict("records") if hasattr(kinds, "columns") else listed(kinds, "kinds")
    found: list[KindRow] = []
    for index, entry in enumerate(entries):
        if not isinstance(entry, Mapping):
            raise InputError(f"kinds[{index}]: expected a name, a beta and a cost for each budget, not {shown(entry)}")
        fields = {
            budgets.get(name, name): value for name, value in entry.items() if value is not None and value == value
        }
        found.append((f"kinds[{index}]", fields))
    if unused := {name for _, fields in found for name in fields} - {*_KIND_FIELDS, *TIMING, COUNT, *budgets.values()}:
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

    def __init__(self, nodes: Collection[Label], closed: set[Label], every: Places, default: Places) -> None:
        self._all, self._closed, self._every, self._default = nodes, closed, every, default
        self._named = {street.name: street for street in every.streets}
        self._between: dict[frozenset[Label], list[Street]] = defaultdict(list)
        for street in every.streets:
            self._between[frozenset(street.ends)].append(street)
            self._named.setdefault("{1}-{0}".format(*street.ends), street)
        for street in every.streets:
            self._named.setdefault("{}-{}".format(*street.ends), street)
        self._holding = {edge: street for street in every.streets for edge in street.edges}

    @cached_property
    def _nodes(self) -> dict[Label, None]:
        return dict.fromkeys(self._all)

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

    def unless_all(self, nodes: list[Label]) -> list[Label] | None:
        """None if they are all the nodes that can take a facility."""
        return None if len(nodes) == len(self._all) - len(self._closed) else nodes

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


def count_budgets(kinds: Sequence[KindRow], budgets: list[Fields]) -> list[Fields]:
    """A kind's count is a budget of its own, under its name."""
    taken = {each["name"] for each in budgets}
    counts: dict[str, int] = {}
    for where, kind in () if COUNT in taken else kinds:
        if COUNT in kind and "name" in kind:
            with located(where):
                name, count = str(kind["name"]), whole(COUNT, _whole(kind[COUNT]))
                if name in taken:
                    raise InputError(f"its count would be a budget named {shown(name)}, and there is one already")
                if counts.setdefault(name, count) != count:
                    raise InputError(f"an earlier row gives {shown(name)} another count; a kind has only one")
    return [{"name": name, "limit": count, "cost": 0} for name, count in counts.items()]


def sites_of_kinds(
    kinds: Sequence[KindRow],
    budgets: list[Fields],
    counts: list[Fields],
    finder: PlaceFinder,
    names: Names,
    saved: bool,
) -> tuple[list[Fields], list[Fields]]:
    """An instance's candidates and its kinds, with costs for the `budgets` and then for the `counts`.

    A kind that is listed once and for one place keeps its name. Otherwise the place is added to it. One that is for
    many nodes stays a kind if the instance needs version 3 of its file anyway.
    """
    candidates, bulk, seen = [], [], set()
    rows, taken = Counter(str(kind.get("name")) for _, kind in kinds), {each["name"] for each in budgets}
    timed = saved or any(key in kind and key not in taken for _, kind in kinds for key in TIMING)
    for (where, kind), (terms, places) in zip(kinds, _offers(kinds, budgets, counts, finder), strict=True):
        with located(where):
            name = str(kind["name"])
            has_place = any(kind.get(key, EVERY) != EVERY for key in _KIND_FIELDS[2:])
            if timed and rows[name] == 1 and not has_place:
                bulk.append({"name": name, "nodes": finder.unless_all(places.nodes), **terms})
                places = places._replace(nodes=[])
            spots: list[tuple[str, Fields]] = [(f"{name} at {node}", {"node": node}) for node in places.nodes]
            spots += [
                (f"{name} on {street.name}", {"edges": street.edges, "charged": "both"}) for street in places.streets
            ]
            for title, place in spots:
                if (key := (name, *place.items())) in seen:
                    raise InputError(f"an earlier kind is also {shown(title)}")
                seen.add(key)
                alone = has_place and rows[name] == len(spots) == 1
                candidates.append({"name": names.fresh(name if alone else title), **terms, **place})
    return candidates, bulk


def _offers(
    kinds: Sequence[KindRow], budgets: list[Fields], counts: list[Fields], finder: PlaceFinder
) -> list[tuple[Fields, Places]]:
    """Each kind's terms and places. They are counted before a candidate is made for any."""
    offers, sites = [], 0
    for where, kind in kinds:
        with located(where):
            offers.append((_terms(kind, budgets, counts), places := finder.places(kind)))
            limits.within(sites := sites + len(places.nodes) + len(places.streets), limits.MOST_ROWS, "candidates")
    return offers


def _terms(kind: Mapping[str, Any], budgets: list[Fields], counts: list[Fields]) -> Fields:
    """What all of a kind's sites share."""
    costs = {each["name"]: kind.get(each["name"], uniform_cost(each)) for each in budgets}
    amounts = {"beta": kind.get("beta"), **costs}
    for missing in (name for name, value in {"name": kind.get("name"), **amounts}.items() if value is None):
        raise InputError(f"the kind has no {shown(missing)}")
    if counts and not budgets and all(each["name"] != str(kind["name"]) for each in counts):
        raise InputError("the kind has no count, and no budget limits it")
    timing = {key: kind[key] for key in TIMING if key in kind and key not in costs}
    amounts |= {"ready": timing["ready"]} if "ready" in timing else {}
    delays([kind["beta"]], lambda _: "beta:")
    checked([*amounts.values()][1:], [f"{name}:" for name in amounts][1:].__getitem__)
    is_leaving(timing)
    cost = [*costs.values(), *(int(each["name"] == str(kind["name"])) for each in counts)]
    return {"beta": kind["beta"], "cost": cost, **timing}
