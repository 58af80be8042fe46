"""A table of the report, before it is given a markup, and how its numbers are written."""

from collections.abc import Sequence
from typing import NamedTuple

SPREAD = ("Best", "Mean", "Worst")


class Bold(str):
    """A cell that is the best in its row."""


class Table(NamedTuple):
    name: str  # of its files
    title: str
    caption: str
    headings: list[str]
    rows: list[list[str]]
    text_columns: int = 1
    grouped: bool = False  # whether rows with the same first cell belong together
    spanners: Sequence[str] = ()
    """If there are any, one for each column: the heading above its own that it shares with its neighbours, or ""."""
    footnote: str = ""
    """What the table cannot be read without, and so takes along into its files."""


def amount(number: float) -> str:
    return f"{number:.6f}".rstrip("0").rstrip(".")


def figure(number: float) -> str:
    """Three significant digits, down to a thousandth."""
    number = float(f"{number:.3g}") if number < 100 else number
    return f"{number:.{3 if number < 1 else 2 if number < 10 else 1 if number < 100 else 0}f}"
