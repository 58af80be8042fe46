"""The files that `defloc verify` takes: whatever defloc writes with a bound in it."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import defloc
from defloc import Bounds, InputError, Instance, Result
from defloc.cli.display import cell
from defloc.errors import located, note
from defloc.support import answers
from defloc.support.documents import check_header, read_json
from defloc_validation.checker.answers import CHECKS
from defloc_validation.study import jobs
from defloc_validation.study.store import instance_file


class Claim(NamedTuple):
    name: str
    result: Result | Bounds | dict[str, Any]
    instance: Path | None = None
    """For a run: where its study keeps the instance, if it does."""

    @property
    def summary(self) -> str:
        result = self.result
        if isinstance(result, dict):
            return (
                f"every claim of this {result['format'].removeprefix('defloc-').replace('cheapest', 'cheapest plan')}"
            )
        return (f"value {cell(result.value)}, " if isinstance(result, Result) else "") + f"bound {cell(result.bound)}"


def claims(path: Path, instance: Instance | None) -> Iterator[Claim]:
    """Those of a result file, any other answer in JSON, a run's file or a study's folder.

    If an `instance` is given, a folder's runs on any other are passed over.
    """
    if not path.is_dir():
        if not (claim := _claim(path)):
            raise InputError(f"{path}: this run ended with no result")
        yield claim
        return
    files = sorted((path / "runs").glob("*.json"))
    if not files:
        raise InputError(f"{path}: not a study's folder: it has no files in runs/")
    count = 0
    for file in files:
        if not (claim := _claim(file)):
            note(f"{file} ended with no result, and claims nothing")
        elif instance is None or getattr(claim.result, "fingerprint", "") == instance.fingerprint:
            count += 1
            yield claim
    if not count:
        raise InputError(f"{path}: no run{' on this instance' if instance else ''} has a result")


def _claim(file: Path) -> Claim | None:
    with located(file):
        document = read_json(file)
        if isinstance(document, dict) and document.get("format") == jobs.FORMAT:
            run = jobs.Record.from_dict(document)
            name = f"{run.instance}, {run.method}, seed {run.seed}"
            if run.result is None:
                return None
            return Claim(name, run.result, instance_file(file.resolve().parents[1], run.result.fingerprint))
        if isinstance(document, dict) and "parameter" in document and "format" not in document:
            return Claim(file.name, {"format": "defloc-sweep", **document})
        if isinstance(document, dict) and document.get("format") in list(CHECKS):
            check_header(document, document["format"], answers.VERSION)
            return Claim(file.name, document)
        if isinstance(document, dict) and "steps" in document and "format" not in document:
            return Claim(file.name, Bounds.from_dict(document))
        return Claim(file.name, Result.from_dict(document))


def kept_instance(claim: Claim) -> Instance:
    if claim.instance is None:
        raise InputError(f"{claim.name}: give the instance too: defloc verify CASE RESULT")
    if not claim.instance.is_file():
        raise InputError(f"{claim.name}: the study's folder lacks its instance; give CASE, or resume the study")
    return defloc.read(claim.instance)
