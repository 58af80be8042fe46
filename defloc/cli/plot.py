"""`defloc plot`."""

import click

import defloc
from defloc.cli import options
from defloc.cli.display import draw
from defloc.cli.options import Case
from defloc.cli.plans import plan_in, point_option
from defloc.errors import InputError


@options.case_command
@click.argument("result", required=False)
@click.option("--placement", multiple=True, metavar="NODE", help="Without RESULT: a site to build on. Repeats.")
@point_option
@click.option("--convergence", is_flag=True, help="Draw RESULT's value and bound over time, instead of the map.")
@options.plot_option("The picture", "-o", "--output", required=True, of_map=True)
def plot(
    case: Case, result: str | None, placement: tuple[str, ...], point: float | None, convergence: bool, output: str
) -> None:
    """Draw a network, or a case with the plan of RESULT.

    RESULT is a result file, or the answer of cheapest, sweep or front.
    A network needs no --source, --core or other option to be looked at. NAME.html is a map to pan, zoom and
    hover over, which shows each node's name and coordinates.
    """
    if result is None and convergence:
        raise InputError("--convergence needs a result file")
    if result is not None and placement:
        raise InputError("give a result file or --placement, not both")
    if result is None and not placement:
        draw(output, defloc.plot_map, case.look(output))
        return
    instance = case.read(output, also_read=result)
    if result is None:
        draw(output, defloc.plot_map, instance, options.typed_nodes(instance, placement, "--placement"))
        return
    instance, answer = plan_in(instance, result, point, same_instance=True)
    if convergence and not isinstance(answer, defloc.Result):
        raise InputError(f"{result}: --convergence needs the result of a solve, which has a trace")
    if convergence:
        draw(output, defloc.plot_convergence, answer)
    else:
        draw(output, defloc.plot_map, instance, answer)
