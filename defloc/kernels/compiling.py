"""How kernels are compiled. Where a release of numba lacks a private part that we use, its public ways serve."""

import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar, cast

import numba

from defloc.kernels.signatures import Signature
from defloc.kernels.waiting import announcer

try:
    from numba.core.compiler_lock import global_compiler_lock

    from defloc.kernels.arguments import pass_by_address
    from defloc.kernels.caching import KernelCache
    from defloc.kernels.pipeline import Pipeline
except (ImportError, AttributeError):
    PUBLIC_ONLY = True
else:
    PUBLIC_ONLY = False
    pass_by_address()

Function = TypeVar("Function", bound=Callable[..., Any])
KERNELS: list[Any] = []
"""Those of the modules imported so far."""
_PATIENCE = 60  # seconds for another process to finish a kernel, in case it has been suspended
_LOOK_EVERY = 0.3  # seconds, in which a short one is finished


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. Its annotations give its signature: see `arrays.py`."""
    compiled = _compile(function)
    if PUBLIC_ONLY:
        with suppress(RuntimeError):  # There is nowhere to write.
            compiled.enable_caching()
    else:
        compiled._cache = KernelCache(function)
        compiled.compile = partial(_compile_once, compiled, compiled.compile)
    KERNELS.append(compiled)
    return cast(Function, compiled)


def helper(function: Function) -> Function:
    """Compile a function that only kernels call. It becomes part of each of them."""
    return cast(Function, _compile(function, no_cpython_wrapper=True))


def inlined(function: Function) -> Function:
    """A helper so short that passing its arguments would cost more than running it."""
    return cast(Function, _compile(function, no_cpython_wrapper=True, forceinline=True))


def vectorised(function: Function) -> Function:
    """A helper whose sums of floats may be taken in any order. Nothing that must repeat exactly can use one."""
    return cast(Function, _compile(function, {"reassoc", "contract", "nsz"}, no_cpython_wrapper=True))


def cache_of(compiled: Any) -> "KernelCache":
    return cast("KernelCache", compiled._cache)


def _compile(function: Callable[..., Any], fastmath: object = False, **private: object) -> Any:
    public = {"nogil": True, "error_model": "numpy"} | ({"fastmath": fastmath} if fastmath else {})
    if PUBLIC_ONLY:
        return numba.njit(**public)(function)
    # Without numba's runtime there is no reference counting, and an allocation fails to compile.
    compiled = numba.njit(**public, **private, _nrt=False, no_cfunc_wrapper=True, pipeline_class=Pipeline)(function)
    if template := getattr(compiled, "get_call_template", None):
        # Left alone, numba compiles a callee anew for each constant that it is passed.
        compiled.get_call_template = lambda types, named: template(tuple(map(numba.types.unliteral, types)), named)
    return compiled


def _compile_once(compiled: Any, compile_or_load: Callable[[Signature], Any], signature: Signature) -> Any:
    """If another process is compiling it, wait for that and load it."""
    with global_compiler_lock:
        if signature in compiled.overloads or cache_of(compiled).has(signature):
            return compile_or_load(signature)
        until = time.monotonic() + _PATIENCE
        while time.monotonic() < until:
            with cache_of(compiled).claimed(signature, _LOOK_EVERY) as is_free:
                if is_free:
                    return compile_or_load(signature)
            announcer.wait()
        return compile_or_load(signature)
