"""What `defloc info` finds out about a network or a case."""

from dataclasses import replace
from statistics import median_low
from typing import Any

import numpy as np

from defloc.files.common.sketch import Sketch
from defloc.files.problem.summary import pieces
from defloc.instance import Instance, network_of
from defloc.kernels.dijkstra import FAR, distances
from defloc.model.network import Network
from defloc.model.quantities import PLACES

Facts = dict[str, Any]
_EXAMPLES = 4


def facts_of(case: Instance | Sketch) -> Facts:
    sizes, lengths = pieces(case.nodes, case.edges), [round(edge[2], PLACES) for edge in case.edges]
    places = None if case.positions is None else np.array(case.positions)
    facts = {
        "name": case.name,
        "nodes": len(case.nodes),
        "edges": len(case.edges),
        "directed": case.directed,
        "positions": places is not None,
        "crs": case.crs,
        "extent": None if places is None else [*places.min(axis=0).tolist(), *places.max(axis=0).tolist()],
        "pieces": len(sizes),
        "largest_piece": max(sizes, default=0),
        "length_range": [min(lengths), max(lengths)] if lengths else None,
        "median_length": median_low(lengths) if lengths else None,
        "sources": list(case.sources),
        "cores": list(case.cores),
    }
    return facts | (_of_sketch(case) if isinstance(case, Sketch) else _of_instance(case))


def _of_sketch(sketch: Sketch) -> Facts:
    fields = sketch.fields
    facts = {
        "some_nodes": list(dict.fromkeys(sketch.nodes[:_EXAMPLES] + sketch.nodes[-_EXAMPLES:])),
        "objective": fields.get("objective", "standoff"),
        "missing": list(sketch.missing),
        **dict.fromkeys(["distance", "alpha_range", "alpha_to_reach_core"]),
    }
    if not (sketch.sources and sketch.cores and _has_a_path(sketch)):
        return facts
    has_beta = fields.get("beta") is not None
    stand_ins = {"alpha": 0, "objective": "standoff", "beta": fields["beta"] if has_beta else 0}
    return facts | _contest(network_of(Instance(**{**fields, **stand_ins})), has_beta)


def _has_a_path(sketch: Sketch) -> bool:
    onward: dict[Any, list[Any]] = {node: [] for node in sketch.nodes}
    for tail, head, _ in sketch.edges:
        onward[tail].append(head)
        onward[head] += [] if sketch.directed else [tail]
    waiting = list(sketch.sources)
    while waiting:
        waiting += onward.pop(waiting.pop(), ())
    return any(core not in onward for core in sketch.cores)


def _contest(network: Network, has_beta: bool = True) -> Facts:
    """Below the range the invader gets no nearer with nothing built. From its top a core falls whatever is built."""
    distance = int(network.to_core[network.sources].min())
    nearer = distances(network.arcs, network.sources, network.tolls(()))[network.to_core < distance]
    unlimited = replace(network, by_cost=True, alpha=FAR // 2)
    most = network.distance(unlimited.fortified_value) if has_beta else None
    return {
        "distance": network.distance(distance),
        "alpha_range": [network.distance(nearer.min()), most] if len(nearer) else None,
        "alpha_to_reach_core": network.distance(unlimited.value(())),
    }


def _of_instance(instance: Instance) -> Facts:
    network, candidates = network_of(instance), instance.candidates
    nothing, everything = network.value(()), network.fortified_value
    tolls = network.toll[network.sites] if candidates else network.toll
    return {
        "objective": instance.objective,
        "sites": len(network.sites),
        "forbidden": len(instance.forbidden),
        "existing": len(instance.existing),
        "candidates": len(candidates),
        "candidates_on_nodes": sum(not each.edges for each in candidates),
        "candidates_on_edges": sum(bool(each.edges) for each in candidates),
        "some_candidates": [each.name for each in candidates[:_EXAMPLES]],
        **_contest(network),
        "alpha": instance.alpha,
        "beta_range": [network.distance(2 * toll) for toll in (tolls.min(), tolls.max())],
        "budgets": {budget.name: budget.limit for budget in instance.budgets},
        "value_with_nothing": network.distance(nothing),
        "value_with_everything": network.distance(everything),
        "trivial": _why_trivial(network, nothing, everything),
        "fingerprint": instance.fingerprint,
    }


def _why_trivial(network: Network, nothing: int, everything: int) -> str | None:
    if not network.by_cost and nothing == network.levels[-1]:
        return "trivial: the invader gets no nearer even with nothing built; alpha is too small to matter"
    if nothing == everything:
        cause = "some route has no site" if network.by_cost else "beta is too small or alpha too large"
        return f"trivial: building everything changes nothing; {cause}"
    if network.affordable(network.sites):
        return "trivial: the budgets pay for every site"
    return None if len(network.affordable_sites) else "trivial: the budgets pay for no site"
