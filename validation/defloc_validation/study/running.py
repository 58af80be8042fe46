"""`run_study`: do the runs that are missing, then report on them all."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path

from defloc.model.labels import listed
from defloc.support.arguments import whole
from defloc.support.writing import PathLike
from defloc_validation.study.comparison import Comparison
from defloc_validation.study.jobs import Record
from defloc_validation.study.scheduling import run_locally, run_on_cluster
from defloc_validation.study.spec import Study, read_study
from defloc_validation.study.store import opened


@dataclass(frozen=True)
class StudyOutcome:
    """What `run_study` returns."""

    runs: list[Record] = field(repr=False)
    """Each has `instance`, `method`, `seed`, `status`, `seconds`, `failed`, `message`, and a `result` unless it
    failed before offering anything."""
    reused: int
    """How many of them were in the folder already."""
    conflicts: list[str]
    """Each case of a value above a bound, be they those of runs, of the benchmark library or of a published table."""
    report: Path
    """The report's HTML file."""


def run_study(
    study: PathLike,
    out: PathLike,
    *,
    instances: Iterable[str] | None = None,
    scheduler: str | None = None,
    processes: int | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> StudyOutcome:
    """Run the file `study`, keeping the runs and the report in the folder `out`.

    `instances` (files, folders, wildcards or "library:SET") replace the file's own. Runs go to the Dask scheduler
    at the address `scheduler`, or else to at most `processes` local processes. `progress` is given the number of
    runs done and the total. After Ctrl-C, which is passed on, the same call resumes.
    """
    chosen = None if instances is None else [str(each) for each in listed(instances, "instances")]
    return run_and_report(read_study(study, chosen), Path(out), scheduler, processes, progress)[0]


def run_and_report(
    study: Study, out: Path, scheduler: str | None, processes: int | None, progress: Callable[[int, int], object] | None
) -> tuple[StudyOutcome, Comparison]:
    if processes is not None:
        whole("processes", processes, 1)
    with opened(out, study) as store:

        def keep(record: Record | None = None) -> None:
            if record:
                store.keep(record)
            if progress:
                progress(*store.progress)

        keep()
        reused = len(store.records)
        for jobs in filter(None, store.missing):
            if scheduler:
                run_on_cluster(jobs, keep, scheduler)
            else:
                run_locally(jobs, keep, processes)

        from defloc_validation.study.report.page import write_report

        comparison = store.comparison()
        report = write_report(study, comparison, store.reference_runs, store.outputs)
        store.write_table()  # Whatever held it may have let go by now.
    return StudyOutcome(store.records, reused, comparison.conflicts(), report), comparison
