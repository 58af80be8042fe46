"""A study's folder. Each run is a file of its own in runs/, and runs.csv lists those of the present study.

Each instance is kept in instances/, so that the folder can be verified by itself.
"""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from defloc.errors import InputError, located
from defloc.support.documents import read_json, write_json
from defloc.support.tables import write_csv
from defloc.support.writing import write_text
from defloc_validation.study.jobs import Job, Record

_COLUMNS = ("instance", "method", "seed", "status", "value", "bound", "seconds")
_MORE_COLUMNS = ("gap", "stopped", "evaluations", "time_limit", "message", "file")


class Store:
    def __init__(self, folder: Path, jobs: list[Job]) -> None:
        self._folder = folder
        self._records: dict[str, Record | None] = {job.key: self._saved(job.key) for job in jobs}
        self.missing = [job for job in jobs if self._records[job.key] is None]
        self._write_table()
        for subject in {job.subject for job in jobs}:
            if not (file := instance_file(folder, subject.fingerprint)).exists():
                write_text(file, zlib.decompress(subject.document).decode())

    @property
    def records(self) -> list[Record]:
        """In the study's order."""
        return [record for record in self._records.values() if record]

    def keep(self, record: Record) -> None:
        write_json(self._folder / _file(record.key), record.to_dict())
        self._records[record.key] = record
        self._write_table()

    def _saved(self, key: str) -> Record | None:
        path = self._folder / _file(key)
        with located(f"{path} (delete it to repeat that run)"):
            return Record.from_dict(read_json(path)) if path.exists() else None

    def _write_table(self) -> None:
        write_csv(self._folder / "runs.csv", _COLUMNS + _MORE_COLUMNS, map(_row, self.records))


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


def _row(record: Record) -> list[object]:
    result = record.result
    found = [result.value, result.bound] if result else ["", ""]
    more = [round(result.gap, 6), result.stopped, result.statistics.get("evaluations", "")] if result else ["", "", ""]
    names = [record.instance, record.method, record.seed, record.status]
    return [*names, *found, record.seconds, *more, record.time_limit, record.message, _file(record.key)]
