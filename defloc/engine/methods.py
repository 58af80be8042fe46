"""Finding methods by name.

A method of ours takes a `Run` and reports to it. A user's method is a plain function from an instance to a
placement. Either kind is found through the entry-point group "defloc.methods", or as "module:function".
"""

import ctypes
import inspect
import sys
import threading
import traceback
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cache, partial
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from defloc.engine.run import Run
from defloc.errors import InputError, SolverError, shown, unknown
from defloc.instance import network_of
from defloc.response import evaluate, overspending, site_indices
from defloc.support.arguments import keywords, with_defaults

DEFAULT = "auto"
_SUPPLIED = ("seed", "time_limit", "workers", "start")


class MethodRaised(SolverError):
    """A user's method raised an exception, which is this one's cause."""


class BadPlacement(SolverError):
    """A user's method returned something that is not a placement."""


class Overspent(BadPlacement):
    """A user's method returned a placement that breaks a budget."""


@dataclass(frozen=True)
class Method:
    name: str
    function: Callable[..., None]
    """Takes a `Run`, and the options by name."""
    options: dict[str, Any]
    """The options' defaults."""
    summary: str
    plain: bool
    """Whether it wraps a function from an instance to a placement."""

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
        return Method(name, function, keywords(function), summary, plain=False)
    options = {each.name: each.default for each in parameters[1:] if each.default is not each.empty}
    options = {option: default for option, default in options.items() if option not in _SUPPLIED}
    return Method(name, partial(_call_plain, function, name), options, summary, plain=True)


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


def _call_plain(function: Callable[..., Any], name: str, run: Run, /, **options: Any) -> None:
    """Run a user's function, passing it those of the run's settings that it has parameters for."""
    instance = run.instance
    settings = (run.seed, run.remaining, run.workers, network_of(instance).labels.of(run.start))
    wanted = inspect.signature(function).parameters
    supplied = {key: value for key, value in zip(_SUPPLIED, settings, strict=True) if key in wanted}
    run.statistics["overran"] = True  # until it returns
    run.abandon = partial(_unwind, threading.current_thread())
    try:
        placement = function(instance, **supplied, **options)
        placement = list(placement) if inspect.isgenerator(placement) else placement
    except (Exception, SystemExit) as error:
        raise MethodRaised(f"{name} raised {type(error).__name__}: {error}{_where(error)}") from error
    finally:
        run.statistics["overran"], run.abandon = False, None
    try:
        sites = site_indices(instance, getattr(placement, "placement", placement))
    except InputError as error:
        raise BadPlacement(f"{name} returned no valid placement: {error}") from None
    if not run.network.affordable(sites):
        response = evaluate(instance, network_of(instance).labels.of(sites))
        raise Overspent(f"{name} returned a placement that {overspending(response)}")
    run.offer(sites)


def _where(error: BaseException) -> str:
    """The deepest line that an exception passed in the file of the function that was called."""
    frames = traceback.extract_tb(error.__traceback__)[1:]
    own = [frame for frame in frames if frame.filename == frames[0].filename]
    return f" ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else ""


def _unwind(thread: threading.Thread) -> None:
    """End a function that ignores its deadline, so that it does not slow down later runs.

    It takes effect at the next line of Python: a call into C is not interrupted.
    """
    if thread.is_alive():
        ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread.ident or 0), ctypes.py_object(SystemExit))
