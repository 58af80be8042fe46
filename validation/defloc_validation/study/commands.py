"""`defloc study` and `defloc table1`. They import their work when run, to keep `defloc --help` quick."""

import shutil
import sys
import textwrap
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from defloc.cli import options
from defloc.cli.main import CHECK_FAILED, INTERRUPTED
from defloc.errors import note

if TYPE_CHECKING:
    from defloc_validation.study.comparison import Comparison
    from defloc_validation.study.report.table import Table
    from defloc_validation.study.spec import Study

_MOST_FAILURES_SHOWN = 5
_WIDEST_TEXT = 110
_MOST_CELLS = 60  # Instances times methods. A larger study's main table is left to the report.
_OUT = "The folder for the runs and the report."
_INSTEAD = "A file, folder, wildcard or library:SET to use instead. Repeats."
_where = options.stacked(
    click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster with this scheduler."),
    click.option("--processes", type=int, help="The most runs at once on this machine.  [default: as its cores allow]"),
)


@click.command()
@click.argument("file", metavar="STUDY.toml")
@click.option("--out", metavar="DIR", required=True, help=_OUT)
@click.option("--instances", multiple=True, metavar="PATH", help=_INSTEAD)
@_where
def study(file: str, instances: tuple[str, ...], **where: Any) -> int:
    """Compare methods on many instances, and write a report.

    The same command resumes a study, running only what is missing or has changed. Exits 1 if a run's value is
    above another's bound, or a run contradicts the benchmark library or the published table.
    """
    from defloc_validation.study.report import by_instance, by_method, notices
    from defloc_validation.study.spec import read_study

    plan = read_study(file, list(instances))

    def layout(comparison: "Comparison") -> "list[Table | str]":
        main = [by_instance.results(comparison, plan.nodes)] if len(comparison.runs) <= _MOST_CELLS else []
        effort = [f"Unequal effort: {each}" for each in notices.unequal_effort(plan, comparison)]
        return [*main, by_method.summary(comparison), *effort, *notices.missing_bounds(plan, comparison)]

    return _run(plan, layout, **where)


@click.command()
@click.option("--out", metavar="DIR", default="table1", show_default=True, help=_OUT)
@click.option("--runs", default=20, show_default=True, help="Runs of the tabu search and the genetic algorithm.")
@click.option("--random-time", default=5.0, show_default=True, metavar="S", help="The paper gave it 5000 seconds.")
@_where
def table1(runs: int, random_time: float, **where: Any) -> int:
    """Rerun the paper's Table 1, beside the proven optimum."""
    from defloc_validation.study import table1 as paper

    return _run(paper.table1_study(runs, random_time), lambda comparison: [paper.table1(comparison)], **where)


def _run(
    plan: "Study",
    layout: Callable[["Comparison"], "list[Table | str]"],
    out: str,
    scheduler: str | None,
    processes: int | None,
) -> int:
    """`layout` gives the tables and paragraphs to print."""
    from rich import progress

    from defloc.cli.display import cell, console
    from defloc_validation.study.report.markup import plain
    from defloc_validation.study.running import run_and_report

    columns = progress.BarColumn(), progress.MofNCompleteColumn(), "runs", progress.TimeElapsedColumn()
    try:
        with progress.Progress(*columns, console=console(True), transient=True, disable=not sys.stderr.isatty()) as bar:
            task = bar.add_task("runs")
            outcome, comparison = run_and_report(
                plan, Path(out), scheduler, processes, lambda done, total: bar.update(task, completed=done, total=total)
            )
    except KeyboardInterrupt:
        note(f"interrupted; the finished runs are in {out}, and the same command resumes")
        return INTERRUPTED
    for conflict in outcome.conflicts:
        print(f"CONFLICT {cell(conflict)}")
    width = shutil.get_terminal_size().columns
    for part in layout(comparison):
        if not isinstance(part, str):
            _print_part(plain(part, width))
        if text := part if isinstance(part, str) else part.caption + part.footnote:
            _print_part(textwrap.fill(cell(text), min(width, _WIDEST_TEXT), break_on_hyphens=False))
    failed = [run for run in outcome.runs if run.failed]
    for run in failed[:_MOST_FAILURES_SHOWN]:
        failure = cell(f"{run.status}: {run.method} on {run.instance}, seed {run.seed}: {run.message}")
        print(textwrap.fill(failure, width, subsequent_indent="  ", max_lines=8))
    print(f"{len(outcome.runs)} runs ({outcome.reused} reused, {len(failed)} failed). Report: {outcome.report}")
    return CHECK_FAILED if outcome.conflicts else 0


def _print_part(text: str) -> None:
    """A terminal with no daggers would show their codes, which run into the digits beside them."""
    if not "\N{DAGGER}\N{DOUBLE DAGGER}".encode(sys.stdout.encoding or "ascii", "ignore"):
        text = text.replace("\N{DAGGER}", "!").replace("\N{DOUBLE DAGGER}", "^")
    print(text, end="\n\n")
