"""Candidates in bulk: a facility on every street, and kinds of facility at every site or at one.

Nodes keep their own sites only if they are given a beta above 0. A kind that names no place is for every street if
the streets are sites, and for every node unless only the streets are.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple

from defloc.errors import InputError, located, note, shown
from defloc.model.fields import Fields, as_mapping
from defloc.model.kinds import STREET_FIELDS, KindRow, PlaceFinder, Places, count_budgets, sites_of_kinds, uniform_cost
from defloc.model.labels import Label
from defloc.model.quantities import RESOLUTION, Number
from defloc.model.streets import Names, Street, streets

ByEdge = Sequence[Number | None]


class BulkCandidates(NamedTuple):
    street_beta: ByEdge | None
    edge_costs: Mapping[str, ByEdge]  # by budget
    kinds: Sequence[KindRow]
    rows: Sequence[int] | None = None  # by edge: the row of the table that it came from
    titles: Sequence[str] | None = None  # by edge: its street's name
    barred: Collection[int] = ()  # the edges on forbidden ground


def with_bulk_candidates(fields: Fields, bulk: BulkCandidates) -> Fields:
    """The candidates, kinds, forbidden, beta and budgets of an instance's `fields`, once the `bulk` is added.

    Budgets are mappings, and in `fields` a cost of None means that the nodes have none.
    """
    budgets, beta, forbidden = fields["budgets"], fields.get("beta"), fields.get("forbidden", ())
    given = [_given(each, index) for index, each in enumerate(fields.get("candidates", ()))]
    closed = {*fields["sources"], *fields.get("existing", ())}
    every = _open_places(fields, bulk, closed, given)
    nodes_are_sites = _nodes_are_sites(fields, bulk, every)
    names = Names([*fields["nodes"], *(each.get("name", "") for each in given)])
    candidates = [_with_edge_costs(each, bulk, budgets) for each in given]
    if bulk.street_beta is not None:
        candidates += _on_streets(every.streets, bulk, budgets, names)
    default = _places_of(candidates, fields["nodes"], every, nodes_are_sites or bulk.street_beta is None)
    finder, counts = PlaceFinder(fields["nodes"], closed, every, default), count_budgets(bulk.kinds, budgets)
    more, kinds = sites_of_kinds(bulk.kinds, budgets, counts, finder, names, fields.get("objective") == "saved")
    if counts and not budgets and (candidates or (nodes_are_sites and every.nodes)):
        raise InputError(
            "the counts limit only their own kinds; give a budget, or limit the facilities, for the others"
        )
    if not nodes_are_sites:
        note("the nodes have no beta, so they are not sites themselves")
    return {
        "candidates": [*(_uncounted(each, counts) for each in candidates), *more],
        "kinds": [*(_uncounted(vars(each), counts) for each in fields.get("kinds", ())), *kinds],
        "forbidden": [*forbidden, *([] if nodes_are_sites else every.nodes)],
        "beta": beta if nodes_are_sites else 0,
        "budgets": [{**each, "cost": 0 if each["cost"] is None else each["cost"]} for each in budgets + counts],
    }


def _uncounted(site: Fields, counts: list[Fields]) -> Fields:
    """With no cost in the budgets that count the kinds."""
    return site | {"cost": [*site.get("cost", ()), *[0] * len(counts)]} if counts else site


def _given(entry: Any, index: int) -> Fields:
    with located(f"candidates[{index}]"):
        return as_mapping(entry, "a Candidate")


def _open_places(fields: Fields, bulk: BulkCandidates, closed: set[Label], given: list[Fields]) -> Places:
    barred, paired = closed.union(fields.get("forbidden", ())), (each.get("edges") or () for each in given)
    on_streets = bulk.street_beta is not None or any(kind.keys() & STREET_FIELDS for _, kind in bulk.kinds)
    found = []
    if on_streets or any(each.get("edges") for each in given):  # A raster's millions are rarely needed.
        found = streets(list(fields["edges"]), fields["directed"], bulk.rows, bulk.titles, paired)
    return Places(
        [node for node in fields["nodes"] if node not in barred],
        [street for street in found if not any(edge in bulk.barred for edge in street.edges)],
    )


def _nodes_are_sites(fields: Fields, bulk: BulkCandidates, every: Places) -> bool:
    beta = fields.get("beta")
    if beta is None and fields.get("existing"):
        raise InputError("the existing facilities need a beta")
    if beta is None or (isinstance(beta, Real) and beta == 0 and (bulk.street_beta is not None or bulk.kinds)):
        return False
    if every.nodes:
        _check_priced("nodes", {each["name"]: each["cost"] is not None for each in fields["budgets"]})
    return True


def _places_of(candidates: list[Fields], nodes: Sequence[Label], every: Places, all_nodes: bool) -> Places:
    """The places that have one of the `candidates`; with `all_nodes`, every open node too."""
    hosts = {each.get("node") for each in candidates}
    held = {edge for each in candidates for edge in each.get("edges") or ()}
    open_nodes = every.nodes if all_nodes else []
    return Places(
        list(dict.fromkeys([*open_nodes, *(node for node in nodes if node in hosts)])) if hosts else open_nodes,
        [street for street in every.streets if not held.isdisjoint(street.edges)],
    )


def _with_edge_costs(candidate: Fields, bulk: BulkCandidates, budgets: list[Fields]) -> Fields:
    """A candidate on a street pays the street's cost, in each budget for which the edges have one."""
    if not (candidate.get("edges") and bulk.edge_costs and len(candidate.get("cost", ())) == len(budgets)):
        return candidate
    usual = dict(zip((each["name"] for each in budgets), candidate["cost"], strict=True))
    costs = usual | _street_costs(bulk, usual, candidate["name"], candidate["edges"])
    return candidate | {"cost": [costs[each["name"]] for each in budgets]}


