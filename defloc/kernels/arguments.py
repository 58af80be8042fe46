"""Passing our named tuples between compiled functions in fewer words.

numba takes a tuple apart for each call, and each array in it into seven words or more. With dozens of arrays, that is
half of all the code to compile. A contiguous array needs only its address and its shape.
"""

from functools import reduce
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.datamodel.models import TupleModel
from numba.extending import register_model
from numba.np.numpy_support import as_dtype

_SIZE = ir.IntType(types.intp.bitwidth)


class _Contiguous:
    """An array as an argument."""

    def __init__(self, model: Any) -> None:
        self._model, self._axes = model, range(model.fe_type.ndim)
        self._at = model.get_field_position

    def get_argument_type(self) -> tuple[Any, ...]:
        return self._model.get_value_type().elements[self._at("data")], *(_SIZE for _ in self._axes)

    def as_argument(self, builder: Any, array: Any) -> tuple[Any, ...]:
        shape = (builder.extract_value(array, [self._at("shape"), axis]) for axis in self._axes)
        return builder.extract_value(array, self._at("data")), *shape

    def from_argument(self, builder: Any, words: Any) -> Any:
        (data, *shape), stride = words, _SIZE(as_dtype(self._model.fe_type.dtype).itemsize)
        parts = [(data, self._at("data")), (stride, self._at("itemsize"))]
        parts += [(reduce(builder.mul, shape), self._at("nitems"))]
        for axis in reversed(self._axes):
            parts += [(shape[axis], [self._at("shape"), axis]), (stride, [self._at("strides"), axis])]
            stride = builder.mul(stride, shape[axis]) if axis else None
        array = self._model.get_value_type()(None)
        for part, position in parts:
            array = builder.insert_value(array, part, position)
        return array


class _OurTuple(TupleModel):  # type: ignore[misc]
    def __init__(self, manager: Any, tuple_type: Any) -> None:
        super().__init__(manager, tuple_type)
        self._passed = [
            _Contiguous(manager.lookup(each)) if getattr(each, "layout", "") == "C" else manager.lookup(each)
            for each in tuple_type.types
        ]

    def get_argument_type(self) -> tuple[Any, ...]:
        return tuple(each.get_argument_type() for each in self._passed)

    def as_argument(self, builder: Any, value: Any) -> tuple[Any, ...]:
        return tuple(
            each.as_argument(builder, builder.extract_value(value, at)) for at, each in enumerate(self._passed)
        )

    def from_argument(self, builder: Any, words: Any) -> Any:
        value = self.get_value_type()(None)
        for at, each in enumerate(self._passed):
            value = builder.insert_value(value, each.from_argument(builder, words[at]), at)
        return value


def pass_in_fewer_words() -> None:
    """Other programs' named tuples are passed as before."""

    def model(manager: Any, tuple_type: Any) -> Any:
        is_ours = tuple_type.instance_class.__module__.startswith(("defloc.", "defloc_exact."))
        return (_OurTuple if is_ours else TupleModel)(manager, tuple_type)

    register_model(types.NamedTuple)(model)
