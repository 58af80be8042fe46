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
from defloc.library import known
from defloc.support.documents import read_json
from defloc.support.tables import write_csv
from defloc.support.writing import write_text
from defloc_validation.study.comparison import Comparison
from defloc_validation.study.jobs import Job, Record
from defloc_validation.trials import relative_gap

_COLUMNS = (
    *("instance", "method", "seed", "status", "value", "bound", "seconds", "gap", "stopped", "evaluations"),
    *("time_limit", "message", "file", "workers", "best_known", "gap_to_best", "final_only", "seconds_to_best"),
    "primal_integral",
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
    def __init__(self, folder: Path, jobs: list[Job]) -> None:
        self._folder, self.outputs = folder, Outputs(folder)
        self._records: dict[str, Record | None] = {job.key: self._saved(job.key) for job in jobs}
        self._workers = {job.key: job.variant.workers for job in jobs}
        self.missing = [job for job in jobs if self._records[job.key] is None]
        instances = {job.instance for job in jobs}
        self._library = {each.name: entry for each in instances if (entry := known(each.fingerprint))}
        self.write_table()
        for instance in instances:
            if not (file := instance_file(folder, instance.fingerprint)).exists():
                write_text(file, zlib.decompress(instance.document).decode())

    @property
    def records(self) -> list[Record]:
        """In the study's order."""
        return [record for record in self._records.values() if record]

    def comparison(self) -> Comparison:
        return Comparison(self.records, self._library)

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
def opened(folder: Path, jobs: list[Job]) -> Iterator[Store]:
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
        yield Store(folder, jobs)


def instance_file(folder: Path, fingerprint: str) -> Path:
    return folder / "instances" / f"{''.join(filter(str.isalnum, fingerprint[:20]))}.json.gz"


def _file(key: str) -> str:
    return f"runs/{key}.json"


def _cells(record: Record, comparison: Comparison) -> dict[str, object]:
    best, traced = comparison.best_value[record.instance], record.method in comparison.traced
    cells = {**vars(record), "file": _file(record.key), "best_known": best, "gap_to_best": 1, "final_only": not traced}
    if result := record.result:
        cells |= {"value": result.value, "bound": result.bound, "gap": round(result.gap, 6)}
        cells |= {"gap_to_best": round(relative_gap(result.value, best), 6)}
        cells |= {"stopped": "" if record.failed else result.stopped}
        cells |= {"evaluations": result.statistics.get("evaluations", "")}
    if traced:
        cells["primal_integral"] = round(comparison.integral(record), 6)
        if math.isfinite(seconds := comparison.time_to_best(record)):
            cells["seconds_to_best"] = seconds
    return cells
