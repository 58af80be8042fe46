"""Families of random instances. A family, its parameters and a seed determine the instance."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from defloc.errors import InputError, unknown
from defloc.instance import Budget, Candidate, Instance, Kind, network_of
from defloc.kernels.compiling import Array
from defloc.kernels.dijkstra import distances
from defloc.model.labels import Label
from defloc.support.arguments import keywords, real, switch, whole, with_defaults

Fields = dict[str, Any]
_MOST_NODES = 10**7
_DEAREST = 1000
_WAVES, _MOST_WAVES = 5, 100
_READY = (0.2, 0.7)  # when the first wave and the last are ready, as shares of the range
_STREET_SPREAD = 0.5  # of a street's beta about the nodes' mean


def generate(family: str, *, seed: int = 0, **parameters: Any) -> Instance:
    """A random instance of the `family` "paper", "grid", "roads", "fire", "wildfire" or "tiny", determined by `seed`.

    `defloc generate --help` lists each family's `parameters`. Every family also takes `streets`, which makes
    the edges sites instead of the nodes; `kinds`, the number of sizes of facility for each place; `waves`, in
    which the facilities become ready; and `objective`.
    """
    if family not in FAMILIES:
        raise unknown("family", family, FAMILIES)
    chosen = with_defaults(f"parameter of {family}", parameters, parameters_of(FAMILIES[family]) | keywords(extended))
    extensions = {key: chosen.pop(key) for key in keywords(extended)}
    random = np.random.default_rng(whole("the seed", seed))
    name = "-".join([family, *(f"{key}={value}" for key, value in sorted(parameters.items())), str(seed)])
    instance = Instance(**FAMILIES[family](random, **chosen), name=name)
    if instance.objective == "saved":  # It has its own waves, and is no other objective's.
        if others := sorted(parameters.keys() & extensions.keys() - {"waves"}):
            raise InputError(f"the family {family} takes no {others[0]}; the family fire does")
        return _in_waves(_with_worth(instance, random), whole("waves", extensions["waves"] or _WAVES, 1, _MOST_WAVES))
    return extended(instance, random, **extensions)


def parameters_of(family: Callable[..., Any]) -> dict[str, Any]:
    """With their defaults. The families of maps pass on those of the problem."""
    return keywords(family) | (keywords(_with_problem) if family in (grid, roads, fire) else {})


def paper(
    random: Generator,
    *,
    nodes: int = 200,
    edges: int | None = None,
    source_degree: int | None = None,
    budgets: int = 50,
    max_length: int = 1000,
    max_cost: int = 1000,
    theta_min: float = 0.1,
    theta_max: float = 0.2,
    alpha: float = 200,
    beta: float = 50,
) -> Fields:
    """Section 4 of the paper: a connected random graph, with the source 0 attached and the last node as core.

    By default there are 9.85 edges a node (1970 for 200) and the source has 20 more, as far as they fit.
    Each limit is the sum of its costs times a theta drawn between theta_min and theta_max (eq. 4.1).
    """
    pairs = whole("nodes", nodes, 2, _MOST_NODES) * (nodes - 1) // 2
    edges = whole("edges", min(nodes * 197 // 20, pairs) if edges is None else edges, nodes - 1, pairs)
    degree = whole("source_degree", min(20, nodes - 1) if source_degree is None else source_degree, 1, nodes - 1)
    order = (random.permutation(nodes) + 1).tolist()
    links = {tuple(sorted((order[index], order[random.integers(index)]))) for index in range(1, nodes)}
    while len(links) < edges:
        drawn = np.sort(random.integers(1, nodes + 1, (edges - len(links), 2)))
        links.update((tail, head) for tail, head in drawn.tolist() if tail != head)
    entries = [(0, int(node) + 1) for node in random.choice(nodes - 1, degree, replace=False)]
    ends = np.array(sorted([*links, *entries]))
    lengths = random.integers(1, whole("max_length", max_length, 1, 10**12) + 1, len(ends))
    cost = random.integers(1, whole("max_cost", max_cost, 1, 10**9) + 1, (whole("budgets", budgets), nodes + 1))
    cost[:, 0] = 0
    low = real("theta_min", theta_min, 0, 1)
    limits = cost.sum(axis=1) * random.uniform(low, real("theta_max", theta_max, low, 1), budgets)
    return {
        "nodes": range(nodes + 1),
        "edges": np.column_stack([ends, lengths]),
        "sources": [0],
        "cores": [nodes],
        "alpha": alpha,
        "beta": beta,
        "budgets": _named(limits, cost),
    }


def grid(random: Generator, *, rows: int = 20, columns: int | None = None, **problem: Any) -> Fields:
    """A grid with lengths of 1 to 100, the source joined to its left side and the core to its right.

    With budgets=0 at most `facilities` are built (by default 3/4 of the rows). Otherwise there are that many
    budgets with random costs, each of which pays for about `facilities` average sites. By default alpha is
    a tenth more than the distance to the core, and beta a tenth of alpha. With a `spread`, each node's beta is
    drawn evenly within that share of beta on either side, and is whole if beta is.
    """
    columns = whole("columns", rows if columns is None else columns, 1, _MOST_NODES // whole("rows", rows, 1))
    cell = np.arange(1, rows * columns + 1).reshape(rows, columns)
    core = rows * columns + 1
    tails = np.concatenate([cell[:, :-1].ravel(), cell[:-1].ravel()])
    heads = np.concatenate([cell[:, 1:].ravel(), cell[1:].ravel()])
    inner = np.column_stack([tails, heads, random.integers(1, 101, len(tails))]).tolist()
    sides = [[0, node, 1] for node in cell[:, 0].tolist()] + [[node, core, 1] for node in cell[:, -1].tolist()]
    middle, margin = (rows - 1) / 2, 1.0 + columns // 10
    places = [(float(column), float(row)) for row in range(rows) for column in range(columns)]
    fields = {
        "nodes": range(core + 1),
        "edges": inner + sides,
        "sources": [0],
        "cores": [core],
        "positions": [(-margin, middle), *places, (columns - 1 + margin, middle)],
    }
    return _with_problem(random, fields, _Usual(max(1, 3 * rows // 4)), **problem)


def roads(random: Generator, *, nodes: int = 400, sources: int = 4, **problem: Any) -> Fields:
    """A road map: scattered junctions joined to their neighbours, a central core, and sources on the rim.

    Budgets, alpha, beta and its spread are as for a grid; by default `facilities` is half the square root of `nodes`.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import minimum_spanning_tree
    from scipy.spatial import Delaunay

    radius = 50 * math.sqrt(whole("nodes", nodes, 8, _MOST_NODES))
    spots = radius * np.sqrt(random.random(nodes)) * np.exp(2j * np.pi * random.random(nodes))
    places = np.column_stack([spots.real, spots.imag])
    corners = Delaunay(places).simplices
    ends = np.unique(np.sort(np.column_stack([corners.ravel(), np.roll(corners, 1, axis=1).ravel()])), axis=0)
    lengths = np.ceil(np.abs(spots[ends[:, 0]] - spots[ends[:, 1]]) * random.uniform(1, 1.3, len(ends)))
    # A spanning tree keeps the map connected; the shorter of the other streets close its blocks.
    tree = minimum_spanning_tree(coo_array((lengths, ends.T), (nodes, nodes))).tocsr()
    on_tree = np.asarray(tree[ends[:, 0], ends[:, 1]]).ravel() > 0  # Before scipy 1.15 this is a matrix of one row.
    kept = on_tree | (lengths < random.uniform(80, 240, len(ends)))
    turns = random.random() + np.arange(whole("sources", sources, 1, nodes // 2)) / sources
    core = int(np.abs(spots).argmin())
    rim = [np.argsort(np.abs(spots - radius * np.exp(2j * np.pi * turn)))[:2].tolist() for turn in turns]
    fields = {
        "nodes": range(nodes),
        "edges": np.column_stack([ends, lengths.astype(int)])[kept].tolist(),
        "sources": [second if first == core else first for first, second in rim],
        "cores": [core],
        "positions": places.round(1).tolist(),
    }
    return _with_problem(random, fields, _Usual(max(1, round(math.sqrt(nodes) / 2))), **problem)


def fire(random: Generator, *, rows: int = 50, columns: int | None = None, wind: float = 0.4, **problem: Any) -> Fields:
    """A fire map: a raster with eight neighbours, patchy fuel, and a wind from the burning block towards the core.

    A cell takes about 100 to cross, less in good fuel; `wind`, below 1, is the share by which it speeds the fire.
    Budgets and the spread are as for a grid. By default `facilities` is 2/5 of the rows, alpha is 15% more than
    the distance to the core, and beta a quarter of alpha.
    """
    columns = whole("columns", rows if columns is None else columns, 4, _MOST_NODES // whole("rows", rows, 4))
    row, column = np.divmod(np.arange(rows * columns), columns)
    burning = np.maximum(abs(row - rows // 2), abs(column - columns // 5)) <= min(rows, columns) // 12
    fields = _raster(random, rows, columns, wind, corners=True) | {
        "sources": np.flatnonzero(burning).tolist(),
        "cores": [rows // 2 * columns + columns * 17 // 20],
    }
    return _with_problem(random, fields, _Usual(2 * rows // 5, percent=115, parts=4), **problem)


def wildfire(
    random: Generator,
    *,
    rows: int = 30,
    columns: int | None = None,
    wind: float = 0.4,
    neighbours: int = 4,
    facilities: int | None = None,
    hold: float = 1,
) -> Fields:
    """A fire to be fought by crews that come in waves, by default five, so as to save the most worth.

    The raster is that of a fire map, with 4 or 8 `neighbours`, one ignition and some villages. Alpha is when nineteen
    cells in twenty would have burnt. There are `facilities` crews, by default three for every four rows, and each
    holds the fire in its cell for the share `hold` of alpha.
    """
    columns = whole("columns", rows if columns is None else columns, 4, _MOST_NODES // whole("rows", rows, 4))
    if neighbours not in (4, 8):
        raise InputError(f"neighbours must be 4 or 8, not {neighbours!r}")
    fields = _raster(random, rows, columns, wind, corners=neighbours == 8)
    fields |= {"sources": [rows // 2 * columns + columns * 2 // 5], "objective": "saved"}
    bare = network_of(Instance(**fields, alpha=0, beta=0, budgets=[]))
    alpha = int(np.quantile(bare.unlimited_costs(()), 0.95)) // bare.ticks
    crews = Budget(
        "facilities", whole("facilities", 3 * rows // 4 if facilities is None else facilities, most=_MOST_NODES)
    )
    return fields | {"alpha": alpha, "beta": math.ceil(alpha * real("hold", hold, 0, 10)), "budgets": [crews]}


def _raster(random: Generator, rows: int, columns: int, wind: float, corners: bool) -> Fields:
    from scipy.ndimage import gaussian_filter

    patches = gaussian_filter(random.normal(size=(rows, columns)), max(1, min(rows, columns) / 25), mode="wrap")
    slowness = 100 * np.exp(0.45 * (patches / patches.std()).ravel())
    gust = real("wind", wind, 0, 0.99) * np.exp(1j * random.uniform(-0.5, 0.5))
    row, column = np.divmod(np.arange(rows * columns), columns)
    edges = []
    steps = (complex(across, down) for across in (-1, 0, 1) for down in (-1, 0, 1) if across or down)
    for step in (step for step in steps if corners or abs(step) == 1):
        inside = np.isin(row + step.imag, row) & np.isin(column + step.real, column)
        tail = np.flatnonzero(inside)
        head = tail + int(step.imag) * columns + int(step.real)
        time = (slowness[tail] + slowness[head]) / 2 * abs(step) / (1 + (gust * step.conjugate()).real / abs(step))
        edges.append(np.column_stack([tail, head, np.ceil(time).astype(int)]))
    places = np.column_stack([column, row]).tolist()
    return {"nodes": range(rows * columns), "edges": np.concatenate(edges), "directed": True, "positions": places}


def tiny(random: Generator, *, nodes: int = 10, plain: bool = False) -> Fields:
    """A few nodes in a rough line, small enough to enumerate.

    Unless `plain`, it draws on the whole model: direction, decimals, zeros, parallel edges, several sources,
    cores and budgets, beta per node, and forbidden and existing facilities.
    """
    whole("nodes", nodes, 4, 1000)

    def sometimes(chance: float) -> bool:
        return not switch("plain", plain) and random.random() < chance

    unit = 10 if sometimes(0.3) else 1
    shortest = 0 if sometimes(0.3) else 1
    ends = [(tail, min(tail + int(random.integers(1, 4)), nodes - 1)) for tail in [*range(nodes - 1)] * 2]
    ends += [tuple(random.integers(nodes, size=2).tolist()) for _ in range(2) if sometimes(0.3)]
    free = random.permutation(np.arange(2, nodes)).tolist()
    cost = random.integers(shortest, 8, (1 + sometimes(0.4) + sometimes(0.3), nodes))
    return {
        "nodes": range(nodes),
        "edges": [(tail, head, int(random.integers(shortest, 10)) / unit) for tail, head in ends],
        "directed": sometimes(0.3),
        "sources": [0, 1] if sometimes(0.3) else [0],
        "cores": [nodes - 2, nodes - 1] if sometimes(0.2) else [nodes - 1],
        "alpha": int(random.integers(nodes, 2 * nodes + 1)) / unit,
        "beta": (random.integers(2 * shortest, 13, nodes if sometimes(0.4) else None) / np.float64(unit)).tolist(),
        "budgets": _named(random.integers(3, 11, len(cost)), cost),
        "forbidden": free[:1] if sometimes(0.3) else [],
        "existing": free[1:2] if sometimes(0.3) else [],
    }


def extended(
    instance: Instance,
    random: Generator,
    *,
    streets: bool = False,
    kinds: int = 1,
    waves: int = 0,
    objective: str = "standoff",
) -> Instance:
    """With `streets` the edges are the sites instead of the nodes, each with a beta of its own and a random node's
    costs. Kind k of a place has k times the beta of the first, and (k + 1) / 2 times the costs, rounded up.
    With the `objective` "delay" there is no alpha, and with "saved" some clusters of nodes are worth more than the
    rest. With `waves`, as many facilities as the budgets would pay for become ready in so many equal waves, from a
    fifth of alpha to seven tenths, and each charges on leaving its node.
    """
    if whole("waves", waves, most=_MOST_WAVES):
        if switch("streets", streets) or whole("kinds", kinds, 1, 10) > 1:
            raise InputError("waves are of one kind of facility, on nodes; leave out streets and kinds")
        instance = _in_waves(instance, waves)
    instance = _with_worth(instance, random) if objective == "saved" else instance
    if (switch("streets", streets), whole("kinds", kinds, 1, 10), objective) == (False, 1, "standoff"):
        return instance
    network = network_of(instance)
    betas, costs = 2 * network.toll / network.ticks, network.cost / network.cost_scale
    if streets:
        places = _streets(instance)
        factors = random.uniform(1 - _STREET_SPREAD, 1 + _STREET_SPREAD, len(places))
        betas = (betas.mean() * factors).round(int(betas.mean() < 2))
        costs = costs[random.choice(network.sites, len(places))]
        firsts = [Candidate(f"e{edges[0]}", betas[at], costs[at], edges=edges) for at, edges in enumerate(places)]
    else:
        own = network.sites[network.sites < network.nodes]
        firsts = [Candidate(instance.nodes[site], betas[site], costs[site], instance.nodes[site]) for site in own]
    larger = [_larger(each, kind) for each in firsts for kind in range(2, kinds + 1)]
    return instance.replace(
        candidates=firsts * streets + larger,
        forbidden=[*instance.forbidden, *instance.sites * streets],
        objective=objective,
        alpha=None if objective == "delay" else instance.alpha,
    )


def _in_waves(instance: Instance, waves: int) -> Instance:
    network = network_of(instance)
    usual = network.cost[network.sites].mean(axis=0) if len(network.sites) else network.limit
    total = round((network.limit / usual.clip(1e-9)).min(initial=len(network.sites)))
    beta, alpha = round(float(np.mean(instance.beta)), 1), instance.alpha or 0
    ready = np.linspace(*_READY, waves) * alpha
    names, places = [f"wave{at + 1}" for at in range(waves)], int(alpha < 20)
    nodes = instance.sites if instance.forbidden else None
    return instance.replace(
        forbidden=[*instance.forbidden, *instance.sites],
        budgets=[Budget(name, (total + waves - 1 - at) // waves, 0) for at, name in enumerate(names)],
        kinds=[
            Kind(name, beta, np.eye(waves)[at], nodes, round(ready[at], places), "leaving")
            for at, name in enumerate(names)
        ],
    )


def _with_worth(instance: Instance, random: Generator) -> Instance:
    """A node is worth 1, but for those in a few villages, which together are worth about as much as all the rest."""
    network, worth = network_of(instance), np.ones(len(instance.nodes), int)
    for centre in random.choice(len(worth), min(len(worth) // 4, 5), replace=False):
        nearest = np.argsort(distances(network.arcs, np.array([centre]))[: len(worth)], kind="stable")
        worth[nearest[: math.ceil(len(worth) * random.uniform(0.005, 0.02))]] = random.integers(5, 26)
    return instance.replace(worth=worth)


def _larger(first: Candidate, kind: int) -> Candidate:
    cost = np.ceil(np.multiply(first.cost, (kind + 1) / 2)).tolist()
    return Candidate(f"{first.name}x{kind}", round(kind * first.beta, 6), cost, first.node, first.edges)


def _streets(instance: Instance) -> list[list[int]]:
    """The edges, with opposite ones of a directed network in pairs.

    `model.streets` pairs parallel edges otherwise and drops loops, which would change what a seed generates.
    """
    streets: list[list[int]] = []
    waiting: dict[tuple[Label, Label], list[int]] = {}
    for index, (tail, head, _) in enumerate(instance.edges):
        if instance.directed and (head, tail) in waiting:
            waiting.pop((head, tail)).append(index)
        else:
            streets.append([index])
            waiting[tail, head] = streets[-1]
    return streets


class _Usual(NamedTuple):
    """What a family of maps takes for the parameters that are not given."""

    facilities: int
    percent: int = 110  # alpha, against the distance to a core
    parts: int = 10  # alpha over beta


def _with_problem(
    random: Generator,
    fields: Fields,
    usual: _Usual,
    *,
    budgets: int = 0,
    facilities: int | None = None,
    alpha: float | None = None,
    beta: float | None = None,
    spread: float = 0,
) -> Fields:
    """Add budgets and an invader to a map."""
    facilities = whole("facilities", usual.facilities if facilities is None else facilities, most=_MOST_NODES)
    if alpha is None:
        from defloc.response import evaluate

        alpha = math.ceil(evaluate(Instance(**fields, alpha=0, beta=0, budgets=[])).value * usual.percent / 100)
    if not isinstance(alpha, int | float):
        raise InputError(f"alpha must be a number, not {alpha!r}")
    cost = random.integers(1, _DEAREST + 1, (whole("budgets", budgets, most=1000), len(fields["nodes"])))
    limits = facilities * _DEAREST / 2 * random.uniform(0.9, 1.1, budgets)
    beta = max(1, alpha // usual.parts) if beta is None else beta
    limited = _named(limits, cost) or [Budget("facilities", facilities)]
    return {**fields, "alpha": alpha, "beta": _spread(random, beta, spread, len(fields["nodes"])), "budgets": limited}


def _spread(random: Generator, beta: float, spread: float, nodes: int) -> Any:
    """Drawn last, so that the rest of the instance is the same with any spread."""
    if real("spread", spread, 0, 1) == 0:
        return beta
    return (real("beta", beta) * random.uniform(1 - spread, 1 + spread, nodes)).round(6 if beta % 1 else 0).tolist()


def _named(limits: Array, cost: Array) -> list[Budget]:
    return [Budget(f"b{index}", int(limit), cost[index].tolist()) for index, limit in enumerate(limits)]


FAMILIES: dict[str, Callable[..., Fields]] = {
    each.__name__: each for each in (paper, grid, roads, fire, wildfire, tiny)
}
