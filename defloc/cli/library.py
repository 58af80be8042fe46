"""`defloc library`."""

from dataclasses import asdict

import click

from defloc.cli import options


@click.command()
@click.argument("name", metavar="[SET]", default="all")
@options.json_option
def library(name: str, as_json: bool) -> None:
    """List the benchmark library, or one set of it.

    Any command reads a case as library:NAME. A study takes a whole set as library:SET, and validate as --set SET.
    """
    from defloc.cli.display import print_json, print_table
    from defloc.library import entries

    cases = entries(name)
    if as_json:
        print_json({"cases": [{**asdict(case), "proved": case.proved} for case in cases]})
        return
    print_table(
        ["case", "set", "status", "nodes", "value", "bound"],
        [(c.name, c.set, "optimal" if c.proved else "open", f"{c.nodes:,}", c.value, c.bound) for c in cases],
        text_columns=3,
    )
