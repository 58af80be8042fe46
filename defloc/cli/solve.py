"""`defloc solve`, `defloc evaluate` and `defloc methods`."""

import json
from typing import Any

import click

import defloc
from defloc.cli import options
from defloc.cli.main import CHECK_FAILED, INTERRUPTED
from defloc.cli.options import Case
from defloc.errors import note


@options.case_command
@options.method_option
@options.time_limit_option()
@options.seed_option
@options.workers_option
@click.option("--start", multiple=True, metavar="NODE", help="A site of the starting placement. Repeats.")
@click.option("--iterations", type=int, help="The iteration limit of a heuristic.")
@click.option("--solver", metavar="NAME", help="For milp: any MILP solver that PuLP finds.  [default: HiGHS]")
@click.option("--no-certificate", is_flag=True, help="For auto and cuts: leave the proof out of the result.")
@options.settings_option
@options.json_option
@options.output_option("Write the result: as JSON, or as NAME.json.gz, NAME.csv or NAME.geojson.")
@options.plot_option("Draw the map")
def solve(
    case: Case,
    method: str,
    start: tuple[str, ...],
    iterations: int | None,
    solver: str | None,
    no_certificate: bool,
    settings: tuple[str, ...],
    as_json: bool,
    output: str | None,
    plot: str | None,
    **limits: Any,
) -> int:
    """Find the best placement, and a bound that proves how good it is.

    CASE is an instance file, example:valley, or a network (CSV, xlsx, GraphML, TNTP or DIMACS) with --source,
    --core, --alpha, --beta, and --facilities or --budget.
    """
    from defloc.cli import display
    from defloc.exporting import check_exportable

    chosen = options.method_options(
        method, settings, iterations=iterations, solver=solver, certificate=False if no_certificate else None
    )
    instance = case.read(output, plot)
    if output:
        check_exportable(instance, output)
    sites = options.typed_nodes(instance, start, "--start")
    with display.live_progress(method) as progress:
        result = defloc.solve(instance, method, start=sites, progress=progress, **limits, **chosen)
    if result.statistics.get("overran"):
        note(f"{method} did not return within the time limit, so its answer is missing")
    try:
        if output:
            defloc.export(instance, result, output)
    finally:  # The answer is shown even if the disk is full, and saved even if the pipe is closed.
        if as_json:
            display.print_json(result.to_dict())
        else:
            display.print_result(result, defloc.evaluate(instance, result.placement))
    if plot:
        display.draw(plot, defloc.plot_map, instance, result)
    return INTERRUPTED if result.stopped == "interrupted" else 0


@options.case_command
@click.option("--placement", multiple=True, metavar="NODE", help="A site to build on. Repeats.")
@options.json_option
def evaluate(case: Case, placement: tuple[str, ...], as_json: bool) -> int:
    """Show the invader's best response to a placement.

    Exits 1 if the placement breaks a budget.
    """
    from defloc.cli import display
    from defloc.instance import network_of
    from defloc.response import overspending, site_indices

    instance = case.read()
    response = defloc.evaluate(instance, options.typed_nodes(instance, placement, "--placement"))
    if as_json:
        display.print_json(response.to_dict())
    else:
        display.print_response(response)
    if not response.feasible:
        network = network_of(instance)
        note(f"the placement {overspending(network, site_indices(network, response.placement))}")
    return 0 if response.feasible else CHECK_FAILED


@click.command()
def methods() -> None:
    """List the methods and their options."""
    from defloc.cli import display
    from defloc.engine.methods import find, installed

    rows = [
        (
            method.name,
            method.summary,
            " ".join(f"{key}={json.dumps(value)}" for key, value in method.options.items()),
        )
        for method in map(find, installed())
    ]
    display.print_table(["method", "what it is", "options"], rows, text_columns=3)
