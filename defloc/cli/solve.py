"""`defloc solve`, `defloc evaluate` and `defloc methods`."""

import json
from functools import partial
from typing import Any

import click

import defloc
from defloc.cli import display, options
from defloc.cli.answering import answer, each_of
from defloc.cli.main import CHECK_FAILED
from defloc.cli.options import Case
from defloc.cli.plans import plan_in, point_option
from defloc.errors import note


@options.case_command
@options.method_option
@options.time_limit_option()
@options.seed_option
@options.workers_option
@click.option("--start", multiple=True, metavar="NODE", help="A site of the starting placement. Repeats.")
@click.option("--iterations", type=int, help="The iteration limit of a heuristic.")
@click.option("--max-evaluations", type=int, metavar="N", help="For a method that evaluates placements: the most.")
@click.option("--solver", metavar="NAME", help="For milp: any MILP solver that PuLP finds.  [default: HiGHS]")
@click.option("--no-certificate", is_flag=True, help="For auto and cuts: leave the proof out of the result.")
@options.settings_option
@options.json_option
@options.output_option(
    "Write the result: as JSON, or as NAME.json.gz, .csv, .geojson, .gpkg or .tif. Repeats.", multiple=True
)
@options.plot_option("Draw the map", of_map=True, multiple=True)
def solve(
    case: Case,
    method: str,
    start: tuple[str, ...],
    as_json: bool,
    output: tuple[str, ...],
    plot: tuple[str, ...],
    **rest: Any,
) -> int:
    """Find the best placement, and a bound that proves how good it is."""
    from defloc.exporting import check_exportable

    flags = {name: rest.pop(name) for name in ("iterations", "solver")}
    flags["certificate"] = False if rest.pop("no_certificate") else None
    chosen = options.method_options(method, rest.pop("settings"), **flags)
    instance = case.read(*output, *plot)
    for path in output:
        check_exportable(instance, path)
    sites = options.typed_nodes(instance, start, "--start")

    def ask(progress: Any) -> "defloc.Result":
        result = defloc.solve(instance, method, start=sites, progress=progress, **rest | chosen)
        if result.statistics.get("overran"):
            kept = "its offers are kept" if result.statistics.get("offers") else "its answer is missing"
            note(f"{method} did not return within the time limit; {kept}")
        return result

    save = each_of([partial(defloc.export, instance, path=path) for path in output])
    draw = each_of([partial(display.draw, path, defloc.plot_map, instance) for path in plot])
    return answer(ask, display.live_progress(method), partial(display.print_result, instance), as_json, save, draw)


@options.case_command
@click.argument("result", required=False)
@click.option("--placement", multiple=True, metavar="SITE", help="A site to build on, beside any in RESULT. Repeats.")
@point_option
@options.json_option
def evaluate(case: Case, result: str | None, placement: tuple[str, ...], point: float | None, as_json: bool) -> int:
    """Show the invader's best response to a placement, or to the plan of RESULT.

    RESULT is a result file, or the answer of cheapest, sweep or front.
    Exits 1 if the placement breaks a budget.
    """
    from defloc.instance import network_of
    from defloc.response import overspending, site_indices

    instance, sites = case.read(), []
    if result:
        instance, plan = plan_in(instance, result, point)
        sites = plan.placement
    response = defloc.evaluate(instance, [*sites, *options.typed_nodes(instance, placement, "--placement")])
    if as_json:
        display.print_json(response.to_dict())
    else:
        display.print_response(instance, response)
    if not response.feasible:
        network = network_of(instance)
        note(f"the placement {overspending(network, site_indices(network, response.placement))}")
    return 0 if response.feasible else CHECK_FAILED


@click.command()
def methods() -> None:
    """List the methods and their options."""
    from defloc.engine.methods import find, installed

    rows = [
        (method.name, method.summary, " ".join(f"{key}={json.dumps(value)}" for key, value in method.options.items()))
        for method in map(find, installed())
    ]
    display.print_table(["method", "what it is", "options"], rows, text_columns=3)
