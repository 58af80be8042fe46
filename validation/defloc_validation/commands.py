"""The subcommands of this layer. They import their work when run, to keep `defloc --help` quick."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import defloc_validation
from defloc.cli import options
from defloc.cli.main import CHECK_FAILED
from defloc.cli.options import Case
from defloc.errors import InputError
from defloc.support.arguments import real

if TYPE_CHECKING:
    from defloc_validation import Validation

_SHARE = click.FloatRange(0, 1)


@click.command()
@click.option("--method", help="Measure only this method: a name, or module:function.")
@options.settings_option
@click.option("--cases", type=int, help="Cases of each family and size.  [default: 20]")
@click.option("--set", "library_set", metavar="SET", help="Measure gaps on this set of `defloc library` instead.")
@click.option("--runs", type=int, help="Runs of a heuristic on each case.  [default: 3]")
@click.option("--quick", is_flag=True, help="Three cases of each, and one run.")
@options.seed_option
@click.option("--time-limit", type=float, metavar="S", help="Seconds for each run.  [default: 1 for your method]")
@click.option("--max-evaluations", type=int, metavar="N", help="Evaluations for each run of an evaluating method.")
@click.option("--min-optimal", type=_SHARE, help="The least share of runs at the optimum, in every family.")
@click.option("--max-mean-gap", type=_SHARE, help="The largest mean gap, in every family.  [default: 0.9]")
@click.option("--max-worst-gap", type=_SHARE, help="The largest gap of any run.")
@click.option("--out", metavar="DIR", default="defloc-failures", show_default=True, help="For failing instances.")
@options.json_option
def validate(settings: tuple[str, ...], library_set: str | None, quick: bool, as_json: bool, **given: Any) -> int:
    """Check the oracles and the theorems, and measure heuristics.

    With --method it measures that heuristic alone against proven optima. Exits 1 if a check fails.
    """
    from defloc.cli import display

    chosen = options.method_options(given["method"], settings)
    if library_set is not None:
        if given["cases"] is not None:
            raise InputError("--set and --cases both choose the cases; give one")
        given["cases"] = library_set
    given = {name: each for name, each in given.items() if each is not None}
    defaults: dict[str, Any] = {"cases": 3, "runs": 1} if quick else {}
    with display.live_line("validate") as show:
        validation = defloc_validation.validate(progress=show, **defaults | given | chosen)
    if as_json:
        display.print_json(validation.to_dict())
    else:
        _print_validation(validation)
    return 0 if validation else CHECK_FAILED


def _print_validation(validation: "Validation") -> None:
    from defloc.cli.display import cell, print_table

    if validation.gaps:
        headings = ["method", "family", "nodes", "cases", "trivial", "runs", "at optimum", "mean gap", "worst gap"]
        rows = [
            (*list(vars(row).values())[:6], f"{row.at_optimum:.0%}", f"{row.mean_gap:.1%}", f"{row.worst_gap:.1%}")
            for row in validation.gaps
        ]
        print_table(headings, rows, text_columns=2)
        print()
    checks = [(check.name, "FAILED" if check.failure else "passed", check.cases) for check in validation.checks]
    print_table(["check", "outcome", "cases"], checks, text_columns=2)
    for check in validation.checks:
        if check.failure:
            print(f"\n{cell(check.name)}: {cell(check.failure)}")
        if check.saved:
            print(f"A small instance that shows it: {check.saved}")


@options.case_command
@click.argument("result", required=False)
@options.time_limit_option("Seconds for proving a bound afresh, where it has no certificate.")
@options.json_option
def verify(case: Case, result: str | None, time_limit: float, as_json: bool) -> int:
    """Check values and bounds independently.

    RESULT is a result file, the JSON of bound, sweep, cheapest, front or explain, a run's file or a study's folder.
    The last two need no CASE; with one, a folder's runs on other instances are passed over.
    Exits 0 only if all is confirmed.
    """
    from defloc.cli import display
    from defloc_validation.claims import claims

    limit, path = real("the time limit", time_limit), Path(case.path if result is None else result)
    is_study = path.is_dir()
    reports: list[dict[str, Any]] = []
    for claim, instance in claims(path, None if result is None else case.read()):
        with display.live_line(f"verify {claim.name}") as show:
            verdict = defloc_validation.verify(instance, claim.result, time_limit=limit, progress=show)
        reports.append(({"run": claim.name} if is_study else {}) | verdict.to_dict())
        if not as_json:
            print(claim.described(verdict, briefly=is_study), flush=True)
    confirmed = sum(each["confirmed"] for each in reports)
    if as_json:
        display.print_json({"confirmed": confirmed == len(reports), "runs": reports} if is_study else reports[0])
    elif is_study:
        print(f"{confirmed:,} of {len(reports):,} runs confirmed")
    return 0 if confirmed == len(reports) else CHECK_FAILED
