"""The subcommands of this layer. They import their work when run, to keep `defloc --help` quick."""

from pathlib import Path

import click

import defloc
from defloc.cli import options
from defloc.cli.options import Case
from defloc.cli.plans import plan_in, point_option
from defloc.errors import InputError


@options.case_command
@click.argument("result", required=False)
@point_option
@options.output_option("NAME.lp or NAME.mps; with RESULT, NAME.csv, .geojson, .gpkg, .tif or .html.", required=True)
def export(case: Case, result: str | None, point: float | None, output: str) -> None:
    """Write the compact model as LP or MPS, or a result as a table, GIS layers or a web page.

    RESULT is a result file, or the answer of cheapest, sweep or front.
    The model minimises the negated value. The variable build_N builds at the node with index N, from 0;
    candidates are numbered on from the last node.
    """
    from defloc_exact.compact.lp_mps import export_model

    if result is None and Path(output).suffix.lower() not in (".lp", ".mps"):
        raise InputError(f"{output}: a model's name must end in .lp or .mps; to export an answer, give its result file")
    instance = case.read(output, also_read=result)
    if result is None:
        export_model(instance, output)
    else:
        defloc.export(*plan_in(instance, result, point, same_instance=True), output)
