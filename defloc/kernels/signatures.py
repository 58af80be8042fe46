"""A kernel's signature, read from its annotations."""

import inspect
from collections.abc import Callable
from types import UnionType
from typing import Annotated, Any, get_args, get_origin

import numpy as np
from numba import from_dtype, types

Signature = tuple[Any, ...]  # numba's types of the arguments
_SCALARS = {bool: types.boolean, int: types.int64, float: types.float64}


def signature(function: Callable[..., Any], timed: bool) -> Signature:
    """What is annotated `X | None` is given on a timed network, and only there."""
    return tuple(
        types.Omitted(None) if each.default is None and not timed else _numba_type(each.annotation, timed)
        for each in inspect.signature(function).parameters.values()
    )


def _numba_type(annotation: Any, timed: bool) -> Any:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        _, item, dimensions, *_ = *arguments, 1
        dtype = np.dtype(np.uint8 if item is bytes else item)
        return types.Array(from_dtype(dtype), dimensions, "C", readonly=item is bytes)
    if origin is UnionType:
        return _numba_type(arguments[0], timed) if timed else types.none
    if origin is tuple:
        return types.BaseTuple.from_types([_numba_type(each, timed) for each in arguments])
    if hasattr(annotation, "_fields"):
        fields = [_numba_type(each, timed) for each in annotation.__annotations__.values()]
        return types.BaseTuple.from_types(fields, annotation)
    return _SCALARS[annotation]
