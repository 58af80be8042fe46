"""What `defloc info` finds out about a network or a case, and how it words that."""

from dataclasses import replace
from typing import Any

import numpy as np

from defloc.cli.display import cell
from defloc.files.common.sketch import Sketch
from defloc.files.exports.scene import arrays_of, bare_scene
from defloc.files.problem.summary import pieces
from defloc.instance import Instance, closure_of, network_of
from defloc.kernels.dijkstra import FAR
from defloc.model.closures import open_costs
from defloc.model.network import Network
from defloc.model.quantities import PLACES
from defloc.model.timed import TimedNetwork, WorthNetwork

Facts = dict[str, Any]
_EXAMPLES = 4
_MOST_LISTED = 8
_OBJECTIVES = {
    "standoff": "standoff: the value is the distance from a core at which the invader is stopped",
    "delay": "delay: the value is the invader's least cost of reaching a core",
    "saved": "saved: the value is the worth that is kept out of the invader's range",
}


def facts_of(case: Instance | Sketch) -> Facts:
    facts = _of_network(case)
    return facts | (_of_sketch(case) if isinstance(case, Sketch) else _of_instance(case))


def _of_network(case: Instance | Sketch) -> Facts:
    edges, places = arrays_of(case)
    sizes, ranks = pieces(len(case.nodes), edges.tail, edges.head), [0, (len(edges) - 1) // 2, len(edges) - 1]
    lengths = [round(each, PLACES) for each in np.partition(edges.length, ranks)[ranks].tolist()] if len(edges) else []
    lengths = [int(each) if each.is_integer() and isinstance(case, Instance) else each for each in lengths]
    return {
        "name": case.name,
        "nodes": len(case.nodes),
        "edges": len(edges),
        "directed": case.directed,
        "positions": places is not None,
        "crs": case.crs,
        "extent": None if places is None else [*places.min(axis=0).tolist(), *places.max(axis=0).tolist()],
        "pieces": len(sizes),
        "largest_piece": max(sizes, default=0),
        "length_range": lengths[::2] if lengths else None,
        "median_length": lengths[1] if lengths else None,
        "sources": list(case.sources),
        "cores": list(case.cores),
    }


def _of_sketch(sketch: Sketch) -> Facts:
    fields = sketch.fields
    facts = {
        "some_nodes": list(dict.fromkeys(sketch.nodes[:_EXAMPLES] + sketch.nodes[-_EXAMPLES:])),
        "objective": fields.get("objective", "standoff"),
        "missing": list(sketch.missing),
        **dict.fromkeys(["distance", "alpha_range", "alpha_to_reach_core"]),
    }
    if not (sketch.sources and sketch.cores) or facts["objective"] == "saved":
        return facts
    if (scene := bare_scene(sketch)).from_cores.cost[scene.sources].min() == FAR:
        return facts
    has_beta = fields.get("beta") is not None
    stand_ins = {"alpha": 0, "objective": "standoff", "beta": fields["beta"] if has_beta else 0}
    return facts | _contest(Instance(**{**fields, **stand_ins}), has_beta)


def _contest(instance: Instance, has_beta: bool = True) -> Facts:
    """Below the range the invader gets no nearer with nothing built. From its top a core falls whatever is built."""
    network = network_of(instance)
    distance = int(network.to_core[network.sources].min())
    costs = open_costs(network, (), closure_of(instance))
    nearer = costs[(network.to_core[: network.nodes] < distance) & (costs < FAR)]
    unlimited = replace(network, by_cost=True, alpha=FAR // 2)
    most = network.distance(unlimited.fortified_value) if has_beta and not closure_of(instance) else None
    return {
        "distance": network.distance(distance),
        "alpha_range": [network.distance(nearer.min()), most] if len(nearer) else None,
        "alpha_to_reach_core": network.distance(least) if (least := costs[network.cores].min()) < FAR else None,
    }


def _of_instance(instance: Instance) -> Facts:
    network = network_of(instance)
    on_edges = network.candidates[:, 0] >= network.nodes
    stakes = {"at_risk": network.amount(network.at_risk)} if isinstance(network, WorthNetwork) else _contest(instance)
    nothing, everything = network.value(()), network.fortified_value
    tolls = network.toll[network.sites] if len(on_edges) else network.toll
    return {
        "objective": instance.objective,
        "sites": len(network.sites),
        "forbidden": len(instance.forbidden),
        "existing": len(instance.existing),
        "candidates": len(on_edges),
        "candidates_on_nodes": int(np.sum(~on_edges)),
        "candidates_on_edges": int(on_edges.sum()),
        "some_candidates": list(network.labels.names[network.nodes : network.nodes + _EXAMPLES]),
        **({"kinds": {kind.name: kind.ready for kind in instance.kinds}} if instance.kinds else {}),
        **stakes,
        "alpha": instance.alpha,
        **({"closure": closure} if (closure := closure_of(instance)) else {}),
        "beta_range": [network.distance(2 * toll) for toll in (tolls.min(), tolls.max())],
        "budgets": {budget.name: budget.limit for budget in instance.budgets},
        "value_with_nothing": network.amount(nothing),
        "value_with_everything": network.amount(everything),
        "trivial": _why_trivial(network, nothing, everything),
        "fingerprint": instance.fingerprint,
    }


def _why_trivial(network: Network, nothing: int, everything: int) -> str | None:
    if not network.on_grain and nothing == network.levels[-1]:
        return "trivial: the invader gets no nearer even with nothing built; alpha is too small to matter"
    if nothing == everything:
        cause = "some route has no site" if network.by_cost else "beta is too small or alpha too large"
        cause += ", or the facilities are too late" * isinstance(network, TimedNetwork)
        return f"trivial: building everything changes nothing; {cause}"
    if network.affordable(network.sites):
        return "trivial: the budgets pay for every site"
    return None if len(network.affordable_sites) else "trivial: the budgets pay for no site"


def described(facts: Facts) -> dict[str, Any]:
    return _network_lines(facts) | (_sketch_lines(facts) if "missing" in facts else _problem_lines(facts))


def _brief(items: list[Any]) -> str:
    more = f" and {len(items) - _MOST_LISTED:,} more" if len(items) > _MOST_LISTED else ""
    return ", ".join(map(cell, items[:_MOST_LISTED])) + more or "none"


def _span(ends: list[Any]) -> str:
    return " to ".join(map(cell, dict.fromkeys(ends)))


def _network_lines(facts: Facts) -> dict[str, Any]:
    ways, places = "one-way" if facts["directed"] else "two-way", "with" if facts["positions"] else "no"
    lines = {
        "name": facts["name"],
        "network": f"{facts['nodes']:,} nodes, {facts['edges']:,} {ways} edges, {places} coordinates",
    }
    if facts["pieces"] > 1:
        lines["pieces"] = f"{facts['pieces']:,}, the largest of {facts['largest_piece']:,} nodes"
    if facts["extent"]:
        crs = facts["crs"] or ""
        system = f" in {crs if len(crs) < 30 else 'a system with no code'}" if crs else ""
        lines["extent"] = "{:.10g},{:.10g} to {:.10g},{:.10g}".format(*facts["extent"]) + system
    return lines


def _sketch_lines(facts: Facts) -> dict[str, Any]:
    lines = {"some nodes": _brief(facts["some_nodes"])}
    if facts["length_range"]:
        lines["lengths"] = f"{_span(facts['length_range'])}, median {cell(facts['median_length'])}"
    lines |= {role: _brief(facts[role]) for role in ("sources", "cores") if facts[role]}
    if facts["sources"] and facts["cores"] and facts["objective"] != "saved":
        lines |= {"distance": "no source has a path to a core"} if facts["distance"] is None else _contest_lines(facts)
    return lines | {"to solve": f"give {', '.join(facts['missing'])}"}


def _contest_lines(facts: Facts) -> dict[str, Any]:
    lines = {"distance": f"{cell(facts['distance'])} from the nearest source to a core"}
    if facts["objective"] == "delay":
        return lines
    if facts["alpha_to_reach_core"] is None:
        return lines | {"contest": "with nothing built, existing closures leave no route to a core"}
    if not facts["alpha_range"]:
        return lines | {"contest": "none: a source is at a core"}
    least, most = facts["alpha_range"]
    falls = f"with nothing built, a core falls from alpha {cell(facts['alpha_to_reach_core'])}"
    if most is None:
        limit = "" if "closure" in facts else ", to a limit that depends on beta"
        return lines | {"contest": f"alpha from {cell(least)}{limit}; {falls}"}
    span = f"alpha from {cell(least)} to below {cell(most)}" if least < most else "none at any alpha"
    return lines | {"contest": f"{span}; {falls}"}


def _problem_lines(facts: Facts) -> dict[str, Any]:
    lines = {
        "objective": _OBJECTIVES[facts["objective"]],
        "sources": _brief(facts["sources"]),
        "cores": _brief(facts["cores"]),
        "sites": f"{facts['sites']:,} ({facts['forbidden']:,} forbidden, {facts['existing']:,} existing)",
    }
    if facts["candidates"]:
        where = f"{facts['candidates_on_nodes']:,} on nodes and {facts['candidates_on_edges']:,} on streets"
        lines["candidates"] = (
            f"{facts['candidates']:,} of the sites, {where}, such as {_brief(facts['some_candidates'])}"
        )
    if "kinds" in facts:
        lines["kinds"] = _brief([f"{name} from {cell(ready)}" for name, ready in facts["kinds"].items()])
    stakes = {"at risk": f"a worth of {cell(facts['at_risk'])}"} if "at_risk" in facts else _contest_lines(facts)
    lines |= stakes | ({"alpha": facts["alpha"]} if facts["objective"] != "delay" else {})
    return lines | {
        "beta": _span(["closure" if each == facts.get("closure") else each for each in facts["beta_range"]]),
        "budgets": _brief([f"{name} {cell(limit)}" for name, limit in facts["budgets"].items()]),
        "nothing built": f"value {cell(facts['value_with_nothing'])}",
        "everything built": f"value {cell(facts['value_with_everything'])}",
        "question": facts["trivial"] or "not trivial: the optimum lies between these two values",
    }
