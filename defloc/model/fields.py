"""Validation of an instance's fields, each turned into arrays."""

from collections.abc import Callable, Iterable, Mapping, Sized
from dataclasses import is_dataclass
from itertools import islice
from numbers import Real
from typing import Any

import numpy as np

from defloc.errors import InputError, check_fields, located, shown
from defloc.kernels.arrays import Array
from defloc.model.edge_arrays import EdgeArrays
from defloc.model.labels import Labels, listed
from defloc.model.quantities import LARGEST, checked, scaled
from defloc.support import limits

Fields = dict[str, Any]

ROLES = ("sources", "cores", "forbidden", "existing")


def check_sizes(given: Fields) -> None:
    """Before anything is copied. An iterator has no length, so it is listed here, as far as its limit."""
    for name, limit in (("nodes", limits.MOST_NODES), ("edges", limits.MOST_ROWS), ("candidates", limits.MOST_ROWS)):
        if isinstance(given[name], Iterable) and not isinstance(given[name], Sized):
            given[name] = list(islice(given[name], limit + 1))
        if isinstance(given[name], Sized) and not isinstance(given[name], str):
            limits.within(len(given[name]), limit, name, f"the field {name!r}")


def labels_of(nodes: Any, edges: Any) -> Labels:
    return edges.labels if isinstance(edges, EdgeArrays) and nodes is edges.labels.names else Labels(nodes)


def edges(given: Any, labels: Labels) -> tuple[Array, Array, Array]:
    if isinstance(given, EdgeArrays) and given.labels is labels and given.length.max(initial=0) < LARGEST:
        return given.tail, given.head, given.length
    rows = _rows(given, "edges", 3, "[from, to, length]")
    tail, head = (labels.find([row[end] for row in rows], "edges") for end in (0, 1))

    def place(index: int) -> str:
        return f"edges[{index}] ({shown(rows[index][0])} to {shown(rows[index][1])}): the length"

    return tail, head, checked([row[2] for row in rows], place)


def roles(given: Fields, labels: Labels, needs_cores: bool) -> Fields:
    """The nodes in each of the `ROLES`."""
    found = {what: labels.distinct(given[what], what) for what in ROLES}
    for what in ("sources", "cores") if needs_cores else ("sources",):
        if not len(found[what]):
            raise InputError(f"{what} is empty; name at least one node")
    for node in labels.of(np.intersect1d(found["sources"], found["existing"])):
        raise InputError(f"existing: {shown(node)} is a source, and a source cannot hold a facility")
    return found


def per_node(given: Any, labels: Labels, what: str, check: Callable[..., Array] = checked) -> Array:
    """One number, a list in the order of the nodes, or a mapping from every node to its number."""
    size = len(labels.names)
    if isinstance(given, Mapping):
        labels.find(list(given), what)
        for node in labels.names:
            if node not in given:
                raise InputError(f"{what} has no value for the node {shown(node)}")
        given = [given[node] for node in labels.names]
    if isinstance(given, str) or not isinstance(given, Iterable):
        return np.repeat(check([given], lambda _: what), size)
    values = listed(given, what)
    if len(values) != size:
        raise InputError(f"{what} has {len(values):,} entries for {size:,} nodes; give one number, or one a node")
    return check(values, lambda index: f"{what}[{index}] (node {shown(labels.names[index])}):")


def budgets(entries: list[Any], labels: Labels, sites: Labels, of_candidates: Array) -> tuple[Fields, bool]:
    """A `Network`'s fields for them, and whether a number was rounded. The candidates' costs follow the nodes'."""
    names: list[str] = []
    cost = np.zeros((len(sites.names), len(entries)), np.int64)
    limit = np.zeros(len(entries), np.int64)
    scales, rounded = [], False
    for index, budget in enumerate(named_budgets(entries)):
        with located(f"budgets[{index}]"):
            if (name := budget["name"]) in names:
                raise InputError(f"an earlier budget is also named {shown(name)}")
            costs = _costs(budget["cost"], labels, sites, of_candidates[:, index])
            units = scaled([costs, checked([budget["limit"]], lambda _: "limit")], "the costs and the limit")
        cost[:, index], (limit[index],) = units.groups
        names.append(name)
        scales.append(units.scale)
        rounded |= units.rounded
    return {"budget_names": tuple(names), "cost": cost, "limit": limit, "cost_scale": tuple(scales)}, rounded


def _costs(given: Any, labels: Labels, sites: Labels, of_candidates: Array) -> Array:
    if not isinstance(given, Mapping):
        return np.append(per_node(given, labels, "cost"), of_candidates)
    costs, names = np.append(np.zeros(len(labels.names)), of_candidates), list(given)
    costs[sites.find(names, "cost")] = checked(list(given.values()), lambda index: f"cost of {shown(names[index])}:")
    return costs


def as_mapping(entry: Any, expected: str) -> Fields:
    """A `Budget`, a `Candidate` or a `Kind`, or its form in a file, as a new dictionary."""
    given = vars(entry) if is_dataclass(entry) else entry
    if not isinstance(given, Mapping):
        raise InputError(f"expected {expected}, not {shown(entry)}")
    return dict(given)


def named_budgets(given: Any) -> list[Fields]:
    """Each as a dictionary with a name, which by default is made from its position."""
    found = []
    for index, entry in enumerate(listed(given, "budgets")):
        with located(f"budgets[{index}]"):
            budget = {"name": f"budget {index + 1}", **as_mapping(entry, "a name, a limit and a cost")}
            check_fields(budget, ["limit", "cost"], ["name"])
            if not isinstance(budget["name"], str):
                raise InputError(f"name must be text, not {shown(budget['name'])}")
        found.append(budget)
    return found


def positions(given: Any, size: int) -> Array | None:
    if given is None:
        return None
    found = points(given, "positions")
    if len(found) != size:
        raise InputError(f"positions has {len(found):,} entries for {size:,} nodes")
    return found


def points(given: Any, what: str) -> Array:
    if (
        isinstance(given, np.ndarray)
        and given.dtype == float
        and given.shape[1:] == (2,)
        and np.all(abs(given) < 1e300)
    ):
        return given.copy()
    rows = _rows(given, what, 2, "[x, y]")
    for index, row in enumerate(rows):
        for value in row:
            numeric = type(value) is float or (isinstance(value, Real) and not isinstance(value, bool))
            if not (numeric and abs(value) < 1e300):
                raise InputError(f"{what}[{index}]: {shown(value)} is not a finite number")
    return np.array(rows, np.float64).reshape(-1, 2)


def _rows(given: Any, what: str, width: int, form: str) -> list[Any]:
    rows = listed(given, what)
    if not ({*map(type, rows)} <= {list, tuple} and {*map(len, rows)} <= {width}):
        for index, row in enumerate(rows):
            if not isinstance(row, list | tuple | np.ndarray) or len(row) != width:
                raise InputError(f"{what}[{index}] must be {form}, not {shown(row)}")
    return rows
