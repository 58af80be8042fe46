"""Finding methods by name.

A method of ours takes a `Run` and reports to it. A user's method is a plain function from an instance to a
placement. Either kind is found through the entry-point group "defloc.methods", or as "module:function".
"""

import inspect
import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cache, partial
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from defloc.engine import plain_function
from defloc.engine.run import Run
from defloc.engine.traits import Traits
from defloc.errors import InputError, shown, unknown
from defloc.support.arguments import keywords, with_defaults

DEFAULT = "auto"


@dataclass(frozen=True)
class Method:
    name: str
    function: Callable[..., object]
    """Takes a `Run`, and the options by name."""
    options: dict[str, Any]
    """The options' defaults."""
    summary: str
    traits: Traits

    @property
    def plain(self) -> bool:
        """Whether it wraps a function from an instance to a placement."""
        return self.traits.plain

    def settled(self, given: Mapping[str, Any], near: Iterable[str] = ()) -> dict[str, Any]:
        """The options with their defaults filled in."""
        return with_defaults(f"option of {self.name}", given, self.options, near)


@cache
def installed() -> dict[str, EntryPoint]:
    return {entry.name: entry for entry in sorted(entry_points(group="defloc.methods"))}


def find(method: str | Callable[..., Any]) -> Method:
    if callable(method):
        function = method
        name = f"{getattr(method, '__module__', '')}:{getattr(method, '__qualname__', type(method).__name__)}"
    elif isinstance(method, str) and (method in installed() or ":" in method):
        function, name = _load(method), method
    else:
        raise unknown("method", method, installed())
    summary = (inspect.getdoc(function) or "").partition("\n")[0]
    parameters = list(inspect.signature(function).parameters.values())
    if parameters and parameters[0].annotation is Run:
        return Method(name, function, keywords(function), summary, getattr(function, "traits", Traits()))
    options = {each.name: each.default for each in parameters[1:] if each.default is not each.empty}
    options = {option: default for option, default in options.items() if option not in plain_function.SUPPLIED}
    traits = Traits(evaluates=True, plain=True)
    return Method(name, partial(plain_function.call, function, name), options, summary, traits)


def _load(name: str) -> Callable[..., Any]:
    # A console script, unlike `python`, does not look for modules in the current folder.
    if name not in installed() and str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))
    try:
        function = installed()[name].load() if name in installed() else resolve_name(name)
    except Exception as error:
        hint = "; name the module without .py" if ".py:" in name else ""
        raise InputError(f"cannot load the method {shown(name)}: {type(error).__name__}: {error}{hint}") from error
    if not callable(function):
        raise InputError(f"the method {shown(name)} is not a function")
    return function  # type: ignore[no-any-return]
