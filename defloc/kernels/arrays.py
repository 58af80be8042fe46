"""The arrays that kernels take. Their annotations give each kernel its signature, so it can be compiled in advance."""

import math
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
_CACHE_LINE = 64  # bytes

# Each is contiguous. After the type of its items comes its number of dimensions, if that is not one.
Bools = Annotated[Array, np.bool_]
Bytes = Annotated[Array, bytes]  # of a file, and so read-only
Float32s = Annotated[Array, np.float32]
Floats = Annotated[Array, np.float64]
Indices = Annotated[Array, np.uint32]
Int32s = Annotated[Array, np.int32]
Ints = Annotated[Array, np.int64]
UInt8s = Annotated[Array, np.uint8]
Words = Annotated[Array, np.uint64]
Bools2D = Annotated[Array, np.bool_, 2]
Float32s2D = Annotated[Array, np.float32, 2]
Floats2D = Annotated[Array, np.float64, 2]
Int32s2D = Annotated[Array, np.int32, 2]
Ints2D = Annotated[Array, np.int64, 2]
Words2D = Annotated[Array, np.uint64, 2]
Float32s3D = Annotated[Array, np.float32, 3]
Ints3D = Annotated[Array, np.int64, 3]


def integers(values: Array) -> Ints:
    """With no copy if they have that form already."""
    return np.require(values, np.int64, ("C", "W"))


def aligned(shape: tuple[int, ...], kind: type) -> Array:
    """Zeros that begin at a cache line, so that no vector's load straddles two."""
    size = math.prod(shape) * np.dtype(kind).itemsize
    room = np.zeros(size + _CACHE_LINE, np.uint8)
    return room[-room.ctypes.data % _CACHE_LINE :][:size].view(kind).reshape(shape)


def record(**fields: type) -> np.dtype[Any]:
    """The type of an item with named scalars. An array of one such item holds a tally that outlives a kernel call."""
    return np.dtype((np.record, [*fields.items()]), align=True)


def scalars(tally: Array) -> Any:
    """Its one item, with the fields by subscript alone, which Python reads many times as quickly."""
    return tally.view((np.void, tally.dtype))[0]
