"""`defloc info` and `defloc convert`."""

from typing import TYPE_CHECKING, Any

from defloc.cli import options
from defloc.cli.options import Case

if TYPE_CHECKING:
    from defloc import Instance

_MOST_LISTED = 8


@options.case_command
@options.json_option
def info(case: Case, as_json: bool) -> None:
    """Describe a case, and say if its question is trivial."""
    from defloc.cli.display import cell, print_facts, print_json

    facts = _facts(case.read())
    if as_json:
        print_json(facts)
        return

    def brief(items: list[Any]) -> str:
        more = f" and {len(items) - _MOST_LISTED:,} more" if len(items) > _MOST_LISTED else ""
        return ", ".join(map(cell, items[:_MOST_LISTED])) + more or "none"

    ways, places = "one-way" if facts["directed"] else "two-way", "with" if facts["positions"] else "no"
    print_facts(
        {
            "name": facts["name"],
            "network": f"{facts['nodes']:,} nodes, {facts['edges']:,} {ways} edges, {places} coordinates",
            "sources": brief(facts["sources"]),
            "cores": brief(facts["cores"]),
            "sites": f"{facts['sites']:,} ({facts['forbidden']:,} forbidden, {facts['existing']:,} existing)",
            "distance": f"{cell(facts['distance'])} from the nearest source to a core",
            "alpha": facts["alpha"],
            "beta": " to ".join(map(cell, dict.fromkeys(facts["beta_range"]))),
            "budgets": brief([f"{name} {cell(limit)}" for name, limit in facts["budgets"].items()]),
            "nothing built": f"value {cell(facts['value_with_nothing'])}",
            "everything built": f"value {cell(facts['value_with_everything'])}",
            "question": facts["trivial"] or "not trivial: the optimum lies between these two values",
        }
    )


def _facts(instance: "Instance") -> dict[str, Any]:
    from defloc.instance import network_of

    network = network_of(instance)
    nothing, everything, distance = network.value(()), network.fortified_value, network.levels[-1]
    trivial = None
    if nothing == distance:
        trivial = "trivial: the invader gets no nearer even with nothing built; alpha is too small to matter"
    elif nothing == everything:
        trivial = "trivial: building everything changes nothing; beta is too small or alpha too large"
    elif network.affordable(network.sites):
        trivial = "trivial: the budgets pay for every site"
    elif not len(network.affordable_sites):
        trivial = "trivial: the budgets pay for no site"
    return {
        "name": instance.name,
        "nodes": network.size,
        "edges": len(network_of(instance).edges[0]),
        "directed": instance.directed,
        "positions": network_of(instance).positions is not None,
        "sources": list(instance.sources),
        "cores": list(instance.cores),
        "sites": len(network.sites),
        "forbidden": len(instance.forbidden),
        "existing": len(instance.existing),
        "distance": network.distance(distance),
        "alpha": instance.alpha,
        "beta_range": [network.distance(2 * toll) for toll in (network.toll.min(), network.toll.max())],
        "budgets": {budget.name: budget.limit for budget in instance.budgets},
        "value_with_nothing": network.distance(nothing),
        "value_with_everything": network.distance(everything),
        "trivial": trivial,
        "fingerprint": instance.fingerprint,
    }


@options.case_command
@options.output_option("Write the instance to this JSON file, instead of stdout.")
def convert(case: Case, output: str | None) -> None:
    """Save a network and its options as one instance file."""
    from defloc.cli.display import print_instance

    print_instance(case.read(output), output)
