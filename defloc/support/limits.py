"""Limits on what is read. They lie well above any real network, and turn a runaway file into a quick refusal."""

from defloc.errors import InputError

MOST_BYTES = 2**29  # of a file, and of its contents once unpacked
MOST_NODES = 10**7
MOST_ROWS = 3 * 10**7
MOST_COLUMNS = 1000
MOST_DEPTH = 64  # of nesting in JSON and XML


def within(amount: int, limit: int, what: str) -> None:
    if amount > limit:
        raise InputError(f"over the limit of {limit:,} {what}")
