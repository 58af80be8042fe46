"""Errors, notes, and the wording that they share."""

import difflib
import logging
import reprlib
import warnings
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

# Near names are a courtesy: on a huge network they must not delay the error.
_MOST_COMPARED = 50_000
_MOST_LISTED = 16
_MOST_NAMED = 5


class InputError(ValueError):
    """A file, an instance or an argument is wrong. The message names the place and the cause."""


class SolverError(RuntimeError):
    """A method failed, or claimed something that an exact check refutes."""

    result: Any = None
    """What had been found and proved before a failure. None after a refuted claim, when nothing can be trusted."""


def note(message: str) -> None:
    """Tell the user of something done on their behalf. It reaches stderr unless logging is configured."""
    logging.getLogger("defloc").warning(message)


@contextmanager
def quietly() -> Iterator[None]:
    """Drop the notes of work that the user did not ask for by name."""

    def dropped(_: logging.LogRecord) -> bool:
        return False

    logging.getLogger("defloc").addFilter(dropped)
    try:
        yield
    finally:
        logging.getLogger("defloc").removeFilter(dropped)


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place` in front of any input error raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


@contextmanager
def read_as(kind: str) -> Iterator[None]:
    """A library's reader fails in as many ways as a file can be damaged."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        while error.__cause__ and "previous exception" in str(error):  # rasterio's way
            error = error.__cause__  # type: ignore[assignment]
        cause = f"it lacks {error}" if isinstance(error, KeyError) else " ".join(str(error).split())[:200]
        raise InputError(f"not readable as {kind}: {cause or type(error).__name__}") from None


def shown(value: object) -> str:
    """A user's value, quoted and short enough for a message."""
    brief = reprlib.Repr()
    brief.maxstring = brief.maxother = 60
    return brief.repr(value)


def some(names: Collection[object]) -> str:
    """The first few, and how many more there are."""
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(map(shown, list(names)[:_MOST_NAMED])) + more


def unknown(kind: str, name: object, known: Collection[object]) -> InputError:
    """The error for a name that is not among `known`, with the nearest ones."""
    spelt = {str(other).casefold(): other for other in islice(known, _MOST_COMPARED)}
    nearest = [spelt[match] for match in difflib.get_close_matches(str(name).casefold(), spelt)]
    if nearest:
        hint = f"did you mean {' or '.join(map(shown, nearest))}?"
    elif known:
        more = ", ..." if len(known) > _MOST_LISTED else ""
        hint = f"choose from {', '.join(map(shown, islice(known, _MOST_LISTED)))}{more}"
    else:
        hint = "there are none to choose from"
    return InputError(f"unknown {kind} {shown(name)}; {hint}")


def check_fields(given: Collection[str], required: Iterable[str], optional: Iterable[str] = ()) -> None:
    """Refuse a misspelt field first, since that is the usual cause of a missing one."""
    required = list(required)
    allowed = [*required, *optional]
    for name in given:
        if name not in allowed:
            raise unknown("field", name, allowed)
    for name in required:
        if name not in given:
            raise InputError(f"the field {name!r} is missing")
