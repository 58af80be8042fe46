"""The files that `defloc verify` takes: whatever defloc writes with a bound in it."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import defloc
from defloc import Bounds, InputError, Instance, Result
from defloc.cli.display import cell
from defloc.errors import located, note, some
from defloc.support.documents import check_header, read_json
from defloc_validation.checker.verdict import NEWEST, RESULT, Verdict
from defloc_validation.study.jobs import Record
from defloc_validation.study.store import instance_file

Read = TypeVar("Read", Result, Record)


class Claim(NamedTuple):
    name: str
    result: Result | Bounds | Record | dict[str, Any]
    instance: Path | None = None
    """For a run: where its study keeps the instance, if it does."""

    def described(self, verdict: Verdict, briefly: bool) -> str:
        """One line that names the run, or else every step of the check."""
        outcome = f"confirmed: {self._summary()}" if verdict else f"NOT confirmed: {cell(verdict.fault)}"
        return f"{cell(self.name)}: {outcome}" if briefly else "\n".join([*verdict.steps, outcome])

    def _summary(self) -> str:
        result = self.result.result if isinstance(self.result, Record) else self.result
        if isinstance(result, dict):
            kind = result["format"].removeprefix("defloc-").replace("cheapest", "cheapest plan")
            return f"every claim of this {kind}"
        assert result is not None
        return (f"value {cell(result.value)}, " if isinstance(result, Result) else "") + f"bound {cell(result.bound)}"

    @property
    def fingerprint(self) -> str:
        return getattr(self.result.result if isinstance(self.result, Record) else self.result, "fingerprint", "")


def claims(path: Path, given: Instance | None) -> Iterator[tuple[Claim, Instance]]:
    """Those of an answer's file, a run's file or a study's folder. With an instance, a folder's others are left out."""
    is_study, count = path.is_dir(), 0
    files = sorted((path / "runs").glob("*.json")) if is_study else [path]
    if not files:
        raise InputError(f"{path}: not a study's folder: it has no files in runs/")
    for file in files:
        if not (claim := _claim(file)):
            if not is_study:
                raise InputError(f"{path}: this run ended with no result")
            note(f"{file} ended with no result, and claims nothing")
        elif given is None or not is_study or claim.fingerprint == given.fingerprint:
            count += 1
            yield claim, given or _kept_instance(claim)
    if not count:
        raise InputError(f"{path}: no run{' on this instance' if given else ''} has a result")


def _claim(file: Path) -> Claim | None:
    with located(file):
        document = read_json(file)
        kind = document.get("format") if isinstance(document, dict) else None
        is_bare = isinstance(document, dict) and "format" not in document  # as bounds are, and sweeps once were
        if kind == Record.format:
            run = Record.from_dict(document)
            name = f"{run.instance}, {run.method}, seed {run.seed}"
            if run.result is None:
                return None
            return Claim(
                name, _whole(file, document, run), instance_file(file.resolve().parents[1], run.result.fingerprint)
            )
        if is_bare and "parameter" in document:
            return Claim(file.name, {"format": "defloc-sweep", **document})
        if kind != RESULT and kind in list(NEWEST):
            check_header(document, document["format"], NEWEST[document["format"]])
            return Claim(file.name, document)
        if is_bare and "steps" in document:
            return Claim(file.name, Bounds.from_dict(document))
        return Claim(file.name, _whole(file, document, Result.from_dict(document)))


def _whole(file: Path, document: dict[str, Any], read: Read) -> Read:
    """A result or a run opens with fields of the user's own, which the checker never sees."""
    if others := document.keys() - {"format", "version", *vars(read)}:
        note(f"{file}: {some(sorted(others))} is no field of defloc's, and is not checked")
    return read


def _kept_instance(claim: Claim) -> Instance:
    if claim.instance is None:
        raise InputError(f"{claim.name}: give the instance too: defloc verify CASE RESULT")
    if not claim.instance.is_file():
        raise InputError(f"{claim.name}: the study's folder lacks its instance; give CASE, or resume the study")
    return defloc.read(claim.instance)
