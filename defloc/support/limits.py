"""Limits on what is read. They lie well above any real network, and turn a runaway file into a quick refusal."""

from defloc.errors import InputError

MOST_BYTES = 2**29  # of a file, and of its contents once unpacked
MOST_NODES = 10**7
MOST_ROWS = 3 * 10**7  # lines, features, edges or candidates
MOST_SHEET_ROWS = 2**20  # as in Excel
MOST_COLUMNS = 1000
MOST_DEPTH = 64  # of nesting in JSON and XML

# A larger file is scanned before it is parsed. A smaller one is parsed in less time than compiling a scan takes.
MOST_UNSCANNED = 2**22
TOP_BYTES = 2**22  # at a file's beginning, from which a scan learns its format and its header


def within(amount: int, limit: int, what: str, place: str = "") -> None:
    if amount > limit:
        raise InputError(f"{place}{': ' if place else ''}over the limit of {limit:,} {what}")
