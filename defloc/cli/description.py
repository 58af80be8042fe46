"""How `defloc info` words its facts."""

from typing import Any

from defloc.cli.display import cell
from defloc.cli.facts import Facts

_MOST_LISTED = 8
_OBJECTIVES = {
    "standoff": "standoff: the value is the distance from a core at which the invader is stopped",
    "delay": "delay: the value is the invader's least cost of reaching a core",
}


def described(facts: Facts) -> dict[str, Any]:
    return _of_network(facts) | (_of_sketch(facts) if "missing" in facts else _of_problem(facts))


def _brief(items: list[Any]) -> str:
    more = f" and {len(items) - _MOST_LISTED:,} more" if len(items) > _MOST_LISTED else ""
    return ", ".join(map(cell, items[:_MOST_LISTED])) + more or "none"


def _span(ends: list[Any]) -> str:
    return " to ".join(map(cell, dict.fromkeys(ends)))


def _of_network(facts: Facts) -> dict[str, Any]:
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


def _of_sketch(facts: Facts) -> dict[str, Any]:
    lines = {"some nodes": _brief(facts["some_nodes"])}
    if facts["length_range"]:
        lines["lengths"] = f"{_span(facts['length_range'])}, median {cell(facts['median_length'])}"
    lines |= {role: _brief(facts[role]) for role in ("sources", "cores") if facts[role]}
    if facts["sources"] and facts["cores"]:
        lines |= {"distance": "no source has a path to a core"} if facts["distance"] is None else _of_contest(facts)
    return lines | {"to solve": f"give {', '.join(facts['missing'])}"}


def _of_contest(facts: Facts) -> dict[str, Any]:
    lines = {"distance": f"{cell(facts['distance'])} from the nearest source to a core"}
    if facts["objective"] == "delay":
        return lines
    if not facts["alpha_range"]:
        return lines | {"contest": "none: a source is at a core"}
    least, most = facts["alpha_range"]
    falls = f"with nothing built, a core falls from alpha {cell(facts['alpha_to_reach_core'])}"
    if most is None:
        return lines | {"contest": f"alpha from {cell(least)}, to a limit that depends on beta; {falls}"}
    span = f"alpha from {cell(least)} to below {cell(most)}" if least < most else "none at any alpha"
    return lines | {"contest": f"{span}; {falls}"}


def _of_problem(facts: Facts) -> dict[str, Any]:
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
    lines |= _of_contest(facts) | ({"alpha": facts["alpha"]} if facts["objective"] != "delay" else {})
    return lines | {
        "beta": _span(facts["beta_range"]),
        "budgets": _brief([f"{name} {cell(limit)}" for name, limit in facts["budgets"].items()]),
        "nothing built": f"value {cell(facts['value_with_nothing'])}",
        "everything built": f"value {cell(facts['value_with_everything'])}",
        "question": facts["trivial"] or "not trivial: the optimum lies between these two values",
    }
