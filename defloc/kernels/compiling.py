"""How kernels are compiled."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numpy.typing import NDArray

from defloc.errors import note
from defloc.kernels.caching import KernelCache

Array = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    compiled = _compile(function)
    with suppress(RuntimeError, AttributeError, OSError):  # Nowhere to write, or no source: compile every time.
        compiled._cache = KernelCache(function)
    return cast(Function, compiled)


def helper(function: Function) -> Function:
    """Compile a function that only kernels call. Leaving out its Python wrapper halves the compile time."""
    return cast(Function, _compile(function, no_cpython_wrapper=True))


def inlined(function: Function) -> Function:
    """A helper so short that passing its arguments would cost more than running it."""
    return cast(Function, _compile(function, no_cpython_wrapper=True, forceinline=True))


def vectorised(function: Function) -> Function:
    """A helper whose sums of floats may be taken in any order. Nothing that must repeat exactly can use one."""
    return cast(Function, _compile(function, no_cpython_wrapper=True, fastmath={"reassoc", "contract", "nsz"}))


def integers(values: Array) -> Array:
    """In the one form that a kernel is compiled for, with no copy if they have it already."""
    return np.require(values, np.int64, ("C", "W"))


def record(**fields: type) -> Array:
    """Named scalars, all zero, that outlive a kernel call. Element 0 has them as attributes."""
    return np.zeros(1, _record_type(*fields.items()))


def scalars(tally: Array) -> Any:
    """Element 0 of a `record` with its fields by subscript alone, which Python reads many times as quickly."""
    return tally.view((np.void, tally.dtype))[0]


@cache
def _record_type(*fields: tuple[str, type]) -> Any:
    # numba knows a type that it has seen by its identity, and is slow to work out any other.
    return np.dtype((np.record, list(fields)), align=True)


def _compile(function: Callable[..., Any], **options: object) -> Any:
    # Without numba's runtime there is no reference counting, and an allocation fails to compile.
    compiled = numba.njit(nogil=True, _nrt=False, no_cfunc_wrapper=True, error_model="numpy", **options)(function)
    if template := getattr(compiled, "get_call_template", None):
        # Left alone, numba compiles a callee anew for each constant that it is passed.
        compiled.get_call_template = lambda types, named: template(tuple(map(numba.types.unliteral, types)), named)
    return compiled


class _Announcer(event.Listener):  # type: ignore[misc]
    """Says so at our first compilation."""

    def __init__(self) -> None:
        self.announced = False

    def on_start(self, started: Any) -> None:
        if not self.announced and str(started.data["dispatcher"].py_func.__module__).startswith("defloc"):
            self.announced = True
            note("compiling what this command needs; each part is compiled once, and kept for later runs")

    def on_end(self, _: Any) -> None:
        pass


class _Timer(event.Listener):  # type: ignore[misc]
    """Times the spells in which any thread holds or awaits numba's lock: to compile, or to load compiled code."""

    def __init__(self) -> None:
        self.depth, self.lock = 0, threading.Lock()
        # The seconds spent so far, and the start of a spell under way: one value, so read as one.
        self.state: tuple[float, float | None] = (0.0, None)

    def on_start(self, _: Any) -> None:
        with self.lock:
            self.depth += 1
            if self.depth == 1:
                self.state = (self.state[0], time.perf_counter())

    def on_end(self, _: Any) -> None:
        with self.lock:
            if self.depth == 1:
                self.state = (time.perf_counter() - clock(), None)
            self.depth = max(self.depth - 1, 0)  # A spell may have begun before this module was imported.


_timer = _Timer()
event.register("numba:compile", _Announcer())
event.register("numba:compiler_lock", _timer)


def clock() -> float:
    """Seconds on a clock that stands still while code is compiled or loaded."""
    spent, since = _timer.state
    return (time.perf_counter() if since is None else since) - spent
