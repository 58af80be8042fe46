"""A table of published results, with a row for each instance."""

import math
from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any

import defloc
from defloc.errors import InputError, check_fields, located, note, shown, some
from defloc.files import inputs
from defloc.files.common.input_file import ReadOptions
from defloc.files.common.table import Table, usual_name
from defloc.files.tables import cells
from defloc.files.tables.headers import under_header
from defloc_validation.study.jobs import PackedInstance
from defloc_validation.study.references import PUBLISHED, Reference

_NAMES = ("instance", "case", "name")  # by preference
_HEADINGS = {
    "value": ("value", "best", "bestvalue", "bestknown", "lowerbound", "lb"),
    "bound": ("bound", "bestbound", "upperbound", "ub"),
    "optimum": ("optimum", "opt", "optimalvalue"),
    "lost": ("lost",),
    "least_lost": ("leastlost",),
}
_OPTIONS = ("sheet", "delimiter", "decimal", "encoding")
_BLANKS = {"-", "--", "\N{EN DASH}", "\N{EM DASH}", "na", "n/a", "nan"}


def read_published(given: Any, folder: Path, instances: list[PackedInstance]) -> dict[str, list[Reference]]:
    """By the instance's name. `given` is the study's field: a path, or a table of a `file` and how to read it."""
    settings = dict(given) if isinstance(given, dict) else {"file": given}
    with located("published"):
        check_fields(settings, ["file"], _OPTIONS)
        for name, text in settings.items():
            if not isinstance(text, str):
                raise InputError(f"{name} must be text, not {shown(text)}")
        path, options = folder / settings.pop("file"), ReadOptions(**settings)
    try:
        with located(path):
            return _references(path, options, instances)
    except InputError as error:
        if flag := next((name for name in _OPTIONS if f"--{name}" in str(error)), None):
            raise InputError(f'{error}. In a study, that is published = {{ file = "...", {flag} = "..." }}') from None
        raise


def _references(path: Path, options: ReadOptions, instances: list[PackedInstance]) -> dict[str, list[Reference]]:
    sheet = inputs.sheet(path, options, "a table of published results")
    table, has_header = under_header(sheet, lambda row: len(row) > 1 and any(usual_name(c) in _NAMES for c in row), 2)
    named = [column for name in _NAMES for column in table.matching([name])]
    meanings = {column: meaning for meaning, names in _HEADINGS.items() for column in table.matching(names)}
    if not (has_header and named and meanings):
        raise InputError(f"the table needs a header with instance, and one or more of: {', '.join(_HEADINGS)}")
    if unused := [name for column, name in enumerate(table.names) if name and column not in (named[0], *meanings)]:
        note(f"{path}: columns not used: {some(unused)}")
    for meaning in (each for each, count in Counter(meanings.values()).items() if count > 1):
        alike = [table.names[column] for column, each in meanings.items() if each == meaning]
        note(f"{path}: the columns {some(alike)} all give the {meaning}, so the best of them is taken")
    numbers = {column: _numbers(table, column, options.decimal) for column in meanings}
    by_name = {instance.name: instance for instance in instances}
    found: dict[str, list[Reference]] = {}
    strangers = []
    for index, text in enumerate(cells.filled(table, named[0])):
        if name := next((each for each in _spellings(text) if each in by_name), None):
            row = [(meanings[column], each[index]) for column, each in numbers.items() if each[index] is not None]
            with located(table.row_name(index)):
                found.setdefault(name, []).extend([_reference(row, by_name[name])] if row else [])
        else:
            strangers.append(text)
    if strangers:
        note(f"{path}: rows that name no instance of the study: {some(strangers)}")
    if missing := [name for name in by_name if name not in found]:
        note(f"{path}: no row for {some(missing)}")
    return found


def _numbers(table: Table, column: int, mark: str | None) -> list[Any]:
    texts = ["" if text.casefold() in _BLANKS else text for text in table.cells(column)]
    return cells.numbers(texts, table.at(column), mark, table.delimiter)


def _spellings(text: str) -> Iterator[str]:
    """A row may name an instance as the study file does."""
    yield text
    yield text.removeprefix("library:").removeprefix("example:")
    yield text.rpartition("/")[2].removesuffix(".gz").removesuffix(".json")


def _reference(row: list[tuple[str, float]], instance: PackedInstance) -> Reference:
    values, bounds = [0.0], [math.inf]
    at_risk = _at_risk(instance) if any(meaning.endswith("lost") for meaning, _ in row) else Decimal(0)
    for meaning, number in row:
        amount = float(at_risk - Decimal(str(number))) if meaning.endswith("lost") else number
        if amount < 0:
            raise InputError(f"{meaning} is {number:.15g}, but only {at_risk} is lost with nothing built")
        values += [amount] * (meaning in ("value", "optimum", "lost"))
        bounds += [amount] * (meaning in ("bound", "optimum", "least_lost"))
    value, bound = (int(each) if each.is_integer() else each for each in (max(values), min(bounds)))
    if value > bound:
        hint = "a value is maximised, so the worth that burns goes under lost, and its lower bound under least_lost"
        raise InputError(f"the value {value} is above the bound {bound}; {hint}")
    return Reference(PUBLISHED, value, bound)


def _at_risk(instance: PackedInstance) -> Decimal:
    lost = defloc.evaluate(instance.read()).lost
    if lost is None:
        raise InputError(f"{shown(instance.name)} does not have the objective saved, so it has no worth to lose")
    return Decimal(str(lost))
