"""Candidates in bulk: a facility on every street, and kinds of facility at every site or at one.

Nodes keep their own sites only if they are given a beta above 0. A kind with no place is offered on every street if
the streets are sites, and on every node unless only the streets are.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import is_dataclass
from numbers import Real
from typing import Any, NamedTuple

from defloc.errors import InputError, located, note, shown, unknown
from defloc.model.labels import Label, label, listed, typed
from defloc.model.quantities import RESOLUTION, Number, checked
from defloc.model.streets import Names, Street, streets

Fields = dict[str, Any]
ByEdge = Sequence[Number | None]
Kind = tuple[str, Mapping[str, Any]]  # where it was given; and its name, beta, place, and a cost by budget

EVERY = "*"
_KIND_FIELDS = ("name", "beta", "node", "street", "edge", "from", "to")


class Offer(NamedTuple):
    street_beta: ByEdge | None
    edge_costs: Mapping[str, ByEdge]  # by budget
    kinds: Sequence[Kind]
    rows: Sequence[int] | None = None
    titles: Sequence[str] | None = None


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


def with_offer(fields: Fields, offer: Offer) -> Fields:
    """The candidates, forbidden, beta and budgets of an instance's `fields`, once the offer is added.

    Budgets are mappings, and in `fields` a cost of None means that the nodes have none.
    """
    budgets, beta = fields["budgets"], fields.get("beta")
    own = [_candidate(each, index) for index, each in enumerate(fields.get("candidates", ()))]
    adds = offer.street_beta is not None or bool(offer.kinds)
    own_sites = beta is not None and not (adds and isinstance(beta, Real) and beta == 0)
    if beta is None and fields.get("existing"):
        raise InputError("the existing facilities need a beta")
    shut = {*fields["sources"], *fields.get("existing", ())}
    forbidden = set(fields.get("forbidden", ()))
    open_nodes = [node for node in fields["nodes"] if node not in shut and node not in forbidden]
    ways = streets(fields["edges"], fields["directed"], offer.rows, offer.titles, (c.get("edges") or () for c in own))
    names = Names([*fields["nodes"], *(each.get("name", "") for each in own)])
    if own_sites and open_nodes:
        _check_priced("nodes", {each["name"]: each["cost"] is not None for each in budgets})
    for each in own:
        if each.get("edges") and offer.edge_costs and len(each.get("cost", ())) == len(budgets):
            each["cost"] = [
                _street_cost(offer, budget["name"], each["name"], each["edges"])
                if budget["name"] in offer.edge_costs
                else cost
                for budget, cost in zip(budgets, each["cost"], strict=True)
            ]
    added = _on_streets(ways, offer, budgets, names) if offer.street_beta is not None else []
    hosts = {each.get("node") for each in own}
    nodes = open_nodes if own_sites or offer.street_beta is None else []
    held = {edge for each in own + added for edge in each.get("edges") or ()}
    usual = _Places(
        list(dict.fromkeys([*nodes, *(node for node in fields["nodes"] if node in hosts)])),
        [street for street in ways if not held.isdisjoint(street.edges)],
    )
    added += _of_kinds(offer.kinds, budgets, _Finder(fields["nodes"], shut, _Places(open_nodes, ways), usual), names)
    if not own_sites:
        note("the nodes have no beta, so they are not sites themselves")
    return {
        "candidates": own + added,
        "forbidden": [*fields.get("forbidden", ()), *([] if own_sites else open_nodes)],
        "beta": beta if own_sites else 0,
        "budgets": [{**each, "cost": 0 if each["cost"] is None else each["cost"]} for each in budgets],
    }


def _candidate(entry: Any, index: int) -> Fields:
    given = vars(entry) if is_dataclass(entry) else entry
    if not isinstance(given, Mapping):
        raise InputError(f"candidates[{index}]: expected a Candidate, not {shown(entry)}")
    return dict(given)


def _flat(budget: Mapping[str, Any]) -> Number | None:
    """The cost of any facility, if the budget has one for all."""
    cost = budget["cost"]
    return cost if isinstance(cost, Real) and cost else None  # type: ignore[return-value]


def _check_priced(what: str, priced: Mapping[str, bool]) -> None:
    if free := ", ".join(shown(name) for name, has in priced.items() if not has):
        if not any(priced.values()):
            raise InputError(
                f"the {what} are sites, but have no cost for {free}; give them one, or limit the facilities"
            )
        note(f"the {what} have no cost for {free}, and so spend none of it")


def _street_cost(offer: Offer, budget: str, name: Label, edges: Iterable[int]) -> Number:
    costs = [cost for edge in edges if (cost := offer.edge_costs[budget][edge]) is not None]
    if not costs:
        raise InputError(f"no {shown(budget)} is given for the street {shown(name)}")
    return max(costs)


def _on_streets(ways: list[Street], offer: Offer, budgets: list[Fields], names: Names) -> list[Fields]:
    """Where a street's two directions differ, the lesser delay and the greater cost promise no more than they give."""
    betas = offer.street_beta or ()
    _check_priced("streets", {each["name"]: each["name"] in offer.edge_costs or bool(_flat(each)) for each in budgets})
    found, uneven = [], 0
    for street in ways:
        if delays := [delay for edge in street.edges if (delay := betas[edge]) is not None]:
            cost = [
                _street_cost(offer, each["name"], street.name, street.edges)
                if each["name"] in offer.edge_costs
                else _flat(each) or 0
                for each in budgets
            ]
            found.append({"name": names.fresh(street.name), "beta": min(delays), "cost": cost, "edges": street.edges})
            pairs = ([each[edge] or 0 for edge in street.edges] for each in (betas, *offer.edge_costs.values()))
            uneven += any(max(pair) - min(pair) > RESOLUTION for pair in pairs)
    if not found:
        raise InputError("no street has a beta")
    if len(found) < len(ways):
        note(f"streets with no beta are not sites: {len(ways) - len(found):,}")
    if uneven:
        note(f"where a street's two directions differ, the lesser beta and the greater cost are taken: {uneven:,}")
    return found