def _check_priced(what: str, priced: Mapping[str, bool]) -> None:
    if free := ", ".join(shown(name) for name, has in priced.items() if not has):
        if not any(priced.values()):
            raise InputError(
                f"the {what} are sites, but have no cost for {free}; give them one, or limit the facilities"
            )
        note(f"the {what} have no cost for {free}, and so spend none of it")


def _street_costs(bulk: BulkCandidates, budgets: Iterable[str], name: Label, edges: Sequence[int]) -> dict[str, Number]:
    """For those of the `budgets` whose costs the edges hold."""
    found = {}
    for budget in filter(bulk.edge_costs.__contains__, budgets):
        if not (costs := [cost for edge in edges if (cost := bulk.edge_costs[budget][edge]) is not None]):
            raise InputError(f"no {shown(budget)} is given for the street {shown(name)}")
        found[budget] = max(costs)
    return found


def _on_streets(every_street: list[Street], bulk: BulkCandidates, budgets: list[Fields], names: Names) -> list[Fields]:
    """Where a street's two directions differ, the lesser delay and the greater cost promise no more than they give."""
    betas = bulk.street_beta or ()
    usual = {each["name"]: uniform_cost(each) or 0 for each in budgets}
    _check_priced("streets", {name: name in bulk.edge_costs or bool(cost) for name, cost in usual.items()})
    found, uneven = [], 0
    for street in every_street:
        if delays := [delay for edge in street.edges if (delay := betas[edge]) is not None]:
            costs = usual | _street_costs(bulk, usual, street.name, street.edges)
            cost = [costs[each["name"]] for each in budgets]
            found.append({"name": names.fresh(street.name), "beta": min(delays), "cost": cost, "edges": street.edges})
            pairs = ([each[edge] or 0 for edge in street.edges] for each in (betas, *bulk.edge_costs.values()))
            uneven += any(max(pair) > min(pair) + RESOLUTION for pair in pairs)
    if not found:
        raise InputError("no street has a beta" + ", outside the forbidden ground" * bool(bulk.barred))
    if len(found) < len(every_street):
        note(f"streets with no beta are not sites: {len(every_street) - len(found):,}")
    if uneven:
        note(f"where a street's two directions differ, the lesser beta and the greater cost are taken: {uneven:,}")
    return found
