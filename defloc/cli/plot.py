"""`defloc plot`."""

import click

import defloc
from defloc.cli import options
from defloc.cli.display import draw
from defloc.cli.options import Case
from defloc.errors import InputError, located


@options.case_command
@click.argument("result", required=False)
@click.option("--placement", multiple=True, metavar="NODE", help="Without RESULT: a site to build on. Repeats.")
@click.option("--convergence", is_flag=True, help="Draw RESULT's value and bound over time, instead of the map.")
@options.plot_option("The picture", "-o", "--output", required=True, of_map=True)
def plot(case: Case, result: str | None, placement: tuple[str, ...], convergence: bool, output: str) -> None:
    """Draw a network, or a case with the placement of a result file.

    A network needs no --source, --core or other option to be looked at. NAME.html is a map to pan, zoom and
    hover over, which shows each node's name and coordinates.
    """
    from defloc.files.exports.scene import placement_of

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
    answer = defloc.read_result(result)
    with located(result):
        placement_of(instance, answer)
    if convergence:
        draw(output, defloc.plot_convergence, answer)
    else:
        draw(output, defloc.plot_map, instance, answer)
