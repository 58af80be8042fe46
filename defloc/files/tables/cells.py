"""What a table's cells mean: numbers in either convention, yes and no, and nodes' names."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from itertools import chain

import numpy as np

from defloc.errors import InputError, note, shown
from defloc.files.common.columns import Stored, StoredColumn
from defloc.files.common.table import Table
from defloc.kernels.arrays import Array
from defloc.model.labels import Label, Labels, whole_number

CellName = Callable[[int], str]  # says where a cell is, for a message, given its row's index

_EXPONENT = re.compile(r"-?[0-9][.,]([0-9]+)([eE])\+([0-9]{1,3})")
_ROUNDED_PLACES = 4  # With fewer, such as in 1.5e+07, R has only found a shorter way to write the same number.
_NO_NAME = re.compile(r"NaN|nan|[Nn]/[Aa]|#N/A|#[A-Z/0]+[!?]")
_TO_ASCII = {0x2212: "-", **{wide: chr(wide - 0xFEE0) for wide in range(0xFF0B, 0xFF1A)}}  # minus, and full width
_PLAIN = re.compile("[0-9]*"), re.compile("[0-9.]*")
_NOT_AS_PRINTED = re.compile(r"[^0-9,]|,0[0-9]|,,")  # in whole numbers with a comma before each
_INFINITE = {"inf", "+inf", "infinity", "∞"}
_YES, _NO = {"1", "1.0", "true", "yes", "y", "t", "x"}, {"", "0", "0.0", "false", "no", "n", "f"}


def _grammar(mark: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?:[{group} '\u2019\u00a0\u202f][0-9]{{3}})+"
    return re.compile(rf"[-+]?(?:(?:{grouped}|[0-9]+)(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][-+]?[0-9]+)?")


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}


def _parsed(text: str, mark: str) -> float | None:
    if isinstance(text, Stored) or (text.isascii() and text.isdigit()):
        return float(text)
    text = text.translate(_TO_ASCII)
    if not _GRAMMARS[mark].fullmatch(text):
        return None
    return float(re.sub(rf"[^-+0-9eE{mark}]", "", text).replace(",", "."))


def is_number(text: str) -> bool:
    return any(_parsed(text, mark) is not None for mark in _GRAMMARS)


def numbers(
    texts: Sequence[str], place: CellName, mark: str | None, delimiter: str | None, signed: bool = False
) -> list[float | None]:
    """A column of numbers, with None for a blank. Without `mark`, the column must show which mark it uses."""
    plain = _plain_numbers(texts, mark == "." or (mark is None and delimiter != ";"))
    if plain is not None and np.all(np.isfinite(plain) & (signed | (plain >= 0))):
        return list(plain.tolist())
    # A workbook's number and a text can be spelt alike and mean different things.
    spellings = dict.fromkeys((type(text), text) for text in texts if text)
    readings = {each: {key: _parsed(key[1], each) for key in spellings} for each in ([mark] if mark else _GRAMMARS)}
    faults = {each: [key for key, value in reading.items() if value is None] for each, reading in readings.items()}
    best = min(faults, key=lambda each: len(faults[each]))

    def refused(text: str, cause: str) -> InputError:
        return InputError(f"{place(texts.index(text))}: {shown(text)} {cause}")

    for _, text in faults[best]:
        mixed = f"does not use the decimal mark {best!r} of the other rows, or of --decimal"
        raise refused(text, mixed if is_number(text) else "is not a number")
    if len(faults) == 2 and not any(faults.values()):
        differing = [key[1] for key in spellings if readings["."][key] != readings[","][key]]
        # 1.234 and 1,234 can each be a decimal or a thousand. Only a file's usual mark is taken on trust.
        best = "," if delimiter == ";" else "."
        for text in differing:
            if best not in text:
                raise refused(text, "could have a decimal mark or a thousands mark; give --decimal . or --decimal ,")
        if differing and best == ",":
            note(f"read {differing[0]} and its like with a decimal comma; --decimal . reads the comma as thousands")
    for (_, text), value in readings[best].items():
        if not math.isfinite(value or 0):
            raise refused(text, "is too large")
        if (value or 0) < 0 and not signed:
            raise refused(text, "is negative")
    return [readings[best][type(text), text] if text else None for text in texts]


def _plain_numbers(texts: Sequence[str], point_is_mark: bool) -> Array | None:
    """A whole column at once, if its cells leave nothing to decide."""
    if isinstance(texts, StoredColumn):  # A number of single precision is taken as it is printed.
        return texts.values.astype(float) if texts.values.dtype != np.float32 else None
    if _PLAIN[point_is_mark].fullmatch("".join(texts)):
        with suppress(ValueError):
            return np.fromiter(map(float, texts), float, len(texts))
    return None


def column_numbers(table: Table, column: int, mark: str | None, signed: bool = False) -> list[float | None]:
    return numbers(table.cells(column), table.at(column), mark, table.delimiter, signed)


def column_delays(table: Table, column: int, mark: str | None) -> list[float | None]:
    """Numbers, any of which may be infinite: a barrier or a closure."""
    texts = table.cells(column)
    endless = [text.casefold() in _INFINITE for text in texts]
    finite = ["" if is_endless else text for text, is_endless in zip(texts, endless, strict=True)]
    found = numbers(finite, table.at(column), mark, table.delimiter)
    return [math.inf if is_endless else each for each, is_endless in zip(found, endless, strict=True)]


def filled(table: Table, column: int) -> Sequence[str]:
    texts = table.cells(column)
    if "" in texts:
        hint = " (or merged, or a formula that was never calculated)" if table.place == "row" else ""
        raise InputError(f"{table.at(column)(texts.index(''))}: the cell is empty{hint}")
    return texts


def flags(texts: Sequence[str], place: CellName) -> list[bool]:
    for index, text in enumerate(texts):
        if text.casefold() not in _YES | _NO:
            raise InputError(
                f"{place(index)}: {shown(text)} is neither yes nor no (1, true, yes, x; 0, false, no, blank)"
            )
    return [text.casefold() in _YES for text in texts]


def nodes(columns: Sequence[Sequence[str]], ids: str | None) -> tuple[Labels, Array]:
    """Those that these columns name, sorted; and for each column, the index of the node in each cell."""
    plain = [None if ids == "text" else _plain_ids(texts) for texts in columns]
    if len(whole := [each for each in plain if each is not None]) == len(columns):
        names, index = np.unique(np.concatenate(whole), return_inverse=True)
        return Labels(names, checked=True), index.reshape(len(columns), -1)
    label = labels(chain(*columns), ids)
    found = Labels.in_order(label.values())
    place = dict(zip(label, found.find(label.values(), "nodes").tolist(), strict=True))
    return found, np.array([np.fromiter(map(place.__getitem__, texts), np.int64, len(texts)) for texts in columns])


def _plain_ids(texts: Sequence[str]) -> Array | None:
    """A whole column at once, if it holds whole numbers as a program prints them."""
    if isinstance(texts, StoredColumn):
        return texts.values.astype(np.int64) if texts.values.dtype.kind == "i" else None
    if not _NOT_AS_PRINTED.search("," + ",".join(texts)):
        with suppress(ValueError, OverflowError):
            return np.fromiter(map(int, texts), np.int64, len(texts))
    return None


def labels(texts: Iterable[str], ids: str | None) -> dict[str, Label]:
    """The label that each spelling stands for. `ids` is "text", "number", or None to go by the file.

    If all are whole numbers they become integers, with 12.0 and 1.2e+01 as 12; but leading zeros are kept, as text.
    """
    spellings = {str(text): unicodedata.normalize("NFC", text) for text in dict.fromkeys(texts)}
    if ids == "text":
        return dict(spellings)
    whole = {text: number for text in spellings if (number := whole_number(text.translate(_TO_ASCII))) is not None}
    if ids == "number":
        return {**spellings, **whole}
    for text in filter(_has_lost_digits, spellings):
        raise InputError(f"the node {shown(text)} has lost digits to an exponent; --ids text takes it as it is")
    for text in filter(_NO_NAME.fullmatch, spellings):
        raise InputError(f"the node {shown(text)} marks a missing value; --ids text takes it as a name")
    numeric = len(whole) == len(spellings)
    found: dict[str, Label] = {
        text: _in_full(text, whole[text]) if numeric else name for text, name in spellings.items()
    }
    _check_lookalikes(found, whole)
    return dict(whole) if numeric and all(str(whole[text]) == name for text, name in found.items()) else found


def _check_lookalikes(found: dict[str, Label], whole: dict[str, int]) -> None:
    """Two spellings of one number are refused. Names that differ only in case or spacing get a note."""
    first: dict[object, Label] = {}
    alike = []
    for text, name in found.items():
        other = first.setdefault(whole[text] if text in whole else _outline(text), name)
        if other != name and text in whole:
            raise InputError(
                f"{shown(other)} and {shown(name)} may be one node or two; give --ids number or --ids text"
            )
        if other != name:
            alike.append(f"{shown(other)} and {shown(name)}")
    if alike:
        note(f"names that look alike are taken as different nodes: {'; '.join(alike[:3])}{'; ...' * (len(alike) > 3)}")


def _has_lost_digits(text: str) -> bool:
    match = _EXPONENT.fullmatch(text)
    if not match:
        return False
    places, by_a_spreadsheet, power = len(match[1]), match[2] == "E", int(match[3])
    return places < power and (by_a_spreadsheet or places >= _ROUNDED_PLACES)


def _in_full(text: str, number: int) -> str:
    """A whole number without its decimal places or its exponent, but with its leading zeros."""
    return str(number) if "e" in text.lower() else re.sub(r"[.,]0+$", "", text.translate(_TO_ASCII))


def _outline(name: str) -> str:
    """What is left of a name without its letter case, character widths, spaces and final punctuation."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".,;")
