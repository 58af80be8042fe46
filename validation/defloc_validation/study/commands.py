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
    from defloc_validation.study.comparison import Comparison, Table
    from defloc_validation.study.spec import Study

_MOST_FAILURES_SHOWN = 5
_WIDEST_TEXT = 110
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
    above another's bound, or a run contradicts the benchmark library.
    """
    from defloc_validation.study.comparison import Comparison
    from defloc_validation.study.spec import read_study

    return _run(read_study(file, list(instances)), Comparison.summary, **where)


@click.command()
@click.option("--out", metavar="DIR", default="table1", show_default=True, help=_OUT)
@click.option("--runs", default=20, show_default=True, help="Runs of the tabu search and the genetic algorithm.")
@click.option("--random-time", default=5.0, show_default=True, metavar="S", help="The paper gave it 5000 seconds.")
@_where
def table1(runs: int, random_time: float, **where: Any) -> int:
    """Rerun the paper's Table 1, beside the proven optimum."""
    from defloc_validation.study import table1 as paper

    return _run(paper.table1_study(runs, random_time), paper.table1, **where)


def _run(
    plan: "Study", layout: Callable[["Comparison"], "Table"], out: str, scheduler: str | None, processes: int | None
) -> int:
    from rich import progress

    from defloc.cli.display import cell, console
    from defloc_validation.study.markup import plain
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
    table, width = layout(comparison), shutil.get_terminal_size().columns
    print(plain(table, width))
    failed = [run for run in outcome.runs if run.failed]
    if table.caption:
        print(f"\n{textwrap.fill(cell(table.caption), min(width, _WIDEST_TEXT))}")
    print()
    for run in failed[:_MOST_FAILURES_SHOWN]:
        failure = cell(f"{run.status}: {run.method} on {run.instance}, seed {run.seed}: {run.message}")
        print(textwrap.fill(failure, width, subsequent_indent="  ", max_lines=8))
    print(f"{len(outcome.runs)} runs ({outcome.reused} reused, {len(failed)} failed). Report: {outcome.report}")
    return CHECK_FAILED if outcome.conflicts else 0
