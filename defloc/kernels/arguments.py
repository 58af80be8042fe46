"""Passing our named tuples between compiled functions by address.

numba takes a tuple apart for each call, and each array in it into seven words or more. With dozens of arrays, that is
half of all the code to compile. Given the address, a function reads only the fields that it uses: see `lowering.py`.
"""

from typing import Any

from llvmlite.ir import IntType
from numba import types
from numba.core import cgutils
from numba.core.boxing import unbox_tuple
from numba.core.datamodel import default_manager
from numba.core.datamodel.models import TupleModel
from numba.core.registry import cpu_target
from numba.extending import NativeValue, register_model, unbox
from numba.np.numpy_support import as_dtype


def address_of(value: Any) -> Any:
    """Where a tuple was read from, or None. Nothing writes there while the function that read it runs."""
    return getattr(value, "read_from", None)


def read(builder: Any, address: Any) -> Any:
    value = builder.load(address)
    value.read_from = address
    return value


def field_address(builder: Any, address: Any, at: int) -> Any:
    return builder.gep(address, [IntType(32)(0), IntType(32)(at)], inbounds=True)


class _ByAddress(TupleModel):  # type: ignore[misc]
    def get_argument_type(self) -> Any:
        return self.get_value_type().as_pointer()

    def as_argument(self, builder: Any, value: Any) -> Any:
        return address_of(value) or cgutils.alloca_once_value(builder, value)

    def from_argument(self, builder: Any, address: Any) -> Any:
        # With these, LLVM may take a read out of a loop, whatever else the loop writes.
        address.add_attribute("noalias")
        address.attributes.dereferenceable = cpu_target.target_context.get_abi_sizeof(self.get_value_type())
        return read(builder, address)


def _unbox_into(kind: Any, given: Any, address: Any, c: Any) -> Any:
    """Write a tuple from Python straight to its place, with one test for errors at the end. Returns that test."""
    builder, failed = c.builder, cgutils.false_bit
    for at, each in enumerate(kind):
        item, place = c.pyapi.tuple_getitem(given, at), field_address(builder, address, at)
        if isinstance(each, types.Array):
            error = cgutils.is_not_null(
                builder, c.pyapi.numba_array_adaptor(item, builder.bitcast(place, c.pyapi.voidptr))
            )
            size = builder.load(field_address(builder, place, default_manager[each].get_field_position("itemsize")))
            error = builder.or_(error, builder.icmp_signed("!=", size, size.type(as_dtype(each.dtype).itemsize)))
        elif isinstance(each, types.BaseNamedTuple):
            error = _unbox_into(each, item, place, c)
        else:
            native = c.unbox(each, item)
            builder.store(native.value, place)
            error = native.is_error
        failed = builder.or_(failed, error)
    return failed


def _is_ours(kind: Any) -> bool:
    return bool(kind.instance_class.__module__.startswith(("defloc.", "defloc_exact.")))


def pass_by_address() -> None:
    """Other programs' named tuples are passed as before."""

    def model(manager: Any, kind: Any) -> Any:
        return (_ByAddress if _is_ours(kind) else TupleModel)(manager, kind)

    def from_python(kind: Any, given: Any, c: Any) -> Any:
        if c.context.enable_nrt or not _is_ours(kind):
            return unbox_tuple(kind, given, c)
        address = cgutils.alloca_once(c.builder, c.context.get_value_type(kind))
        failed = _unbox_into(kind, given, address, c)
        with c.builder.if_then(failed, likely=False):
            c.pyapi.err_set_string("PyExc_TypeError", f"a {kind.instance_class.__name__} holds a value of another type")
        return NativeValue(read(c.builder, address), is_error=failed)

    register_model(types.NamedTuple)(model)
    unbox(types.NamedTuple)(from_python)