class _Places(NamedTuple):
    nodes: list[Label]
    streets: list[Street]


class _Finder:
    """The places that a kind is for."""

    def __init__(self, nodes: Iterable[Label], shut: set[Label], every: _Places, usual: _Places) -> None:
        self._nodes, self._shut, self._every, self._usual = dict.fromkeys(nodes), shut, every, usual
        self._named = {street.name: street for street in every.streets}
        self._between: dict[frozenset[Label], list[Street]] = defaultdict(list)
        for street in every.streets:
            self._between[frozenset(street.ends)].append(street)
            self._named.setdefault("{1}-{0}".format(*street.ends), street)
        for street in every.streets:
            self._named.setdefault("{}-{}".format(*street.ends), street)
        self._holding = {edge: street for street in every.streets for edge in street.edges}

    def places(self, kind: Mapping[str, Any]) -> _Places:
        node, street = kind.get("node"), kind.get("street", kind.get("edge"))
        ends = (kind.get("from"), kind.get("to")) if "from" in kind or "to" in kind else None
        if sum(each is not None for each in (node, street, ends)) > 1:
            raise InputError("a kind is for a node or for a street, not both")
        if node is not None:
            return _Places(self._every.nodes if node == EVERY else [self._node(node)], [])
        if isinstance(street, tuple | list) and len(street) == 2:
            ends = street[0], street[1]
        if ends:
            if None in ends:
                raise InputError("a street needs both from and to")
            if not (found := self._between.get(frozenset(typed(_whole(end), self._nodes) for end in ends))):
                raise InputError(f"no street joins {shown(ends[0])} and {shown(ends[1])}")
            return _Places([], found)
        if street is None:
            return self._usual
        return _Places([], self._every.streets if street == EVERY else [self._street(_whole(street))])

    def _node(self, given: Any) -> Label:
        if (node := typed(_whole(given), self._nodes)) in self._shut:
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


def _of_kinds(kinds: Sequence[Kind], budgets: list[Fields], finder: _Finder, names: Names) -> list[Fields]:
    """A kind that is listed once and for one place keeps its name. Otherwise the place is added to it."""
    found, offered = [], set()
    rows = Counter(str(kind.get("name")) for _, kind in kinds)
    for where, kind in kinds:
        with located(where):
            amounts = {"beta": kind.get("beta")} | {
                each["name"]: kind.get(each["name"], _flat(each)) for each in budgets
            }
            for missing in (name for name, value in {"name": kind.get("name"), **amounts}.items() if value is None):
                raise InputError(f"the kind has no {shown(missing)}")
            checked(list(amounts.values()), [f"{name}:" for name in amounts].__getitem__)
            name, places = str(kind["name"]), finder.places(kind)
            spots: list[tuple[str, Fields]] = [(f"{name} at {node}", {"node": node}) for node in places.nodes]
            spots += [(f"{name} on {street.name}", {"edges": street.edges}) for street in places.streets]
            alone = rows[name] == len(spots) == 1 and any(kind.get(key, EVERY) != EVERY for key in _KIND_FIELDS[2:])
            for title, place in spots:
                if (key := (name, *place.items())) in offered:
                    raise InputError(f"an earlier kind is also {shown(title)}")
                offered.add(key)
                cost = [amounts[each["name"]] for each in budgets]
                found.append(
                    {"name": names.fresh(name if alone else title), "beta": kind["beta"], "cost": cost, **place}
                )
    return found
