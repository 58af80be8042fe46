"""How a method is to be run, which it declares where it is defined."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from defloc.errors import InputError
from defloc.support.arguments import switch

Function = TypeVar("Function", bound=Callable[..., Any])
OUT_OF_TIME = "time_limit"
"""What a method returns if it stops just short of the deadline in order to hand over its answer."""


@dataclass(frozen=True)
class Traits:
    early_stop: bool = True
    """It is halted when the value meets the bound."""
    certificate: bool = True
    """Its result holds the certificate that it gives."""
    trimmed: bool = False
    """It spends budgets whether it needs to or not, so facilities that add nothing are taken out at the end."""
    evaluates: bool = False
    """It works by evaluating placements, and keeps to a limit on their number."""
    plain: bool = False
    """It is a user's plain function, which cannot see a halt, and is unwound if it has not returned in time."""
    restarted: bool = False
    """It is a plain function that is called again with other seeds until its time is used."""
    kernels: tuple[Sequence[str], Sequence[str]] = ((), ())
    """Modules whose kernels other cores may compile meanwhile, in order: for untimed networks, and for timed ones."""

    def under(self, options: Mapping[str, Any]) -> "Traits":
        """A method of ours leaves the first two to the user by having an option of the same name."""
        names = () if self.plain else ("early_stop", "certificate")
        chosen: dict[str, Any] = {name: switch(name, options[name]) for name in names if name in options}
        return replace(self, **chosen)

    def require_evaluating(self, name: str) -> None:
        if not self.evaluates:
            raise InputError(f"{name} does not work by evaluating placements, so max_evaluations cannot limit it")


def declared(**traits: Any) -> Callable[[Function], Function]:
    """Unless it names others, a method's kernels are those of its own module."""

    def mark(method: Function) -> Function:
        vars(method)["traits"] = replace(Traits(kernels=([method.__module__], [method.__module__])), **traits)
        return method

    return mark
