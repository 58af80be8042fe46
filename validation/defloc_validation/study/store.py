"""A study's folder. Each run is a file of its own in runs/, and runs.csv lists those of the present study.

Each instance is kept in instances/, so that the folder can be verified by itself.
"""

import math
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from defloc.errors import InputError, located, note
from defloc.support.documents import read_json
from defloc.support.tables import write_csv
from defloc.support.writing import write_text
from defloc_validation.study.comparison import Comparison
from defloc_validation.study.jobs import Job, Record
from defloc_validation.study.references import of_run
from defloc_validation.study.spec import Study
from defloc_validation.trials import relative_gap

_COLUMNS = (
    *("instance", "method", "seed", "status", "value", "bound", "seconds", "gap", "stopped", "evaluations"),
    *("time_limit", "message", "file", "workers", "best_known", "gap_to_best", "final_only", "seconds_to_best"),
    *("primal_integral", "best_bound", "gap_to_bound", "target", "seconds_to_target"),
)


class Outputs:
    """Writes what can be made again from the runs. A file that cannot be replaced stops nothing."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._told: set[str] = set()

    def put(self, name: str, write: Callable[[Path], object]) -> Path:
        """Write the file or, if another program holds it, NAME.new beside it. Returns the one that is current."""
        path = self._folder / name
        spare = path.with_stem(f"{path.stem}.new")
        with suppress(OSError):  # `write` reports it.
            path.parent.mkdir(exist_ok=True)
        try:
            write(path)
        except InputError as error:
            try:
                write(spare)
                path, remedy = spare, f"{spare.name} has the present content"
            except InputError:
                remedy = "every run is kept in runs/, and the same command writes the file again"
            if name not in self._told:
                self._told.add(name)
                note(f"{error}; {remedy}")
            return path
        self._told.discard(name)
        with suppress(OSError):
            spare.unlink()
        return path

    def text(self, name: str, text: str) -> Path:
        return self.put(name, lambda path: write_text(path, text))


class Store:
    def __init__(self, folder: Path, study: Study) -> None:
        self._folder, self._study, self.outputs = folder, study, Outputs(folder)
        self._reference_jobs, self._jobs = stages = study.reference_jobs(), study.jobs()
        self._records: dict[str, Record | None] = {job.key: self._saved(job.key) for jobs in stages for job in jobs}
        self._workers = {job.key: job.variant.workers for job in self._jobs}
        self.missing: list[list[Job]] = [[job for job in jobs if self._records[job.key] is None] for jobs in stages]
        """The reference runs that are still to do, and then the others."""
        self.write_table()
        for instance in study.instances:
            if not (file := instance_file(folder, instance.fingerprint)).exists():
                write_text(file, zlib.decompress(instance.document).decode())

    @property
    def records(self) -> list[Record]:
        """Of the methods compared, in the study's order."""
        return self._done(self._jobs)

    @property
    def reference_runs(self) -> list[Record]:
        return self._done(self._reference_jobs)

    @property
    def progress(self) -> tuple[int, int]:
        """The number of runs done, and the total."""
        return sum(record is not None for record in self._records.values()), len(self._records)

    def _done(self, jobs: list[Job]) -> list[Record]:
        return [record for job in jobs if (record := self._records[job.key])]

    def comparison(self) -> Comparison:
        known = self._study.known
        proved = {run.instance: [*known[run.instance], of_run(run.result)] for run in self.reference_runs if run.result}
        return Comparison(self.records, known | proved, self._study.target_gap)

    def keep(self, record: Record) -> None:
        record.write(self._folder / _file(record.key))
        self._records[record.key] = record
        self.write_table()

    def write_table(self) -> None:
        comparison = self.comparison()
        cells = (_cells(record, comparison) | {"workers": self._workers[record.key]} for record in comparison.records)
        rows = [[each.get(column, "") for column in _COLUMNS] for each in cells]
        self.outputs.put("runs.csv", lambda path: write_csv(path, _COLUMNS, rows))

    def _saved(self, key: str) -> Record | None:
        path = self._folder / _file(key)
        with located(f"{path} (delete it to repeat that run)"):
            return Record.from_dict(read_json(path)) if path.exists() else None


@contextmanager
def opened(folder: Path, study: Study) -> Iterator[Store]:
    """The folder, locked. The system releases the lock however this process ends."""
    try:
        if (folder / "runs.csv").exists() and not (folder / "runs").is_dir():
            raise InputError(f"{folder}: holds a runs.csv that no study wrote; choose another folder")
        for part in ("runs", "instances"):
            (folder / part).mkdir(parents=True, exist_ok=True)
        lock = FileLock(folder / ".lock").acquire(timeout=0)
    except Timeout:
        raise InputError(f"{folder}: another study is using this folder") from None
    except OSError as error:
        raise InputError(f"{folder}: cannot use this folder: {error.strerror}") from None
    with lock:
        yield Store(folder, study)


def instance_file(folder: Path, fingerprint: str) -> Path:
    return folder / "instances" / f"{''.join(filter(str.isalnum, fingerprint[:20]))}.json.gz"


def _file(key: str) -> str:
    return f"runs/{key}.json"


def _cells(record: Record, comparison: Comparison) -> dict[str, object]:
    best, traced = comparison.best_value[record.instance], record.method in comparison.traced
    cells = {**vars(record), "file": _file(record.key), "best_known": best, "gap_to_best": 1, "final_only": not traced}
    bound = comparison.best_bound[record.instance]
    cells |= {"best_bound": bound if bound < math.inf else "", "gap_to_bound": 1}
    cells |= {"target": comparison.target(record.instance)}
    if result := record.result:
        cells |= {"value": result.value, "bound": result.bound, "gap": round(result.gap, 6)}
        cells |= {"gap_to_best": round(relative_gap(result.value, best), 6)}
        cells |= {"gap_to_bound": round(relative_gap(result.value, bound), 6)}
        cells |= {"stopped": "" if record.failed else result.stopped}
        cells |= {"evaluations": result.statistics.get("evaluations", "")}
    if math.isfinite(seconds := comparison.time_to_target(record)):
        cells["seconds_to_target"] = seconds
    if traced:
        cells["primal_integral"] = round(comparison.integral(record), 6)
        if math.isfinite(seconds := comparison.time_to_best(record)):
            cells["seconds_to_best"] = seconds
    return cells
