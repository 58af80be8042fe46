"""`defloc library`."""

from dataclasses import asdict

import click

from defloc.cli import display, options


@click.command()
@click.argument("name", metavar="[SET]", default="all")
@options.json_option
def library(name: str, as_json: bool) -> None:
    """List the benchmark library, or one set of it.

    Any command reads a case as library:NAME. A study takes a whole set as library:SET, and validate as --set SET.
    """
    from defloc.library import entries

    cases = entries(name)
    if as_json:
        display.print_json({"cases": [{**asdict(case), "proved": case.proved} for case in cases]})
    else:
        rows = [(c.name, c.set, "optimal" if c.proved else "open", f"{c.nodes:,}", c.value, c.bound) for c in cases]
        display.print_table(["case", "set", "status", "nodes", "value", "bound"], rows, text_columns=3)
