"""Reading an answer so that no field can be skipped.

A check takes each field by name and kind, or declares that it claims nothing. A field that is missing is refused when
it is asked for, and one that was never asked for is refused at the end.
"""

import sys
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real
from typing import Any

from defloc_validation.checker.problem import Node, Refuted, exact, expect


class Fields:
    """One JSON object of an answer."""

    def __init__(self, document: Any, place: str = "") -> None:
        expect(isinstance(document, Mapping), f"{place or 'the answer'} must be an object")
        self._document, self._prefix = document, f"{place}." * bool(place)
        self._taken: set[str] = set()
        self._parts: list[Fields] = []

    def __contains__(self, name: str) -> bool:
        return name in self._document

    def no_claim(self, *names: str) -> None:
        """These say nothing of the instance, like a time or evidence that is not needed. They may hold anything."""
        self._taken.update(names)

    def finish(self) -> None:
        for name in self._document:
            if name not in self._taken:
                raise Refuted(f"the field {self._prefix + str(name)[:40]!r} is not one that this checker knows")
        for part in self._parts:
            part.finish()

    def take(self, name: str) -> Any:
        expect(name in self._document, f"the field {self._prefix + name!r} is missing")
        self._taken.add(name)
        return self._document[name]

    def is_null(self, name: str) -> bool:
        return self.take(name) is None

    def number(self, name: str) -> Fraction:
        return number(self.take(name), self._prefix + name)

    def number_or_null(self, name: str) -> Fraction | None:
        return None if self.is_null(name) else self.number(name)

    def numbers_or_nulls(self, name: str, count: int) -> list[Fraction | None]:
        items = self.items(name)
        expect(len(items) == count, f"{self._prefix}{name} must have {count} entries")
        return [None if each is None else number(each, self._prefix + name) for each in items]

    def flag(self, name: str) -> bool:
        expect(isinstance(found := self.take(name), bool), f"{self._prefix}{name} must be true or false")
        return bool(found)

    def word(self, name: str, *choices: str) -> str:
        found = self.take(name)
        known = ", ".join(map(repr, choices)) or "nothing"
        expect(isinstance(found, str) and found in choices, f"{self._prefix}{name} must be one of {known}")
        return str(found)

    def label(self, name: str) -> Node:
        return labels([self.take(name)], self._prefix + name)[0]

    def labels(self, name: str) -> list[Node]:
        return labels(self.take(name), self._prefix + name)

    def items(self, name: str) -> list[Any]:
        expect(isinstance(found := self.take(name), list | tuple), f"{self._prefix}{name} must be a list")
        return list(found)

    def part(self, name: str) -> "Fields":
        self._parts.append(Fields(self.take(name), self._prefix + name))
        return self._parts[-1]

    def parts(self, name: str) -> "list[Fields]":
        found = [Fields(each, f"{self._prefix}{name}[{at}]") for at, each in enumerate(self.items(name))]
        self._parts += found
        return found

    def certificate(self, name: str = "certificate") -> "Fields | None":
        """Null stands for a proof that the method does not give, or that was too large to keep."""
        return None if self.is_null(name) else self.part(name)


def number(given: Any, place: str) -> Fraction:
    is_number = isinstance(given, Real) and not isinstance(given, bool)
    expect(is_number and 0 <= given <= sys.float_info.max, f"{place} must be a finite number of at least 0")
    return Fraction(int(given)) if isinstance(given, Integral) else exact(float(given))


def labels(given: Any, place: str) -> list[Node]:
    fits = isinstance(given, list | tuple) and {*map(type, given)} <= {str, int}
    expect(fits, f"{place} must be a list of the instance's labels")
    return list(given)


def shown(amount: Fraction | None) -> str:
    """For a message."""
    if amount is None:
        return "null"
    digits = Decimal(amount.numerator) if amount.denominator == 1 else Decimal(repr(float(amount)))
    return f"{digits:f}" if abs(digits.adjusted()) < 20 else f"{digits:.6g}"
